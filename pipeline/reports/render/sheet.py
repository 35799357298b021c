"""A document without charts as one worksheet, laid out like its page on a grid of equal columns."""

import io
import math
import re
import textwrap
from datetime import datetime
from typing import Any

import xlsxwriter

from pipeline.core.language import Language
from pipeline.core.messages import say
from pipeline.core.text import text_width
from pipeline.readers.workbooks.xlsx_scan import REPORT_MARK
from pipeline.reports.blocks import Banner, Cell, Document, Facts, Heading, Note, Table, worded
from pipeline.reports.render.letterhead import Letterhead

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,8})(?:\.([0-9]+))?")
_ALERT = {"bold": True, "font_color": "#b3261e"}
#: Of a letter in bold, and of a cell's margins and indent.
_LETTER_PX, _PADDING_PX = 7, 12
_A4 = 9


def to_sheet(document: Document, letterhead: Letterhead, language: Language) -> bytes:
    document = worded(document, language.with_labels())
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        # A fixed date, so that a signed document comes out the same every time.
        workbook.set_properties(
            {"subject": REPORT_MARK, "company": letterhead.plant, "created": datetime(2000, 1, 1)}
        )
        sheet = (_FirstEditionSheet if document.edition == 1 else _Sheet)(workbook, language)
        sheet.begin(document, letterhead.plant)
        for block in document.blocks:
            sheet.add(block)
    return output.getvalue()


def sheet_name(text: str) -> str:
    """Excel refuses some signs and long names, which a translation may have."""
    return re.sub(r"[\[\]:*?/\\']", " ", text)[:26]


class _Sheet:
    """It is as wide as an A4 page on its side, so it prints at full size."""

    columns, column_px, label_span = 74, 14, 14
    font_size = 10

    def __init__(self, workbook: Any, language: Language) -> None:
        self._workbook = workbook
        self._sheet = workbook.add_worksheet(sheet_name(language.word(say("Certificate"))))
        self._row = 0
        self._decimal_mark = language.number(".")
        #: What stands under these headings is a name, even if it looks like a number.
        self._name_headings = (language.word(say("Serial")), language.word(say("Cavity")))
        self._formats: dict[str, Any] = {}
        self._sheet.set_paper(_A4)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.hide_gridlines(2)

    def begin(self, document: Document, plant: str) -> None:
        self._sheet.set_landscape()
        self._sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
        self._sheet.set_column_pixels(0, self.columns - 1, self.column_px)
        # In a footer, & begins a code, and the text may have 255 characters.
        self._sheet.set_footer(f"&L{str(document.kind)[:100].replace('&', '&&')}&R&P / &N")
        self._title(document.title, 16)
        for text in filter(None, (document.kind, plant)):
            self._title(text, 11)

    def _title(self, text: object, size: int) -> None:
        self.line([(text, self.columns, {"bold": True, "font_size": size})])

    def add(self, block: object) -> None:
        if isinstance(block, Banner):
            style = {"bold": True} if block.tone == "pass" else _ALERT
            self.line([(" ".join([f"{block.title}.", *map(str, block.lines)]), self.columns, style)])
        elif isinstance(block, Heading | Note):
            self._row += 1
            self.line([(block.text, self.columns, {"bold": isinstance(block, Heading)})])
        elif isinstance(block, Facts):
            for label, value in block.items:
                rest = self.columns - self.label_span
                self.line([(label, self.label_span, {"bold": True}), (value, rest, {})])
        elif isinstance(block, Table):
            self._table(block)

    def _spans(self, table: Table) -> list[int]:
        """Each column gets room for its longest word first, and then for whole lines as far as the page allows."""
        cells = [set(map(str, column)) for column in zip(table.header, *table.rows, strict=True)]
        words = [self._span_of([word for cell in own for word in _words(cell)]) for own in cells]
        lines = [self._span_of([line for cell in own for line in cell.split("\n")]) for own in cells]
        spans = [1] * len(cells)
        for wanted in (words, lines):
            while sum(spans) < self.columns:
                lacks = [want / span for want, span in zip(wanted, spans, strict=True)]
                if max(lacks) <= 1:
                    break
                spans[lacks.index(max(lacks))] += 1
        return spans

    def _span_of(self, texts: list[str]) -> int:
        return math.ceil((max(map(text_width, texts), default=0) * _LETTER_PX + _PADDING_PX) / self.column_px)

    def _lines(self, text: str | float, span: int, size: int) -> int:
        if not isinstance(text, str):
            return 1
        letters = max(int((span * self.column_px - _PADDING_PX) / (_LETTER_PX * size / 10)), 1)
        # A Chinese or Japanese letter is as wide as two others, and a line may break after it.
        stretched = "".join("x " if text_width(letter) > 1 else letter for letter in text)
        return sum(len(textwrap.wrap(line, letters)) or 1 for line in stretched.split("\n"))

    def _table(self, table: Table) -> None:
        spans = self._spans(table)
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
        column, lines, size = 0, 1, 0
        for value, span, own_style in cells:
            style: dict[str, Any] = {
                "text_wrap": True,
                "valign": "top",
                "font_size": self.font_size,
            } | own_style
            if (key := repr(style)) not in self._formats:
                self._formats[key] = self._workbook.add_format(style)
            if span > 1:
                self._sheet.merge_range(
                    self._row, column, self._row, column + span - 1, "", self._formats[key]
                )
            # Never the general write(), which would take text for a formula or a link.
            write = self._sheet.write_string if isinstance(value, str) else self._sheet.write_number
            write(self._row, column, value, self._formats[key])
            column += span
            size = max(size, style["font_size"])
            lines = max(lines, self._lines(value, span, size))
        # Excel does not fit a row to merged cells.
        self._sheet.set_row(self._row, lines * (size + 4))
        self._row += 1


def _words(text: str) -> list[str]:
    """Chinese and Japanese may break after any letter."""
    return re.split(r"[\s\u2e80-\uffef]", text)


class _FirstEditionSheet(_Sheet):
    """For certificates that were signed up to version 0.2."""

    columns, label_span = 20, 3
    font_size = 11
    _WIDTH = 7.5

    def begin(self, document: Document, plant: str) -> None:
        self._sheet.set_column(0, self.columns - 1, self._WIDTH)
        for text in filter(None, (plant, f"{document.kind}: {document.title}")):
            self._title(text, 14)

    def _spans(self, table: Table) -> list[int]:
        spans = [1] * len(table.header)
        for _ in range(self.columns - len(spans)):
            needs = [
                max(text_width(str(row[n])) for row in [table.header, *table.rows[:50]]) / span
                for n, span in enumerate(spans)
            ]
            spans[needs.index(max(needs))] += max(needs) > self._WIDTH
        return spans

    def _lines(self, text: str | float, span: int, size: int) -> int:
        return sum(1 + text_width(line) // int(span * (self._WIDTH + 1)) for line in str(text).split("\n"))
