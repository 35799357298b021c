"""From a study's file and options to its result."""

import math
from collections.abc import Callable
from dataclasses import replace

from pipeline.core import units, vocabulary
from pipeline.core.characteristics import DEFECTS, UM, UNSIGNED_ERRORS, default_unit
from pipeline.core.errors import GearqcError
from pipeline.core.hints import HintedError
from pipeline.core.messages import in_words, say
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.studies.crossed import arranged, crossed
from pipeline.studies.faults import fault
from pipeline.studies.linearity import linearity
from pipeline.studies.result import StudyResult
from pipeline.studies.scatter import resolution
from pipeline.studies.table import StudyTable
from pipeline.studies.type1 import type1
from pipeline.studies.uncertainty import converted, proposal

#: A tolerance of more standard deviations than this (Cg over 100) is more likely in µm beside readings in mm.
_WIDEST_LIKELY_TOLERANCE = 3000
_VERY_WIDE = say(
    "The tolerance is thousands of times the gauge's scatter. Check that it is in the unit of the readings."
)


def check_options(kind: str, tolerance: float | None, reference: float | None) -> None:
    if kind not in ("crossed", "type1", "linearity"):
        raise GearqcError(say("unknown kind of study {kind!q}; use crossed, type1 or linearity", kind=kind))
    if tolerance is not None and not 1e-9 < tolerance < 1e9:
        cause = say(
            "the tolerance is {number:g}; give the upper limit minus the lower, a positive number",
            number=tolerance,
        )
        raise HintedError(cause, "--tolerance")
    if reference is not None and kind != "type1":
        cause = say("only a type 1 study takes a reference value; for linearity, add a reference column")
        raise HintedError(cause, "--reference")
    if reference is not None and not abs(reference) < 1e9:
        cause = say("the reference value is {number:g}; give the true value of the piece", number=reference)
        raise HintedError(cause, "--reference")


def naming(plan: InspectionPlan | None) -> Callable[[str], str]:
    """Our name for a characteristic. Flanks stay apart, or their difference would count as the gauge's."""

    def meaning(name: str) -> str:
        known = name and vocabulary.characteristic(name)
        known = plan.characteristic(name, known) if plan and name else known
        return name if known in ("", vocabulary.AMBIGUOUS) or vocabulary.heading(name).flank else known

    return meaning


def run_study(
    table: StudyTable,
    kind: str,
    tolerance: float | None,
    reference: float | None,
    plan: InspectionPlan | None,
    unit: str,
) -> StudyResult:
    name = table.characteristic
    if name and vocabulary.heading(name).flank:
        name = naming(plan)(vocabulary.heading(name).stem)
    limit = _limit(plan, name) if plan else None
    table = _with_unit(table, vocabulary.unit(unit), limit.unit if limit else default_unit(name))
    values, warnings = table.rows["value"].to_numpy(), table.warnings
    if limit and table.unit != limit.unit and not units.factor(table.unit, limit.unit):
        cause = say(
            "the readings are in {unit} and the limits in {other}; correct one of the units",
            unit=table.unit,
            other=limit.unit,
        )
        raise fault(table.file, cause)
    is_tolerance_given = tolerance is not None
    if limit and tolerance is None:
        tolerance = converted(_width(limit), limit.unit, table.unit)
        if table.unit == UM and _ASSUMED in warnings and abs(values).max() < tolerance / 100:
            cause = say("the readings state no unit and are very small for µm; give their unit")
            raise fault(table.file, cause, hint="--unit mm, --unit um")
    figures = _figures(table, kind, tolerance, reference)
    if is_tolerance_given and 0 < figures["repeatability"] * _WIDEST_LIKELY_TOLERANCE < (tolerance or 0):
        warnings = [*warnings, _VERY_WIDE]
    result: StudyResult = {
        "kind": kind,
        "file": table.file,
        "sha256": table.sha256,
        "part": table.subject["part"] or (plan.name if plan else None),
        "gauge": table.subject["gauge"] or None,
        "date": table.subject["date"] or None,
        "characteristic": name or None,
        "unit": table.unit or None,
        "readings": len(values),
        "tolerance": tolerance,
        "resolution": resolution(values),
        **figures,
        "warnings": in_words(warnings),
    }
    is_dimension = plan and name in plan.part.dimensions
    result["uncertainty"] = proposal(result, values, limit.unit if limit and is_dimension else None)
    return result


_ASSUMED = say(
    "The readings state no unit, so the characteristic's own was taken. State the unit if that is wrong."
)


def _with_unit(table: StudyTable, given: str, usual: str) -> StudyTable:
    if given and table.unit not in ("", given):
        cause = say("the file gives its readings in {unit}; give no other unit", unit=table.unit)
        raise fault(table.file, cause, hint="--unit")
    assumed = [_ASSUMED] if usual and not table.unit and not given else []
    return replace(table, unit=table.unit or given or usual, warnings=table.warnings + assumed)


def measured(plan: InspectionPlan) -> list[str]:
    """The characteristics whose gauge can be studied."""
    return [name for name, limit in plan.limits.items() if limit.applies and limit.unit != DEFECTS]


def _limit(plan: InspectionPlan, name: str) -> Limit:
    if name not in plan.limits or plan.limits[name].unit == DEFECTS:
        cause = say("say which limit applies; choose one of {names!c:30}", names=measured(plan))
        raise fault(plan.name, cause, hint="--characteristic")
    return plan.limits[name]


def _width(limit: Limit) -> float:
    # An error such as runout cannot be negative, so its band starts at zero.
    lower = 0.0 if limit.lower is None and limit.characteristic in UNSIGNED_ERRORS else limit.lower
    if lower is None or limit.upper is None or limit.upper <= lower:
        cause = say("{name!c} does not have two limits; give the tolerance", name=limit.characteristic)
        raise HintedError(cause, "--tolerance")
    return limit.upper - lower


def _figures(table: StudyTable, kind: str, tolerance: float | None, reference: float | None) -> StudyResult:
    values, references = table.rows["value"].to_numpy(), table.rows["reference"]
    if kind == "crossed":
        return crossed(arranged(table)[0], tolerance)
    if kind == "linearity":
        if not 2 <= references.nunique() < len(values):
            cause = say(
                "linearity needs repeated readings of two or more references; "
                "give each reading's true value in a reference column"
            )
            raise fault(table.file, cause)
        return linearity(values, references.to_numpy(), tolerance)
    if not math.isnan(references.iloc[0]):
        reference = float(references.iloc[0]) if reference is None else reference
        if len(lines := table.rows["line"][references != reference]):
            cause = say(
                "the reference is not {number:.8g}; a type 1 study has one, so correct it or choose a linearity study",
                number=reference,
            )
            raise fault(table.file, cause, lines.iloc[0], "--kind linearity")
    return type1(values, reference, tolerance)
