"""Functions that work on part and pair files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from gearqc.api.stored import transaction

if TYPE_CHECKING:
    from gearqc.inputs import AnyPath


def limits(part_file: "AnyPath") -> dict[str, Any]:
    """A part's inspection sheet: every test dimension, factor and limit, with its origin."""
    from pipeline.parts.plan import load_plan
    from pipeline.reports.documents.limits import plan_data

    return plan_data(load_plan(Path(part_file)))


def backlash(
    pair_file: "AnyPath",
    batches: tuple[str, str] | None = None,
    db: "AnyPath | None" = None,
    passed_only: bool = False,
) -> dict[str, Any]:
    """DIN 3967 Annex A. With the `batches` of pinion and wheel, also the backlash to expect from them."""
    from pipeline.backlash.assembly import assembled, gear_thicknesses_um
    from pipeline.backlash.fits import choose_fits
    from pipeline.backlash.gearbox import Gearbox

    gearbox, measured = Gearbox(Path(pair_file)), None
    if batches:
        from db.read import queries
        from db.read.names import find_batch

        thicknesses = []
        with transaction(db) as connection:
            for plan, batch in zip(gearbox.plans, batches, strict=True):
                find_batch(connection, plan.name, batch)
                thicknesses.append(
                    gear_thicknesses_um(queries.load_results(connection, plan.name, batch), plan, passed_only)
                )
        measured = assembled(gearbox, *thicknesses)
    return {
        "pinion": gearbox.plans[0].name,
        "wheel": gearbox.plans[1].name,
        **gearbox.backlash(),
        "effects_um": gearbox.effects(),
        "conditions": gearbox.conditions,
        "design": gearbox.file.wanted and choose_fits(gearbox, gearbox.file.wanted),
        "measured": measured,
        "warnings": gearbox.warnings,
    }
