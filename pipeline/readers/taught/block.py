"""The block of a form's values, and what the layout's other places say about each of them."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array, coded, group_ids, texts
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place, whole_columns, whole_rows
from pipeline.readers.tables.titles import title_pairs, without_label
from pipeline.readers.tables.verdicts import is_filled
from pipeline.readers.taught.form import Form


class Cells(NamedTuple):
    rows: Array
    columns: Array

    def take(self, chosen: Array) -> "Cells":
        return Cells(self.rows[chosen], self.columns[chosen])

    def names(self) -> list[str]:
        return [str(Place(*cell)) for cell in zip(self.rows.tolist(), self.columns.tolist(), strict=True)]


class Said(NamedTuple):
    """For each value, a text and the cells that it is from."""

    text: pd.Categorical
    cells: pd.Categorical


class Block:
    def __init__(self, form: Form, layout: Layout) -> None:
        self.form, self.layout, self.places, self.range = form, layout, layout.places, layout.value_range
        self.named = {place for places in self.places.values() for place in places}
        self.labels = layout.labels
        rows, columns = form.within(self.range)
        self.columns = columns[~np.isin(columns, whole_columns(self.named))]
        self.rows = rows[~np.isin(rows, [*whole_rows(self.named), *self._footers(rows)])]

    def _footers(self, rows: Array) -> list[int]:
        """Rows such as "Inspector, Lin, Result, OK", which an open range takes in."""
        form = self.form
        codes = form.codes(rows[:, None], self.columns)
        has_only_words = np.isnan(form.numbers[codes]).all(axis=1) & form.has_text[codes].any(axis=1)
        return [row for row in rows[has_only_words].tolist() if len(title_pairs(form.row(row))) > 1]

    def free(self, rows: Array, columns: Array, has_something: Array) -> Array:
        """By row and column: the cell is one of `has_something`, per label, and is no label or named cell."""
        found = has_something[self.form.codes(rows[:, None], columns)]
        for place in (place for place in (*self.named, *self.labels) if place.is_cell):
            found[np.ix_(rows == place.row, columns == place.column)] = False
        return np.asarray(found)

    @cached_property
    def is_filled(self) -> Array:
        """Per label. A dash means not measured."""
        return ~np.isnan(self.form.numbers) | self.form.among_words(
            lambda cell: is_filled(vocabulary.tidy(cell))
        )

    @cached_property
    def filled(self) -> Array:
        """By the block's row and column."""
        return self.free(self.rows, self.columns, self.is_filled)

    def cells(self, chosen: Array) -> Cells:
        """Gear by gear. `chosen` is by the block's row and column."""
        down, across = np.nonzero(chosen.T)[::-1] if self.layout.gears == "columns" else np.nonzero(chosen)
        return Cells(self.rows[down], self.columns[across])

    def gear_of(self, cells: Cells) -> Array:
        """Its row or column."""
        return {"columns": cells.columns, "rows": cells.rows}.get(
            self.layout.gears, np.zeros_like(cells.rows)
        )

    @cached_property
    def heading_row(self) -> int:
        """The nearest above the values that has something in their columns; -1 if there is none."""
        above = self.form.rows[self.form.rows < self.range.rows.start]
        has_text = self.form.has_text[self.form.codes(above[:, None], self.columns)].any(axis=1)
        return int(above[has_text].max(initial=-1))

    def said(self, key: str, cells: Cells) -> Said:
        """The texts of several places are joined by a space."""
        sources = [Cells(*self.form.crossings(place, *cells)) for place in self.places[key]]
        if key == "characteristic" and self.layout.headings:
            heads = self._headings(cells.rows)
            # The cell beyond the form's last row is empty.
            above = np.where(heads < 0, self.form.height, heads)
            sources = [
                *(Cells(*self.form.crossings(place, above, cells.columns)) for place in self._name_columns),
                *sources,
            ]
        ids, first = group_ids(*(numbers for source in sources for numbers in source))
        distinct = [source.take(first) for source in sources]
        each = [zip(one.names(), texts(self.form.cells(*one)), strict=True) for one in distinct]
        found = [
            {name: text for name, cell in own if (text := without_label(cell, key))}
            for own in zip(*each, strict=True)
        ]
        return Said(
            coded(ids, [" ".join(one.values()) for one in found]),
            coded(ids, [" ".join(one) for one in found]),
        )

    def said_at(self, cell: Place, key: str) -> str:
        row, column = self.form.crossings(cell, np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64))
        return without_label(self.form.text(row[0], column[0]), key)

    def line_of(self, row: int) -> int:
        """In the file."""
        return int(self.form.grid.lines[self.form.in_grid(np.array(row))])

    @property
    def _name_columns(self) -> list[Place]:
        return [place for place in self.places["characteristic"] if place.row is None]

    def _headings(self, rows: Array) -> Array:
        """For each of the rows, the nearest above it with a name and no value, or -1. It may lie above the block."""
        form = self.form
        taken = [place.row for place in self.named if place.row is not None]
        candidates = form.rows[(form.rows > self.heading_row) & ~np.isin(form.rows, taken)]
        names = np.array([place.column for place in self._name_columns], dtype=np.int64)
        has_name = form.has_text[form.codes(candidates[:, None], names)].any(axis=1)
        has_value = form.has_text[form.codes(candidates[:, None], self.columns)].any(axis=1)
        heads = np.append(-1, candidates[has_name & ~has_value])
        return np.asarray(heads[np.searchsorted(heads, rows) - 1])

    @cached_property
    def _serial_shapes(self) -> set[str]:
        return set(map(_shape, self.serials(self.cells(self.filled)).categories))

    def serials(self, cells: Cells) -> pd.Categorical:
        """Where the layout names none, what heads a gear's column."""
        if "serial" in self.places:
            return self.said("serial", cells).text
        is_headed = self.layout.gears == "columns" and self.heading_row >= 0
        return self.form.cells(
            np.full(len(cells.rows), self.heading_row if is_headed else self.form.height), cells.columns
        )

    def is_like_its_serials(self, text: str) -> bool:
        return any(map(str.isdigit, text)) and _shape(text) in self._serial_shapes


def _shape(serial: str) -> str:
    return re.sub(r"\d+", "0", serial.strip())
