"""`gearqc decide`: what a person says about a batch."""

from typing import Annotated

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
    _print(gearqc.decide("hold", part, batch, by=by, reason=reason, db=db, reports=reports or True), form)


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
    _print(
        gearqc.decide(
            "accept", part, batch, by=by, reason=reason, hold=holds or (), db=db, reports=reports or True
        ),
        form,
    )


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
