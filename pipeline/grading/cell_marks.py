"""What each cell of a file was read as, for a person to check."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Mark, texts
from pipeline.core.messages import Text, message
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.grading.identify import identify
from pipeline.grading.judge import judge
from pipeline.grading.passed_over import holds_unread_numbers
from pipeline.parts.catalogue import Catalogue
from pipeline.readers.gauge_file import GaugeFile, ReadTable
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place, parse_place
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.titles import title_pairs
from pipeline.readers.tables.verdicts import is_filled
from pipeline.readers.taught.form import Form

REFUSED, NOT_UNDERSTOOD, HEADING, LABEL = "refused", "not_understood", "heading", "label"


class CellMark(NamedTuple):
    #: A key of a layout, "value", or one of the names above.
    role: str
    #: Of a value.
    characteristic: str = ""
    verdict: str = ""
    #: Why it is refused.
    reason: Text = ""


_IGNORED = CellMark(vocabulary.IGNORE)


def cell_marks(
    file: GaugeFile, catalogue: Catalogue, profile: GaugeProfile, form: Form, rows: range
) -> dict[Place, CellMark]:
    """For these rows of one worksheet. A cell without a mark is not read."""
    shown = form.rows[(form.rows >= rows.start) & (form.rows < rows.stop)]
    row_of_line = dict(zip(form.grid.lines[form.in_grid(shown)].tolist(), shown.tolist(), strict=True))
    readings = file.readings
    is_shown = np.isin(readings["line"].to_numpy(), list(row_of_line))
    wanted = np.flatnonzero(is_shown & (np.array(texts(readings["sheet"])) == form.name))
    outcomes = _outcomes(file, catalogue, profile, wanted.tolist())
    if file.cells and profile.layout:
        return dict(_of_layout(file, profile.layout, form, shown.tolist(), outcomes))
    by_line = defaultdict(list)
    for number, mark in outcomes.items():
        by_line[int(readings["line"].iat[number])].append((readings["name"].iat[number], mark))
    tables = [table for table in file.tables if table.sheet == form.name]
    if tables:
        return dict(pair for table in tables for pair in _of_table(table, form, row_of_line, by_line))
    return {
        Place(row_of_line[line], 0): max(dict(own).values(), key=_gravity) for line, own in by_line.items()
    }


def _gravity(mark: CellMark) -> tuple[bool, ...]:
    """A line with several readings shows its worst."""
    return mark.verdict == "fail", mark.role == REFUSED, mark.role == NOT_UNDERSTOOD, mark.role == "value"


def _outcomes(
    file: GaugeFile, catalogue: Catalogue, profile: GaugeProfile, wanted: list[int]
) -> dict[int, CellMark]:
    """By row of the file's readings. Rows that stand for no cell are left out."""
    numbered = file.readings.assign(number=np.arange(len(file.readings)))
    found = identify(GaugeFile(numbered, file.detected, declared=file.declared), catalogue, profile)
    marks = file.readings["mark"].to_numpy()
    outcomes = {number: _IGNORED for number in wanted if marks[number] <= Mark.SAYS_FAIL}
    passed_over = found.passed_over
    if len(passed_over):
        unread = passed_over["number"].to_numpy()[holds_unread_numbers(passed_over)]
        outcomes |= dict.fromkeys(np.intersect1d(unread, wanted).tolist(), CellMark(NOT_UNDERSTOOD))
        for number in outcomes.keys() & set(passed_over["number"].tolist()):
            if marks[number] == Mark.SAYS_FAIL:
                outcomes[number] = CellMark("verdict", "", "fail", message("passed_over.gauge_says_fail"))
    judged = judge(found.readings, found.plans)[0]
    judged = judged[judged["number"].isin(wanted)]
    for number, name, verdict, why in zip(
        *(judged[key].tolist() for key in ("number", "characteristic", "verdict", "refusal")), strict=True
    ):
        outcomes[number] = (
            CellMark(REFUSED, name, reason=why) if why else CellMark("value", name, VERDICT_NAMES[verdict])
        )
    return dict(sorted(outcomes.items()))


def _of_layout(
    file: GaugeFile, layout: Layout, form: Form, rows: list[int], outcomes: dict[int, CellMark]
) -> Iterator[tuple[Place, CellMark]]:
    """A later mark takes the place of an earlier one."""
    if not outcomes and not any(column["sheet"] == form.name for column in file.columns):
        return
    values = layout.value_range
    for key, places in layout.places.items():
        for place in places:
            down = [row for row in rows if row in values.rows] if place.row is None else [place.row]
            across = form.within(values)[1].tolist() if place.column is None else [place.column]
            yield from ((Place(row, column), CellMark(key)) for row in down for column in across)
    yield from ((place, CellMark(LABEL)) for place in layout.labels)
    cells = file.cells["value"]
    for number, mark in outcomes.items():
        if number < len(cells) and cells[number]:
            yield parse_place(cells[number]), mark


def _of_table(
    table: ReadTable, form: Form, row_of_line: dict[int, int], by_line: dict[int, list[tuple[str, CellMark]]]
) -> Iterator[tuple[Place, CellMark]]:
    body = set(table.lines[np.isin(table.lines, list(row_of_line))].tolist())
    for line, row in row_of_line.items():
        if line in body:
            marks = _of_row(table, form.row(row), by_line.get(line, []))
        elif line == table.header_line:
            marks = {column.number: CellMark(HEADING) for column in table.columns}
        else:
            marks = _of_title(table, form.row(row))
        yield from ((Place(row, column), mark) for column, mark in marks.items())


def _of_row(table: ReadTable, cells: Sequence[str], read: list[tuple[str, CellMark]]) -> dict[int, CellMark]:
    """A reading does not know its column. It has that column's name, or else is the next of the row's values."""
    columns = [column for column in table.columns if column.number < len(cells)]
    marks = {c.number: CellMark(c.role) for c in columns if c.role}
    marks |= {column.number: CellMark(column.note) for column in columns if column.note}
    values = [column for column in columns if column.role == "value"]
    free = [column for column in columns if not column.role and cells[column.number].strip()]
    left = [column for column in values if is_filled(cells[column.number])] or values[:1]
    marks = {index: mark for index, mark in marks.items() if mark.role != "value"}
    for name, mark in read:
        if own := next((column for column in free if column.title == name), None):
            free.remove(own)
            if mark != _IGNORED or not own.note:
                marks[own.number] = mark
        elif left:
            marks[left.pop(0).number] = mark
    return marks


def _of_title(table: ReadTable, cells: list[str]) -> dict[int, CellMark]:
    pairs = [(role, text) for role, _, text in title_pairs(cells) if table.titled.get(role) == text]
    return {
        index: CellMark(role)
        for role, text in pairs
        for index, cell in enumerate(cells)
        if text and vocabulary.tidy(cell).endswith(text)
    }
