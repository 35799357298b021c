"""`gearqc decide`: what a person says about a batch."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import By, Format, Reason

app = Typer(no_args_is_help=True, help="Store a signed decision on a batch, or take one back.")

Serials = Annotated[list[str] | None, Option("--serial", help="A gear; may be given more than once.")]
Stage = Annotated[str | None, Option(help="Only at this stage.")]


def _print(result: gearqc.DecisionResult, form: Format) -> None:
    from pipeline.reports.documents.status import status_blocks

    output.say(f"Stored decision {result.decision.id}. {result.decision.summary}")
    output.print_as(form, result.to_dict(), status_blocks(result.batch) if result.batch else [])
    output.say_all("warning", result.warnings)


def _decide(action: str, part: str, batch: str, form: Format, reports: Path | None, **options: Any) -> None:
    _print(gearqc.decide(action, part, batch, reports=reports or True, **options), form)


@app.command()
def void(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    files: Annotated[list[str] | None, Option("--file", metavar="NAME", help="Only from this file.")] = None,
    lines: Annotated[list[int] | None, Option("--line", help="Only this line of the file.")] = None,
    serials: Serials = None,
    stage: Stage = None,
    characteristics: Annotated[list[str] | None, Option("--characteristic", help="Only this one.")] = None,
    dropped: Annotated[bool, Option("--dropped", help="Only rows that their file no longer has.")] = False,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Take wrong readings out. They stay in the history and do not come back with their file.

    Example: gearqc decide void PINION-20 B1 --serial 007 --by Lin --reason "set-up piece"
    """
    result = gearqc.decide(
        "void",
        part,
        batch,
        by=by,
        reason=reason,
        file=files or (),
        line=lines or (),
        serial=serials or (),
        stage=stage,
        characteristic=characteristics or (),
        dropped=dropped,
        db=db,
        reports=reports or True,
    )
    _print(result, form)


@app.command()
def hold(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Put a batch on hold until someone accepts it.

    Example: gearqc decide hold WHEEL-97 B1 --by Lin --reason "gauge due for calibration"
    """
    _decide("hold", part, batch, form, reports, by=by, reason=reason, db=db)


@app.command()
def accept(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    holds: Annotated[
        list[str] | None, Option("--hold", metavar="CODE", help="Default: all that may be accepted.")
    ] = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Sign off holds as they stand now. Later bad news holds the batch again.

    Example: gearqc decide accept WHEEL-97 B1 --hold manual --by Lin --reason "gauge checked"
    """
    _decide("accept", part, batch, form, reports, by=by, reason=reason, db=db, hold=holds or ())


@app.command()
def size(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    pieces: Annotated[int | None, Option(metavar="N", help="As made.")] = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Say how many pieces a batch has.

    Example: gearqc decide size PM-SPUR-28 S1 --pieces 480 --by Lin
    """
    _decide("size", part, batch, form, reports, by=by, reason=reason, db=db, pieces=pieces)


@app.command()
def scrap(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    serials: Serials = None,
    stage: Stage = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Remove gears from a batch. They still count as nonconforming in its sample.

    Example: gearqc decide scrap PM-SPUR-28 S1 --serial 005 --by Lin --reason "profile"
    """
    _decide(
        "scrap", part, batch, form, reports, by=by, reason=reason, db=db, serial=serials or (), stage=stage
    )


@app.command()
def rework(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    serials: Serials = None,
    stage: Stage = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Send failed gears to rework. Each must then pass, measured in another file.

    Example: gearqc decide rework PINION-20 B1 --serial 013 --by Lin --reason "ground again"
    """
    _decide(
        "rework", part, batch, form, reports, by=by, reason=reason, db=db, serial=serials or (), stage=stage
    )


@app.command()
def concede(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    reference: Annotated[str | None, Option(metavar="TEXT", help="The customer's reference.")] = None,
    serials: Serials = None,
    stage: Stage = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Record that the customer takes gears as they are; without --serial, the whole batch.

    Example: gearqc decide concede PM-SPUR-28 S1 --serial 018 --reference C-17 --by Lin --reason "bore 4 µm over"
    """
    _decide(
        "concede",
        part,
        batch,
        form,
        reports,
        by=by,
        reason=reason,
        db=db,
        reference=reference,
        serial=serials or (),
        stage=stage,
    )


@app.command("sorted")
def sort(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    pieces: Annotated[int | None, Option(metavar="N", help="How many were checked.")] = None,
    removed: Annotated[int | None, Option(metavar="K", help="Besides those scrapped by serial.")] = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Record that every piece was checked, and the bad ones removed.

    Example: gearqc decide sorted PM-SPUR-28 S1 --pieces 479 --removed 11 --by Lin --reason "rolled"
    """
    _decide("sorted", part, batch, form, reports, by=by, reason=reason, db=db, pieces=pieces, removed=removed)


@app.command()
def reject(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Close a batch: none of it ships.

    Example: gearqc decide reject PINION-20 B1 --by Lin --reason "wrong material"
    """
    _decide("reject", part, batch, form, reports, by=by, reason=reason, db=db)


@app.command()
def release(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    customer: Annotated[str | None, Option(help="For the certificate.")] = None,
    order: Annotated[str | None, Option(help="For the certificate.")] = None,
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Sign for a batch without holds. Its report and certificate are fixed as they stand.

    Example: gearqc decide release PM-SPUR-28 S1 --by Lin --customer Acme --order 4500123
    """
    _decide(
        "release", part, batch, form, reports, by=by, reason=reason, db=db, customer=customer, order=order
    )


@app.command()
def restart(
    part: o.PartName,
    batch: o.BatchName,
    by: By = "",
    reason: Reason = "",
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Let acceptance by sample start again with this batch, after five rejections on tightened inspection.

    Example: gearqc decide restart PM-SPUR-28 S3 --by Lin --reason "die replaced"
    """
    _decide("restart", part, batch, form, reports, by=by, reason=reason, db=db)


@app.command()
def undo(
    decision: Annotated[int, Argument(metavar="ID", help="The decision's number, as gearqc log shows it.")],
    by: By = "",
    reason: Reason = "",
    db: o.Db = None,
    reports: o.Reports = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Take a decision back. Both stay on record.

    Example: gearqc decide undo 1 --by Lin --reason "wrong serial"
    """
    _print(gearqc.undo(decision, by=by, reason=reason, db=db, reports=reports or True), form)


@app.command()
def dismiss(
    file: Annotated[str, Argument(help="The refused file's name or path.")],
    by: By = "",
    reason: Reason = "",
    db: o.Db = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Set aside a refused file that names no batch.

    Example: gearqc decide dismiss notes.csv --by Lin --reason "not a gauge file"
    """
    _print(gearqc.dismiss(file, by=by, reason=reason, db=db), form)
