"""Count a batch's gears for its sampling plan, and its pieces for each need of its control plans."""

import re
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, is_blank, is_text, labels_in, look_up, split, texts
from pipeline.core.serials import plain_serial
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.grading.remarks import Kind
from pipeline.parts.control_plan import Need
from pipeline.record.facts import State
from pipeline.release.batch import Batch, BatchFacts
from pipeline.release.pieces import disposed_serials, sampling_plan

_NOT_JUDGED = (NO_VERDICT, Verdict.INCOMPLETE)


class Tally(NamedTuple):
    #: The cavity, die, powder lot or furnace run; "" for the whole batch.
    group: str
    #: Only readings in doubt name that group.
    is_group_in_doubt: bool
    measured: int
    #: Those that only readings in doubt would add.
    in_doubt: int
    #: Those that were scrapped or destroyed without this measurement.
    gone: int
    #: Serial -> the entry of its latest failure.
    nonconforming: dict[str, int]


def tally_key(need: Need) -> str:
    """Equal for needs that count the same pieces."""
    return repr((need.characteristics, need.flank, need.stage, need.per, need.of))


def _proving_stages(batch: Batch) -> Callable[[str], bool]:
    """Whether a pass at a stage counts towards the sample."""
    part = batch.plan.part
    asks_for_proof = sampling_plan(batch).part.has_control_plan and not batch.spared_until
    return part.proves_at if asks_for_proof else part.decides_at


def gears_measured(own: BatchFacts, in_doubt: Array) -> tuple[int, int]:
    """Without the readings in doubt, and with them. Without a control plan there is no sample for them to fill."""
    with_doubtful = _count_gears(own, own.gears)
    if not in_doubt.any() or not sampling_plan(own.batch).part.has_control_plan:
        return with_doubtful, with_doubtful
    is_sure = (own.column("state") == State.CURRENT) & (own.column("verdict") != Verdict.UNGRADED) & ~in_doubt
    gear = own.column("gear")
    only_in_doubt = np.setdiff1d(gear[in_doubt], gear[is_sure])
    return _count_gears(own, np.setdiff1d(own.gears, only_in_doubt)), with_doubtful


def _count_gears(own: BatchFacts, gears: Array) -> int:
    """One gear may have been measured at several stages, so the sample is that of the fullest."""
    facts, part, proves = own.facts, own.batch.plan.part, _proving_stages(own.batch)
    judged: dict[str, list[str]] = {}
    not_judged = {stored.remark.serial for stored in own.standing if stored.remark.kind == Kind.NO_VALUES}
    stage_meant = cache(part.stage_meant)
    for gear, verdict in zip(gears.tolist(), facts.verdicts[gears].tolist(), strict=True):
        _, _, serial, stage = facts.gears[gear]
        if verdict not in _NOT_JUDGED:
            judged.setdefault(stage_meant(stage), []).append(serial)
        elif verdict == Verdict.INCOMPLETE and part.holds_at(stage):
            not_judged.add(serial)
    # 7 and 007 may be one gear, so a sampling plan counts them once.
    sizes = [
        len(set(map(plain_serial, serials) if part.release.has_sampling else serials))
        for stage, serials in judged.items()
        if proves(stage)
    ]
    # A gear that is scrapped needs no more measuring.
    return max(sizes, default=0) + len(not_judged & disposed_serials(own.batch, "scrap"))


def _groups(names: list[str]) -> dict[str, str]:
    """Each as first written, by its plain form. F1/F2 is no third group beside F1 and F2."""
    groups: dict[str, str] = {}
    for name in names:
        groups.setdefault(plain_serial(name), name)

    def lists_others(name: str) -> bool:
        listed = {plain_serial(one.strip()) for one in re.split("[/,;+&、]", name)}
        return len(listed) > 1 and listed <= groups.keys()

    return {key: name for key, name in groups.items() if not lists_others(name)}


