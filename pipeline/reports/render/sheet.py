"""A document without charts as one worksheet, laid out like its page."""

import io
import re
from datetime import datetime
from typing import Any

import xlsxwriter

from pipeline.core.language import Language
from pipeline.core.messages import say
from pipeline.core.text import text_width
from pipeline.readers.workbooks.xlsx_scan import REPORT_MARK
from pipeline.reports.blocks import Banner, Cell, Document, Facts, Heading, Note, Table, worded
from pipeline.reports.render.letterhead import Letterhead

_COLUMNS, _WIDTH = 20, 7.5
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,8})(?:\.([0-9]+))?")
_ALERT = {"bold": True, "font_color": "#b3261e"}


def to_sheet(document: Document, letterhead: Letterhead, language: Language) -> bytes:
    document = worded(document, language.with_labels())
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        # A fixed date, so that a signed document comes out the same every time.
        workbook.set_properties(
            {"subject": REPORT_MARK, "company": letterhead.plant, "created": datetime(2000, 1, 1)}
        )
        sheet = _Sheet(workbook, language)
        for text in filter(None, (letterhead.plant, f"{document.kind}: {document.title}")):
            sheet.line([(text, _COLUMNS, {"bold": True, "font_size": 14})])
        for block in document.blocks:
            sheet.add(block)
    return output.getvalue()


def sheet_name(text: str) -> str:
    """Excel refuses some signs and long names, which a translation may have."""
    return re.sub(r"[\[\]:*?/\\']", " ", text)[:26]


class _Sheet:
    def __init__(self, workbook: Any, language: Language) -> None:
        self._workbook = workbook
        self._sheet = workbook.add_worksheet(sheet_name(language.word(say("Certificate"))))
        self._row = 0
        self._decimal_mark = language.number(".")
        #: What stands under these headings is a name, even if it looks like a number.
        self._name_headings = (language.word(say("Serial")), language.word(say("Cavity")))
        self._formats: dict[str, Any] = {}
        self._sheet.set_paper(9)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.hide_gridlines(2)
        self._sheet.set_column(0, _COLUMNS - 1, _WIDTH)

    def add(self, block: object) -> None:
        if isinstance(block, Banner):
            style = {"bold": True} if block.tone == "pass" else _ALERT
            self.line([(" ".join([f"{block.title}.", *map(str, block.lines)]), _COLUMNS, style)])
        elif isinstance(block, Heading | Note):
            self._row += 1
            self.line([(block.text, _COLUMNS, {"bold": isinstance(block, Heading)})])
        elif isinstance(block, Facts):
            for label, value in block.items:
                self.line([(label, 3, {"bold": True}), (value, _COLUMNS - 3, {})])
        elif isinstance(block, Table):
            self._table(block)

    def _table(self, table: Table) -> None:
        spans = [1] * len(table.header)
        for _ in range(_COLUMNS - len(spans)):
            needs = [
                max(text_width(str(row[n])) for row in [table.header, *table.rows[:50]]) / span
                for n, span in enumerate(spans)
            ]
            spans[needs.index(max(needs))] += max(needs) > _WIDTH
        sides = [
            {"align": "right"} if kind == "r" else {"align": "left", "indent": 1} for kind in table.layout
        ]
        self.line(
            [
                (name, n, side | {"bold": True, "bottom": 1})
                for name, n, side in zip(table.header, spans, sides, strict=True)
            ]
        )
        for row in table.rows:
            cells = []
            for name, cell, span, side in zip(table.header, row, spans, sides, strict=True):
                style: dict[str, Any] = side | (
                    _ALERT if isinstance(cell, Cell) and cell.tone != "pass" else {}
                )
                text = str(cell).replace(self._decimal_mark, ".")
                number = (
                    str(name).partition("\n")[0] not in self._name_headings
                    and side["align"] == "right"
                    and _NUMBER.fullmatch(text)
                )
                if number:
                    style["num_format"] = f"{0:.{len(number[1] or '')}f}"
                cells.append((float(text) if number else str(cell), span, style))
            self.line(cells)

    def line(self, cells: list[tuple[Any, int, dict[str, Any]]]) -> None:
        """Each cell is its value, how many columns it spans, and its style."""
        column = 0
        for value, span, style in cells:
            if (key := repr(style)) not in self._formats:
                self._formats[key] = self._workbook.add_format({"text_wrap": True, "valign": "top"} | style)
            if span > 1:
                self._sheet.merge_range(
                    self._row, column, self._row, column + span - 1, "", self._formats[key]
                )
            # Never the general write(), which would take text for a formula or a link.
            write = self._sheet.write_string if isinstance(value, str) else self._sheet.write_number
            write(self._row, column, value, self._formats[key])
            column += span
        # Excel does not fit a row to merged cells.
        lines = max(
            sum(1 + text_width(line) // int(span * (_WIDTH + 1)) for line in str(value).split("\n"))
            for value, span, _ in cells
        )
        self._sheet.set_row(self._row, lines * max(style.get("font_size", 11) + 4 for *_, style in cells))
        self._row += 1
