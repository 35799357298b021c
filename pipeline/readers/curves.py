"""Raw measurements, and the errors that follow from them (DIN 3960)."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.columns import Array
from pipeline.readers import rolls

TRACES = ("profile", "lead")
PER_TOOTH = ("single_pitch", "cumulative_pitch", "runout")
ROLL = "double_flank"
FEWEST_POINTS = 5


@dataclass(frozen=True, eq=False)
class Curve:
    """A trace along one flank, a double-flank roll, or one value per tooth: `cumulative_pitch` or `runout`.

    Values are in µm."""

    kind: str
    flank: str
    tooth: str
    #: In mm along a trace and in degrees round a roll, else the tooth's number.
    positions: Array
    values: Array
    #: The positions between which a trace is evaluated.
    evaluated: tuple[float, float] | None = None
    #: Where the readings worked out from it stand in their file.
    line: int = 0
    sheet: str = ""
    #: Of a roll, once its part is known.
    teeth: int = 0
    #: The length over which a trace's slope is given, if not the evaluated one.
    slope_length: float = 0.0

    @property
    def characteristic(self) -> str:
        """One that is always worked out from it."""
        return "composite_total" if self.kind == ROLL else self.kind

    @property
    def is_evaluated(self) -> Array:
        low, high = self.evaluated or (-np.inf, np.inf)
        return np.asarray((self.positions >= low - 1e-4) & (self.positions <= high + 1e-4))

    @property
    def eccentricity(self) -> tuple[float, float] | None:
        """Its amount, and the degrees to its high point: from tooth 1, or on a roll from position 0."""
        if self.kind == ROLL:
            return rolls.once_per_turn(self.positions, self.values)[1:]
        return eccentricity(self.values) if self.kind == "runout" else None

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
            (round(figure, 2) for figure in both) if (both := self.eccentricity) else (None, None)
        )
        if self.teeth:
            nick = rolls.nick_at(self.positions, self.values, self.teeth)
            found |= {
                "nick_deg": nick,
                "nick_tooth": None if nick is None else int(nick * self.teeth / 360) + 1,
            }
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


def crowned_errors(curve: Curve, design_um: float) -> dict[str, float]:
    """From the least-squares parabola: crowning is its height above its chord, slope that chord's rise, and form
    the range about it. Total is the range about the design flank, a parabola of `design_um` without slope.

    >>> along = np.linspace(-1, 1, 9)
    >>> trace = Curve("lead", "", "", along, 6 * (1 - along**2) + along, (-1, 1))
    >>> {name: round(error, 6) for name, error in crowned_errors(trace, 6).items()}
    {'lead': 2.0, 'lead_form': 0.0, 'lead_slope': 2.0, 'lead_crowning': 6.0}
    """
    low, high = curve.evaluated or curve.positions[[0, -1]]
    along, values = (
        (2 * curve.positions[curve.is_evaluated] - low - high) / (high - low),
        curve.values[curve.is_evaluated],
    )
    fit = np.polyfit(along, values, 2)
    errors = {
        curve.kind: np.ptp(values + design_um * along**2),
        f"{curve.kind}_form": np.ptp(values - np.polyval(fit, along)),
        f"{curve.kind}_slope": 2 * fit[1] * (curve.slope_length / (high - low) or 1),
        f"{curve.kind}_crowning": -fit[0],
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
