"""Which readings may not be of a real, separate gear of their batch. They keep their verdicts, and fill no sample."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array, group_ids, group_max, labels_in, look_up, texts
from pipeline.record.decisions import moved_in
from pipeline.record.facts import Presence, State
from pipeline.release.batch import BatchFacts
from pipeline.release.long_gap import long_gaps
from pipeline.release.saved_again import repeated_since


class Doubt(NamedTuple):
    #: Its text is the message `doubt.<cause>`.
    cause: str
    #: The entry by which it last arose.
    since: int
    files: list[str]


def readings_in_doubt(own: BatchFacts) -> tuple[Array, list[Doubt]]:
    """A mask of `own.readings`, and the causes."""
    is_current = own.column("state") == State.CURRENT
    mask, doubts = np.zeros(len(own.readings), dtype=bool), []
    for cause, since in _causes(own):
        chosen = is_current & (since > own.batch.spared_until)
        if chosen.any():
            mask |= chosen
            files = labels_in(own.facts.readings["file"].array[own.readings[chosen]])
            doubts.append(Doubt(cause, int(since[chosen].max()), files[:6]))
    return mask, doubts


def is_in_doubt_anywhere(own: BatchFacts) -> Array:
    """A mask of `own.readings`: those whose doubt has nothing to do with this batch's name."""
    mask = np.zeros(len(own.readings), dtype=bool)
    for cause, since in _causes(own):
        if cause not in ("closed", "gap"):
            mask |= since > 0
    return mask


def _causes(own: BatchFacts) -> Iterator[tuple[str, Array]]:
    """Each with, per reading, the entry since which it holds, or 0."""
    if len(own.facts.files) > 1 or len(own.counted.dropped.reading):
        yield from _left_behind(own)
    if own.bytes_elsewhere:
        elsewhere = look_up(own.text("sha256"), lambda sha256: own.bytes_elsewhere.get(sha256, 0), np.int64)
        yield "two_batches", np.where(elsewhere, np.maximum(elsewhere, own.column("entry")), 0)
    closings = own.batch.decided("close")
    if closings and last_entry(own) > closings[-1].entry:
        is_earlier = (own.column("entry") < closings[-1].entry) | came_as_history(own)
        yield "closed", is_earlier * closings[-1].entry
    for gap in long_gaps(own.facts, own.counted, own.readings):
        arose = max(gap.entry, own.facts.column("entry")[gap.before].min())
        yield "gap", np.isin(own.readings, gap.before) * arose


def _left_behind(own: BatchFacts) -> Iterator[tuple[str, Array]]:
    """By an edit of their file, under its own name or a new one."""
    live, count = own.live, len(own.readings)
    place = np.searchsorted(own.readings, live.reading)
    is_present = live.presence == Presence.PRESENT
    in_files = np.bincount(place[is_present], minlength=count)
    # Where a file has a reading under this batch, it does not matter that it dropped it from another.
    is_excused = np.isin(live.file_id, list(moved_in(own.batch.decisions))) & (in_files[place] > 0)
    is_dropped = ~is_present & ~is_excused
    yield "dropped", group_max(place[is_dropped], live.left_at[is_dropped].astype(np.int64), count, 0)
    if is_present.any():
        since = repeated_since(own.facts, live.where(is_present), own.stages[place[is_present]])
        in_repeated_files = np.bincount(place[is_present][since > 0], minlength=count)
        yield "repeated", group_max(place[is_present], since, count, 0) * (in_repeated_files == in_files)


def came_as_history(own: BatchFacts) -> Array:
    """A mask of `own.readings`."""
    return look_up(own.text("sha256"), own.batch.history.__contains__)


def last_entry(own: BatchFacts) -> int:
    """Of its latest reading or unusable row, other than from history. One that follows a closing opens the batch."""
    entries = own.column("entry")[(own.column("state") != State.VOID) & ~came_as_history(own)]
    of_rows = [s.entry for s in own.standing if s.remark.source.sha256 not in own.batch.history]
    return max([int(entries.max(initial=0)), *of_rows])


def bytes_elsewhere(own: BatchFacts, others: Iterable[BatchFacts]) -> dict[str, int]:
    """By hash, the entry by which another file with the bytes of one of this batch's gave them to another batch."""
    claimed, found = _bytes_of(own), {}
    hashes = {sha256 for sha256, _ in claimed}
    for other in others:
        for (sha256, file_id), entry in _bytes_of(other).items():
            if sha256 in hashes and (sha256, file_id) not in claimed:
                found[sha256] = entry
    return found


def _bytes_of(own: BatchFacts) -> dict[tuple[str, int], int]:
    """By hash and file id, the entry of each version that brought readings which its file still has."""
    facts, live = own.facts, own.live
    is_first_file = live.file_id == facts.column("file_id")[live.reading]
    is_moved = np.isin(live.file_id, list(moved_in(own.batch.decisions)))
    rows = live.reading[(live.presence == Presence.PRESENT) & is_first_file & ~is_moved]
    rows = rows[group_ids(facts.column("entry")[rows])[1]]
    keys = zip(
        texts(facts.readings["sha256"].array[rows]), facts.column("file_id")[rows].tolist(), strict=True
    )
    return dict(zip(keys, facts.column("entry")[rows].tolist(), strict=True))
