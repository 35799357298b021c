"""Every single thing that would hold a batch, before decisions are applied."""

import hashlib
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import group_ids, texts
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import Verdict
from pipeline.grading.remarks import Kind
from pipeline.record.decisions import in_force
from pipeline.record.displaced import Cause, Failure
from pipeline.record.facts import State, StoredRemark
from pipeline.record.gaps import would_fail
from pipeline.release.batch import Evidence


class Code(StrEnum):
    GEAR_FAILED = "gear_failed"
    GEAR_NOT_JUDGED = "gear_not_judged"
    FAILURE_DISPLACED = "failure_displaced"
    GAUGE_SAYS_FAIL = "gauge_says_fail"
    NOT_UNDERSTOOD = "not_understood"
    SIMILAR_BATCH = "similar_batch"
    MIXED_LIMITS = "mixed_limits"
    SAMPLE_SHORT = "sample_short"
    SAMPLE_REJECTED = "sample_rejected"
    MANUAL = "manual"


_CODES = {
    Kind.GAUGE_SAYS_FAIL: Code.GAUGE_SAYS_FAIL,
    Kind.NOT_UNDERSTOOD: Code.NOT_UNDERSTOOD,
    Kind.DOUBT: Code.NOT_UNDERSTOOD,
}
MEASURED_AGAIN = (Cause.REMEASURED, Cause.UNTIMED)


class Item(NamedTuple):
    code: Code
    #: Tells apart the items of one code, for its text and remedy.
    cause: str
    #: A decision signs it off by naming this key, no earlier than the entry `since`. Empty if none can.
    key: str
    since: int = 0
    serial: str = ""
    stage: str = ""
    file: str = ""
    #: The characteristic, column or other batch concerned; or what a person said.
    subject: str | Message = ""
    line: int = 0
    failure: Failure | None = None
    #: The entry by which it arose, where that is known and is not `since`.
    arose: int = 0

    @property
    def rework_key(self) -> str:
        """A rework signs off a failure once the same place has been measured again, whichever is entered first."""
        return (
            f"rework {self.failure.id}" if self.failure and self.cause in ("failed", *MEASURED_AGAIN) else ""
        )


def bad_news(evidence: Evidence) -> list[Item]:
    sources = (_failures, _gears_not_judged, _remarks, _similar_batches, _mixed_limits, _manual_holds)
    return [item for source in sources for item in source(evidence)]


def _failures(evidence: Evidence) -> Iterator[Item]:
    facts, plans = evidence.facts, evidence.batch.plans
    for failure in evidence.failures:
        _, _, serial, stage = facts.gears[failure.gear]
        if not evidence.can_hold[failure.gear]:
            if failure.cause or not any(plan.part.holds_at(stage) for plan in plans):
                continue
            code, cause = Code.FAILURE_DISPLACED, "stage_changed"
        elif failure.cause is None:
            code, cause = Code.GEAR_FAILED, "failed"
        elif failure.cause == Cause.REMEASURED and plans[-1].part.release.remeasure == "accept":
            continue
        else:
            code, cause = Code.FAILURE_DISPLACED, failure.cause
        # Where a void made the failure count again, an earlier signature does not cover its next displacement.
        is_set_aside = failure.cause not in (None, Cause.REGRADED)
        since = max(failure.seen_at, failure.set_aside_at if is_set_aside else 0)
        file = facts.file_name(failure.file_id)
        yield Item(
            code,
            cause,
            f"{code} {failure.id}",
            since,
            serial,
            stage,
            file,
            failure.characteristic,
            0,
            failure,
        )


