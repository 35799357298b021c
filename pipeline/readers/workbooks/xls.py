"""The worksheets of an XLS workbook. Calamine would show an error cell as empty, which means "not measured"."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from pipeline.readers.text.numbers import NOT_CALCULATED
from pipeline.readers.workbooks.cells import Worksheet, cell_text
from pipeline.readers.workbooks.number_formats import unit_shown, with_unit

# Record types of [MS-XLS].
_FORMULA, _END, _SHEET, _RECALC_ID = 0x0006, 0x000A, 0x0085, 0x01C1
_ZERO, _EMPTY_TEXT = bytes(8), (3, b"\xff\xff")


def xls_worksheets(data: bytes) -> Iterator[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 100_000:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(stamp.time() if cell.value < 1 else stamp)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return with_unit(cell_text(cell.value), unit_shown(number_format or ""))
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet, stand_ins in zip(book.sheets(), _stand_ins(data), strict=True):
        worksheet = Worksheet(
            sheet.name,
            [[text(cell) for cell in sheet.row(index)] for index in range(sheet.nrows)],
            [(top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells],
            bool(sheet.visibility),
            {n for n, info in sheet.rowinfo_map.items() if info.hidden},
            {n for n, info in sheet.colinfo_map.items() if info.hidden},
        )
        for row, column in stand_ins:
            worksheet.put(row, column, NOT_CALCULATED)
        yield worksheet


def _stand_ins(data: bytes) -> Iterator[list[tuple[int, int]]]:
    """Per worksheet, the formulas with an empty or zero result, if no spreadsheet has calculated the workbook."""
    document = CompDoc(data, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    of_book = list(_records(stream, 0))
    is_calculated = any(kind == _RECALC_ID for kind, _ in of_book)
    for kind, body in of_book:
        if kind == _SHEET and body[5] == 0:
            formulas = () if is_calculated else _records(stream, struct.unpack_from("<I", body)[0])
            yield [
                struct.unpack_from("<HH", cell)
                for own_kind, cell in formulas
                if own_kind == _FORMULA and (cell[6:14] == _ZERO or (cell[6], cell[12:14]) == _EMPTY_TEXT)
            ]


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while start + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, start)
        if kind == _END:
            return
        yield kind, stream[start + 4 : start + 4 + length]
        start += 4 + length
