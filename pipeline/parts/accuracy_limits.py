"""Limits on profile, lead, pitch and radial errors."""

from collections.abc import Sequence
from functools import partial

from pipeline.core.characteristics import ERRORS, SIGNED_ERRORS, UM
from pipeline.core.messages import message
from pipeline.geometry.gear import Gear
from pipeline.parts.limit import Limit
from pipeline.parts.model import Accuracy
from pipeline.standards import din3962
from pipeline.standards.accuracy import find_standard
from pipeline.standards.tables import Tolerance


def accuracy_limits(
    gear: Gear, accuracy: Accuracy, plant_cells: Sequence[din3962.Cell] = ()
) -> dict[str, Limit]:
    return {name: _limit(name, gear, accuracy, plant_cells) for name in ERRORS}


def _limit(name: str, gear: Gear, accuracy: Accuracy, plant_cells: Sequence[din3962.Cell]) -> Limit:
    by_grade: dict[int, Tolerance] = {}
    why_none = message("limit.no_standard")
    if accuracy.standard:
        standard = find_standard(accuracy.standard)
        find = partial(din3962.tolerance, plant=plant_cells) if plant_cells else standard.tolerance
        by_grade = {grade: found for grade in standard.grades if (found := find(gear, name, grade))}
        if by_grade:
            why_none = message("limit.no_grade")
        elif standard.tolerance(gear, "profile", standard.grades[-1]):
            why_none = message("limit.not_covered", standard=standard.name)
        else:
            why_none = message("limit.out_of_range", standard=standard.name, covers=standard.covers)
    grade = accuracy.grades.get(name, accuracy.grade)
    tolerance = None if grade is None else by_grade.get(grade)
    if name in accuracy.limits_um:
        tolerance = Tolerance(accuracy.limits_um[name], message("limit.drawing"))
    grade_limits = tuple((number, found.limit_um) for number, found in by_grade.items())
    if tolerance is None:
        return Limit(name, UM, origin=why_none, grade_limits=grade_limits)
    return Limit(
        name,
        UM,
        lower=-tolerance.limit_um if name in SIGNED_ERRORS else None,
        upper=tolerance.limit_um,
        origin=tolerance.origin,
        uncertainty=accuracy.uncertainty_um.get(name, 0.0),
        formula_step=tolerance.formula_step_um,
        grade_limits=grade_limits,
    )
