"""Whether a file's rows are those of an earlier file of its name, whichever batches the two are under.

`age` is the number of such files that came in between. Each is another opening for chance.
"""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import bdtrc

from pipeline.core.columns import (
    Array,
    group_ids,
    has_time_of_day,
    is_blank,
    microseconds,
    rows_by_group,
    texts,
)
from pipeline.core.serials import is_made_up
from pipeline.grading.files import GradedFile
from pipeline.record.facts import NO_READINGS
from pipeline.record.likeness import Values, values_of
from pipeline.record.repeats import largely_repeats

#: How often two lots' sheets may be so alike by chance.
_BY_CHANCE = 0.01
#: The share of its readings that another day's file may have in common with the last one.
_HARDLY_ANY = 1 / 3
#: The share of its readings that a correction may change.
_FEW = 1 / 3
#: Readings are counted in millionths for finding the gauge's step.
_FINEST = 1_000_000


class Rows:
    def __init__(self, graded: GradedFile) -> None:
        self._graded = graded
        self._readings = NO_READINGS if graded.readings is None else graded.readings
        self._rows = np.flatnonzero(is_blank(self._readings["derived_from"]))
        self._values = np.nan_to_num(self._readings["raw_value"].to_numpy()[self._rows])
        self._times = microseconds(self._readings["measured_at"].to_numpy()[self._rows])

    @property
    def is_empty(self) -> bool:
        return not len(self._rows)

    def repeat(self, earlier: "Rows", age: int) -> bool:
        """So clearly that it overrules a person who gave them different batches."""
        has_only_grown = not age and self._marks > earlier._marks
        if not (self._shared(earlier) and (has_only_grown or self._is_beyond_chance(earlier, age))):
            return False
        return largely_repeats(earlier._gears, self._gears)

    def may_correct(self, earlier: "Rows", age: int) -> bool:
        """It is not plainly another file. One without readings never is."""
        fewer = min(len(self._rows), len(earlier._rows))
        if not fewer:
            return not age
        shared = self._shared(earlier)
        if shared <= _HARDLY_ANY * fewer:
            return False
        return self._is_beyond_chance(earlier, age)

    def resembles(self, earlier: "Rows") -> bool:
        """All but a few readings are equal. In a short or coarse sheet, that may be chance."""
        fewer, shared = min(len(self._rows), len(earlier._rows)), self._shared(earlier)
        return shared > 0 and fewer - shared <= max(1, _FEW * fewer)

    def _shared(self, other: "Rows") -> int:
        return (self._marks & other._marks).total()

    def _is_beyond_chance(self, earlier: "Rows", age: int) -> bool:
        if has_time_of_day(earlier._times).all():
            return True
        fewer = min(len(self._rows), len(earlier._rows))
        chance = bdtrc(self._shared(earlier) - 1, fewer, max(self._coarseness, earlier._coarseness))
        return bool(chance * (age + 1) ** 2 < _BY_CHANCE)

    @cached_property
    def _coarseness(self) -> float:
        """The chance that two readings of a characteristic are equal, on average."""
        of_each = rows_by_group(group_ids(self._readings["characteristic"].array[self._rows])[0])
        return sum(len(rows) * _chance_of_equal(self._values[rows]) for rows in of_each) / len(self._rows)

    @cached_property
    def _marks(self) -> Counter[tuple[str, float]]:
        """Of each reading, what a correction is likely to leave: its serial, with its time of day or else its value."""
        serials = texts(self._readings["serial"].array[self._rows])
        kept = np.where(has_time_of_day(self._times), self._times, self._values).tolist()
        # Values alone recur too often, so a gear without a serial goes by its place.
        places = {one: f"#{place}" for place, one in enumerate(dict.fromkeys(serials)) if is_made_up(one)}
        return Counter((places.get(one, one), mark) for one, mark in zip(serials, kept, strict=True))

    @cached_property
    def _gears(self) -> list[Values]:
        gears = self._graded.gears[1][self._rows].tolist()
        found: dict[int, set[Any]] = {}
        for gear, said in zip(gears, values_of(self._readings, self._rows), strict=True):
            found.setdefault(gear, set()).add(said)
        return [frozenset(values) for values in found.values()]


def _chance_of_equal(values: Array) -> float:
    """By how many steps of the gauge they span, or by how often they recur if that is more."""
    numbers, counts = np.unique(
        np.round(values.clip(-1e9, 1e9) * _FINEST).astype(np.int64), return_counts=True
    )
    if len(numbers) == 1:
        return 1.0
    steps = (numbers[-1] - numbers[0]) // np.gcd.reduce([*numbers, _FINEST]) + 1
    return float(max(1 / steps, (counts * (counts - 1)).sum() / (len(values) * (len(values) - 1))))
