"""The cells of a worksheet or text table, found by the rows and columns that a spreadsheet shows."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array, coded, constant, join_text, split
from pipeline.readers import bounds
from pipeline.readers.places import Place, Range
from pipeline.readers.tables.grid import Grid
from pipeline.readers.text.numbers import parse_numbers


class Form:
    def __init__(self, grid: Grid, rows: Array, merged: Sequence[tuple[int, int, int, int]] = ()) -> None:
        """`rows` has the place of each of the grid's rows, which may leave out empty ones."""
        self.grid, self.rows, self._merged = grid, rows, merged
        self.name, self.width = grid.sheet, len(grid.columns)
        self.height = int(rows[-1]) + 1 if len(rows) else 0
        codes, self.labels = split(join_text([constant("", 1), *grid.columns]))
        #: Into `labels`, by the grid's row and column. A last row and column stand for all that is empty.
        self._codes = np.zeros((len(grid) + 1, self.width + 1), dtype=np.int32)
        self._codes[:-1, :-1] = codes[1:].reshape(self.width, len(grid)).T

    def codes(self, rows: Array, columns: Array) -> Array:
        """The two are broadcast against each other."""
        return np.asarray(self._codes[self.in_grid(rows), np.minimum(columns, self.width)])

    def in_grid(self, rows: Array) -> Array:
        """-1 for a row that the grid lacks."""
        found = np.searchsorted(self.rows, rows)
        return np.where(np.append(self.rows, -1)[found] == rows, found, -1)

    def cells(self, rows: Array, columns: Array) -> pd.Categorical:
        used, codes = np.unique(self.codes(rows, columns), return_inverse=True)
        return coded(codes, [self.labels[code] for code in used.tolist()])

    def text(self, row: int, column: int) -> str:
        return self.labels[int(self.codes(np.array(row), np.array(column)))]

    def row(self, row: int) -> list[str]:
        index = int(self.in_grid(np.array(row)))
        return self.grid.row(index) if index >= 0 else []

    def within(self, wanted: Range) -> tuple[Array, Array]:
        """The rows and columns of a range, as far as the form has any."""
        rows = self.rows[(self.rows >= wanted.rows.start) & (self.rows < wanted.rows.stop)]
        return rows, np.arange(wanted.columns.start, min(wanted.columns.stop, self.width))

    @cached_property
    def numbers(self) -> Array:
        """Per label; NaN for one that is no number."""
        return parse_numbers(self.labels, may_group_thousands=False).values

    @cached_property
    def has_text(self) -> Array:
        """Per label."""
        return ~np.isnan(self.numbers) | self.among_words(lambda label: bool(vocabulary.tidy(label)))

    def among_words(self, test: Callable[[str], bool]) -> Array:
        """Per label. Numbers, which are most, are not asked."""
        found = np.zeros(len(self.labels), dtype=bool)
        words = np.flatnonzero(np.isnan(self.numbers))
        found[words] = [test(self.labels[code]) for code in words.tolist()]
        return found

    def crossings(self, place: Place, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The cell of `place` that goes with each of these cells. Of merged cells it is the first."""
        rows = rows if place.row is None else np.full(len(rows), place.row)
        columns = columns if place.column is None else np.full(len(rows), place.column)
        if not self._merged:
            return rows, columns
        is_column = place.row is None
        along, length = (rows, self.height) if is_column else (columns, self.width)
        origins, covered = np.full((length + 1, 2), -1), 0
        for top, bottom, left, right in self._merged:
            if Range(range(top, bottom + 1), range(left, right + 1)).meets(place):
                first, last = (top, bottom) if is_column else (left, right)
                origins[:-1][first : last + 1] = top, left
                covered += len(origins[first : last + 1])
                bounds.require_at_most(covered, bounds.CELLS, "merged_cells")
        tops, lefts = origins[np.minimum(along, length)].T
        return np.where(tops < 0, rows, tops), np.where(tops < 0, columns, lefts)
