"""What one file changes, given what is already held of its gears."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    GRADED,
    READINGS,
    Array,
    concat,
    group_ids,
    group_max,
    has_time_of_day,
    is_blank,
    is_text,
    labels_in,
    microseconds,
    table,
)
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import GearKey, GradedFile
from pipeline.grading.refusal import Refusal, fingerprints
from pipeline.grading.thickness import disagreements
from pipeline.parts.plan import InspectionPlan
from pipeline.record.clearing import HeldRefusal, cleared_by
from pipeline.record.supersession import Supersession, supersede

#: Graded readings as a ledger holds them. `gear` is a position in a list of gears.
HELD = {**READINGS, **GRADED, "gear": np.int64(0), "superseded": np.False_}


@dataclass(frozen=True)
class Changes:
    #: The file's readings, with `gear` and `superseded`; only those marked `is_new` are to be added.
    incoming: pd.DataFrame
    is_new: Array
    held_superseded: Array
    new_refusals: list[tuple[str, Refusal]]
    cleared: list[int]
    #: Per gear.
    verdicts: Array
    changed: Array
    warnings: list[str]


def reconcile(
    graded: GradedFile,
    gears: Sequence[GearKey],
    gear_of_reading: Array,
    held: pd.DataFrame | None,
    held_refusals: Sequence[HeldRefusal],
) -> Changes:
    incoming = table(HELD, 0, {}) if graded.readings is None else graded.readings.assign(gear=gear_of_reading)
    warnings: list[str] = []
    if held is None or not len(held):
        held = None
        is_new, outdated = np.ones(len(incoming), dtype=bool), np.zeros(len(incoming), dtype=bool)
        held_superseded = np.zeros(0, dtype=bool)
    else:
        outcome = supersede(held, incoming, graded.source.path)
        is_new, outdated, held_superseded = outcome.is_new, outcome.is_outdated, outcome.held_superseded
        warnings += _doubts(graded, held, incoming, outcome)
    incoming["superseded"] = outdated

    prints = fingerprints(graded.refusals)
    known = {entry.fingerprint for entry in held_refusals}
    new_refusals = [
        (mark, refusal) for mark, refusal in zip(prints, graded.refusals, strict=True) if mark not in known
    ]
    cleared = set(cleared_by(graded, is_new, prints, held_refusals))
    standing = [e.refusal for e in held_refusals if not e.cleared and e.id not in cleared]
    altered = [e.refusal for e in held_refusals if e.id in cleared] + [refusal for _, refusal in new_refusals]

    counting = [(incoming, is_new & ~outdated), *([] if held is None else [(held, ~held_superseded)])]
    blocked = gears_of([*standing, *(refusal for _, refusal in new_refusals)], gears)
    changed = gears_of(altered, gears)
    changed[gear_of_reading[is_new]] = True
    warnings += disagreements(gears, counting, graded.plans)
    if outdated.any():
        warnings.append(
            f"{graded.source.name}: {outdated.sum()} readings are older than the measurement held for their "
            "gear; they are kept but do not count (if they are newer, check the gauge's clock)"
        )
    verdicts = gear_verdicts(gears, counting, blocked, graded.plans)
    return Changes(
        incoming, is_new, held_superseded, new_refusals, sorted(cleared), verdicts, changed, warnings
    )


def _doubts(
    graded: GradedFile, held: pd.DataFrame, incoming: pd.DataFrame, outcome: Supersession
) -> Iterator[str]:
    """Failing readings that stop counting, or stay so, on grounds that the files cannot prove."""
    failed = (held["verdict"].to_numpy() == Verdict.FAIL) & outcome.held_superseded
    if not failed.any():
        return

    def of(rows: Array) -> str:
        serials = ", ".join(labels_in(held["serial"].array[rows])[:10])
        return f"{graded.source.name}: failing readings of serial {serials}"

    untimed = ~has_time_of_day(microseconds(held["measured_at"]))
    if (rows := failed & untimed & outcome.held_repeated & ~is_text(held["path"], graded.source.path)).any():
        yield (
            f"{of(rows)} equal ones that were since superseded, and are taken for a copy; "
            "if they are new, give them their time of day"
        )
    keys = ["gear", "characteristic", "tooth"]
    teeth, _ = group_ids(*(column for _, column in concat([held[keys], incoming[keys]]).items()))
    unmeasured = ~is_blank(held["tooth"]) & ~np.isin(teeth[: len(held)], teeth[len(held) :])
    if (rows := failed & unmeasured & ~held["superseded"].to_numpy()).any():
        yield f"{of(rows)} are superseded by a measurement of other teeth; measure the failing teeth again too"


def gears_of(refusals: Sequence[Refusal], gears: Sequence[GearKey]) -> Array:
    keys = {refusal.gear_key for refusal in refusals if refusal.has_gear}
    return np.array([key in keys for key in gears], dtype=bool) if keys else np.zeros(len(gears), dtype=bool)


def gear_verdicts(
    gears: Sequence[GearKey],
    counting: Sequence[tuple[pd.DataFrame, Array]],
    blocked: Array,
    plans: Mapping[str, InspectionPlan],
) -> Array:
    """Each gear's verdict from the readings that count: fail, else incomplete, else uncertain, else pass."""
    worst = np.zeros(len(gears), dtype=np.int8)
    for readings, counts in counting:
        ids, verdicts = readings["gear"].to_numpy()[counts], readings["verdict"].to_numpy()[counts]
        worst = np.maximum(worst, group_max(ids, verdicts, len(gears), Verdict.UNGRADED))
    incomplete = blocked | (worst == Verdict.UNGRADED)
    for name in {name for plan in plans.values() for name in plan.part.required}:
        parts = {part for part, plan in plans.items() if name in plan.part.required}
        lacking = np.array([key[0] in parts for key in gears], dtype=bool)
        for readings, counts in counting:
            lacking[readings["gear"].to_numpy()[counts & is_text(readings["characteristic"], name)]] = False
        incomplete |= lacking
    return np.where(incomplete, np.maximum(worst, Verdict.INCOMPLETE), worst).astype(np.int8)
