"""Numbers outside a layout's values that could be readings, such as a sixth sample."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark, labels_in
from pipeline.readers.gauge_file import Aside
from pipeline.readers.places import Place
from pipeline.readers.tables.verdicts import is_verdict
from pipeline.readers.taught.bad_news import heading_of
from pipeline.readers.taught.block import Block, Cells

#: Of the rows or columns on one side. The first is enough to hold the batch.
_MOST_EXAMINED, _MOST_NAMED = 2_000, 10
_STARTS_WITH_NUMBER = re.compile(r"\W*\d")
_READ_AS_THEY_ARE = ("characteristic", "serial", "verdict", "excess")


def stray_numbers(block: Block, known_words: Iterable[str]) -> Iterator[Aside]:
    """Each is named as a spreadsheet names a whole row or column, such as I:I."""
    form, (rows, columns) = block.form, block.range
    names = set(map(vocabulary.fold, known_words))
    found = [
        place
        for place in _ignored_within(block)
        if _Side(block, place.row is None, names).hides_values(place)
    ]
    for is_column, lines, edge, step in (
        (True, np.arange(columns.stop, form.width), columns.stop - 1, 1),
        (False, form.rows[form.rows >= rows.stop], rows.stop - 1, 1),
        (True, np.arange(min(columns.start, form.width))[::-1], columns.start, -1),
        (False, form.rows[form.rows < rows.start][::-1], rows.start, -1),
    ):
        found += islice(
            _Side(block, is_column, names).strays(lines[:_MOST_EXAMINED], edge, step), _MOST_NAMED
        )
    for place in found:
        cells = _passing(block, place)
        codes = form.codes(*cells)
        line = block.line_of(cells.rows[form.has_text[codes]][0])
        yield Aside(Mark.UNREAD, f"{place}:{place}", line, form.name, float(np.nansum(form.numbers[codes])))


def names_beside_values(block: Block) -> Iterator[tuple[Place, str]]:
    """The filled places that the layout takes for something else, with the names that they would have as values."""
    for key, places in block.places.items():
        for place in places if key not in _READ_AS_THEY_ARE else ():
            yield from ((place, vocabulary.heading(name).name) for name in _names_at(block, place))


def _names_at(block: Block, place: Place) -> list[str]:
    if place.is_cell and not block.range.meets(place):
        return []
    cells = (
        Cells(np.array([place.row]), np.array([place.column])) if place.is_cell else _passing(block, place)
    )
    cells = cells.take(np.flatnonzero(block.is_filled[block.form.codes(*cells)]))
    if not len(cells.rows):
        return []
    if place.is_cell or _Side(block, place.row is None, set()).is_like_values(place):
        return labels_in(block.said("characteristic", cells).text)
    return list(filter(is_verdict, [heading_of(block, place)]))


def is_stray_name(name: str) -> bool:
    """No worksheet can have such a name."""
    return bool(re.fullmatch(r"(\w+):\1", name))


def _ignored_within(block: Block) -> list[Place]:
    return [
        place for place in block.places.get("ignore", ()) if not place.is_cell and block.range.meets(place)
    ]


def _passing(block: Block, line: Place) -> Cells:
    """The cells in which a row or column passes the values."""
    if line.row is None:
        return Cells(block.rows, np.full(len(block.rows), line.column))
    return Cells(np.full(len(block.columns), line.row), block.columns)


class _Side:
    """The columns beside the values, or the rows above or below them."""

    def __init__(self, block: Block, is_column: bool, names: set[str]) -> None:
        self._block, self._is_column, self._names = block, is_column, names
        self._is_number = ~np.isnan(block.form.numbers)

    def strays(self, lines: Array, edge: int, step: int) -> Iterator[Place]:
        """`lines` run outward from `edge`, the values' own last one."""
        block = self._block
        has_numbers, has_words = (
            self._has(lines, self._is_number),
            self._has(lines, block.is_filled & ~self._is_number),
        )
        # Inserting pushes values down or right: past a gap, or into what the layout takes for something else.
        may_be_pushed = step > 0
        is_gap_open = may_be_pushed and not self._has(np.array([edge]), self._is_number)[0]
        for line, has_number, has_word in zip(lines.tolist(), has_numbers, has_words, strict=True):
            place = Place(None, line) if self._is_column else Place(line, None)
            is_past_gap = is_gap_open and has_number and not has_word
            if place in block.named or self._has_label(place):
                is_gap_open = False
                if may_be_pushed and self.hides_values(place):
                    yield place
            elif has_number and line == edge + step:
                edge = line
                yield place
            elif is_past_gap or (may_be_pushed and (has_number or has_word) and self._may_hold_values(place)):
                yield place

    def _may_hold_values(self, place: Place) -> bool:
        has_number_as_serial = self._has_serial(place, lambda text: any(map(str.isdigit, text)))
        return self._has_digits(place) and (has_number_as_serial or self._has_name(place))

    def hides_values(self, place: Place) -> bool:
        """Of one that the layout names: it looks like the values, and what it should hold may have moved on."""
        block, form = self._block, self._block.form
        if self._has_label(place) or not self._has_digits(place):
            return False
        if place.row is None:
            rows = np.append(block.rows, max(block.heading_row, 0))
            beyond = form.codes(rows[:, None], np.arange((place.column or 0) + 1, form.width))
        else:
            beyond = form.codes(
                form.rows[form.rows > place.row][:_MOST_EXAMINED, None], np.arange(form.width)
            )
        is_alike = self._has_serial(place, block.is_like_its_serials) or self._has_name(place)
        return is_alike and bool(form.has_text[beyond].any())

    def is_like_values(self, place: Place) -> bool:
        """It has a name of its own where the characteristics have theirs, or a serial like the gears'."""
        return self._varies("characteristic") or self._has_serial(place, self._block.is_like_its_serials)

    def _has(self, lines: Array, something: Array) -> Array:
        block = self._block
        if self._is_column:
            return np.asarray(block.free(block.rows, lines, something).any(axis=0))
        return np.asarray(block.free(lines, block.columns, something).any(axis=1))

    def _has_digits(self, place: Place) -> bool:
        """A cell such as ">50" is no number, but may well be a reading."""
        cells = self._block.form.cells(*_passing(self._block, place))
        return any(_STARTS_WITH_NUMBER.match(cell) for cell in cells.categories)

    def _has_label(self, place: Place) -> bool:
        """A title far above a column is not its heading."""
        block = self._block
        if place.row is not None:
            return any(label.row == place.row for label in block.labels)
        near = range(block.heading_row - 1, block.range.rows.stop)
        return any(label.column == place.column and label.row in near for label in block.labels)

    def _varies(self, key: str) -> bool:
        """From one of this side's rows or columns to the next."""
        return any(
            (one.column if self._is_column else one.row) is None for one in self._block.places.get(key, ())
        )

    def _has_serial(self, place: Place, is_serial: Callable[[str], bool]) -> bool:
        block = self._block
        is_headed = self._is_column and "serial" not in block.places
        first = _passing(block, place).take(np.arange(1))
        return (self._varies("serial") or is_headed) and is_serial(block.serials(first)[0])

    def _has_name(self, place: Place) -> bool:
        """Of a characteristic, or one that starts with it."""
        if not self._varies("characteristic"):
            return False
        first = _passing(self._block, place).take(np.arange(1))
        name = vocabulary.heading(self._block.said("characteristic", first).text[0]).name
        words = filter(None, (name, name.partition(" ")[0]))
        return any(vocabulary.characteristic(word) or vocabulary.fold(word) in self._names for word in words)
