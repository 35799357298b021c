"""What every reader returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from pipeline.core.columns import Array, Mark, group_ids, rows_by_group, texts
from pipeline.core.messages import Message, message
from pipeline.readers.curves import Curve


@dataclass(frozen=True)
class DeclaredSetup:
    """What the file says about some of its rows, to be checked against the part file."""

    rows: Array
    #: normal_module, teeth, pressure_angle, helix_angle, internal, ball_diameter, span_teeth
    gear: dict[str, float] = field(default_factory=dict)
    #: The file's own lower and upper limit, in `unit`.
    limits: tuple[float | None, float | None] = (None, None)
    unit: str = ""
    #: For `gearqc init` only: face_width, profile_shift and nominal; and each characteristic's grade.
    more: dict[str, float] = field(default_factory=dict)
    grades: dict[str, int] = field(default_factory=dict)
    #: The lower limit could also be this, since the sign of its tolerance is in doubt.
    other_lower: float | None = None


@dataclass(frozen=True)
class Aside:
    """Something in a file that belongs to no single gear, but that a signer must see."""

    mark: Mark
    name: str
    line: int
    sheet: str = ""
    value: float = math.nan
    message: Message | None = None


class ReadColumn(NamedTuple):
    #: Counts from 0.
    number: int
    header: str
    #: The name that its readings bear.
    title: str
    role: str
    note: str


@dataclass(frozen=True)
class ReadTable:
    """Where a table was found, and what its columns and titles were taken for."""

    sheet: str
    header_line: int
    lines: Array
    columns: list[ReadColumn]
    titled: dict[str, str]


@dataclass
class GaugeFile:
    readings: pd.DataFrame
    #: For people: format, encoding, separator and the like.
    detected: dict[str, str]
    #: Each column of a table: header, meaning, unit.
    columns: list[dict[str, str]] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    declared: list[DeclaredSetup] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    asides: list[Aside] = field(default_factory=list)
    #: Rows, `NAMED_BY` or a key of `ABOUT_BATCH`, and what the file states under it for those rows' batches.
    about_batches: list[tuple[Array, str, str]] = field(default_factory=list)
    #: People write a table, and may leave a cell empty to mean "as above".
    is_table: bool = False
    #: Of a taught form: by key of the layout, the cells that each of the first readings has it from.
    cells: dict[str, pd.Categorical] = field(default_factory=dict)
    #: Of a taught form: by each place that the layout keeps from the values, the names that it would be read under.
    beside_values: dict[str, list[str]] = field(default_factory=dict)
    #: Of a file that was read by its headers.
    tables: list[ReadTable] = field(default_factory=list)

    @property
    def batches_named(self) -> list[tuple[str, str]]:
        """Each with its part."""
        first = group_ids(self.readings["part"], self.readings["batch"])[1]
        return list(zip(*(texts(self.readings[key].array[first]) for key in ("part", "batch")), strict=True))

    @property
    def why_empty(self) -> Message:
        if self.warnings:
            return message("file.no_readings_because", why=self.warnings[0])
        return message("file.no_readings")


def stated_in(column: pd.Categorical, key: str) -> list[tuple[Array, str, str]]:
    """Entries for `about_batches`, from a text for each reading. An empty one states nothing."""
    return [(rows, key, text) for rows in rows_by_group(group_ids(column)[0]) if (text := column[rows[0]])]


def unused_bonus(names: Iterable[str]) -> list[Message]:
    """The warning for characteristics to which the file grants a bonus tolerance, if there are any."""
    distinct = list(dict.fromkeys(names))
    return [message("grading.bonus_unused", names=distinct)] if distinct else []
