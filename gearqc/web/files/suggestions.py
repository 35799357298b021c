"""What the teaching form offers for a file."""

import glob
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from gearqc.web.files.opened import Reading
from pipeline.core import vocabulary
from pipeline.core.columns import Mark, labels_in
from pipeline.core.errors import GearqcError
from pipeline.grading.remarks import Kind
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS, looks_numeric
from pipeline.readers.tables.wide import NAMELESS
from pipeline.readers.taught.form import Form


def file_pattern(name: str) -> str:
    """Numbers in a name, such as a lot or a date, change from file to file.

    >>> file_pattern("line_L31_2026-03-02.csv"), file_pattern("0302.csv")
    ('line_L*.csv', '[0-9]*.csv')
    """
    pattern = re.sub(r"[0-9]+([-_. ]*[0-9]+)*", "*", glob.escape(name).replace("|", "?"))
    return f"[0-9]{pattern}" if pattern.startswith("*") else pattern


def fixed_labels(layout: Layout, form: Form) -> list[str]:
    """The title, and the words beside the places: an inserted row or column moves one of them."""
    rows, columns = layout.value_range
    named = [place for places in layout.places.values() for place in places]
    heads = [place.column for place in named if place.row is None and place.column is not None]
    last = min(columns.stop, form.width)
    if layout.gears == "rows":
        heads += [columns.start, last - 1]
    beside = [Place(rows.start - 1, column) for column in (*heads, last) if rows.start]
    beside += [Place(place.row, place.column - 1) for place in named if place.is_cell and place.column]
    top = int(form.rows[0]) if len(form.rows) else 0
    title = [Place(top, n) for n, text in enumerate(form.row(top)) if text.strip() and top < rows.start][:1]

    labels = {}
    for place in (place for place in (*title, *beside) if place not in named):
        text = vocabulary.tidy(form.text(place.row or 0, place.column or 0))
        # A number may be a serial or a date, which the next form does not share.
        if (
            text
            and not looks_numeric(text)
            and not re.search("[0-9]{3}" if place in title else "[0-9]", text)
        ):
            labels[str(place)] = text
    # Other files have the common words too, and would be taken for shifted forms.
    own = [cell for cell, text in labels.items() if not _is_common(text)]
    return own if len(own) > 1 else list(labels)


def _is_common(text: str) -> bool:
    return bool(vocabulary.title_role(text) or vocabulary.role(text) or vocabulary.characteristic(text))


def column_names(reading: Reading, form: Form | None) -> list[str]:
    """Of a table. Where none was found, the fullest row of words is taken for its header."""
    file = reading.read.file
    if file:
        headers = [column.header for table in file.tables for column in table.columns]
    elif form and reading.sheets.has_cells and not reading.read.profile.layout:
        rows = map(form.row, form.rows[:HEADER_WITHIN_ROWS].tolist())
        words = ([cell for cell in row if cell.strip() and not looks_numeric(cell)] for row in rows)
        headers = max(words, key=len, default=[])
    else:
        headers = []
    return _distinct(vocabulary.heading(header).name for header in headers)


def reading_names(reading: Reading) -> list[str]:
    """The characteristics as the file names them."""
    if not (file := reading.read.file):
        return []
    names = labels_in(file.readings["name"].array[file.readings["mark"].to_numpy() == Mark.READING])
    return _distinct(name for name in names if not name.startswith(NAMELESS))


def unknown_names(reading: Reading) -> set[str]:
    return {
        remark.name
        for remark in reading.graded.remarks
        if remark.kind == Kind.NOT_UNDERSTOOD or remark.message.code.startswith(("name.", "unit."))
    }


def characteristics(reading: Reading) -> Iterator[str]:
    """Of the file's parts; of all parts while those are not known."""
    catalogue = reading.inspector.catalogue
    for part in list(reading.graded.plans) or catalogue.part_names:
        with suppress(GearqcError):
            plan = catalogue.plan(part)
            for limits in (plan.limits, *plan.stage_limits.values()):
                yield from (name for name, limit in limits.items() if limit.applies)


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))
