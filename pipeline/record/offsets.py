"""Each measuring method's offset from a reference method, from gears measured by both (DIN 3967, B.7)."""

from typing import Any

import pandas as pd

from pipeline.core.characteristics import THICKNESS
from pipeline.core.columns import Array, is_text
from pipeline.core.errors import GearqcError

#: The methods that refer to the gear's axis come first (B.2, B.6).
_REFERENCES = ("chord", "single_ball", "thickness_deviation", "span", "balls", "pins")


def estimate_offsets(
    readings: pd.DataFrame, applied_um: Array, reference: str | None = None
) -> dict[str, Any]:
    """Mean paired differences with their 95 % t intervals. `applied_um` is the offset each reading already has."""
    from scipy.special import stdtrit

    gears, is_current = readings["gear"].to_numpy(), ~readings["superseded"].to_numpy()
    uncorrected = readings["thickness_deviation_um"].to_numpy() + applied_um
    means = {}
    for name in THICKNESS:
        if (rows := is_current & is_text(readings["characteristic"], name)).any():
            means[name] = pd.Series(uncorrected[rows]).groupby(gears[rows]).mean()
    if reference and reference not in means:
        raise GearqcError(
            f"no {reference} readings are stored; choose the reference from: {', '.join(means) or 'none'}"
        )
    reference = reference or next(filter(means.__contains__, _REFERENCES), "")
    offsets = []
    for name in (name for name in means if reference and name != reference):
        differences = (means[name] - means[reference]).dropna()
        if gear_count := len(differences):
            mean = float(differences.mean())
            half = float(stdtrit(gear_count - 1, 0.975) * differences.sem()) if gear_count > 1 else None
            ends = [None if half is None else round(mean + sign * half, 2) for sign in (-1, 1)]
            offsets.append(
                {
                    "method": name,
                    "gears": gear_count,
                    "offset_um": round(mean, 2),
                    "low_um": ends[0],
                    "high_um": ends[1],
                }
            )
    if not offsets:
        raise GearqcError(
            "no stored gear was measured by two methods; measure the same gears by chord and by another"
        )
    note = f"the standard's reference is the chord; these offsets are from {reference}"
    return {
        "reference": reference,
        "confidence": 0.95,
        "offsets": offsets,
        "warnings": [note] * (reference != "chord"),
    }
