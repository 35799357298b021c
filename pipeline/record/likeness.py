"""What a file's gears and the stored ones look like, for telling which are the same."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pipeline.core.columns import TRACE, Array, GearKey, has_time_of_day, is_blank, microseconds, texts
from pipeline.core.serials import plain_serial
from pipeline.grading.files import GradedFile
from pipeline.record.facts import Arrival, Facts, Presence, State

#: All that is said of one gear: (characteristic, flank, tooth, numbered position, time, value) of each reading.
Values: TypeAlias = frozenset[tuple[Any, ...]]
_MINUTE_US = 60e6


class Likeness:
    """Each part of it is worked out only when asked for, since most files need none."""

    def __init__(self, graded: GradedFile, facts: Facts, arrival: Arrival) -> None:
        self.graded = graded
        self.facts = facts
        self.arrival = arrival

    @cached_property
    def incoming(self) -> dict[GearKey, Values]:
        keys, gear = self.graded.gears
        measured = _values(keys, gear, self.graded.readings, np.ones(len(gear), dtype=bool))
        return {remark.gear_key: frozenset() for remark in self.graded.remarks} | measured

    @cached_property
    def stored(self) -> dict[GearKey, Values]:
        facts, sightings = self.facts, self.facts.sightings
        gear = facts.column("gear")
        is_there = np.zeros(len(gear), dtype=bool)
        is_there[sightings.reading[sightings.presence == Presence.PRESENT]] = True
        # A gear that has left its file is known by all that it had.
        is_there |= ~np.isin(gear, gear[is_there])
        return _values(facts.gears, gear, facts.readings, is_there)

    @cached_property
    def files_of(self) -> dict[GearKey, dict[int, bool]]:
        """Per stored gear, the files that have had it, and whether each still does."""
        facts = self.facts
        sightings = facts.sightings.where(facts.sightings.presence != Presence.MOVED)
        gears = facts.column("gear")[sightings.reading].tolist()
        is_there = (sightings.presence == Presence.PRESENT).tolist()
        seen = set(zip(gears, sightings.file_id.tolist(), is_there, strict=True))
        for stored in facts.remarks:
            if stored.remark.has_gear:
                seen.add((facts.place_of_gear[stored.remark.gear_key], stored.file_id, not stored.dropped_at))
        files: dict[GearKey, dict[int, bool]] = {key: {} for key in facts.gears}
        # True sorts last, so one row that is still there is enough.
        for gear, file_id, is_present in sorted(seen):
            files[facts.gears[gear]][file_id] = is_present
        return files

    @cached_property
    def with_void_readings(self) -> set[GearKey]:
        """Not those that were moved, which stay moved when their rows are seen again."""
        gears = self.facts.column("gear")[
            (self.facts.column("state") == State.VOID) & ~self.facts.is_moved_out
        ]
        return {self.facts.gears[gear] for gear in gears.tolist()}

    @cached_property
    def with_failures(self) -> set[GearKey]:
        gears = self.facts.column("gear")[(self.facts.column("failed_at") > 0) & ~self.facts.is_moved_out]
        return {self.facts.gears[gear] for gear in gears.tolist()}

    def has_other_origin(self, gear: GearKey, old: GearKey) -> bool:
        """Of a gear of the file, and a stored one."""
        keys, gear_of_reading = self.graded.gears
        if not (self.incoming.get(gear) and self.stored[old]):
            return False
        row = np.flatnonzero(gear_of_reading == keys.index(gear))[:1]
        stored = np.flatnonzero(self.facts.column("gear") == self.facts.place_of_gear[old])[:1]
        return bool(origins_differ(self.graded.readings, row, self.facts.readings, stored)[0])

    def was_in_file(self, gear: GearKey) -> bool:
        """Some earlier version of the arriving file had this stored gear."""
        return self.arrival.file_id in self.files_of[gear]

    def is_in_file(self, gear: GearKey) -> bool:
        """The previous version had it."""
        return self.files_of[gear].get(self.arrival.file_id, False)

    def by_other_file(self, gears: Iterable[GearKey]) -> dict[int, list[GearKey]]:
        found: dict[int, list[GearKey]] = {}
        for gear in gears:
            for file_id in self.files_of[gear].keys() - {self.arrival.file_id}:
                found.setdefault(file_id, []).append(gear)
        return found


def origins_differ(one: pd.DataFrame, rows: Array, other: pd.DataFrame, other_rows: Array) -> Array:
    """For each pair of readings, whether both name a cavity, operator or the like, and not the same."""
    differs = np.zeros(len(rows), dtype=bool)
    for name in TRACE if len(rows) else ():
        pairs = zip(texts(one[name].array[rows]), texts(other[name].array[other_rows]), strict=True)
        differs |= [bool(a and b and plain_serial(a) != plain_serial(b)) for a, b in pairs]
    return differs


def is_timed(values: Values) -> bool:
    return bool(has_time_of_day(np.array([time for *_, time, _ in values])).any())


def to_the_minute(values: Values) -> Values:
    """Excel drops the seconds when it saves a file again."""
    return frozenset((*place, time // _MINUTE_US, value) for *place, time, value in values)


def values_of(readings: pd.DataFrame, rows: Array) -> list[tuple[Any, ...]]:
    """These rows of a readings table, as the members of `Values`."""
    fields = zip(
        *(texts(readings[name].array[rows]) for name in ("characteristic", "flank", "tooth", "detail")),
        np.nan_to_num(microseconds(readings["measured_at"].to_numpy()[rows])).tolist(),
        readings["raw_value"].to_numpy()[rows].tolist(),
        strict=True,
    )
    return list(fields)


def _values(keys: list[GearKey], gear: Array, readings: pd.DataFrame, chosen: Array) -> dict[GearKey, Values]:
    rows = np.flatnonzero(chosen & is_blank(readings["derived_from"]))
    found: list[set[tuple[Any, ...]]] = [set() for _ in keys]
    for owner, reading in zip(gear[rows].tolist(), values_of(readings, rows), strict=True):
        found[owner].add(reading)
    return dict(zip(keys, map(frozenset, found), strict=True))
