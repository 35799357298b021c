"""The command for gauge studies."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gearqc.api.studies import Asked, study_for_people
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format


def study(
    file: Annotated[Path, Argument(help="A table of repeated readings.")],
    kind: Annotated[str, Option(metavar="crossed|type1|linearity", help="The kind of study.")],
    tolerance: Annotated[
        float | None, Option(metavar="T", help="Upper minus lower limit, in the unit of the readings.")
    ] = None,
    reference: Annotated[float | None, Option(metavar="R", help="The true value, for type1.")] = None,
    report: Annotated[
        Path | None, Option("--output", metavar="FILE", help="A report: .html or .pdf.")
    ] = None,
    part_file: Annotated[Path | None, Option(metavar="FILE", help="Take the tolerance from here.")] = None,
    characteristic: Annotated[str | None, Option(metavar="NAME", help="What was measured.")] = None,
    unit: Annotated[str | None, Option(help="The unit of readings that state none.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The worksheet, if there are several.")] = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
    form: o.FormatOption = Format.table,
    part: Annotated[str | None, Option(metavar="NAME", help="The part, if the file names none.")] = None,
    gauge: Annotated[str | None, Option(metavar="NAME", help="The gauge, if the file names none.")] = None,
    date: Annotated[
        str | None, Option(metavar="DAY", help="The day of the study, if the file names none.")
    ] = None,
    language: o.LanguageTag = None,
) -> None:
    """Judge a gauge: crossed gauge R&R, type 1, or linearity and bias. Nothing is stored.

    Example: gearqc study spans.csv --kind crossed --tolerance 0.094
    """
    from pipeline.reports.documents.study import study_blocks

    reader = o.language_for(form, language)
    subject = {"part": part, "gauge": gauge, "date": date}
    asked = Asked(file, kind, tolerance, reference, characteristic, unit, sheet, subject)
    result = study_for_people(asked, part_file, profile, encoding, report, language)
    output.print_as(form, result, study_blocks(result), language=reader)
    output.say_all("warning", result["warnings"], reader)
    if report:
        output.say(f"Wrote {report}")
