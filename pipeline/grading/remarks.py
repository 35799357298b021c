"""What gearqc did not grade in a file: refusals, and whatever else could hide a failure."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    GEAR_KEY,
    SEARCHED_TRACE,
    Array,
    GearKey,
    has_time_of_day,
    is_blank,
    microseconds,
    texts,
)
from pipeline.core.language import ENGLISH, Language
from pipeline.core.messages import Message, Text, compose, english, file_shown, joined, message, say
from pipeline.readers.source import Source


class Kind(StrEnum):
    """The values are stored in databases and never change."""

    FILE = "file"  # refused whole
    ROW = "row"  # refused
    SET_UP = "set_up"  # a stored reading that a regrade cannot judge
    GAUGE_SAYS_FAIL = "gauge_says_fail"
    NOT_UNDERSTOOD = "not_understood"  # a column of numbers
    DOUBT = "doubt"  # a number that may have lost its end, or that the bench has queried
    NO_VALUES = "no_values"  # a gear that is only listed


REFUSALS = (Kind.FILE, Kind.ROW, Kind.SET_UP)
#: The code of the message that notes a value which the bench has queried.
QUERIED = "bench.queried"
#: Refusals that cast no doubt on the row's number.
_BESIDE_THE_NUMBER = (
    "time.",
    "part.",
    "name.",
    "row.temperature",
    "row.empty",
    "row.no_serial",
    "row.name",
    "row.exponent",
)
#: Messages that are about a whole column or file, although each row gets one.
_GENERAL = ("part.", "name.", "unit.", "grading.", "row.exponent", "row.name_is_error")


class Remark(NamedTuple):
    source: Source
    message: Message
    kind: Kind = Kind.FILE
    line: int = 0
    sheet: str = ""
    part: str = ""
    batch: str = ""
    serial: str = ""
    stage: str = ""
    name: str = ""
    characteristic: str = ""
    flank: str = ""
    value: float | None = None
    #: Microseconds since 1970, by the clock as written.
    measured_at: float | None = None
    utc_offset_min: float | None = None
    #: A refused row of a known part's gear, which cannot pass while the refusal stands.
    has_gear: bool = False
    die: str = ""
    powder_lot: str = ""
    furnace_run: str = ""
    gauge: str = ""
    #: Of the numbers in a column that is not understood; or the last change of what could not be opened.
    digest: str = ""

    @property
    def reason(self) -> str:
        return english(self.message)

    @property
    def is_refusal(self) -> bool:
        return self.kind in REFUSALS

    @property
    def is_query(self) -> bool:
        return self.message.code == QUERIED

    @property
    def has_sound_value(self) -> bool:
        """It was refused for something else than its number, which may therefore be a true failure."""
        return self.value is not None and self.message.code.startswith(_BESIDE_THE_NUMBER)

    @property
    def is_timed(self) -> bool:
        return bool(has_time_of_day(np.array(self.measured_at or 0)))

    @property
    def gear_key(self) -> GearKey:
        return self.part, self.batch, self.serial, self.stage

    @property
    def identity(self) -> tuple[object, ...]:
        """What the file says there. Never the message, whose words and cause may change."""
        version = (
            (self.source.sha256 or self.source.path + self.digest) if self.kind == Kind.FILE else self.digest
        )
        what = (self.name, self.characteristic, self.value, self.measured_at)
        return (self.kind, version, *self.gear_key, *what, self.has_gear)

    def place(self, file: str | None = None) -> str:
        where: list[Text] = [file_shown(file or self.source.name)]
        if self.sheet:
            where.append(say("sheet {sheet}", sheet=self.sheet))
        if self.line:
            where.append(say("line {line}", line=self.line))
        return english(joined(", ", filter(None, where)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.source.name,
            "line": self.line or None,
            "reason": str(self.message),
            "path": self.source.path,
            **{key: getattr(self, key) or None for key in ("sheet", "part", "batch", "serial")},
            "code": self.message.code,
        }

    @property
    def shown_path(self) -> str:
        path = Path(self.source.path)
        return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)

    def said_in(self, language: Language) -> str:
        return f"{language.word(self.place(self.shown_path))}: {language.word(self.message)}"

    def __str__(self) -> str:
        return self.said_in(ENGLISH)


def refused_rows(
    readings: pd.DataFrame, source: Source, has_gear: Array | None = None, kind: Kind = Kind.ROW
) -> list[Remark]:
    """A remark for each row of a readings table that has a `refusal`."""
    positions = np.flatnonzero(~is_blank(readings["refusal"]))
    if not len(positions):
        return []
    rows = readings.take(positions)
    numbers = (rows["value"].to_numpy(), microseconds(rows["measured_at"]), rows["utc_offset_min"].to_numpy())
    fields = zip(
        rows["line"].tolist(),
        *(texts(rows[key]) for key in ("sheet", *GEAR_KEY, "name", "characteristic", "flank")),
        *([None if number != number else number for number in column.tolist()] for column in numbers),
        [False] * len(rows) if has_gear is None else has_gear[positions].tolist(),
        *(texts(rows[key]) for key in SEARCHED_TRACE),
        strict=True,
    )
    return [Remark(source, why, kind, *row) for why, row in zip(texts(rows["refusal"]), fields, strict=True)]


def without_copies(remarks: Iterable[Remark]) -> list[Remark]:
    """For showing: a row that several files repeat is listed once, as is a file refused for several batches."""
    seen: Counter[tuple[object, ...]] = Counter()
    found: dict[tuple[object, ...], Remark] = {}
    for remark in remarks:
        said = (
            (remark.source,)
            if remark.kind == Kind.FILE
            else (*remark.identity, remark.is_timed or remark.source.sha256)
        )
        seen[remark.source, said] += remark.kind != Kind.FILE
        found.setdefault((*said, seen[remark.source, said]), remark)
    return list(found.values())


class Repeated(NamedTuple):
    """Remarks of one file with one and the same message, shown once."""

    first: Remark
    lines: list[int]

    def place(self, file: str | None = None) -> str:
        if len(self.lines) == 1:
            return self.first.place(file)
        lines = message("row.lines", count=len(self.lines), lines=list(dict.fromkeys(self.lines))[:11])
        return english(compose("{}, {}", self.first._replace(line=0).place(file), lines))

    @property
    def serial(self) -> str:
        return self.first.serial if len(self.lines) == 1 else ""

    @property
    def reason(self) -> str:
        return self.first.reason

    def said_in(self, language: Language) -> str:
        return f"{language.word(self.place(self.first.shown_path))}: {language.word(self.first.message)}"

    def __str__(self) -> str:
        return self.said_in(ENGLISH)


def gathered(remarks: Iterable[Remark]) -> list[Repeated]:
    """An unknown part, name or unit is one mistake, however many rows it refuses."""
    found: dict[object, Repeated] = {}
    for number, remark in enumerate(remarks):
        is_general = remark.message.code.startswith(_GENERAL)
        key = (remark.source, remark.sheet, remark.message) if is_general else number
        found.setdefault(key, Repeated(remark, [])).lines.append(remark.line)
    return list(found.values())
