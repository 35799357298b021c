"""Look through an XLSX before it is loaded: refuse one too large, and find the cells that loading would blank."""

import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.core.errors import NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.places import column_number
from pipeline.readers.text import xml
from pipeline.readers.text.numbers import NOT_CALCULATED
from pipeline.readers.workbooks.cells import Worksheet
from pipeline.readers.workbooks.xlsx_package import BOOK, members_by_id, parsed, units_by_style

#: In the properties of our own XLSX reports, which repeat stored readings.
REPORT_MARK = "gearqc batch report"

_CELL = rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})([0-9]{1,10})"'
_FILLED = re.compile(_CELL + rb"[^<>/]*>")
#: A worksheet without any of these needs no closer look: a formula, an error, a hidden row or column, or a
#: cell that does not say where it stands.
_NOTABLE = re.compile(
    rb"""<(?:\w+:)?f[\s>/]|\bt=["']e["']|\bhidden=["'][1t]|<(?:\w+:)?c(?![^<>]*\br=")[\s>]"""
)
_TRUE = ("1", "true")
#: By row and column.
_ByCell = dict[tuple[int, int], str]


class Scan(NamedTuple):
    #: With what is hidden, and no cells yet.
    worksheet: Worksheet
    #: What to show for an error or an uncalculated formula.
    faults: _ByCell
    #: Those that a number's format shows.
    units: _ByCell


def scan_xlsx(archive: zipfile.ZipFile) -> dict[str, Scan]:
    """By worksheet."""
    names = archive.namelist()
    if BOOK not in names:
        raise NotMeasurementsError(message("workbook.archive"))
    bounds.require_at_most(
        sum(entry.file_size for entry in archive.infolist()), bounds.UNPACKED_BYTES, "bytes_when_unpacked"
    )
    if "docProps/core.xml" in names and REPORT_MARK.encode() in archive.read("docProps/core.xml"):
        raise NotMeasurementsError(message("workbook.own_report"), certain=True)
    book, scans, cell_count = parsed(archive, BOOK), {}, 0
    calculation = next((found.attributes for found in book.all("calcPr")), {})
    # The writer says itself that the results in the file are stand-ins or out of date.
    is_stale = calculation.get("fullCalcOnLoad") in _TRUE or (
        calculation.get("calcMode") == "manual" and calculation.get("calcOnSave", "1") not in _TRUE
    )
    members, style_units = members_by_id(archive), units_by_style(archive)
    for listed in (found.attributes for found in book.all("sheet") if found.attributes["id"]):
        worksheet = Worksheet(listed["name"], is_hidden=listed.get("state", "visible") != "visible")
        cells = _Cells(Scan(worksheet, {}, {}), is_stale, style_units)
        cell_count += _scan_sheet(archive, members[listed["id"]], cells)
        scans[worksheet.name] = cells.scan
        bounds.require_at_most(cell_count, bounds.CELLS, "cells")
    return scans


def _scan_sheet(archive: zipfile.ZipFile, member: str, cells: "_Cells") -> int:
    """Returns the number of its cells."""
    height = width = 0
    is_notable = bool(cells.style_units)
    for chunk in _whole_rows(archive, member):
        if filled := _FILLED.findall(chunk):
            height = max(height, *map(int, {row for _, row in filled}))
            width = max(
                width, *(column_number(letters.decode()) for letters in {column for column, _ in filled})
            )
        _require_room(height, width)
        is_notable = is_notable or bool(_NOTABLE.search(chunk))
    if not is_notable:
        return width * height
    with archive.open(member) as stream:
        xml.feed(stream, cells)
    return cells.height * cells.width


def _require_room(height: int, width: int) -> None:
    bounds.require_at_most(width, bounds.COLUMNS, "columns")
    bounds.require_at_most(width * height, bounds.CELLS, "cells")
    bounds.require_at_most(height, bounds.LINES, "rows")


class _Cells(xml.Handler):
    """A row or cell that does not say where it stands follows the one before."""

    def __init__(self, scan: Scan, is_stale: bool, style_units: dict[str, str]) -> None:
        super().__init__()
        self.scan, self.style_units = scan, style_units
        self.height = self.width = self._row = self._column = 0
        self._worksheet, self._is_stale = scan.worksheet, is_stale
        self._type = self._style = self._open = ""
        self._texts: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open, is_hidden = name, attributes.get("hidden") in _TRUE
        if name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if is_hidden:
                self._worksheet.hidden_rows.add(self._row - 1)
        elif name == "col" and is_hidden:
            last = min(int(attributes["max"]), bounds.COLUMNS)
            self._worksheet.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), last))
        elif name == "c":
            place = re.fullmatch("([A-Z]{1,7})([0-9]{1,10})", attributes.get("r", ""))
            self._row, self._column = (
                (int(place[2]), column_number(place[1])) if place else (self._row, self._column + 1)
            )
            self._type, self._style, self._texts = attributes.get("t", ""), attributes.get("s", "0"), {}
        elif name in ("f", "v", "is"):
            self._texts[name] = ""

    def characters(self, content: str) -> None:
        if self._open == "v":
            self._texts["v"] = (self._texts["v"] + content)[:20]

    def end(self, name: str) -> None:
        self._open, texts = "", self._texts
        if name != "c" or not (texts or self._type == "e"):
            return
        self.height, self.width = max(self.height, self._row), max(self.width, self._column)
        _require_room(self.height, self.width)
        has_result = texts.get("v") or (self._type == "str" and "v" in texts)
        place = (self._row - 1, self._column - 1)
        if "f" in texts and (self._is_stale or not has_result):
            self.scan.faults[place] = NOT_CALCULATED
        elif self._type == "e":
            self.scan.faults[place] = texts.get("v") or "#ERROR"
        elif has_result and self._type in ("", "n") and self._style in self.style_units:
            self.scan.units[place] = self.style_units[self._style]


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as stream:
        while chunk := stream.read(bounds.MIB):
            rows, end, rest = (rest + chunk).rpartition(b"row>")
            bounds.require_at_most(len(rest), 16 * bounds.MIB, "bytes_in_one_row")
            yield rows + end
    yield rest
