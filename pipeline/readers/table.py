"""Readings from a long or wide table."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pipeline.columns import (
    GEAR_KEY,
    TRACE,
    Array,
    coded,
    concat,
    constant,
    group_ids,
    is_blank,
    join_text,
    labels_in,
    look_up,
    map_text,
    readings_table,
    refuse,
    select,
    set_text,
    split,
    texts,
    where_text,
)
from pipeline.errors import FileRefusedError, NotMeasurementsError, quoted
from pipeline.readers import vocabulary
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.grid import Grid
from pipeline.readers.header import Column
from pipeline.readers.numbers import parse_numbers
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.sections import Section, find_sections
from pipeline.readers.times import parse_times

_TEMPERATURE_RANGE_C = (-40, 150)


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
            frames.append(_read_section(section, profile, first_piece + 1))
            layouts[layout] = None
            file.columns += [_explain(column, grid.sheet) for column in section.columns if column.header]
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


def _explain(column: Column, sheet: str) -> dict[str, str]:
    meaning = column.role or column.characteristic
    meaning = "ambiguous" if meaning == vocabulary.AMBIGUOUS else meaning or "not in the vocabulary"
    return {"sheet": sheet, "header": column.header, "meaning": meaning, "unit": column.unit}


def cells_of(section: Section, column: Column | None) -> pd.Categorical:
    body = section.body
    if column is None or column.index >= len(body.columns):
        return constant("", len(body))
    return body.columns[column.index]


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
    if values and not section.column("serial"):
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


def row_context(section: Section, profile: GaugeProfile, first_piece: int) -> pd.DataFrame:
    """One row per table row, with all but the reading itself."""
    body = section.body
    given: dict[str, Any] = {"line": body.lines, "sheet": body.sheet}
    cleaners = {"stage": vocabulary.stage, "flank": vocabulary.flank, "unit": vocabulary.unit}
    for role in (*GEAR_KEY, *TRACE, "tooth", "flank", "unit"):
        if column := section.column(role):
            given[role] = map_text(cells_of(section, column), cleaners.get(role, vocabulary.tidy))
        elif role in section.titled:
            given[role] = section.titled[role]
    if "serial" not in given:
        given["piece"] = np.arange(len(body)) + first_piece
    rows = readings_table(len(body), **given)
    _refuse_misshapen(section, rows)
    if "serial" in given:
        refuse(rows, is_blank(rows["serial"]), "the serial is empty; fill it in on every row")
    _add_times(section, rows, profile)
    _add_temperatures(section, rows)
    return rows


def _refuse_misshapen(section: Section, rows: pd.DataFrame) -> None:
    body, width = section.body, len(section.columns)
    surplus = np.zeros(len(body), dtype=bool)
    for cells in body.columns[width:]:
        surplus |= look_up(cells, lambda cell: bool(cell.strip()))
    refuse(
        rows,
        surplus,
        f"more cells than the header's {width}; put quotes round a cell that holds the separator, "
        "such as a decimal comma",
    )
    named = max((column.index + 1 for column in section.columns if column.header), default=0)
    refuse(
        rows,
        (body.widths < named) & (body.lines >= body.complete_from_line),
        f"fewer cells than the header's {named}, so the line may be cut short; complete it",
    )


def _add_times(section: Section, rows: pd.DataFrame, profile: GaugeProfile) -> None:
    day, clock = section.column("measured_at"), section.column("time")
    if not (day or clock):
        return
    cells = cells_of(section, day or clock)
    if day and clock:
        clocks = cells_of(section, clock)
        ids, first = group_ids(cells, clocks)
        pairs = zip(texts(cells[first]), texts(clocks[first]), strict=True)
        cells = coded(ids, [f"{d.strip()} {c.strip()}" if d.strip() else "" for d, c in pairs])
    elif clock and all(len(label) <= 12 and ":" in label for label in labels_in(cells) if label.strip()):
        section.notes.append(f"column {quoted(clock.header)} holds times without a date and is not used")
        return
    codes, labels = _used(cells)
    times = parse_times(labels, profile.date_order)
    rows["measured_at"], rows["utc_offset_min"] = times.stamps[codes], times.offsets[codes]
    refuse_labels(rows, codes, times.problems)


def _add_temperatures(section: Section, rows: pd.DataFrame) -> None:
    column = section.column("temperature_c")
    if not column:
        return
    codes, labels = _used(cells_of(section, column))
    numbers = parse_numbers(labels)
    units = np.array([numbers.units.get(index, column.unit) for index in range(len(labels))], dtype=object)
    celsius = np.where(units == "°F", (numbers.values - 32) / 1.8, numbers.values)
    low, high = _TEMPERATURE_RANGE_C
    bad = {*numbers.problems, *np.flatnonzero((celsius < low) | (celsius > high)).tolist()}
    rows["temperature_c"] = celsius[codes]
    remedy = f"is not from {low} to {high} °C; correct it or leave it empty"
    refuse_labels(rows, codes, {index: f"temperature {quoted(labels[index])} {remedy}" for index in bad})


def _used(cells: pd.Categorical) -> tuple[Array, list[str]]:
    """Codes and labels, with the labels of rows left behind (titles, totals) blanked."""
    codes, labels = split(cells)
    for unused in np.flatnonzero(np.bincount(codes, minlength=len(labels)) == 0):
        labels[unused] = ""
    return codes, labels


def refuse_labels(readings: pd.DataFrame, codes: Array, problems: dict[int, str]) -> None:
    if problems:
        refuse(readings, np.isin(codes, list(problems)), lambda row: problems[codes[row]])


def add_values(readings: pd.DataFrame, cells: pd.Categorical, decimal: str | None) -> None:
    """Parse value cells into `readings`, refusing those that hold no number."""
    codes, labels = _used(cells)
    numbers = parse_numbers(labels, decimal)
    readings["value"] = numbers.values[codes]
    refuse_labels(readings, codes, numbers.problems)
    refuse(readings, np.isnan(numbers.values)[codes], "the value is empty; fill it in or remove the row")
    if numbers.units:
        _add_unit(readings, coded(codes, [numbers.units.get(index, "") for index in range(len(labels))]))


def _add_unit(readings: pd.DataFrame, units: pd.Categorical) -> None:
    """Take a unit from one more place; two places that disagree refuse the row."""
    stated = ~is_blank(units)
    if not stated.any():
        return
    present = readings["unit"].array
    ids, first = group_ids(present, units)
    pairs = list(zip(texts(present[first]), texts(units[first]), strict=True))
    clashes = {
        n: f"two units are given, {quoted(one)} and {quoted(other)}; remove the wrong one"
        for n, (one, other) in enumerate(pairs)
        if one and other and one != other
    }
    refuse_labels(readings, ids, clashes)
    readings["unit"] = where_text(stated, units, present)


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
    _add_unit(readings, map_text(names, lambda name: vocabulary.heading(name).unit))
    _add_unit(readings, constant(column.unit, len(readings)))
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
