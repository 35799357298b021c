"""One gear's achieved grade under every standard that covers it."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.core.characteristics import ERRORS
from pipeline.parts.accuracy_limits import grade_tolerances
from pipeline.parts.limit import NOISE
from pipeline.parts.plan import InspectionPlan
from pipeline.standards.accuracy import COMPOSITE_STANDARDS, STANDARDS


def compare_grades(results: Sequence[Mapping[str, Any]], plan: InspectionPlan) -> dict[str, Any]:
    """Per standard, the grade of the worst reading of each error it has limits for; None if it meets none."""
    worst = {
        name: max(sizes)
        for name in ERRORS
        if name not in plan.part.dimensions
        if (sizes := [abs(r["value"]) for r in results if r["characteristic"] == name])
    }
    standards = []
    for standard in (*STANDARDS, *COMPOSITE_STANDARDS):
        grades = {
            name: next((grade for grade, found in tolerances.items() if size <= found.limit_um + NOISE), None)
            for name, size in worst.items()
            if (tolerances := grade_tolerances(name, plan.gear, standard, plan.plant_cells))
        }
        if grades:
            met = [grade for grade in standard.grades if grade in grades.values()]
            overall = None if None in grades.values() else met[-1]
            standards.append({"standard": standard.name, "overall": overall, "grades": grades})
    return {"worst_um": worst, "standards": standards}
