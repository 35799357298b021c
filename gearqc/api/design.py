"""Functions that work on part and pair files."""

from pathlib import Path
from typing import TYPE_CHECKING, cast

from gearqc.api.access import transaction

if TYPE_CHECKING:
    from gearqc.api.result_types import BacklashResult, LimitsResult
    from gearqc.inputs import AnyPath


def limits(part_file: "AnyPath") -> "LimitsResult":
    """Work out a part's inspection sheet from its `part_file`. No database is used.

    Returns the `gear` data, the `thickness` band, every characteristic's `limits` with their origin, the
    `release` rules, the control plan's lines as `sample`, the `evidence` that a batch of the usual size needs,
    and `warnings` about the set-up. Raises `GearqcError` if the file cannot be used.
    """
    from pipeline.parts.plan import load_plan
    from pipeline.reports.documents.limits import plan_data

    return cast("LimitsResult", plan_data(load_plan(Path(part_file))))


def backlash(
    pair_file: "AnyPath",
    batches: tuple[str, str] | None = None,
    db: "AnyPath | None" = None,
    passed_only: bool = False,
) -> "BacklashResult":
    """Work out the backlash of the gears in `pair_file` by DIN 3967 Annex A.

    `batches` names a batch of pinions and one of wheels, both stored in `db`. Every pinion is then paired
    with every wheel; `passed_only` leaves out the gears that did not pass.

    Returns the theoretical, acceptance and working backlash in µm, the effects behind them, the fits that
    give a wanted backlash as `design`, and the figures from the batches as `measured`. Raises `GearqcError`
    if a file or a batch cannot be used.
    """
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
    result = {
        "pinion": gearbox.plans[0].name,
        "wheel": gearbox.plans[1].name,
        **gearbox.backlash(),
        "effects_um": gearbox.effects(),
        "conditions": gearbox.conditions,
        "design": gearbox.file.wanted and choose_fits(gearbox, gearbox.file.wanted),
        "measured": measured,
        "warnings": gearbox.warnings,
    }
    return cast("BacklashResult", result)
