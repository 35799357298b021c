"""The facts about some gears. They are only ever added to.

An entry is one ingest of a file, one regrade or one decision; entries are numbered in their order. A file is
all the versions of one path, and is known by the number of its first entry. A reading is stored once, however
many files have it, and its sightings say which files do.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import GRADED, READINGS, Array, GearKey, group_ids, group_max, table
from pipeline.grading.remarks import Remark
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.source import Source
from pipeline.record.decisions import Decision, in_force, reworks


class State(IntEnum):
    """Whether a reading counts. The numbers are stored in databases and never change."""

    CURRENT = 0
    SUPERSEDED = 1
    VOID = 2


class Presence(IntEnum):
    """Whether a file has a reading. The numbers are stored in databases and never change."""

    PRESENT = 0
    DROPPED = 1  # a new version of the file lacks it
    REREAD = 2  # the same bytes, read with other settings, no longer give it
    MOVED = 3  # it is stored anew, under a sample number of this file's own


#: A reading's id is its gear's id times this, plus its number within the gear.
NUMBERS_PER_GEAR = 2**31

#: A graded reading on record, with the limit that judged it and the file that it came from.
RESULT = {
    **READINGS,
    **GRADED,
    "gear": np.int32(0),  # its place in `Facts.gears`
    "id": np.int64(0),  # by which decisions name it
    "entry": np.int32(0),  # that brought it
    "file_id": np.int32(0),  # of that entry
    "failed_at": np.int32(0),  # the entry by which it last came to fail; 0 if it never has
    "state": np.int8(State.CURRENT),  # as last settled
    "state_at": np.int32(0),  # the entry by which `state` last changed
    "superseded": np.False_,
    "lower": np.float64("nan"),
    "upper": np.float64("nan"),
    "limit_source": "",
    "uncertainty": np.float64(0),
    "formula_step": np.float64(0),
    "revision": "",
    "file": "",
    "path": "",
    "sha256": "",
}

#: A change in whether a file has a reading. `reading` is a row of `Facts.readings`.
SIGHTINGS = {"reading": np.int32(0), "file_id": np.int32(0), "entry": np.int32(0), "presence": np.int8(0)}


NO_READINGS, NO_SIGHTINGS = table(RESULT, 0, {}), table(SIGHTINGS, 0, {})


class Sightings(NamedTuple):
    """How each file stands to each reading that it has ever had."""

    reading: Array
    file_id: Array
    presence: Array
    #: The entries by which the reading last came into the file, and left it; infinite if it is there.
    came_at: Array
    left_at: Array
    first_came_at: Array

    def where(self, keep: Array) -> "Sightings":
        return self if keep.dtype == bool and keep.all() else Sightings(*(column[keep] for column in self))


class StoredRemark(NamedTuple):
    id: int
    remark: Remark
    entry: int
    file_id: int
    #: The entry by which its file lost it, or 0.
    dropped_at: int = 0
    #: A file has since given that row in a form that is on record, or the part file ignores it.
    corrected: bool = False
    #: As last settled.
    stands: bool = True


def plant_day(time: datetime) -> float:
    """Its date in this computer's time zone, in microseconds, as a gauge's bare date would be."""
    return time.astimezone().replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=UTC).timestamp() * 1e6


@dataclass(frozen=True)
class Arrival:
    """How a file comes in."""

    entry: int
    file_id: int
    #: The ids that its first new gear and its first new remark get.
    first_gear_id: int
    first_remark_id: int
    #: This file's previous version had the same bytes; only the part files or settings differ.
    is_reread: bool = False
    #: Some file had these bytes before.
    bytes_seen: bool = False
    #: A person has moved these readings here, so they count even if the same ones are void.
    is_move: bool = False
    stored_at: float = field(default_factory=lambda: plant_day(datetime.now(UTC)))


@dataclass(frozen=True)
class Facts:
    gears: list[GearKey] = field(default_factory=list)
    gear_ids: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    #: Per gear: the plan by which it was last judged, as a place in `plans`.
    plan_of_gear: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    plans: list[InspectionPlan] = field(default_factory=list)
    #: Per gear, as last settled.
    verdicts: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int8))
    readings: pd.DataFrame = field(default_factory=lambda: NO_READINGS)
    #: `SIGHTINGS` after each reading's first, oldest first.
    later_sightings: pd.DataFrame = field(default_factory=lambda: NO_SIGHTINGS)
    remarks: list[StoredRemark] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    #: The versions of each file, oldest first.
    files: dict[int, list[Source]] = field(default_factory=dict)
    #: By the entry of each version, the `plant_day` on which it was stored.
    stored_at: dict[int, float] = field(default_factory=dict)

    @cached_property
    def place_of_gear(self) -> dict[GearKey, int]:
        return {key: place for place, key in enumerate(self.gears)}

    def column(self, name: str) -> Array:
        """A numeric column of the readings. Taking it from the table each time would cost more than using it."""
        if name not in self._columns:
            self._columns[name] = self.readings[name].to_numpy()
        return np.asarray(self._columns[name])

    def text(self, name: str) -> pd.Categorical:
        """The same for a text column."""
        if name not in self._columns:
            self._columns[name] = self.readings[name].array
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, Any]:
        return {}

    def file_name(self, file_id: int) -> str:
        return self.files[file_id][-1].name

    def readings_in(self, file_id: int) -> Array:
        """The rows of the readings that the file's latest version has."""
        sightings = self.sightings
        rows: Array = sightings.reading[
            (sightings.file_id == file_id) & (sightings.presence == Presence.PRESENT)
        ]
        return rows

    def times_stored(self, rows: Array) -> Array:
        index, entries = pd.factorize(self.column("entry")[rows])
        times: Array = np.array([self.stored_at[entry] for entry in entries.tolist()], dtype=float)[index]
        return times

    @cached_property
    def reworked(self) -> dict[int, list[int]]:
        """By the place of each gear that was sent to rework, the entries of those decisions."""
        gears = reworks(self.decisions).items()
        return {self.place_of_gear[key]: entries for key, entries in gears if key in self.place_of_gear}

    @cached_property
    def is_moved_out(self) -> Array:
        """A mask of the readings that a decision has moved to another batch."""
        moves = (decision for decision in in_force(self.decisions) if decision.action == "move")
        return np.isin(
            self.column("id"), [id_ for move in moves for id_, _ in move.covers.get("sightings", ())]
        )

    def gears_with(self, rows: Array | None = None, remarks: Iterable[Remark] = ()) -> Array:
        """A mask of the gears that these rows of the readings and these remarks belong to."""
        mask = np.zeros(len(self.gears), dtype=bool)
        if rows is not None:
            mask[self.column("gear")[rows]] = True
        mask[[self.place_of_gear[remark.gear_key] for remark in remarks if remark.has_gear]] = True
        return mask

    @cached_property
    def sightings(self) -> Sightings:
        count = len(self.readings)
        reading, presence = np.arange(count, dtype=np.int32), np.zeros(count, dtype=np.int8)
        file_id, entry = self.readings["file_id"].to_numpy(), self.readings["entry"].to_numpy()
        if not len(self.later_sightings):
            return Sightings(reading, file_id, presence, entry, np.broadcast_to(np.inf, count), entry)
        reading, file_id, entry, presence = (
            np.append(np.asarray(own), self.later_sightings[name].to_numpy())
            for name, own in zip(SIGHTINGS, (reading, file_id, entry, presence), strict=True)
        )
        pairs, first = group_ids(reading, file_id)
        last = group_max(pairs, np.arange(len(pairs)), len(first), 0)
        came_at = group_max(pairs, np.where(presence == Presence.PRESENT, entry, 0), len(first), 0)
        left_at = np.where(presence[last] == Presence.PRESENT, np.inf, entry[last])
        return Sightings(reading[last], file_id[last], presence[last], came_at, left_at, entry[first])
