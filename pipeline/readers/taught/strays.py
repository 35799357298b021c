"""Numbers outside a layout's values that could be readings, such as a sixth sample."""

from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark
from pipeline.readers.gauge_file import Aside
from pipeline.readers.places import Place
from pipeline.readers.taught.block import Block, Cells

#: Of the rows or columns on one side. The first is enough to hold the batch.
_MOST_EXAMINED, _MOST_NAMED = 2_000, 10


def stray_numbers(block: Block, known_words: Iterable[str]) -> Iterator[Aside]:
    """Each is named as a spreadsheet names a whole row or column, such as I:I."""
    form, (rows, columns) = block.form, block.range
    names = set(map(vocabulary.fold, known_words))
    for is_column, lines, edge, step in (
        (True, np.arange(columns.stop, form.width), columns.stop - 1, 1),
        (False, form.rows[form.rows >= rows.stop], rows.stop - 1, 1),
        (True, np.arange(min(columns.start, form.width))[::-1], columns.start, -1),
        (False, form.rows[form.rows < rows.start][::-1], rows.start, -1),
    ):
        side = _Side(block, is_column, lines[:_MOST_EXAMINED], names)
        for line in list(side.strays(edge, step))[:_MOST_NAMED]:
            cells = side.cells(line)
            numbers = form.numbers[form.codes(*cells)]
            first = form.grid.lines[form.in_grid(cells.rows[~np.isnan(numbers)][0])]
            place = side.place(line)
            yield Aside(Mark.UNREAD, f"{place}:{place}", int(first), form.name, float(np.nansum(numbers)))


class _Side:
    """The rows or columns on one side of the values, from the nearest on."""

    def __init__(self, block: Block, is_column: bool, lines: Array, names: set[str]) -> None:
        self._block, self._is_column, self._lines, self._names = block, is_column, lines, names

    def place(self, line: int) -> Place:
        return Place(None, line) if self._is_column else Place(line, None)

    def cells(self, line: int) -> Cells:
        """Where it passes the values."""
        block = self._block
        if self._is_column:
            return Cells(block.rows, np.full(len(block.rows), line))
        return Cells(np.full(len(block.columns), line), block.columns)

    def _has(self, lines: Array, something: Array) -> Array:
        block = self._block
        if self._is_column:
            return np.asarray(block.free(block.rows, lines, something).any(axis=0))
        return np.asarray(block.free(lines, block.columns, something).any(axis=1))

    def strays(self, edge: int, step: int) -> Iterator[int]:
        block, lines = self._block, self._lines
        is_number = ~np.isnan(block.form.numbers)
        has_words = self._has(lines, block.is_filled & ~is_number)
        last_used = lines[self._has(lines, block.form.has_text)].max(initial=-1)
        # Inserting pushes values down or right: past a gap, or into what the layout takes for something else.
        may_be_pushed = step > 0
        is_gap_open = may_be_pushed and not self._has(np.array([edge]), is_number)[0]
        nearest_named = min(
            (abs(line - edge) for line in lines.tolist() if self._is_named(line)), default=np.inf
        )
        for place in np.flatnonzero(self._has(lines, is_number)).tolist():
            line = int(lines[place])
            if self._has_label(line):
                continue
            if self.place(line) in block.named:
                is_stray = may_be_pushed and line < last_used and self._is_like_the_values(line)
            else:
                is_past_gap = is_gap_open and not has_words[place] and abs(line - edge) < nearest_named
                is_stray = (
                    line == edge + step or is_past_gap or (may_be_pushed and self._is_like_the_values(line))
                )
            if is_stray:
                edge = line if line == edge + step and self.place(line) not in block.named else edge
                yield line

    def _is_named(self, line: int) -> bool:
        return self.place(line) in self._block.named or self._has_label(line)

    def _has_label(self, line: int) -> bool:
        """A title far above a column is not its heading."""
        block = self._block
        if not self._is_column:
            return any(place.row == line for place in block.labels)
        near = range(block.heading_row - 1, block.range.rows.stop)
        return any(place.column == line and place.row in near for place in block.labels)

    def _is_like_the_values(self, line: int) -> bool:
        """It has a serial like theirs, or the name of a characteristic."""
        block, first = self._block, self.cells(line).take(np.arange(1))

        def varies(key: str) -> bool:
            return any(
                (place.column if self._is_column else place.row) is None
                for place in block.places.get(key, ())
            )

        is_headed = self._is_column and "serial" not in block.places
        if (varies("serial") or is_headed) and block.is_like_its_serials(block.serials(first)[0]):
            return True
        name = (
            vocabulary.heading(block.said("characteristic", first).text[0]).name
            if varies("characteristic")
            else ""
        )
        return bool(name) and (bool(vocabulary.characteristic(name)) or vocabulary.fold(name) in self._names)
