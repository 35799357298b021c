"""What all kinds of study ask of repeated readings."""

import math

import numpy as np
from scipy.special import stdtr

from pipeline.core.columns import Array

ALPHA = 0.05


def resolution(values: Array) -> float | None:
    """The largest step on which all readings lie; None if all are the same.

    >>> resolution(np.array([39.62, 39.626, 39.63]))
    0.002
    """
    steps = np.round((values - values.min()) * 1e9).astype(np.int64)
    return int(np.gcd.reduce(steps.ravel())) / 1e9 or None


def at_least_rounding(sigma: float, values: Array) -> float:
    """A gauge that rounds to a step errs by step / √12, however well its readings agree."""
    return max(sigma, (resolution(values) or 0) / math.sqrt(12))


def sum_of_squares(deviations: Array) -> float:
    """Exactly 0 for equal readings, whose mean can be off by a rounding error."""
    return float(np.square(deviations).sum()) if np.abs(deviations).max() > 1e-10 else 0.0


def p_of_zero(estimate: float, standard_error: float, df: int) -> float | None:
    """Two-sided t test."""
    return float(2 * stdtr(df, -abs(estimate) / standard_error)) if standard_error else None
