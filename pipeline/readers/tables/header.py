"""What a table's header says about its columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.profile import GaugeProfile

HEADER_WITHIN_ROWS = 100
IDENTITY = ("part", "batch", "serial", "measured_at")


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


def describe(index: int, header: str, profile: GaugeProfile) -> Column:
    header = " ".join(vocabulary.tidy(header).split())
    parts = vocabulary.heading(header)
    given = profile.columns.get(header) or profile.columns.get(parts.name)
    if given == vocabulary.IGNORE or given in vocabulary.roles():
        return Column(index, header, parts.name, role=given, unit=parts.unit)
    is_repeated_value = parts.number.isdigit() and vocabulary.role(parts.stem) == "value"
    if not given and (role := "value" if is_repeated_value else vocabulary.role(parts.name)):
        return Column(index, header, parts.name, role=role, unit=parts.unit)
    characteristic = given or vocabulary.characteristic(parts.name)
    return Column(index, header, parts.name, "", characteristic, parts.unit, parts.flank, parts.number)


def header_score(cells: Sequence[str], profile: GaugeProfile) -> int:
    """How many cells are known headers, if the row can be a header at all; else 0."""
    filled = [cell for cell in cells if cell.strip()]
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


def describe_columns(cells: Sequence[str], line: int, profile: GaugeProfile) -> list[Column]:
    columns = [describe(index, cell, profile) for index, cell in enumerate(cells)]
    seen: dict[str, Column] = {}
    for column in columns:
        if column.role in seen and column.role != "value":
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
