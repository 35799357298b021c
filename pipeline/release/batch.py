"""What a batch's status is worked out from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array, rows_by_group
from pipeline.grading.remarks import Remark
from pipeline.parts.plan import InspectionPlan
from pipeline.record.counting import Counted, what_counts
from pipeline.record.decisions import Decision, in_force
from pipeline.record.displaced import Failure, failures
from pipeline.record.facts import Facts, StoredRemark


class Statement(NamedTuple):
    """What a file says about a whole batch, under a key of `ABOUT_BATCH`."""

    entry: int
    file_id: int
    key: str
    text: str


@dataclass(frozen=True)
class Batch:
    part: str
    name: str
    #: Every plan that it has been judged by; the present one is last.
    plans: Sequence[InspectionPlan]
    #: By stage: gears left out of the facts, because they passed at once and nothing has happened to them since.
    plain_passes: Mapping[str, int] = field(default_factory=dict)
    #: The part's batches with a similar name, and how many failed gears each has.
    similar: Mapping[str, int] = field(default_factory=dict)
    #: Oldest first.
    statements: Sequence[Statement] = ()
    #: As the part's earlier batches have left it.
    severity: str = "normal"

    @property
    def plan(self) -> InspectionPlan:
        return self.plans[-1]


@dataclass(frozen=True)
class Evidence:
    """One batch's share of the facts."""

    batch: Batch
    facts: Facts
    counted: Counted
    #: Places in `facts.gears`, and rows of `facts.readings`.
    gears: Array
    readings: Array
    failures: list[Failure]
    #: All of its remarks, and those that stand.
    remarks: list[StoredRemark]
    standing: list[StoredRemark]
    decisions: list[Decision]

    def decided(self, *actions: str) -> list[Decision]:
        """The decisions of these kinds that are in force, oldest first."""
        return [decision for decision in self._in_force if decision.action in actions]

    @cached_property
    def _in_force(self) -> list[Decision]:
        return in_force(self.decisions)

    def stated(self, key: str) -> list[str]:
        """What the latest version of each file says, unless the file is void."""
        void = {file_id for decision in self.decided("void") for file_id in decision.covers.get("files", ())}
        said = [s for s in self.batch.statements if s.key == key and s.file_id not in void]
        latest = {statement.file_id: statement.entry for statement in said}
        return list(dict.fromkeys(s.text for s in said if s.entry == latest[s.file_id]))

    @cached_property
    def can_hold(self) -> dict[int, bool]:
        """Per gear: it is at the shipping stage or a later one."""
        holds_at, gears = self.batch.plan.part.holds_at, self.facts.gears
        return {gear: holds_at(gears[gear][3]) for gear in self.gears.tolist()}


def concerns(remark: Remark, part: str, batch: str, known_parts: Collection[str]) -> bool:
    """A row under an unknown part concerns every batch of its name, as the part may be mistyped."""
    return remark.batch == batch and (remark.part == part or remark.part not in known_parts)


def evidence_by_batch(batches: Sequence[Batch], facts: Facts, known_parts: Collection[str]) -> list[Evidence]:
    """`facts` hold nothing but these batches' gears, with the `RESULT` columns."""
    counted, places = what_counts(facts), {(batch.part, batch.name): n for n, batch in enumerate(batches)}
    batch_of_gear = np.array([places[key[:2]] for key in facts.gears], dtype=np.int64)
    gears = rows_by_group(batch_of_gear, len(batches))
    readings = rows_by_group(batch_of_gear[facts.column("gear")], len(batches))
    failed: list[list[Failure]] = [[] for _ in batches]
    for failure in failures(facts, counted):
        failed[batch_of_gear[failure.gear]].append(failure)
    named: dict[str, list[StoredRemark]] = {}
    for stored in facts.remarks:
        named.setdefault(stored.remark.batch, []).append(stored)
    decided: dict[tuple[str, str], list[Decision]] = {}
    for decision in facts.decisions:
        decided.setdefault((decision.part, decision.batch), []).append(decision)
    standing, found = {stored.id for stored in counted.standing}, []
    for n, batch in enumerate(batches):
        remarks = [
            s for s in named.get(batch.name, ()) if concerns(s.remark, batch.part, batch.name, known_parts)
        ]
        own = [stored for stored in remarks if stored.id in standing]
        decisions = decided.get((batch.part, batch.name), [])
        found.append(
            Evidence(batch, facts, counted, gears[n], readings[n], failed[n], remarks, own, decisions)
        )
    return found
