"""What a file changes among the stored remarks: which of its own are new or gone, and which it corrects."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.characteristics import MM_PER_UNIT
from pipeline.core.columns import GEAR_KEY, GearKey, microseconds, texts
from pipeline.core.messages import message
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind, Remark
from pipeline.readers.unnumbered import is_made_up
from pipeline.record.decisions import void_remarks
from pipeline.record.facts import Arrival, Facts, Presence, State, StoredRemark

_UNIT_RATIOS = {one / other for one in MM_PER_UNIT.values() for other in MM_PER_UNIT.values()}
_BATCH_LOST = "record.batch_lost"


class _NewRow(NamedTuple):
    gear_key: GearKey
    characteristic: str
    line: int
    value: float | None
    measured_at: float | None
    is_usable: bool


def with_batches_lost(graded: GradedFile, facts: Facts, arrival: Arrival) -> GradedFile:
    """A file that has grown, or has no usable row, holds the batches that it no longer names.

    It was read with other options, and the new rows may be theirs.
    """
    if graded.readings is None or arrival.file_id not in facts.files or arrival.repeats_old_entry:
        return graded
    is_unusable = not len(graded.readings) and any(remark.kind == Kind.ROW for remark in graded.remarks)
    has_grown = not arrival.is_reread and (bool(graded.extends) or is_unusable)
    own = facts.sightings.where(
        (facts.sightings.file_id == arrival.file_id) & (facts.sightings.presence == Presence.PRESENT)
    )
    gears = facts.column("gear")[own.reading[facts.column("state")[own.reading] != State.VOID]]
    had = [facts.gears[gear][:2] for gear in np.unique(gears).tolist()] if has_grown else []
    if has_grown or arrival.is_reread:
        own_remarks = (
            s for s in facts.remarks if s.file_id == arrival.file_id and s.stands and not s.dropped_at
        )
        had += [s.remark.gear_key[:2] for s in own_remarks if s.remark.message.code == _BATCH_LOST]
    lost = [
        Remark(graded.source, message(_BATCH_LOST, part=part, batch=batch), part=part, batch=batch)
        for part, batch in dict.fromkeys(had)
        if (part, batch) not in graded.batches
    ]
    return replace(graded, remarks=[*graded.remarks, *lost]) if lost else graded


def sort_remarks(graded: GradedFile, facts: Facts, arrival: Arrival) -> tuple[list[Remark], set[int]]:
    """The file's remarks that are new, and the ids of its stored ones that it no longer has."""
    own: dict[tuple[object, ...], list[StoredRemark]] = {}
    known: Counter[tuple[object, ...]] = Counter()
    voided = void_remarks(facts.decisions)
    for stored in reversed(facts.remarks):
        remark = stored.remark
        is_same_row = remark.source.sha256 == graded.source.sha256 or remark.is_timed
        if stored.file_id == arrival.file_id and not stored.dropped_at:
            own.setdefault(remark.identity, []).append(stored)
        elif arrival.repeats_old_entry or (
            stored.id in voided and (is_same_row or stored.file_id == arrival.file_id)
        ):
            known[remark.identity] += 1
    new = []
    for remark in graded.remarks:
        if own.get(remark.identity):
            own[remark.identity].pop()
        elif known[remark.identity]:
            known[remark.identity] -= 1
        else:
            new.append(remark)

    def could_show(remark: Remark) -> bool:
        if remark.kind == Kind.FILE:
            return bool(graded.source.sha256)
        # Without its part file, a second reading of the same bytes shows less than the first.
        lacks_plan = arrival.is_reread and remark.part not in graded.plans and not graded.plans
        return graded.readings is not None and not (lacks_plan and (remark.has_gear or not remark.is_refusal))

    return new, {stored.id for rest in own.values() for stored in rest if could_show(stored.remark)}


