"""The facts from which a batch's status is worked out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from pipeline.core.columns import Array, rows_by_group
from pipeline.parts.plan import InspectionPlan
from pipeline.record.counting import Counted, Settled
from pipeline.record.decisions import Decision, in_force
from pipeline.record.displaced import Failure, failures
from pipeline.record.facts import Facts, StoredRemark
from pipeline.standards.sampling import ISO

#: Part and name.
BatchKey: TypeAlias = tuple[str, str]


class Statement(NamedTuple):
    """What a file says about a whole batch, under a key of `ABOUT_BATCH`."""

    entry: int
    file_id: int
    key: str
    text: str


@dataclass(frozen=True)
class Batch:
    """All that is on record of a batch, apart from its readings. Everything is in order, oldest first."""

    part: str
    name: str
    #: Every plan that it has been judged by.
    plans: Sequence[InspectionPlan]
    statements: Sequence[Statement]
    #: By id, whether they stand or not.
    remarks: Mapping[int, StoredRemark]
    decisions: Sequence[Decision]
    #: Microseconds since 1970.
    first_stored_at: float

    @property
    def key(self) -> BatchKey:
        return self.part, self.name

    @property
    def plan(self) -> InspectionPlan:
        return self.plans[-1]

    @property
    def takes_part_in_switching(self) -> bool:
        return any(plan.part.release.plan == ISO for plan in self.plans)

    def can_hold(self, stage: str) -> bool:
        """It is the shipping stage or a later one."""
        return self.plan.part.holds_at(stage)

    def decided(self, *actions: str) -> list[Decision]:
        """The decisions of these kinds that are in force, oldest first."""
        return [decision for decision in self._in_force if decision.action in actions]

    @cached_property
    def _in_force(self) -> list[Decision]:
        return in_force(self.decisions)

    def stated(self, key: str) -> list[str]:
        """What the latest version of each file says, unless the file is void."""
        void = {file_id for decision in self.decided("void") for file_id in decision.covers.get("files", ())}
        said = [s for s in self.statements if s.key == key and s.file_id not in void]
        latest = {statement.file_id: statement.entry for statement in said}
        return list(dict.fromkeys(s.text for s in said if s.entry == latest[s.file_id]))


def remarks_by_batch(
    remarks: Iterable[StoredRemark], keys: Iterable[BatchKey], known_parts: Collection[str]
) -> dict[BatchKey, dict[int, StoredRemark]]:
    """A row under an unknown part concerns every batch of its name, as the part may be mistyped."""
    by_name: dict[str, list[StoredRemark]] = {}
    for stored in remarks:
        by_name.setdefault(stored.remark.batch, []).append(stored)
    return {
        (part, name): {
            stored.id: stored
            for stored in by_name.get(name, ())
            if stored.remark.part == part or stored.remark.part not in known_parts
        }
        for part, name in keys
    }


@dataclass(frozen=True)
class BatchFacts:
    """A batch with its share of the facts, which may hold other batches too."""

    batch: Batch
    facts: Facts
    counted: Counted
    #: Its places in `facts.gears`, and its rows of `facts.readings`.
    gears: Array
    readings: Array
    failures: list[Failure]
    #: Those of its remarks that stand.
    standing: list[StoredRemark]


def facts_by_batch(batches: Sequence[Batch], settled: Settled) -> list[BatchFacts]:
    """The facts must hold all gears and remarks of these batches."""
    facts, counted = settled
    places = {batch.key: place for place, batch in enumerate(batches)}
    other = len(batches)
    batch_of_gear = np.array([places.get(key[:2], other) for key in facts.gears], dtype=np.int64)
    gears = rows_by_group(batch_of_gear, other + 1)
    readings = rows_by_group(batch_of_gear[facts.column("gear")], other + 1)
    failed: list[list[Failure]] = [[] for _ in gears]
    for gear, failure in failures(facts, counted):
        failed[batch_of_gear[gear]].append(failure)
    standing_ids = {stored.id for stored in counted.standing}
    found = []
    for place, batch in enumerate(batches):
        standing = [stored for stored in batch.remarks.values() if stored.id in standing_ids]
        found.append(
            BatchFacts(batch, facts, counted, gears[place], readings[place], failed[place], standing)
        )
    return found
