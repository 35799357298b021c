"""A part's yield, causes of failure and capability within a period."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.core.characteristics import display_order
from pipeline.core.messages import Text
from pipeline.core.verdicts import Verdict
from pipeline.parts.plan import InspectionPlan
from pipeline.record.figures import Figures, GearGroup, Values
from pipeline.spc.baseline import estimate_baseline
from pipeline.spc.capability import Capability, capability
from pipeline.spc.gathering import by_series, series_from, shares_of
from pipeline.spc.period import Period, monday_of


@dataclass(frozen=True)
class Yield:
    gears: int = 0
    passed_at_once: int = 0
    #: Whatever became of them afterwards.
    failed: int = 0

    @classmethod
    def of(cls, group: GearGroup) -> "Yield":
        passed = group.at_once and group.verdict == Verdict.PASS
        failed = bool(group.causes) or group.verdict == Verdict.FAIL
        return cls(group.gears, group.gears if passed else 0, group.gears if failed else 0)

    def __add__(self, other: "Yield") -> "Yield":
        return Yield(
            self.gears + other.gears, self.passed_at_once + other.passed_at_once, self.failed + other.failed
        )

    @property
    def undecided(self) -> int:
        """Incomplete, or uncertain now or earlier."""
        return self.gears - self.passed_at_once - self.failed

    @property
    def share(self) -> float | None:
        return self.passed_at_once / self.gears if self.gears else None


class Cause(NamedTuple):
    characteristic: str
    #: Empty for the gears as they ship.
    stage: str


class Capable(NamedTuple):
    characteristic: str
    stage: str
    gears: int
    capability: Capability


@dataclass
class PartReview:
    plan: InspectionPlan
    #: Of the gears as they ship, by the Monday of the week in which each was first measured.
    weeks: dict[int, Yield] = field(default_factory=dict)
    #: Gears of any stage. One that failed in two characteristics counts for both.
    causes: Counter[Cause] = field(default_factory=Counter)
    capable: list[Capable] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)

    @property
    def total(self) -> Yield:
        return sum(self.weeks.values(), Yield())


def review_part(
    plan: InspectionPlan, batches: Sequence[tuple[Figures, Values]], period: Period
) -> PartReview:
    review = PartReview(plan)
    for group in (group for figures, _ in batches for group in figures.gears if period.has(group.day)):
        ships = plan.part.decides_at(group.stage)
        if ships:
            monday = monday_of(group.day)
            review.weeks[monday] = review.weeks.get(monday, Yield()) + Yield.of(group)
        for name in group.causes:
            review.causes[Cause(name, "" if ships else group.stage)] += group.gears
    # The scatter between batches comes from the steps between them, so their order matters.
    in_time = sorted(batches, key=lambda batch: min(batch[0].days))
    shares = (
        s
        for s in shares_of(in_time)
        if period.has(s.group.day) and plan.holds_at(s.group.stage, s.group.characteristic)
    )
    comparable, review.notes = by_series(plan, shares)
    for series in (series_from(plan, own) for own in comparable):
        indices = capability(series, estimate_baseline(series))
        review.capable.append(Capable(series.name, series.stage, len(series.values), indices))
    review.capable.sort(key=lambda one: (display_order(one.characteristic), one.stage))
    return review
