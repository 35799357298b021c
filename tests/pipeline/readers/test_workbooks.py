import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt

import gearqc
from pipeline.readers import bounds
from tests.helpers import GOOD, SAMPLES, THIN, readings_of, verdicts

HEADER = ["part", "batch", "serial", "date", "span", "runout"]
TIME = datetime(2026, 3, 31, 14, 5, 7)


def xlsx(plant, *sheets, change=None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for cells in rows:
            sheet.append(cells)
    if change:
        change(sheet)
    book.save(plant.folder / "a.xlsx")
    return plant.folder / "a.xlsx"


def test_every_sheet_that_holds_readings(plant):
    first = [["Title"], [], HEADER, ["P", "B1", "007", TIME, GOOD, 5]]
    results = gearqc.check(xlsx(plant, first, [["notes"]], [HEADER, ["P", "B1", 8, TIME, THIN, None]]))
    assert verdicts(results) == {"007": "pass", "8": "fail"}
    assert [readings_of(results)[0][key] for key in ("measured_at", "sheet", "line")] == [
        TIME.isoformat(),
        "Sheet1",
        4,
    ]
    assert "passed over" in results.warnings[0]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=E2*2", True])
def test_an_error_cell_is_not_taken_for_an_empty_one(plant, cell):
    results = gearqc.check(xlsx(plant, [HEADER, ["P", "B1", "1", TIME, GOOD, cell]]))
    assert verdicts(results) == {"1": "incomplete"}


def test_an_error_cell_in_xls(plant):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for number, cells in enumerate([HEADER, ["P", "B1", "1", "", GOOD]]):
        for column, cell in enumerate(cells):
            sheet.write(number, column, cell)
    sheet.row(1).set_cell_error(5, "#DIV/0!")
    book.save("a.xls")
    assert "#DIV/0!" in gearqc.check("a.xls").refused[0].reason


def test_xls_dates_and_a_wrong_ending(plant):
    file = plant.write("a.csv", (SAMPLES / "formats" / "old_excel.xls").read_bytes())
    assert gearqc.read(file)["readings"][0]["measured_at"] == "2026-03-21T09:05:00"


def test_a_merged_serial_holds_for_its_rows_and_a_merged_value_counts_once(plant):
    rows = [HEADER, ["P", "B1", "1", None, GOOD, 5], [None, None, None, None, THIN, None]]
    results = gearqc.check(
        xlsx(plant, rows, change=lambda sheet: [sheet.merge_cells(f"{c}2:{c}3") for c in "ABCF"])
    )
    assert (verdicts(results), len(results.readings)) == ({"1": "fail"}, 3)


@pytest.mark.parametrize(("cell", "said"), [("XFD2", "columns"), ("ZZ1000000", "cells")])
def test_a_far_cell_is_refused_before_loading(plant, cell, said):
    file = xlsx(plant, [HEADER], change=lambda sheet: sheet.__setitem__(cell, 1))
    assert said in gearqc.check(file).refused[0].reason


def test_the_unpacked_size_is_limited(plant, monkeypatch):
    monkeypatch.setattr(bounds, "UNPACKED_BYTES", 1_000_000)
    file = xlsx(plant, [HEADER])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(1_000_000))
    assert "when unpacked" in gearqc.check(file).refused[0].reason


def test_a_header_merged_over_several_columns(plant):
    file = xlsx(
        plant,
        [["part", "serial", "span"], ["P", "1", GOOD, GOOD, THIN]],
        change=lambda sheet: sheet.merge_cells("C1:E1"),
    )
    assert verdicts(gearqc.check(file)) == {"1": "fail"}
