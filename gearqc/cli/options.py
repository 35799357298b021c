"""Arguments that several commands share."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from gearqc.api.files import ReadOptions
from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH, Language


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    #: CSV with the mark by which Excel knows UTF-8.
    excel = "excel"


WANTS_BOM = threading.Event()


def language_for(form: Format, tag: str | None) -> Language:
    """Tables are for people, and in their language. JSON and CSV are not."""
    if form is not Format.table:
        return ENGLISH
    from gearqc.settings import load_settings

    return load_settings().language_for(tag)


@dataclass
class Asked:
    """What a command was asked for, kept for the error that may end it."""

    form: Format = Format.table
    tag: str | None = None

    def language_of_errors(self) -> Language:
        """English if the settings or the language are themselves at fault."""
        first_tag = (self.tag or "").partition(",")[0].strip()
        with suppress(GearqcError):
            return language_for(self.form, first_tag)
        return ENGLISH


def note_language(context: Context, tag: str | None) -> str | None:
    context.ensure_object(Asked).tag = tag
    return tag


def _prepare_format(context: Context, form: Format) -> Format:
    context.ensure_object(Asked).form = form
    WANTS_BOM.set() if form == Format.excel else WANTS_BOM.clear()
    return Format.csv if form == Format.excel else form


_READING = "Reading files"

Paths = Annotated[list[Path], Argument(metavar="PATH", help="Gauge files, or folders of them.")]
PartName = Annotated[str, Argument(help="The part's name.")]
BatchName = Annotated[str, Argument(help="The batch's name.")]
By = Annotated[str, Option(metavar="NAME", help="Who decides.", show_default=False)]
Reason = Annotated[str, Option(metavar="TEXT", help="Why.", show_default=False)]
OnlyPart = Annotated[str | None, Option(help="Only this part.")]
OnlyBatch = Annotated[str | None, Option(help="Only this batch.")]
OnlySerial = Annotated[str | None, Option(help="Only this serial.")]
FormatOption = Annotated[
    Format,
    Option("--format", callback=_prepare_format, help="How to print the result; excel is CSV with a BOM."),
]
LanguageTag = Annotated[
    str | None,
    Option(callback=note_language, help="en, zh-TW, zh-CN, ja or de. Default: the settings."),
]
Parts = Annotated[
    Path | None,
    Option(metavar="DIR", help="The part files. Default: parts in or beside the input, else ./parts."),
]
Db = Annotated[str | None, Option(metavar="URL", help="A database file or URL. Default: ./gearqc.db.")]
Reports = Annotated[Path | None, Option(metavar="DIR", help="Where batch reports go. Default: ./reports.")]
NoReports = Annotated[bool, Option("--no-reports", help="Write no batch reports.")]
Direct = Annotated[bool, Option("--direct", help="Run the same steps without Prefect.")]
FillPart = Annotated[
    str | None, Option("--part", help="The part, where a file names none.", rich_help_panel=_READING)
]
FillBatch = Annotated[
    str | None, Option("--batch", help="The batch, where a file names none.", rich_help_panel=_READING)
]
Profile = Annotated[Path | None, Option(metavar="FILE", help="A gauge profile.", rich_help_panel=_READING)]
Encoding = Annotated[
    str | None, Option(help="Such as big5, gbk, shift_jis or cp1252.", rich_help_panel=_READING)
]
DateOrder = Annotated[
    str | None, Option(metavar="dmy|mdy|ymd", help="How to read 01/02/03.", rich_help_panel=_READING)
]
Units = Annotated[
    list[str] | None,
    Option(
        "--unit", metavar="NAME=UNIT", help="The unit of a column that states none.", rich_help_panel=_READING
    ),
]


def read_options(
    part: str | None,
    batch: str | None,
    profile: Path | None,
    encoding: str | None,
    date_order: str | None,
    units: list[str] | None,
) -> ReadOptions:
    pairs = [entry.rpartition("=") for entry in units or ()]
    if wrong := [unit for name, _, unit in pairs if not name or not unit]:
        raise GearqcError(f"--unit {wrong[0]}: name the column and its unit, as in --unit runout=mm")
    by_name = {name: unit for name, _, unit in pairs}
    return ReadOptions(
        part=part, batch=batch, profile=profile, encoding=encoding, date_order=date_order, units=by_name
    )
