"""A record that is kept in memory, as `check` needs it. The database keeps the same facts by the same code."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from pipeline.core.columns import concat
from pipeline.core.messages import Message
from pipeline.core.serials import plain_serial
from pipeline.grading.bundles import Bundle
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.source import Source
from pipeline.record.arrival import with_file
from pipeline.record.bundles import bundle_addition
from pipeline.record.counting import Settled, what_counts
from pipeline.record.difference import compare
from pipeline.record.facts import Arrival, Facts
from pipeline.record.gear_curves import GearCurve, place_curves
from pipeline.record.serials import serials_concerned
from pipeline.release.batch import Batch, BatchFacts, BatchKey, Statement, facts_by_batch, remarks_by_batch
from pipeline.release.elsewhere import reachable, with_related
from pipeline.release.neighbours import statuses
from pipeline.release.status import BatchStatus
from pipeline.release.summary import Summary, summarise
from pipeline.release.switching import Inspection, inspection_of
from pipeline.release.unassigned import Unassigned, unassigned_of


class MemoryRecord:
    """Files that share no gear are kept apart until the end, so that many of them take linear time."""

    def __init__(self) -> None:
        self._entry = 0
        self.curves: list[GearCurve] = []
        self._separate: list[Facts] = []
        self._gear_count = self._remark_count = 0
        #: By hash, the batches of each file that had those bytes.
        self._batches_by_hash: dict[str, list[set[BatchKey]]] = {}
        self._serials: dict[BatchKey, set[str]] = {}
        #: Batch names with a refusal that belongs to no gear, which any later row might correct.
        self._with_loose_rows: set[str] = set()
        self._plans: dict[BatchKey, list[InspectionPlan]] = {}
        self._statements: dict[BatchKey, list[Statement]] = {}

    @property
    def facts(self) -> Facts:
        self._separate = [_merged(self._separate)]
        return self._separate[0]

    def next_arrival(self, graded: GradedFile) -> Arrival:
        """As a file that is not yet on record."""
        entry, bytes_seen = self._entry + 1, graded.source.sha256 in self._batches_by_hash
        return Arrival(entry, entry, self._gear_count + 1, self._remark_count + 1, bytes_seen=bytes_seen)

    def add(self, graded: GradedFile, arrival: Arrival) -> list[Message]:
        """Returns the warnings."""
        meets_earlier = self._meets_earlier(graded, arrival)
        before = self.facts if meets_earlier else Facts()
        addition = with_file(before, compare(before, graded, arrival))
        after, graded = addition.settled.facts, addition.difference.graded
        if meets_earlier:
            self._separate.clear()
        self._keep(graded, before, after)
        # Gears get their ids in order, so an id tells the place among all gears.
        places = after.gear_ids[addition.difference.readings["gear"].to_numpy()] - 1
        self.curves += place_curves(graded.curves, graded.readings, places)
        self._note_file(arrival, graded.source, graded.batches, addition.difference.statements)
        return addition.warnings

    def add_bundle(self, bundle: Bundle) -> bool:
        """False, with nothing added, unless it is all new."""
        first = self.next_arrival(bundle.as_one)
        has_copy = any(file.source.sha256 in self._batches_by_hash for file in bundle.files)
        if (
            has_copy
            or self._meets_earlier(bundle.as_one, first)
            or not (addition := bundle_addition(bundle, first))
        ):
            return False
        self._keep(bundle.as_one, Facts(), addition.settled.facts)
        for file, batch in zip(bundle.files, bundle.batches, strict=True):
            self._note_file(self.next_arrival(file), file.source, [batch], file.about_batches)
        return True

    def _meets_earlier(self, graded: GradedFile, arrival: Arrival) -> bool:
        if not self._separate:
            return False
        if arrival.bytes_seen:
            return True
        if any(name in self._with_loose_rows for _, name in graded.batches):
            return True
        return any(
            key in self._serials and (serials is None or not serials.isdisjoint(self._serials[key]))
            for key, serials in serials_concerned(graded).items()
        )

    def _keep(self, graded: GradedFile, before: Facts, after: Facts) -> None:
        self._separate.append(after)
        self._gear_count += len(after.gears) - len(before.gears)
        self._remark_count += len(after.remarks) - len(before.remarks)
        for key in graded.batches:
            self._plans[key] = [graded.plans[key[0]]]
            self._serials.setdefault(key, set())
        for gear in [*graded.gears[0], *(remark.gear_key for remark in graded.remarks)]:
            if gear[:2] in self._serials:
                self._serials[gear[:2]].add(plain_serial(gear[2]))
        self._with_loose_rows.update(r.batch for r in graded.remarks if r.kind == Kind.ROW and not r.has_gear)

    def _note_file(
        self,
        arrival: Arrival,
        source: Source,
        batches: list[BatchKey],
        statements: list[tuple[str, str, str, str]],
    ) -> None:
        self._entry = arrival.entry
        if source.sha256:
            self._batches_by_hash.setdefault(source.sha256, []).append(set(batches))
        for part, name, topic, text in statements:
            statement = Statement(arrival.entry, arrival.file_id, topic, text)
            self._statements.setdefault((part, name), []).append(statement)

    def batch_facts(self) -> list[BatchFacts]:
        facts, now = self.facts, time.time() * 1e6
        remarks = remarks_by_batch(facts.remarks, self._plans, {part for part, _ in self._plans})
        batches = [
            Batch(
                *key,
                plans=plans,
                statements=self._statements.get(key, ()),
                remarks=remarks[key],
                decisions=[
                    decision for decision in facts.decisions if (decision.part, decision.batch) == key
                ],
                first_stored_at=now,
            )
            for key, plans in self._plans.items()
        ]
        found = {own.batch.key: own for own in facts_by_batch(batches, Settled(facts, what_counts(facts)))}
        twins: dict[BatchKey, set[BatchKey]] = {}
        for files in self._batches_by_hash.values():
            for one, other in permutations(files, 2):
                for key in one - other:
                    twins.setdefault(key, set()).update(twin for twin in other - one if twin[0] == key[0])
        moves = [(d.part, d.details["to"], d.batch) for d in facts.decisions if "to" in d.details]
        sources = reachable(((part, to), (part, source)) for part, to, source in moves)
        related = {
            key: with_related(
                found[key],
                map(found.__getitem__, sorted(twins.get(key, ()))),
                [found[other] for other in sources.get(key, ())],
            )
            for key in twins.keys() | sources.keys()
        }
        return list((found | related).values())

    def statuses(self) -> list[BatchStatus]:
        summarised = {own.batch.key: (own.batch, summarise(own)) for own in self.batch_facts()}
        return statuses(list(summarised.values()), _AllBatches(summarised))


@dataclass(frozen=True)
class _AllBatches:
    summarised: Mapping[BatchKey, tuple[Batch, Summary]]

    def of_parts_or_names(self, parts: Collection[str], names: Collection[str]) -> list[BatchKey]:
        return [(part, name) for part, name in self.summarised if part in parts or name in names]

    def summaries(self, keys: Collection[BatchKey]) -> dict[BatchKey, Summary]:
        return {key: self.summarised[key][1] for key in keys}

    def inspections(self, part: str) -> dict[BatchKey, Inspection]:
        of_part = ((key, inspection_of(*own)) for key, own in self.summarised.items() if key[0] == part)
        return {key: inspection for key, inspection in of_part if inspection}

    def unassigned(self, part: str) -> dict[str, list[Unassigned]]:
        of_part = ((key[1], unassigned_of(*own)) for key, own in self.summarised.items() if key[0] == part)
        return {name: failures for name, failures in of_part if failures}

    def latest_plan(self, part: str) -> InspectionPlan:
        return next(batch.plan for batch, _ in reversed(list(self.summarised.values())) if batch.part == part)


def _merged(separate: list[Facts]) -> Facts:
    """Facts about different gears, end to end."""
    if len(separate) < 2:
        return separate[0] if separate else Facts()
    plans = [plan for facts in separate for plan in facts.plans]
    distinct_plans = {plan.specification: plan for plan in plans}
    place = {specification: number for number, specification in enumerate(distinct_plans)}
    plan_of_gear = [
        place[facts.plans[n].specification] for facts in separate for n in facts.plan_of_gear.tolist()
    ]
    return Facts(
        gears=[key for facts in separate for key in facts.gears],
        gear_ids=np.concatenate([facts.gear_ids for facts in separate]),
        plan_of_gear=np.array(plan_of_gear, dtype=np.int32),
        plans=list(distinct_plans.values()),
        verdicts=np.concatenate([facts.verdicts for facts in separate]),
        readings=_renumbered([f.readings for f in separate], "gear", [len(f.gears) for f in separate]),
        later_sightings=_renumbered(
            [f.later_sightings for f in separate], "reading", [len(f.readings) for f in separate]
        ),
        remarks=[stored for facts in separate for stored in facts.remarks],
        decisions=[decision for facts in separate for decision in facts.decisions],
        files={file_id: versions for facts in separate for file_id, versions in facts.files.items()},
        stored_at={entry: time for facts in separate for entry, time in facts.stored_at.items()},
    )


def _renumbered(tables: list[pd.DataFrame], column: str, counts: list[int]) -> pd.DataFrame:
    """Tables end to end. In each, `column` points into a list of its own, and `counts` are those lists' lengths."""
    joined = concat([table for table in tables if len(table)] or tables)
    starts = np.cumsum([0, *counts[:-1]], dtype=np.int32)
    return joined.assign(**{column: joined[column].to_numpy() + np.repeat(starts, list(map(len, tables)))})
