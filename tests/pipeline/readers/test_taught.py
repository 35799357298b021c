"""A form that a person has taught is read as taught, or not at all."""

import io
import itertools
import random

import openpyxl
import pytest
import xlsxwriter

import gearqc
from pipeline.core import vocabulary
from pipeline.core.columns import ABOUT_BATCH
from pipeline.readers.layout import Layout
from tests.helpers import GOOD, PINION, THIN, codes, verdicts
from tests.pipeline.readers.layouts import (
    CARD_PROFILE,
    FORM_PROFILE,
    LOG_PROFILE,
    as_bytes,
    card_rows,
    form_rows,
    log_rows,
    workbook,
)
from tests.pipeline.readers.test_layouts import FAILING, good_gears, values

GEARS = good_gears(random.Random(3), 5)
SIMPLE = """[layout]
values = "B3:C4"
characteristic = "A"
serial = "2"
part = "B1"
batch = "C1"
"""
ROWS = ["Card,P,B1", "What,S1,S2", f"span,{GOOD},39.63", "runout,11,12"]


def checked(plant, rows=ROWS, more="", profile=SIMPLE, name="a.csv", **options):
    content = "".join(f"{row}\n" for row in rows) if isinstance(rows[0], str) else as_bytes(name, rows)
    return gearqc.check(
        plant.write(name, content), profile=plant.write("form.toml", profile + more), **options
    )


def holds(results):
    (batch,) = results.batches
    return codes(batch)


def reasons(results):
    return [remark.message.code for remark in results.refused]


def with_column(*cells):
    return [f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)]


def test_every_column_of_a_table_can_be_taught():
    keys = {*vocabulary.roles(), *ABOUT_BATCH, *vocabulary.LIMIT_NOTES} - {"value"}
    assert keys <= Layout.model_fields.keys()


def inserted(rows, rng):
    """With a run of rows or columns put in: empty, with words, or copies of their neighbour."""
    width = max(map(len, rows))
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    across = rng.random() < 0.5
    lines = [list(line) for line in zip(*rows, strict=True)] if across else rows
    place = rng.randrange(len(lines))
    new = rng.choice(
        [[""] * len(lines[0]), ["note", *[""] * (len(lines[0]) - 1)], lines[place], lines[place - 1]]
    )
    lines[place:place] = [new] * rng.randint(1, 3)
    return [list(line) for line in zip(*lines, strict=True)] if across else lines


@pytest.mark.long
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("rows_of", "profile", "count"),
    [
        (form_rows, FORM_PROFILE, 5),
        (form_rows, FORM_PROFILE, 3),
        (form_rows, FORM_PROFILE.replace(', B4 = "Was"', "").replace('verdict = "I"', 'ignore = "I"'), 5),
        (log_rows, LOG_PROFILE, 4),
        (log_rows, LOG_PROFILE.replace("C4:E", "C4:E7"), 4),
        (card_rows, CARD_PROFILE, 1),
    ],
    ids=["form", "form with room", "form with one label", "log", "closed log", "card"],
)
def test_a_failure_never_slips_out_through_inserted_rows_and_columns(plant, rows_of, profile, count, seed):
    rng, outcomes = random.Random(f"{seed} {profile}"), set()
    plant.write("profiles/form.toml", profile)
    for _ in range(30):
        gears, name = good_gears(rng, count), rng.choice(list(FAILING))
        rng.choice([gears[-1], rng.choice(gears)])[name] = rng.choice(FAILING[name])
        rows = rows_of(gears)
        for _ in range(rng.randint(1, 2)):
            rows = inserted(rows, rng)
        file = (
            plant.write("piece.xlsx", workbook(rows))
            if rng.random() < 0.2
            else plant.write("piece.csv", as_bytes("", rows))
        )
        results = gearqc.check(file, part="P", batch="B1")
        assert results.batches or results.refused, rows
        assert not any(batch.can_ship for batch in results.batches), rows
        assert "file.fault" not in reasons(results)
        outcomes |= set().union(*map(codes, results.batches))
    assert {"gear_failed", "gear_not_judged"} <= outcomes


