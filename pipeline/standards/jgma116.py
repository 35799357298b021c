"""JGMA 116-01 and 116-02: radial composite deviations."""

from pipeline.core.messages import message, say
from pipeline.geometry.gear import Gear
from pipeline.standards import jis1702
from pipeline.standards.tables import Tolerance, between, packaged_table

NAME_01, NAME_02 = "JGMA 116-01", "JGMA 116-02"
GRADES_01 = range(9)
GRADES_02 = {"fine": range(7), "standard": range(4, 13)}
RANGE_02 = {
    "fine": say(
        "modules from 0.2 to 1.6 mm and reference diameters up to 400 mm, from 1.5, 3 or 6 mm by module"
    ),
    "standard": say("modules from 1 to 10 mm and reference diameters up to 4000 mm"),
}
_FACTORS = (1.12, 1.6, 2.24, 3.15, 4.5, 6.3, 9, 12.5, 18)
_CONSTANTS = (3.55, 5, 7.1, 10, 14, 20, 28, 40, 56)


def tolerance_01(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """fi'' = a m + c, and Fi'' = the runout limit of JIS B 1702:1976 + fi'' / 2.

    >>> tolerance_01(Gear(2, 32), "composite_tooth", 4).limit_um
    23.0
    """
    tooth = _FACTORS[grade] * gear.normal_module + _CONSTANTS[grade]
    runout = jis1702.tolerance(gear, "runout", grade)
    if runout is None or characteristic not in ("composite_total", "composite_tooth"):
        return None
    return jis1702.from_formula(
        tooth if characteristic == "composite_tooth" else runout.limit_um + tooth / 2, NAME_01, grade
    )


def tolerance_02(gear: Gear, characteristic: str, grade: int, scale: str) -> Tolerance | None:
    """The table's rows rise, so a size on the edge of two bands takes the lower."""
    sizes = {"m": gear.normal_module, "d": gear.reference_diameter}
    for row in packaged_table("jgma116_02.csv"):
        if (row["scale"], row["characteristic"]) == (scale, characteristic) and all(
            between(size, float(row[f"{key}_over"]), float(row[f"{key}_upto"])) for key, size in sizes.items()
        ):
            # Only the finest modules' first band of diameters includes its lower edge.
            if scale == "fine" and row["d_over"] != "1.5" and between(sizes["d"], 0, float(row["d_over"])):
                return None
            basis = message("limit.grade", standard=f"{NAME_02} {scale}", grade=grade)
            return Tolerance(float(row[str(grade)]), message("limit.table_cell", basis=basis))
    return None
