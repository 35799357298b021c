"""The backlash to expect when any measured pinion may meet any measured wheel."""

from typing import Any

import numpy as np

from pipeline.backlash.gearbox import Gearbox, span_of
from pipeline.core.columns import Array
from pipeline.core.errors import GearqcError
from pipeline.core.verdicts import Verdict
from pipeline.parts.plan import InspectionPlan
from pipeline.record.results import Results


def gear_thicknesses_um(results: Results, plan: InspectionPlan, passed_only: bool) -> Array:
    """Each finished gear's mean thickness deviation."""
    readings = results.readings
    gears, deviations = readings["gear"].to_numpy(), readings["thickness_deviation_um"].to_numpy()
    wanted = np.array([plan.part.decides_at(key[3]) for key in results.gears], dtype=bool)
    if passed_only:
        wanted &= results.verdicts == Verdict.PASS
    used = ~readings["superseded"].to_numpy() & ~np.isnan(deviations) & wanted[gears]
    if not used.any():
        raise GearqcError(
            f"that batch of {plan.name} has no {'passing ' * passed_only}gear with a thickness; name another"
        )
    if len({results.gears[gear][3] for gear in np.unique(gears[used])} - {""}) > 1:
        raise GearqcError(
            f"that batch of {plan.name} was measured at several stages; set final_stage in its part file"
        )
    _, index = np.unique(gears[used], return_inverse=True)
    return np.asarray(np.bincount(index, deviations[used]) / np.bincount(index))


def assembled(gearbox: Gearbox, pinions_um: Array, wheels_um: Array) -> dict[str, Any]:
    one, other = -pinions_um / gearbox.cos_beta, np.sort(-wheels_um / gearbox.cos_beta)
    low, high = float(one.min() + other[0]), float(one.max() + other[-1])

    def shares(least: float, greatest: float) -> dict[str, float] | None:
        wanted = gearbox.file.wanted
        if wanted is None:
            return None
        below = np.searchsorted(other, wanted.min_um - least - one - 1e-9)
        up_to = np.searchsorted(other, (wanted.max_um or np.inf) - greatest - one + 1e-9)
        counts = {
            "below": below,
            "above": len(other) - up_to,
            "outside": len(other) - np.maximum(up_to - below, 0),
        }
        return {name: float(count.mean() / len(other)) for name, count in counts.items()}

    return {
        "pinions": len(one),
        "wheels": len(other),
        "mean_um": round(float(one.mean() + other.mean()), 2),
        "sigma_um": round(float(np.hypot(one.std(), other.std())), 2),
        "nominal_um": span_of(low, high),
        "working_um": span_of(low + gearbox.to_working[0], high + gearbox.to_working[1]),
        "nominal_shares": shares(0, 0),
        "working_shares": shares(*gearbox.to_working),
    }
