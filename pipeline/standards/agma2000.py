"""AGMA 2000-A88: runout and pitch variation. A higher quality number is finer."""

from pipeline.core.messages import message, say
from pipeline.geometry.gear import Gear
from pipeline.standards.tables import Tolerance, between

NAME = "AGMA 2000-A88"
GRADES = range(15, 2, -1)
RANGE = say(
    "diametral pitches from 0.5 to 20 (modules 1.27 to 50.8 mm), from 6 teeth, and diameters up to 400 in"
)
#: The factor, the exponents of teeth and diametral pitch, and the step from one quality number to the next.
_FORMULAS = {"runout": (58, 0.238, -0.722, 1.4), "single_pitch": (10.5, 0.177, -0.401, 1.42)}
_UM_PER_UNIT = 2.54  # the standard's unit is 0.0001 in


def tolerance(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """Rounded to 0.00001 in, as the tables are.

    >>> tolerance(Gear(50.8, 6), "runout", 9).limit_um
    265.938
    """
    pitch = 25.4 / gear.normal_module
    is_covered = (
        between(pitch, 0.5, 20) and gear.teeth >= 6 and between(gear.reference_diameter, 0, 400 * 25.4)
    )
    if characteristic not in _FORMULAS or not is_covered:
        return None
    factor, of_teeth, of_pitch, step = _FORMULAS[characteristic]
    units = round(factor * gear.teeth**of_teeth * pitch**of_pitch * step ** (8 - grade), 1)
    basis = message("limit.quality", standard=NAME, grade=grade)
    return Tolerance(round(units * _UM_PER_UNIT, 9), message("limit.formula", basis=basis))
