"""A batch's sample against its plan."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pipeline.core.messages import Message, message
from pipeline.parts.model import ReleaseTable
from pipeline.record.displaced import Cause
from pipeline.release.bad_news import Item
from pipeline.release.batch import Batch
from pipeline.release.codes import Code
from pipeline.release.pieces import (
    binding_release,
    disposed_serials,
    larger_size_stated,
    parse_count,
    pieces_made,
    pieces_removed,
    sampling_plan,
)
from pipeline.release.summary import Summary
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
    size, accept = _size_and_acceptance(rule, pieces, severity)
    if size is not None and rule.min_sample:
        size = max(size, min(rule.min_sample, pieces or rule.min_sample))
    is_iso = rule.plan == sampling.ISO
    return Sampling(
        plan=rule.plan or "min_sample",
        aql=rule.aql,
        level=rule.level if is_iso else None,
        pieces=pieces,
        severity=severity if is_iso else NORMAL,
        sample_size=size,
        accept=accept,
        measured=measured,
        nonconforming=nonconforming,
    )


def _size_and_acceptance(
    rule: ReleaseTable, pieces: int | None, severity: str
) -> tuple[int | None, int | None]:
    if rule.plan == sampling.ISO and pieces and rule.aql:
        return sampling.iso_plan(pieces, rule.aql, rule.level, NORMAL if severity == NORMAL else TIGHTENED)
    if rule.plan == sampling.C0:
        return sampling.c0_plan(pieces, rule.aql) if pieces and rule.aql else (None, 0)
    return (pieces if rule.plan else 0), None


def severity_for(batch: Batch, by_switching: str) -> str:
    release = binding_release(batch)
    return str(release.covers["severity"]) if release else by_switching


def nonconforming_gears(batch: Batch, summary: Summary) -> dict[str, int]:
    """Serial -> the entry of its latest failure.

    Measuring a gear again says nothing about the pieces that were not measured, so its failure still counts.
    """
    found = dict.fromkeys(sorted(disposed_serials(batch, "scrap", "rework", "concede")), 0)
    for failure in [*summary.failures, *summary.moved_out]:
        if failure.cause != Cause.REGRADED and summary.holds_batch(failure, batch.plan):
            found[failure.serial] = max(failure.seen_at, found.get(failure.serial, 0))
    return found


def sampling_of(batch: Batch, summary: Summary, severity: str) -> Sampling | None:
    rule, nonconforming = sampling_plan(batch).part.release, len(nonconforming_gears(batch, summary))
    return sampling_by(rule, pieces_made(batch), severity, summary.measured, nonconforming)


def sample_shortfall(batch: Batch, summary: Summary, sample: Sampling | None) -> Iterator[Item]:
    """No signature lifts these, so they have no key. What readings in doubt would make up is in `proof`."""
    made = pieces_made(batch)
    counted = max(pieces_removed(batch, summary.destroyed), sample.measured if sample else 0)
    sizes = batch.decided("size")
    if sample and sizes and batch.spared_until < sizes[-1].entry < batch.reused_at:
        yield Item(Code.SAMPLE_SHORT, "size_outdated", "", subject=message("sampling.old_size", pieces=made))
    elif stated := larger_size_stated(batch):
        said = message("sampling.larger_size", pieces=made, stated=stated)
        yield Item(Code.SAMPLE_SHORT, "size_outdated", "", subject=said)
    if made is not None and made < counted:
        said = message("sampling.size_too_small", pieces=made, counted=counted)
        yield Item(Code.SAMPLE_SHORT, "wrong_size", "", subject=said)
    elif sample and sample.sample_size is None:
        yield Item(Code.SAMPLE_SHORT, "no_size", "", subject=sample.name)
    elif sample and (sample.to_measure or 0) > summary.in_doubt:
        said = message(
            "sampling.short",
            count=sample.to_measure,
            measured=sample.measured,
            wanted=sample.sample_size,
            plan=sample.name,
        )
        yield Item(Code.SAMPLE_SHORT, "short", "", subject=said)


def sample_rejection(
    batch: Batch, summary: Summary, sample: Sampling | None, severity: str
) -> Iterator[Item]:
    """A signature for a batch of one size is none for a larger one, so the keys name the size."""
    made = pieces_made(batch)
    if severity == STOPPED:
        yield Item(Code.SAMPLE_REJECTED, "stopped", f"stopped {made}")
    signed_sizes = [d.covers["made"] for d in batch.decided("sorted", "concede") if d.covers.get("made")]
    if signed_sizes and made and made > signed_sizes[-1]:
        said = message("sampling.outgrown", then=signed_sizes[-1], now=made)
        yield Item(Code.SAMPLE_REJECTED, "outgrown", f"outgrown {made}", subject=said)
    if sample and sample.is_rejected:
        said = message("sampling.rejected", count=sample.nonconforming, accept=sample.accept)
        for serial, since in nonconforming_gears(batch, summary).items():
            yield Item(
                Code.SAMPLE_REJECTED, "rejected", f"sample {made} {serial}", since, serial, subject=said
            )
    elif not batch.release and rejected_before(batch, summary, severity):
        for serial, since in nonconforming_gears(batch, summary).items():
            yield Item(Code.FAILURE_DISPLACED, "plan_changed", f"sample {made} {serial}", since, serial)


def rejected_before(batch: Batch, summary: Summary, severity: str) -> bool:
    """By an earlier part file, or an earlier size in a file. No edit of either clears a rejection."""
    made = pieces_made(batch)
    stated = [parse_count(statement.text) for statement in batch.statements if statement.key == "lot_size"]
    nonconforming = len(nonconforming_gears(batch, summary))
    for rule in (plan.part.release for plan in batch.plans):
        sizes = {made} if batch.decided("size") else {made, *(stated or [rule.pieces])}
        if rule == sampling_plan(batch).part.release:
            sizes.remove(made)
        samples = (sampling_by(rule, pieces, severity, summary.measured, nonconforming) for pieces in sizes)
        if any(sample and sample.is_rejected for sample in samples):
            return True
    return False
