"""Control chart constants for any subgroup size, computed so that no table can run out."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr

from pipeline.core.columns import Array

_STEP = 0.05
_BELOW = ndtr(np.arange(-8, 8, _STEP))


@cache
def d2(size: int) -> float:
    """The mean range of `size` standard normal values.

    >>> round(d2(2), 3), round(d2(5), 3), round(d2(25), 3)
    (1.128, 2.326, 3.931)
    """
    return float((1 - _BELOW**size - (1 - _BELOW) ** size).sum() * _STEP)


@cache
def d3(size: int) -> float:
    """The standard deviation of that range.

    >>> round(d3(2), 3), round(d3(5), 3), round(d3(25), 3)
    (0.853, 0.864, 0.708)
    """
    low, high = _BELOW[:, None], _BELOW[None, :]
    spanned = np.triu(1 - high**size - (1 - low) ** size + np.maximum(high - low, 0) ** size)
    # The trapezoid rule, with its end correction along the diagonal.
    mean_square = (2 * spanned.sum() - np.trace(spanned) - 1 / 6) * _STEP**2
    return math.sqrt(mean_square - d2(size) ** 2)


def c4(size: int) -> float:
    """The mean standard deviation of `size` standard normal values.

    >>> round(c4(5), 4), round(c4(100), 4)
    (0.94, 0.9975)
    """
    return math.sqrt(2 / (size - 1)) * math.exp(math.lgamma(size / 2) - math.lgamma((size - 1) / 2))


def for_sizes(constant: Callable[[int], float], sizes: Array) -> Array:
    """NaN for a batch of one."""
    distinct, index = np.unique(sizes, return_inverse=True)
    return np.array([constant(size) if size > 1 else np.nan for size in distinct.tolist()])[index]