def changed_remarks(
    graded: GradedFile,
    facts: Facts,
    arrival: Arrival,
    new: tuple[pd.DataFrame, list[Remark]],
    dropped: set[int],
    is_same_sheet: bool,
) -> Iterator[StoredRemark]:
    """The stored remarks that are dropped or corrected from now on.

    `new` has the file's new readings and remarks. `is_same_sheet`: it repeats rows of its previous version,
    so it was edited and not overwritten.
    """
    candidates = [
        s for s in facts.remarks if s.id in dropped or (not s.corrected and s.remark.kind != Kind.SET_UP)
    ]
    if not candidates:
        return
    rows = _NewRows(*new)
    for stored in candidates:
        remark, is_dropped = stored.remark, stored.id in dropped
        if remark.kind == Kind.FILE:
            is_read = graded.readings is not None and remark.source.sha256 == graded.source.sha256
            corrected = is_dropped or (is_read and not any(r.kind == Kind.FILE for r in graded.remarks))
        elif (remark.part, remark.name) in graded.ignored:
            corrected = True
        elif remark.kind == Kind.GAUGE_SAYS_FAIL:
            corrected = is_dropped and arrival.is_reread and rows.repeat(remark)
        elif not is_dropped:
            corrected = not (remark.has_gear and remark.characteristic) and rows.have_its_value(remark, False)
        elif (
            remark.kind == Kind.NOT_UNDERSTOOD and arrival.is_reread and remark.gear_key[:2] in graded.batches
        ):
            corrected = True  # the bytes are the same, so a person has said what the column is
        else:
            corrected = _is_put_right(remark, rows, is_same_sheet or arrival.is_reread)
        if is_dropped or corrected:
            dropped_at = arrival.entry if is_dropped else stored.dropped_at
            yield stored._replace(dropped_at=dropped_at, corrected=corrected or stored.corrected)


def _is_put_right(remark: Remark, rows: "_NewRows", is_same_sheet: bool) -> bool:
    """Of a remark that its own file no longer has. Deleting a cell that could have failed puts nothing right."""
    if remark.kind == Kind.DOUBT:
        return is_same_sheet
    if remark.kind == Kind.NOT_UNDERSTOOD:
        return rows.repeat(remark) or rows.have_its_value(remark, True)
    if remark.has_gear and rows.measure(remark):
        return False  # the reading in its place fills the gap, for as long as that reading is not void
    held_nothing = remark.message.code == "number.empty" or (
        remark.value is None and not remark.characteristic
    )
    return rows.have_its_value(remark, True) or (
        is_same_sheet and (held_nothing or rows.take_its_line(remark))
    )


class _NewRows:
    def __init__(self, readings: pd.DataFrame, remarks: list[Remark]) -> None:
        self._readings, self._remarks = readings, remarks
        self._by: dict[str, dict[Any, list[_NewRow]]] = {}

    def _with(self, field: str, value: Any) -> list[_NewRow]:
        if not self._by:
            readings = self._readings
            rows = zip(
                zip(*(texts(readings[key]) for key in GEAR_KEY), strict=True),
                texts(readings["characteristic"]),
                readings["line"].tolist(),
                readings["raw_value"].tolist(),
                [
                    None if math.isnan(time) else time
                    for time in microseconds(readings["measured_at"]).tolist()
                ],
                np.ones(len(readings), dtype=bool).tolist(),
                strict=True,
            )
            refused = (
                (r.gear_key, r.characteristic, r.line, r.value, r.measured_at, False) for r in self._remarks
            )
            self._by = {"serial": {}, "line": {}}
            for row in map(_NewRow._make, [*rows, *refused]):
                self._by["serial"].setdefault(row.gear_key[2], []).append(row)
                self._by["line"].setdefault(row.line, []).append(row)
        return self._by[field].get(value, [])

    def measure(self, remark: Remark) -> bool:
        return any(
            row.is_usable and (row.gear_key, row.characteristic) == (remark.gear_key, remark.characteristic)
            for row in self._with("serial", remark.serial)
        )

    def repeat(self, remark: Remark) -> bool:
        """A new remark of the same kind stands in its place."""
        return any(
            (new.kind, new.part, new.batch, new.name) == (remark.kind, remark.part, remark.batch, remark.name)
            and (remark.kind == Kind.NOT_UNDERSTOOD or new.line == remark.line)
            for new in self._remarks
        )

    def take_its_line(self, remark: Remark) -> bool:
        """The same gear now has something else on that line, in place of a number that could not be right."""
        has_serial = bool(remark.serial) and not is_made_up(remark.serial)
        return not remark.has_sound_value and any(
            remark.characteristic in ("", row.characteristic)
            and (row.gear_key[2] == remark.serial or not has_serial)
            for row in self._with("line", remark.line)
        )

    def have_its_value(self, remark: Remark, in_own_file: bool) -> bool:
        """Another file must also give the same batch and time."""
        if remark.value is None or (remark.kind == Kind.NOT_UNDERSTOOD and not in_own_file):
            return False
        near = self._with("serial", remark.serial) if remark.serial else []
        if in_own_file or not remark.serial:
            near = near + self._with("line", remark.line)
        return any(
            row.value is not None
            and remark.characteristic in ("", row.characteristic)
            and any(math.isclose(row.value, remark.value * ratio) for ratio in _UNIT_RATIOS)
            and (
                in_own_file
                or (
                    row.is_usable and (row.gear_key[1], row.measured_at) == (remark.batch, remark.measured_at)
                )
            )
            for row in near
        )
