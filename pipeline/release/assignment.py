"""Which readings a file or a person has given to their batch, and when those were taken.

A file that names no batch is stored under its date or its own name. Its gears belong to some other batch.
"""

from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import BY_GEARQC, NAMED_BY, Array, latest_meant, microseconds
from pipeline.core.vocabulary import tidy
from pipeline.record.decisions import moved_in
from pipeline.record.facts import State
from pipeline.release.batch import BatchFacts
from pipeline.release.doubt import came_as_history
from pipeline.release.long_gap import DAY_US

#: The first and last microsecond, on the plant's clock.
Period = tuple[float, float]


class Stray(NamedTuple):
    """Bad news from a file that names no batch."""

    #: The id of a failing reading, or that of a remark.
    id: int
    is_remark: bool
    #: When it was measured, or failing that stored.
    period: Period
    is_timed: bool


def strays(own: BatchFacts, bad_remarks: list[int]) -> list[Stray]:
    """`bad_remarks` are the ids of the remarks that may stand for a failure."""
    failed = np.flatnonzero(np.isin(own.column("id"), [failure.id for failure in own.failures]))
    if not (len(failed) or bad_remarks) or not (files := _files_without_batch(own)):
        return []
    times = microseconds(own.column("measured_at")[failed]).tolist()
    columns = [own.column(name)[failed].tolist() for name in ("id", "file_id", "entry")]
    found = [(*row, False) for row in zip(*columns, times, own.text("sha256")[failed], strict=True)]
    for stored in map(own.batch.remarks.__getitem__, bad_remarks):
        remark = stored.remark
        time = np.nan if remark.measured_at is None else remark.measured_at
        found.append((stored.id, stored.file_id, stored.entry, time, remark.source.sha256, True))
    listed = []
    for number, file_id, entry, time, sha256, is_remark in found:
        if file_id in files and not np.isnan(time):
            listed.append(Stray(number, is_remark, (time, float(latest_meant(time))), True))
        elif (
            file_id in files and sha256 not in own.batch.history
        ):  # which was not measured when it was stored
            stored_at = own.facts.stored_at[entry]
            listed.append(Stray(number, is_remark, (stored_at, stored_at), False))
    return listed


def periods(own: BatchFacts) -> tuple[list[Period], list[Period]]:
    """When the readings that were given to the batch were measured, and when they were stored."""
    chosen = (own.column("state") != State.VOID) & ~is_unassigned(own, own.readings)
    measured, stored = microseconds(own.column("measured_at")), own.facts.times_stored(own.readings)
    is_fresh = chosen & ~came_as_history(own)
    is_timed = ~np.isnan(measured)
    return _merged(np.append(measured[chosen & is_timed], stored[is_fresh & ~is_timed])), _merged(
        stored[is_fresh]
    )


def last_measured_at(own: BatchFacts) -> float | None:
    """A reading without a time counts from when it was stored, and a batch without readings from its rows."""
    rows = own.readings[own.column("state") != State.VOID]
    if not len(rows):
        return max((s.remark.measured_at or own.facts.stored_at[s.entry] for s in own.standing), default=None)
    measured = microseconds(own.facts.column("measured_at")[rows])
    return float(np.where(np.isnan(measured), own.facts.times_stored(rows), measured).max())


def is_unassigned(own: BatchFacts, rows: Array) -> Array:
    """For these rows of the facts' readings, whether their file names no batch."""
    return np.isin(own.facts.column("file_id")[rows], list(_files_without_batch(own)))


def is_within_a_day(period: Period, others: list[Period]) -> bool:
    return any(first - DAY_US <= period[1] and period[0] <= last + DAY_US for first, last in others)


def _merged(times: Array) -> list[Period]:
    """Times that lie close are joined, where that changes nothing about what is within a day of them."""
    firsts = np.sort(pd.unique(times))
    lasts = np.maximum.accumulate(latest_meant(firsts))
    is_apart = firsts[1:] - lasts[:-1] > 2 * DAY_US
    starts, ends = np.append(True, is_apart)[: len(firsts)], np.append(is_apart, True)[: len(firsts)]
    return list(zip(firsts[starts].tolist(), lasts[ends].tolist(), strict=True))


def _files_without_batch(own: BatchFacts) -> set[int]:
    named_by = {s.file_id: s.text for s in own.batch.statements if s.key == NAMED_BY}
    found = {file_id for file_id, who in named_by.items() if who == BY_GEARQC}
    # Up to format 0007 this was not stored, so the name has to show it.
    unknown = (
        set(pd.unique(own.column("file_id")).tolist())
        - named_by.keys()
        - moved_in(own.batch.decisions).keys()
    )
    return found | {file_id for file_id in unknown if _looks_made_up(own, file_id)}


def _looks_made_up(own: BatchFacts, file_id: int) -> bool:
    days = pd.unique(own.column("measured_at")[own.column("file_id") == file_id].astype("datetime64[D]"))
    stem = tidy(PurePath(own.facts.files[file_id][0].name).stem)
    return all((stem if pd.isna(day) else str(day)[:10]) == own.batch.name for day in days)
