"""Which remarks still stand. An unusable row holds its gear until a later usable one exists."""

import math
from collections.abc import Iterable

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.verdicts import Verdict
from pipeline.grading.remarks import Kind, Remark
from pipeline.readers.ambiguity import TO_OTHER_UNIT
from pipeline.record.decisions import moved_back, void_remarks
from pipeline.record.facts import Facts, Sightings, State, StoredRemark
from pipeline.record.queries import answer_to
from pipeline.record.rows import Row, Time, rows_by_characteristic, same_flank


def remarks_in_force(facts: Facts, remarks: Iterable[StoredRemark]) -> list[StoredRemark]:
    """Those that no file has corrected and no decision has taken out."""
    voided, files = void_remarks(facts.decisions), moved_back(facts.decisions)
    return [s for s in remarks if not (s.corrected or s.id in voided or s.file_id in files)]


def standing_remarks(facts: Facts, live: Sightings, states: Array) -> list[StoredRemark]:
    remarks = remarks_in_force(facts, facts.remarks)
    if not remarks:
        return []
    gears = [facts.place_of_gear.get(stored.remark.gear_key, -1) for stored in remarks]
    gear_of_reading = facts.column("gear")
    rows_of = dict(rows_by_characteristic(facts, live, np.isin(gear_of_reading, gears)))
    measured = {gear for gear, _ in rows_of}

    def stands(stored: StoredRemark, gear: int) -> bool:
        rows = rows_of.get((gear, stored.remark.characteristic), [])
        if stored.remark.is_query:
            return not answer_to(stored, facts).settles
        if stored.remark.kind == Kind.NO_VALUES:
            return gear not in measured
        if stored.remark.kind == Kind.SET_UP and stored.remark.value is None:
            return not rows  # it is about a reading that is lacking
        if stored.remark.kind == Kind.SET_UP:
            return any(
                states[row.reading] == State.CURRENT and row.first_given_at < stored.entry for row in rows
            )
        if would_fail(stored.remark, facts):
            return not any(_gives_value_of(stored.remark, facts, row.reading) for row in rows)
        return not (stored.remark.has_gear and _is_filled(stored, rows))

    return [stored for stored, gear in zip(remarks, gears, strict=True) if stands(stored, gear)]


def would_fail(remark: Remark, facts: Facts) -> bool:
    """Measuring again cannot clear a refused value that would fail. Only a usable row with that value can."""
    if not remark.has_gear or (value := _likely_value(remark)) is None:
        return False
    plan = facts.plans[facts.plan_of_gear[facts.place_of_gear[remark.gear_key]]]
    limit = plan.limit_at(remark.stage, remark.characteristic)
    return limit is not None and bool(limit.judge(np.array([value]))[0] == Verdict.FAIL)


def _likely_value(remark: Remark) -> float | None:
    """What a refused row has probably measured. None if its number cannot be right."""
    if remark.value is not None and remark.message.code in TO_OTHER_UNIT:
        return remark.value * TO_OTHER_UNIT[remark.message.code]
    return remark.value if remark.has_sound_value else None


def _gives_value_of(remark: Remark, facts: Facts, reading: int) -> bool:
    """Only a profile can vouch for the unlikely unit. A heading that is edited covers the odd value unseen."""
    value = facts.column("raw_value")[reading]
    is_reread = facts.text("sha256")[reading] == remark.source.sha256
    return math.isclose(value, _likely_value(remark) or 0) or (
        is_reread and math.isclose(value, remark.value or 0)
    )


def _is_filled(refused: StoredRemark, rows: list[Row]) -> bool:
    remark, of_own_file = refused.remark, {row.reading for row in rows if row.file_id == refused.file_id}
    clock = math.nan if remark.measured_at is None else remark.measured_at

    def fills(row: Row) -> bool:
        is_zoned = remark.utc_offset_min is not None and not math.isnan(row.utc_offset_min)
        then = Time.of(clock, (remark.utc_offset_min or 0) if is_zoned else 0)
        now = Time.of(row.clock, row.utc_offset_min if is_zoned else 0)
        if row.file_id == refused.file_id:
            # While a file has the unusable row, its other rows do not make up for it.
            return 0 < refused.dropped_at < row.left_at and (
                row.came_at >= refused.dropped_at or now.is_after(then)
            )
        if row.reading in of_own_file or then.is_after(now):
            return False
        both_timed = now.has_time_of_day and then.has_time_of_day
        return now.is_after(then) or both_timed or row.first_given_at > refused.entry

    return any(fills(row) for row in rows if not row.is_derived and same_flank(row.flank, remark.flank))
