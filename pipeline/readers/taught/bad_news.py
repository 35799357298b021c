"""Where a taught form says that something is not OK, outside its values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark, coded, constant
from pipeline.readers.gauge_file import Aside
from pipeline.readers.places import Place, whole_columns, whole_rows
from pipeline.readers.tables.grid import grid_from_rows
from pipeline.readers.tables.titles import failing_verdicts, is_remark_label, title_pairs
from pipeline.readers.tables.verdicts import cells_say_fail
from pipeline.readers.taught.block import Block, Cells

_VERDICTS = ("verdict", "excess")


class BadNews(NamedTuple):
    """A cell in the row or column of some values."""

    row: int
    column: int
    heading: str
    is_in_their_row: bool


def beside_values(block: Block) -> list[BadNews]:
    form = block.form
    of_verdicts = {place: key for key in _VERDICTS for place in block.places.get(key, ())}

    def is_examined(place: Place) -> bool:
        return place in of_verdicts or place not in block.named

    columns = np.array(
        [
            n
            for n in np.setdiff1d(np.arange(form.width), block.columns).tolist()
            if is_examined(Place(None, n))
        ],
        dtype=np.int64,
    )
    headings = [(_column_heading(block, n), of_verdicts.get(Place(None, n), "")) for n in columns.tolist()]
    down, across = np.nonzero(block.free(block.rows, columns, block.is_filled))
    found = list(_bad(block, Cells(block.rows[down], columns[across]), across, headings, True))

    others = np.setdiff1d(form.rows, block.rows)
    has_words = block.free(others, block.columns, block.is_filled & np.isnan(form.numbers)).any(axis=1)
    rows = [
        n
        for n in others[has_words].tolist()
        if is_examined(Place(n, None)) and len(title_pairs(_row(block, n))) < 2
    ]
    named = whole_rows(of_verdicts)
    below = np.union1d(rows, named).astype(np.int64)
    headings = [(_row_heading(block, n), of_verdicts.get(Place(n, None), "")) for n in below.tolist()]
    down, across = np.nonzero(block.free(below, block.columns, block.is_filled))
    return [*found, *_bad(block, Cells(below[down], block.columns[across]), down, headings, False)]


def _bad(
    block: Block, cells: Cells, lines: Array, headings: list[tuple[str, str]], is_in_their_row: bool
) -> Iterator[BadNews]:
    """`lines` has each cell's place in `headings`, of which each comes with the layout's key for it, if any."""
    meanings = coded(lines, [key or written for written, key in headings] or [""])
    # Where a verdict was taught, a number is no good word either.
    is_taught = np.array([key == "verdict" for _, key in headings], dtype=bool)[lines]
    values = np.where(is_taught, np.nan, block.form.numbers[block.form.codes(*cells)])
    for n in np.flatnonzero(cells_say_fail(meanings, block.form.cells(*cells), values)).tolist():
        yield BadNews(int(cells.rows[n]), int(cells.columns[n]), headings[lines[n]][0], is_in_their_row)


def _row(block: Block, row: int) -> list[str]:
    """Without a legend that is one of the layout's labels, and without the cells that it names."""
    return [
        ""
        if Place(row, n) in block.named or (Place(row, n) in block.labels and vocabulary.says_fail(cell))
        else cell
        for n, cell in enumerate(block.form.row(row))
    ]


def heading_of(block: Block, line: Place) -> str:
    """Of a whole row or column."""
    return _column_heading(block, line.column or 0) if line.row is None else _row_heading(block, line.row)


def _column_heading(block: Block, column: int) -> str:
    above = range(block.range.rows.start - 1, max(block.heading_row - 2, -1), -1)[-5:]
    written = (vocabulary.tidy(block.form.text(row, column)) for row in above)
    return next(filter(None, written), "{0}:{0}".format(Place(None, column)))


def _row_heading(block: Block, row: int) -> str:
    before = map(vocabulary.tidy, _row(block, row)[: block.range.columns.start])
    return next((cell for cell in before if any(map(str.isalpha, cell))), f"{row + 1}:{row + 1}")


def on_whole_form(block: Block, beside: list[BadNews]) -> list[Aside]:
    """A verdict in a cell that the layout names, or in a title."""
    form, found = block.form, []
    for key in _VERDICTS:
        for place in (place for place in block.places.get(key, ()) if place.is_cell):
            cell = block.said_at(place, key)
            number = form.numbers[form.codes(np.array([place.row]), np.array([place.column]))]
            if cells_say_fail(
                constant(key, 1), constant(cell, 1), number if key == "excess" else np.array([np.nan])
            )[0]:
                found.append(Aside(Mark.SAYS_FAIL, key, block.line_of(place.row or 0), form.name))
    for column in whole_columns(block.places.get("verdict", ())):
        below = form.rows[form.rows >= block.range.rows.stop]
        is_mark = form.among_words(
            lambda cell: vocabulary.is_among(cell, "ng_for_attributes", "denials", "reworks")
        )
        for row in below[is_mark[form.codes(below, np.array(column))]].tolist():
            found.append(Aside(Mark.SAYS_FAIL, _column_heading(block, column), block.line_of(row), form.name))
    may_be_bad = form.among_words(
        lambda cell: vocabulary.mentions_failure(cell) or _has_verdict_label(cell) or is_remark_label(cell)
    )
    named = set(whole_rows(block.named)) - {block.heading_row}
    seen = [*named, *block.rows[block.filled.any(axis=1)], *(news.row for news in beside)]
    rows = np.setdiff1d(form.rows, seen)
    rows = rows[may_be_bad[form.codes(rows[:, None], np.arange(form.width))].any(axis=1)].tolist()
    cells = [_failing_titles(block) if row == block.heading_row else _row(block, row) for row in rows]
    titles = grid_from_rows(cells, list(map(block.line_of, rows)), form.name)
    return found + failing_verdicts(titles, range(len(rows)))


def _failing_titles(block: Block) -> list[str]:
    """Among the headings, NG is a verdict only after its label."""
    pairs = title_pairs(_row(block, block.heading_row))
    return [
        f"{label}: {text}" for role, label, text in pairs if role == "verdict" and vocabulary.says_fail(text)
    ]


def _has_verdict_label(cell: str) -> bool:
    return vocabulary.note(cell.replace("：", ":").partition(":")[0]) == "verdict"
