"""Failing readings that no longer count, although nobody has voided them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pipeline.core.columns import Array
from pipeline.record.counting import Counted
from pipeline.record.facts import Facts, State
from pipeline.record.latest import edited_out
from pipeline.record.rows import Row, rows_by_characteristic


class Cause(StrEnum):
    #: Another file, which came later, measured the same place in full, at a later time.
    REMEASURED = "remeasured"
    #: The same, but the times do not show that it was later.
    UNTIMED = "untimed"
    OTHER_PLACE = "other_place"
    OLDER_CLOCK = "older_clock"
    EDITED = "edited"
    REGRADED = "regraded"
    #: gearqc 0.1 set it aside, and today's rule would count it.
    EARLIER_VERSION = "earlier_version"


@dataclass(frozen=True)
class Failure:
    """A reading that fails, or once did."""

    reading: int
    id: int
    gear: int
    characteristic: str
    #: The entry by which it last came to fail, or came up again in a file that could not be told from a copy.
    seen_at: int
    #: The entry by which it last stopped counting.
    set_aside_at: int
    file_id: int
    #: Why it does not count as a failure; None while it does.
    cause: Cause | None = None
    #: The files whose readings count in its place.
    displaced_by: tuple[int, ...] = ()


def failures(facts: Facts, counted: Counted) -> list[Failure]:
    readings = facts.readings
    ids, stored_states, changed_at = (readings[name].to_numpy() for name in ("id", "state", "state_at"))
    failed_at = np.where(stored_states == State.VOID, 0, readings["failed_at"].to_numpy())
    found = []
    for (gear, name), rows in rows_by_characteristic(facts, counted.live, _with_kin(facts, failed_at > 0)):
        current = [row for row in rows if counted.states[row.reading] == State.CURRENT]
        for reading in dict.fromkeys(row.reading for row in rows if failed_at[row.reading]):
            own = [row for row in rows if row.reading == reading]
            seen_at = max([int(failed_at[reading]), *(r.came_at for r in own if not r.time.has_time_of_day)])
            rivals = [row for row in current if row.reading != reading and row.covers(own[0])]
            if not own[0].fails:
                cause = Cause.REGRADED
            elif stored_states[reading] == State.CURRENT:
                cause = None
            elif counted.states[reading] == State.CURRENT:
                cause = Cause.EARLIER_VERSION
            else:
                cause = _why_superseded(own, rivals, rows)
            others = tuple(dict.fromkeys(row.file_id for row in rivals if row.file_id != own[0].file_id))
            number, set_aside_at = int(ids[reading]), int(changed_at[reading])
            found.append(
                Failure(reading, number, gear, name, seen_at, set_aside_at, own[0].file_id, cause, others)
            )
    return sorted(found, key=lambda failure: (failure.gear, failure.reading))


def _with_kin(facts: Facts, chosen: Array) -> Array:
    """The chosen readings, and the others of their gears and characteristics."""
    names = facts.readings["characteristic"].array
    groups = facts.column("gear").astype(np.int64) * len(names.categories) + names.codes
    return np.asarray(np.isin(groups, groups[chosen]))


def _why_superseded(own: list[Row], rivals: list[Row], rows: list[Row]) -> Cause:
    failing, replaced = own[0], edited_out(rows)
    edited_files = {row.file_id for row in rows if row.reading in replaced}
    if failing.reading in replaced or any(row.file_id in edited_files for row in rivals):
        return Cause.EDITED
    if all(row.first_given_at < failing.first_given_at for row in rivals):
        return Cause.OLDER_CLOCK

    def at_its_place(some: list[Row]) -> set[int]:
        return {row.reading for row in some if (row.flank, row.place) == (failing.flank, failing.place)}

    if len(at_its_place(rivals)) < len(at_its_place([row for row in rows if row.file_id == failing.file_id])):
        return Cause.OTHER_PLACE
    came_up_again = not failing.time.has_time_of_day and any(row.is_copy for row in own)
    is_later = all(row.time.is_after(failing.time) for row in rivals if row.flank == failing.flank)
    return Cause.REMEASURED if is_later and not came_up_again else Cause.UNTIMED
