"""Commands that work on part files."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.core.errors import FileRefusedError, GearqcError, TransientError
from pipeline.core.output_file import write_whole
from pipeline.core.text import file_stems


def limits(
    part_file: Annotated[Path, Argument(help="A part file.")], form: o.FormatOption = Format.table
) -> None:
    """Print the inspection sheet: every test dimension, factor and limit, with its origin.

    Example: gearqc limits sample_measurements/parts/pinion.toml
    """
    from pipeline.parts.plan import load_plan
    from pipeline.reports.documents.limits import plan_blocks, plan_data

    plan = load_plan(part_file)
    data = plan_data(plan)
    output.print_as(form, data, plan_blocks(plan), data["limits"])
    output.say_all("warning", plan.warnings)


def init(
    source: Annotated[
        str | None,
        Argument(
            metavar="[NAME_OR_FILE]", help="The part's name, or a Klingelnberg .mew or .mka file of it."
        ),
    ] = None,
    file: Annotated[Path | None, Option("--output", metavar="FILE", help="Default: parts/NAME.toml.")] = None,
) -> None:
    """Write a commented part file to start from.

    Example: gearqc init PINION-20
    """
    from pipeline.parts.starter import starter_text
    from pipeline.readers.klingelnberg import values as klingelnberg
    from pipeline.readers.source import load
    from pipeline.readers.text.decoding import decode

    name, header = source, None
    if source and source.lower().endswith(".toml"):
        name, file = Path(source).stem, file or Path(source)
    elif source and (Path(source).is_file() or source.lower().endswith((".mew", ".mka"))):
        try:
            text, _ = decode(load(Path(source)).data)
            if not klingelnberg.kind_of(text):
                raise GearqcError(
                    f"{source}: not a Klingelnberg file; give a .mew or .mka file, or the part's name"
                )
            header = klingelnberg.read_header(text.split("\n"))
        except (FileRefusedError, TransientError) as error:
            raise GearqcError(f"{source}: {error}") from None
        name = header.text(6)
    name = name or "MY-PART"
    file = file or Path("parts") / f"{file_stems([name])[name]}.toml"
    if file.exists():
        raise GearqcError(f"{file}: already exists; edit it, or name another file with --output")
    write_whole(file, starter_text(name, header).encode("utf-8"))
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
