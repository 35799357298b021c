"""The tables of a web page, one below the other, as one worksheet. Text between them makes rows of its own."""

import re
from html.parser import HTMLParser

from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.text.limits import number
from pipeline.readers.workbooks.cells import Worksheet

_UNSEEN = ("script", "style", "title", "xml")
_BREAKS = ("br", "p", "div", "h1", "h2", "h3", "h4", "li", "caption", "table")


def html_worksheets(text: str) -> list[Worksheet]:
    if "Made by gearqc " in text or 'name="gearqc-stamp"' in text[:1000]:
        raise NotMeasurementsError(message("workbook.own_report"), certain=True)
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # how the parser turns down a broken declaration
        raise NotMeasurementsError(message("workbook.damaged")) from None
    if parser.open_tables:
        raise FileRefusedError(message("workbook.unfinished"), text.count("\n") + 1)
    return [parser.worksheet]


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.worksheet, self.open_tables = Worksheet(""), 0
        self._row = self._column = -1
        self._unseen, self._is_in_cell, self._texts = "", False, list[str]()
        #: Per column, the last row that a cell above reaches down to.
        self._covered: dict[int, int] = {}
        self._across = 1
        self._number = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        is_hidden = "hidden" in attributes or bool(
            re.search(r"display *: *none", attributes.get("style", ""))
        )
        if tag in _UNSEEN:
            self._unseen = tag
        elif tag in ("table", "tr", "td", "th") or (tag in _BREAKS and not self._is_in_cell):
            self._finish_text()
        elif tag in _BREAKS or tag in ("sup", "sub"):
            self._texts.append("\n" if tag != "sub" else "")
        if tag == "table":
            self.open_tables, self._covered = self.open_tables + 1, {}
        elif tag == "tr":
            self._row, self._column, self._across = self._row + 1, -1, 1
            if is_hidden:
                self.worksheet.hidden_rows.add(self._row)
        elif tag in ("td", "th"):
            self._start_cell(attributes, is_hidden)

    def _start_cell(self, attributes: dict[str, str], is_hidden: bool) -> None:
        self._row, self._column = max(self._row, 0), self._column + self._across
        while self._covered.get(self._column, -1) >= self._row:
            self._column += 1
        self._across, down = (_span(attributes.get(name, "")) for name in ("colspan", "rowspan"))
        bounds.require_at_most(self._column + self._across, bounds.COLUMNS, "columns", self.getpos()[0])
        last_row, last_column = self._row + down - 1, self._column + self._across - 1
        if (last_row, last_column) != (self._row, self._column):
            self.worksheet.merged.append((self._row, last_row, self._column, last_column))
            self._covered |= dict.fromkeys(range(self._column, last_column + 1), last_row)
        if is_hidden:
            self.worksheet.hidden_columns.add(self._column)
        # Excel shows a rounded number and keeps the whole one here.
        self._is_in_cell, self._number = True, attributes.get("x:num", "")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("table", "tr", "td", "th") or (tag in _BREAKS and not self._is_in_cell):
            self._finish_text()
        if tag == "table":
            self.open_tables = max(self.open_tables - 1, 0)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._texts.append(data)

    def _finish_text(self) -> None:
        text = " ".join("".join(self._texts).split())
        if self._is_in_cell:
            self.worksheet.put(
                self._row,
                self._column,
                self._number if self._number and abs(number(self._number) - number(text)) > 0 else text,
            )
        elif text:
            self._row += 1
            self.worksheet.put(self._row, 0, text)
        self._is_in_cell, self._texts = False, []


def _span(text: str) -> int:
    return max(int(text), 1) if text.isascii() and text.isdigit() and len(text) < 7 else 1
