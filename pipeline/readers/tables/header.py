"""What a table's header says about its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN
from pipeline.core.columns import ABOUT_BATCH
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.profile import GaugeProfile

HEADER_WITHIN_ROWS = 100
_NAME_WITHIN_CELLS = 15
_REMEMBERED_LENGTH = 200
IDENTITY = ("part", "batch", "serial", "measured_at")
#: The role of a work order, which becomes the batch if nothing else gives one.
JOB = "job"
_LIKE_SERIAL = re.compile(r"[A-Za-z][A-Za-z0-9-]{0,20}[0-9]")


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    #: A role such as "serial", or "ignore"; "" for a column of readings or one not understood.
    role: str = ""
    characteristic: str = ""
    unit: str = ""
    flank: str = ""
    number: str = ""
    #: What a column without a role holds, such as "nominal" or "verdict".
    note: str = ""
    #: Of a value column: the sample that its heading names, and whether it holds deviations from nominal.
    sample: str = ""
    is_deviation: bool = False


def describe(index: int, header: str, profile: GaugeProfile) -> Column:
    is_plain = not profile.columns and len(header) <= _REMEMBERED_LENGTH
    return _describe_plain(index, header) if is_plain else _describe(index, header, profile.columns)


# A gauge repeats its header in every file.
@lru_cache(maxsize=4096)
def _describe_plain(index: int, header: str) -> Column:
    return _describe(index, header, {})


def _describe(index: int, header: str, named: Mapping[str, str]) -> Column:
    header = " ".join(vocabulary.tidy(header).split())
    parts = vocabulary.heading(header)
    given = named.get(header) or named.get(parts.name)
    if given == vocabulary.IGNORE or given in (*vocabulary.roles(), *ABOUT_BATCH):
        return Column(index, header, parts.name, role=given, unit=parts.unit)
    if given in vocabulary.notes():
        return Column(index, header, given, unit=parts.unit, note=given)
    is_repeated_value = parts.number.isdigit() and vocabulary.role(parts.stem) == "value"
    if not given and (role := "value" if is_repeated_value else vocabulary.role(parts.name)):
        return Column(
            index, header, parts.name, role=role, unit=parts.unit, sample=parts.number * is_repeated_value
        )
    characteristic = given or vocabulary.characteristic(parts.name)
    # Brackets may hold a unit, as in "Nominal (mm)", or be part of the name, as in "Tol (+)".
    whole = parts.name if vocabulary.is_any_unit(parts.unit) else header
    note = "" if characteristic else vocabulary.note(whole) or vocabulary.note(parts.name)
    return Column(index, header, parts.name, "", characteristic, parts.unit, parts.flank, parts.number, note)


def header_score(cells: Sequence[str], profile: GaugeProfile) -> int:
    """How many cells are known headers, if the row can be a header at all; else 0."""
    filled = [cell for cell in cells if cell.strip()]
    if any(vocabulary.row_name_rank(cell) is not None for cell in filled[:_NAME_WITHIN_CELLS]):
        listed = [
            c for c in with_samples([describe(n, cell, profile) for n, cell in enumerate(cells)]) if c.header
        ]
        meanings = {column.role or column.note for column in listed} - {""}
        if "characteristic" in meanings and (len(meanings) > 1 or len(listed) == 2 < len(cells)):
            return 1 + sum(bool(column.role or column.note or column.characteristic) for column in listed)
    if not filled or sum(map(looks_numeric, filled)) * 2 >= len(filled):
        return 0
    columns = [describe(0, cell, profile) for cell in filled if not looks_numeric(cell)]
    roles = {column.role for column in columns} - {""}
    measured = sum(bool(column.characteristic) for column in columns)
    if {"characteristic", "value"} <= roles or len(roles & set(IDENTITY)) > 1:
        return len(roles) + measured
    # One known word among others may be a data row, or a title such as "Part, PINION-20".
    if measured + len(roles) > 1 and (measured or "serial" in roles or "value" in roles):
        return len(roles) + measured
    if len(filled) == 1:
        return int(columns[0].characteristic in BUILT_IN)
    return int(bool(measured or "serial" in roles) and not any(map(looks_numeric, filled)))


def looks_numeric(cell: str) -> bool:
    text = cell.strip().lstrip("+-−")
    return text[:1] in tuple("0123456789.,") and not text.strip("0123456789.,:/-+ TeE")


def with_samples(columns: list[Column]) -> list[Column]:
    """In a table with a row per characteristic, find that column and the values by what stands beside them."""
    free = [column for column in columns if not column.role and not column.characteristic]
    roles = {column.role for column in columns}
    values = {
        c.index: replace(c, role="value", note="", sample=n)
        for c in free
        if (n := vocabulary.sample_number(c.name))
    }
    if "value" not in roles:
        values |= {c.index: replace(c, role="value", note="") for c in free if c.note == "measured"}
    if "value" not in roles and not values:
        values = {
            c.index: replace(c, role="value", note="", is_deviation=True)
            for c in free
            if c.note == "deviation"
        }
    if "characteristic" not in roles:
        ranked = [(rank, c.index) for c in free if (rank := vocabulary.row_name_rank(c.name)) is not None]
        if not ranked or any(c.characteristic for c in columns) or not (values or "value" in roles):
            return columns
        values[min(ranked)[1]] = replace(columns[min(ranked)[1]], role="characteristic", note="")
    elif "value" not in roles and not values:
        # Serials as headings; or a verdict's word, which then heads the values.
        serials = {
            c.index: replace(c, role="value", sample=c.name) for c in free if _LIKE_SERIAL.fullmatch(c.name)
        }
        values = serials or {c.index: replace(c, role="value", note="") for c in free if c.note == "verdict"}
        values = values if serials else dict(list(values.items())[:1])
    found: list[Column] = []
    for column in (values.get(column.index, column) for column in columns):
        # One heading over several samples leaves the others empty.
        if not column.header and found and found[-1].role == "value":
            column = replace(found[-1], index=column.index, header="", sample="")
        found.append(column)
    return found


def _is_job(column: Column, profile: GaugeProfile) -> bool:
    return vocabulary.is_job(column.name) and not profile.columns.keys() & {column.header, column.name}


def describe_columns(cells: Sequence[str], line: int, profile: GaugeProfile) -> list[Column]:
    columns = with_samples([describe(index, cell, profile) for index, cell in enumerate(cells)])
    columns = [replace(c, role=JOB) if _is_job(c, profile) else c for c in columns]
    seen: dict[str, Column] = {}
    for column in columns:
        if column.role in seen and column.role not in ("value", JOB, *ABOUT_BATCH):
            raise FileRefusedError(
                message(
                    "table.column_twice",
                    first=seen[column.role].header,
                    second=column.header,
                    role=column.role,
                ),
                line,
            )
        if column.role not in ("", vocabulary.IGNORE):
            seen[column.role] = column
    return columns
