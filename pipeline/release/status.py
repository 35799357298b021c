"""A batch's status. Reports, pages, notices and commands all take it from here."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pipeline.core.columns import iso_times, texts
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import GEAR_VERDICTS, NO_VERDICT, VERDICT_NAMES, Verdict
from pipeline.grading.remarks import Kind, Remark, without_copies
from pipeline.record.decisions import Decision, undone_by
from pipeline.record.facts import State
from pipeline.release.bad_news import Code, Item, bad_news
from pipeline.release.batch import Evidence
from pipeline.release.holds import Hold, holds_of, signed_by
from pipeline.release.names import plain_serial
from pipeline.release.pieces import Quantities, disposed_serials, pieces_made, pieces_removed, quantities
from pipeline.release.sample import Sampling, sample_news, sampling_of

STATUSES = ("hold", "ready", "released", "rejected")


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


@dataclass(frozen=True)
class DroppedRows:
    """Rows on record that their file no longer has. They hold nothing by themselves."""

    file: str
    serials: Sequence[str]
    finding: Message
    remedy: Message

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
        names = {key: getattr(self, key) for key in ("part", "batch", "status", "can_ship")}
        holds, to_measure = (
            [hold.to_dict() for hold in self.holds],
            self.sampling and self.sampling.to_measure,
        )
        return names | {"holds": holds, "to_measure": to_measure, "quantities": asdict(self.quantities)}

    def to_dict(self) -> dict[str, Any]:
        undone = undone_by(self.decisions)
        return {
            **self.in_short(),
            "counts": dict(self.counts),
            "first_pass_yield": self.first_pass_yield,
            "final_yield": self.final_yield,
            "sampling": self.sampling and self.sampling.to_dict(),
            "release": self.release
            and self.release.to_dict() | {"certificate": certificate_number(self.release)},
            "decisions": [
                decision.to_dict() | {"undone_by": undone.get(decision.id)} for decision in self.decisions
            ],
            "displaced": [vars(failure) | {"stage": failure.stage or None} for failure in self.displaced],
            "dropped": [rows.to_dict() for rows in self.dropped],
        }


def certificate_number(release: Decision) -> str:
    return f"IC-{release.at[:4]}-{release.id:06}"


def batch_status(evidence: Evidence) -> BatchStatus:
    batch, (counts, of_all_stages, passed_at_once, measured) = evidence.batch, _counts(evidence)
    gears, sample = sum(counts.values()), sampling_of(evidence, measured)
    items = [*bad_news(evidence), *sample_news(evidence, sample, measured)]
    signatures = signed_by(items, evidence.decisions)
    unsigned = [item for item, signed in zip(items, signatures, strict=True) if not signed]
    holds = holds_of([*unsigned, *_nothing_to_ship(evidence, gears)], evidence, gears)
    release = next(reversed(evidence.decided("release")), None)
    if evidence.decided("reject"):
        status = "rejected"
    elif holds:
        status = "hold"
    else:
        status = "released" if release and _still_covers(release, items, evidence) else "ready"
    needs_signature = any(plan.part.release.signature for plan in batch.plans)
    return BatchStatus(
        batch.part,
        batch.name,
        status,
        status == "released" or (status == "ready" and not needs_signature),
        holds,
        counts,
        of_all_stages,
        passed_at_once / gears if gears else None,
        evidence.decisions,
        list(_displaced(evidence, items, signatures)),
        list(_dropped(evidence)),
        [stored.remark for stored in evidence.standing],
        sample,
        quantities(evidence, measured, status),
        release,
        items,
    )


def _nothing_to_ship(evidence: Evidence, gears: int) -> Iterator[Item]:
    stage, made = evidence.batch.plan.part.final_stage, pieces_made(evidence)
    if not gears:
        yield Item(Code.GEAR_NOT_JUDGED, "no_gear_at_stage" if stage else "no_gear", "", subject=stage)
    elif made == pieces_removed(evidence):
        yield Item(Code.GEAR_NOT_JUDGED, "none_left", "")
    elif len(disposed_serials(evidence, "scrap")) >= gears and not evidence.decided("sorted", "concede"):
        yield Item(Code.GEAR_NOT_JUDGED, "all_scrapped", "")


def _still_covers(release: Decision, items: Sequence[Item], evidence: Evidence) -> bool:
    """Bad news that came later takes a new release, even if signed off. So does what alters the certificate."""
    signed, seen = release.covers, set(release.covers["seen"])
    is_unchanged = (signed["made"], signed["after"]) == (pieces_made(evidence), certified_decisions(evidence))
    return is_unchanged and all(item.key in seen and item.since <= release.entry for item in items)


def certified_decisions(evidence: Evidence) -> list[int]:
    return [decision.id for decision in evidence.decided("void", "scrap", "rework", "concede", "sorted")]


def _counts(evidence: Evidence) -> tuple[dict[str, int], dict[str, int], int, int]:
    """Gears by verdict at the shipping stage and at all; those without a doubtful reading; the sample's size."""
    facts, rows, gears = evidence.facts, evidence.readings, evidence.gears.tolist()
    state, verdict, failed_at, gear = (
        facts.column(name)[rows] for name in ("state", "verdict", "failed_at", "gear")
    )
    doubted = set(gear[(state != State.VOID) & ((verdict > Verdict.PASS) | (failed_at > 0))].tolist())
    tally = Counter(
        (facts.gears[gear][3], verdict, gear in doubted)
        for gear, verdict in zip(gears, facts.verdicts[evidence.gears].tolist(), strict=True)
        if verdict != NO_VERDICT
    )
    tally.update(
        {(stage, Verdict.PASS, False): count for stage, count in evidence.batch.plain_passes.items()}
    )
    shipping, everywhere, at_once = dict.fromkeys(GEAR_VERDICTS, 0), dict.fromkeys(GEAR_VERDICTS, 0), 0
    # One gear may have been measured at several stages, so the sample is that of the fullest.
    judged: Counter[str] = Counter()
    for (stage, number, was_doubted), count in tally.items():
        everywhere[VERDICT_NAMES[number]] += count
        if evidence.batch.plan.part.decides_at(stage):
            shipping[VERDICT_NAMES[number]] += count
            at_once += count * (number == Verdict.PASS and not was_doubted)
            judged[stage] += count * (number != Verdict.INCOMPLETE)
    # 7 and 007 may be one gear, so the sample counts them once.
    whole = [facts.gears[g] for g in gears if facts.verdicts[g] not in (NO_VERDICT, Verdict.INCOMPLETE)]
    if evidence.batch.plan.part.release.has_sampling:
        for (stage, _), count in Counter((key[3], plain_serial(key[2])) for key in whole).items():
            judged[stage] -= (count - 1) * (stage in judged)
    # A gear that is scrapped needs no more measuring.
    unmeasured = {
        facts.gears[g][2] for g in gears if facts.verdicts[g] == Verdict.INCOMPLETE and evidence.can_hold[g]
    }
    unmeasured |= {
        stored.remark.serial for stored in evidence.standing if stored.remark.kind == Kind.NO_VALUES
    }
    scrapped = len(unmeasured & disposed_serials(evidence, "scrap"))
    return shipping, everywhere, at_once, max(judged.values(), default=0) + scrapped


