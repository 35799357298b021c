"""Readings from a long or wide table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    Array,
    Mark,
    coded,
    concat,
    constant,
    is_blank,
    join_text,
    look_up,
    map_text,
    readings_table,
    select,
    set_text,
    where_text,
)
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.curve_table import holds_curves, read_curve_table
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.rows import cells_of, row_context
from pipeline.readers.tables.sections import Section, find_sections
from pipeline.readers.text.values import add_unit, add_values


def read_tables(grids: Iterable[Grid], profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    file = GaugeFile(readings_table(0), detected)
    frames: list[pd.DataFrame] = []
    layouts: dict[str, None] = {}
    for grid in grids:
        found = len(frames)
        for section in find_sections(grid, profile):
            layout = "long" if section.column("value") else "wide"
            first_piece = sum(map(len, frames)) and max(
                int(f["piece"].to_numpy().max(initial=0)) for f in frames
            )
            if holds_curves(section):
                layout = "curves"
                frames.append(read_curve_table(section, profile, file, sum(map(len, frames))))
            else:
                frames.append(_read_section(section, profile, first_piece + 1))
            layouts[layout] = None
            file.columns += [
                _explain(column, grid.sheet, layout) for column in section.columns if column.header
            ]
            file.warnings += [
                message("table.on_sheet", sheet=grid.sheet, note=note) if grid.sheet else note
                for note in section.notes
            ]
        if len(frames) == found and grid.sheet and len(grid):
            file.warnings.append(message("table.sheet_passed_over", sheet=grid.sheet))
    if not frames:
        raise NotMeasurementsError(message("table.no_header"))
    file.readings = concat(frames)
    file.detected["layout"] = " and ".join(layouts)
    return file


def _explain(column: Column, sheet: str, layout: str) -> dict[str, str]:
    meaning = column.role or column.characteristic
    if layout == "curves" and vocabulary.fold(column.name) in ("curve", "position"):
        meaning = vocabulary.fold(column.name)
    meaning = "ambiguous" if meaning == vocabulary.AMBIGUOUS else meaning or "not in the vocabulary"
    return {"sheet": sheet, "header": column.header, "meaning": meaning, "unit": column.unit}


def _read_section(section: Section, profile: GaugeProfile, first_piece: int) -> pd.DataFrame:
    rows = row_context(section, profile, first_piece)
    values = [column for column in section.columns if column.role == "value"]
    others = [column for column in section.columns if not column.role]
    if bool(values) != bool(section.column("characteristic")):
        missing = "characteristic" if values else "value"
        raise FileRefusedError(
            message("table.column_missing", role=missing),
            section.line,
        )
    if values and not section.column("serial") and "serial" not in section.titled:
        section.notes.append(message("table.no_serial"))

    frames = [_long_readings(section, rows, column, profile, n > 0) for n, column in enumerate(values)]
    if others:
        frames.append(_wide_readings(section, rows, others, profile))
    readings = concat(frames or [readings_table(0)])
    if len(frames) > 1:
        readings = readings.take(np.argsort(readings["line"].to_numpy(), kind="stable")).reset_index(
            drop=True
        )
    return readings


def _title(column: Column) -> str:
    return column.name or f"column {column.index + 1}"


def _long_readings(
    section: Section, rows: pd.DataFrame, column: Column, profile: GaugeProfile, is_repeat: bool
) -> pd.DataFrame:
    readings = rows.copy(deep=False)
    names, values = cells_of(section, section.column("characteristic")), cells_of(section, column)
    readings["name"] = map_text(names, lambda name: vocabulary.heading(name).name)
    readings["characteristic"] = map_text(
        readings["name"], lambda name: profile.columns.get(name) or vocabulary.characteristic(name)
    )
    sides = map_text(names, lambda name: vocabulary.heading(name).flank)
    readings["flank"] = where_text(is_blank(readings["flank"]), sides, readings["flank"])
    add_unit(readings, map_text(names, lambda name: vocabulary.heading(name).unit))
    add_unit(readings, constant(column.unit, len(readings)))
    add_values(readings, values, profile.decimal)
    return select(readings, look_up(values, lambda cell: bool(cell.strip()))) if is_repeat else readings


def _wide_readings(
    section: Section, rows: pd.DataFrame, columns: list[Column], profile: GaugeProfile
) -> pd.DataFrame:
    cells = join_text([cells_of(section, column) for column in columns])
    filled = look_up(cells, lambda cell: bool(vocabulary.tidy(cell))).reshape(len(columns), len(rows))
    # A misshapen row stays refused even where no reading of it is left.
    misshapen = (
        ~filled.any(axis=0) & (section.body.widths != len(section.columns)) & ~is_blank(rows["refusal"])
    )
    filled[0] |= misshapen
    unmeasured = ~filled.any(axis=0) & ~is_blank(rows["serial"]) & (not section.column("value"))
    filled[0] |= unmeasured
    row, which = np.nonzero(filled.T)
    readings = rows.take(row).reset_index(drop=True)
    readings["name"] = coded(which, [_title(column) for column in columns])
    readings["characteristic"] = coded(which, [column.characteristic for column in columns])
    readings["detail"] = coded(which, [column.number for column in columns])
    sides = coded(which, [column.flank for column in columns])
    readings["flank"] = where_text(is_blank(sides), readings["flank"], sides)
    readings["optional"] = ~misshapen[row]
    cells, is_unknown = cells[which * len(rows) + row], is_blank(readings["characteristic"])
    is_extra = is_unknown & bool(section.column("value"))
    units = coded(which, [column.unit for column in columns])
    readings["unit"] = where_text(is_blank(units) & ~is_extra, readings["unit"], units)
    add_values(readings, cells, profile.decimal)
    says_fail = is_unknown & _says_fail(readings, cells)
    marks = np.select([unmeasured[row], says_fail, is_extra], [Mark.NO_VALUE, Mark.SAYS_FAIL, Mark.EXTRA])
    readings["mark"] = marks.astype(np.int8)
    readings["characteristic"] = set_text(
        readings["characteristic"], np.flatnonzero((misshapen | unmeasured)[row]), ""
    )
    return readings


def _says_fail(readings: pd.DataFrame, cells: pd.Categorical) -> Array:
    """A word such as NG in any column; under a verdict's heading, every word that is not OK."""
    found = np.zeros(len(readings), dtype=bool)
    rows = np.flatnonzero(np.isnan(readings["value"].to_numpy()))
    if len(rows):
        words = cells[rows].remove_unused_categories()
        is_verdict = look_up(readings["name"].array[rows], lambda name: vocabulary.note(name) == "verdict")
        is_other = look_up(words, lambda word: not vocabulary.is_ok(word) and bool(word.strip(" -–—/")))
        found[rows] = look_up(words, lambda word: vocabulary.is_ok(word) is False) | (is_verdict & is_other)
    return found
