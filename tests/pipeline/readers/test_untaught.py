"""Verdict columns, units in number formats, unusual workbooks, jobs, and tables that must be taught first."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlwt

import gearqc
from tests.helpers import GOOD, PINION, THIN, codes, readings_of, verdicts
from tests.pipeline.readers.layouts import as_bytes, pcdmis_rows, workbook, xml_2003

HEAD = "part,batch,serial,"
GEAR = {"span": GOOD, "bore": 20.0, "runout": 11}


def holds(results):
    return {batch.batch: codes(batch) for batch in results.batches}


def reasons(results):
    return [remark.message.code for remark in results.refused]


@pytest.mark.parametrize("form", ["wide", "long", "sheet"])
@pytest.mark.parametrize(
    ("heading", "cells", "is_bad"),
    [
        *((heading, ("OK", "later"), True) for heading in ("Status", "判定", "Befund", "Seen by eye")),
        ("Status", ("Rework", "Rework"), True),
        ("In tolerance", ("Yes", "No"), True),
        ("In tolerance", ("No", "No"), True),
        ("In tolerance", ("Yes", "TRUE"), False),
        ("Gauged", ("Y", "N"), True),
        *(("Gauged", ("P", letter), True) for letter in "FXR"),
        ("Remark", ("OK", "X"), True),
        *(
            ("Remark", ("", words), True)
            for words in ("rework", "chipped; rejected", "Zahn n.i.O.", "外観NG", "不合格品")
        ),
        ("Rework", ("", "Y"), True),
        ("Result", ("Within spec", "freigegeben"), False),
        ("Remark", ("", "out of spec"), True),
        ("Remark", ("ok", "new die"), False),
        ("Status", ("OK", "-"), False),
        *(
            ("Out of tolerance", ("No", word), True)
            for word in ("Yes", "Y", "TRUE", "ja", "是", "x", "✓", "*", "0.003")
        ),
        *(
            (heading, ("", "yes"), True)
            for heading in ("Out of spec?", "OOT", "Rejected?", "Defect", "超差", "außer Toleranz")
        ),
        *(
            ("Out of tolerance", ("No", word), False)
            for word in ("", "N", "FALSE", "nein", "否", "0.000", "-", "OK")
        ),
        ("NG", ("no", "no"), False),
        *((heading, ("X", "Y"), False) for heading in ("Direction", "Station")),
        ("Cleaned", ("Y", "Y"), False),
    ],
)
def test_a_column_of_verdicts(plant, form, heading, cells, is_bad):
    first, second = cells
    text = {
        "wide": f"{HEAD}span,{heading}\nP,B1,1,{GOOD},{first}\nP,B1,2,{GOOD},{second}\n",
        "long": f"{HEAD}characteristic,value,{heading}\nP,B1,1,span,{GOOD},{first}\nP,B1,2,span,{GOOD},{second}\n",
        "sheet": f"Part,P,Lot,B1\nCharacteristic,1,2,{heading}\nspan,{GOOD},{GOOD},{first}\nrunout,9,8,{second}\n",
    }[form]
    found = holds(gearqc.check(plant.write("a.csv", text)))["B1"]
    assert ("gauge_says_fail" in found) == is_bad
    assert is_bad or not found


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Result:,Rework", {"gauge_says_fail"}),
        ("Result:,OK", set()),
        ("Status:,Final", set()),
        ("Status:,on hold", {"gauge_says_fail"}),
        ("Remarks,gear 1 rejected", {"gauge_says_fail"}),
        ("Accepted,1,Rejected,1", {"gauge_says_fail"}),
        ("Accepted,2,Rejected,0", set()),
        ("Result,,Signature", set()),
        ("判定,□合格 □不合格", set()),
    ],
)
def test_a_verdict_in_a_title(plant, title, expected):
    assert holds(plant.check(f"{HEAD}span", f"P,B1,1,{GOOD}", header=title)) == {"B1": expected}


def test_a_third_word_does_not_end_a_column_of_y_and_n(plant):
    rows = [f"P,B1,{n},{GOOD},{word}" for n, word in enumerate(("Y", "N", "n/a"))]
    assert holds(plant.check(*rows, header=HEAD + "span,Look")) == {"B1": {"gauge_says_fail"}}


def test_a_profile_can_name_the_verdict(plant):
    profile = plant.write("p.toml", 'columns = { Seen = "verdict" }')
    results = plant.check(f"P,B1,1,{GOOD},later", header=HEAD + "span,Seen", profile=profile)
    assert holds(results) == {"B1": {"gauge_says_fail"}}


def formatted(kind, heading, value, number_format):
    rows = [("part", "batch", "serial", heading), ("P", "B1", 1, value)]
    saved = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(workbook(rows)))
        book.active["D2"].number_format = number_format
        book.save(saved)
    elif kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("A")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(
                    row, column, cell, xlwt.easyxf(num_format_str=number_format if column == 3 else "General")
                )
        book.save(saved)
    else:
        (text,) = xml_2003([{heading: value}]).values()
        style = f"<Styles><Style ss:ID='s'><NumberFormat ss:Format='{number_format}'/></Style></Styles>"
        return (
            text.replace("<Worksheet", style + "<Worksheet")
            .replace("<Table>", '<Table><Column ss:Index="4" ss:StyleID="s"/>')
            .encode()
        )
    return saved.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xml"])
@pytest.mark.parametrize(
    ("heading", "value", "number_format", "expected"),
    [
        ("runout", 2, '0.0" mm"', 2000),
        ("runout", 2, r"0\ \m\m;[Red]\-0\ \m\m", 2000),
        ("runout", 0.0005, r"0.0000\"", 12.7),
        ("runout", 12, '0" µm"', 12),
        *(("runout", 12, shown, 12) for shown in ("0.000", '0.0" TIR"', '[>20]0.0" NG";0.0')),
        ("runout [µm]", 2, '0.0" mm"', "unit.twice"),
        ("runout", 2, '0.0" mil"', "number.unreadable"),
        ("runout", 5, '0"丝"', "number.unreadable"),
        ("porosity", 0.18, "0%", 18),
    ],
)
def test_a_unit_in_a_number_format(plant, kind, heading, value, number_format, expected):
    plant.part(PINION + '[dimensions.porosity]\nupper = 15\nunit = "%"')
    results = gearqc.check(plant.write("a.xls", formatted(kind, heading, value, number_format)))
    assert [*reasons(results), *(one["value"] for one in readings_of(results))] == [expected]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            b"</sheets>",
            b'<sheet xmlns:r="r" name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>',
        ),
        (b'"/xl/worksheets/', b'"./worksheets/'),
        (b'"/xl/worksheets/', b'"../xl/worksheets/'),
        (b'"/xl/worksheets/sheet', b'"worksheets/%53heet'),
        (b'dimension ref="A1:D2"', b'dimension ref=""'),
    ],
)
def test_a_valid_workbook_is_not_damaged(plant, old, new):
    saved, edited = workbook([("part", "batch", "serial", "span"), ("P", "B1", 1, THIN)]), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved)) as source, zipfile.ZipFile(edited, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(
                name, source.read(name) if "Content_Types" in name else source.read(name).replace(old, new)
            )
    assert verdicts(gearqc.check(plant.write("a.xlsx", edited.getvalue()))) == {"1": "fail"}


@pytest.mark.parametrize(
    ("text", "options", "batch"),
    [
        ("part,Job No,serial,span\nP,J1,1,39.62", {}, "J1"),
        ("part,Work order,Job,serial,span\nP,4711,12,1,39.62", {}, "4711"),
        ("Part,P,工單號,J1\nserial,span\n1,39.62", {}, "J1"),
        ("part,Job No,lot,serial,span\nP,J1,L1,1,39.62", {}, "L1"),
        ("Lot: L1\nJob No: J1\npart,serial,span\nP,1,39.62", {}, "L1"),
        ("Lot: L1\npart,Job No,serial,span\nP,J1,1,39.62", {}, "L1"),
        ("Lot,\nJob No,J1\npart,serial,span\nP,1,39.62", {}, "a"),
        ("part,Job No,serial,span\nP,J1,1,39.62", {"batch": "L1"}, "L1"),
    ],
)
def test_a_job_is_the_batch_if_nothing_else_is(plant, text, options, batch):
    assert holds(gearqc.check(plant.write("a.csv", text + "\n"), **options)) == {batch: set()}


def test_the_remedy_for_a_column_that_is_not_understood_works(stored, cli):
    file = stored.csv("a.csv", f"P,B1,4711,{GOOD}", header="part,batch,Stamp,span")
    assert "[columns] in a gauge profile" in str(stored.ingest(file).warnings)
    assert stored.holds() == {"not_understood"}
    wrong = stored.write("wrong.toml", PINION + '[names]\nStamp = "serial"')
    assert 'columns = { "Stamp" = "serial" } in a gauge profile' in cli("limits", wrong).err
    stored.write("profiles/a.toml", 'files = ["a.csv"]\n[columns]\nStamp = "serial"')
    stored.ingest(file)
    assert (stored.holds(), verdicts(stored.results())) == (set(), {"4711": "pass"})


@pytest.mark.parametrize(
    "rows",
    [
        ["Nominal,39.619,20", "USL,39.666,20.02", "LSL,39.572,19.99"],
        ["Upper spec limit,39.666,20.02", "Lower spec limit,39.572,19.99"],
        ["OGW,39.666,20.02", "UGW,39.572,19.99"],
        ["Max,39.666,20.02", "Min,39.572,19.99"],
        ["規格,39.619±0.047,19.99~20.02"],
        ["Sollwert,39.619,20", "Tol (+),0.047,0.02", "Tol (-),0.047,0.01"],
        ["Target,39.619,20.005", "Tolerance,±0.047,0.015", "Unit,mm,mm"],
    ],
)
def test_rows_of_limits_are_no_gears_and_are_compared(plant, rows):
    def checked():
        results = plant.check(*rows, f"1,{GOOD},20.01", header="serial,span,bore", part="P", batch="B1")
        assert (verdicts(results), holds(results)) == ({"1": "pass"}, {"B1": set()})
        return re.findall(r"limits on (\w+)", str(results.warnings))

    assert checked() == []
    plant.part(PINION.replace("19.99", "19.98"))
    assert checked() == ["bore"]


def test_two_form_errors_of_a_feature_do_not_share_its_limit(plant):
    plant.part(PINION + '[dimensions."face"]\nupper = 0.05')
    rows = ["face,Flatness,0.01", "face,Parallelism,0.04", "bore,Diameter,20"]
    results = plant.check(*rows, header="Name,Control,Meas", part="P", batch="B1")
    assert (holds(results), len(results.readings)) == ({"B1": {"not_understood"}}, 1)
    assert plant.check(f"span,SPC,{GOOD}", header="characteristic,Control,value", part="P").passed


def test_a_pc_dmis_name_that_comes_twice(plant):
    def checked(*gears):
        rows = pcdmis_rows(1, gears[0], "zh") + pcdmis_rows(1, gears[1], "zh")[5:]
        return gearqc.check(plant.write("a.xlsx", workbook(rows)))

    assert verdicts(checked({"bore": 20.03}, {"bore": 20})) == {"S1": "fail"}
    rows = pcdmis_rows(1, {"bore": 20, "span": GOOD}, "en")
    file = plant.write("a.csv", as_bytes("", rows).replace(b"span", b"bore").replace(b",M,", b",D,"))
    assert [one["characteristic"] for one in gearqc.read(file)["readings"]] == ["bore D", "bore (2) D"]
    plant.part(PINION + '[names]\n"bore (2)" = "span"')
    assert gearqc.check(file).passed


def test_a_pc_dmis_report_goes_on_until_its_titles_come_again(plant):
    def checked(*more):
        return verdicts(gearqc.check(plant.write("a.xlsx", workbook([*pcdmis_rows(1, GEAR, "en"), *more]))))

    second = pcdmis_rows(2, {"span": THIN}, "en")
    assert checked(("", "Count", 1), *second) == {"S1": "pass", "S2": "fail"}
    assert checked(("", "Inspector", "Lin"), *second[5:]) == {"S1": "fail"}
    assert checked(second[1], *second[5:]) == {"S1": "fail"}
    assert checked((), ("", "bore", 20.03)) == {"S1": "incomplete"}


@pytest.mark.parametrize(
    ("excess", "expected"),
    [(["0.002"], {"gauge_says_fail"}), (["0", "NG"], {"gauge_says_fail"}), (["0"], set())],
)
def test_pc_dmis_s_own_verdict(plant, excess, expected):
    *rows, last = pcdmis_rows(1, GEAR, "zh")
    assert holds(
        gearqc.check(plant.write("a.xlsx", workbook([*rows, (*last[:-1], *excess)])), batch="B1")
    ) == {"B1": expected}


def test_a_header_of_the_part_s_own_names_may_come_again(plant):
    rows = ("Lot,L1", "serial,bore", "1,20", "Lot,L2", "serial,bore", "2,20.03")
    assert holds(plant.check(*rows, header="Part,P")) == {"L1": set(), "L2": {"gear_failed"}}


UNKNOWN_FORMS = {
    "words": [HEAD + "span,runout", *(f"P,B1,{n},see,drawing" for n in range(4)), f"P,B1,9,{GOOD},9"],
    "no headings": ["Part,P,Lot,B1", "serial,span", *(f"{n},{GOOD},20,0.02,-0.01" for n in range(6))],
    "tolerances as samples": [
        "Part,P,Lot,B1",
        "Characteristic,Measured,,",
        f"span,{GOOD},0.047,0.047",
        "bore,20,0.02,0.01",
    ],
    "a second header": [
        "Part,P,Lot,B1",
        "serial,span,bore",
        f"1,{GOOD},20",
        "Pos,Nominal,+Tol",
        "2,39.619,0.047",
    ],
    "no names": ["Part,P,Lot,B1", "serial,Thing,Nominal,+Tol,Meas", "1,bore,20,0.02,20.03"],
}


@pytest.mark.parametrize("form", UNKNOWN_FORMS)
def test_an_unknown_form_is_refused_in_one_sentence_and_holds_its_batch(memory, form):
    memory.ingest(memory.csv("good.csv", f"P,B1,77,{GOOD}", header=HEAD + "span"))
    summary = memory.ingest(memory.write("a.csv", "\n".join(UNKNOWN_FORMS[form]) + "\n"))
    (refusal,) = summary.refused
    assert ("teach it with a [layout]" in refusal.reason, summary.added) == (True, 0)
    assert memory.holds() == {"gear_not_judged"}


def test_a_few_bad_rows_and_a_visual_check_are_no_unknown_form(plant):
    plant.part(PINION + "[attributes.crack]")
    rows = [f"P,B1,{n},crack,OK" for n in range(20)] + [f"P,B1,{n},span,n/a" for n in range(7)]
    assert reasons(plant.check(*rows, header=HEAD + "characteristic,value")) == ["number.unreadable"] * 7