def _gears_not_judged(evidence: Evidence) -> Iterator[Item]:
    facts, counted = evidence.facts, evidence.counted
    # The two differ only for a gear that an earlier version of gearqc judged by another rule.
    stored, now = facts.verdicts[evidence.gears], counted.verdicts[evidence.gears]
    verdicts = np.where(
        np.isin(now, (Verdict.INCOMPLETE, Verdict.UNCERTAIN)), np.maximum(stored, now), stored
    )
    is_open = np.isin(verdicts, (Verdict.INCOMPLETE, Verdict.UNCERTAIN))
    if not is_open.any():
        return
    readings = {name: facts.column(name)[evidence.readings] for name in ("gear", "entry", "verdict")}
    doubtful = readings["verdict"] == Verdict.UNCERTAIN
    since = dict(zip(readings["gear"][doubtful].tolist(), readings["entry"][doubtful].tolist(), strict=True))
    for gear, verdict in zip(evidence.gears[is_open].tolist(), verdicts[is_open].tolist(), strict=True):
        if evidence.can_hold[gear]:
            _, _, serial, stage = facts.gears[gear]
            cause = Verdict(verdict).name.lower()
            yield Item(
                Code.GEAR_NOT_JUDGED, cause, f"{cause} {(serial, stage)!r}", since.get(gear, 0), serial, stage
            )


def _remarks(evidence: Evidence) -> Iterator[Item]:
    facts, part = evidence.facts, evidence.batch.plan.part
    for stored in evidence.standing:
        remark = stored.remark
        gear = facts.place_of_gear.get(remark.gear_key)
        if remark.kind == Kind.GAUGE_SAYS_FAIL and gear is not None and facts.verdicts[gear] == Verdict.FAIL:
            continue
        is_about_gear = remark.kind in (Kind.GAUGE_SAYS_FAIL, Kind.NO_VALUES)
        if is_about_gear and not part.holds_at(remark.stage):
            continue
        code = (
            Code.GEAR_NOT_JUDGED
            if remark.is_refusal or remark.kind == Kind.NO_VALUES
            else _CODES[remark.kind]
        )
        serial = "" if remark.kind == Kind.NOT_UNDERSTOOD else remark.serial
        cause = "failing_row" if would_fail(remark, facts) else remark.kind
        yield Item(
            code,
            "dropped_row" if stored.dropped_at and remark.kind == Kind.ROW else cause,
            _key_of(stored),
            0,
            serial,
            remark.stage,
            remark.source.name,
            remark.message if remark.kind == Kind.DOUBT else remark.name,
            remark.line,
            arose=stored.entry,
        )


def _key_of(stored: StoredRemark) -> str:
    """A signature also covers a copy of the row in another file, where that is known to be one."""
    remark = stored.remark
    if remark.digest or remark.is_timed:
        time = remark.measured_at and int(remark.measured_at)
        said = (str(remark.kind), *remark.gear_key, remark.name, remark.digest, remark.value, time)
        return f"remark {_digest(said)}"
    return f"remark {stored.id}"


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def _similar_batches(evidence: Evidence) -> Iterator[Item]:
    for name, failed in evidence.batch.similar.items():
        # Each failure over there may be this batch's, so it takes a signature of its own.
        for number in range(failed + 1):
            yield Item(Code.SIMILAR_BATCH, "similar", f"similar {number} {name}", subject=name)


def _mixed_limits(evidence: Evidence) -> Iterator[Item]:
    if len(evidence.batch.plans) < 2:
        return
    readings, rows = evidence.facts.readings, evidence.readings
    can_hold = [evidence.can_hold[gear] for gear in readings["gear"].to_numpy()[rows].tolist()]
    rows = rows[np.array(can_hold, dtype=bool) & (readings["state"].to_numpy()[rows] == State.CURRENT)]
    names = readings["characteristic"].array[rows]
    numbers = [readings[name].to_numpy()[rows].round(9) for name in ("lower", "upper", "uncertainty")]
    first = group_ids(names, *numbers)[1]
    limits: dict[str, list[str]] = {}
    for name, *limit in zip(
        texts(names[first]), *(column[first].tolist() for column in numbers), strict=True
    ):
        limits.setdefault(name, []).append(repr(limit))
    for name, used in limits.items():
        if len(used) > 1:
            yield Item(Code.MIXED_LIMITS, "mixed", f"limits {_digest((name, sorted(used)))}", subject=name)


def _manual_holds(evidence: Evidence) -> Iterator[Item]:
    for decision in in_force(evidence.decisions):
        if decision.action == "hold":
            said = message("hold.said", by=decision.by, reason=decision.reason)
            yield Item(Code.MANUAL, "manual", f"hold {decision.id}", subject=said, arose=decision.entry)