def _displaced(
    evidence: Evidence, items: list[Item], signatures: list[Decision | None]
) -> Iterator[DisplacedFailure]:
    facts = evidence.facts
    if not (failures := [failure for failure in evidence.failures if failure.cause]):
        return
    signed = {item.failure: decision for item, decision in zip(items, signatures, strict=True)}
    readings = facts.readings.take([failure.reading for failure in failures])
    shown = zip(readings["value"].tolist(), texts(readings["unit"]), iso_times(readings), strict=True)
    for failure, (value, unit, time) in zip(failures, shown, strict=True):
        decision = signed.get(failure)
        yield DisplacedFailure(
            *facts.gears[failure.gear][2:],
            failure.characteristic,
            value,
            unit,
            time or None,
            facts.file_name(failure.file_id),
            str(failure.cause),
            [facts.file_name(file_id) for file_id in failure.displaced_by],
            decision.id if decision else None,
            failure in signed and not decision,
        )


def _dropped(evidence: Evidence) -> Iterator[DroppedRows]:
    facts = evidence.facts
    serials: dict[str, list[str]] = {}
    if len((lost := evidence.counted.dropped).reading):
        lost = lost.where(np.isin(lost.reading, evidence.readings))
        for gear, file_id in zip(
            facts.column("gear")[lost.reading].tolist(), lost.file_id.tolist(), strict=True
        ):
            serials.setdefault(facts.file_name(file_id), []).append(facts.gears[gear][2])
    for stored in evidence.standing:
        if stored.dropped_at:
            serials.setdefault(stored.remark.source.name, []).append(stored.remark.serial)
    for file, listed in serials.items():
        distinct = list(filter(None, dict.fromkeys(listed)))
        finding = message("note.dropped", file=file, count=len(listed), serials=distinct[:11] or ["–"])
        remedy = message("remedy.dropped", part=evidence.batch.part, batch=evidence.batch.name, file=file)
        yield DroppedRows(file, distinct, finding, remedy)
