"""Readings from a table with a row per characteristic: long form, or one piece per file."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.core import units, vocabulary
from pipeline.core.characteristics import MM, MM_PER_UNIT, UM, default_unit
from pipeline.core.columns import (
    Array,
    coded,
    constant,
    group_ids,
    is_blank,
    labels_in,
    look_up,
    map_text,
    occurrence,
    texts,
    where_text,
)
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.stated import Stated, StatedInRows, stated_in_rows
from pipeline.readers.text.limits import number
from pipeline.readers.text.values import add_nominals, add_unit, add_values

#: In Chinese, 序號 is a gear's serial in a log and a row's number on an inspection sheet.
_MAY_NUMBER_ROWS = ("序號", "序号")


def with_names(section: Section, rows: pd.DataFrame, profile: GaugeProfile) -> pd.DataFrame:
    """The rows with their characteristic, flank and unit."""
    readings, names = rows.copy(deep=False), section.cells(section.column("characteristic"))
    readings["name"] = map_text(names, lambda name: vocabulary.heading(name).name)
    if axis := _axis_column(section):
        axes = map_text(section.cells(axis), vocabulary.tidy)
        ids, first = group_ids(readings["name"], axes)
        readings["name"] = coded(
            ids, list(map(vocabulary.with_axis, texts(readings["name"].array[first]), texts(axes[first])))
        )
        # A feature's position need not be in the part file; if it is not, the batch is held for it.
        readings["optional"] = ~is_blank(axes) & look_up(
            readings["name"], lambda n: vocabulary.without_size_axis(n) == n
        )
    readings["characteristic"] = map_text(
        readings["name"], lambda name: profile.columns.get(name) or vocabulary.characteristic(name)
    )
    sides = map_text(names, lambda name: vocabulary.heading(name).flank)
    readings["flank"] = where_text(is_blank(readings["flank"]), sides, readings["flank"])
    written = map_text(names, lambda name: vocabulary.heading(name).unit)
    if "unit" in section.titled and not section.column("unit"):
        # A title's unit is for the rows that state none of their own.
        ids, listed = stated_in_rows(section)
        own = where_text(is_blank(written), coded(ids, [one.unit for one in listed] or [""]), written)
        readings["unit"] = where_text(is_blank(own), readings["unit"], own)
    add_unit(readings, written)
    return readings


def _axis_column(section: Section) -> Column | None:
    """PolyWorks heads it Control, which in other tables is how a characteristic is checked."""
    control = section.noted("control")
    holds_axes = control and any(map(vocabulary.is_axis, labels_in(section.cells(control))))
    return section.noted("axis") or (control if holds_axes else None)


def bonus_names(section: Section, named: pd.DataFrame) -> list[str]:
    """Of the characteristics to which the table grants a bonus tolerance."""
    if not (bonus := section.noted("bonus")):
        return []
    return labels_in(named["name"].array[look_up(section.cells(bonus), lambda cell: number(cell) > 0)])


def with_values(
    section: Section,
    named: pd.DataFrame,
    column: Column,
    profile: GaugeProfile,
    stated: StatedInRows,
) -> pd.DataFrame:
    """A reading for each row, from one value column."""
    readings, (ids, listed) = named.copy(deep=False), stated
    add_unit(readings, constant(column.unit, len(readings)))
    add_values(readings, section.cells(column), profile.decimal)
    if column.is_deviation or profile.deviations:
        readings["is_deviation"] = True
    if listed and (column.is_deviation or profile.deviations):
        groups, first = group_ids(ids, readings["unit"], readings["characteristic"])
        described = (texts(readings[key].array[first]) for key in ("unit", "characteristic"))
        in_own_unit = [
            _nominal_in(unit, name, listed[n]) for n, unit, name in zip(ids[first], *described, strict=True)
        ]
        nominals = np.array(in_own_unit)[groups]
        known = np.flatnonzero(~np.isnan(nominals))
        add_nominals(readings, known, nominals[known])
    return readings


def _nominal_in(unit: str, characteristic: str, stated: Stated) -> float:
    scale = units.factor(stated.unit, unit)
    # Beside deviations in µm, a nominal without a unit of its own is still in mm.
    if (
        scale is None
        and MM_PER_UNIT.get(unit, math.inf) < MM_PER_UNIT[MM]
        and default_unit(characteristic) != UM
    ):
        scale = units.factor(MM, unit)
    return stated.nominal * (scale or 1)


def may_number_rows(column: Column) -> bool:
    return column.role == "serial" and column.name.startswith(_MAY_NUMBER_ROWS)


def without_row_numbers(section: Section, has_samples: bool) -> Section:
    """The section, with a serial column that only counts its rows taken for what it is."""
    serial = section.column("serial")
    if serial is None or not may_number_rows(serial):
        return section
    numbers, names = section.cells(serial), section.cells(section.column("characteristic"))
    pairs = group_ids(section.blocks, numbers, names)[1]
    names_differ = len(group_ids(section.blocks, names)[1]) == len(pairs)
    counted = [text.strip() for text in labels_in(numbers)]
    is_counting = len(counted) == len(pairs) > 1 and counted == [str(n + 1) for n in range(len(counted))]
    if not (names_differ and (has_samples or is_counting)) and not (
        has_samples and section.noted("requirement")
    ):
        return section
    columns = [replace(c, role="ignore") if c is serial else c for c in section.columns]
    return replace(section, columns=columns)


def pieces_of(section: Section, named: pd.DataFrame) -> Array | None:
    """Per row of a table without serials, the gear that it is of; None if that cannot be told."""
    tables, _ = group_ids(section.blocks, *(named[key] for key in ("part", "batch", "stage")))
    repeats = occurrence(group_ids(tables, *(named[key] for key in ("name", "flank", "tooth", "cavity")))[0])
    if not repeats.any():
        return group_ids(tables, named["cavity"])[0]
    if len(labels_in(named["name"])) < 2 or not any(map(section.noted, ("axis", *vocabulary.LIMIT_NOTES))):
        return None
    # A machine's report starts again with its first characteristic for each piece.
    codes = named["name"].array.codes
    starts = (codes == codes[0]) & np.append(True, codes[:-1] != codes[0])
    return group_ids(tables, np.cumsum(starts))[0]
