"""The rows of a PC-DMIS report, one for each axis of a dimension, whether it is text or a worksheet."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.core import vocabulary
from pipeline.readers.records import Piece, Record
from pipeline.readers.text.limits import number
from pipeline.readers.text.minus_tolerance import SignRule, Toleranced, sign_rule


class Axis(NamedTuple):
    piece: Piece
    line: int
    dimension: str
    axis: str
    unit: str
    #: By heading, such as MEAS.
    cells: dict[str, str]

    @property
    def toleranced(self) -> Toleranced:
        nominal, upper, lower, value, excess, bonus = (
            number(self.cells.get(key, "")) for key in ("NOMINAL", "+TOL", "-TOL", "MEAS", "OUTTOL", "BONUS")
        )
        # With a bonus, the excess says nothing about the tolerances.
        return Toleranced(nominal, upper, lower, value, math.nan if bonus > 0 else excess)


def records_of(rows: Sequence[Axis | Record]) -> list[Record]:
    """Those that are records already stay as they are."""
    rule = sign_rule([row.toleranced for row in rows if isinstance(row, Axis)], is_minus_column=True)
    return [record for row in rows for record in (_records(row, rule) if isinstance(row, Axis) else [row])]


def _records(row: Axis, rule: SignRule) -> Iterator[Record]:
    name, cells = vocabulary.with_axis(row.dimension, row.axis), row.cells
    (lower, upper), other_lower = rule.limits(row.toleranced)
    excess = cells.get("OUTTOL", "").strip()
    yield Record(
        row.piece,
        row.line,
        name,
        cells["MEAS"],
        "°" if row.axis == "A" else row.unit,
        (lower, upper),
        says_fail=(bool(excess.strip("-")) and number(excess) != 0)
        or any(map(_is_bad_news, cells, cells.values())),
        optional=bool(row.axis) and vocabulary.without_size_axis(name) == name,
        other_lower=other_lower,
        bonus=number(cells.get("BONUS", "")),
    )
    # What MAX and MIN mean depends on the dimension, so a person must look at one beyond the limits.
    is_beyond = {
        "MAX": number(cells.get("MAX", "")) > (upper or math.inf),
        "MIN": number(cells.get("MIN", "")) < (lower or -math.inf),
    }
    for key in filter(is_beyond.get, is_beyond):
        yield Record(row.piece, row.line, f"{key} of {row.dimension}", cells[key], optional=True)


def _is_bad_news(heading: str, cell: str) -> bool:
    """In a column that a person has added."""
    return vocabulary.says_fail(cell) or (
        vocabulary.note(heading) == "verdict" and vocabulary.is_other_verdict(cell)
    )
