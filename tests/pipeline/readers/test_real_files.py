"""NIST's real CMM results, each against a parse that shares no code with gearqc; and the shared misreads."""

import math
import tomllib
from xml.etree import ElementTree

import openpyxl
import pytest

import gearqc
from tests.helpers import codes, shared, verdicts

CHECKMATE = """
[layout]
values = "C11:V"
characteristic = "A"
headings = true
serial = "8"
upper_tolerance = "W"
nominal = "X"
lower_tolerance = "Y"
expect = { A8 = "Features", W8 = "Upper Tolerance" }
"""


def parsed_qif(path):
    root = ElementTree.parse(path).getroot()
    by_id = {element.get("id"): element for element in root.iter()}
    for run in root.iterfind(".//{*}MeasurementResults"):
        serial = by_id[run.findtext("{*}ActualComponentIds/{*}Id")].findtext("{*}SerialNumber")
        for actual in run.iterfind(".//{*}CharacteristicActuals/*"):
            name = by_id[actual.findtext("{*}CharacteristicItemId")].findtext("{*}Name")
            yield serial, name or "Perpendicularity 571", float(actual.findtext("{*}Value"))


def seen(path, **options):
    found = gearqc.read(path, **options)
    assert not found["refused"]
    return found["readings"]


@pytest.mark.parametrize(
    ("name", "count", "total"), [("first_article", 560, 7825.409), ("incoming", 541, 4561.245)]
)
def test_every_value_of_a_qif_2_file(name, count, total):
    path = shared(f"nist/cover_{name}.qif")
    found = [
        (None if r["serial"].startswith("at ") else r["serial"], r["characteristic"], r["value"])
        for r in seen(path)
    ]
    assert found == list(parsed_qif(path))
    assert (len(found), round(math.fsum(value for *_, value in found), 3)) == (count, total)


def test_every_value_of_the_checkmate_workbook(plant):
    path = shared("nist/cover_incoming.xlsx")
    sheet, expected, feature = openpyxl.load_workbook(path)["Sheet10"], {}, ""
    for name, _, *cells in sheet.iter_rows(min_row=9, max_col=22):
        if isinstance(cells[0].value, int | float):
            for cell in cells:
                expected[cell.coordinate] = (
                    sheet.cell(8, cell.column).value,
                    f"{feature} {name.value}",
                    cell.value,
                )
        elif name.value:
            feature = name.value
    readings = seen(path, profile=plant.write("form.toml", CHECKMATE))
    assert {r["cell"]: (r["serial"], r["characteristic"], r["value"]) for r in readings} == expected
    assert (len(readings), round(math.fsum(r["value"] for r in readings), 3)) == (540, 4562.81)


@pytest.mark.parametrize(
    ("name", "failing"),
    [("cover_first_article.qif", 1), ("cover_incoming.qif", 0), ("cover_incoming.xlsx", 1)],
)
def test_a_drafted_part_file_judges_the_covers_as_their_files_do(plant, cli, name, failing):
    """The first article has one FAIL. In the workbook, one position of 0.557 has a tolerance of 0.25."""
    plant.write("profiles/checkmate.toml", CHECKMATE)
    path = shared(f"nist/{name}")
    assert cli("init", path, "--part", "cover").status == 0
    results = gearqc.check(path, "parts", part="cover", batch="B1")
    assert (len(results.gears), results.counts()["fail"], results.refused) == (20, failing, [])
    assert not codes(results.batches[0]) & {"not_understood", "gauge_says_fail"}


@pytest.mark.parametrize(
    ("name", "part", "outcome"),
    [
        ("verdict_out_of_tolerance.csv", None, {"B1": {"gauge_says_fail"}}),
        ("verdict_other_words.csv", None, {"B1": {"gauge_says_fail"}}),
        ("qif_other_status.qif", None, {"L4": {"gauge_says_fail"}}),
        ("qif_pmi_inch.qif", None, {"L1": {"gear_failed"}}),
        ("qif_two_components.qif", None, {"L2a": set(), "L2b": {"gear_failed"}}),
        ("unit_in_number_format.xlsx", None, {"B1": {"gear_failed"}}),
        ("pcdmis_workbook.xlsx", None, {"2026-02-15": set()}),
        ("axis_y.csv", None, {"B1": set()}),
        ("axis_as_control.csv", "G7", {"axis_as_control": set()}),
    ],
)
def test_the_shared_misreads(name, part, outcome):
    results = gearqc.check(shared(f"misreads/{name}"), part=part)
    assert {batch.batch: codes(batch) for batch in results.batches} == outcome
    if name.startswith("pcdmis"):
        assert (verdicts(results), results.batches[0].part) == ({"S17": "pass"}, "G6")
    if part:
        assert (len(results.readings), results.warnings) == (4, [])


@pytest.mark.parametrize(
    ("name", "seat"), [("minus_tol_signed.csv", "seat"), ("minus_tol_unsigned.txt", "SEAT D")]
)
def test_the_shared_signs_of_a_lower_tolerance(plant, cli, name, seat):
    assert cli("init", shared(f"misreads/{name}"), "--output", "draft.toml").status == 0
    drafted = tomllib.loads((plant.folder / "draft.toml").read_text(encoding="utf-8"))["dimensions"]
    assert [(one["lower"], one["upper"]) for one in drafted.values()][:2] == [(12.01, 12.03), (9.99, 10.02)]
    assert seat in drafted


def test_the_shared_studies():
    crossed = gearqc.study(shared("misreads/study_merged.xlsx"), "crossed")
    assert [crossed[key] for key in ("pieces", "appraisers", "trials")] == [5, 2, 3]
    assert gearqc.study(shared("misreads/study_running_number.csv"), "type1", 0.03, 10)["readings"] == 50
