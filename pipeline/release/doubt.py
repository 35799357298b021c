"""Which readings may not be of a real, separate gear of their batch. They keep their verdicts, and fill no sample."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.core.characteristics import DEFECTS
from pipeline.core.columns import (
    Array,
    group_ids,
    group_max,
    has_time_of_day,
    is_text,
    labels_in,
    look_up,
    microseconds,
)
from pipeline.record.decisions import moved_in
from pipeline.record.facts import Presence, State
from pipeline.release.batch import BatchFacts
from pipeline.release.long_gap import long_gaps
from pipeline.release.saved_again import is_real_serial, repeated_since


class Doubt(NamedTuple):
    #: Its text is the message `doubt.<cause>`.
    cause: str
    #: The entry by which it last arose.
    since: int
    files: list[str]


def readings_in_doubt(own: BatchFacts) -> tuple[Array, list[Doubt]]:
    """A mask of `own.readings`, and the causes among those that count."""
    is_current = own.column("state") == State.CURRENT
    mask, doubts = np.zeros(len(own.readings), dtype=bool), []
    for cause, since in _causes(own):
        mask |= since > own.batch.spared_until
        if (chosen := is_current & (since > own.batch.spared_until)).any():
            doubts.append(Doubt(cause, int(since[chosen].max()), labels_in(own.text("file")[chosen])[:6]))
    return mask, doubts


def rows_in_doubt(own: BatchFacts, causes: Collection[str]) -> Array:
    """Those of `own.readings` that are in doubt for one of these causes."""
    mask = np.zeros(len(own.readings), dtype=bool)
    for cause, since in _causes(own):
        if cause in causes:
            mask |= since > 0
    return own.readings[mask]


def _causes(own: BatchFacts) -> Iterator[tuple[str, Array]]:
    """Each with, per reading, the entry since which it holds, or 0."""
    is_one_sheet = len(own.facts.files) == 1 == len(own.text("sheet").categories)
    if not is_one_sheet or len(own.counted.dropped.reading) or own.changed_after_move_at is not None:
        yield from _left_behind(own)
    for move in own.batch.decided("move"):
        yield "repeated", np.isin(own.column("id"), move.covers.get("in_doubt", ())) * move.entry
    if own.also_elsewhere_at is not None:
        yield "two_batches", own.also_elsewhere_at
    closings = own.batch.decided("close")
    if closings and last_entry(own) > closings[-1].entry:
        is_earlier = (own.column("entry") < closings[-1].entry) | came_as_history(own)
        yield "closed", is_earlier * closings[-1].entry
    elif own.batch.history and not closings:
        yield "history", came_as_history(own) * own.column("entry")
    for gap in long_gaps(own.facts, own.counted, own.readings):
        arose = max(gap.entry, own.facts.column("entry")[gap.before].min())
        yield "gap", np.isin(own.readings, gap.before) * arose


def _left_behind(own: BatchFacts) -> Iterator[tuple[str, Array]]:
    """By an edit of their file, under its own name or a new one."""
    live, count = own.live, len(own.readings)
    place = np.searchsorted(own.readings, live.reading)
    is_present = live.presence == Presence.PRESENT
    is_moved = np.isin(live.file_id, list(moved_in(own.batch.decisions)))
    left_at = np.where(is_present, 0, live.left_at).astype(np.int64)
    if own.changed_after_move_at is not None:
        left_at = np.where(is_moved, np.maximum(left_at, own.changed_after_move_at[place]), left_at)
    # Where a file has a reading under this batch, it does not matter that it dropped it from another.
    is_excused = is_moved & np.isin(place, place[is_present & ~is_moved])
    yield "dropped", group_max(place, left_at * ~is_excused, count, 0)
    yield "repeated", _same_bytes_again(own)
    in_files = np.bincount(place[is_present], minlength=count)
    if is_present.any():
        since = repeated_since(own, live.where(is_present))
        in_repeated_files = np.bincount(place[is_present][since > 0], minlength=count)
        yield "repeated", group_max(place[is_present], since, count, 0) * (in_repeated_files == in_files)


def _same_bytes_again(own: BatchFacts) -> Array:
    """A file whose name gives its serial was renamed. One number without a time of day may recur by chance."""
    since = np.zeros(len(own.readings), dtype=np.int64)
    hashes, first = group_ids(own.text("sha256"))
    if len(first) == len(group_ids(hashes, own.column("file_id"))[1]):
        return since
    is_number = ~is_text(own.text("unit"), DEFECTS) & (own.column("state") != State.VOID) & ~own.is_moved_in
    rows = np.flatnonzero(is_number & look_up(own.text("serial"), is_real_serial))
    cells, first = group_ids(
        *(own.text(name)[rows] for name in ("sha256", "sheet", "characteristic")), own.column("line")[rows]
    )
    entries = own.column("entry")[rows]
    latest = group_max(cells, entries, len(first), 0)[cells]
    is_telling = np.bincount(hashes[rows[first]], minlength=len(hashes))[hashes[rows]] > 1
    is_telling |= has_time_of_day(microseconds(own.column("measured_at")[rows]))
    since[rows] = latest * (is_telling & (entries < latest))
    return since


def came_as_history(own: BatchFacts) -> Array:
    """A mask of `own.readings`."""
    return look_up(own.text("sha256"), own.batch.history.__contains__)


def last_entry(own: BatchFacts) -> int:
    """Of its latest reading or unusable row, other than from history. One that follows a closing opens the batch."""
    entries = own.column("entry")[(own.column("state") != State.VOID) & ~came_as_history(own)]
    of_rows = [s.entry for s in own.standing if s.remark.source.sha256 not in own.batch.history]
    return max([int(entries.max(initial=0)), *of_rows])
