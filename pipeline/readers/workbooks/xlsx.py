"""The worksheets of an XLSX workbook."""

import io
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, SheetTypeEnum

from pipeline.readers.workbooks.cells import Worksheet, cell_text
from pipeline.readers.workbooks.number_formats import with_unit
from pipeline.readers.workbooks.xlsx_package import in_usual_form
from pipeline.readers.workbooks.xlsx_scan import scan_xlsx


def xlsx_worksheets(data: bytes) -> Iterator[Worksheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        scans = scan_xlsx(archive)
        data = in_usual_form(archive) or data
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for name in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
            loaded, (worksheet, faults, units) = book.get_sheet_by_name(name), scans[name]
            worksheet.rows = [
                [cell_text(cell) for cell in row] for row in loaded.to_python(skip_empty_area=False)
            ]
            for (row, column), unit in units.items():
                worksheet.put(row, column, with_unit(worksheet.rows[row][column], unit))
            for (row, column), text in faults.items():
                worksheet.put(row, column, text)
            ranges = loaded.merged_cell_ranges or ()
            worksheet.merged = [(top, bottom, left, right) for (top, left), (bottom, right) in ranges]
            yield worksheet
