"""DIN 3963: radial composite deviations, grades 1 to 12. Few cells are known; elsewhere a formula stands in."""

import math

from pipeline.core.messages import message
from pipeline.geometry.gear import Gear
from pipeline.standards import din3962
from pipeline.standards.tables import Tolerance, band_mean

NAME = "DIN 3963"


def tolerance(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """With the bands and the number series of DIN 3962-1.

    >>> tolerance(Gear(1.5, 28), "composite_total", 8).limit_um
    32.0
    """
    m, d = (
        band_mean(gear.normal_module, din3962.MODULE_EDGES),
        band_mean(gear.reference_diameter, din3962.DIAMETER_EDGES),
    )
    if m is None or d is None:
        return None
    basis = message("limit.grade", standard=NAME, grade=grade)
    for cell in din3962.known_cells("din3963.csv").get((characteristic, grade), ()):
        if cell.covers(gear):
            return Tolerance(cell.limit_um, message("limit.table_cell", basis=basis))
    grade_5 = {
        "composite_total": 2 + 2.57 * math.sqrt(m) + (3.12 + 0.432 * math.log10(m)) * d**0.25,
        "composite_tooth": 1.8 * math.sqrt(m) + 1.6 * d**0.25 - 1,
    }.get(characteristic)
    if grade_5 is None:
        return None
    limit = din3962.in_series(grade_5 * 1.4 ** (grade - 5))
    return Tolerance(limit, message("limit.din_formula", basis=basis), din3962.step_above(limit))
