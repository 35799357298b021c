"""Readings from the tables of a file, whatever the layout of each."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    Array,
    Mark,
    concat,
    look_up,
    readings_table,
    select,
    split,
)
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import Message, message
from pipeline.readers.gauge_file import Aside, DeclaredSetup, GaugeFile, ReadColumn, ReadTable, unused_bonus
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.curve_table import holds_curves, read_curve_table
from pipeline.readers.tables.cut_numbers import cut_numbers
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import JOB, Column
from pipeline.readers.tables.long import (
    bonus_names,
    pieces_of,
    with_names,
    with_values,
    without_row_numbers,
)
from pipeline.readers.tables.rows import about_batches, add_titled_time, row_context
from pipeline.readers.tables.samples import failing_footers, is_statistic, sample_readings
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.sections import find_sections
from pipeline.readers.tables.stated import (
    StatedInRows,
    declared_in_rows,
    declared_under_header,
    stated_in_rows,
)
from pipeline.readers.tables.titles import failing_verdicts
from pipeline.readers.tables.unknown_form import limits_as_values, mostly_unusable
from pipeline.readers.tables.wide import title_of, wide_readings
from pipeline.readers.text.numbers import parse_numbers

_ROWS_OF_A_SUMMARY = 200


def read_tables(
    grids: Iterable[Grid], profile: GaugeProfile, detected: dict[str, str], known_words: Iterable[str] = ()
) -> GaugeFile:
    tables = _Tables(GaugeFile(readings_table(0), detected, is_table=True), profile)
    doubts = []
    found = [(grid, list(find_sections(grid, profile, known_words))) for grid in grids]
    has_lot = any(one.column("batch") or "batch" in one.titled for _, sections in found for one in sections)
    takes_job = not (has_lot or profile.batch or "{batch}" in profile.path)
    for grid, sections in found:
        for section in sections:
            tables.add(_with_job_as_batch(section) if takes_job else section)
            doubts.append(limits_as_values(section, profile, known_words))
        if not sections and grid.sheet and len(grid):
            pass_over(grid, tables.file, message("table.sheet_passed_over", sheet=grid.sheet))
    if not tables.frames:
        raise NotMeasurementsError(message("table.no_header"))
    tables.file.readings = concat(tables.frames)
    if refusal := next(filter(None, doubts), None) or mostly_unusable(tables.file.readings, known_words):
        refusal.batches = tables.file.batches_named
        raise refusal
    tables.file.detected["layout"] = " and ".join(tables.layouts)
    return tables.file


def _with_job_as_batch(section: Section) -> Section:
    if job := section.column(JOB):
        return replace(
            section, columns=[replace(c, role="batch") if c is job else c for c in section.columns]
        )
    if JOB in section.titled:
        return replace(section, titled=section.titled | {"batch": section.titled[JOB]})
    return section


class _Tables:
    def __init__(self, file: GaugeFile, profile: GaugeProfile) -> None:
        self.file, self._profile = file, profile
        self.frames: list[pd.DataFrame] = []
        self.layouts: dict[str, None] = {}
        self._rows = self._pieces = 0

    def add(self, section: Section) -> None:
        names = {column.role or vocabulary.fold(column.name) for column in section.columns}
        if "trial" in names and "batch" not in names and names & {"appraiser", "operator", "reference"}:
            raise FileRefusedError(message("table.gauge_study"), section.line)
        if holds_curves(section):
            layout, readings = "curves", read_curve_table(section, self._profile, self.file, self._rows)
        elif section.column("value") and section.column("characteristic"):
            layout, readings = self._by_characteristic(section)
        elif section.column("value") or section.column("characteristic"):
            missing = "characteristic" if section.column("value") else "value"
            raise FileRefusedError(message("table.column_missing", role=missing), section.line)
        else:
            rows, columns = row_context(section, self._profile, self._pieces + 1), _others(section)
            layout, readings = (
                "wide",
                wide_readings(section, rows, columns, self._profile) if columns else readings_table(0),
            )
            self._declare(declared_under_header(section, columns, readings))
        self.frames.append(readings)
        self.file.about_batches += [
            (self._rows + own, key, text) for own, key, text in about_batches(section, readings)
        ]
        self.layouts[layout] = None
        self._rows, self._pieces = (
            self._rows + len(readings),
            max(self._pieces, int(readings["piece"].to_numpy().max(initial=0))),
        )
        sheet = section.body.sheet
        self.file.tables.append(_as_read(section))
        self.file.columns += [_explain(column, sheet, layout) for column in section.columns if column.header]
        add_doubts(section, cut_numbers(section, self.file.detected.get("separator", "")), self.file)

    def _by_characteristic(self, section: Section) -> tuple[str, pd.DataFrame]:
        profile, every = self._profile, [column for column in section.columns if column.role == "value"]
        values = (
            [c for c in every if look_up(section.cells(c), lambda cell: bool(cell.strip())).any()]
            if every[1:]
            else []
        )
        values, has_samples = values or every[:1], len(values) > 1 or any(column.sample for column in every)
        section = without_row_numbers(section, has_samples)
        has_serials = bool(section.column("serial")) or "serial" in section.titled
        if "part_name" in section.titled and not has_serials:
            section = replace(section, titled={"part": section.titled["part_name"]} | section.titled)
        rows, stated = row_context(section, profile, self._pieces + 1), stated_in_rows(section)
        layout = "long" if has_serials else "inspection sheet" if has_samples else "one piece"
        if (
            layout == "one piece"
            and (pieces := pieces_of(section, with_names(section, rows, profile))) is not None
        ):
            rows["piece"] = pieces + self._pieces + 1
        elif layout == "one piece":
            layout = "long"
            section.notes.append(message("table.no_serial"))
        if layout != "long" or "serial" in section.titled:
            add_titled_time(section, rows, profile)
        named, others = with_names(section, rows, profile), _others(section)
        if layout == "inspection sheet":
            parts = [sample_readings(section, named, every, profile, stated)]
            section.asides += failing_footers(section, named, every)
        else:
            parts = [self._repeat(section, named, column, stated, n > 0) for n, column in enumerate(values)]
        if others := [column for column in others if not is_statistic(section, column, values, profile)]:
            beside = wide_readings(section, rows, others, profile)
            parts.append(
                (np.full(len(beside), -1), _of_no_sample(beside) if layout == "inspection sheet" else beside)
            )
        readings, origins = concat([frame for _, frame in parts]), np.concatenate([own for own, _ in parts])
        if len(parts) > 1 and layout != "inspection sheet":
            order = np.argsort(readings["line"].to_numpy(), kind="stable")
            readings, origins = readings.take(order).reset_index(drop=True), origins[order]
        self.file.warnings += unused_bonus(bonus_names(section, named))
        self._declare(declared_in_rows(readings, origins, stated))
        return layout, readings

    def _declare(self, setups: Iterable[DeclaredSetup]) -> None:
        self.file.declared += [replace(setup, rows=setup.rows + self._rows) for setup in setups]

    def _repeat(
        self,
        section: Section,
        named: pd.DataFrame,
        column: Column,
        stated: StatedInRows,
        may_be_empty: bool,
    ) -> tuple[Array, pd.DataFrame]:
        readings = with_values(section, named, column, self._profile, stated)
        filled = (
            look_up(section.cells(column), lambda cell: bool(cell.strip()))
            if may_be_empty
            else np.ones(len(named), bool)
        )
        return np.flatnonzero(filled), select(readings, filled)


def add_doubts(section: Section, doubts: Iterable[tuple[Message, Aside | None]], file: GaugeFile) -> None:
    """With the section's own notes and asides."""
    file.warnings += [_on_sheet(section.body.sheet, note) for note in section.notes]
    file.asides += section.asides
    for doubt, aside in doubts:
        file.warnings.append(_on_sheet(section.body.sheet, doubt))
        file.asides += [aside] if aside else []


