"""What the rows above a table say, as in "Part: P  Lot: L12"."""

import re
from collections.abc import Iterable, Iterator

from pipeline.core import vocabulary
from pipeline.core.columns import Mark
from pipeline.readers.gauge_file import Aside
from pipeline.readers.tables.grid import Grid

_COLON = re.compile("[:：=]")
_LONGEST_CELL = 1_000


def _words(cell: str) -> Iterator[tuple[str, bool]]:
    """Labels and values, and whether a colon marks each as a label."""
    for chunk in re.split(r"\s{2,}|\n", cell[:_LONGEST_CELL]):
        rest = chunk.strip()
        while (colon := _COLON.search(rest)) and not rest[: colon.start()][-1:].isdigit():
            before, rest = rest[: colon.start()].strip(), rest[colon.end() :].strip()
            # In "P Lot: L12" the value of the label before runs on into this label.
            cuts = [0, *(space.end() for space in re.finditer(" ", before))]
            cut = next((n for n in cuts if vocabulary.title_role(before[n:])), 0)
            yield from [(before[:cut].strip(), False)] * bool(cut)
            yield before[cut:], True
        yield from [(rest, False)] * bool(rest)


def title_pairs(cells: list[str]) -> list[tuple[str, str, str]]:
    """Role, label and value of each pair in a row."""
    words = [word for cell in cells[:100] for word in _words(cell)]
    pairs, place = [], 0
    while place + 1 < len(words):
        (label, has_colon), (value, is_label) = words[place : place + 2]
        role = vocabulary.title_role(label)
        # Without a colon, "Lot, Date" is two labels; with one, a batch may be called Lot.
        if (
            role
            and not is_label
            and not (vocabulary.title_role(value) and not (has_colon and place + 2 == len(words)))
        ):
            pairs.append((role, label, vocabulary.tidy(value)))
            place += 1
        place += 1
    return pairs


def is_title(cells: list[str]) -> bool:
    """It starts with a label, and holds nothing but labels with their values."""
    words, pairs = [word for cell in cells[:100] for word in _words(cell)], title_pairs(cells)
    unknown_labels = sum(has_colon and not vocabulary.title_role(text) for text, has_colon in words)
    is_header = any(vocabulary.characteristic(value) for _, _, value in pairs) and not any(
        colon for _, colon in words
    )
    return bool(pairs) and len(words) <= 2 * (len(pairs) + unknown_labels) and not is_header


def titled(grid: Grid, rows: Iterable[int]) -> dict[str, str]:
    said = {role: value for row in rows for role, _, value in title_pairs(grid.row(row))}
    unit = said.pop("unit", "")
    said = {
        role: value
        for role, value in said.items()
        if role not in ("other", "verdict", "value", "characteristic", "flank", "tooth")
    }
    return said | ({"unit": vocabulary.unit(unit)} if vocabulary.is_unit(unit) else {})


def failing_verdicts(grid: Grid, rows: Iterable[int]) -> list[Aside]:
    """Such as "Result: NG" above or below a table."""
    return [
        Aside(Mark.SAYS_FAIL, label, int(grid.lines[row]), grid.sheet)
        for row in rows
        for role, label, value in title_pairs(grid.row(row))
        if role == "verdict" and vocabulary.is_ok(value) is False
    ]
