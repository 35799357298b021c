"""The worksheets of an XML Spreadsheet 2003 file."""

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.text import xml
from pipeline.readers.text.numbers import NOT_CALCULATED
from pipeline.readers.text.xml import Element
from pipeline.readers.workbooks.cells import Worksheet


def xml_worksheets(text: str) -> list[Worksheet]:
    return [_worksheet(element) for element in xml.parse(text, flattened="Data").all("Worksheet")]


def _worksheet(element: Element) -> Worksheet:
    is_hidden = element.text_of("WorksheetOptions", "Visible") in ("SheetHidden", "SheetVeryHidden")
    worksheet, row, column = Worksheet(element.attributes.get("Name", ""), is_hidden=is_hidden), 0, 0
    for child in (child for table in element.all("Table") for child in table.children):
        if child.name == "Column":
            first = _place(child, column)
            column = first + min(_count(child, "Span"), bounds.COLUMNS)
            if child.attributes.get("Hidden") == "1":
                worksheet.hidden_columns.update(range(first - 1, column))
        elif child.name == "Row":
            row = _place(child, row)
            if child.attributes.get("Hidden") == "1":
                worksheet.hidden_rows.add(row - 1)
            _add_cells(worksheet, row - 1, child)
            row += _count(child, "Span")
    return worksheet


def _add_cells(worksheet: Worksheet, row: int, element: Element) -> None:
    column = 0
    for cell in element.all("Cell"):
        column, data = _place(cell, column), cell.child("Data")
        if data:
            worksheet.put(row, column - 1, _text(data))
        elif "Formula" in cell.attributes:
            worksheet.put(row, column - 1, NOT_CALCULATED)
        across, down = _count(cell, "MergeAcross"), _count(cell, "MergeDown")
        if across or down:
            worksheet.merged.append((row, row + down, column - 1, column - 1 + across))
        column += across


def _text(data: Element) -> str:
    kind = data.attributes.get("Type")
    if kind == "DateTime":
        # A time without a date stands on the day before Excel's first.
        return data.text.removesuffix(".000").removesuffix("T00:00:00").removeprefix("1899-12-31T")
    return str(data.text.strip() == "1") if kind == "Boolean" else data.text


def _place(element: Element, previous: int) -> int:
    """Counted from 1. An index that goes back would overwrite a cell."""
    place = _count(element, "Index") or previous + 1
    if place <= previous:
        raise FileRefusedError(message("xml.damaged", error=f"Index {place}"), element.line)
    return place


def _count(element: Element, name: str) -> int:
    text = element.attributes.get(name, "0")
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise FileRefusedError(message("xml.damaged", error=name), element.line)
    return int(text)
