"""The rows of a table that hold no gear: totals, nominals, masters and remarks."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark, labels_in, look_up, matches, split
from pipeline.core.messages import message
from pipeline.readers.gauge_file import Aside
from pipeline.readers.tables.header import IDENTITY, JOB, looks_numeric
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.titles import failing_verdicts
from pipeline.readers.text.limits import number

#: With what they mean above the readings.
_EXTREMES = {"max": "upper_limit", "min": "lower_limit", "最大": "upper_limit", "最小": "lower_limit"}
_LABEL_SPACE = " \t\u3000\xa0:：."
#: No label has this many digits in a row, and most serials and times do.
_MANY_DIGITS = "[0-9]{3}"


def without_non_readings(section: Section, cell_counts: Array) -> Section:
    body = section.body
    skipped = {**_remarks(section, cell_counts), **_labelled_rows(section)}
    if not skipped:
        return section
    section = _with_units_below_limits(section, skipped)
    places = dict.fromkeys((skipped[row], body.lines[row]) for row in sorted(skipped))
    listed = [message("table.at_line", text=text, line=line) for text, line in list(places)[:9]]
    kept = section.take(np.delete(np.arange(len(body)), list(skipped)))
    asides = [
        *section.asides,
        *failing_verdicts(body, skipped),
        *_unexplained_extremes(section, kept, skipped),
    ]
    notes = [message("table.totals", rows=listed)]
    return replace(kept, notes=notes, asides=asides, limit_rows=_limit_rows(section, kept, skipped))


def _with_units_below_limits(section: Section, skipped: dict[int, str]) -> Section:
    """A row labelled Unit may follow those of the limits. It is added to `skipped`."""
    row = next((n for n in range(len(section.body)) if n not in skipped), 0)
    cells = section.body.row(row)
    label = next(filter(str.strip, cells), "")
    if not row or vocabulary.role(label) != "unit":
        return section
    skipped[row] = label.strip()
    columns = list(section.columns)
    for column, cell in zip(section.columns, cells, strict=False):
        if column.role in ("", "value") and cell != label:
            # Two units that differ make one that no reading can have.
            both = dict.fromkeys(filter(None, (column.unit, vocabulary.unit(cell))))
            columns[column.index] = replace(column, unit="/".join(both))
    return replace(section, columns=columns)


def _limit_rows(section: Section, kept: Section, skipped: dict[int, str]) -> dict[str, tuple[str, list[str]]]:
    found: dict[str, tuple[str, list[str]]] = {}
    for row, label in sorted(skipped.items()):
        note = vocabulary.note(label)
        if note not in vocabulary.LIMIT_NOTES:
            note = vocabulary.note(vocabulary.heading(label).name)
        if len(kept.body) and section.body.lines[row] < kept.body.lines[0]:
            note = next((end for word, end in _EXTREMES.items() if label.casefold().startswith(word)), note)
        if note in vocabulary.LIMIT_NOTES:
            found.setdefault(note, (label, section.body.row(row)))
    return found


def _unexplained_extremes(section: Section, kept: Section, skipped: dict[int, str]) -> Iterator[Aside]:
    """A Max or Min below the readings must be one of them. Above them it is a limit."""
    for row, label in skipped.items():
        line, cells = int(section.body.lines[row]), section.body.row(row)
        if (
            not label.casefold().startswith(tuple(_EXTREMES))
            or not len(kept.body)
            or line < kept.body.lines[0]
        ):
            continue
        for column in section.columns:
            cell = cells[column.index].strip() if column.index < len(cells) else ""
            if column.role in ("", "value") and not column.note and not math.isnan(value := number(cell)):
                others = np.array([number(text) for text in labels_in(kept.cells(column))])
                decimals = len(re.split("[.,]", cell + ".")[1])
                if not (np.abs(others - value) <= 0.51 / 10**decimals).any():
                    yield Aside(Mark.UNREAD, label, line, section.body.sheet, value)


def _labelled_rows(section: Section) -> dict[int, str]:
    body, totals = section.body, vocabulary.summary_labels()
    present = [column for column in section.columns if column.index < len(body.columns)]
    identity = [column for column in present if column.role in IDENTITY]
    found: dict[int, str] = {}
    for column in present:
        is_number = column.note == "running_number"
        if (
            column.role not in (*IDENTITY, JOB, "characteristic")
            and not is_number
            and (column.index or column.role == "operator")
        ):
            continue
        cells = body.columns[column.index]
        codes, labels = split(cells)
        is_total, is_reference = np.zeros((2, len(labels)), dtype=bool)
        for n in np.flatnonzero(~matches(labels, _MANY_DIGITS)).tolist():
            is_total[n] = labels[n].strip(_LABEL_SPACE).casefold() in totals
            is_reference[n] = column.role != "characteristic" and vocabulary.is_reference(labels[n])
        if not is_total.any() and not is_reference.any():
            continue
        # In place of a serial, "Master" is no gear even with a time beside it. A batch called MAX has serials.
        is_certain = is_reference[codes] & (
            column.role == "serial" or (is_number and not section.column("serial"))
        )
        is_label = (is_total | is_reference)[codes]
        for other in identity:
            if other is not column and not (column.role == "serial" and other.role in ("part", "batch")):
                is_label &= look_up(body.columns[other.index], lambda cell: not cell.strip())
        if column.role in ("part", "batch", JOB):
            is_label &= np.bincount(codes)[codes] <= section.blocks.max(initial=0) + 1
        if not is_label.all() or is_certain.any():
            found.update((row, cells[row].strip()) for row in np.flatnonzero(is_label | is_certain).tolist())
    return found


def _remarks(section: Section, cell_counts: Array) -> dict[int, str]:
    """Lines such as "End of report": words in the first cell alone."""
    if len(section.columns) < 2 or not len(section.body):
        return {}
    first = section.body.columns[0]
    alone = np.flatnonzero(cell_counts == 1).tolist()
    if not alone:
        return {}
    codes, _ = split(first)
    in_full_rows = np.isin(codes, codes[cell_counts > 1])
    return {
        row: text
        for row in alone
        if not in_full_rows[row] and (text := first[row].strip()) and not looks_numeric(text)
        if text[0] in "#*-="
        or " " in text
        or (section.columns[0].role and not any(map(str.isdigit, text)))
        or vocabulary.says_fail(text)
        if not _is_unsplit_row(text, len(section.columns))
    }


def _is_unsplit_row(text: str, width: int) -> bool:
    """A row written with another separator lands in the first cell whole."""
    fields = max(
        (text.split(mark) for mark in (";", ",", "\t", "|", None)),
        key=lambda cells: (len(cells) == width, len(cells)),
    )
    numbers = sum(
        bool(re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+ ?[a-zµμ]{0,2}", field.strip())) for field in fields
    )
    return len(fields) == width and numbers >= 2 and not text.startswith("#")
