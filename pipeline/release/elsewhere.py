"""What other batches show about a batch's readings: one that has the same file, or one that they were moved from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pipeline.core.columns import Array, group_ids, group_max, join_columns, look_up, map_text, texts
from pipeline.record.decisions import moved_in
from pipeline.record.facts import Presence
from pipeline.release.batch import BatchFacts
from pipeline.release.saved_again import is_real_serial

Key = TypeVar("Key")
#: A moved reading keeps these and a real serial, by which it is found again.
_KEPT = ("characteristic", "measured_at", "raw_value", "sheet", "line")


def with_related(own: BatchFacts, twins: Iterable[BatchFacts], sources: Sequence[BatchFacts]) -> BatchFacts:
    """`twins` have files with the same bytes. `sources` have moved readings to it, directly or through others."""
    return replace(own, also_elsewhere_at=_also_elsewhere(own, twins), left_file_at=_left_file(own, sources))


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
    claimed, found = _bytes_of(own), {}
    for twin in twins:
        for (sha256, file_id), entry in _bytes_of(twin).items():
            if (sha256, file_id) not in claimed:
                found[sha256] = entry
    since = look_up(own.text("sha256"), lambda sha256: found.get(sha256, 0), np.int64)
    return np.where((since > 0) & ~own.is_moved_in, np.maximum(since, own.column("entry")), 0)


def _bytes_of(own: BatchFacts) -> dict[tuple[str, int], int]:
    """By hash and file id, the entry of each version that brought readings which its file still has."""
    facts, live = own.facts, own.live
    is_first_file = live.file_id == facts.column("file_id")[live.reading]
    is_moved = np.isin(live.file_id, list(moved_in(own.batch.decisions)))
    rows = live.reading[(live.presence == Presence.PRESENT) & is_first_file & ~is_moved]
    rows = rows[group_ids(facts.column("entry")[rows])[1]]
    keys = zip(texts(facts.text("sha256")[rows]), facts.column("file_id")[rows].tolist(), strict=True)
    return dict(zip(keys, facts.column("entry")[rows].tolist(), strict=True))


def _left_file(own: BatchFacts, sources: Sequence[BatchFacts]) -> Array:
    """A file is edited under the batch that it names, which is where its rows were moved from."""
    since = np.zeros(len(own.readings), dtype=np.int64)
    for source in sources:
        facts, sightings = source.facts, source.facts.sightings
        is_gone = np.isin(sightings.presence, (Presence.DROPPED, Presence.REREAD))
        is_gone &= np.isin(sightings.reading, source.readings[facts.is_moved_out[source.readings]])
        if is_gone.any():
            both = [own.facts.readings.take(own.readings), facts.readings.take(sightings.reading[is_gone])]
            serials = map_text(
                join_columns(both, "serial"), lambda serial: serial if is_real_serial(serial) else ""
            )
            same, first = group_ids(serials, *(join_columns(both, name) for name in _KEPT))
            left_at = group_max(
                same[len(since) :], sightings.left_at[is_gone].astype(np.int64), len(first), 0
            )
            since = np.maximum(since, left_at[same[: len(since)]])
    return np.where(own.is_moved_in & (since > own.column("entry")), since, 0)
