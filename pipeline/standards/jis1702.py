"""JIS B 1702:1976: accuracy of spur and helical gears, grades 0 to 8."""

import math

from pipeline.core.messages import message
from pipeline.geometry.gear import Gear
from pipeline.standards.tables import Tolerance, packaged_table

NAME = "JIS B 1702:1976"
GRADES = range(9)


def tolerance_unit_um(diameter_mm: float, module_mm: float) -> float:
    """W = ∛d + 0.65 m.

    >>> round(tolerance_unit_um(91.55809416, 3.662323766), 3)
    6.888
    """
    return math.cbrt(diameter_mm) + 0.65 * module_mm


def tolerance(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """factor × size + constant, unrounded; the size is m for profile, b for lead and W for the rest.

    >>> tolerance(Gear(2, 32), "profile", 3).limit_um
    10.3
    """
    for row in packaged_table("jis1702.csv"):
        if (row["characteristic"], int(row["grade"])) == (characteristic, grade):
            factor = float(row["factor"])
            if characteristic == "lead":
                if gear.face_width is None:
                    return None
                limit = factor * (0.1 * gear.face_width + 10)
            else:
                unit = tolerance_unit_um(gear.reference_diameter, gear.normal_module)
                size = gear.normal_module if characteristic == "profile" else unit
                limit = factor * size + float(row["constant"])
            return Tolerance(
                round(limit, 9),
                message("limit.formula", basis=message("limit.grade", standard=NAME, grade=grade)),
            )
    return None
