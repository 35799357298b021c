"""Raw measurements in a table: a row per point, with the columns curve, flank, tooth, position and value."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.characteristics import MM, MM_PER_UNIT, UM
from pipeline.core.columns import (
    GEAR_KEY,
    Array,
    concat,
    constant,
    group_ids,
    is_blank,
    is_text,
    look_up,
    map_text,
    readings_table,
    refuse,
    rows_by_group,
    set_text,
    split,
    text_column,
    where_text,
)
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import Message, message
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.curves import FEWEST_POINTS, PER_TOOTH, ROLL, TRACES, Curve, pitch_errors, trace_errors
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.rolls import covers_a_turn
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.rows import row_context
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.wide import wide_readings
from pipeline.readers.text.numbers import parse_numbers
from pipeline.readers.text.values import add_unit, add_values, refuse_error_codes

#: No gear rolls this true.
_FLAT_UM = 0.5


def _column(section: Section, name: str) -> Column | None:
    # Not in the vocabulary, because in other tables "position" may be a dimension.
    return next((column for column in section.columns if vocabulary.fold(column.name) == name), None)


def holds_curves(section: Section) -> bool:
    return bool(
        _column(section, "curve") and section.column("value") and not section.column("characteristic")
    )


def read_curve_table(
    section: Section, profile: GaugeProfile, file: GaugeFile, first_row: int
) -> pd.DataFrame:
    """The errors worked out from the curves, which are added to `file`. The readings will start at `first_row`."""
    if not section.column("serial"):
        raise FileRefusedError(message("curve.no_serial"), section.line)
    points, positions = _points(section, profile)
    is_trace = look_up(points["characteristic"], TRACES.__contains__)
    tooth = where_text(is_trace, points["tooth"], constant("", len(points)))
    ids, _ = group_ids(*(points[key] for key in (*GEAR_KEY, "characteristic", "flank")), tooth)
    points["tooth"] = tooth
    values, usable = points["value"].to_numpy(), is_blank(points["refusal"])
    found: list[tuple[int, str, float, Message | str]] = []
    for rows in rows_by_group(ids):
        head = int(rows[0])
        kind, flank = points["characteristic"].array[head], points["flank"].array[head]
        name = "composite_total" if kind == ROLL else kind
        if not usable[rows].all():
            found += [(row, name, np.nan, "") for row in rows[~usable[rows]].tolist()]
            continue
        rows = rows[np.argsort(positions[rows], kind="stable")]
        curve = Curve(
            kind,
            flank,
            tooth[head],
            positions[rows],
            values[rows],
            None,
            int(points["line"].iat[head]),
            section.body.sheet,
        )
        if problem := _problem(curve):
            found.append((head, name, np.nan, problem))
            continue
        errors, curve = _evaluate(curve)
        if kind in PER_TOOTH:
            file.declared.append(
                DeclaredSetup(first_row + len(found) + np.arange(len(errors)), {"teeth": len(rows)})
            )
        found += [(head, name, round(error, 3), "") for name, error in errors.items()]
        file.curves.append(curve)
    readings = points.take([entry[0] for entry in found]).reset_index(drop=True)
    readings["characteristic"] = text_column(entry[1] for entry in found)
    readings["name"] = readings["characteristic"]
    readings["is_deviation"] = profile.deviations
    readings["value"] = np.array([entry[2] for entry in found], dtype=float)
    faulty = np.flatnonzero([bool(entry[3]) for entry in found])
    readings["refusal"] = set_text(readings["refusal"], faulty, [found[row][3] for row in faulty])
    return concat([readings, _beside_curves(section, profile)])


def _beside_curves(section: Section, profile: GaugeProfile) -> pd.DataFrame:
    """Further columns are read as in any table, but what every point repeats is taken once."""
    columns = [
        c
        for c in section.columns
        if not c.role and c not in (_column(section, "curve"), _column(section, "position"))
    ]
    if not columns:
        return readings_table(0)
    rows = row_context(section, profile, 1).assign(
        **dict.fromkeys(("tooth", "unit"), constant("", len(section.body)))
    )
    found = wide_readings(section, rows, columns, profile)
    return found.take(group_ids(*(found[key] for key in (*GEAR_KEY, "flank", "name", "value", "refusal")))[1])


def _points(section: Section, profile: GaugeProfile) -> tuple[pd.DataFrame, Array]:
    """A row per point with its value in µm, and each one's position: mm along a trace, or the tooth's number."""
    points, value, position = (
        row_context(section, profile, 1),
        section.column("value"),
        _column(section, "position"),
    )
    names = points["name"] = map_text(section.cells(_column(section, "curve")), vocabulary.tidy)
    points["characteristic"] = map_text(
        names, lambda name: ROLL if vocabulary.is_roll(name) else vocabulary.characteristic(name)
    )
    known = look_up(points["characteristic"], (*TRACES, *PER_TOOTH, ROLL).__contains__)
    refuse(
        points,
        ~known,
        lambda row: message("curve.unknown", name=names[row], known=(*TRACES, *PER_TOOTH, ROLL)),
    )
    add_unit(points, constant(value.unit if value else "", len(points)))
    add_values(points, section.cells(value), profile.decimal)
    settle_names_and_units(points, profile)
    refuse_error_codes(points)
    is_roll = is_text(points["characteristic"], ROLL)
    bare = np.flatnonzero(is_roll & is_blank(points["unit"]))
    for rows in (
        bare[own] for own in rows_by_group(group_ids(*(points[key].array[bare] for key in GEAR_KEY))[0])
    ):
        if np.ptp(points["value"].to_numpy()[rows]) < 2:
            refuse(points, rows[:1], message("curve.unit_needed"))
    units = points["unit"].array
    scale = look_up(units, lambda unit: MM_PER_UNIT.get(unit or UM, np.nan) * 1000, float)
    refuse(points, np.isnan(scale), lambda row: message("curve.unknown_unit", unit=units[row]))
    points["value"], points["unit"] = (
        np.round(points["value"].to_numpy() * scale, 6),
        constant(UM, len(points)),
    )

    def numbers(cells: pd.Categorical) -> Array:
        codes, labels = split(cells)
        return np.asarray(parse_numbers(labels, profile.decimal).values[codes])

    is_trace = is_text(points["characteristic"], "profile") | is_text(points["characteristic"], "lead")
    along = numbers(section.cells(position)) * MM_PER_UNIT.get((position and position.unit) or MM, np.nan)
    angles = numbers(section.cells(position)) * (180 / np.pi if position and position.unit == "rad" else 1)
    positions = np.select([is_trace, is_roll], [along, angles], numbers(points["tooth"].array))
    refuse(
        points,
        np.isnan(positions),
        lambda row: (
            message("curve.no_position") if is_trace[row] or is_roll[row] else message("curve.no_tooth")
        ),
    )
    return points, positions


def _problem(curve: Curve) -> Message | None:
    if curve.kind == ROLL:
        if len(np.unique(curve.positions)) < len(curve.positions):
            return message("curve.angle_twice")
        if not covers_a_turn(curve.positions):
            return message("curve.less_than_a_turn", degrees=np.ptp(curve.positions))
        if np.ptp(curve.values) < _FLAT_UM:
            return message("curve.flat")
    elif curve.kind in PER_TOOTH:
        if len(curve.values) < 3 or not np.array_equal(curve.positions, np.arange(1, len(curve.values) + 1)):
            return message("curve.lacks_teeth", kind=curve.kind)
    elif len(curve.values) < FEWEST_POINTS or np.diff(curve.positions).min() < 1e-9:
        return message("curve.too_few_points", kind=curve.kind, points=FEWEST_POINTS)
    return None


def _evaluate(curve: Curve) -> tuple[dict[str, float], Curve]:
    values, ends = curve.values, (float(curve.positions[0]), float(curve.positions[-1]))
    if curve.kind in TRACES:
        return trace_errors(curve.kind, curve.positions, values, ends[1] - ends[0]), replace(
            curve, evaluated=ends
        )
    if curve.kind in ("runout", ROLL):
        return {curve.characteristic: float(np.ptp(values))}, curve
    # The pitches of a whole gear add up to its circumference, so their mean is the gauge's zero error.
    single = values - values.mean() if curve.kind == "single_pitch" else values - np.roll(values, 1)
    cumulative = single.cumsum().round(6) if curve.kind == "single_pitch" else values
    return pitch_errors(single, cumulative), replace(curve, kind="cumulative_pitch", values=cumulative)
