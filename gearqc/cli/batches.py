"""Commands on a batch's status and its log."""

from typing import Annotated

from typer import Argument, Exit, Option

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.reports.blocks import Table


def batch(
    part: o.PartName,
    batch: o.BatchName,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
    language: o.LanguageTag = None,
) -> None:
    """Say whether a batch can ship, and what holds it. Exit status 0 if it can, else 1.

    Example: gearqc batch WHEEL-97 B1
    """
    from pipeline.reports.documents.status import status_blocks

    reader = o.language_for(form, language)
    status = gearqc.batch(part, batch, db)
    output.print_as(form, status.to_dict(), status_blocks(status), language=reader)
    raise Exit(0 if status.can_ship else output.NOT_PASSED)


def batches(
    name: Annotated[str | None, Argument(metavar="[PART]", help="Only this part.")] = None,
    part: o.OnlyPart = None,
    status: Annotated[str | None, Option(help="hold, ready, released, rejected or closed.")] = None,
    die: Annotated[str | None, Option(help="Pressed in this die.")] = None,
    powder_lot: Annotated[str | None, Option(help="Of this powder lot.")] = None,
    furnace_run: Annotated[str | None, Option(help="Of this furnace run.")] = None,
    gauge: Annotated[str | None, Option(help="Measured with this gauge.")] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="Measured on this day or later.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="Measured on this day or earlier.")] = None,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
    language: o.LanguageTag = None,
) -> None:
    """List batches with their status and quantities, as after a complaint or a failed calibration.

    Example: gearqc batches --powder-lot PL-0412 --since 2026-04-10
    """
    from pipeline.reports.documents.status import quantities_table

    reader = o.language_for(form, language)
    trace = {"die": die, "powder_lot": powder_lot, "furnace_run": furnace_run, "gauge": gauge}
    found = gearqc.batches(name or part, db, status=status, since=since, until=until, **trace)
    rows = [one.in_short() for one in found]
    output.print_as(
        form, {"batches": rows}, [quantities_table(found)], map(output.with_hold_codes, rows), reader
    )
    if not found:
        output.say("warning: no stored batch matches; check the spelling, and that the gauge's files give it")


def log(
    part: Annotated[str | None, Argument(help="Only this part.")] = None,
    batch: Annotated[str | None, Argument(help="Only this batch.")] = None,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
    language: o.LanguageTag = None,
) -> None:
    """List the files, regrades and decisions, in order.

    Example: gearqc log PINION-20 B1
    """
    from pipeline.core.text import first_few

    reader = o.language_for(form, language)
    entries = gearqc.log(part, batch, db)
    rows = [
        (
            e.at[:16].replace("T", " "),
            e.kind + (f" {e.id}" if e.id else ""),
            first_few(map(" ".join, e.batches), 2),
            e.said,
        )
        for e in entries
    ]
    data = [entry.to_dict() for entry in entries]
    records = [
        row | {"batches": "; ".join(map(" ".join, e.batches))} for row, e in zip(data, entries, strict=True)
    ]
    output.print_as(
        form, {"entries": data}, [Table(("When (UTC)", "What", "Batch", ""), rows, "lllw")], records, reader
    )