@pytest.mark.long
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("rows_of", "profile", "code_page"),
    [(form_rows, FORM_PROFILE, "cp1252"), (log_rows, LOG_PROFILE, "cp932")],
    ids=["form", "log"],
)
def test_every_encoding_separator_and_line_end(plant, rows_of, profile, code_page, separator, line_end):
    plant.write("profiles/form.toml", profile)
    mark = "." if separator == "," else ","
    rows = [[str(cell).replace(".", mark) for cell in row] for row in rows_of(GEARS)]
    for encoding, first in itertools.product(
        ("utf-8-sig", "utf-16", code_page), ([], [[f"sep={separator}"]])
    ):
        file = plant.write("a.csv", as_bytes("", first + rows, encoding, separator, line_end))
        assert values(gearqc.check(file, part="P")) == GEARS, (encoding, first)


def test_a_cell_of_two_lines_is_one_row(plant):
    assert verdicts(checked(plant, ['"Card\nno. 7",P,B1', *ROWS[1:]])) == {"S1": "pass", "S2": "pass"}


@pytest.mark.parametrize(
    ("rows", "more", "expected"),
    [
        (ROWS, "", set()),
        (with_column("", "S3", THIN, ""), "", {"not_understood"}),
        (with_column("", "", THIN, ""), "", {"not_understood"}),
        (with_column("Rev", "", THIN, ""), 'expect = { A2 = "What" }', {"not_understood"}),
        ([*ROWS, "bore,20.03,20"], "", {"not_understood"}),
        ([*ROWS, "", "bore,20.03,20"], "", {"not_understood"}),
        ([*ROWS, "", "Room,21.5"], "", set()),
        (with_column("", "Mean", 39.6, 11.5), "", {"not_understood"}),
        (with_column("", "Mean", 39.6, 11.5), 'ignore = "D"', set()),
        (with_column("", "Mean", 39.6, 11.5), 'expect = { D2 = "Mean" }', set()),
        (with_column("", "Soll,Mean", "39.619,39.6", "0,11.5"), 'nominal = "D"', set()),
        (with_column("", "S3,Mean", f"{THIN},39.6", "11,11.5"), 'ignore = "D"', {"not_understood"}),
        ([*ROWS, "Room,21.5,21.5"], "temperature_c = 5", set()),
        ([*ROWS, "Room,21.5,21.5"], 'expect = { A5 = "Room" }', set()),
        ([*ROWS, "Room,21.5,21.5"], 'temperature_c = "B5"', {"not_understood"}),
        (with_column("", "Seen,Retest S2", "OK,", "OK,45"), 'verdict = "D"', {"not_understood"}),
        ([*ROWS[:3], "", "", "Ø20,20.03,20"], "", {"not_understood"}),
        ([*ROWS, "bore,>21,"], "", {"not_understood"}),
        ([*ROWS, "bore,20.03,20", "Inspector"], "ignore = 5", {"not_understood"}),
        ([*ROWS, "Signed", "bore recheck,20,20.03"], "", {"not_understood"}),
        # Words
        ([*ROWS, "Remarks,,,gear 2 rejected"], "", {"gauge_says_fail"}),
        ([*ROWS, "備考：", "No.2 不合格"], "", {"gauge_says_fail"}),
        ([*ROWS, "Remarks,,,no scrap"], "", set()),
        ([*ROWS, "Look,OK,OK,X"], 'verdict = "D"', {"gauge_says_fail"}),
        ([*ROWS, "Prepared,Approved,Wu"], "", set()),
        ([*ROWS, "", "総合判定,,,,否"], "", {"gauge_says_fail"}),
        (with_column("", ",Result,NG", "", ""), "", {"gauge_says_fail"}),
        (with_column("", "Remarks", "", "S2 NG"), "", {"gauge_says_fail"}),
        ([*ROWS, "Look,OK,OK"], "", set()),
        ([*ROWS, "Look,OK,NG"], "", {"gauge_says_fail"}),
        ([*ROWS, "Look,OK,chipped"], "", {"gauge_says_fail"}),
        ([*ROWS, "", "Result:,NG"], "", {"gauge_says_fail"}),
        ([*ROWS, "", "", ",,,,Result: Rework"], "", {"gauge_says_fail"}),
        ([*ROWS, "", "Result,OK,Inspector,Lin"], "", set()),
        (with_column("", "Seen", "OK", "NG"), "", {"gauge_says_fail"}),
        (with_column("", "Seen", "OK", "NG"), 'expect = { D2 = "Seen" }', {"gauge_says_fail"}),
        (with_column("", "Out of tolerance", "no", "yes"), "", {"gauge_says_fail"}),
        (with_column("", "Seen", "later", "later"), "", set()),
        (with_column("", "Seen", "later", "later"), 'verdict = "D"', {"gauge_says_fail"}),
        (with_column("", "Seen", "OK", 0), 'verdict = "D"', {"gauge_says_fail"}),
        (with_column("", "Seen", "OK", "OK"), 'verdict = "D"', set()),
        (with_column("", "Over", 0, 0.1), 'excess = "D"', {"gauge_says_fail"}),
        (with_column("later", "", "", ""), 'verdict = "D1"', {"gauge_says_fail"}),
        (with_column("i.O.", "", "", ""), 'verdict = "D1"', set()),
        ([*ROWS, "By,Ng,Ng"], "operator = 5", set()),
        ([*ROWS[:3], "crack,OK,NG"], "", {"gauge_says_fail"}),
        ([*ROWS[:3], "crack,,,NG"], "", {"gauge_says_fail"}),
        # The checks of any other table
        ([*ROWS[:3], "runout,11,-9999"], "", {"gear_not_judged"}),
        ([*ROWS[:3], "runout,0.011,0.035"], "", {"gear_not_judged"}),
        ([*ROWS[:3], "runout [mm],0.011,0.035"], "", {"gear_failed"}),
        (with_column("", "", "mm", "mm"), 'unit = "D"', {"gear_failed"}),
        ([*ROWS[:3], "runout,11,n/a"], "", {"gear_not_judged"}),
        ([*ROWS[:3], "runout,11,-"], "", set()),
        ([*ROWS[:3], ",11,12"], "", {"gear_not_judged"}),
        ([ROWS[0], "What,S1,", *ROWS[2:]], "", {"gear_not_judged"}),
        ([ROWS[0], "What,A7,A8", f"span,{GOOD},", "runout,11,"], "", {"gear_not_judged"}),
        ([ROWS[0], "What,1,2", f"span,{GOOD},", "runout,11,"], "", set()),
    ],
)
def test_what_holds_a_taught_form(plant, rows, more, expected):
    assert holds(checked(plant, rows, more)) == expected


