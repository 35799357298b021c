"""What stored curves give under a new part file."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pipeline.core.columns import Array, texts
from pipeline.grading.traces import LEAST_CENTRE_DISTANCE_UM, decimals_of
from pipeline.parts.plan import InspectionPlan
from pipeline.readers import rolls
from pipeline.readers.curves import ROLL, TRACES, Curve, crowned_errors, trace_errors


class StoredCurve(NamedTuple):
    gear: int
    entry: int
    curve: Curve


def _results(curve: Curve, plan: InspectionPlan) -> dict[str, float]:
    """Those that depend on the part file."""
    if curve.kind == ROLL:
        return {
            "composite_tooth": float(
                rolls.ranges_within_a_pitch(curve.positions, curve.values, plan.gear.teeth).max()
            )
        }
    if curve.kind not in TRACES:
        return {}
    design, inside = plan.part.modifications.design_crowning_um(curve.kind), curve.is_evaluated
    errors = (
        trace_errors(curve.kind, curve.positions[inside], curve.values[inside], 0)
        if design is None
        else crowned_errors(curve, design)
    )
    return {name: errors[name] for name in (curve.kind, f"{curve.kind}_form")}


def evaluated_anew(
    stored: pd.DataFrame,
    curves: Sequence[StoredCurve],
    plan: InspectionPlan,
    earlier: Sequence[InspectionPlan],
) -> Array:
    """The raw values. Those that an `earlier` plan took from a curve are now as this plan takes them."""
    values: Array = stored["raw_value"].to_numpy().copy()
    file_of = dict(zip(stored["entry"].tolist(), stored["file_id"].tolist(), strict=True))
    rows_of: dict[tuple[Any, ...], list[int]] = {}
    names = (texts(stored[key]) for key in ("flank", "tooth", "characteristic"))
    for row, key in enumerate(zip(stored["gear"].tolist(), stored["file_id"].tolist(), *names, strict=True)):
        rows_of.setdefault(key, []).append(row)
    for gear, entry, curve in curves:
        before = [_results(curve, one) for one in earlier]
        for name, value in _results(curve, plan).items():
            for row in rows_of.get((gear, file_of.get(entry), curve.flank, curve.tooth, name), ()):
                # The same file may give a total of the gauge's own, which stands as it is.
                raw, rounding = stored["raw_value"].iat[row], 0.6 / 10 ** decimals_of(stored, row)
                is_stale = not math.isclose(raw, value, abs_tol=rounding)
                if is_stale and any(math.isclose(raw, then[name], abs_tol=rounding) for then in before):
                    values[row] = round(value, decimals_of(stored, row))
    return values


def never_worked_out(
    stored: pd.DataFrame, curves: Sequence[StoredCurve], plan: InspectionPlan
) -> Iterator[tuple[int, Curve, str]]:
    """Gear, curve and characteristic, where the plan limits what a curve gives and no such reading is stored."""
    present = set(zip(stored["gear"].tolist(), texts(stored["characteristic"]), strict=True))
    for gear, _, curve in curves:
        is_whole_roll = curve.kind == ROLL and abs(curve.values.mean()) > LEAST_CENTRE_DISTANCE_UM
        name = "centre_distance" if is_whole_roll else f"{curve.kind}_crowning"
        is_wanted = name in plan.limits and plan.limits[name].applies and name not in plan.part.dimensions
        if is_wanted and (gear, curve.characteristic) in present and (gear, name) not in present:
            present.add((gear, name))
            yield gear, curve, name
