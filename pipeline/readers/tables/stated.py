"""What a table says that its values should be: beside each value, or in rows under its header."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pipeline.core import units
from pipeline.core.columns import Array, group_ids, is_text, rows_by_group, texts
from pipeline.core.vocabulary import LIMIT_NOTES
from pipeline.readers.gauge_file import DeclaredSetup
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.section import Section
from pipeline.readers.text import limits
from pipeline.readers.text.minus_tolerance import Toleranced, sign_rule


class Stated(NamedTuple):
    nominal: float
    limits: limits.Limits
    unit: str
    #: The sign of its lower tolerance can be read in two ways, and this is the other.
    other_lower: float | None = None


#: Each row's place in a list of what the rows state. The list is empty if the table states nothing.
StatedInRows: TypeAlias = tuple[Array, list[Stated]]


def stated_in_rows(section: Section) -> StatedInRows:
    columns = {note: column for note in LIMIT_NOTES if (column := section.noted(note))}
    if not columns:
        return np.zeros(len(section.body), dtype=np.int64), []
    cells = {note: section.cells(column) for note, column in columns.items()}
    ids, first = group_ids(*cells.values())
    unit = next((column.unit for column in columns.values() if column.unit), "")
    rows = [
        dict(zip(cells, row, strict=True))
        for row in zip(*(texts(c[first]) for c in cells.values()), strict=True)
    ]
    heading = columns["lower_tolerance"].header if "lower_tolerance" in columns else ""
    return ids, _all_stated(rows, unit, heading, _judged_rows(section, cells))


def _judged_rows(section: Section, cells: Mapping[str, pd.Categorical]) -> list[Toleranced]:
    """The first rows with a value and the gauge's excess, which show what it means by a sign."""
    value, excess = section.column("value"), section.noted("excess")
    if not value or value.is_deviation or not excess:
        return []
    shown = {**cells, "value": section.cells(value), "excess": section.cells(excess)}
    rows = zip(*(texts(column[:1000]) for column in shown.values()), strict=True)
    return [_toleranced(dict(zip(shown, row, strict=True))) for row in rows]


def _toleranced(cells: Mapping[str, str]) -> Toleranced:
    notes = ("nominal", "upper_tolerance", "lower_tolerance", "value", "excess")
    return Toleranced(*(limits.number(cells.get(note, "")) for note in notes))


def _all_stated(
    rows: Sequence[dict[str, str]], unit: str, lower_heading: str, judged: Sequence[Toleranced] = ()
) -> list[Stated]:
    """`rows` have the cells of each characteristic, by note."""
    bare = [_in_one_unit(row) for row in rows]
    toleranced = [_toleranced(cells) for cells, _ in bare]
    rule = sign_rule([*toleranced, *judged], is_minus_column=bool({"-", "−"} & set(lower_heading)))
    found = []
    for (cells, own_unit), row in zip(bare, toleranced, strict=True):
        nominal, ends = _nominal_and_limits(cells)
        other_lower = None
        if cells.get("upper_tolerance") or cells.get("lower_tolerance"):
            ends, other_lower = rule.limits(row._replace(nominal=nominal))
        if cells.get("upper_limit") or cells.get("lower_limit"):
            written = (limits.number(cells.get(note, "")) for note in ("lower_limit", "upper_limit"))
            ends, other_lower = limits.as_limits(*written), None
        found.append(Stated(nominal, ends, own_unit or unit, other_lower))
    return found


def _in_one_unit(cells: Mapping[str, str]) -> tuple[dict[str, str], str]:
    """The cells without their units, and the first of those. A tolerance may be in µm beside a nominal in mm."""
    split = {note: limits.without_unit(cell) for note, cell in cells.items()}
    unit = next((own for _, own in split.values() if own), "")
    bare = {}
    for note, (text, own) in split.items():
        scale = units.factor(own or unit, unit)
        bare[note] = (
            text.strip() if scale == 1 else str(limits.number(text.lstrip("±")) * (scale or math.nan))
        )
    return bare, unit


def _nominal_and_limits(cells: Mapping[str, str]) -> tuple[float, limits.Limits]:
    nominal, ends, _ = limits.requirement(cells.get("nominal") or cells.get("requirement", ""))
    if "nominal" in cells and cells.get("requirement"):
        ends = limits.requirement(cells["requirement"])[1]
    if tolerance := cells.get("tolerance"):
        size = limits.number(tolerance)
        if cells.get("nominal") == "" and math.isnan(nominal) and not math.isnan(size):
            return nominal, (None, size)  # the zone of a form error, which has no nominal
        both_ways = "±" if size > 0 and not tolerance.startswith("+") else ""
        ends = limits.requirement(f"{nominal} {both_ways}{tolerance}")[1]
    return nominal, ends


def declared_in_rows(readings: pd.DataFrame, origins: Array, stated: StatedInRows) -> Iterator[DeclaredSetup]:
    """`origins` has each reading's row in its section, or -1."""
    ids, listed = stated
    own = np.flatnonzero(origins >= 0) if listed else origins[:0]
    groups, _ = group_ids(ids[origins[own]], *(readings[key].array[own] for key in ("part", "name", "unit")))
    for rows in (own[group] for group in rows_by_group(groups)):
        one = listed[ids[origins[rows[0]]]]
        if one.limits != (None, None) or units.is_known(one.unit):
            yield _declared(rows, one, readings)


def declared_under_header(
    section: Section, columns: Sequence[Column], readings: pd.DataFrame
) -> Iterator[DeclaredSetup]:
    """For a table with a column per characteristic."""
    if not section.limit_rows:
        return
    rows = [
        {note: "".join(cells[c.index : c.index + 1]) for note, (_, cells) in section.limit_rows.items()}
        for c in columns
    ]
    lower_heading, _ = section.limit_rows.get("lower_tolerance", ("", []))
    for column, one in zip(columns, _all_stated(rows, "", lower_heading), strict=True):
        own = np.flatnonzero(is_text(readings["name"], column.name))
        if len(own) and (one.limits != (None, None) or not math.isnan(one.nominal)):
            yield _declared(own, one, readings)


def _declared(rows: Array, stated: Stated, readings: pd.DataFrame) -> DeclaredSetup:
    return DeclaredSetup(
        rows,
        limits=stated.limits,
        unit=stated.unit or readings["unit"].array[rows[0]],
        more={} if math.isnan(stated.nominal) else {"nominal": stated.nominal},
        other_lower=stated.other_lower,
    )
