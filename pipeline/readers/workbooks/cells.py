"""A worksheet's cells, as the text that a CSV file of it would hold."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from pipeline.core import vocabulary
from pipeline.readers import bounds
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS


@dataclass
class Worksheet:
    name: str
    rows: list[list[str]] = field(default_factory=list)
    #: First row, last row, first column and last column. Like all places here, they count from 0.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    _width: int = 0

    def put(self, row: int, column: int, text: str) -> None:
        self._width = max(self._width, column + 1)
        bounds.require_at_most(self._width, bounds.COLUMNS, "columns")
        bounds.require_at_most(row + 1, bounds.LINES, "rows")
        bounds.require_at_most(self._width * (row + 1), bounds.CELLS, "cells")
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = text


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.encode("utf-8", "replace").decode() if not cell.isascii() else cell
    if isinstance(cell, float):
        # From 1e15 on, a number has lost digits, and its exponent shows that.
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"
    if isinstance(cell, datetime):
        # A fraction of a day cannot hold a whole second exactly.
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds").removesuffix("T00:00:00")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def fill_merged(worksheet: Worksheet) -> None:
    """A merged serial holds for each row, and a merged header for each column. A merged value stays one reading."""
    rows, merged = worksheet.rows, worksheet.merged
    header_row: dict[int, int] = {}
    for number, row in enumerate(rows[:HEADER_WITHIN_ROWS] if merged else ()):
        for column, cell in enumerate(row):
            if vocabulary.role(vocabulary.heading(cell).name) not in ("", "value"):
                header_row[column] = number
    filled = 0
    for top, bottom, column, right in merged:
        cells = rows[top] if top < min(len(rows), HEADER_WITHIN_ROWS) else []
        is_header = column < len(cells) and sum(map(bool, cells)) > 1 and column not in header_row
        if is_header and vocabulary.characteristic(cells[column]):
            cells[column : right + 1] = [cells[column]] * len(cells[column : right + 1])
        if header_row.get(column, top) < top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                filled += 1
                bounds.require_at_most(filled, bounds.CELLS, "merged_cells")
                if column < len(row):
                    row[column] = rows[top][column]
