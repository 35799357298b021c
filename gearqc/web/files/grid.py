"""A file as a grid that says what each cell was read as."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from gearqc.web.files.large import ROWS_SHOWN
from gearqc.web.files.opened import Opened, Reading
from gearqc.web.files.roles import ROLES
from gearqc.web.layout import Tabs
from pipeline.core.labels import label_of, word_for
from pipeline.core.messages import Text, compose, say
from pipeline.core.text import printable
from pipeline.grading.cell_marks import HEADING, LABEL, NOT_UNDERSTOOD, REFUSED, CellMark, cell_marks
from pipeline.readers.places import Place, column_letters
from pipeline.readers.taught.form import Form
from pipeline.reports.blocks import SYMBOLS, Banner, Cell, Links, Note

_COLUMNS_SHOWN, _LONGEST_TEXT = 60, 200
_TAGS = ROLES | {
    NOT_UNDERSTOOD: compose("? {}", say("Not understood")),
    HEADING: say("Heading"),
    LABEL: say("Fixed label"),
}
_KINDS = {NOT_UNDERSTOOD: "incomplete", "ignore": "ignored", HEADING: "ignored"}


class GridCell(NamedTuple):
    text: str
    #: What it was read as, in words, and the class that colours it.
    tag: Text = ""
    kind: str = ""


@dataclass(frozen=True)
class Sheet:
    template: ClassVar[str] = "sheet.html"

    letters: Sequence[str]
    #: Each with its number.
    rows: Sequence[tuple[int, Sequence[GridCell]]]
    #: The reasons to which refused cells refer by number.
    reasons: Sequence[Text]


def chosen_form(reading: Reading, sheet: int) -> Form | None:
    forms = reading.sheets.forms
    return forms[min(sheet, len(forms) - 1)] if forms else None


def start_only_blocks(opened: Opened, whole: str, more: Sequence[Text] = ()) -> list[Any]:
    """For a file of which only the start was read. `whole` is the address that reads all of it."""
    if opened.is_unread:
        title = say("This file is large, so its contents are not shown")
        left = say("Nothing in it was judged for this page. Any of it may fail or be refused.")
    else:
        title = say("This file is large, so only its start is shown")
        left = say("What stands further down was not judged for this page, and may fail or be refused.")
    return [
        Banner("incomplete", title, [left, *more]),
        Links([Cell(say("Show the whole file (slower)"), link=whole)]),
    ]


def grid_blocks(reading: Reading, sheet: int, row: int, address: Callable[..., str]) -> list[Any]:
    """From `row` on, which counts from 1. `address` gives that of another worksheet or row."""
    if not (form := chosen_form(reading, sheet)):
        return []
    first = max(min(row, form.height) - 1, 0)
    rows = range(first, min(first + ROWS_SHOWN, form.height))
    read, marks = reading.read, dict[Place, CellMark]()
    if file := reading.shown_file:
        marks = cell_marks(file, reading.inspector.catalogue, read.profile, form, rows)
    blocks: list[Any] = [_as_sheet(form, rows, marks)]
    if len(forms := reading.sheets.forms) > 1:
        tabs = [Cell(one.name, link="" if one is form else address(sheet=n)) for n, one in enumerate(forms)]
        blocks.insert(0, Tabs(tabs))
    if len(rows) < form.height:
        shown = say(
            "Rows {first:,} to {last:,} of {total:,}", first=first + 1, last=rows.stop, total=form.height
        )
        if reading.opened.is_cut:
            shown = say("Rows {first:,} to {last:,}", first=first + 1, last=rows.stop)
        steps = [Cell(shown)]
        if first:
            steps.append(
                Cell(say("← Previous"), link=address(sheet=sheet, row=max(first - ROWS_SHOWN, 0) + 1))
            )
        if rows.stop < form.height:
            steps.append(Cell(say("Next →"), link=address(sheet=sheet, row=rows.stop + 1)))
        blocks.append(Links(steps))
    if form.width > _COLUMNS_SHOWN:
        blocks.append(
            Note(say("Only the first {count} columns are shown. All are read.", count=_COLUMNS_SHOWN))
        )
    return blocks


def _as_sheet(form: Form, rows: range, marks: Mapping[Place, CellMark]) -> Sheet:
    width, reasons = min(form.width, _COLUMNS_SHOWN), list[Text]()

    def cell(text: str, mark: CellMark | None) -> GridCell:
        text = printable(text[:_LONGEST_TEXT].strip())
        if mark is None or not (text or mark.role == REFUSED):
            return GridCell(text)
        if mark.role != REFUSED:
            return GridCell(text, _tag(mark), mark.verdict or _KINDS.get(mark.role, "named"))
        if mark.reason not in reasons:
            reasons.append(mark.reason)
        return GridCell(text, compose("✗ {} [{}]", say("Refused"), reasons.index(mark.reason) + 1), "fail")

    listed = []
    for row in rows:
        texts = [*form.row(row), *[""] * width][:width]
        listed.append((row + 1, [cell(text, marks.get(Place(row, n))) for n, text in enumerate(texts)]))
    return Sheet(list(map(column_letters, range(width))), listed, reasons)


def _tag(mark: CellMark) -> Text:
    if not mark.verdict:
        return _TAGS.get(mark.role, say("Note"))
    what = label_of(mark.characteristic) if mark.characteristic else ROLES["verdict"]
    return compose("{} {}: {}", SYMBOLS.get(mark.verdict, "○"), what, word_for(mark.verdict))
