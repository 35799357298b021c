"""The uncertainty that a study proposes for the part file."""

import json
import re
from decimal import ROUND_CEILING, Context

from pipeline.core import units
from pipeline.core.characteristics import BUILT_IN, MM_PER_UNIT, UM, Kind
from pipeline.core.columns import Array
from pipeline.core.messages import english, say
from pipeline.studies.result import StudyResult, Uncertainty
from pipeline.studies.scatter import at_least_rounding

NO_UNIT_COMMENT = "  # in the unit of the readings"
_WORDS = {
    "crossed": (
        say("The figure is twice the gauge R&R."),
        say("It leaves out bias, linearity, the calibration of the gauge, temperature and drift over time."),
    ),
    "type1": (
        say("The figure is the bias plus twice the repeatability."),
        say(
            "It leaves out appraisers, the form of real pieces, linearity, the uncertainty of the reference, "
            "temperature and drift over time."
        ),
    ),
    "linearity": (
        say("The figure is the largest bias plus twice the repeatability."),
        say(
            "It leaves out appraisers, the form of real pieces, the uncertainty of the references, "
            "temperature and drift over time."
        ),
    ),
}


def converted(value: float, unit: str, to: str) -> float:
    scale = units.factor(unit, to)
    assert scale is not None
    return value * scale


def proposal(result: StudyResult, values: Array, dimension_unit: str | None) -> Uncertainty | None:
    """`dimension_unit` is given where the part file has the characteristic under [dimensions]."""
    if {"no_variation", "no_reference"} & set(result["findings"]):
        return None
    sigma = at_least_rounding(result["repeatability"], values)
    biases = [row["bias"] for row in result.get("references", ())] or [result.get("bias") or 0]
    value = max(map(abs, biases)) + 2 * (sigma**2 + (result.get("reproducibility") or 0) ** 2) ** 0.5
    table, line = _entry(value, result["characteristic"] or "NAME", result["unit"] or "", dimension_unit)
    basis, leaves_out = map(english, _WORDS[result["kind"]])
    return {"value": value, "table": table, "line": line, "basis": basis, "leaves_out": leaves_out}


def _entry(value: float, name: str, unit: str, dimension_unit: str | None) -> tuple[str | None, str | None]:
    if dimension_unit is not None or name not in BUILT_IN:
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
        line = f"uncertainty = {_rounded_up(converted(value, unit, dimension_unit or unit))}"
        return f"[dimensions.{key}]", line + (
            f"  # {dimension_unit or unit}" if dimension_unit or unit else NO_UNIT_COMMENT
        )
    kind = BUILT_IN[name].kind
    if kind is Kind.MODIFICATION or unit not in MM_PER_UNIT:
        return None, None
    figure = _rounded_up(converted(value, unit, UM))
    if kind in (Kind.SIZE, Kind.DEVIATION):
        return f"[{name}]" if kind is Kind.SIZE else "[thickness]", f"uncertainty_um = {figure}"
    return (
        "[composite]" if kind is Kind.COMPOSITE else "[accuracy]",
        f"uncertainty_um = {{ {name} = {figure} }}",
    )


def _rounded_up(value: float) -> str:
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(f'{value:.9g}'):f}"
