"""What a curve gives only once its part is known: errors against a crowned flank, and those of a roll by pitch."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.core.characteristics import MM, UM
from pipeline.core.columns import (
    GEAR_KEY,
    Array,
    Mark,
    concat,
    constant,
    is_blank,
    look_up,
    refuse,
    texts,
)
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, message
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.readers import rolls
from pipeline.readers.curves import ROLL, TRACES, Curve, crowned_errors
from pipeline.readers.gauge_file import GaugeFile

#: A roll whose mean is larger gives the centre distance itself, and not its changes.
LEAST_CENTRE_DISTANCE_UM = 1_000


def with_part_evaluations(file: GaugeFile, catalogue: Catalogue) -> GaugeFile:
    """Earlier rows keep their places; the further readings follow them."""
    if not any(curve.kind in (*TRACES, ROLL) for curve in file.curves):
        return file
    readings, curves, warnings = file.readings.copy(), list(file.curves), list(file.warnings)
    rows_at: dict[tuple[str, int], list[int]] = {}
    for row, place in enumerate(zip(texts(readings["sheet"]), readings["line"].tolist(), strict=True)):
        rows_at.setdefault(place, []).append(row)
    more: list[pd.DataFrame] = []
    for number, curve in enumerate(curves):
        rows = np.array(rows_at.get((curve.sheet, curve.line), []), dtype=np.int64)
        with suppress(GearqcError):  # an unknown part is refused later
            plan = catalogue.plan(readings["part"].array[rows[0]]) if len(rows) else None
            if plan and curve.kind == ROLL:
                curves[number] = replace(curve, teeth=plan.gear.teeth)
                more += _of_roll(readings, rows, curves[number], plan, warnings)
            elif plan and curve.kind in TRACES:
                more += _of_trace(readings, rows, curve, plan, curves)
    return replace(
        file, readings=concat([readings, *more]), curves=curves, warnings=list(dict.fromkeys(warnings))
    )


def _further(
    readings: pd.DataFrame, row: int, name: str, value: float, unit: str = UM, **more: Any
) -> pd.DataFrame:
    names = {"name": constant(name, 1), "characteristic": constant(name, 1), "unit": constant(unit, 1)}
    return readings.take([row]).assign(**names | more, value=value)


def _of_roll(
    readings: pd.DataFrame, rows: Array, curve: Curve, plan: InspectionPlan, warnings: list[Message]
) -> Iterator[pd.DataFrame]:
    angles, points = curve.positions, rolls.FEWEST_POINTS_PER_PITCH
    if not rolls.is_fine_enough(angles, curve.teeth):
        step = np.diff(angles).max() * (np.diff(angles).min() > 0)
        refuse(
            readings,
            rows[:1],
            message("curve.too_coarse", step=step, points=points, most=360 / curve.teeth / points),
        )
        return
    tooth = rolls.ranges_within_a_pitch(angles, curve.values, curve.teeth).max()
    yield _further(readings, rows[0], "composite_tooth", round(float(tooth), 3))
    mean = rolls.once_per_turn(angles, curve.values)[0]
    is_whole = abs(mean) > LEAST_CENTRE_DISTANCE_UM
    if is_whole or readings["is_deviation"].iat[rows[0]]:
        if "centre_distance" in plan.limits:
            yield _further(
                readings, rows[0], "centre_distance", round(mean / 1000, 6), MM, is_deviation=not is_whole
            )
        else:
            warnings.append(message("curve.no_master", part=plan.name))


def decimals_of(readings: pd.DataFrame, row: int) -> int:
    """A measuring machine's own results have one decimal, and its curves must give the same verdicts."""
    return 1 if readings["measurement"].array[row] else 3


def _of_trace(
    readings: pd.DataFrame, rows: Array, curve: Curve, plan: InspectionPlan, curves: Sequence[Curve]
) -> Iterator[pd.DataFrame]:
    if (design := plan.part.modifications.design_crowning_um(curve.kind)) is None:
        return
    errors, values = crowned_errors(curve, design), readings["value"].to_numpy().copy()
    rows = rows[
        look_up(readings["characteristic"].array[rows], errors.__contains__)
        & ~readings["optional"].to_numpy()[rows]
    ]
    if not len(rows):
        return
    rows, decimals, name = (
        rows[is_blank(readings["refusal"])[rows]],
        decimals_of(readings, rows[0]),
        f"{curve.kind}_crowning",
    )
    if not len(rows):
        return
    values[rows] = [round(errors[own], decimals) for own in texts(readings["characteristic"].array[rows])]
    readings["value"] = values
    if not _has_gauges_own(readings, rows[0], curve, plan, curves):
        yield _further(readings, rows[0], name, round(errors[name], decimals))
        if curve.kind == "lead" and curve.slope_length:
            doubt = {
                "mark": np.int8(Mark.DOUBT),
                "refusal": constant(message("curve.crowning_sign"), 1),
                "characteristic": constant("", 1),
            }
            yield _further(readings, rows[0], "crowning sign", np.nan, **doubt)


def _has_gauges_own(
    readings: pd.DataFrame, head: int, curve: Curve, plan: InspectionPlan, curves: Sequence[Curve]
) -> bool:
    """The file gives the crowning of this very trace. A figure for one tooth or flank says nothing of another."""
    rows = np.flatnonzero(
        np.logical_and.reduce(
            [readings[key].array.codes == readings[key].array.codes[head] for key in GEAR_KEY]
        )
    )
    places = set(
        zip(texts(readings["sheet"].array[rows]), readings["line"].to_numpy()[rows].tolist(), strict=True)
    )
    is_alone = sum(other.kind == curve.kind and (other.sheet, other.line) in places for other in curves) == 1
    return any(
        plan.characteristic(name, understood) == f"{curve.kind}_crowning"
        and all(
            said == own or (is_alone and not said)
            for said, own in ((flank, curve.flank), (tooth, curve.tooth))
        )
        for name, understood, flank, tooth in zip(
            *(texts(readings[key].array[rows]) for key in ("name", "characteristic", "flank", "tooth")),
            strict=True,
        )
    )
