"""All that a batch's status needs to know of its readings, as plain values that a database can keep."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array, group_ids, look_up, microseconds, texts
from pipeline.core.serials import plain_serial
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.grading.remarks import Kind
from pipeline.record.displaced import Failure
from pipeline.record.facts import State
from pipeline.record.gaps import would_fail
from pipeline.release.batch import BatchFacts
from pipeline.release.pieces import disposed_serials

_NOT_JUDGED = (NO_VERDICT, Verdict.INCOMPLETE)


class GearCount(NamedTuple):
    stage: str
    verdict: Verdict
    #: No reading of theirs has ever failed or been uncertain.
    at_once: bool
    gears: int


class UndecidedGear(NamedTuple):
    serial: str
    stage: str
    verdict: Verdict
    #: The entry of its latest uncertain reading, or 0.
    since: int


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
    #: The gears that count towards the sample.
    measured: int
    failures: list[Failure]
    #: The gears that have ever had a failing reading, a voided one too. So it never falls.
    ever_failed: int
    undecided: list[UndecidedGear]
    standing: list[StandingRemark]
    #: Each characteristic that was judged by several limits, with a digest of them.
    mixed_limits: dict[str, str]
    #: By file, the serial of each row on record that it no longer has.
    dropped: dict[str, list[str]]
    #: Two files each measure the same thing on a gear numbered 1. Only looked for where a reading has failed.
    reuses_sample_numbers: bool
    #: For switching: the median time of its readings at the shipping stage, which one stray date does not move.
    measured_at: float | None

    @property
    def is_empty(self) -> bool:
        return not (self.counts or self.standing)


def summarise(own: BatchFacts) -> Summary:
    return Summary(
        counts=_counts(own),
        measured=_measured(own),
        failures=own.failures,
        ever_failed=_ever_failed(own),
        undecided=_undecided(own),
        standing=_standing(own),
        mixed_limits=_mixed_limits(own),
        dropped=_dropped(own),
        reuses_sample_numbers=bool(own.failures) and _reuses_sample_numbers(own),
        measured_at=_measured_at(own) if own.batch.takes_part_in_switching else None,
    )


def digest(value: object) -> str:
    """Decisions store it, so it can never change."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def _counts(own: BatchFacts) -> list[GearCount]:
    facts, rows = own.facts, own.readings
    was_bad = (facts.column("verdict")[rows] > Verdict.PASS) | (facts.column("failed_at")[rows] > 0)
    bad_rows = rows[was_bad & (facts.column("state")[rows] != State.VOID)]
    gears = own.gears[facts.verdicts[own.gears] != NO_VERDICT]
    stages = [facts.gears[gear][3] for gear in gears.tolist()]
    bad_gears = set(facts.column("gear")[bad_rows].tolist())
    at_once = [gear not in bad_gears for gear in gears.tolist()]
    tally = Counter(zip(stages, facts.verdicts[gears].tolist(), at_once, strict=True))
    return [
        GearCount(stage, Verdict(verdict), at_once, count)
        for (stage, verdict, at_once), count in tally.items()
    ]


def _measured(own: BatchFacts) -> int:
    """One gear may have been measured at several stages, so the sample is that of the fullest."""
    facts, part = own.facts, own.batch.plan.part
    judged: dict[str, list[str]] = {}
    not_judged = {stored.remark.serial for stored in own.standing if stored.remark.kind == Kind.NO_VALUES}
    for gear, verdict in zip(own.gears.tolist(), facts.verdicts[own.gears].tolist(), strict=True):
        _, _, serial, stage = facts.gears[gear]
        if verdict not in _NOT_JUDGED:
            judged.setdefault(stage, []).append(serial)
        elif verdict == Verdict.INCOMPLETE and part.holds_at(stage):
            not_judged.add(serial)
    # 7 and 007 may be one gear, so a sampling plan counts them once.
    sizes = [
        len(set(map(plain_serial, serials)) if part.release.has_sampling else serials)
        for stage, serials in judged.items()
        if part.decides_at(stage)
    ]
    # A gear that is scrapped needs no more measuring.
    return max(sizes, default=0) + len(not_judged & disposed_serials(own.batch, "scrap"))


def _ever_failed(own: BatchFacts) -> int:
    rows = own.readings[own.facts.column("failed_at")[own.readings] > 0]
    return len(set(own.facts.column("gear")[rows].tolist()))


def _undecided(own: BatchFacts) -> list[UndecidedGear]:
    facts = own.facts
    # A gear keeps its stored verdict. But where today's rule could not decide on it, that holds its batch too.
    stored, today = facts.verdicts[own.gears], own.counted.verdicts[own.gears]
    verdicts = np.where(_is_undecided(today), np.maximum(stored, today), stored)
    chosen = _is_undecided(verdicts)
    uncertain = own.readings[facts.column("verdict")[own.readings] == Verdict.UNCERTAIN]
    since = dict(
        zip(facts.column("gear")[uncertain].tolist(), facts.column("entry")[uncertain].tolist(), strict=True)
    )
    return [
        UndecidedGear(facts.gears[gear][2], facts.gears[gear][3], Verdict(verdict), since.get(gear, 0))
        for gear, verdict in zip(own.gears[chosen].tolist(), verdicts[chosen].tolist(), strict=True)
    ]


def _is_undecided(verdicts: Array) -> Array:
    return np.asarray((verdicts == Verdict.INCOMPLETE) | (verdicts == Verdict.UNCERTAIN))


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


def _mixed_limits(own: BatchFacts) -> dict[str, str]:
    if len(own.batch.plans) < 2:
        return {}
    facts = own.facts
    rows = own.readings[facts.column("state")[own.readings] == State.CURRENT]
    rows = rows[look_up(facts.readings["stage"].array[rows], own.batch.can_hold)]
    names = facts.readings["characteristic"].array[rows]
    numbers = [facts.column(name)[rows].round(9) for name in ("lower", "upper", "uncertainty")]
    first = group_ids(names, *numbers)[1]
    limits: dict[str, list[str]] = {}
    for name, *limit in zip(
        texts(names[first]), *(column[first].tolist() for column in numbers), strict=True
    ):
        limits.setdefault(name, []).append(repr(limit))
    return {name: digest((name, sorted(limits[name]))) for name in limits if len(limits[name]) > 1}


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
    if len(np.unique(facts.column("file_id")[own.readings])) < 2:
        return False
    firsts = [gear for gear in own.gears.tolist() if plain_serial(facts.gears[gear][2].lstrip("#")) == "1"]
    rows = own.readings[np.isin(facts.column("gear")[own.readings], firsts)]
    what = [facts.readings[name].array[rows] for name in ("gear", "characteristic", "flank")]
    return len(group_ids(*what, facts.column("file_id")[rows])[1]) > len(group_ids(*what)[1])


def _measured_at(own: BatchFacts) -> float | None:
    facts = own.facts
    rows = own.readings[facts.column("state")[own.readings] == State.CURRENT]
    rows = rows[look_up(facts.readings["stage"].array[rows], own.batch.plan.part.decides_at)]
    times = microseconds(facts.column("measured_at")[rows])
    known = times[~np.isnan(times)]
    return float(np.median(known)) if len(known) else None