@pytest.mark.parametrize(
    ("footers", "more", "expected"),
    [
        (["Result: NG"], "", {"gauge_says_fail"}),
        (["Disposition,,,Scrap"], "", {"gauge_says_fail"}),
        (["Inspector,Lin,Result,NG"], "", {"gauge_says_fail"}),
        (["Inspector,Lin,Result,OK"], "", set()),
        (["Inspector,Lin"], "ignore = 5", set()),
        (["bore,20.03,20", "Inspector,Lin"], "ignore = 5", {"not_understood"}),
    ],
)
def test_footers_within_an_open_range(plant, footers, more, expected):
    assert holds(checked(plant, [*ROWS, *footers], more, SIMPLE.replace("C4", "C"))) == expected


def test_ng_beside_a_mean(plant):
    rows = [*log_rows(GEARS[:2]), ("", "Mean", GOOD, 20, 11, "NG")]
    assert holds(checked(plant, rows, profile=LOG_PROFILE, part="P")) == {"gauge_says_fail"}


def test_a_refused_form_holds_each_batch_that_it_names(plant):
    rows = [("始業点検",), ("", "other", "span"), (), ("KWB", "S1", GOOD), ("2603.1", "S2", THIN)]
    results = checked(plant, rows, profile=LOG_PROFILE.replace("running_number", "batch"), part="P")
    assert {batch.batch: codes(batch) for batch in results.batches} == {
        "KWB": {"gear_not_judged"},
        "2603.1": {"gear_not_judged"},
    }


def test_a_second_form_within_an_open_range_is_refused(plant):
    results = checked(plant, [*ROWS, "Lot:,B2", f"span,{THIN}"], profile=SIMPLE.replace("C4", "C"))
    assert {batch.batch: codes(batch) for batch in results.batches} == {
        "B1": {"gear_not_judged"},
        "B2": {"gear_not_judged"},
    }


