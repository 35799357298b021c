"""JIS B 1703:1976: how much thinner than nominal the teeth of each grade are cut."""

import math

from pipeline.core.errors import OutOfRangeError
from pipeline.core.messages import say
from pipeline.geometry.gear import Gear
from pipeline.standards.jis1702 import tolerance_unit_um

_LEAST = 10
_GREATEST = dict(enumerate((25, 28, 31.5, 35.5, 40, 45, 50, 63, 90)))


def thinning_um(gear: Gear, grade: int) -> tuple[float, float]:
    """Least and greatest transverse reduction, 10 W and c W, with the transverse module in W.

    >>> [round(end, 2) for end in thinning_um(Gear(3, 25, helix_angle=35), 3)]
    [68.88, 244.51]
    """
    if grade not in _GREATEST:
        raise OutOfRangeError(
            say(
                "{standard} has no grade {grade}; use a grade from {low} to {high}",
                standard="JIS B 1703",
                grade=grade,
                low=0,
                high=8,
            )
        )
    unit = tolerance_unit_um(gear.reference_diameter, gear.transverse_module)
    return _LEAST * unit, _GREATEST[grade] * unit


def band_um(gear: Gear, grade: int) -> tuple[float, float]:
    """Lower and upper allowance of the normal tooth thickness."""
    least, greatest = thinning_um(gear, grade)
    return round(-greatest * math.cos(gear.beta), 9), round(-least * math.cos(gear.beta), 9)
