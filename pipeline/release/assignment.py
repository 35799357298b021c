"""Which readings a file or a person has given to their batch, and when those were taken.

A file that names no batch is stored under its date or its own name. Its gears belong to some other batch.
"""

from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import BY_GEARQC, NAMED_BY, Array, latest_meant, microseconds, texts
from pipeline.core.vocabulary import tidy
from pipeline.record.decisions import moved_back, moved_in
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
    #: The entry that first brought it.
    entry: int
    #: When it was measured, or failing that stored.
    period: Period
    is_timed: bool


def strays(own: BatchFacts, bad_remarks: list[int]) -> list[Stray]:
    """`bad_remarks` are the ids of the remarks that may stand for a failure.

    What a file says of a gear that was moved away, or after the whole file was, belongs elsewhere too.
    """
    if not (own.failures or bad_remarks):
        return []
    files = _files_without_batch(own).union(
        *(move.covers.get("files", ()) for move in own.batch.decided("move"))
    )
    gears = _gears_moved_away(own)
    found = []
    for news in _bad_news(own, bad_remarks) if files or gears else ():
        if news.file_id not in files and gears.isdisjoint([(news.file_id, news.serial), (0, news.serial)]):
            continue
        is_timed = news.time is not None
        # History was not measured when it was stored.
        if is_timed or news.sha256 not in own.batch.history:
            time = own.facts.stored_at[news.entry] if news.time is None else news.time
            found.append(
                Stray(news.id, news.is_remark, news.entry, (time, float(latest_meant(time))), is_timed)
            )
    return found


def _gears_moved_away(own: BatchFacts) -> set[tuple[int, str]]:
    """The id of each one's file, and its serial. Each typed value is a file of its own, so 0 stands for any."""
    is_moved_back = np.isin(own.column("file_id"), list(moved_back(own.batch.decisions)))
    gone = own.facts.is_moved_out[own.readings] | (is_moved_back & own.is_typed)
    files = np.where(own.is_typed, 0, own.column("file_id"))[gone]
    return set(zip(files.tolist(), texts(own.text("serial")[gone]), strict=True))


class _BadNews(NamedTuple):
    id: int
    file_id: int
    entry: int
    serial: str
    sha256: str
    time: float | None
    is_remark: bool = False


def _bad_news(own: BatchFacts, bad_remarks: list[int]) -> Iterator[_BadNews]:
    failed = np.isin(own.column("id"), [failure.id for failure in own.failures])
    times = microseconds(own.column("measured_at")[failed]).tolist()
    fields = zip(
        *(own.column(name)[failed].tolist() for name in ("id", "file_id", "entry")),
        *(texts(own.text(name)[failed]) for name in ("serial", "sha256")),
        (None if np.isnan(time) else time for time in times),
        strict=True,
    )
    yield from (_BadNews(*row) for row in fields)
    for stored in map(own.batch.remarks.__getitem__, bad_remarks):
        remark = stored.remark
        said = remark.serial, remark.source.sha256, remark.measured_at
        yield _BadNews(stored.id, stored.file_id, stored.entry, *said, is_remark=True)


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
