"""JIS B 1702:1976: accuracy of spur and helical gears, grades 0 to 8."""

import math

from pipeline.core.messages import message
from pipeline.geometry.gear import Gear
from pipeline.standards.tables import Tolerance, packaged_table

NAME = "JIS B 1702:1976"
GRADES = range(9)
#: Adjacent pitch is k times the limit on single pitch, where that lies below so many µm.
_ADJACENT_FACTORS = ((5, 1.0), (10, 1.06), (20, 1.12), (30, 1.18), (50, 1.25), (70, 1.32), (100, 1.4))
#: The printed tables are very likely banded, which would move a limit by up to this share.
_BANDING = 0.1


def tolerance_unit_um(diameter_mm: float, module_mm: float) -> float:
    """W = ∛d + 0.65 m.

    >>> round(tolerance_unit_um(91.55809416, 3.662323766), 3)
    6.888
    """
    return math.cbrt(diameter_mm) + 0.65 * module_mm


def tolerance(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """factor × size + constant, unrounded; the size is m for profile, b for lead, W' for base pitch, else W.

    >>> tolerance(Gear(2, 32), "profile", 3).limit_um
    10.3
    """
    if characteristic == "adjacent_pitch" and (single := tolerance(gear, "single_pitch", grade)):
        factor = next((k for below, k in _ADJACENT_FACTORS if single.limit_um < below), None)
        return from_formula(factor * single.limit_um, NAME, grade) if factor else None
    for row in packaged_table("jis1702.csv"):
        if (row["characteristic"], int(row["grade"])) == (characteristic, grade):
            factor = float(row["factor"])
            if characteristic == "lead":
                if gear.face_width is None:
                    return None
                limit = factor * (0.1 * gear.face_width + 10)
            else:
                unit = tolerance_unit_um(gear.reference_diameter, gear.normal_module)
                sizes = {"profile": gear.normal_module, "base_pitch": 0.56 * unit + 0.25 * gear.normal_module}
                size = sizes.get(characteristic, unit)
                limit = factor * size + float(row["constant"])
            return from_formula(limit, NAME, grade)
    return None


def from_formula(limit_um: float, standard: str, grade: int) -> Tolerance:
    basis = message("limit.grade", standard=standard, grade=grade)
    return Tolerance(round(limit_um, 9), message("limit.formula", basis=basis), round(_BANDING * limit_um, 9))
