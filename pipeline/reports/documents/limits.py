"""The inspection sheet, as data and as blocks."""

from typing import Any

from pipeline.core.characteristics import ERRORS, THICKNESS
from pipeline.parts.limit import Limit, band_text, limit_text
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Block, Facts, Heading, Table, figure


def plan_data(plan: InspectionPlan) -> dict[str, Any]:
    gear, band = plan.gear, plan.band
    return {
        "part": plan.name,
        "revision": plan.part.revision or None,
        "gear": {
            **plan.part.gear.model_dump(),
            **{
                f"{name}_diameter": round(getattr(gear, f"{name}_diameter"), 6)
                for name in ("reference", "base", "tip", "root")
            },
        },
        "thickness": band and {"lower_um": band.lower_um, "upper_um": band.upper_um, "source": band.source},
        "limits": [_limit_data(limit, plan) for limit in plan.limits.values()],
        "warnings": list(plan.warnings),
    }


def _limit_data(limit: Limit, plan: InspectionPlan) -> dict[str, Any]:
    conversion = limit.conversion
    return {
        "characteristic": limit.characteristic,
        "unit": limit.unit,
        "lower": limit.lower,
        "upper": limit.upper,
        "limit_source": limit.source,
        "uncertainty": limit.uncertainty or None,
        "required": limit.characteristic in plan.part.required,
        "set_up": conversion and conversion.method.set_up,
        "mid_band": conversion and round(conversion.middle_mm, 6),
        "factor": conversion and round(conversion.factor, 6),
    }


def plan_blocks(plan: InspectionPlan) -> list[Block]:
    gear, band, part = plan.gear, plan.band, plan.part
    facts = [
        ("Part", plan.name + f", revision {part.revision}" * bool(part.revision)),
        ("Gear", gear.description),
        (
            "Diameters",
            f"reference {gear.reference_diameter:.3f}, base {gear.base_diameter:.3f}, tip {gear.tip_diameter:.3f} mm",
        ),
    ]
    if band:
        facts.append(("Thickness", f"{band_text('', band.lower_um, band.upper_um, 'µm')} ({band.source})"))
    facts.append(
        (
            "Conversion",
            "exact" if part.thickness.conversion == "exact" else "by the DIN 3967 Annex B factor at mid-band",
        )
    )
    if part.required:
        facts.append(("Required", ", ".join(part.required)))
    sizes = [
        (
            name,
            c.method.set_up,
            f"{c.middle_mm:.4f}",
            figure(c.factor, ".3f"),
            limit_text(limit),
            limit.source,
        )
        for name, limit in plan.limits.items()
        if (c := limit.conversion)
    ]
    blocks: list[Block] = [
        Facts(facts),
        Heading("Test dimensions", 3),
        Table(("Method", "Set-up", "Mid-band", "Factor", "Limits", "Origin"), sizes, "llrrlw"),
    ]
    drawn = [name for name in plan.limits if name not in (*THICKNESS, *ERRORS)]
    for title, names in (("Accuracy", ERRORS), ("Other dimensions", drawn)):
        if rows := [(name, limit_text(plan.limits[name]), plan.limits[name].source) for name in names]:
            blocks += [Heading(title, 3), Table(("Characteristic", "Limit", "Origin"), rows, "llw")]
    return blocks
