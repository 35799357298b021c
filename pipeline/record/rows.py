"""The readings of one characteristic of one gear, as each file has them. The record's rules compare these."""

import math
from bisect import bisect
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pipeline.core.columns import Array, group_ids, is_blank, latest_meant, microseconds, texts
from pipeline.core.verdicts import Verdict
from pipeline.record.decisions import moved_in
from pipeline.record.facts import Facts, Sightings

_MINUTE_US = 60e6
_COLUMNS = (
    "gear",
    "characteristic",
    "entry",
    "file_id",
    "flank",
    "tooth",
    "detail",
    "derived_from",
    "verdict",
    "measured_at",
    "utc_offset_min",
)


class Time(NamedTuple):
    """In microseconds. A bare date spans its day. No time is NaN, which is neither before nor after any."""

    earliest: float
    latest: float

    @classmethod
    def of(cls, clock: float, utc_offset_min: float = 0) -> "Time":
        shift = utc_offset_min * _MINUTE_US
        return cls(clock - shift, float(latest_meant(clock)) - shift)

    @property
    def has_time_of_day(self) -> bool:
        return self.earliest == self.latest

    def is_after(self, other: "Time") -> bool:
        return self.earliest > other.latest


class Row(NamedTuple):
    reading: int
    file_id: int
    presence: int
    #: Entries: by which it came into this file and left it, and by which any file first gave it.
    came_at: int
    left_at: float
    first_given_at: int
    #: Another file gave it first.
    is_copy: bool
    #: The id of the move that brought its file, or 0.
    move: int
    #: How often its gear had been sent to rework when it was first given.
    reworks: int
    flank: str
    #: Tooth and numbered position.
    place: tuple[str, str]
    is_derived: bool
    fails: bool
    clock: float
    utc_offset_min: float
    time: Time

    @property
    def measurement(self) -> tuple[int, int]:
        """What a file gains after a rework is a measurement of its own."""
        return self.file_id, self.reworks

    def covers(self, other: "Row") -> bool:
        """One flank says nothing of the other, and a value worked out from sizes nothing of a measured one."""
        return same_flank(self.flank, other.flank) and (other.is_derived or not self.is_derived)


def same_flank(one: str, other: str) -> bool:
    return one == other or not one or not other


def characteristic_groups(facts: Facts) -> Array:
    """Per reading, a number that it shares with the others of its gear and characteristic."""
    return group_ids(facts.readings["gear"], facts.readings["characteristic"])[0]


def rows_by_characteristic(
    facts: Facts, sightings: Sightings, chosen: Array
) -> Iterator[tuple[tuple[int, str], list[Row]]]:
    """By gear and characteristic. `chosen` is a mask of readings that takes such groups whole."""
    sightings = sightings.where(np.flatnonzero(chosen[sightings.reading]))
    if not len(sightings.reading):
        return
    column = {name: facts.readings[name].array[sightings.reading] for name in _COLUMNS}
    keys = zip(column["gear"].tolist(), texts(column["characteristic"]), strict=True)
    moves = moved_in(facts.decisions)

    def reworks_before(gear: int, entry: int) -> int:
        return bisect(facts.reworked.get(gear, ()), entry)

    fields = zip(
        *(numbers.tolist() for numbers in sightings[:-1]),
        column["entry"].tolist(),
        (np.asarray(column["file_id"]) != sightings.file_id).tolist(),
        (moves.get(file_id, 0) for file_id in sightings.file_id.tolist()),
        map(reworks_before, column["gear"].tolist(), column["entry"].tolist()),
        texts(column["flank"]),
        zip(texts(column["tooth"]), texts(column["detail"]), strict=True),
        (~is_blank(column["derived_from"])).tolist(),
        (np.asarray(column["verdict"]) == Verdict.FAIL).tolist(),
        microseconds(column["measured_at"]).tolist(),
        column["utc_offset_min"].tolist(),
        strict=True,
    )
    groups: dict[tuple[int, str], list[tuple[Any, ...]]] = {}
    for key, row in zip(keys, fields, strict=True):
        groups.setdefault(key, []).append(row)
    for key, rows in groups.items():
        # Clocks are compared as written unless every one of them names its zone.
        is_zoned = all(math.isnan(clock) or not math.isnan(offset) for *_, clock, offset in rows)
        yield key, [Row._make((*row, Time.of(row[-2], row[-1] if is_zoned else 0))) for row in rows]
