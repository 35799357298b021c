"""Every reading that fails or once did, and why it no longer counts where nobody has voided it."""

from collections.abc import Iterator
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array, group_max, has_time_of_day, iso_times, microseconds, texts
from pipeline.core.verdicts import Verdict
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
    #: It is stored as superseded, and today's rule would count it.
    EARLIER_VERSION = "earlier_version"


class Failure(NamedTuple):
    """A reading that fails, or once did."""

    id: int
    serial: str
    stage: str
    characteristic: str
    value: float
    unit: str
    measured_at: str
    file: str
    #: The entry by which it last came to fail, or came up again in a file that could not be told from a copy.
    seen_at: int
    #: The entry by which it last stopped counting.
    set_aside_at: int
    #: Why it does not count as a failure; None while it does.
    cause: Cause | None = None
    #: The files whose readings count in its place.
    displaced_by: tuple[str, ...] = ()


def failures(facts: Facts, counted: Counted) -> list[tuple[int, Failure]]:
    """Each with its gear's place in the facts, gear by gear."""
    has_failed = (facts.column("failed_at") > 0) & (facts.column("state") != State.VOID)
    live = counted.live.where(np.flatnonzero(has_failed[counted.live.reading]))
    if not len(live.reading):
        return []
    rows, first, of_sighting = np.unique(live.reading, return_index=True, return_inverse=True)
    readings = facts.readings.take(rows)
    came_at = group_max(of_sighting, live.came_at, len(rows), 0)
    came_at[has_time_of_day(microseconds(readings["measured_at"]))] = 0
    fields = zip(
        readings["id"].tolist(),
        texts(readings["serial"]),
        texts(readings["stage"]),
        texts(readings["characteristic"]),
        readings["value"].tolist(),
        texts(readings["unit"]),
        iso_times(readings),
        map(cache(facts.file_name), live.file_id[first].tolist()),
        np.maximum(readings["failed_at"].to_numpy(), came_at).tolist(),
        readings["state_at"].tolist(),
        strict=True,
    )
    found = {row: Failure(*values) for row, values in zip(rows.tolist(), fields, strict=True)}
    still_counts = (facts.column("verdict") == Verdict.FAIL) & (facts.column("state") == State.CURRENT)
    for row, cause, files in _displacements(facts, counted, has_failed & ~still_counts):
        found[row] = found[row]._replace(cause=cause, displaced_by=tuple(map(facts.file_name, files)))
    gears = facts.column("gear")[rows].tolist()
    return sorted(zip(gears, found.values(), strict=True), key=lambda pair: pair[0])


def _displacements(
    facts: Facts, counted: Counted, is_displaced: Array
) -> Iterator[tuple[int, Cause, list[int]]]:
    """The row of each displaced failure, the cause, and the ids of the files that count in its place."""
    for _, rows in rows_by_characteristic(
        facts, counted.live, _same_gear_and_characteristic(facts, is_displaced)
    ):
        current = [row for row in rows if counted.states[row.reading] == State.CURRENT]
        for reading in {row.reading for row in rows if is_displaced[row.reading]}:
            own = [row for row in rows if row.reading == reading]
            rivals = [row for row in current if row.reading != reading and row.covers(own[0])]
            if not own[0].fails:
                cause = Cause.REGRADED
            elif counted.states[reading] == State.CURRENT:
                cause = Cause.EARLIER_VERSION
            else:
                cause = _why_superseded(own, rivals, rows)
            yield reading, cause, sorted({row.file_id for row in rivals} - {own[0].file_id})


def _same_gear_and_characteristic(facts: Facts, chosen: Array) -> Array:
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