@pytest.mark.parametrize("last", ["Look,OK,NG", "Look,,,NG", "Look,OK,OK,NG", "Remarks: gear 2 rejected"])
def test_one_gear_s_failure_does_not_explain_other_bad_news(memory, last):
    memory.write("profiles/a.toml", 'files = ["*"]\n' + SIMPLE.replace("C4", "C5"))
    memory.ingest(memory.write("a.csv", "\n".join([*ROWS[:3], "bore,20.03,20", last, ""])))
    memory.decide("scrap", serial="S1")
    assert memory.holds() == {"gauge_says_fail"}


def test_a_last_line_that_is_cut_holds_the_batch(plant):
    profile = plant.write("form.toml", SIMPLE)
    assert holds(gearqc.check(plant.write("a.csv", "\n".join([*ROWS[:3], "runout,1"])), profile=profile))


def test_a_last_number_that_is_cut_holds_the_batch(plant):
    text = as_bytes("", [*log_rows([GEARS[0] | {"runout": 11.25}] * 4), (5, "S5", GOOD, 20, 2)])
    results = gearqc.check(
        plant.write("a.csv", text.rstrip()), profile=plant.write("f.toml", LOG_PROFILE), part="P"
    )
    assert holds(results) == {"not_understood"}


def test_a_title_above_a_sixth_sample_is_not_its_heading(plant):
    rows = [["Form QA-7", *[""] * 7, "Rev"], *(row[:8] for row in form_rows(GEARS)[1:])]
    profile = FORM_PROFILE.replace('verdict = "I"', "").replace(" }", ', I1 = "Rev" }')
    assert holds(checked(plant, rows, profile=profile)) == set()
    rows[4] = [*rows[4], THIN]
    assert holds(checked(plant, rows, profile=profile)) == {"not_understood"}