def pass_over(grid: Grid, file: GaugeFile, why: Message, most_whole_numbers: int = 2) -> None:
    """A worksheet that is not read. If it has numbers that could be readings, a signer must see that."""
    file.warnings.append(why)
    file.asides += failing_verdicts(grid, range(min(len(grid), _ROWS_OF_A_SUMMARY)))
    numbers = np.array(
        [parse_numbers(split(column)[1]).values[split(column)[0]] for column in grid.columns]
    ).T
    found = numbers[~np.isnan(numbers)]
    if len(found) > most_whole_numbers or (found != np.round(found)).any():
        line = int(grid.lines[np.nonzero(~np.isnan(numbers))[0][0]])
        file.asides.append(Aside(Mark.UNREAD, grid.sheet, line, grid.sheet, found.sum()))


def _others(section: Section) -> list[Column]:
    return [column for column in section.columns if not column.role]


def _of_no_sample(readings: pd.DataFrame) -> pd.DataFrame:
    """A cell beside the samples belongs to no gear, so it cannot be graded."""
    says_fail = readings["mark"].to_numpy() == Mark.SAYS_FAIL
    marks = np.where(says_fail, Mark.SAYS_FAIL, Mark.UNREAD).astype(np.int8)
    return readings.assign(mark=marks, piece=0, optional=False)


def _on_sheet(sheet: str, note: Message) -> Message:
    return message("table.on_sheet", sheet=sheet, note=note) if sheet else note


def _as_read(section: Section) -> ReadTable:
    columns = [
        ReadColumn(c.index, c.header, title_of(c), "batch" if c.role == JOB else c.role, c.note)
        for c in section.columns
    ]
    return ReadTable(section.body.sheet, section.line, section.body.lines, columns, section.titled)


def _explain(column: Column, sheet: str, layout: str) -> dict[str, str]:
    meaning = column.role or column.characteristic or column.note.replace("_", " ")
    if layout == "curves" and vocabulary.fold(column.name) in ("curve", "position"):
        meaning = vocabulary.fold(column.name)
    meaning = "ambiguous" if meaning == vocabulary.AMBIGUOUS else meaning or "not in the vocabulary"
    return {"sheet": sheet, "header": column.header, "meaning": meaning, "unit": column.unit}
