"""Commands that work on part files."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.core.errors import FileRefusedError, GearqcError, TransientError
from pipeline.core.messages import compose
from pipeline.core.output_file import write_whole
from pipeline.core.text import file_stems


def limits(
    part_file: Annotated[Path, Argument(help="A part file.")],
    form: o.FormatOption = Format.table,
    language: o.LanguageTag = None,
) -> None:
    """Print the inspection sheet: every test dimension, factor and limit with its origin, and the control plan.

    Example: gearqc limits sample_measurements/parts/pinion.toml
    """
    from pipeline.parts.plan import load_plan
    from pipeline.reports.documents.limits import plan_blocks, plan_data

    reader = o.language_for(form, language)
    plan = load_plan(part_file)
    data = plan_data(plan)
    records = [*data["limits"], *(limit for limits in data["stages"].values() for limit in limits)]
    output.print_as(form, data, plan_blocks(plan), records, reader.about(plan.labels))
    output.say_all("warning", plan.warnings, reader)


def init(
    source: Annotated[
        str | None,
        Argument(metavar="[NAME_OR_FILE]", help="The part's name, or a gauge file of it."),
    ] = None,
    file: Annotated[Path | None, Option("--output", metavar="FILE", help="Default: parts/NAME.toml.")] = None,
    part: o.FillPart = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
) -> None:
    """Write a commented part file to start from. From a gauge file it drafts the names, dimensions and limits.

    Example: gearqc init PINION-20
    """
    from gearqc.inputs import gauge_profiles
    from gearqc.settings import load_settings
    from pipeline.parts.draft import draft_of
    from pipeline.parts.starter import starter_text
    from pipeline.readers.detect import read_content
    from pipeline.readers.formats import MEASUREMENT_ENDINGS, load, values_files
    from pipeline.readers.profile_choice import choose_profile

    name, draft = source, None
    if source and source.lower().endswith(".toml"):
        name, file = Path(source).stem, file or Path(source)
    elif source and (Path(source).is_file() or Path(source).suffix.lower() in MEASUREMENT_ENDINGS):
        path = values_files(Path(source))[0]
        profiles = gauge_profiles(load_settings(), profile=profile, part=part, encoding=encoding)
        try:
            content = load(path)
            chosen = choose_profile(content, profiles).usable()
            draft = draft_of(read_content(content, chosen), chosen.units)
        except (FileRefusedError, TransientError) as error:
            line = f", line {error.line}" if isinstance(error, FileRefusedError) and error.line else ""
            raise GearqcError(compose("{}{}: {}", source, line, error.message)) from None
        name = draft.part
    name = name or "MY-PART"
    file = file or Path("parts") / f"{file_stems([name])[name]}.toml"
    if file.exists():
        raise GearqcError(f"{file}: already exists; edit it, or name another file with --output")
    write_whole(file, starter_text(name, draft).encode("utf-8"))
    output.say_all("warning", draft.warnings if draft else [], load_settings().language_for())
    output.say(f"Wrote {file}. Check it against the drawing, then run: gearqc limits {file}")


def backlash(
    pair_file: Annotated[Path, Argument(help="A pair file.")],
    batches: Annotated[
        tuple[str, str] | None, Option(metavar="PINIONS WHEELS", help="Two stored batches to assemble.")
    ] = None,
    passed_only: Annotated[bool, Option("--passed-only", help="Leave out gears that did not pass.")] = False,
    db: o.Db = None,
    form: o.FormatOption = Format.table,
) -> None:
    """Backlash by DIN 3967 Annex A, and the fits that give a wanted backlash.

    Example: gearqc backlash sample_measurements/pair.toml
    """
    from pipeline.reports.documents.backlash import backlash_blocks

    result = gearqc.backlash(pair_file, batches, db, passed_only)
    output.print_as(form, result, backlash_blocks(result))
    output.say_all("warning", result["warnings"])
