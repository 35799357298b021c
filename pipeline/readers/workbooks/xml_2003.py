"""The worksheets of an XML Spreadsheet 2003 file."""

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.text import xml
from pipeline.readers.text.numbers import NOT_CALCULATED
from pipeline.readers.text.xml import Element
from pipeline.readers.workbooks.cells import Worksheet
from pipeline.readers.workbooks.number_formats import unit_shown, with_unit

_NAMED_FORMATS = {"Percent": "0%"}


def xml_worksheets(text: str) -> list[Worksheet]:
    root = xml.parse(text, flattened="Data")
    units = _units_by_style(root)
    return [_worksheet(element, units) for element in root.all("Worksheet")]


def _units_by_style(root: Element) -> dict[str, str]:
    units: dict[str, str] = {}
    for style in root.all("Style"):
        unit = units.get(style.attributes.get("Parent", ""), "")
        if own := style.child("NumberFormat"):
            written = own.attributes.get("Format", "")
            unit = unit_shown(_NAMED_FORMATS.get(written, written))
        units[style.attributes.get("ID", "")] = unit
    return units


def _worksheet(element: Element, units: dict[str, str]) -> Worksheet:
    is_hidden = element.text_of("WorksheetOptions", "Visible") in ("SheetHidden", "SheetVeryHidden")
    worksheet, row, column = Worksheet(element.attributes.get("Name", ""), is_hidden=is_hidden), 0, 0
    column_styles: dict[int, str] = {}
    for child in (child for table in element.all("Table") for child in table.children):
        if child.name == "Column":
            first = _place(child, column)
            column = first + min(_count(child, "Span"), bounds.COLUMNS)
            styled = range(first, min(column, bounds.COLUMNS) + 1)
            column_styles |= dict.fromkeys(styled, child.attributes.get("StyleID", ""))
            if child.attributes.get("Hidden") == "1":
                worksheet.hidden_columns.update(range(first - 1, column))
        elif child.name == "Row":
            row = _place(child, row)
            if child.attributes.get("Hidden") == "1":
                worksheet.hidden_rows.add(row - 1)
            _add_cells(worksheet, row - 1, child, units, column_styles)
            row += _count(child, "Span")
    return worksheet


def _add_cells(
    worksheet: Worksheet, row: int, element: Element, units: dict[str, str], column_styles: dict[int, str]
) -> None:
    column = 0
    for cell in element.all("Cell"):
        column, data = _place(cell, column), cell.child("Data")
        if data:
            style = (element.attributes | cell.attributes).get("StyleID") or column_styles.get(column, "")
            worksheet.put(row, column - 1, _text(data, units.get(style, "")))
        elif "Formula" in cell.attributes:
            worksheet.put(row, column - 1, NOT_CALCULATED)
        across, down = _count(cell, "MergeAcross"), _count(cell, "MergeDown")
        if across or down:
            worksheet.merged.append((row, row + down, column - 1, column - 1 + across))
        column += across


def _text(data: Element, unit: str) -> str:
    kind = data.attributes.get("Type")
    if kind == "Number":
        return with_unit(data.text, unit)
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
