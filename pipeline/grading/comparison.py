"""One gear's achieved grade under every standard that covers it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.core.characteristics import ERRORS
from pipeline.parts.accuracy_limits import accuracy_limits
from pipeline.parts.model import Accuracy
from pipeline.parts.plan import InspectionPlan
from pipeline.standards import din3962
from pipeline.standards.accuracy import STANDARDS


def compare_grades(results: Sequence[Mapping[str, Any]], plan: InspectionPlan) -> dict[str, Any]:
    """Per standard, the grade of the worst reading of each error it has limits for; None if it meets none."""
    worst = {
        name: max(sizes)
        for name in ERRORS
        if (sizes := [abs(r["value"]) for r in results if r["characteristic"] == name])
    }
    standards = []
    for standard in STANDARDS:
        cells = plan.plant_cells if standard.name == din3962.NAME else ()
        limits = accuracy_limits(plan.gear, Accuracy(standard=standard.name, grade=standard.grades[0]), cells)
        met = {
            name: limits[name].achieved_grades(np.array([size]))[0]
            for name, size in worst.items()
            if limits[name].grade_limits
        }
        grades = {name: None if np.isnan(grade) else int(grade) for name, grade in met.items()}
        if grades:
            overall = None if None in grades.values() else int(max(met.values()))
            standards.append({"standard": standard.name, "overall": overall, "grades": grades})
    return {"worst_um": worst, "standards": standards}
