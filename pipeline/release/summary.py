"""All that a batch's status needs to know of its readings, as plain values that a database can keep."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import group_ids, look_up, microseconds
from pipeline.core.serials import plain_serial
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.grading.remarks import Kind
from pipeline.parts.control_plan import Need
from pipeline.parts.plan import InspectionPlan
from pipeline.record.decisions import Decision
from pipeline.record.displaced import Cause, Failure
from pipeline.record.facts import Presence, State
from pipeline.record.figures import ever_bad
from pipeline.record.gaps import would_fail
from pipeline.release.assignment import Period, Stray, last_measured_at, periods, strays
from pipeline.release.batch import Batch, BatchFacts
from pipeline.release.certified_values import is_as_certified
from pipeline.release.doubt import Doubt, last_entry, readings_in_doubt
from pipeline.release.followed_failures import moved_out, turned_up
from pipeline.release.limits_used import mixed_limits, outdated_limits
from pipeline.release.tallies import Pieces, Tally, gears_measured, tally_key
from pipeline.release.undecided import UndecidedGear, undecided_gears


class GearCount(NamedTuple):
    stage: str
    verdict: Verdict
    #: No reading of theirs has ever failed or been uncertain.
    at_once: bool
    gears: int


class StandingRemark(NamedTuple):
    id: int
    entry: int
    #: The gauge says NG.
    says_fail: bool
    #: It is a refused row whose number would fail.
    would_fail: bool
    gear_fails: bool


@dataclass(frozen=True)
class Summary:
    counts: list[GearCount]
    #: The gears that count towards the sample, and those that readings in doubt would add.
    measured: int
    in_doubt: int
    doubts: list[Doubt]
    #: Its files have dropped every reading that counts.
    is_all_dropped: bool
    #: By `tally_key`: for the needs of all its plans, and for each of `characteristics`, which were measured.
    tallies: dict[str, list[Tally]]
    characteristics: list[str]
    #: The plain serials of the pieces that a test has used up.
    destroyed: list[str]
    failures: list[Failure]
    #: Those that were moved to another batch, and stay in this one's sample.
    moved_out: list[Failure]
    #: By the id of a defect whose gear turned up again: that later stage, and the entry that brought it.
    turned_up: dict[int, tuple[str, int]]
    #: The gears that have ever had a failing reading, a voided one too. So it never falls.
    ever_failed: int
    undecided: list[UndecidedGear]
    standing: list[StandingRemark]
    #: Each characteristic that was judged by several limits, with a digest of them.
    mixed_limits: dict[str, str]
    #: Each that was judged by a limit that no longer speaks for the batch, with the latest entry of such a reading.
    outdated_limits: dict[str, int]
    #: By file, the serial of each row on record that it no longer has.
    dropped: dict[str, list[str]]
    #: Two files each measure the same thing on a gear numbered 1.
    reuses_sample_numbers: bool
    #: For switching: the median time of its readings at the shipping stage, which one stray date does not move.
    measured_at: float | None
    last_measured_at: float | None
    #: As `assignment.periods` gives them.
    measured_in: list[Period]
    stored_in: list[Period]
    strays: list[Stray]
    #: For `Batch.reused_at`.
    reused_at: int
    #: As `doubt.last_entry` gives it.
    last_entry: int
    #: A person has held or rejected it, given its size or scrapped a gear. No new name in its file sheds that.
    is_marked: bool
    #: No value that its release certified has changed.
    is_as_certified: bool

    @property
    def is_empty(self) -> bool:
        return not (self.counts or self.standing)

    @property
    def in_doubt_since(self) -> int:
        return max((doubt.since for doubt in self.doubts), default=0)

    def holds_batch(self, failure: Failure, plan: InspectionPlan) -> bool:
        """Whether a failure at that stage is the batch's concern."""
        return plan.holds_at(failure.stage, failure.characteristic) or failure.id in self.turned_up

    def closing_of(self, batch: Batch) -> Decision | None:
        """The decision that closed the batch, unless a later reading has opened it again."""
        closings = batch.decided("close")
        return closings[-1] if closings and closings[-1].entry > self.last_entry else None


