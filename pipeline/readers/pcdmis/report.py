"""Title lines, then a block for each dimension: DIM, a header that starts with AX, and a line for each axis."""

import re
from dataclasses import replace

from pipeline.core import vocabulary
from pipeline.core.messages import message
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis.axes import Axis, records_of
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.records import Piece, Record, file_of

_TITLE = re.compile(r"(PART NAME|SER NUMBER)\s*:(.*)")
_DIMENSION = re.compile(r"DIM\s+([^=]*)=(.*)")
_DATE = re.compile(r"DATE\s*=\s*(\S+)\s+TIME\s*=\s*(.*)")
#: The bar that shows where a value lies in its band.
_BAR = re.compile(r"\s[-#<>]{3,}\s*$")
#: Below the first DIM, any line with such a number is read or refused.
_DECIMAL = re.compile(r"\s[+-]?[0-9]*[.,][0-9]+(?:\s|$)")


def read_report(text: str, profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    lines, rows = text.split("\n"), list[Axis | Record]()
    piece, name, unit, header = Piece(1), "", "", dict[str, int]()
    for line, written in enumerate(lines, 1):
        stripped, date = written.strip(), _DATE.fullmatch(written.strip())
        if (title := _TITLE.fullmatch(stripped)) or date:
            if rows and rows[-1].piece.number == piece.number:
                piece, header = Piece(piece.number + 1, piece.part), {}
            if date:
                piece = replace(piece, time=f"{date[1]} {date[2]}")
            elif title:
                piece = (
                    replace(piece, part=title[2])
                    if title[1] == "PART NAME"
                    else replace(piece, serial=title[2])
                )
        elif dimension := _DIMENSION.fullmatch(stripped):
            name, header = dimension[1].strip(), {}
            unit = next(iter(re.findall(r"UNITS\s*=\s*(\w+)", dimension[2])), "")
        elif stripped.split()[:1] == ["AX"]:
            before = next(
                (text.strip() for text in reversed(lines[max(line - 4, 0) : line - 1]) if text.strip()), ""
            )
            if not _DIMENSION.fullmatch(before):
                name = before.partition("=")[0].strip() or "?"
            header = {word[0]: word.end() for word in list(re.finditer(r"\S+", written))[1:]}
        elif _DECIMAL.search(stripped) and name:
            rows.append(_row(piece, line, name, unit, header, written, is_last=line == len(lines)))
    return file_of(records_of(rows), profile, detected)


def _row(
    piece: Piece, line: int, name: str, unit: str, header: dict[str, int], written: str, is_last: bool
) -> Axis | Record:
    axis, *words = re.finditer(r"\S+", _BAR.sub("", written))
    cells = dict(zip(header, (word[0] for word in words), strict=False))
    if len(words) != len(header):
        # Cells are left empty where an axis has no tolerance. Each number ends under the end of its heading.
        cells = {key: word[0] for word in words for key, end in header.items() if abs(word.end() - end) <= 1}
    if len(cells) != len(words) or "MEAS" not in cells or (is_last and len(words) != len(header)):
        return Record(
            piece, line, vocabulary.with_axis(name, axis[0]), "", refusal=message("pcdmis.misaligned")
        )
    return Axis(piece, line, name, axis[0], unit, cells)
