"""Commands that look at stored gears in another light."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import gearqc
from gearqc.api.regrading import regrade_for_people
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.files import say_remarks
from gearqc.cli.options import Format
from pipeline.core.text import counted
from pipeline.reports.blocks import Banner, Block, Heading, Note, Table, figure, verdict_cell

_MOST_COMPARED = 200


def grades(
    file: Annotated[Path | None, Argument(help="A gauge file. Without one, stored gears are shown.")] = None,
    part: o.OnlyPart = None,
    batch: o.OnlyBatch = None,
    serial: o.OnlySerial = None,
    parts: o.Parts = None,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Show a gear's achieved grade under every applicable standard, side by side.

    Example: gearqc grades --part PINION-20 --batch B1 --serial 013
    """
    from pipeline.reports.documents.results import grades_tables

    found = (
        gearqc.check(file, parts, part=part, batch=batch) if file else gearqc.results(db, part, batch, serial)
    )
    say_remarks(found, o.language_for(form, None))
    if not file and len(found.gears) > _MOST_COMPARED:
        raise gearqc.GearqcError(
            f"{len(found.gears):,} gears match; choose with --part, --batch and --serial"
        )
    gears = [gear for gear in gearqc.grades(found) if serial in (None, gear["serial"])]
    if not gears:
        raise gearqc.GearqcError("no gear matches; check --part, --batch and --serial")
    blocks: list[Block] = []
    for gear in gears:
        blocks += [
            Heading(f"{gear['part']}, batch {gear['batch']}, serial {gear['serial']} {gear['stage'] or ''}"),
            *grades_tables(gear),
        ]
    output.print_as(form, {"gears": gears}, blocks)
    raise Exit(output.REFUSED if file and found.refused else 0)


def offsets(
    part: o.PartName,
    batch: o.OnlyBatch = None,
    reference: Annotated[str | None, Option(help="The method to compare with. Default: chord.")] = None,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Estimate each method's offset_um (DIN 3967, B.7) from gears measured by several methods.

    Example: gearqc offsets WHEEL-97
    """
    result = gearqc.offsets(part, db, batch, reference)
    rows = [
        (
            row["method"],
            str(row["gears"]),
            *(figure(row[key], "+.1f") for key in ("offset_um", "low_um", "high_um")),
        )
        for row in result["offsets"]
    ]
    blocks: list[Block] = [
        Heading(f"Thickness by each method minus thickness by {result['reference']}, in µm"),
        Table(("Method", "Gears", "offset_um", "95 % from", "to"), rows, "lrrrr"),
        Note("Copy an offset into its method's table in the part file, unless its interval includes 0."),
    ]
    output.print_as(form, result, blocks, result["offsets"])
    output.say_all("warning", result["warnings"])


def regrade(
    part_file: Annotated[Path, Argument(help="The part file with the new revision.")],
    batch: o.OnlyBatch = None,
    only_open: Annotated[bool, Option("--open", help="Leave released and closed batches alone.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would change; store nothing.")] = False,
    set_up_corrected: Annotated[
        bool,
        Option(
            "--set-up-corrected", help="The old file misstated the span teeth, ball or master that was used."
        ),
    ] = False,
    by: o.By = "",
    reason: o.Reason = "",
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Judge stored readings under a new part revision. Earlier verdicts stay on record.

    A failure that goes away holds its batch until it is accepted; --by and --reason sign at once.

    Example: gearqc regrade sample_measurements/parts/pinion.toml --dry-run
    """
    result = regrade_for_people(
        part_file,
        db,
        batch,
        reports or True,
        dry_run=dry_run,
        set_up_corrected=set_up_corrected,
        by=by or None,
        reason=reason or None,
        only_open=only_open,
    )
    rows = [
        (
            change["batch"],
            f"{change['serial']} {change['stage'] or ''}".strip(),
            verdict_cell(change["before"]),
            verdict_cell(change["after"]),
            "\n".join(
                "{characteristic} {value:.10g}: {before} to {after}".format(**r) for r in change["readings"]
            ),
        )
        for change in result["changes"]
    ]
    title = f"{len(rows):,} of {counted(result['gears'], 'gear')} {'would change' if dry_run else 'changed'} verdict"
    kept = "Nothing was stored." if dry_run else "gearqc results --history shows the earlier verdicts."
    table = [Table(("Batch", "Serial", "Before", "After", "Readings"), rows, "llllw")] if rows else []
    changed = {change["batch"] for change in result["changes"]}
    statuses = [
        f"Batch {b['batch']}: {b['status']}" + "".join(f". {hold['text'].rstrip('.')}" for hold in b["holds"])
        for b in result["batches"]
        if b["batch"] in changed
    ]
    output.print_as(form, result, [*table, Banner("", title, [*statuses, kept])], result["changes"])
    output.say_all("warning", result["warnings"], o.language_for(form, None))
    output.say_all(
        "refused", [f"batch {r['batch']}, serial {r['serial']}: {r['reason']}" for r in result["refused"]]
    )
    raise Exit(output.REFUSED if result["refused"] else 0)
