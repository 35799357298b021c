"""A batch's status, and the one function that works it out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pipeline.core.columns import LEFT_OUT
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import GEAR_VERDICTS, VERDICT_NAMES, Verdict
from pipeline.grading.left_out import left_out_notes
from pipeline.grading.remarks import Remark, without_copies
from pipeline.record.decisions import Decision, in_force, undone_by
from pipeline.release.bad_news import Item, bad_news
from pipeline.release.batch import Batch
from pipeline.release.codes import Code
from pipeline.release.deliveries import Addressee, Delivery, deliveries_in, pieces_delivered
from pipeline.release.evidence import Evidence, evidence_of
from pipeline.release.holds import Hold, holds_of, signed_by
from pipeline.release.pieces import (
    Quantities,
    disposed_serials,
    has_usual_size,
    pieces_made,
    pieces_removed,
    quantities,
)
from pipeline.release.proof import lack_of_proof
from pipeline.release.remedies import Remedy, dropped_remedy
from pipeline.release.sample import Sampling, sample_rejection, sample_shortfall, sampling_of, severity_for
from pipeline.release.summary import GearCount, Summary
from pipeline.release.unassigned import Unassigned, unassigned_failures

STATUSES = ("hold", "ready", "released", "rejected", "closed")


@dataclass(frozen=True)
class DisplacedFailure:
    """A failing reading that no longer counts."""

    serial: str
    stage: str
    characteristic: str
    value: float
    unit: str
    measured_at: str | None
    file: str
    cause: str
    #: The files whose readings count in its place.
    displaced_by: Sequence[str]
    #: The id of the decision that signed it off.
    decision: int | None
    #: It holds the batch: nobody has signed it off, and the part file does not accept it.
    holds: bool
    #: With which its value was read.
    decimals: int = 0

    def to_dict(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key != "decimals"}
        return plain | {"stage": self.stage or None}


@dataclass(frozen=True)
class DroppedRows:
    """Rows on record that their file no longer has. They hold nothing by themselves."""

    file: str
    serials: Sequence[str]
    finding: Message
    remedy: Remedy

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "serials": self.serials,
            "text": str(self.finding),
            "remedy": str(self.remedy),
        }


@dataclass(frozen=True)
class BatchStatus:
    """Whether a batch may ship, and what holds it."""

    part: str
    batch: str
    #: One of `STATUSES`.
    status: str
    can_ship: bool
    holds: Sequence[Hold]
    #: The gears at the shipping stage, by verdict.
    counts: Mapping[str, int]
    #: The same of all stages.
    counts_of_all_stages: Mapping[str, int]
    first_pass_yield: float | None
    decisions: Sequence[Decision]
    displaced: Sequence[DisplacedFailure]
    dropped: Sequence[DroppedRows]
    #: The refusals and other remarks that stand.
    remarks: Sequence[Remark]
    #: None without a plan.
    sampling: Sampling | None
    quantities: Quantities
    #: The last release, unless it was taken back. The status says whether it still covers the batch.
    release: Decision | None
    #: All bad news, signed off or not.
    items: Sequence[Item] = field(repr=False)
    #: By switching or as released, whatever the plan.
    severity: str = field(repr=False)
    #: For each characteristic, the pieces needed, measured and nonconforming.
    evidence: Sequence[Evidence] = ()
    #: What a signer should know, although it holds nothing.
    notes: Sequence[Message] = ()
    #: Of `items`, those that nobody has signed off. A closed batch has no holds, but may have these.
    unsigned: Sequence[Item] = field(default=(), repr=False)
    #: Scrapped, sorted out or destroyed, whatever the status.
    pieces_gone: int = field(default=0, repr=False)
    #: In microseconds, on the plant's clock.
    last_measured_at: float | None = field(default=None, repr=False)
    #: Every reading is void or moved, and no release stands. Lists leave it out.
    has_vanished: bool = field(default=False, repr=False)
    #: Its size is the part's usual one, which no file or person has confirmed.
    has_usual_size: bool = False
    #: As `Batch` has it.
    reused_at: int = field(default=0, repr=False)

    @property
    def doubts_about_name(self) -> list[Message]:
        return _doubts_about_name(self.decisions, self.reused_at)

    @property
    def deliveries(self) -> list[Delivery]:
        """The cancelled ones too."""
        return deliveries_in(self.decisions)

    @property
    def reached(self) -> list[Addressee]:
        """A release counts too: a plant that records no deliveries ships on its certificate."""
        named = (Addressee.of(one) for one in in_force(self.decisions) if one.certificate)
        return list(filter(any, dict.fromkeys(named)))

    @property
    def delivered(self) -> int:
        return pieces_delivered(self.decisions)

    @property
    def to_deliver(self) -> int | None:
        """The pieces that are shippable and have not left; None without a size."""
        shippable = self.quantities.shippable
        return None if shippable is None else max(shippable - self.delivered, 0)

    @property
    def gears(self) -> int:
        return sum(self.counts.values())

    @property
    def final_yield(self) -> float | None:
        return self.counts["pass"] / self.gears if self.gears else None

    @property
    def listed_remarks(self) -> list[Remark]:
        return without_copies(self.remarks)

    @property
    def refused(self) -> list[Remark]:
        return [remark for remark in self.listed_remarks if remark.is_refusal]

    def hold(self, code: str) -> Hold | None:
        return next((hold for hold in self.holds if hold.code == code), None)

    def in_short(self) -> dict[str, Any]:
        """For a row in a list."""
        return {
            **{key: getattr(self, key) for key in ("part", "batch", "status", "can_ship")},
            "holds": [hold.to_dict() for hold in self.holds],
            "to_measure": self.sampling.to_measure if self.sampling else None,
            "quantities": asdict(self.quantities),
            "deliveries": [delivery.to_dict() for delivery in self.deliveries],
            "reached": [addressee.to_dict() for addressee in self.reached],
        }

    def to_dict(self) -> dict[str, Any]:
        undone = undone_by(self.decisions)
        return {
            **self.in_short(),
            "counts": dict(self.counts),
            "first_pass_yield": self.first_pass_yield,
            "final_yield": self.final_yield,
            "sampling": self.sampling and self.sampling.to_dict(),
            "evidence": [row.to_dict() for row in self.evidence],
            "notes": list(map(str, self.notes)),
            "has_usual_size": self.has_usual_size,
            "to_deliver": self.to_deliver,
            "release": self.release and self.release.to_dict(),
            "decisions": [
                decision.to_dict() | {"undone_by": undone.get(decision.id)} for decision in self.decisions
            ],
            "displaced": [failure.to_dict() for failure in self.displaced],
            "dropped": [rows.to_dict() for rows in self.dropped],
        }


def batch_status(
    batch: Batch,
    summary: Summary,
    similar: Mapping[str, Summary],
    unassigned: Mapping[str, list[Unassigned]],
    by_switching: str,
) -> BatchStatus:
    """`similar` has the batches that may be this one, by the name to show.

    `unassigned` has the part's failures from files that name no batch, by the batch that they are stored under.
    `by_switching` is the severity that the part's earlier batches have left.
    """
    batch = replace(batch, reused_at=summary.reused_at)
    severity = severity_for(batch, by_switching)
    sample = sampling_of(batch, summary, severity)
    evidence = evidence_of(batch, summary, severity)
    items = [
        *bad_news(batch, summary, similar),
        *sample_shortfall(batch, summary, sample),
        *sample_rejection(batch, summary, sample, severity),
        *lack_of_proof(batch, summary, evidence, sample, severity),
        *unassigned_failures(batch, summary, unassigned),
    ]
    signatures = signed_by(items, batch.decisions)
    unsigned = [item for item, signature in zip(items, signatures, strict=True) if not signature]

    shipping = [count for count in summary.counts if batch.plan.part.decides_at(count.stage)]
    gears = sum(count.gears for count in shipping)
    passed_at_once = sum(count.gears for count in shipping if count.at_once and count.verdict == Verdict.PASS)
    holds = holds_of([*unsigned, *_nothing_to_ship(batch, summary, gears)], batch, summary, gears)

    release = next(reversed(batch.decided("release")), None)
    if batch.decided("reject"):
        status = "rejected"
    elif summary.closing_of(batch):
        status, holds = "closed", []
    elif holds:
        status = "hold"
    elif batch.release and summary.is_as_certified and _still_covers(batch.release, items, batch):
        status = "released"
    else:
        status = "ready"
    needs_signature = any(plan.part.release.signature for plan in batch.plans)
    return BatchStatus(
        part=batch.part,
        batch=batch.name,
        status=status,
        can_ship=status == "released" or (status == "ready" and not needs_signature),
        holds=holds,
        counts=_by_verdict(shipping),
        counts_of_all_stages=_by_verdict(summary.counts),
        first_pass_yield=passed_at_once / gears if gears else None,
        decisions=list(batch.decisions),
        displaced=list(_displaced(summary, items, signatures)),
        dropped=list(_dropped(batch, summary)),
        remarks=[batch.remarks[standing.id].remark for standing in summary.standing],
        sampling=sample,
        quantities=quantities(batch, summary.measured, summary.destroyed, status),
        release=release,
        items=items,
        severity=severity,
        evidence=evidence,
        notes=list(_notes(batch, summary)),
        unsigned=unsigned,
        pieces_gone=pieces_removed(batch, summary.destroyed),
        last_measured_at=summary.last_measured_at,
        has_vanished=summary.is_empty and not release,
        has_usual_size=has_usual_size(batch),
        reused_at=batch.reused_at,
    )


def _notes(batch: Batch, summary: Summary) -> Iterator[Message]:
    if summary.reuses_sample_numbers and not summary.failures:
        yield message("note.sample_numbers")
    yield from _doubts_about_name(batch.decisions, batch.reused_at)
    yield from left_out_notes(batch.stated(LEFT_OUT))


def _doubts_about_name(decisions: Sequence[Decision], reused_at: int) -> list[Message]:
    """No file can tell stock that was measured again from new gears under an old name."""
    is_decided = any(decision.entry < reused_at for decision in in_force(decisions))
    return [message("note.name_used_again")] if is_decided else []


def _nothing_to_ship(batch: Batch, summary: Summary, gears: int) -> Iterator[Item]:
    if not gears:
        stage = batch.plan.part.final_stage
        yield Item(Code.GEAR_NOT_JUDGED, "no_gear_at_stage" if stage else "no_gear", "", subject=stage)
    elif pieces_made(batch) == pieces_removed(batch, summary.destroyed):
        yield Item(Code.GEAR_NOT_JUDGED, "none_left", "")
    elif len(disposed_serials(batch, "scrap")) >= gears and not batch.decided("sorted", "concede"):
        yield Item(Code.GEAR_NOT_JUDGED, "all_scrapped", "")


def _still_covers(release: Decision, items: Sequence[Item], batch: Batch) -> bool:
    """Bad news that came later takes a new release, even if signed off. So does what alters the certificate."""
    signed, seen = release.covers, set(release.covers["seen"])
    is_unchanged = signed["made"] == pieces_made(batch) and signed["after"] == certified_decisions(batch)
    return is_unchanged and all(item.key in seen and item.since <= release.entry for item in items)


def certified_decisions(batch: Batch) -> list[int]:
    return [decision.id for decision in batch.decided("void", "move", "scrap", "rework", "concede", "sorted")]


def _by_verdict(counts: Iterable[GearCount]) -> dict[str, int]:
    totals = dict.fromkeys(GEAR_VERDICTS, 0)
    for count in counts:
        totals[VERDICT_NAMES[count.verdict]] += count.gears
    return totals


def _displaced(
    summary: Summary, items: list[Item], signatures: list[Decision | None]
) -> Iterator[DisplacedFailure]:
    signed = {
        item.failure.id: decision for item, decision in zip(items, signatures, strict=True) if item.failure
    }
    for failure in summary.failures:
        if failure.cause:
            decision = signed.get(failure.id)
            yield DisplacedFailure(
                serial=failure.serial,
                stage=failure.stage,
                characteristic=failure.characteristic,
                value=failure.value,
                unit=failure.unit,
                measured_at=failure.measured_at or None,
                file=failure.file,
                cause=str(failure.cause),
                displaced_by=list(failure.displaced_by),
                decision=decision.id if decision else None,
                holds=failure.id in signed and not decision,
                decimals=max(failure.decimals, 0),
            )


def _dropped(batch: Batch, summary: Summary) -> Iterator[DroppedRows]:
    for file, serials in summary.dropped.items():
        distinct = list(filter(None, dict.fromkeys(serials)))
        finding = message("note.dropped", file=file, count=len(serials), serials=distinct[:11] or ["–"])
        yield DroppedRows(file, distinct, finding, dropped_remedy(batch.part, batch.name, file))
