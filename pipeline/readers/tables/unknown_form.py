"""Signs that a table was taken for what it is not. Its file is then refused, until a person teaches its layout."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array, Mark, is_blank, is_word, labels_in, look_up, matches, split
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import Message, message
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.wide import NAMELESS
from pipeline.readers.text.numbers import parse_numbers

#: Refusals of a row's shape, whose cause is seldom in the row itself when most rows have it.
_MISSHAPEN = ("row.too_long", "row.too_short", "row.no_serial", "row.above_header", "number.empty")
#: A few bad rows are best told one by one.
_FEWEST_UNUSABLE = 6
#: A sample this many times smaller than another, in most rows, is a tolerance or a deviation.
_TIMES_SMALLER = 20
_LIKE_A_HEADING = r"^\s*[+\-−±]?\s*\pL\D*$"


def mostly_unusable(readings: pd.DataFrame, known_words: Iterable[str]) -> FileRefusedError | None:
    has_number, is_named = ~np.isnan(readings["value"].to_numpy()), ~is_blank(readings["characteristic"])
    is_unusable = look_up(readings["refusal"], _is_nonsense)
    # One word throughout, such as ERR, is the gauge's way to give no value.
    if (
        is_unusable.any()
        and len(set(filter(is_word, labels_in(readings["refusal"].array[is_unusable])))) == 1
    ):
        is_unusable &= ~look_up(readings["refusal"], is_word)
    is_nameless = look_up(readings["name"], lambda name: not name or name.startswith(NAMELESS))
    if not (is_unusable.any() or is_nameless.any()):
        return None
    own_names = set(map(vocabulary.fold, known_words))
    is_named |= look_up(readings["name"], lambda name: vocabulary.fold(name) in own_names)
    is_unusable |= has_number & ~is_named & is_nameless
    # Words in a column that is not graded are remarks.
    counts = (readings["mark"].to_numpy() <= Mark.EXTRA) & (
        has_number | is_named | ~readings["optional"].to_numpy()
    )
    rows = np.flatnonzero(is_unusable & counts)
    if len(rows) < _FEWEST_UNUSABLE or 2 * len(rows) <= counts.sum():
        return None
    reason = message("table.unknown_form", count=len(rows), total=counts.sum())
    return _refusal(reason, readings["sheet"].array[rows[0]], readings["line"].to_numpy()[rows[0]])


def _is_nonsense(refusal: Message | str) -> bool:
    if not isinstance(refusal, Message):
        return False
    if is_word(refusal):  # but a visual check's word, or a spreadsheet's error, stands where it should
        return vocabulary.attribute_is_ok(refusal.get("cell")) is None and not refusal.get("cell").startswith(
            "#"
        )
    return refusal.code in _MISSHAPEN


def limits_as_values(
    section: Section, profile: GaugeProfile, known_words: Iterable[str]
) -> FileRefusedError | None:
    line = (
        _heading_among_values(section)
        or _tolerance_as_sample(section, profile)
        or _has_no_names(section, known_words)
    )
    return _refusal(message("table.limits_as_values"), section.body.sheet, line) if line else None


def _heading_among_values(section: Section) -> int:
    """The line on which a heading such as +TOL stands over more numbers of a column that is read; else 0."""
    for column in section.columns:
        if column.role not in ("", "value") or (
            column.header and not column.role and not column.characteristic
        ):
            continue
        codes, labels = split(section.cells(column))
        words = np.flatnonzero(matches(labels, _LIKE_A_HEADING)).tolist()
        headings = [code for code in words if vocabulary.note(labels[code]) in vocabulary.LIMIT_NOTES]
        for row in np.flatnonzero(np.isin(codes[:-1], headings))[:1].tolist() if headings else ():
            if not np.isnan(_numbers(section, column)[row + 1 :]).all():
                return int(section.body.lines[row])
    return 0


def _tolerance_as_sample(section: Section, profile: GaugeProfile) -> int:
    """Under one heading, a column without a number of its own is taken for a sample."""
    samples = [column for column in section.columns if column.role == "value"]
    if (
        profile.deviations
        or len(samples) < 2
        or any(column.sample or column.is_deviation for column in samples)
    ):
        return 0
    sizes = np.abs([_numbers(section, column) for column in samples])
    largest = np.fmax.reduce(sizes)
    is_size = largest >= 1
    is_small = (sizes > 0) & (sizes * _TIMES_SMALLER < largest) & is_size
    if (is_small.sum(axis=1) > max(is_size.sum() / 2, 1)).any():
        return int(section.body.lines[np.nonzero(is_small)[1].min()])
    return 0


def _has_no_names(section: Section, known_words: Iterable[str]) -> int:
    """The header's line, if it has a value beside its limits and gearqc found no column of characteristics."""
    measured = section.noted("measured")
    if (
        not measured
        or section.column("characteristic")
        or any(column.characteristic for column in section.columns)
    ):
        return 0
    is_own = vocabulary.fold(measured.name) in map(vocabulary.fold, known_words)
    return section.line if any(map(section.noted, vocabulary.LIMIT_NOTES)) and not is_own else 0


def _numbers(section: Section, column: Column) -> Array:
    codes, labels = split(section.cells(column))
    return np.asarray(parse_numbers(labels, may_group_thousands=False).values[codes])


def _refusal(reason: Message, sheet: str, line: int) -> FileRefusedError:
    return FileRefusedError(
        message("table.on_sheet", sheet=sheet, note=reason) if sheet else reason, int(line)
    )
