"""What the rows above a table say, as in "Part: P  Lot: L12"."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import QUANTITY, Array, Mark, matches, split
from pipeline.readers import bounds
from pipeline.readers.gauge_file import Aside
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import JOB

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


def title_words(cells: list[str]) -> list[tuple[str, bool]]:
    return [word for cell in cells[:100] for word in _words(cell)]


def title_pairs(cells: list[str]) -> list[tuple[str, str, str]]:
    """Role, label and value of each pair in a row."""
    words = title_words(cells)
    if (
        len(words) == 1
        and (found := re.fullmatch(r"(\D+) (\S*[0-9]\S*)", words[0][0]))
        and vocabulary.role(found[1]) == "batch"
    ):
        return [("batch", found[1], vocabulary.tidy(found[2]))]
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
            pairs.append((role, label, vocabulary.tidy(value).removeprefix('"').removesuffix('"')))
            place += 1
        place += 1
    return pairs


def without_label(cell: str, role: str) -> str:
    """
    >>> without_label("Lot No.: L12", "batch"), without_label("Lot 12", "batch"), without_label("Lot:", "batch")
    ('L12', 'Lot 12', '')
    """
    label, *rest = _COLON.split(cell, maxsplit=1)
    is_own = rest and role != "characteristic" and vocabulary.title_role(label) in (role, f"{role}_name")
    return vocabulary.tidy(rest[0] if is_own else cell)


def is_title(cells: list[str]) -> bool:
    """It starts with a label, and holds nothing but labels with their values."""
    words, pairs = title_words(cells), title_pairs(cells)
    unknown_labels = sum(has_colon and not vocabulary.title_role(text) for text, has_colon in words)
    is_header = any(vocabulary.characteristic(value) for _, _, value in pairs) and not any(
        colon for _, colon in words
    )
    # No header has a column such as B1 after its batch column, so further pairs may have any label.
    names_batch = len(pairs) > 1 and any(
        role == "batch" and re.search("[0-9]", value) for role, _, value in pairs
    )
    return bool(pairs) and (names_batch or len(words) <= 2 * (len(pairs) + unknown_labels)) and not is_header


def titled(grid: Grid, rows: range) -> dict[str, str]:
    pairs = (pair for row in rows for pair in title_pairs(grid.row(row)))
    said = {JOB if vocabulary.is_job(label) else role: value for role, label, value in pairs}
    # A form that asks for a lot has just left it out.
    if JOB in said and any(_is_lot_label(word) for row in rows for word, _ in title_words(grid.row(row))):
        del said[JOB]
    unit = said.pop("unit", "")
    said = {
        role: value
        for role, value in said.items()
        if role not in ("other", QUANTITY, "verdict", "value", "characteristic", "flank", "tooth")
    }
    return said | ({"unit": vocabulary.unit(unit)} if vocabulary.is_any_unit(unit) else {})


def _is_lot_label(word: str) -> bool:
    return vocabulary.role(word) == "batch" and not vocabulary.is_job(word)


def failing_verdicts(grid: Grid, rows: Iterable[int]) -> list[Aside]:
    """Such as "Result: NG" above or below a table. In "NG, 0" the word only labels a count."""
    found = []
    for row in rows:
        cells = [cell.strip() for cell in grid.row(row)[:100] if cell.strip()]
        if label := _label_of_bad_remark(cells, grid.row(row - 1) if row else []):
            found.append(Aside(Mark.SAYS_FAIL, label, int(grid.lines[row]), grid.sheet))
            continue
        for label in _labels_of_other_verdicts(grid.row(row)[:100]):
            found.append(Aside(Mark.SAYS_FAIL, label[:100], int(grid.lines[row]), grid.sheet))
        is_legend = any(map(vocabulary.is_ok, cells)) and not title_pairs(cells)
        for n, cell in enumerate(cells):
            count = "".join(cells[n + 1 : n + 2])
            if vocabulary.says_fail(cell) and count != "0" and (count.isdigit() or not is_legend):
                label = cells[n - 1] if n and vocabulary.is_ok(cell) is False else _COLON.split(cell)[0]
                found.append(
                    Aside(Mark.SAYS_FAIL, label.strip(" :：")[:100], int(grid.lines[row]), grid.sheet)
                )
    return found


def is_remark_label(cell: str) -> bool:
    return vocabulary.note(_COLON.split(cell)[0]) == "remark"


def _label_of_bad_remark(cells: list[str], above: list[str]) -> str:
    """The remark follows its label, or stands below it."""
    words, before = ([word for word, _ in title_words(row)] for row in (cells, above))
    words = [*before, *words] if len(before) == 1 else words
    first = next((n for n, word in enumerate(words) if is_remark_label(word)), len(words))
    return words[first] if any(map(vocabulary.mentions_failure, words[first + 1 : first + 3])) else ""


def _labels_of_other_verdicts(cells: list[str]) -> Iterator[str]:
    """As in "Result: Rework". What follows an empty cell is the form's next label, unless it is a mark such as X."""
    filled = [cell.strip(" :：") for cell in cells if cell.strip()]
    if filled and vocabulary.title_role(filled[0]) == "verdict" and any(map(_is_bad_mark, filled[1:])):
        yield filled[0]
        return
    for _, run in groupby(cells, lambda cell: bool(cell.strip())):
        for role, label, value in title_pairs(list(run)):
            is_bad = (
                _is_bad_mark(value)
                if vocabulary.is_among(label, "states")
                else vocabulary.is_other_verdict(value)
            )
            if role == "verdict" and is_bad and not vocabulary.says_fail(value):
                yield label


def _is_bad_mark(cell: str) -> bool:
    return vocabulary.is_among(cell, "ng_for_attributes", "reworks")


def title_rows(grid: Grid) -> Array:
    """The rows that start with a title's label, wherever they stand."""
    if not grid.columns:
        return np.zeros(0, dtype=np.int64)
    codes, labels = split(grid.columns[0])
    is_label = np.zeros(len(labels), dtype=bool)
    for n in np.flatnonzero(matches(labels, r"^\s*\pL[^0-9]*($|[:：= ])")).tolist():
        is_label[n] = bool(vocabulary.title_role(_COLON.split(labels[n])[0]) or title_pairs([labels[n]]))
    rows = np.flatnonzero(is_label[codes])
    return np.array(
        [row for row in rows[: 100 * bounds.SECTIONS].tolist() if _starts_anew(grid.row(row))], dtype=np.int64
    )


def _starts_anew(cells: list[str]) -> bool:
    """One pair alone may be a row of the table, unless it names a part or batch or gives a verdict."""
    roles = [role for role, _, _ in title_pairs(cells)]
    return (
        is_title(cells)
        and "serial" not in roles
        and (len(roles) > 1 or roles[0] in ("part", "batch", "verdict"))
    )
