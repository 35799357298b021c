"""What other batches show about a batch's readings: one that has the same file, or one that they were moved from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pipeline.core.columns import (
    ABOUT_BATCH,
    TRACE,
    Array,
    group_ids,
    group_max,
    join_columns,
    map_text,
)
from pipeline.record.facts import Presence
from pipeline.release.batch import BatchFacts
from pipeline.release.saved_again import is_real_serial

Key = TypeVar("Key")
#: A reading keeps these, and a real serial, under whichever batch it is stored.
_KEPT = ("characteristic", "measured_at", "raw_value", "sheet", "line")


def with_related(own: BatchFacts, twins: Iterable[BatchFacts], sources: Sequence[BatchFacts]) -> BatchFacts:
    """`twins` have files with the same bytes. `sources` have moved readings to it, directly or through others."""
    return replace(
        own,
        also_elsewhere_at=_also_elsewhere(own, twins),
        changed_after_move_at=_changed_after_move(own, sources),
    )


def reachable(steps: Iterable[tuple[Key, Key]]) -> dict[Key, set[Key]]:
    """From each start, all that any number of these steps lead to."""
    direct: dict[Key, set[Key]] = {}
    for start, end in steps:
        direct.setdefault(start, set()).add(end)
    found = {start: set(ends) for start, ends in direct.items()}
    for ends in found.values():
        while further := set().union(*(direct.get(end, ()) for end in ends)) - ends:
            ends |= further
    return found


def _also_elsewhere(own: BatchFacts, twins: Iterable[BatchFacts]) -> Array:
    since = np.zeros(len(own.readings), dtype=np.int64)
    for twin in twins:
        rows = np.unique(twin.live.reading[twin.live.presence == Presence.PRESENT])
        entries = _of_same_readings(own, twin, rows, twin.facts.column("entry")[rows], ["sha256"])
        # One file may give the same cell to two batches, as a sheet with a column for each does.
        is_other_file = (entries > 0) & (entries != own.column("entry"))
        since = np.maximum(since, is_other_file * np.maximum(entries, own.column("entry")))
    return since


def _changed_after_move(own: BatchFacts, sources: Sequence[BatchFacts]) -> Array:
    """A file is edited under the batch that it names, which is where its rows were moved from."""
    since = np.zeros(len(own.readings), dtype=np.int64)
    for source in sources:
        since = np.maximum.reduce([since, _dropped_or_restated(own, source), _with_other_trace(own, source)])
    return np.where(own.is_moved_in & (since > own.column("entry")), since, 0)


def _dropped_or_restated(own: BatchFacts, source: BatchFacts) -> Array:
    """A new size or revision in a file changes what its batch needs, and would not reach the batch."""
    moved = source.facts.sightings.where(np.isin(source.facts.sightings.reading, _moved_out(source)))
    known, restated_at = set(), {}
    for entry, file_id, key, text in source.batch.statements:
        if key in ABOUT_BATCH and (file_id, key, text) not in known:
            known.add((file_id, key, text))
            restated_at[file_id] = entry
    changed_at = np.array([restated_at.get(file_id, 0) for file_id in moved.file_id.tolist()], dtype=np.int64)
    is_dropped = np.isin(moved.presence, (Presence.DROPPED, Presence.REREAD))
    changed_at[is_dropped] = moved.left_at[is_dropped]
    return _of_same_readings(own, source, moved.reading, changed_at)


def _with_other_trace(own: BatchFacts, source: BatchFacts) -> Array:
    """Its cavity or furnace run was corrected, at the latest when a file was last read."""
    rows = _moved_out(source)
    last_read_at = np.full(len(rows), max((said.entry for said in source.batch.statements), default=0))
    is_unchanged = _of_same_readings(own, source, rows, last_read_at, TRACE) > 0
    return np.where(is_unchanged, 0, _of_same_readings(own, source, rows, last_read_at))


def _moved_out(source: BatchFacts) -> Array:
    rows: Array = source.readings[source.facts.is_moved_out[source.readings]]
    return rows


def _of_same_readings(
    own: BatchFacts, other: BatchFacts, rows: Array, entries: Array, more: Sequence[str] = ()
) -> Array:
    """For each of `own.readings`, the latest of `entries` among those `rows` of the other batch that are the same."""
    both = [own.facts.readings.take(own.readings), other.facts.readings.take(rows)]
    serials = map_text(join_columns(both, "serial"), lambda serial: serial if is_real_serial(serial) else "")
    same, first = group_ids(serials, *(join_columns(both, name) for name in (*_KEPT, *more)))
    count = len(own.readings)
    found: Array = group_max(same[count:], entries.astype(np.int64), len(first), 0)[same[:count]]
    return found
