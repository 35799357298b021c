"""An XLSX with only the first rows of each worksheet."""

import io
import re
import zipfile
from contextlib import suppress

from pipeline.readers import bounds

_ROW_END = re.compile(rb"</(?:\w+:)?row>")
#: The merged cells are listed after the last row, so all has to be unpacked. This much takes a fifth of a second.
_MOST_UNPACKED = 64 * bounds.MIB


def worksheet_bytes(data: bytes) -> int:
    """When unpacked. A logo does not count, since it is never read."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(member.file_size for member in _worksheets(archive))
    return 0  # it is refused at once


def xlsx_start(data: bytes, rows: int) -> bytes:
    """One more than `rows` of each worksheet. Empty if that cannot be had quickly."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # damage can raise anything
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            return b""
        worksheets = _worksheets(archive)
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for member in archive.infolist():
                kept = archive.read(member)
                if member in worksheets:
                    kept = _first_rows(kept, rows)
                target.writestr(member.filename, kept)
        return copy.getvalue()
    return b""


def _worksheets(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [one for one in archive.infolist() if re.search(r"worksheets/[^/]+\.xml$", one.filename.lower())]


def _first_rows(worksheet: bytes, rows: int) -> bytes:
    for count, row in enumerate(_ROW_END.finditer(worksheet), 1):
        if count > rows:
            end_of_rows = worksheet.rindex(b"</", 0, worksheet.rindex(b"sheetData>"))
            return worksheet[: row.end()] + worksheet[end_of_rows:]
    return worksheet