class Pieces:
    """`in_doubt` is a mask of the batch's readings. `failed_at` has the entry of each that fails, by its id."""

    def __init__(self, own: BatchFacts, in_doubt: Array, failed_at: dict[int, int]) -> None:
        self._own, self._in_doubt, self._failed_at = own, in_doubt, failed_at
        self._is_current = own.column("state") == State.CURRENT
        self._is_judged = self._is_current & (own.column("verdict") != Verdict.UNGRADED)
        self._fails = np.isin(own.column("id"), list(failed_at))
        self._names, self._stages = own.text("characteristic"), own.stages
        self._split_names = split(self._names)
        self._proves = look_up(self._stages, _proving_stages(own.batch))
        self._holds = look_up(self._stages, own.batch.can_hold)
        # 7 and 007 may be one gear, so they are one piece.
        self._serials = [plain_serial(own.facts.gears[gear][2]) for gear in own.gears.tolist()]
        self._gear = np.searchsorted(own.gears, own.column("gear"))
        self._piece = pd.factorize(np.array(self._serials, dtype=object))[0][self._gear]

    @cached_property
    def characteristics(self) -> list[str]:
        """All that count towards a sample."""
        return labels_in(self._names[self._is_judged & self._proves])

    @cached_property
    def destroyed(self) -> list[str]:
        """Their plain serials."""
        is_destroyed = np.zeros(len(self._gear), dtype=bool)
        for need in sampling_plan(self._own.batch).needs:
            if need.destroyed:
                is_destroyed |= self._measuring(need) & ~self._in_doubt
        return sorted(self._serials_of(is_destroyed))

    @cached_property
    def _gone(self) -> set[str]:
        return {*self.destroyed, *map(plain_serial, disposed_serials(self._own.batch, "scrap"))}

    def tallies(self, need: Need) -> list[Tally]:
        """One for each group."""
        measuring, failing = self._measuring(need), self._failing(need)
        gone = len(self._gone - self._serials_of(measuring)) if self._gone else 0

        def tally(group: str, is_in_group: Array | bool, is_group_in_doubt: bool = False) -> Tally:
            sure = self._count(measuring & is_in_group & ~self._in_doubt)
            in_doubt = self._count(measuring & is_in_group) - sure if self._in_doubt.any() else 0
            return Tally(
                group, is_group_in_doubt, sure, in_doubt, gone, self._failures(failing & is_in_group)
            )

        if not need.per:
            return [tally("", True)]
        trace = self._own.text(need.per)
        # A superseded reading names one too: two shifts that number from 1 may be of two furnace runs.
        is_sure = (self._own.column("state") != State.VOID) & ~self._in_doubt
        named = [*need.of, *filter(None, labels_in(trace[is_sure]))]
        sure = {plain_serial(name) for name in named}
        groups = _groups([*named, *filter(None, labels_in(trace[self._is_current]))])
        keys = np.where(is_blank(trace), None, look_up(trace, plain_serial, object))  # type: ignore[call-overload]
        found = [tally(name, keys == key, key not in sure) for key, name in sorted(groups.items())]
        # A failure counts even if it is of no group.
        is_of_none = ~np.isin(keys, np.array(list(groups), dtype=object))
        return [*found, tally("", is_of_none)] if (failing & is_of_none).any() or not found else found

    def _measuring(self, need: Need) -> Array:
        found: Array = self._is_judged & self._is_named_by(need)
        found &= is_text(self._stages, need.stage) if need.stage else self._proves
        return found & is_text(self._own.text("flank"), need.flank) if need.flank else found

    def _failing(self, need: Need) -> Array:
        if not self._failed_at:
            return self._fails
        found = self._fails & self._is_named_by(need)
        found &= self._holds | is_text(self._stages, need.stage)
        return (
            found & look_up(self._own.text("flank"), ("", need.flank).__contains__) if need.flank else found
        )

    def _is_named_by(self, need: Need) -> Array:
        codes, labels = self._split_names
        return np.asarray(np.array([label in need.characteristics for label in labels], dtype=bool)[codes])

    def _count(self, chosen: Array) -> int:
        """One gear may have been measured at several stages, so the count is that of the fullest."""
        if len(self._stages.categories) == 1:
            return int(np.count_nonzero(np.bincount(self._piece[chosen])))
        stages, pieces = self._stages.codes[chosen], self._piece[chosen]
        return max((len(pd.unique(pieces[stages == stage])) for stage in pd.unique(stages)), default=0)

    def _serials_of(self, chosen: Array) -> set[str]:
        return {self._serials[gear] for gear in pd.unique(self._gear[chosen]).tolist()}

    def _failures(self, chosen: Array) -> dict[str, int]:
        found: dict[str, int] = {}
        if chosen.any():
            serials, ids = texts(self._own.text("serial")[chosen]), self._own.column("id")[chosen].tolist()
            # By id, so that facts still in memory give the order of those that are loaded.
            for reading, serial in sorted(zip(ids, serials, strict=True)):
                found[serial] = max(self._failed_at[reading], found.get(serial, 0))
        return found
