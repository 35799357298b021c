"""A batch's sample against its plan."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pipeline.core.messages import Message, message
from pipeline.parts.model import ReleaseTable
from pipeline.record.displaced import Cause
from pipeline.release.bad_news import Code, Item
from pipeline.release.batch import Evidence
from pipeline.release.pieces import disposed_serials, parse_count, pieces_made, pieces_removed, terms_of
from pipeline.standards import sampling

NORMAL, TIGHTENED, STOPPED = "normal", "tightened", "stopped"


@dataclass(frozen=True)
class Sampling:
    #: "c=0", "ISO 2859-1", "all" or "min_sample".
    plan: str
    aql: float | None
    level: str | None
    pieces: int | None
    severity: str
    #: None while the plan lacks the batch's size.
    sample_size: int | None
    #: None where each failed gear is only disposed of by itself.
    accept: int | None
    measured: int
    nonconforming: int

    @property
    def to_measure(self) -> int | None:
        return None if self.sample_size is None else max(self.sample_size - self.measured, 0)

    @property
    def is_rejected(self) -> bool:
        return self.accept is not None and self.nonconforming > self.accept

    @property
    def name(self) -> Message:
        if self.plan != sampling.ISO:
            return message(f"sampling.{self.plan.replace('=', '')}", aql=self.aql)
        return message(
            "sampling.iso", aql=self.aql, level=self.level, severity=message(f"sampling.{self.severity}")
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"to_measure": self.to_measure}


def sampling_by(
    rule: ReleaseTable, pieces: int | None, severity: str = NORMAL, measured: int = 0, nonconforming: int = 0
) -> Sampling | None:
    if not rule.has_sampling:
        return None
    size: int | None = pieces if rule.plan else 0
    accept, is_iso = 0 if rule.plan == sampling.C0 else None, rule.plan == sampling.ISO
    if pieces and rule.aql and is_iso:
        size, accept = sampling.iso_plan(
            pieces, rule.aql, rule.level, NORMAL if severity == NORMAL else TIGHTENED
        )
    elif pieces and rule.aql and rule.plan == sampling.C0:
        size, accept = sampling.c0_plan(pieces, rule.aql)
    if size is not None and rule.min_sample:
        size = max(size, min(rule.min_sample, pieces or rule.min_sample))
    level, severity = (rule.level, severity) if is_iso else (None, NORMAL)
    return Sampling(
        rule.plan or "min_sample", rule.aql, level, pieces, severity, size, accept, measured, nonconforming
    )


def nonconforming_gears(evidence: Evidence) -> dict[str, int]:
    """Serial -> the entry of its latest failure.

    Measuring a gear again says nothing about the pieces that were not measured, so its failure still counts.
    """
    found = dict.fromkeys(sorted(disposed_serials(evidence, "scrap", "rework", "concede")), 0)
    for failure in evidence.failures:
        if failure.cause != Cause.REGRADED and evidence.can_hold[failure.gear]:
            serial = evidence.facts.gears[failure.gear][2]
            found[serial] = max(failure.seen_at, found.get(serial, 0))
    return found


def sampling_of(evidence: Evidence, measured: int) -> Sampling | None:
    plan, severity = terms_of(evidence)
    if not plan.part.release.has_sampling:
        return None
    return sampling_by(
        plan.part.release, pieces_made(evidence), severity, measured, len(nonconforming_gears(evidence))
    )


def sample_news(evidence: Evidence, sample: Sampling | None, measured: int) -> Iterator[Item]:
    made, removed = pieces_made(evidence), pieces_removed(evidence)
    if made is not None and made < max(removed, measured if sample else 0):
        said = message("sampling.size_too_small", pieces=made, counted=max(removed, measured))
        yield Item(Code.SAMPLE_SHORT, "wrong_size", "", subject=said)
    elif sample and sample.sample_size is None:
        yield Item(Code.SAMPLE_SHORT, "no_size", "", subject=sample.name)
    elif sample and sample.to_measure:
        said = message(
            "sampling.short",
            count=sample.to_measure,
            measured=measured,
            wanted=sample.sample_size,
            plan=sample.name,
        )
        yield Item(Code.SAMPLE_SHORT, "short", "", subject=said)
    # A signature for a batch of one size is none for a larger one, so the keys name the size.
    if terms_of(evidence)[1] == STOPPED:
        yield Item(Code.SAMPLE_REJECTED, "stopped", f"stopped {made}")
    whole = [d.covers["made"] for d in evidence.decided("sorted", "concede") if d.covers.get("made")]
    if whole and made and made > whole[-1]:
        yield Item(
            Code.SAMPLE_REJECTED,
            "outgrown",
            f"outgrown {made}",
            subject=message("sampling.outgrown", then=whole[-1], now=made),
        )
    if sample and sample.is_rejected:
        said = message("sampling.rejected", count=sample.nonconforming, accept=sample.accept)
        for serial, since in nonconforming_gears(evidence).items():
            yield Item(
                Code.SAMPLE_REJECTED, "rejected", f"sample {made} {serial}", since, serial, subject=said
            )
    elif not evidence.decided("release") and rejected_before(evidence, made, measured):
        for serial, since in nonconforming_gears(evidence).items():
            yield Item(Code.FAILURE_DISPLACED, "plan_changed", f"sample {made} {serial}", since, serial)


def rejected_before(evidence: Evidence, made: int | None, measured: int) -> bool:
    """By an earlier part file, or an earlier size in a file. No edit of either clears a rejection."""
    batch = evidence.batch
    rules = [plan.part.release for plan in batch.plans if plan.part.release.plan]
    if not rules or not (count := len(nonconforming_gears(evidence))):
        return False
    severity = terms_of(evidence)[1]
    stated = [parse_count(statement.text) for statement in batch.statements if statement.key == "lot_size"]
    present = (terms_of(evidence)[0].part.release, made)
    return any(
        (rule, pieces) != present
        and (found := sampling_by(rule, pieces, severity, measured, count))
        and found.is_rejected
        for rule in rules
        for pieces in ([made] if evidence.decided("size") else {made, *(stated or [rule.pieces])})
    )
