"""A batch's readings and gears in a compact form, for trends and for figures across many batches."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, group_ids, group_max, microseconds, texts
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.record.facts import Facts, State

_DAY_US = 86_400e6
_FIRST_DAY = date(1970, 1, 1)
_TEXTS = ("stage", "characteristic", "die", "powder_lot", "furnace_run", "gauge", "operator", "cavity")


class ReadingGroup(NamedTuple):
    """Readings that have all this in common. None of them is void."""

    stage: str
    characteristic: str
    die: str
    powder_lot: str
    furnace_run: str
    gauge: str
    operator: str
    cavity: str
    set_up: str
    #: As `day_number` counts. A reading without a time has the day on which it was stored.
    day: int
    is_current: bool
    readings: int


class GearGroup(NamedTuple):
    """Gears that have all this in common."""

    #: Of their first reading.
    day: int
    stage: str
    verdict: int
    #: No reading of theirs has ever failed or been uncertain.
    at_once: bool
    #: The characteristics in which they have ever failed.
    causes: list[str]
    gears: int


@dataclass(frozen=True)
class Figures:
    readings: list[ReadingGroup]
    gears: list[GearGroup]

    @property
    def days(self) -> set[int]:
        return {group.day for group in self.readings} | {group.day for group in self.gears}


class Values(NamedTuple):
    """Per reading, group after group of `Figures.readings`."""

    #: Its gear's place among the batch's gears, in the order stored.
    gears: Array
    values: Array

    def by_group(self, figures: Figures) -> Iterator[tuple[ReadingGroup, "Values"]]:
        start = 0
        for group in figures.readings:
            rows = slice(start, start + group.readings)
            yield group, Values(self.gears[rows], self.values[rows])
            start = rows.stop


def day_number(day: date) -> int:
    return (day - _FIRST_DAY).days


def date_of(day: int) -> date:
    return _FIRST_DAY + timedelta(day)


def days_of(facts: Facts, rows: Array) -> Array:
    """The day on which each of these readings was measured, or failing that stored."""
    times = microseconds(facts.column("measured_at")[rows])
    if (untimed := np.isnan(times)).any():
        times[untimed] = facts.times_stored(rows[untimed])
    return (times // _DAY_US).astype(np.int64)


def ever_bad(facts: Facts, rows: Array) -> Array:
    """For each of these readings, whether it keeps its gear from having passed at once."""
    was_bad = (facts.column("verdict")[rows] > Verdict.PASS) | (facts.column("failed_at")[rows] > 0)
    return np.asarray(was_bad & (facts.column("state")[rows] != State.VOID))


def figures_of(
    facts: Facts, gears: Array, rows: Array, set_ups: pd.Categorical, stored_at: float
) -> tuple[Figures, Values]:
    """Of one batch: its places in `facts.gears`, its rows of the readings, and each of these rows' set-up."""
    counts = facts.column("state")[rows] != State.VOID
    rows, gears = rows[counts], np.sort(gears)
    days, owners = days_of(facts, rows), np.searchsorted(gears, facts.column("gear")[rows])
    is_current = facts.column("state")[rows] == State.CURRENT
    columns = [facts.text(name) for name in _TEXTS]
    varying = [column[rows] for column in columns if len(column.categories) > 1]
    set_ups = set_ups[counts]
    ids, first = group_ids(days, is_current, set_ups, *varying)
    fields = zip(
        *(texts(column[rows[first]]) for column in columns),
        texts(set_ups[first]),
        days[first].tolist(),
        is_current[first].tolist(),
        np.bincount(ids).tolist(),
        strict=True,
    )
    # A gear whose rows were all refused has no reading to date it.
    batch_day = int(days.min()) if len(days) else int(stored_at // _DAY_US)
    first_days = -group_max(owners, -days.astype(float), len(gears), np.nan)
    first_days = np.nan_to_num(first_days, nan=batch_day).astype(np.int64)
    figures = Figures([ReadingGroup(*row) for row in fields], _gear_groups(facts, gears, rows, first_days))
    order = np.argsort(ids, kind="stable")
    return figures, Values(owners[order], facts.column("value")[rows[order]])


def _gear_groups(facts: Facts, gears: Array, rows: Array, days: Array) -> list[GearGroup]:
    failed = rows[facts.column("failed_at")[rows] > 0]
    causes: dict[int, set[str]] = {}
    names = texts(facts.text("characteristic")[failed])
    for gear, name in zip(facts.column("gear")[failed].tolist(), names, strict=True):
        causes.setdefault(gear, set()).add(name)
    bad = set(facts.column("gear")[rows[ever_bad(facts, rows)]].tolist())
    tally = Counter(
        (day, facts.gears[gear][3], verdict, gear not in bad, frozenset(causes.get(gear, ())))
        for gear, day, verdict in zip(
            gears.tolist(), days.tolist(), facts.verdicts[gears].tolist(), strict=True
        )
        if verdict != NO_VERDICT
    )
    return [
        GearGroup(day, stage, verdict, at_once, sorted(failed_in), count)
        for (day, stage, verdict, at_once, failed_in), count in tally.items()
    ]
