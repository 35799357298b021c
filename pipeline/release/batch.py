"""The facts from which a batch's status is worked out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pipeline.core.columns import LEFT_OUT, NAMED_BY, Array, look_up, map_text, rows_by_group
from pipeline.grading.typed import typed_path
from pipeline.parts.plan import InspectionPlan
from pipeline.record.counting import Counted, Settled
from pipeline.record.decisions import CERTIFYING, Decision, in_force, moved_back, moved_in
from pipeline.record.displaced import Failure, failures
from pipeline.record.facts import Facts, Sightings, StoredRemark
from pipeline.record.lost_batches import RENAMED_FROM
from pipeline.release.long_gap import long_gaps
from pipeline.standards.sampling import ISO

#: The key of a statement whose text is the hash of a file that was stored as history.
HISTORY = "history"
#: Of the decision that closed a batch which came so.
AS_HISTORY_VARIANT = "close_history"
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
    #: The entry that brought readings after a long gap; its summary has it. What was signed before that may be
    #: for another batch of this name.
    reused_at: int = 0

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

    def ever_held(self, stage: str, characteristic: str) -> bool:
        """Whether such bad news holds the batch by any of its plans."""
        return any(plan.holds_at(stage, characteristic) for plan in self.plans)

    @property
    def release(self) -> Decision | None:
        """The last one, unless the batch's name has been used again since."""
        releases = self.decided("release")
        return releases[-1] if releases and releases[-1].entry > self.reused_at else None

    @property
    def certified_since_release(self) -> list[Decision]:
        """Its release, and the deliveries in force that came after it."""
        release = self.release
        return [one for one in self.decided(*CERTIFYING) if one.id >= release.id] if release else []

    @property
    def spared_until(self) -> int:
        """The entry of a release that was signed before batches needed evidence, or 0.

        The rules on evidence take no notice of what stood then, so that such a batch stays released.
        """
        release = self.release
        return int(release.covers.get("spared_until", release.entry)) if release else 0

    @cached_property
    def history(self) -> set[str]:
        """The hashes of its files that were stored as history, unless a person has taken that back."""
        closings = [d for d in self.decisions if d.details.get("variant") == AS_HISTORY_VARIANT]
        if closings and closings[-1] not in self._in_force:
            return set()
        return {statement.text for statement in self.statements if statement.key == HISTORY}

    @cached_property
    def earlier_names(self) -> list[str]:
        """Those under which its files gave the same rows before."""
        return self.stated(RENAMED_FROM)

    def decided(self, *actions: str) -> list[Decision]:
        """The decisions of these kinds that are in force, oldest first."""
        return [decision for decision in self._in_force if decision.action in actions]

    @cached_property
    def _in_force(self) -> list[Decision]:
        return in_force(self.decisions)

    def stated(self, key: str) -> list[str]:
        return list(dict.fromkeys(statement.text for statement in self.statements_of(key)))

    def statements_of(self, key: str) -> list[Statement]:
        """What the latest version of each file says, unless the file is void or moved."""
        gone = {
            file for decision in self.decided("void", "move") for file in decision.covers.get("files", ())
        }
        gone |= moved_back(self.decisions)
        said = [s for s in self.statements if s.key == key and s.file_id not in gone]
        # A file that no longer leaves anything out says nothing of it, but it still names its batch.
        keys = (key, NAMED_BY) if key == LEFT_OUT else (key,)
        latest = {s.file_id: s.entry for s in self.statements if s.key in keys} if said else {}
        return [statement for statement in said if statement.entry == latest[statement.file_id]]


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
    #: Its places in `counted.live`.
    sighted: Array
    #: From `elsewhere.with_related`. Per reading, the entry by which its file's bytes were stored under another
    #: batch too, and that by which its file dropped or changed it after it was moved here; or 0.
    also_elsewhere_at: Array | None = None
    changed_after_move_at: Array | None = None

    @cached_property
    def is_moved_in(self) -> Array:
        """A mask of its readings."""
        return np.isin(self.column("file_id"), list(moved_in(self.batch.decisions)))

    @cached_property
    def is_typed(self) -> Array:
        """A mask of its readings from the bench."""
        return look_up(self.text("path"), lambda path: path.startswith(typed_path("")))

    @cached_property
    def live(self) -> Sightings:
        return self.counted.live.where(self.sighted)

    @cached_property
    def stages(self) -> pd.Categorical:
        """The stage that each of its readings means."""
        return map_text(self.text("stage"), self.batch.plan.part.stage_meant)

    def column(self, name: str) -> Array:
        """A numeric column of its readings."""
        return self.facts.column(name)[self.readings]

    def text(self, name: str) -> pd.Categorical:
        """A text column of its readings."""
        if name not in self._texts:
            self._texts[name] = self.facts.text(name)[self.readings]
        return self._texts[name]

    @cached_property
    def _texts(self) -> dict[str, pd.Categorical]:
        return {}


def facts_by_batch(batches: Sequence[Batch], settled: Settled) -> list[BatchFacts]:
    """The facts must hold all gears and remarks of these batches."""
    facts, counted = settled
    places = {batch.key: place for place, batch in enumerate(batches)}
    other = len(batches)
    batch_of_gear = np.array([places.get(key[:2], other) for key in facts.gears], dtype=np.int64)
    gears = rows_by_group(batch_of_gear, other + 1)
    readings = rows_by_group(batch_of_gear[facts.column("gear")], other + 1)
    is_one_each = not len(facts.later_sightings) and len(counted.live.reading) == len(facts.readings)
    sighted = readings
    if not is_one_each:
        sighted = rows_by_group(batch_of_gear[facts.column("gear")[counted.live.reading]], other + 1)
    failed: list[list[Failure]] = [[] for _ in gears]
    for gear, failure in failures(facts, counted):
        failed[batch_of_gear[gear]].append(failure)
    standing_ids = {stored.id for stored in counted.standing}
    found = []
    for place, batch in enumerate(batches):
        standing = [stored for stored in batch.remarks.values() if stored.id in standing_ids]
        if batch.decisions:
            gaps = long_gaps(facts, counted, readings[place])
            batch = replace(batch, reused_at=max((gap.entry for gap in gaps), default=0))
        shares = gears[place], readings[place], failed[place], standing, sighted[place]
        found.append(BatchFacts(batch, facts, counted, *shares))
    return found