def summarise(own: BatchFacts) -> Summary:
    in_doubt, doubts = readings_in_doubt(own)
    gone = moved_out(own)
    failed_at = {f.id: f.seen_at for f in [*own.failures, *gone] if f.cause != Cause.REGRADED}
    pieces = Pieces(own, in_doubt, failed_at)
    needs = [need for plan in own.batch.plans for need in plan.needs]
    needs += [Need(name, (name,)) for name in pieces.characteristics]
    measured, with_doubtful = gears_measured(own, in_doubt)
    standing = _standing(own)
    measured_in, stored_in = periods(own)
    return Summary(
        counts=_counts(own),
        measured=measured,
        in_doubt=with_doubtful - measured,
        doubts=doubts,
        is_all_dropped=bool(doubts) and _is_all_dropped(own),
        tallies={key: pieces.tallies(need) for key, need in {tally_key(n): n for n in needs}.items()},
        characteristics=pieces.characteristics,
        destroyed=pieces.destroyed,
        failures=own.failures,
        moved_out=gone,
        turned_up=turned_up(own),
        ever_failed=_ever_failed(own),
        undecided=undecided_gears(own),
        standing=standing,
        mixed_limits=mixed_limits(own),
        outdated_limits=outdated_limits(own),
        dropped=_dropped(own),
        reuses_sample_numbers=_reuses_sample_numbers(own),
        measured_at=_measured_at(own) if own.batch.takes_part_in_switching else None,
        last_measured_at=last_measured_at(own),
        measured_in=measured_in,
        stored_in=stored_in,
        strays=strays(own, [one.id for one in standing if _may_be_a_failure(own.batch, one)]),
        reused_at=own.batch.reused_at,
        last_entry=last_entry(own),
        is_marked=bool(own.batch.decided("hold", "reject", "size", "scrap")),
        is_as_certified=is_as_certified(own),
    )


def _counts(own: BatchFacts) -> list[GearCount]:
    facts, rows = own.facts, own.readings
    bad_rows = rows[ever_bad(facts, rows)]
    gears = own.gears[facts.verdicts[own.gears] != NO_VERDICT]
    stages = [facts.gears[gear][3] for gear in gears.tolist()]
    bad_gears = set(facts.column("gear")[bad_rows].tolist())
    at_once = [gear not in bad_gears for gear in gears.tolist()]
    tally = Counter(zip(stages, facts.verdicts[gears].tolist(), at_once, strict=True))
    return [
        GearCount(stage, Verdict(verdict), at_once, count)
        for (stage, verdict, at_once), count in tally.items()
    ]


def _is_all_dropped(own: BatchFacts) -> bool:
    return not (own.live.presence == Presence.PRESENT).any()


def _ever_failed(own: BatchFacts) -> int:
    rows = own.readings[own.facts.column("failed_at")[own.readings] > 0]
    return len(set(own.facts.column("gear")[rows].tolist()))


def _standing(own: BatchFacts) -> list[StandingRemark]:
    facts, found = own.facts, []
    for stored in own.standing:
        gear = facts.place_of_gear.get(stored.remark.gear_key)
        gear_fails = gear is not None and bool(facts.verdicts[gear] == Verdict.FAIL)
        says_fail = stored.remark.kind == Kind.GAUGE_SAYS_FAIL
        found.append(
            StandingRemark(stored.id, stored.entry, says_fail, would_fail(stored.remark, facts), gear_fails)
        )
    return found


def _may_be_a_failure(batch: Batch, standing: StandingRemark) -> bool:
    """The gauge's NG where no reading fails, or a refused value of something that has a limit."""
    remark = batch.remarks[standing.id].remark
    limit = batch.plan.limit_at(remark.stage, remark.characteristic)
    is_refused_value = remark.kind == Kind.ROW and limit is not None and limit.applies
    return is_refused_value or (standing.says_fail and not standing.gear_fails)


def _dropped(own: BatchFacts) -> dict[str, list[str]]:
    facts, lost = own.facts, own.counted.dropped
    if len(lost.reading):
        lost = lost.where(np.isin(lost.reading, own.readings))
    serials: dict[str, list[str]] = {}
    for gear, file_id in zip(facts.column("gear")[lost.reading].tolist(), lost.file_id.tolist(), strict=True):
        serials.setdefault(facts.file_name(file_id), []).append(facts.gears[gear][2])
    for stored in own.standing:
        if stored.dropped_at:
            serials.setdefault(stored.remark.source.name, []).append(stored.remark.serial)
    return serials


def _reuses_sample_numbers(own: BatchFacts) -> bool:
    facts = own.facts
    if not (own.column("state") == State.SUPERSEDED).any() and not own.failures:
        return False
    if len(own.readings) and not np.ptp(own.column("file_id")):
        return False
    firsts = [gear for gear in own.gears.tolist() if plain_serial(facts.gears[gear][2].lstrip("#")) == "1"]
    rows = own.readings[np.isin(own.column("gear"), firsts) & (own.column("state") != State.VOID)]
    what = [facts.readings[name].array[rows] for name in ("gear", "characteristic", "flank")]
    return len(group_ids(*what, facts.column("file_id")[rows])[1]) > len(group_ids(*what)[1])


def _measured_at(own: BatchFacts) -> float | None:
    facts = own.facts
    rows = own.readings[facts.column("state")[own.readings] == State.CURRENT]
    rows = rows[look_up(facts.readings["stage"].array[rows], own.batch.plan.part.decides_at)]
    times = microseconds(facts.column("measured_at")[rows])
    known = times[~np.isnan(times)]
    return float(np.median(known)) if len(known) else None
