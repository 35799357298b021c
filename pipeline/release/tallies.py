"""Count a batch's pieces for each need of its control plans."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, is_blank, is_text, labels_in, look_up, texts
from pipeline.core.serials import plain_serial
from pipeline.core.verdicts import Verdict
from pipeline.parts.control_plan import Need
from pipeline.record.facts import State
from pipeline.release.batch import Batch, BatchFacts
from pipeline.release.pieces import disposed_serials, sampling_plan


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


def proving_stages(batch: Batch) -> Callable[[str], bool]:
    """Whether a pass at a stage counts towards the sample."""
    part = batch.plan.part
    asks_for_proof = sampling_plan(batch).part.has_control_plan and not batch.spared_until
    return part.proves_at if asks_for_proof else part.decides_at


class Pieces:
    """`in_doubt` is a mask of the batch's readings. `failed_at` has the entry of each that fails, by its id."""

    def __init__(self, own: BatchFacts, in_doubt: Array, failed_at: dict[int, int]) -> None:
        self._own, self._in_doubt, self._failed_at = own, in_doubt, failed_at
        self._is_current = own.column("state") == State.CURRENT
        self._is_judged = self._is_current & (own.column("verdict") != Verdict.UNGRADED)
        self._fails = np.isin(own.column("id"), list(failed_at))
        self._names, self._stages = own.text("characteristic"), own.stages
        self._proves = look_up(self._stages, proving_stages(own.batch))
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
        named = [*need.of, *filter(None, labels_in(trace[self._is_current & ~self._in_doubt]))]
        sure = {plain_serial(name) for name in named}
        groups: dict[str, str] = {}
        for name in [*named, *filter(None, labels_in(trace[self._is_current]))]:
            groups.setdefault(plain_serial(name), name)
        keys = np.where(is_blank(trace), None, look_up(trace, plain_serial, object))  # type: ignore[call-overload]
        found = [tally(name, keys == key, key not in sure) for key, name in sorted(groups.items())]
        # A failure counts even if it is of no group.
        is_of_none = ~np.isin(keys, np.array(list(groups), dtype=object))
        return [*found, tally("", is_of_none)] if (failing & is_of_none).any() or not found else found

    def _measuring(self, need: Need) -> Array:
        found: Array = self._is_judged & look_up(self._names, need.characteristics.__contains__)
        found &= is_text(self._stages, need.stage) if need.stage else self._proves
        return found & is_text(self._own.text("flank"), need.flank) if need.flank else found

    def _failing(self, need: Need) -> Array:
        found = self._fails & look_up(self._names, need.characteristics.__contains__)
        found &= self._holds | is_text(self._stages, need.stage)
        return (
            found & look_up(self._own.text("flank"), ("", need.flank).__contains__) if need.flank else found
        )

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
            for serial, reading in zip(serials, ids, strict=True):
                found[serial] = max(self._failed_at[reading], found.get(serial, 0))
        return found
