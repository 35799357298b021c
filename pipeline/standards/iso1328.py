"""ISO 1328-1 in its 1995 and 2013 editions, adopted as JIS B 1702-1:1998 and :2016; and ISO 1328-2."""

import math

from pipeline.core.messages import Message, message, say
from pipeline.geometry.gear import Gear
from pipeline.standards.tables import Tolerance, band_mean, between

NAME_1995, NAME_2013 = "ISO 1328-1:1995", "ISO 1328-1:2013"
GRADES_1995, GRADES_2013 = range(13), range(1, 12)
RANGE_1995 = say(
    "modules from 0.5 to 70 mm, reference diameters from 5 to 10000 mm and face widths from 4 to 1000 mm"
)
RANGE_2013 = say(
    "5 to 1000 teeth, modules 0.5 to 70 mm, diameters 5 to 15000 mm, widths 4 to 1200 mm, helix to 45°"
)

NAME_COMPOSITE, GRADES_COMPOSITE = "ISO 1328-2:1997", range(4, 13)
RANGE_COMPOSITE = say("modules from 0.2 to 10 mm and reference diameters from 5 to 1000 mm")

_COMPOSITE_MODULE_EDGES = (0.2, 0.5, 0.8, 1, 1.5, 2.5, 4, 6, 10)
_DIAMETER_EDGES = (5, 20, 50, 125, 280, 560, 1000, 1600, 2500, 4000, 6000, 8000, 10000)
_MODULE_EDGES = (0.5, 2, 3.5, 6, 10, 16, 25, 40, 70)
_WIDTH_EDGES = (4, 10, 20, 40, 80, 160, 250, 400, 650, 1000)


def tolerance_1995(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """The grade 5 formula at the geometric means of the size bands. Runout is from part 2.

    >>> tolerance_1995(Gear(3, 50), "cumulative_pitch", 7).limit_um
    50.0
    """
    m, d = band_mean(gear.normal_module, _MODULE_EDGES), band_mean(gear.reference_diameter, _DIAMETER_EDGES)
    if m is None or d is None:
        return None
    cumulative = 0.3 * m + 1.25 * math.sqrt(d) + 7
    grade_5 = {
        "single_pitch": 0.3 * (m + 0.4 * math.sqrt(d)) + 4,
        "cumulative_pitch": cumulative,
        "profile_slope": 2 * math.sqrt(m) + 0.14 * math.sqrt(d) + 0.5,
        "profile_form": 2.5 * math.sqrt(m) + 0.17 * math.sqrt(d) + 0.5,
        "profile": 3.2 * math.sqrt(m) + 0.22 * math.sqrt(d) + 0.7,
        "runout": 0.8 * cumulative,
    }
    if b := band_mean(gear.face_width or 0, _WIDTH_EDGES):
        grade_5["lead_slope"] = grade_5["lead_form"] = 0.07 * math.sqrt(d) + 0.45 * math.sqrt(b) + 3
        grade_5["lead"] = 0.1 * math.sqrt(d) + 0.63 * math.sqrt(b) + 4.2
    return _at_grade(
        grade_5.get(characteristic), grade, message("limit.grade", standard=NAME_1995, grade=grade)
    )


def tolerance_2013(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """The class 5 formula at the gear's own sizes, within `RANGE_2013`.

    >>> tolerance_2013(Gear(8, 17, helix_angle=15.8, face_width=100), "single_pitch", 5).limit_um
    8.5
    """
    m, d, b = gear.normal_module, gear.reference_diameter, gear.face_width or 0
    ranges = ((gear.teeth, 5, 1000), (d, 5, 15000), (m, 0.5, 70), (b, 4, 1200), (gear.helix_angle, -45, 45))
    if not all(between(*entry) for entry in ranges):
        return None
    class_5 = {
        "single_pitch": 0.001 * d + 0.4 * m + 5,
        "cumulative_pitch": 0.002 * d + 0.55 * math.sqrt(d) + 0.7 * m + 12,
        "profile_slope": 0.4 * m + 0.001 * d + 4,
        "profile_form": 0.55 * m + 5,
        "lead_slope": 0.05 * math.sqrt(d) + 0.35 * math.sqrt(b) + 4,
        "lead_form": 0.07 * math.sqrt(d) + 0.45 * math.sqrt(b) + 4,
    }
    class_5 |= {
        total: math.hypot(class_5[f"{total}_slope"], class_5[f"{total}_form"])
        for total in ("profile", "lead")
    }
    class_5 |= {
        "runout": 0.9 * class_5["cumulative_pitch"],
        "adjacent_pitch": math.sqrt(2) * class_5["single_pitch"],
    }
    if gear.teeth >= 12:
        # Over z / 8 pitches, the standard's formula comes to the mean of these two.
        class_5["sector_pitch"] = (class_5["single_pitch"] + class_5["cumulative_pitch"]) / 2
    return _at_grade(
        class_5.get(characteristic), grade, message("limit.class", standard=NAME_2013, grade=grade)
    )


def tolerance_composite(gear: Gear, characteristic: str, grade: int) -> Tolerance | None:
    """ISO 1328-2:1997: the grade 5 formula at the geometric means of the size bands.

    >>> tolerance_composite(Gear(2, 20), "composite_total", 5).limit_um
    18.0
    """
    m = band_mean(gear.normal_module, _COMPOSITE_MODULE_EDGES)
    d = band_mean(gear.reference_diameter, _DIAMETER_EDGES[:7])
    if m is None or d is None:
        return None
    grade_5 = {
        "composite_total": 3.2 * m + 1.01 * math.sqrt(d) + 6.4,
        "composite_tooth": 2.96 * m + 0.01 * math.sqrt(d) + 0.8,
    }
    return _at_grade(
        grade_5.get(characteristic), grade, message("limit.grade", standard=NAME_COMPOSITE, grade=grade), 2
    )


def _at_grade(
    grade_5_um: float | None, grade: int, basis: Message, finest_steps: int = 10
) -> Tolerance | None:
    if grade_5_um is None:
        return None
    value = grade_5_um * math.sqrt(2) ** (grade - 5)
    steps_per_um = 1 if value > 10 else 2 if value >= 5 else finest_steps
    return Tolerance(
        math.floor(value * steps_per_um + 0.5 + 1e-9) / steps_per_um, message("limit.formula", basis=basis)
    )
