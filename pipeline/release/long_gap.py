"""A batch's name may be used again, years later. A long gap in its measurements is all that shows it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, microseconds
from pipeline.record.counting import Counted
from pipeline.record.facts import Facts, State

DAY_US = 86_400e6
GAP_DAYS = 30


class Gap(NamedTuple):
    #: The rows of the readings from before it.
    before: Array
    #: The entry that first brought a reading from after it.
    entry: int


def long_gaps(facts: Facts, counted: Counted, rows: Array) -> list[Gap]:
    """Of one batch's readings: the last gap among their times; if any has none, also by when they were stored."""
    rows = rows[facts.column("state")[rows] != State.VOID]
    measured = microseconds(facts.column("measured_at")[rows])
    clocks = [measured]
    if np.isnan(measured).any():
        clocks.append(facts.times_stored(rows))
    gaps = []
    for clock in clocks:
        if len(clock) and np.fmax.reduce(clock) - np.fmin.reduce(clock) >= GAP_DAYS * DAY_US:
            gaps += _last_gap(facts, rows, clock, np.isin(rows, counted.dropped.reading))
    return gaps


def _last_gap(facts: Facts, rows: Array, clock: Array, is_dropped: Array) -> list[Gap]:
    # A date that was mistyped into the future and then corrected leaves no gap.
    latest = np.fmax.reduce(clock[~is_dropped], initial=-np.inf)
    times = np.sort(pd.unique(clock[clock <= latest]))
    starts = times[1:][np.diff(times) >= GAP_DAYS * DAY_US]
    if not len(starts):
        return []
    entries = facts.column("entry")[rows]
    entry = int(entries[clock >= starts[-1]].min())
    return [Gap(rows[np.where(np.isnan(clock), entries < entry, clock < starts[-1])], entry)]
