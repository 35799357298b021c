"""The involute function and its inverse."""

import math

from pipeline.core.errors import OutOfRangeError
from pipeline.core.messages import say


def involute(angle: float) -> float:
    """inv a = tan a − a.

    >>> round(involute(math.radians(20)), 6)
    0.014904
    """
    return math.tan(angle) - angle


def inverse_involute(value: float) -> float:
    """The angle between 0 and π/2 whose involute is `value`, which must be above 0.

    >>> round(math.degrees(inverse_involute(0.034316)), 3)
    26.089
    """
    if not value > 0:
        raise OutOfRangeError(say("the contact would lie inside the base circle"))
    # Both starts lie above the root of a convex function, so Newton's steps fall straight to it.
    angle = min(math.cbrt(3 * value), math.atan(value + math.pi / 2))
    for _ in range(60):
        step = (involute(angle) - value) / math.tan(angle) ** 2
        angle -= step
        if abs(step) < 1e-15:
            break
    return angle
