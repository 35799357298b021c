"""Commands on a batch's status and its log."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.reports.blocks import Table

if TYPE_CHECKING:
    from db.read.log import LogEntry


def batch(part: o.PartName, batch: o.BatchName, db: o.Db = None, form: o.FormatOption = Format.table) -> None:
    """Say whether a batch can ship, and what holds it. Exit status 0 if it can, else 1.

    Example: gearqc batch WHEEL-97 B1
    """
    from pipeline.reports.documents.status import status_blocks

    status = gearqc.batch(part, batch, db)
    output.print_as(form, status.to_dict(), status_blocks(status))
    raise Exit(0 if status.can_ship else output.NOT_PASSED)


def log(
    part: Annotated[str | None, Argument(help="Only this part.")] = None,
    batch: Annotated[str | None, Argument(help="Only this batch.")] = None,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
) -> None:
    """List the files, regrades and decisions, in order.

    Example: gearqc log PINION-20 B1
    """
    from pipeline.core.text import first_few

    entries = gearqc.log(part, batch, db)
    rows = [
        (
            e.at[:16].replace("T", " "),
            e.kind + (f" {e.id}" if e.id else ""),
            first_few(map(" ".join, e.batches), 2),
            _said(e),
        )
        for e in entries
    ]
    data = [entry.to_dict() for entry in entries]
    records = [
        row | {"batches": "; ".join(map(" ".join, e.batches))} for row, e in zip(data, entries, strict=True)
    ]
    output.print_as(
        form, {"entries": data}, [Table(("When (UTC)", "What", "Batch", ""), rows, "lllw")], records
    )


def _said(entry: "LogEntry") -> str:
    signed = f"\nBy {entry.by}" + f": {entry.reason}" * bool(entry.reason) if entry.by else ""
    return entry.text + signed + f"\nTaken back by decision {entry.undone_by}" * bool(entry.undone_by)
