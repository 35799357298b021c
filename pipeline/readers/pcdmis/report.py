"""Title lines, then a block for each dimension: DIM, a header that starts with AX, and a line for each axis."""

import math
import re
from dataclasses import replace

from pipeline.core import vocabulary
from pipeline.core.messages import message
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.records import Piece, Record, file_of
from pipeline.readers.text.limits import around, number

_TITLE = re.compile(r"(PART NAME|SER NUMBER)\s*:(.*)")
_DIMENSION = re.compile(r"DIM\s+([^=]*)=(.*)")
_DATE = re.compile(r"DATE\s*=\s*(\S+)\s+TIME\s*=\s*(.*)")
#: The bar that shows where a value lies in its band.
_BAR = re.compile(r"\s[-#<>]{3,}\s*$")
#: Below the first DIM, any line with such a number is read or refused.
_DECIMAL = re.compile(r"\s[+-]?[0-9]*[.,][0-9]+(?:\s|$)")


def read_report(text: str, profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    lines, records = text.split("\n"), list[Record]()
    piece, name, unit, header = Piece(1), "", "", dict[str, int]()
    for line, written in enumerate(lines, 1):
        stripped, date = written.strip(), _DATE.fullmatch(written.strip())
        if (title := _TITLE.fullmatch(stripped)) or date:
            if records and records[-1].piece.number == piece.number:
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
            records += _records(piece, line, name, unit, header, written, is_last=line == len(lines))
    return file_of(records, profile, detected)


def _records(
    piece: Piece, line: int, name: str, unit: str, header: dict[str, int], written: str, is_last: bool
) -> list[Record]:
    axis, *words = re.finditer(r"\S+", _BAR.sub("", written))
    cells = dict(zip(header, (word[0] for word in words), strict=False))
    if len(words) != len(header):
        # Cells are left empty where an axis has no tolerance. Each number ends under the end of its heading.
        cells = {key: word[0] for word in words for key, end in header.items() if abs(word.end() - end) <= 1}
    full_name, nominal = vocabulary.with_axis(name, axis[0]), number(cells.get("NOMINAL", ""))
    if len(cells) != len(words) or "MEAS" not in cells or (is_last and len(words) != len(header)):
        return [Record(piece, line, full_name, "", refusal=message("pcdmis.misaligned"))]
    limits = around(nominal, cells.get("+TOL", ""), cells.get("-TOL", ""), lower_is_size=True)
    is_out = abs(number(cells.get("OUTTOL", ""))) > 0
    is_position = vocabulary.without_size_axis(full_name) == full_name
    found = Record(
        piece, line, full_name, cells["MEAS"], "°" if axis[0] == "A" else unit, limits, is_out, is_position
    )
    # What MAX and MIN mean depends on the dimension, so a person must look at one beyond the limits.
    beyond = {
        "MAX": number(cells.get("MAX", "")) > (limits[1] or math.inf),
        "MIN": number(cells.get("MIN", "")) < (limits[0] or -math.inf),
    }
    return [
        found,
        *(
            Record(piece, line, f"{key} of {name}", cells[key], optional=True)
            for key in beyond
            if beyond[key]
        ),
    ]
