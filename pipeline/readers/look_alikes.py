"""Small text tables that are so alike that they can be read as one.

Some rules look at a whole file: its decimal mark, its order of day and month, which characteristics it has. Files are
alike only if each of those rules finds the same in every one of them, and so in all of them together.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import ABOUT_BATCH
from pipeline.core.vocabulary import tidy
from pipeline.readers.detect import complete
from pipeline.readers.format import Options
from pipeline.readers.formats import format_of
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis import sheet as pcdmis
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content, FromPath
from pipeline.readers.tables.delimited import plain_rows, separator_of
from pipeline.readers.tables.grid import grid_from_rows
from pipeline.readers.tables.header import IDENTITY, JOB, Column, describe_columns, header_score
from pipeline.readers.tables.long import may_number_rows
from pipeline.readers.tables.rows import day_with_clock
from pipeline.readers.tables.sections import is_data_from_here
from pipeline.readers.tables.table import read_tables
from pipeline.readers.tables.titles import is_title
from pipeline.readers.text.numbers import spelling_of
from pipeline.readers.text.times import date_orders
from pipeline.readers.text_table import TextTable

#: A larger file gains little from sharing its work.
_LARGEST_BYTES = 10_000
#: What says which limit a value is judged by.
_WHAT_IS_MEASURED = ("part", "stage", "characteristic", "unit")


@dataclass(frozen=True)
class PlainTable:
    """A header in the first line, and below it nothing but whole rows of gears."""

    header: list[str]
    rows: list[list[str]]
    #: Equal for look-alikes.
    likeness: tuple[object, ...]


class _Header(NamedTuple):
    cells: list[str]
    columns: list[Column]
    separator: str


class PlainTables:
    """Finds them in one file after another, which mostly repeat their header."""

    def __init__(self, known_words: Iterable[str]) -> None:
        self._known_words = known_words
        self._last: tuple[object, _Header | None] = (None, None)

    def of(self, content: Content, profile: GaugeProfile) -> PlainTable | None:
        if len(content.data) > _LARGEST_BYTES or profile.layout or profile.header or profile.sample_numbers:
            return None
        if not isinstance(format_of(content), TextTable) or pcdmis.may_be_report(content.head):
            return None
        text, encoding = Options(profile, self._known_words).decode(content)
        first_line, _, body = text.partition("\n")
        if (form := (profile, content.from_path.values, encoding, first_line)) != self._last[0]:
            self._last = form, _plain_header(first_line, profile, content.from_path)
        if not (header := self._last[1]):
            return None
        rows = plain_rows(body, header.separator)
        if (
            not rows
            or len(rows[0]) != len(header.cells)
            or not is_data_from_here(header.cells, rows[0], profile)
        ):
            return None
        spelt = _spelling(header.columns, rows, profile)
        return (
            PlainTable(header.cells, rows, (form, spelt, _measured(header.columns, rows))) if spelt else None
        )


def _plain_header(line: str, profile: GaugeProfile, from_path: FromPath) -> _Header | None:
    separator = separator_of(line, profile)
    (cells,) = plain_rows(f"{line}\n", separator) or [[]]
    if not header_score(cells, profile) or is_title(cells):
        return None
    columns = describe_columns(cells, 1, profile)
    return _Header(cells, columns, separator) if _are_plain(columns, profile, from_path) else None


def _are_plain(columns: list[Column], profile: GaugeProfile, from_path: FromPath) -> bool:
    """Each row names its gear, and has either one named value or a column for each characteristic."""
    roles = [column.role for column in columns]
    if any(
        not c.header or c.note or c.sample or c.role in ABOUT_BATCH or may_number_rows(c) for c in columns
    ):
        return False
    is_long = roles.count("value") == 1 and "characteristic" in roles and all(roles)
    is_wide = "value" not in roles and "characteristic" not in roles
    # Without any of these, the batch is named after its file.
    has_batch = (
        "batch" in roles or "measured_at" in roles or tidy(profile.batch) or "batch" in from_path.values
    )
    has_only_clock = "time" in roles and "measured_at" not in roles
    return (is_long or is_wide) and "serial" in roles and bool(has_batch) and not has_only_clock


def _spelling(
    columns: list[Column], rows: list[list[str]], profile: GaugeProfile
) -> tuple[object, ...] | None:
    """Of its numbers and dates. None if a cell is missing or no plain number."""

    def cells(*roles: str) -> set[str]:
        return {row[column.index] for column in columns if column.role in roles for row in rows}

    if not all(map(tidy, cells(*IDENTITY, JOB, "characteristic", "value"))):
        return None
    numbers = spelling_of(cells("", "value")), spelling_of(cells("temperature_c"))
    places = [column.index for role in ("measured_at", "time") for column in columns if column.role == role]
    times = {day_with_clock(*(row[n] for n in places)) for row in rows if places}
    return None if None in numbers else (*numbers, date_orders(times, profile.date_order))


def _measured(columns: list[Column], rows: list[list[str]]) -> list[tuple[object, ...]]:
    named = [column.index for column in columns if column.role in _WHAT_IS_MEASURED]
    wide = [column.index for column in columns if not column.role]
    kinds = ((*(row[n] for n in named), *(bool(row[n].strip()) for n in wide)) for row in rows)
    return list(dict.fromkeys(kinds))


def read_together(tables: Sequence[PlainTable], options: Options, from_path: FromPath) -> GaugeFile | None:
    """Look-alikes as one table, with its lines counted through. None unless every row is read as a gear's."""
    rows = [tables[0].header, *chain.from_iterable(table.rows for table in tables)]
    grid = grid_from_rows(rows, range(1, len(rows) + 1))
    file = read_tables([grid], options.profile, {"format": TextTable.name}, options.known_words)
    lines = file.readings["line"].to_numpy()
    if file.asides or len(np.unique(lines)) < len(rows) - 1:
        return None
    file_of_row = np.repeat(np.arange(len(tables), dtype=np.int16), [len(table.rows) for table in tables])
    file = replace(file, readings=file.readings.assign(file_in_bundle=file_of_row[lines - 2]))
    return complete(file, options.profile, from_path, stem="")
