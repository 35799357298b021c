"""What became of a value that the bench queried. It may be a bad gear's, so only a plain answer settles it."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import is_text, look_up
from pipeline.grading.remarks import Kind, Remark
from pipeline.grading.slips import is_slip
from pipeline.grading.typed import number_as_written
from pipeline.record.facts import Facts, StoredRemark
from pipeline.record.rows import same_flank

IS_NAME = "bench.is_name"


class Outcome(Enum):
    UNANSWERED = auto()
    #: It is on record as it was typed, and is judged or refused like any other value.
    CONFIRMED = auto()
    SLIP = auto()
    #: It came where a serial or the like was asked for, and was confirmed as one.
    NAME = auto()
    #: The next value is so unlike it that it may be another gear's.
    REPLACED = auto()


class Answer(NamedTuple):
    outcome: Outcome
    #: The row of the reading that answered, if one did.
    row: int | None = None

    @property
    def settles(self) -> bool:
        return self.outcome in (Outcome.CONFIRMED, Outcome.SLIP, Outcome.NAME)


def answer_to(query: StoredRemark, facts: Facts) -> Answer:
    """The gear's next reading of that characteristic answers it, so no later try can."""
    remark = query.remark
    if not remark.serial and _is_confirmed_name(query, facts):
        return Answer(Outcome.NAME)
    if any(_refuses_the_same(stored, query) for stored in facts.remarks):
        return Answer(Outcome.CONFIRMED)
    gear = facts.place_of_gear.get(remark.gear_key)
    if gear is None:
        return Answer(Outcome.UNANSWERED)
    later = np.flatnonzero(
        (facts.column("gear") == gear)
        & (facts.column("entry") > query.entry)
        & is_text(facts.readings["characteristic"], remark.characteristic)
        & look_up(facts.text("flank"), lambda flank: same_flank(flank, remark.flank))
    )
    if not len(later):
        return Answer(Outcome.UNANSWERED)
    row = int(later[np.argmin(facts.column("entry")[later])])
    if facts.column("value")[row] == remark.value:
        return Answer(Outcome.CONFIRMED, row)
    retyped = f"{facts.column('raw_value')[row]:.{max(facts.column('decimals')[row], 0)}f}"
    typed = number_as_written(remark.message.get("cell"))
    was_slip = is_slip(typed, retyped, bool(remark.message.get("may_be_real")))
    return Answer(Outcome.SLIP if was_slip else Outcome.REPLACED, row)


def confirms_name(remark: Remark) -> bool:
    """It is stored like a query, and answers the last one about the same text."""
    return remark.is_query and remark.message.get("why").code == IS_NAME


def _is_confirmed_name(query: StoredRemark, facts: Facts) -> bool:
    def subject(remark: Remark) -> tuple[object, ...]:
        return remark.gear_key, remark.message.get("cell")

    later = (one for one in facts.remarks if one.remark.is_query and one.entry > query.entry)
    same = [one for one in later if subject(one.remark) == subject(query.remark)]
    following = min(same, key=lambda one: one.entry, default=query)
    return confirms_name(query.remark) or confirms_name(following.remark)


def _refuses_the_same(stored: StoredRemark, query: StoredRemark) -> bool:
    one, other = stored.remark, query.remark
    return (
        one.kind == Kind.ROW
        and stored.entry > query.entry
        and (one.gear_key, one.characteristic, one.value)
        == (other.gear_key, other.characteristic, other.value)
    )
