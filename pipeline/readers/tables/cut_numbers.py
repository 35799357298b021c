"""Numbers in a text table that may have lost their end."""

import re
from collections.abc import Iterator

import numpy as np

from pipeline.core.columns import Array, Mark, look_up
from pipeline.core.messages import Message, message
from pipeline.readers.gauge_file import Aside
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.wide import title_of

_NUMBER = re.compile(r"\s*[+-]?[0-9]*(?:[.,]([0-9]*))?\s*")
#: From this many other numbers with equally many decimals, one with fewer is more than a doubt.
_REGULAR_FROM = 3


def cut_numbers(section: Section, separator: str) -> Iterator[tuple[Message, Aside | None]]:
    """Warnings; where the signs are strong, with what holds the batch."""
    if len(section.body):
        yield from _cut_last_line(section)
        if separator == "comma":
            yield from _split_at_decimal_comma(section)


def _decimals(cell: str) -> int:
    """-1 for what is no number."""
    found = _NUMBER.fullmatch(cell) if any(map(str.isdigit, cell)) else None
    return len(found[1] or "") if found else -1


def _cut_last_line(section: Section) -> Iterator[tuple[Message, Aside | None]]:
    body = section.body
    if body.lines[-1] != body.unended_line or not 0 < body.widths[-1] <= len(section.columns):
        return
    column = section.columns[body.widths[-1] - 1]
    cells, names = section.cells(column), section.cells(section.column("characteristic"))
    if column.role not in ("", "value") or column.note or (own := _decimals(cells[-1])) < 0:
        return
    rows = np.flatnonzero(names.codes == names.codes[-1])[-1000:-1]
    others = [count for count in (_decimals(cells[row]) for row in rows.tolist()) if count >= 0]
    if others and own < min(others):
        doubt = message("table.last_line_cut", line=body.lines[-1], cell=cells[-1].strip())
        is_regular = len(others) >= _REGULAR_FROM and len(set(others)) == 1
        yield (
            doubt,
            Aside(Mark.DOUBT, "last line", int(body.lines[-1]), message=doubt) if is_regular else None,
        )


def _split_at_decimal_comma(section: Section) -> Iterator[tuple[Message, Aside | None]]:
    """In a table whose rows may be short, 22,9 fills the next column unnoticed."""
    body = section.body
    shortest = int(body.widths.min())
    if shortest == body.widths.max():
        return
    for column, following in zip(section.columns, section.columns[1:], strict=False):
        if (
            column.role == "value" or (not column.role and not column.note)
        ) and following.index >= shortest - 1:
            one, other = section.cells(column), section.cells(following)
            rows = np.flatnonzero((body.widths > shortest) & _is_whole(one, "[+-]?") & _is_whole(other, ""))
            if len(rows):
                line, cells = int(body.lines[rows[0]]), f"{one[rows[0]].strip()},{other[rows[0]]}"
                doubt = message("table.comma_as_both", line=line, cells=cells, name=title_of(column))
                # Where both cells are readings, a short row is just one that was not measured to its end.
                yield (
                    doubt,
                    None
                    if following.characteristic
                    else Aside(Mark.DOUBT, title_of(following), line, message=doubt),
                )
                return


def _is_whole(cells: object, sign: str) -> Array:
    return look_up(cells, lambda cell: bool(re.fullmatch(sign + "[0-9]+", cell)))
