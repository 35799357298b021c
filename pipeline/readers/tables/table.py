"""Readings from a long or wide table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    coded,
    concat,
    constant,
    is_blank,
    join_text,
    labels_in,
    look_up,
    map_text,
    readings_table,
    select,
    set_text,
    where_text,
)
from pipeline.core.errors import FileRefusedError, NotMeasurementsError, quoted
from pipeline.core.text import first_few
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
        where = f"sheet {quoted(grid.sheet)}: " if grid.sheet else ""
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
            file.warnings += [where + note for note in section.notes]
        if len(frames) == found and grid.sheet and len(grid):
            file.warnings.append(f"{where}no header that gearqc knows; the sheet was passed over")
    if not frames:
        raise NotMeasurementsError(
            "no header row that gearqc knows; name the columns (part, batch, serial, characteristic, value, "
            "unit), or describe the layout in a gauge profile (--profile)"
        )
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
    unknown = [column for column in section.columns if not column.role and not column.characteristic]
    wide = [column for column in section.columns if not column.role and (column.characteristic or not values)]
    if bool(values) != bool(section.column("characteristic")):
        missing = "characteristic" if values else "value"
        raise FileRefusedError(
            f"the header has no {missing} column; add one, or map one under [columns] in a gauge profile",
            section.line,
        )
    if values and (ignored := [c for c in unknown if labels_in(cells_of(section, c)) not in ([], [""])]):
        section.notes.append(f"columns not understood: {', '.join(quoted(_title(c)) for c in ignored)}")
    if values and not section.column("serial") and "serial" not in section.titled:
        section.notes.append("no serial column, so each row counts as its own gear")

    frames = [_long_readings(section, rows, column, profile, n > 0) for n, column in enumerate(values)]
    if wide:
        frames.append(_wide_readings(section, rows, wide, profile))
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
    if (unmeasured := ~filled.any(axis=0) & ~is_blank(rows["serial"])).any() and not section.column("value"):
        serials = labels_in(rows["serial"].array[unmeasured])
        section.notes.append(f"no value at all, so not graded: serial {first_few(serials, 20)}")
    row, which = np.nonzero(filled.T)
    readings = rows.take(row).reset_index(drop=True)
    readings["name"] = coded(which, [_title(column) for column in columns])
    readings["characteristic"] = coded(which, [column.characteristic for column in columns])
    readings["detail"] = coded(which, [column.number for column in columns])
    sides = coded(which, [column.flank for column in columns])
    readings["flank"] = where_text(is_blank(sides), readings["flank"], sides)
    readings["optional"] = ~misshapen[row]
    units = coded(which, [column.unit for column in columns])
    readings["unit"] = where_text(is_blank(units), readings["unit"], units)
    add_values(readings, cells[which * len(rows) + row], profile.decimal)
    readings["characteristic"] = set_text(readings["characteristic"], np.flatnonzero(misshapen[row]), "")
    return readings
