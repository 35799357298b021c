"""Raw measurements, and the errors that follow from them (DIN 3960)."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.columns import Array

TRACES = ("profile", "lead")
PER_TOOTH = ("single_pitch", "cumulative_pitch", "runout")
FEWEST_POINTS = 5


@dataclass(frozen=True, eq=False)
class Curve:
    """A trace along one flank, or one value per tooth: `cumulative_pitch` or `runout`. Values are in µm."""

    kind: str
    flank: str
    tooth: str
    #: In mm along a trace, else the tooth's number.
    positions: Array
    values: Array
    #: The positions between which a trace is evaluated.
    evaluated: tuple[float, float] | None = None
    #: Where the readings worked out from it stand in their file.
    line: int = 0
    sheet: str = ""

    @property
    def digest(self) -> str:
        marks = ascii((self.kind, self.flank, self.tooth)).encode()
        return hashlib.sha256(marks + self.positions.tobytes() + self.values.tobytes()).hexdigest()[:32]

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "curve": self.kind,
            "flank": self.flank or None,
            "tooth": self.tooth or None,
            "points": len(self.values),
        }
        size, direction = (
            (round(figure, 2) for figure in eccentricity(self.values))
            if self.kind == "runout"
            else (None, None)
        )
        return found | {"eccentricity_um": size, "eccentricity_direction_deg": direction}


def trace_errors(kind: str, positions: Array, values: Array, length: float) -> dict[str, float]:
    """Total: the range. Form: the range about the least-squares line. Slope: that line's rise over `length`.

    >>> trace_errors("lead", np.arange(5.0), np.array([0.0, 2, 5, 6, 8]), length=4)
    {'lead': 8.0, 'lead_form': 1.0, 'lead_slope': 8.0}
    """
    centred = positions - positions.mean()
    gradient = float(centred @ values / (centred @ centred))
    errors = {
        kind: np.ptp(values),
        f"{kind}_form": np.ptp(values - gradient * centred),
        f"{kind}_slope": gradient * length,
    }
    return {name: float(error) for name, error in errors.items()}


def pitch_errors(single: Array, cumulative: Array) -> dict[str, float]:
    """The greatest magnitudes round the whole gear. The sector spans z / 8 pitches, rounded, and at least 2.

    >>> single = np.array([3.0, -1, 2, -4, 0, 0])
    >>> pitch_errors(single, single.cumsum())
    {'single_pitch': 4.0, 'adjacent_pitch': 6.0, 'cumulative_pitch': 4.0, 'sector_pitch': 4.0}
    """
    sector = max(2, int(len(single) / 8 + 0.5))
    return {
        "single_pitch": float(np.abs(single).max()),
        "adjacent_pitch": float(np.abs(single - np.roll(single, 1)).max()),
        "cumulative_pitch": float(np.ptp(cumulative)),
        "sector_pitch": float(np.abs(cumulative - np.roll(cumulative, sector)).max()),
    }


def eccentricity(runout: Array) -> tuple[float, float]:
    """The once-per-turn part of runout: its amplitude, and the degrees from tooth 1 to its high point.

    >>> [round(figure, 6) for figure in eccentricity(np.array([0.0, 5, 0, -5]))]
    [5.0, 90.0]
    """
    harmonic = np.conj(np.fft.fft(runout)[1]) * 2 / len(runout)
    return float(abs(harmonic)), float(round(np.degrees(np.angle(harmonic)), 9) % 360)
