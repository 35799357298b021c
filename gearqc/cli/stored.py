"""Commands that work on the database."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.files import Details, print_results
from gearqc.cli.options import Format


def results(
    db: o.Db = None,
    part: o.OnlyPart = None,
    batch: o.OnlyBatch = None,
    serial: o.OnlySerial = None,
    form: o.FormatOption = Format.table,
    details: Details = False,
    history: Annotated[bool, Option("--history", help="Show each gear's earlier verdicts too.")] = False,
) -> None:
    """Print stored verdicts.

    Example: gearqc results --part PINION-20 --batch B1
    """
    stored = gearqc.results(db, part, batch, serial, history)
    print_results(stored, form, details or history, with_refused=False)
    output.say_all("warning", stored.warnings)
    output.say_all("still refused", stored.refused)


def report(
    part: o.PartName,
    batch: Annotated[str, Argument(help="The batch's name.")],
    file: Annotated[Path, Option("--output", metavar="FILE", help="The file to write.")],
    db: o.Db = None,
) -> None:
    """Write a batch's report.

    Example: gearqc report PINION-20 B1 --output B1.html
    """
    output.say(f"Wrote {gearqc.report(part, batch, file, db)}")
