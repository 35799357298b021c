"""The rows that a file brings for the first time, asked whether they take the place of a stored remark."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from pipeline.core import units
from pipeline.core.columns import GEAR_KEY, GearKey, microseconds, texts
from pipeline.core.serials import is_made_up
from pipeline.grading.remarks import Kind, Remark

_UNIT_RATIOS = units.all_factors()


class _Row(NamedTuple):
    gear_key: GearKey
    characteristic: str
    line: int
    value: float | None
    measured_at: float | None
    is_usable: bool = True

    def has_value_of(self, remark: Remark) -> bool:
        """In any unit, since the unit may be what was wrong."""
        if (
            self.value is None
            or remark.value is None
            or remark.characteristic not in ("", self.characteristic)
        ):
            return False
        return any(math.isclose(self.value, remark.value * ratio) for ratio in _UNIT_RATIOS)


class NewRows:
    def __init__(self, readings: pd.DataFrame, remarks: list[Remark]) -> None:
        self._readings, self._remarks = readings, remarks

    def has_reading_for(self, remark: Remark) -> bool:
        return any(
            row.is_usable and (row.gear_key, row.characteristic) == (remark.gear_key, remark.characteristic)
            for row in self._by_serial[remark.serial]
        )

    def has_remark_like(self, remark: Remark) -> bool:
        """A new remark of the same kind stands in its place."""
        return any(
            (new.kind, new.part, new.batch, new.name) == (remark.kind, remark.part, remark.batch, remark.name)
            and (remark.kind == Kind.NOT_UNDERSTOOD or new.line == remark.line)
            for new in self._remarks
        )

    def has_replacement_on_line(self, remark: Remark) -> bool:
        """The same gear now has something else on that line, in place of a number that could not be right."""
        if remark.has_sound_value:
            return False
        rows = self._by_line[remark.line]
        if remark.serial and not is_made_up(remark.serial):
            rows = [row for row in rows if row.gear_key[2] == remark.serial]
        return any(remark.characteristic in ("", row.characteristic) for row in rows)

    def has_value_of(self, remark: Remark) -> bool:
        """Under its serial or on its line. That is enough in the remark's own file."""
        rows = self._by_line[remark.line] + (self._by_serial[remark.serial] if remark.serial else [])
        return any(row.has_value_of(remark) for row in rows)

    def has_usable_copy_of(self, remark: Remark) -> bool:
        """A reading with its value, batch and time. No less will do in another file."""
        if remark.value is None or remark.kind == Kind.NOT_UNDERSTOOD:
            return False
        rows = self._by_serial[remark.serial] if remark.serial else self._by_line[remark.line]
        return any(
            row.is_usable
            and row.has_value_of(remark)
            and (row.gear_key[1], row.measured_at) == (remark.batch, remark.measured_at)
            for row in rows
        )

    @cached_property
    def _rows(self) -> list[_Row]:
        readings = self._readings
        usable = zip(
            zip(*(texts(readings[key]) for key in GEAR_KEY), strict=True),
            texts(readings["characteristic"]),
            readings["line"].tolist(),
            readings["raw_value"].tolist(),
            [None if math.isnan(time) else time for time in microseconds(readings["measured_at"]).tolist()],
            strict=True,
        )
        refused = (
            _Row(r.gear_key, r.characteristic, r.line, r.value, r.measured_at, False) for r in self._remarks
        )
        return [*(_Row(*row) for row in usable), *refused]

    @cached_property
    def _by_serial(self) -> dict[str, list[_Row]]:
        found = defaultdict(list)
        for row in self._rows:
            found[row.gear_key[2]].append(row)
        return found

    @cached_property
    def _by_line(self) -> dict[int, list[_Row]]:
        found = defaultdict(list)
        for row in self._rows:
            found[row.line].append(row)
        return found
