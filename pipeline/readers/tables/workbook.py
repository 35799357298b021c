"""The cells of XLSX and XLS workbooks, as the text that a CSV of them would hold."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias

from pipeline.core import vocabulary
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.source import ZIP_MARK
from pipeline.readers.tables.grid import Grid, grid_from_rows
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS
from pipeline.readers.tables.xlsx_scan import scan_xlsx

#: Name, rows, and merged ranges as (first row, last row, first column, last column).
_Worksheet: TypeAlias = tuple[str, list[list[str]], list[tuple[int, int, int, int]]]


def read_workbook(data: bytes) -> tuple[list[Grid], str]:
    """A grid per sheet, and the format's name."""
    is_xlsx = data.startswith(ZIP_MARK)
    try:
        worksheets = list(_xlsx_sheets(data) if is_xlsx else _xls_sheets(data))
    except (FileRefusedError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file can raise anything, a Rust panic included
        raise NotMeasurementsError(message("workbook.damaged")) from None
    for _, rows, merged in worksheets:
        _fill_merged(rows, merged)
    return [
        grid_from_rows(rows, range(1, len(rows) + 1), name) for name, rows, _ in worksheets
    ], "XLSX" if is_xlsx else "XLS"


def _xlsx_sheets(data: bytes) -> Iterator[_Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    faults = scan_xlsx(data)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for name in (
            worksheet.name for worksheet in book.sheets_metadata if worksheet.typ == SheetTypeEnum.WorkSheet
        ):
            worksheet = book.get_sheet_by_name(name)
            rows = [[_text(cell) for cell in row] for row in worksheet.to_python(skip_empty_area=False)]
            for (row, column), text in faults.get(name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            yield (
                name,
                rows,
                [
                    (top, bottom, left, right)
                    for (top, left), (bottom, right) in worksheet.merged_cell_ranges or ()
                ],
            )


def _xls_sheets(data: bytes) -> Iterator[_Worksheet]:
    # Calamine shows an error such as #DIV/0! as an empty cell, which would mean "not measured".
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 100_000:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text(stamp.time() if cell.value < 1 else stamp)
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for worksheet in book.sheets():
        rows = [[text(cell) for cell in worksheet.row(index)] for index in range(worksheet.nrows)]
        yield (
            worksheet.name,
            rows,
            [(top, bottom - 1, left, right - 1) for top, bottom, left, right in worksheet.merged_cells],
        )


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.encode("utf-8", "replace").decode() if not cell.isascii() else cell
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e20 else f"{cell:.15g}"
    if isinstance(cell, datetime):
        # A fraction of a day cannot hold a whole second exactly.
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds").removesuffix("T00:00:00")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _fill_merged(rows: list[list[str]], merged: list[tuple[int, int, int, int]]) -> None:
    """A merged serial holds for each row, and a merged header for each column. A merged value stays one reading."""
    header_row: dict[int, int] = {}
    for number, row in enumerate(rows[:HEADER_WITHIN_ROWS] if merged else ()):
        for column, cell in enumerate(row):
            if vocabulary.role(vocabulary.heading(cell).name) not in ("", "value"):
                header_row[column] = number
    filled = 0
    for top, bottom, column, right in merged:
        cells = rows[top] if top < min(len(rows), HEADER_WITHIN_ROWS) else []
        is_header = column < len(cells) and sum(map(bool, cells)) > 1 and column not in header_row
        if is_header and vocabulary.characteristic(cells[column]):
            cells[column : right + 1] = [cells[column]] * len(cells[column : right + 1])
        if header_row.get(column, top) < top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                filled += 1
                bounds.require_at_most(filled, bounds.CELLS, "merged_cells")
                if column < len(row):
                    row[column] = rows[top][column]
