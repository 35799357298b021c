"""The inspection sheet, as data and as blocks."""

from collections.abc import Iterator
from typing import Any

from pipeline.core.characteristics import COMPOSITE, ERRORS, MODIFICATIONS
from pipeline.core.labels import label_of, shown, term
from pipeline.core.language import ENGLISH
from pipeline.core.messages import Message, Text, compose, joined, named, say, say_count
from pipeline.parts.limit import Limit, band_shown, limit_text
from pipeline.parts.model import Dimension, ReleaseTable
from pipeline.parts.plan import InspectionPlan
from pipeline.release.sample import NORMAL, TIGHTENED, sampling_by
from pipeline.reports.blocks import Block, Facts, Heading, Note, Table, figure, span_text
from pipeline.reports.documents.evidence import control_plan_blocks, control_plan_data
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
        "thickness": band
        and {"lower_um": band.lower_um, "upper_um": band.upper_um, "source": str(band.origin)},
        "limits": [_limit_data(limit, plan) for limit in plan.limits.values()],
        "stages": {
            stage: [_limit_data(limit, plan) for limit in limits.values() if limit.applies]
            for stage, limits in plan.stage_limits.items()
        },
        "release": plan.part.release.model_dump() | {"sampling": sample and sample.to_dict()},
        **control_plan_data(plan),
        "warnings": list(map(str, plan.warnings)),
    }


def _limit_data(limit: Limit, plan: InspectionPlan) -> dict[str, Any]:
    conversion, dimension = limit.conversion, plan.part.dimensions.get(limit.characteristic, Dimension())
    return {
        "characteristic": limit.characteristic,
        "unit": limit.unit,
        "lower": limit.lower,
        "upper": limit.upper,
        "limit_source": str(limit.origin),
        "uncertainty": limit.uncertainty or None,
        "required": any(limit.characteristic == name for name, _ in plan.part.required_readings),
        "set_up": conversion and conversion.method.set_up,
        "mid_band": conversion and round(conversion.middle_mm, 6),
        "factor": conversion and round(conversion.factor, 6),
        "stage": limit.stage or None,
        "label": ENGLISH.about(plan.labels).label(limit.characteristic),
        "number": dimension.number or None,
    }


def plan_blocks(plan: InspectionPlan) -> list[Block]:
    gear, band, part = plan.gear, plan.band, plan.part
    facts: list[tuple[Text, Text]] = [
        (
            say("Part"),
            say("{part}, revision {revisions:and}", part=plan.name, revisions=[part.revision])
            if part.revision
            else plan.name,
        ),
        (say("Gear"), gear.description),
        (
            say("Diameters"),
            say(
                "reference {reference:.3f}, base {base:.3f}, tip {tip:.3f} mm",
                reference=gear.reference_diameter,
                base=gear.base_diameter,
                tip=gear.tip_diameter,
            ),
        ),
    ]
    if band:
        facts.append(
            (
                say("Thickness"),
                compose("{} ({})", band_shown("", band.lower_um, band.upper_um, "µm"), band.origin),
            )
        )
    facts.append(
        (
            say("Conversion"),
            say("exact")
            if part.thickness.conversion == "exact"
            else say("by the DIN 3967 Annex B factor at mid-band"),
        )
    )
    if part.required:
        facts.append((say("Required"), joined(", ", map(shown, part.required))))
    facts += _release_facts(plan.part.release)
    sizes = [
        (
            shown(name),
            c.method.set_up_shown,
            figure(c.middle_mm, ".4f"),
            figure(c.factor, ".3f"),
            limit_text(limit),
            limit.origin,
        )
        for name, limit in plan.limits.items()
        if (c := limit.conversion)
    ]
    blocks: list[Block] = [
        Facts(facts),
        Heading(say("Test dimensions"), 3),
        Table(
            (say("Method"), say("Set-up"), say("Mid-band"), say("Factor"), say("Limits"), say("Origin")),
            sizes,
            "llrrlw",
        ),
    ]
    errors = [
        name
        for name in ERRORS
        if name not in part.dimensions and (name not in COMPOSITE or part.composite.model_fields_set)
    ]
    modified = [name for name in MODIFICATIONS if plan.limits[name].applies and name not in part.dimensions]
    others = (
        (say("Modifications"), modified),
        (say("Other dimensions"), list(part.dimensions)),
        (say("Attributes"), list(part.attributes)),
    )
    for title, names in ((say("Accuracy"), errors), *others):
        if rows := [
            (_name_and_label(name, plan), limit_text(plan.limits[name]), plan.limits[name].origin)
            for name in names
        ]:
            blocks += [
                Heading(title, 3),
                Table((say("Characteristic"), say("Limit"), say("Origin")), rows, "lnw"),
            ]
    return [*blocks, *_stage_blocks(plan), *control_plan_blocks(plan), *_sampling_table(plan.part.release)]


def _name_and_label(name: str, plan: InspectionPlan) -> Message:
    """An English terminal shows names alone, but here an engineer checks the part file's labels too."""
    dimension = plan.part.dimensions.get(name)
    if not dimension or not (dimension.label or dimension.number):
        return shown(name)
    return named(f"{name} ({ENGLISH.about(plan.labels).label(name)})", label_of(name))


def _stage_blocks(plan: InspectionPlan) -> Iterator[Block]:
    for stage, limits in plan.stage_limits.items():
        yield Heading(say("Limits at the stage {stage}", stage=term(stage)), 3)
        if rows := [(shown(name), limit_text(limit)) for name, limit in limits.items() if limit.applies]:
            yield Table((say("Characteristic"), say("Limit")), rows, "lw")
        yield Note(
            say("No other measured value is judged at this stage. Attributes are judged at every stage.")
        )


def _release_facts(rule: ReleaseTable) -> list[tuple[Text, Text]]:
    sample = sampling_by(rule, rule.pieces)
    if not sample:
        said = say("no plan; every gear measured must pass or be disposed of")
    elif rule.pieces:
        said = say_count(
            "{plan}, for {count:,} piece: {asks}",
            "{plan}, for {count:,} pieces: {asks}",
            rule.pieces,
            plan=sample.name,
            asks=plan_text(sample),
        )
    else:
        said = compose("{}: {}", sample.name, plan_text(sample))
    facts: list[tuple[Text, Text]] = [(say("Sampling"), said)]
    if rule.signature:
        facts.append((say("Signature"), say("a batch ships only once it is released")))
    return facts


def _sampling_table(rule: ReleaseTable) -> list[Block]:
    if rule.plan not in (sampling.C0, sampling.ISO):
        return []
    severities, rows = (NORMAL, TIGHTENED) if rule.plan == sampling.ISO else (NORMAL,), []
    for least, most in sampling.size_bands():
        row = [
            span_text([figure(least, ","), figure(most, ",")]) if most else say("from {least:,}", least=least)
        ]
        for sample in filter(None, (sampling_by(rule, most or least, severity) for severity in severities)):
            row += [
                say("all") if sample.sample_size == most else figure(sample.sample_size, ","),
                str(sample.accept),
            ]
        rows.append(row)
    header = (say("Pieces"), say("Sample"), say("Accept"), say("Tightened sample"), say("Accept"))[
        : len(rows[0])
    ]
    return [Heading(say("Sample by size of batch"), 3), Table(header, rows, "lrrrr"[: len(header)])]
