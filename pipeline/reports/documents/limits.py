"""The inspection sheet, as data and as blocks."""

from typing import Any

from pipeline.core.characteristics import COMPOSITE, ERRORS, MODIFICATIONS
from pipeline.core.labels import shown
from pipeline.parts.limit import Limit, band_text, limit_text
from pipeline.parts.model import ReleaseTable
from pipeline.parts.plan import InspectionPlan
from pipeline.release.sample import NORMAL, TIGHTENED, sampling_by
from pipeline.reports.blocks import Block, Facts, Heading, Table, figure
from pipeline.reports.documents.status import plan_text
from pipeline.standards import sampling


def plan_data(plan: InspectionPlan) -> dict[str, Any]:
    gear, band, sample = plan.gear, plan.band, sampling_by(plan.part.release, plan.part.release.pieces)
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
        "release": plan.part.release.model_dump() | {"sampling": sample and sample.to_dict()},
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
        "required": any(limit.characteristic == name for name, _ in plan.part.required_readings),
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
        facts.append(("Required", ", ".join(map(shown, part.required))))
    facts += _release_facts(plan.part.release)
    sizes = [
        (
            shown(name),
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
    errors = [
        name
        for name in ERRORS
        if name not in part.dimensions and (name not in COMPOSITE or part.composite.model_fields_set)
    ]
    modified = [name for name in MODIFICATIONS if plan.limits[name].applies and name not in part.dimensions]
    others = (
        ("Modifications", modified),
        ("Other dimensions", list(part.dimensions)),
        ("Attributes", list(part.attributes)),
    )
    for title, names in (("Accuracy", errors), *others):
        if rows := [(shown(name), limit_text(plan.limits[name]), plan.limits[name].source) for name in names]:
            blocks += [Heading(title, 3), Table(("Characteristic", "Limit", "Origin"), rows, "llw")]
    return [*blocks, *_sampling_table(plan.part.release)]


def _release_facts(rule: ReleaseTable) -> list[tuple[str, str]]:
    sample = sampling_by(rule, rule.pieces)
    usual = f", for {rule.pieces:,} pieces" if rule.pieces else ""
    said = (
        f"{sample.name}{usual}: {plan_text(sample)}"
        if sample
        else "no plan; every gear measured must pass or be disposed of"
    )
    return [("Sampling", said), *[("Signature", "a batch ships only once it is released")] * rule.signature]


def _sampling_table(rule: ReleaseTable) -> list[Block]:
    if rule.plan not in (sampling.C0, sampling.ISO):
        return []
    severities, rows = (NORMAL, TIGHTENED) if rule.plan == sampling.ISO else (NORMAL,), []
    for least, most in sampling.size_bands():
        row = [f"{least:,} to {most:,}" if most else f"from {least:,}"]
        for sample in filter(None, (sampling_by(rule, most or least, severity) for severity in severities)):
            row += ["all" if sample.sample_size == most else f"{sample.sample_size:,}", str(sample.accept)]
        rows.append(row)
    header = ("Pieces", "Sample", "Accept", "Tightened sample", "Accept")[: len(rows[0])]
    return [Heading("Sample by size of batch", 3), Table(header, rows, "lrrrr"[: len(header)])]
