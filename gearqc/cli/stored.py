"""Commands that work on the database."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gearqc import api
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.files import Details, print_results
from gearqc.cli.options import Format

PartName = Annotated[str, Argument(help="The part's name.")]


def results(
    db: o.Db = None,
    part: Annotated[str | None, Option(help="Only this part.")] = None,
    batch: Annotated[str | None, Option(help="Only this batch.")] = None,
    serial: Annotated[str | None, Option(help="Only this serial.")] = None,
    form: o.FormatOption = Format.table,
    details: Details = False,
) -> None:
    """Print stored verdicts.

    Example: gearqc results --part PINION-20 --batch B1
    """
    stored = api.results(db, part, batch, serial)
    print_results(stored, form, details, with_refused=False)
    output.say_all("warning", stored.warnings)
    output.say_all("still refused", stored.refused)


def report(
    part: PartName,
    batch: Annotated[str, Argument(help="The batch's name.")],
    file: Annotated[Path, Option("--output", metavar="FILE", help="The file to write.")],
    db: o.Db = None,
) -> None:
    """Write a batch's report.

    Example: gearqc report PINION-20 B1 --output B1.html
    """
    output.say(f"Wrote {api.report(part, batch, file, db)}")
