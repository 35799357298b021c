"""Is a reading a copy of a stored one? Only what the files say decides, never a message."""

import numpy as np
import pandas as pd

from pipeline.core.characteristics import ERRORS
from pipeline.core.columns import (
    Array,
    group_ids,
    group_max,
    has_time_of_day,
    is_blank,
    join_columns,
    look_up,
    microseconds,
    occurrence,
)
from pipeline.core.verdicts import Verdict
from pipeline.record.facts import Arrival, Facts, Presence, State
from pipeline.record.likeness import origins_differ

_PLACE = [
    "gear",
    "characteristic",
    "measured_at",
    "tooth",
    "flank",
    "detail",
    "temperature_c",
    "derived_from",
]
_SAME_RESULT_UM = 0.15
_TELLING_READINGS = 3


def find_copies(
    facts: Facts, incoming: pd.DataFrame, arrival: Arrival, sha256: str, not_if_void: Array
) -> Array:
    """For each incoming reading, the row of `facts.readings` that it repeats, or -1.

    They pair off one to one, so two equal readings in a file stay two. None repeats a void one among
    the rows `not_if_void`.
    """
    stored, count, file_id = facts.readings, len(facts.readings), arrival.file_id
    if not count or not len(incoming):
        return np.full(len(incoming), -1)
    compared = [*_PLACE, "raw_value", "measurement", "verdict"]
    both = {name: join_columns([stored, incoming], name) for name in compared}
    places, _ = group_ids(*(both[name] for name in _PLACE))
    same, _ = group_ids(places, both["raw_value"])

    own = facts.sightings.where(facts.sightings.file_id == file_id)
    preference = np.full(count, len(Presence))
    preference[own.reading] = own.presence
    is_own = preference < len(Presence)
    # Without a time of day, an old value may just have come up again. It is a copy only if the
    # incoming file repeats all that the old one said of that gear.
    origins, first = group_ids(stored["gear"], stored["entry"])
    is_absent = ~np.isin(same[:count], same[count:]) & is_blank(stored["derived_from"])
    is_repeated = (np.bincount(origins[is_absent], minlength=len(first)) == 0)[origins]
    may_be_copied = is_own | has_time_of_day(microseconds(stored["measured_at"]))
    if arrival.bytes_seen:
        # These bytes may have been another batch's, and a void covers no other file's reading.
        may_be_copied |= (stored["state"].to_numpy() != State.VOID) | _came_with(facts, sha256)
    may_be_copied |= is_repeated & (stored["state"].to_numpy() != State.VOID)
    # Several moved readings do not come up again by chance.
    if (is_moved_again := is_repeated & facts.is_moved_out).sum() >= _TELLING_READINGS:
        may_be_copied |= is_moved_again

    # A voided value without a time that had left its file and comes back is a new reading.
    may_be_copied &= (
        (preference != Presence.DROPPED)
        | (stored["state"].to_numpy() != State.VOID)
        | has_time_of_day(microseconds(stored["measured_at"]))
    )
    may_be_copied[not_if_void] &= stored["state"].to_numpy()[not_if_void] != State.VOID
    is_offered = (stored["state"].to_numpy() != State.VOID) | (not arrival.is_move)
    may_be_copied &= is_offered

    order = np.lexsort((stored["state"].to_numpy() == State.VOID, preference))
    copies = pair_off(same, order[may_be_copied[order]], count + np.arange(len(incoming)))
    if not (arrival.bytes_seen or arrival.is_reread):
        copies[_failures_of_another_origin(stored, incoming, copies)] = -1
    is_open = ~is_blank(both["measurement"]) & look_up(both["characteristic"], ERRORS.__contains__)
    is_open[copies[copies >= 0]] = is_open[count:][copies >= 0] = False
    if is_open[:count].any() and is_open[count:].any():
        # One run of a machine, once as its results and once as curves that we evaluated. The same file saved
        # again is an edit instead, and a rounding that changes the verdict keeps both readings.
        is_open[:count] &= is_offered & (stored["file_id"].to_numpy() != file_id)
        runs, first = group_ids(places, both["measurement"])
        values = np.where(is_open, both["raw_value"], np.nan)
        verdicts = np.where(
            is_open & ~np.append(is_own, np.zeros(len(incoming), bool)), both["verdict"], np.nan
        )
        is_open &= (_spread(runs, values, len(first)) <= _SAME_RESULT_UM) & (
            _spread(runs, verdicts, len(first)) == 0
        )
        rest = np.flatnonzero(is_open[count:])
        copies[rest] = pair_off(runs, np.flatnonzero(is_open[:count]), rest + count)
    return copies


def _failures_of_another_origin(stored: pd.DataFrame, incoming: pd.DataFrame, copies: Array) -> Array:
    """The incoming rows that repeat an untimed failure, but name another cavity or the like.

    Where the values vary, they show that it is the same sheet, and that the name was corrected.
    """
    rows = np.flatnonzero((copies >= 0) & (incoming["verdict"].to_numpy() > Verdict.PASS))
    if not len(rows) or len(pd.unique(incoming["raw_value"].to_numpy()[copies >= 0])) >= _TELLING_READINGS:
        return rows[:0]
    rows = rows[~has_time_of_day(microseconds(incoming["measured_at"])[rows])]
    return rows[origins_differ(incoming, rows, stored, copies[rows])]


def _came_with(facts: Facts, sha256: str) -> Array:
    """For each reading, whether a file has had it that has also had these bytes."""
    files = [n for n, versions in facts.files.items() if any(one.sha256 == sha256 for one in versions)]
    rows = facts.sightings.reading[np.isin(facts.sightings.file_id, files)]
    return np.isin(np.arange(len(facts.readings)), rows)


def _spread(groups: Array, values: Array, count: int) -> Array:
    return np.asarray(
        (group_max(groups, values, count, np.nan) + group_max(groups, -values, count, np.nan))[groups]
    )


def pair_off(ids: Array, stored: Array, incoming: Array) -> Array:
    """For the n-th of the `incoming` rows with an id, the n-th of the `stored` rows with it, or -1."""
    if not len(stored) or not len(incoming):
        return np.full(len(incoming), -1)
    keys = [ids[rows] * len(ids) + occurrence(ids[rows]) for rows in (stored, incoming)]
    found = pd.Index(keys[0]).get_indexer(keys[1])
    return np.where(found >= 0, stored[found], -1)
