"""Look through an XLSX before it is loaded: refuse one too large, and find the cells that loading would blank."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from pipeline.core.errors import NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers import bounds

#: In the properties of our own XLSX reports, which repeat stored readings.
REPORT_MARK = "gearqc batch report"

_CELL = rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})([0-9]{1,10})"'
_FILLED = re.compile(_CELL + rb"[^<>/]*>")
_ERROR = re.compile(
    rb'<(?:\w+:)?c\s(?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]{1,3})([0-9]{1,7})"[^<>/]*>'
    rb"(?:<f[^<>]*>(?:[^<]*</f>)?)?(?:<v>([^<]{1,20}))?"
)
_UNCALCULATED = re.compile(
    rb'<c\s(?![^<>]*\bt="str")[^<>]*?\br="([A-Z]{1,3})([0-9]{1,7})"[^<>/]*>'
    rb"<f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"
)


def scan_xlsx(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Per sheet: (row, column) -> what to show for an error or a formula that was never calculated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            raise NotMeasurementsError(message("workbook.archive"))
        bounds.require_at_most(
            sum(entry.file_size for entry in archive.infolist()), bounds.UNPACKED_BYTES, "bytes_when_unpacked"
        )
        if "docProps/core.xml" in names and REPORT_MARK.encode() in archive.read("docProps/core.xml"):
            raise NotMeasurementsError(message("workbook.own_report"), certain=True)
        faults, cells = {}, 0
        for worksheet, member in _sheet_members(archive):
            faults[worksheet], area = _scan_sheet(archive, member)
            cells += area
            bounds.require_at_most(cells, bounds.CELLS, "cells")
        return faults


def _sheet_members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for worksheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in worksheet.attrib.items() if key.endswith("}id"))]
        yield worksheet.get("name", ""), target[1:] if target.startswith("/") else f"xl/{target}"


def _scan_sheet(archive: zipfile.ZipFile, member: str) -> tuple[dict[tuple[int, int], str], int]:
    faults = {}
    height = width = 0
    for chunk in _whole_rows(archive, member):
        if filled := _FILLED.findall(chunk):
            height = max(height, *map(int, {row for _, row in filled}))
            width = max(width, *map(_column_number, {column for column, _ in filled}))
        bounds.require_at_most(width, bounds.COLUMNS, "columns")
        bounds.require_at_most(width * height, bounds.CELLS, "cells")
        bounds.require_at_most(height, bounds.LINES, "rows")
        for column, row in _UNCALCULATED.findall(chunk) if b"<f" in chunk else ():
            faults[int(row) - 1, _column_number(column) - 1] = "a formula never calculated"
        for column, row, text in _ERROR.findall(chunk) if b't="e"' in chunk else ():
            faults[int(row) - 1, _column_number(column) - 1] = text.decode("ascii", "replace") or "#ERROR"
    return faults, width * height


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as stream:
        while chunk := stream.read(bounds.MIB):
            rows, end, rest = (rest + chunk).rpartition(b"row>")
            bounds.require_at_most(len(rest), 16 * bounds.MIB, "bytes_in_one_row")
            yield rows + end
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number
