"""The page on which a file's form is taught."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastapi.responses import HTMLResponse

from gearqc.web.files import suggestions
from gearqc.web.files.grid import chosen_form, grid_blocks, start_only_blocks
from gearqc.web.files.lesson import LABELS, PLACES, Lesson
from gearqc.web.files.opened import Reading
from gearqc.web.files.outcome import outcome_blocks
from gearqc.web.files.profile_files import StaleError
from gearqc.web.files.roles import ROLES
from gearqc.web.files.trial import Trial
from gearqc.web.files.verdicts import remarks_blocks
from gearqc.web.layout import Tabs, as_sentence, show
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.labels import label_of
from pipeline.core.messages import Text, say
from pipeline.release.checking import check_graded
from pipeline.reports.blocks import Cell

_MOST_NAMES = 200
_FIRST_PLACES = ("characteristic", "serial", "part", "batch", "ignore")
_GEARS = {"columns": say("Each column"), "rows": say("Each row"), "file": say("The whole file")}
_CHOICES: dict[str, tuple[Text, dict[str, Text]]] = {
    "encoding": (
        say("Encoding"),
        {"utf-8": "UTF-8", "cp1252": "Windows-1252", "cp950": "Big5", "gbk": "GBK", "cp932": "Shift-JIS"},
    ),
    "date_order": (
        say("Dates"),
        {"dmy": say("Day first"), "mdy": say("Month first"), "ymd": say("Year first")},
    ),
    "decimal": (say("Decimal mark"), {".": "1.5", ",": "1,5"}),
}
_SWITCHES = {
    "sample_numbers": say("Each file numbers its gears afresh"),
    "overwrites": say("The gauge replaces its file with each measurement"),
    "deviations": say("Sizes are written as deviations from nominal"),
}


@dataclass(frozen=True)
class Entries:
    """Those of the form that are not part of the profile."""

    name: str
    #: Of the profile that is changed; empty for a new one.
    version: str = ""
    reason: str = ""
    by: str = ""
    store: bool = True


class Name(NamedTuple):
    """A column's heading, or a characteristic as the file names it."""

    text: str
    is_column: bool
    is_unknown: bool


def teaching_page(
    site: Site,
    visitor: Visitor,
    before: Reading,
    lesson: Lesson,
    entries: Entries,
    at: tuple[int, int],
    trial: Trial | None = None,
    error: GearqcError | None = None,
) -> HTMLResponse:
    """`at` is the worksheet and the first row that are shown."""
    opened, reading, (sheet, row) = before.opened, trial.after if trial else before, at
    way = "layout" if lesson.has_layout else "columns"

    def address(**more: object) -> str:
        named = {"profile": entries.name} if entries.version else {}
        return opened.address("/file/teach", **{"way": way, "sheet": sheet, **named, **more})

    tabs = [Cell(say("What was read as what"), link=opened.address())]
    tabs.append(Cell(say("Map its columns"), link=address(way="columns") if lesson.has_layout else ""))
    if before.sheets.has_cells:
        tabs.append(Cell(say("Teach its layout"), link="" if lesson.has_layout else address(way="layout")))
    blocks: list[Any] = [Tabs(tabs)]
    if opened.is_cut:
        tried = say("Your entries are tried on the whole file before they are saved.")
        blocks += start_only_blocks(opened, address(row=row, whole="true"), [tried])
    return show(
        site,
        say("Gauge file"),
        opened.name,
        blocks,
        409 if isinstance(error, StaleError) else 422 if error else 200,
        "teach.html",
        action=address(row=row),
        error=as_sentence(error.message) if error else "",
        lesson=lesson,
        entries=entries,
        grid=grid_blocks(reading, sheet, row, address),
        outcome=list(_outcome(trial, visitor)) if trial else [],
        # An error in the start of a file may be none in all of it.
        is_partial=trial.is_partial if trial else bool(error and opened.is_cut),
        is_cut=opened.is_cut,
        seal=trial.seal if trial else "",
        needs_reason=bool(trial and trial.seal and trial.needs_reason),
        may_store=bool(opened.upload and trial and trial.seal and not trial.own.hidden),
        names=_names(before, reading, lesson, sheet),
        meanings=_meanings(reading, lesson),
        part_names=reading.inspector.catalogue.part_names,
        roles=ROLES | {"expect": LABELS},
        places=(_FIRST_PLACES, [key for key in PLACES if key not in _FIRST_PLACES]),
        has_more_places=any(text for key, text in lesson.places.items() if key not in _FIRST_PLACES),
        gears=_GEARS,
        selects={
            key: (label, _with_own(known, lesson.choices.get(key)))
            for key, (label, known) in _CHOICES.items()
        },
        switches=_SWITCHES,
    )


def _outcome(trial: Trial, visitor: Visitor) -> Iterator[Any]:
    if not trial.before.opened.is_cut:
        return outcome_blocks(trial, visitor)
    # A gear or batch that passes in the start may fail further down.
    return remarks_blocks(check_graded([trial.after.graded]), visitor, lambda _: "")


def _with_own(options: Mapping[str, Text], own: str | None) -> dict[str, Text]:
    """What a person wrote into the profile must not be lost for want of an option."""
    return {**({own: own} if own else {}), **options}


def _names(before: Reading, reading: Reading, lesson: Lesson, sheet: int) -> list[Name]:
    readings = [reading] if lesson.has_layout else [before, reading]
    if lesson.has_layout and not reading.read.profile.layout:
        readings = []  # the names are known only once the layout is
    columns = [name for one in readings for name in suggestions.column_names(one, chosen_form(one, sheet))]
    others = [name for one in readings for name in suggestions.reading_names(one)]
    kept = [name for given in (lesson.columns, lesson.units) for name, text in given.items() if text]
    unknown = suggestions.unknown_names(reading)
    names = [
        Name(name, name in columns, name in unknown) for name in dict.fromkeys([*columns, *others, *kept])
    ]
    return sorted(names, key=lambda name: not (name.is_unknown or name.text in kept))[:_MOST_NAMES]


def _meanings(reading: Reading, lesson: Lesson) -> dict[str, Text]:
    """The characteristics that a name can be mapped to."""
    own = [meaning for meaning in lesson.columns.values() if meaning and meaning not in ROLES]
    return {name: label_of(name) for name in (*suggestions.characteristics(reading), *own)}
