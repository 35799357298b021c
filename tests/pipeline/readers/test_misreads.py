"""Ways in which a number could go unread, or be read as another, while its gear passes."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

import gearqc
from pipeline.core.columns import Mark
from pipeline.readers.detect import read_content
from pipeline.readers.formats import load
from pipeline.readers.profile import GaugeProfile
from tests.helpers import GOOD, PINION, codes, readings_of, shared, spur, verdicts
from tests.pipeline.readers.layouts import qif, workbook

HEAD = "part,batch,serial,"


def reasons(results):
    return [remark.message.code for remark in results.refused]


def test_a_formula_that_was_never_calculated_is_refused(plant):
    with xlsxwriter.Workbook(plant.folder / "a.xlsx") as book:
        for n, cells in enumerate([("part", "serial", "span", "runout"), ("P", 1, GOOD, "=30+5")]):
            book.worksheets() or book.add_worksheet()
            book.worksheets()[0].write_row(n, 0, cells)
    old = xlwt.Workbook()
    sheet = old.add_sheet("A")
    for n, cells in enumerate([("part", "serial", "span", "runout"), ("P", 1, GOOD, xlwt.Formula("30+5"))]):
        for column, cell in enumerate(cells):
            sheet.write(n, column, cell)
    old.save("a.xls")
    for name in ("a.xlsx", "a.xls"):
        results = gearqc.check(name)
        assert (verdicts(results), reasons(results)) == ({"1": "incomplete"}, ["number.not_calculated"])


def test_an_error_cell_without_its_reference_is_refused(plant):
    saved, stripped = (
        workbook([("part", "serial", "span", "runout"), ("P", 1, GOOD, "#DIV/0!")]),
        io.BytesIO(),
    )
    with zipfile.ZipFile(io.BytesIO(saved)) as source, zipfile.ZipFile(stripped, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb'<c r="[A-Z0-9]+"', b"<c", source.read(name)))
    assert verdicts(gearqc.check(plant.write("a.xlsx", stripped.getvalue()))) == {"1": "incomplete"}


@pytest.mark.parametrize("code", ["-9999", "-999.999", "-99999.9", "-9.9e37", "-1e30", "-32768"])
def test_an_error_code_does_not_pass_a_one_sided_limit(plant, code):
    plant.part(spur(more="[dimensions.burr]\nupper = 0.1"))
    assert verdicts(plant.check(f"P,B1,1,{code}", "P,B1,2,-0.01", header=HEAD + "burr")) == {
        "1": "incomplete",
        "2": "pass",
    }


def test_a_length_that_looks_like_a_code_passes_where_the_drawing_asks_for_it(plant):
    plant.part(spur(more="[dimensions.length]\nlower = 999.9\nupper = 1000.1"))
    assert plant.check("P,B1,1,999.999", header=HEAD + "length").passed


@pytest.mark.parametrize("row", ["P,B1,2.60302E+13", "P,2.60302E+13,1", "P,B1,#REF!"])
def test_names_that_a_spreadsheet_destroyed_are_refused(plant, row):
    results = plant.check(f"{row},10", f"{row},11", header=HEAD + "runout")
    assert (len(results.refused), results.counts()["pass"]) == (2, 0)


@pytest.mark.parametrize(("values", "passes"), [((0.15, 0.22, 0.31), False), ((2.1, 3, 1.8), True)])
def test_an_error_far_too_good_for_its_limit_may_be_in_millimetres(plant, values, passes):
    plant.part(spur(more="[accuracy]\nlimits_um = { runout = 40 }"))
    results = plant.check(*(f"P,B1,{n},{value}" for n, value in enumerate(values)), header=HEAD + "runout")
    assert (results.passed, set(reasons(results))) == (passes, set() if passes else {"unit.ambiguous"})


def test_a_qdas_value_behind_the_wrong_separator_is_not_dropped(plant):
    fields = "\x14".join(["39.62", "0", "02.03.2026/08:00:00", *[""] * 7, "55"])
    results = gearqc.check(plant.write("a.dfq", f"K1001 P\nK2002/1 span\nK2002/2 runout\n{fields}\n"))
    assert reasons(results) == ["qdas.surplus_fields"]


@pytest.mark.parametrize(
    "label",
    [
        "Nominal",
        "Upper tol",
        "Master",
        "Set-up piece",
        "Sollwert",
        "Einstellmeister",
        "標準值",
        "公差",
        "マスター",
    ],
)
def test_a_labelled_row_is_no_gear(plant, label):
    assert verdicts(plant.check(f"P,B1,{label},39.619", f"P,B1,1,{GOOD}", header=HEAD + "span")) == {
        "1": "pass"
    }


def test_what_is_hidden_is_graded_and_named(plant):
    book = openpyxl.Workbook()
    for sheet, serial in ((book.active, 1), (book.create_sheet("Old"), 2)):
        sheet.append(["part", "serial", "runout"])
        sheet.append(["P", serial, 35])
    book.active.row_dimensions[2].hidden, book["Old"].sheet_state = True, "hidden"
    book.save("a.xlsx")
    results = gearqc.check("a.xlsx")
    assert verdicts(results) == {"1": "fail", "2": "fail"}
    assert all(text in " ".join(results.warnings) for text in ("row 2 is hidden", "'Old' is hidden"))


def test_a_position_is_not_taken_for_the_size(plant):
    rows = ("bore,X,0,20.005,0.1,0.1", "bore,D,20,20.031,0.02,0.01")
    results = plant.check(*rows, header="FEATURE,AXIS,NOMINAL,MEAS,+TOL,-TOL", part="P")
    assert [(r["value"], r["verdict"]) for r in readings_of(results)] == [(20.031, "fail")]


def test_deviations_are_named_and_read_by_the_profile(plant):
    plant.part(PINION + "nominal = 20\n")
    rows, header = ("P,B1,1,0.015", "P,B1,2,0.025"), HEAD + "bore"
    assert reasons(plant.check(*rows, header=header)) == ["size.like_deviation"] * 2
    results = plant.check(*rows, header=header, profile=plant.write("gauge.toml", "deviations = true"))
    assert (verdicts(results), readings_of(results)[0]["value"]) == ({"1": "pass", "2": "fail"}, 20.015)


def test_a_deviation_is_refused_where_an_unknown_nominal_would_decide(plant):
    profile = plant.write("gauge.toml", "deviations = true")
    assert reasons(plant.check("P,B1,1,-0.012", header=HEAD + "bore", profile=profile)) == ["size.no_nominal"]


def test_other_limits_in_the_file_are_named_and_do_not_decide(plant):
    results = plant.check(
        "bore,20,0.05,-0.05,20.03", header="characteristic,nominal,upper tol,lower tol,actual", part="P"
    )
    assert (
        results.counts()["fail"],
        any("differ from the part file" in text for text in results.warnings),
    ) == (1, True)


def test_korean_times_and_fortran_exponents(plant):
    (reading,) = readings_of(
        plant.check("P,B1,1,2026-03-02 오후 3:08:11,3.962D+01", header=HEAD + "date,span")
    )
    assert (reading["measured_at"], reading["value"]) == ("2026-03-02T15:08:11", 39.62)


def test_a_decimal_comma_among_commas_holds_the_batch(plant):
    results = plant.check("P,B1,1,12,9", "P,B1,2,9,8,5", "P,B1,3,22,9", header=HEAD + "profile,runout,remark")
    assert not results.batches[0].can_ship


def test_xml_entities_are_never_read(plant):
    (text,) = qif([{"runout": 10}]).values()
    plant.write("secret.txt", "0.01")
    doctype = '<!DOCTYPE QIFDocument [<!ENTITY v SYSTEM "secret.txt">]>\n'
    file = plant.write("a.qif", doctype + text.replace("0.01<", "&v;<"))
    assert reasons(gearqc.check(file, part="P")) == ["xml.doctype"]


def test_one_mistake_gets_one_message(plant, cli):
    done = cli("check", plant.csv("a.csv", *(f"Q,B1,{n},10" for n in range(40)), header=HEAD + "runout"))
    assert (done.out + done.err).count("unknown part") == 1
    assert "40 readings on lines 2, 3" in done.out + done.err


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("sheet_one_heading.csv", "ppfpp"),
        ("sheet_merged_heading.xlsx", "ppfpp"),
        ("sheet_numbered_samples.csv", "ppffp"),
        ("one_piece.csv", "f"),
        ("one_piece_keyence.csv", "f"),
        ("label_rows.csv", "p"),
    ],
)
def test_the_shared_layouts(plant, name, outcome):
    results = gearqc.check(shared(f"faults/{name}"), shared("faults/parts"), part="P")
    assert "".join(verdict[0] for verdict in verdicts(results).values()) == outcome
    assert codes(results.batches[0]) == ({"gear_failed"} if "f" in outcome else set())


@pytest.mark.parametrize(
    ("name", "values", "failing"),
    [
        ("QIF_Results_Sample", 13, 4),
        ("SheetMetal_QIF_Results_sample_1", 38, None),
        ("WIDGET_QIF_RESULTS", 42, 5),
    ],
)
def test_the_published_qif_results(name, values, failing):
    readings = read_content(load(shared(f"qif/{name}.QIF")), GaugeProfile()).readings
    assert (readings["mark"] == Mark.READING).sum() == values
    if failing:
        assert (readings["mark"] == Mark.SAYS_FAIL).sum() == failing
    else:
        assert set(readings["serial"]) == {"SN5802801"}


TITLE, SHEET = (
    "Part,P,Lot,B1\n",
    "No.,Characteristic,Spec,1,2,3,Result\n1,Span,,39.62,39.61,39.63,OK\n",
)
GEARS = TITLE + "serial,span\n1,39.62\n2,39.63\n"
DIM = "PART NAME : P\nDIM bore= UNITS=MM\nAX NOMINAL +TOL -TOL MEAS MAX MIN\nD 20.000 0.020 0.010 20.005 {} 19.995\n"


def held(plant, content):
    results = gearqc.check(plant.write("a.txt", content))
    return {status.batch: codes(status) for status in results.batches}


@pytest.mark.parametrize(
    "text",
    [
        *(
            TITLE + SHEET + footer
            for footer in ("判定：不合格", "Result:NG", "判定,不合格", "检验结论：不合格")
        ),
        *(
            GEARS + footer
            for footer in ("Prüfentscheid: n.i.O.", "Disposition: REJECTED", "判定:□合格 ■不合格")
        ),
        *(f"{TITLE}{SHEET}2,Look,no cracks,{cells}," for cells in ("○,X,○", "良,否,良", "OK,crack,OK")),
        "Part,P,Lot,B1,Status,NG\n" + SHEET,
        TITLE + "serial,span,i.O.,n.i.O.\n1,39.62,x,\n2,39.62,,x",
        TITLE + "serial,span,Remark\n1,39.62,NG - chipped tooth",
        TITLE + "serial,span,Status\n1,39.62,P\n2,39.62,F",
    ],
)
def test_the_files_own_rejection_is_not_missed(plant, text):
    assert held(plant, text + "\n") == {"B1": {"gauge_says_fail"}}


@pytest.mark.parametrize(
    "text",
    [
        *(
            TITLE + SHEET + footer
            for footer in ("判定:■合格 □不合格", "检验员,张三,审核,李四,日期,2026-03-02", "Result: OK")
        ),
        *(GEARS + footer for footer in ("Max,39.63", "Legend: OK/NG", "Rejected: 0")),
        TITLE + "serial,span,Remark\n1,39.62,ok\n2,39.62,new die",
        "Part,P,Lot,B1,Process,Final\nserial,span\n1,39.62",
        "料號 Part No.,P,批號 Lot No.,B1\n檢驗項目 Item,1,2\nspan,39.62,39.63",
        TITLE + "Unit: mm\nCharacteristic,Specification,1,2\nspan,,39.62,39.63\nRunout,≤20µm,10,13",
        TITLE + "Characteristic,Nominal,Deviation,Unit\nRunout,0.5,8,um",
    ],
)
def test_an_ordinary_sheet_is_not_held(plant, text):
    assert held(plant, text + "\n") == {"B1": set()}


@pytest.mark.parametrize(
    "text",
    [
        GEARS + "Lot: B2\n3,39.70",
        GEARS + "Lot B2\nNight shift\nserial,span\n3,39.70",
        TITLE + "Characteristic,1,2,3,4\nLot,B1,,B2,\nSpan,39.62,39.62,39.62,39.70",
        "K1001 P\nK2002/1 span\nK0001/1 39.62\nK0006/1 B1\nK0001/1 39.62\nK0006/1 B2\nK0001/1 39.70",
    ],
)
def test_a_gear_goes_to_the_batch_named_last(plant, text):
    assert held(plant, text + "\n") == {"B1": set(), "B2": {"gear_failed"}}


@pytest.mark.parametrize(
    ("content", "hold"),
    [
        (GEARS + "Max,39.70\n", "not_understood"),
        (TITLE + "Characteristic,1,2\nspan,39.62,39.62\nbore,,\nMax,20.01,20.05\n", "not_understood"),
        (DIM.format("20.040"), "not_understood"),
        (
            DIM.format("20.010") + "FCF1 =RUNOUT\nAX NOMINAL +TOL MEAS\nM 0.000 0.020 20.000\n",
            "gear_not_judged",
        ),
        (TITLE + "serial,bore deviation\nNominal,20.015\n1,0.008\n", "gear_failed"),
        (TITLE + "serial,runout\n1,10\n2,0.03\n3,12\n", "gear_not_judged"),
        ('<table><tr><td>part<td>serial<td>runout<tr><td>P<td>1<td x:num="20.4">20</table>', "gear_failed"),
    ],
)
def test_numbers_beside_the_readings_are_not_dropped(plant, content, hold):
    assert list(held(plant, content).values()) == [{hold}]


@pytest.mark.parametrize("second", [[("Prüfung", 1, 2), ("Runout", 10.5, 30)], [("Result", "NG")]])
def test_a_worksheet_that_is_not_understood_holds_the_batch(plant, second):
    book, title = openpyxl.Workbook(), ("Part", "P", "Lot", "B1")
    for sheet, rows in (
        (book.active, [("Characteristic", 1, 2), ("span", GOOD, GOOD)]),
        (book.create_sheet(), second),
    ):
        for cells in (title, *rows):
            sheet.append(cells)
    book.save("a.xlsx")
    assert [status.can_ship for status in gearqc.check("a.xlsx").batches] == [False]