def test_formulas_and_number_formats_are_checked(plant):
    with xlsxwriter.Workbook(plant.folder / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for n, row in enumerate([*ROWS[:3], "runout,=30+5"]):
            sheet.write_row(n, 0, row.split(","))
        sheet.write_number("C4", 2, book.add_format({"num_format": '0.0" mm"'}))
    results = gearqc.check("a.xlsx", profile=plant.write("form.toml", SIMPLE))
    assert (verdicts(results), reasons(results)) == (
        {"S1": "incomplete", "S2": "fail"},
        ["number.not_calculated"],
    )


def test_a_mean_and_a_master_are_no_gears(plant):
    rows = [*log_rows(GEARS[:2]), ("", "Master", GOOD, 20, 3), ("", "Mean", GOOD, 20, 11)]
    assert verdicts(checked(plant, rows, profile=LOG_PROFILE, part="P")) == {"S1": "pass", "S2": "pass"}


def test_gears_without_serials_stay_apart_and_a_file_can_be_one_gear(plant):
    profile = SIMPLE.replace('serial = "2"', 'ignore = "2"')
    assert checked(plant, profile=profile).counts()["pass"] == 2
    assert checked(plant, more='gears = "file"', profile=profile).counts()["pass"] == 1


def test_headings_merged_names_and_labels_in_cells(plant):
    rows = [
        ("", "Part: P", "Lot No.: B1"),
        ("", "", "S1"),
        ("hole",),
        ("left", "x", 1),
        ("", "y", 2),
        ("pin",),
        ("a", "", 3),
    ]
    file = plant.write("a.xlsx", workbook(rows, {"range_string": "A4:A5"}))
    layout = '[layout]\nvalues = "C4:C"\ncharacteristic = ["A", "B"]\nserial = 2\npart = "B1"\nbatch = "C1"\n'

    def read(more):
        seen = gearqc.read(file, profile=plant.write("form.toml", layout + more))["readings"]
        assert {(one["part"], one["batch"], one["batch_cell"], one["serial_cell"]) for one in seen} == {
            ("P", "B1", "C1", "C2")
        }
        return [(one["characteristic"], one["characteristic_cell"], one["cell"]) for one in seen]

    assert read("") == [("left x", "A4 B4", "C4"), ("left y", "A4 B5", "C5"), ("a", "A7", "C7")]
    assert read("headings = true") == [
        ("hole left x", "A3 A4 B4", "C4"),
        ("hole left y", "A3 A4 B5", "C5"),
        ("pin a", "A6 A7", "C7"),
    ]


def test_read_shows_cells_and_strays(plant, cli):
    checked(plant, with_column("", "S3", THIN, ""))
    done = cli("read", "a.csv", "--profile", "form.toml")
    assert all(text in done.out for text in ("S2 (C2)", "runout (A4)", "B1 (C1)", "C4"))
    assert "'D:D'" in done.err


def test_what_a_form_states_about_its_batch(plant):
    plant.part(PINION.replace('part = "P"', 'part = "P"\nrevision = "B"'))
    assert holds(checked(plant, with_column("A", "", "", ""), 'revision = "D1"')) == {"other_revision"}
    assert holds(checked(plant, with_column("B", "", "", ""), 'revision = "D1"')) == set()


def book_of(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(saved)
    return saved.getvalue()


def test_worksheets(plant):
    def outcome(profile=FORM_PROFILE, **sheets):
        plant.write("profiles/form.toml", profile)
        results = gearqc.check(plant.write("a.xlsx", book_of(**sheets)))
        return {batch.batch: codes(batch) for batch in results.batches}

    first = form_rows(GEARS)
    second = [first[0], ("", "P", "", "", "", "B2"), *form_rows([GEARS[0] | {"span": THIN}])[2:]]
    assert outcome(A=first, B=second, Help=[("Fill it in",)]) == {"B1": set(), "B2": {"gear_failed"}}
    assert outcome(A=first, Lab=[("A8", 45)]) == {"B1": {"not_understood"}}
    assert outcome(A=first, B=[second[0], (), *second[1:]]) == {
        "B1": {"gear_not_judged"},
        "B2": {"gear_not_judged"},
    }
    named = FORM_PROFILE + 'worksheet = "A"'
    assert outcome(named, A=first, B=second) == {"B1": {"not_understood"}}
    assert outcome(named, Renamed=first) == {"B1": {"gear_not_judged"}}


def test_one_folder_takes_several_forms_and_plain_tables(plant):
    plant.write("profiles/form.toml", FORM_PROFILE)
    plant.write("profiles/log.toml", 'part = "P"\nbatch = "B2"\n' + LOG_PROFILE)
    # A later version shares the title.
    plant.write(
        "profiles/new.toml", FORM_PROFILE.replace("Was", "What").replace('batch = "F2"', 'batch = "E2"')
    )
    new = [["What" if cell == "Was" else cell for cell in row] for row in form_rows(GEARS[:1])]
    for name, rows in (("a", form_rows(GEARS)), ("b", log_rows(GEARS[:2])), ("c", new)):
        plant.write(f"in/{name}.csv", as_bytes("", rows))
    plant.csv("in/d.csv", f"P,B3,1,{GOOD}", header="part,batch,serial,span")
    results = gearqc.check("in", "parts")
    assert {batch.batch: batch.counts["pass"] for batch in results.batches} == {
        "B1": 5,
        "B2": 2,
        "Run": 1,
        "B3": 1,
    }
    assert results.passed


@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_shifted_form_is_refused_and_holds_its_batch_until_it_is_mended(stored, place):
    stored.write("profiles/form.toml", FORM_PROFILE)
    stored.ingest(stored.csv("other.csv", f"P,B1,9,{GOOD}", header="part,batch,serial,span"))
    rows = form_rows(GEARS)
    summary = stored.ingest(stored.write("a.csv", as_bytes("", [*rows[:place], ("",), *rows[place:]])))
    assert (reasons(summary), summary.added, stored.holds()) == (
        ["layout.label_moved"],
        0,
        {"gear_not_judged"},
    )
    assert (stored.ingest(stored.write("a.csv", as_bytes("", rows))).added, stored.holds()) == (15, set())


def test_a_stored_log_that_shifts_holds_its_old_and_its_new_batches(memory):
    memory.write("profiles/log.toml", 'part = "P"\n' + LOG_PROFILE.replace("running_number", "batch"))
    rows = [("始業点検",), ("", "刻印", "span"), (), ("B1", "S1", GOOD)]
    memory.ingest(memory.write("a.csv", as_bytes("", rows)))
    memory.ingest(
        memory.write("a.csv", as_bytes("", [(), *rows[:3], ("B2", "S1", GOOD), ("B3", "S1", THIN)]))
    )
    assert all("gear_not_judged" in memory.holds(batch) for batch in ("B1", "B2", "B3"))


def test_widening_the_layout_grades_the_sixth_sample_and_doubles_nothing(stored):
    stored.write("profiles/a.toml", 'files = ["*"]\n' + SIMPLE)
    file = stored.write("a.csv", "\n".join(with_column("", "S3", GOOD, 9)) + "\n")
    assert (stored.ingest(file).added, stored.holds()) == (4, {"not_understood"})
    stored.write("profiles/a.toml", 'files = ["*"]\n' + SIMPLE.replace("C4", "D4"))
    assert (stored.ingest(file).added, stored.holds()) == (2, set())


def test_the_settings_come_first_and_two_of_the_folder_refuse_the_file(plant):
    for name in ("a", "b"):
        plant.write(f"forms/{name}.toml", FORM_PROFILE)
    file = plant.write("a.csv", as_bytes("", form_rows(GEARS)))
    plant.write("gearqc.toml", 'profiles = "forms"')
    results = gearqc.check(file)
    assert (reasons(results), holds(results)) == (["layout.two_profiles"], {"gear_not_judged"})
    assert "'a.toml' and 'b.toml'" in results.refused[0].reason
    plant.write(
        "gearqc.toml", 'profiles = "forms"\n[[gauge]]\n' + FORM_PROFILE.replace("[layout]", "[gauge.layout]")
    )
    assert gearqc.check(file).counts()["pass"] == 5


def test_a_profile_in_the_folder_needs_files_or_expect(plant, cli):
    file = plant.csv("a.csv", "P,B1,1,12", header="part,batch,serial,runout")
    plant.write("profiles/old.toml", 'units = { runout = "mm" }')
    done = cli("check", file)
    assert (done.status, "needs files or expect" in done.err) == (0, True)
    plant.write("profiles/new.toml", SIMPLE)
    done = cli("check", file)
    assert (done.status, "new.toml: a profile in this folder needs files or expect" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        *(
            (f'values = "{text}"', "is no range")
            for text in ("", "D9-H14", "D:H", "9:14", "D9:H14:K2", "D9:", "Ｄ9:H9", "A1:" + "Z" * 9999)
        ),
        ('values = "H14:D9"', "ends before it starts"),
        ('values = "D0:H9"', "is no place"),
        ('values = "A1:XFD1048576"', "lies beyond the last cell"),
        ('values = "A1:B99999999999"', "lies beyond the last cell"),
        ("values = 9", "must be a valid string"),
        ("", "'layout.values' is missing"),
        ('values = "B3:C4"\nserial = "3"', "lies within the values"),
        ('values = "B3:C"\nbatch = "B90"', "lies within the values"),
        ('values = "B3:C4"\nserial = "B2:C2"', "is no place"),
        ('values = "B3:C4"\nserial = [true, -1]', "layout.serial"),
        ('values = "B3:C4"\nserial = "serial"', "lies beyond the last cell"),
        ('values = "B3:C4"\nseriel = "2"', "did you mean 'serial'"),
        ('values = "B3:C4"\nfiles = ["*"]', "move 'files' above"),
        ('values = "B3:C4"\nexpect = { A = "x" }', "must be a cell with its label"),
        ('values = "B3:C4"\nexpect = { A1 = " " }', "must be a cell with its label"),
        ('values = "B3:C4"\ngears = "row"', "must be 'columns', 'rows' or 'file'"),
        ('values = "B3:C4"\ngears = "rows"\nheadings = true', "headings need"),
    ],
    ids=lambda text: text[:40],
)
def test_a_mistyped_layout_is_told_before_any_file_is_read(plant, cli, line, said):
    done = cli(
        "check",
        plant.write("a.csv", "\n".join(ROWS)),
        "--profile",
        plant.write("form.toml", f"[layout]\n{line}"),
    )
    assert (done.status, "form.toml" in done.err, said in done.err, len(done.err) < 1000) == (
        2,
        True,
        True,
        True,
    ), done.err


def test_a_range_costs_no_more_than_the_cells_that_the_file_has(plant):
    vast = SIMPLE.replace("C4", "BXX10000000") + 'gauge = "A9999999"\n'
    assert verdicts(checked(plant, profile=vast)) == {"S1": "pass", "S2": "pass"}
    assert reasons(checked(plant, profile=SIMPLE.replace("B3:C4", "BXX9999999:BXX"))) == ["layout.no_values"]
