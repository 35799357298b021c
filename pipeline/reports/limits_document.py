"""The inspection sheet, as data and as blocks."""

from typing import Any

from pipeline.characteristics import ERRORS, THICKNESS
from pipeline.parts.limit import Limit, band_text, limit_text
from pipeline.parts.sheet import InspectionSheet
from pipeline.reports.document import Block, Facts, Heading, Table, figure


def sheet_data(sheet: InspectionSheet) -> dict[str, Any]:
    gear, band = sheet.gear, sheet.band
    return {
        "part": sheet.name,
        "revision": sheet.part.revision or None,
        "gear": {
            **sheet.part.gear.model_dump(),
            **{
                f"{name}_diameter": round(getattr(gear, f"{name}_diameter"), 6)
                for name in ("reference", "base", "tip", "root")
            },
        },
        "thickness": band and {"lower_um": band.lower_um, "upper_um": band.upper_um, "source": band.source},
        "limits": [_limit_data(limit, sheet) for limit in sheet.limits.values()],
        "warnings": list(sheet.warnings),
    }


def _limit_data(limit: Limit, sheet: InspectionSheet) -> dict[str, Any]:
    conversion = limit.conversion
    return {
        "characteristic": limit.characteristic,
        "unit": limit.unit,
        "lower": limit.lower,
        "upper": limit.upper,
        "limit_source": limit.source,
        "uncertainty": limit.uncertainty or None,
        "required": limit.characteristic in sheet.part.required,
        "set_up": conversion and conversion.method.set_up,
        "mid_band": conversion and round(conversion.middle_mm, 6),
        "factor": conversion and round(conversion.factor, 6),
    }


def sheet_blocks(sheet: InspectionSheet) -> list[Block]:
    gear, band, part = sheet.gear, sheet.band, sheet.part
    facts = [
        ("Part", sheet.name + f", revision {part.revision}" * bool(part.revision)),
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
        for name, limit in sheet.limits.items()
        if (c := limit.conversion)
    ]
    blocks: list[Block] = [
        Facts(facts),
        Heading("Test dimensions", 3),
        Table(("Method", "Set-up", "Mid-band", "Factor", "Limits", "Origin"), sizes, "llrrlw"),
    ]
    drawn = [name for name in sheet.limits if name not in (*THICKNESS, *ERRORS)]
    for title, names in (("Accuracy", ERRORS), ("Other dimensions", drawn)):
        if rows := [(name, limit_text(sheet.limits[name]), sheet.limits[name].source) for name in names]:
            blocks += [Heading(title, 3), Table(("Characteristic", "Limit", "Origin"), rows, "llw")]
    return blocks
