"""From the wanted backlash to the allowance sums and the fit codes that meet them (A.5, A.6)."""

from itertools import product
from typing import Any, NamedTuple

from pipeline.backlash.gearbox import Gearbox, span_of
from pipeline.backlash.pair_file import Wanted
from pipeline.parts.plan import InspectionPlan
from pipeline.standards import din3967

#: A.9 rounds each step to whole micrometres, and so accepts a fit that falls 1.3 µm short.
ROUNDING_UM = 2.0
_LISTED = 8


class _Fit(NamedTuple):
    code: str
    lower_um: float
    upper_um: float


def choose_fits(gearbox: Gearbox, wanted: Wanted) -> dict[str, Any]:
    upper = gearbox.to_working[0] - wanted.min_um
    lower = None if wanted.max_um is None else gearbox.to_working[1] - wanted.max_um
    upper_sum, lower_sum = upper * gearbox.cos_beta, None if lower is None else lower * gearbox.cos_beta
    meeting = [
        (one, other)
        for one, other in product(*map(_fits_of, gearbox.plans))
        if one.upper_um + other.upper_um <= upper_sum + ROUNDING_UM
        and (lower_sum is None or one.lower_um + other.lower_um >= lower_sum - ROUNDING_UM)
    ]

    def merit(fits: tuple[_Fit, _Fit]) -> tuple[float, ...]:
        width, thinning = sum(fit.upper_um - fit.lower_um for fit in fits), -sum(fit.upper_um for fit in fits)
        return (thinning, width) if lower_sum is None else (-width, thinning)

    # One code for both gears is the usual choice; mixed codes are offered where none serves.
    best = sorted([fits for fits in meeting if fits[0].code == fits[1].code] or meeting, key=merit)[:_LISTED]
    least, greatest = gearbox.running
    return {
        "wanted_um": {"min": wanted.min_um, "max": wanted.max_um},
        "acceptance_um": {
            "min": round(wanted.min_um - least, 2),
            "max": wanted.max_um and round(wanted.max_um - greatest, 2),
        },
        "transverse_sums_um": {"upper": round(upper, 2), "lower": lower and round(lower, 2)},
        "normal_sums_um": {"upper": round(upper_sum, 2), "lower": lower_sum and round(lower_sum, 2)},
        "fits": [_describe(gearbox, *fits) for fits in best],
        "finding": _finding(gearbox, wanted, best, None if lower_sum is None else upper_sum - lower_sum),
    }


def _fits_of(plan: InspectionPlan) -> list[_Fit]:
    """Every fit whose tolerance is at least twice the permitted thickness variation (equation 12)."""
    least_width = 2 * (plan.limits["thickness_variation"].upper or 0)
    codes = (
        f"{number}{letters}"
        for number, letters in product(din3967.TOLERANCE_SERIES, din3967.ALLOWANCE_SERIES)
    )
    fits = (_Fit(code, *din3967.fit_band_um(code, plan.gear.reference_diameter)) for code in codes)
    return [fit for fit in fits if fit.upper_um - fit.lower_um >= least_width]


def _working(gearbox: Gearbox, one: _Fit, other: _Fit) -> tuple[float, float]:
    low, high = (
        -total / gearbox.cos_beta for total in (one.upper_um + other.upper_um, one.lower_um + other.lower_um)
    )
    return low + gearbox.to_working[0], high + gearbox.to_working[1]


def _describe(gearbox: Gearbox, one: _Fit, other: _Fit) -> dict[str, Any]:
    return {
        "pinion": one.code,
        "wheel": other.code,
        "pinion_um": {"upper": one.upper_um, "lower": one.lower_um},
        "wheel_um": {"upper": other.upper_um, "lower": other.lower_um},
        "working_um": span_of(*_working(gearbox, one, other)),
    }


def _finding(gearbox: Gearbox, wanted: Wanted, best: list[tuple[_Fit, _Fit]], room_um: float | None) -> str:
    if best:
        low, high = _working(gearbox, *best[0])
        miss = max(wanted.min_um - low, high - (wanted.max_um or high))
        rounding = f", to within {miss:.1f} µm, as the standard's own rounding allows" if miss > 0.05 else ""
        return f"Pinion {best[0][0].code} and wheel {best[0][1].code} give the wanted backlash{rounding}."
    remedy = "Allow more backlash, or reduce the effects, such as temperature and housing tolerances (A.6.4)."
    if room_um is not None and room_um <= 0:
        return f"No fit exists: the effects alone exceed the wanted range by {-room_um:.0f} µm. {remedy}"
    if room_um is None:
        return "No fit exists: series a is not thin enough. Give the allowances as upper_um and lower_um."
    return f"No fit exists: no two codes with tolerances of at least 2 Rs lie within these sums. {remedy}"
