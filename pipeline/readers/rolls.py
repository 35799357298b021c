"""A double-flank trace: the centre distance to a master in µm, against the gear's angle in degrees."""

import numpy as np

from pipeline.core.columns import Array

#: With fewer, the once-per-tooth ripple could read more than 8 % low.
FEWEST_POINTS_PER_PITCH = 8
#: Angles are written rounded.
_ANGLE_NOISE = 0.011


def covers_a_turn(angles: Array) -> bool:
    """The point at 360° may be left out. Positions that run much further are more likely a count of points."""
    return (
        len(angles) > 2
        and np.ptp(angles) <= 540
        and bool(np.ptp(angles) + np.median(np.diff(angles)) >= 360 - _ANGLE_NOISE)
    )


def is_fine_enough(angles: Array, teeth: int) -> bool:
    steps = np.diff(angles)
    return bool(steps.min() > 0 and steps.max() <= 360 / teeth / FEWEST_POINTS_PER_PITCH + _ANGLE_NOISE)


def once_per_turn(angles: Array, values: Array) -> tuple[float, float, float]:
    """The mean, the eccentricity and the angle of its high point, from the first turn."""
    first = angles < angles[0] + 360 - _ANGLE_NOISE
    turn = np.radians(angles[first])
    # Each point stands for the stretch around it, so that uneven steps do not tilt the result.
    around = np.r_[turn[-1] - 2 * np.pi, turn, turn[0] + 2 * np.pi]
    weights = (around[2:] - around[:-2]) / (4 * np.pi)
    mean = float(weights @ values[first])
    harmonic = 2 * weights @ ((values[first] - mean) * np.exp(1j * turn))
    return mean, float(abs(harmonic)), float(round(np.degrees(np.angle(harmonic)), 6) % 360)


def ranges_within_a_pitch(angles: Array, values: Array, teeth: int) -> Array:
    """For the window of one pitch that starts at each point. The last windows wrap round to the start."""
    again = angles + 360 > angles[-1] + _ANGLE_NOISE
    around, levels = np.r_[angles, angles[again] + 360], np.r_[values, values[again], 0]
    ends = np.searchsorted(around, angles + 360 / teeth + _ANGLE_NOISE / 2, side="right")
    windows = np.column_stack([np.arange(len(angles)), ends]).ravel()
    return np.asarray(np.maximum.reduceat(levels, windows)[::2] - np.minimum.reduceat(levels, windows)[::2])


def nick_at(angles: Array, values: Array, teeth: int) -> float | None:
    """The angle of the peak, if one pitch varies by twice as much as is usual."""
    mean, size, direction = once_per_turn(angles, values)
    rest = values - mean - size * np.cos(np.radians(angles - direction))
    ranges = ranges_within_a_pitch(angles, rest, teeth)
    if ranges.max() < max(2 * float(np.median(ranges)), 1):
        return None
    near = np.flatnonzero((angles - angles[ranges.argmax()]) % 360 <= 360 / teeth + _ANGLE_NOISE)
    return round(float(angles[near[np.abs(rest[near]).argmax()]] % 360), 2)
