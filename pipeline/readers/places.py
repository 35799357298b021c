"""Cells, rows, columns and ranges, as a spreadsheet names them. Here they count from 0."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pipeline.core.messages import say
from pipeline.readers import bounds

_PLACE = re.compile(r"\$?([A-Za-z]{0,7})\$?([0-9]{0,12})")


class Place(NamedTuple):
    """A column has no row, and a row no column."""

    row: int | None
    column: int | None

    def __str__(self) -> str:
        column = "" if self.column is None else column_letters(self.column)
        return column + ("" if self.row is None else str(self.row + 1))

    @property
    def is_cell(self) -> bool:
        return None not in self

    def offset_from(self, other: "Place") -> tuple[int, int]:
        """Down and across."""
        return (self.row or 0) - (other.row or 0), (self.column or 0) - (other.column or 0)


class Range(NamedTuple):
    rows: range
    columns: range

    def meets(self, place: Place) -> bool:
        is_in_rows = place.row is None or place.row in self.rows
        return is_in_rows and (place.column is None or place.column in self.columns)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    """Counted from 1."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def parse_place(text: str) -> Place:
    """
    >>> parse_place("c3"), parse_place("8"), parse_place("AA")
    (Place(row=2, column=2), Place(row=7, column=None), Place(row=None, column=26))
    """
    found = _PLACE.fullmatch(text.strip())
    row = int(found[2]) if found and found[2] else None
    column = column_number(found[1]) if found and found[1] else None
    if row == 0 or (row, column) == (None, None):
        raise ValueError(
            say(
                '{text!q} is no place; write a column such as "B", a row such as "8" or a cell such as "C3"',
                text=text,
            )
        )
    if (row or 0) > bounds.LINES or (column or 0) > bounds.COLUMNS:
        last = str(Place(bounds.LINES - 1, bounds.COLUMNS - 1))
        raise ValueError(
            say(
                "{text!q} lies beyond the last cell that gearqc reads, {last}; correct it",
                text=text,
                last=last,
            )
        )
    return Place(row and row - 1, column and column - 1)


def parse_range(text: str) -> Range:
    """
    >>> parse_range("D9:H14"), parse_range("D9:H").rows.stop == bounds.LINES
    (Range(rows=range(8, 14), columns=range(3, 8)), True)
    """
    ends = text.split(":", 2)
    is_written_well = len(ends) <= 2 and all(end.strip() and _PLACE.fullmatch(end.strip()) for end in ends)
    first, last = (parse_place(ends[n]) if is_written_well else Place(None, None) for n in (0, -1))
    if first.row is None or first.column is None:
        raise ValueError(
            say('{text!q} is no range; write it like "D9:H14", or "D9:H" to run to the last row', text=text)
        )
    found = Range(
        range(first.row, bounds.LINES if last.row is None else last.row + 1),
        range(first.column, bounds.COLUMNS if last.column is None else last.column + 1),
    )
    if not found.rows or not found.columns:
        raise ValueError(say("{text!q} ends before it starts; give the top left cell first", text=text))
    return found


def whole_rows(places: Iterable[Place]) -> list[int]:
    return [place.row for place in places if place.row is not None and place.column is None]


def whole_columns(places: Iterable[Place]) -> list[int]:
    return [place.column for place in places if place.column is not None and place.row is None]
