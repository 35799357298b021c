"""The table of decisions. Their checks, commands, JSON and forms follow from it.

To add one, write a row here and the function that its `effect` names. Its words go in messages.toml, and a new
option in `options` and in the signature of `gearqc.decide`. Help must be quick, so nothing here imports pandas.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.core.messages import Message, message
from pipeline.release.codes import Code
from pipeline.release.options import (
    BEFORE,
    CHARACTERISTIC,
    CUSTOMER,
    DECISION,
    DROPPED,
    FILE,
    HOLD,
    LINE,
    ORDER,
    PIECES,
    REASON,
    REFERENCE,
    REFUSED_FILE,
    REMOVED,
    SERIAL,
    STAGE,
    TO,
    Option,
)

if TYPE_CHECKING:
    from pipeline.release.bad_news import Item


class BatchState(NamedTuple):
    """As much of a batch's status as decides which actions are offered."""

    status: str
    holds: Collection[str]
    has_decision_in_force: bool
    was_released: bool = False
    has_pieces_to_deliver: bool = False


@dataclass(frozen=True)
class Action:
    name: str
    help: str
    #: The command's arguments, for its help.
    example: str
    #: The function in this package that works out what it covers, given the request, facts and status.
    #: A move has none, as it is about two batches: see `moving`.
    effect: str = ""
    #: What it is about in place of a batch. It then has no `effect`, but a function of its name in `gearqc`.
    about: Option[Any] | None = None
    #: What it takes besides a name and a reason.
    options: tuple[Option[Any], ...] = ()
    #: What it cannot do without, besides a name.
    needs: tuple[Option[Any], ...] = (REASON,)
    #: What its form offers besides.
    form_offers: tuple[Option[Any], ...] = ()
    #: The holds that it lifts for the whole batch, and those that it lifts gear by gear.
    lifts: tuple[Code, ...] = ()
    lifts_by_gear: tuple[Code, ...] = ()
    #: Those that it lifts for a line of the control plan that it names.
    lifts_by_line: tuple[Code, ...] = ()
    #: Which items of those holds.
    fits: "Callable[[Item], bool]" = lambda item: True
    #: Whether a batch's page offers it even though no hold calls for it.
    is_offered: Callable[[BatchState], bool] = lambda batch: True
    #: If so, drift is assessed again afterwards.
    changes_readings: bool = False

    @property
    def title(self) -> Message:
        return message(f"action.{self.name}")

    @property
    def title_by_gear(self) -> Message:
        """Of the form that lists a hold's gears."""
        return message(f"action.{self.name}_by_gear")

    def lifts_item(self, item: "Item") -> bool:
        return item.code in self.lifts and self.fits(item)

    def lifts_item_by_gear(self, item: "Item") -> bool:
        return item.code in self.lifts_by_gear and self.fits(item)

    def lifts_item_by_line(self, item: "Item") -> bool:
        return item.code in self.lifts_by_line and bool(item.need)


def _only_beside_a_hold(batch: BatchState) -> bool:
    return False


_BAD_GEARS = (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED)

#: In the order of the help and of the forms.
_TABLE = (
    Action(
        "hold",
        "Put a batch on hold until someone accepts it.",
        'WHEEL-97 B1 --by Lin --reason "gauge due for calibration"',
        effect="deciding.hold",
    ),
    Action(
        "accept",
        "Sign off holds as they stand now. Later bad news holds the batch again.",
        'WHEEL-97 B1 --hold manual --by Lin --reason "gauge checked"',
        effect="deciding.accept",
        options=(HOLD,),
        lifts=(
            Code.FAILURE_DISPLACED,
            Code.GAUGE_SAYS_FAIL,
            Code.NOT_UNDERSTOOD,
            Code.SIMILAR_BATCH,
            Code.MIXED_LIMITS,
            Code.NOT_MEASURED,
            Code.SAMPLE_IN_DOUBT,
            Code.FAILURE_UNASSIGNED,
            Code.OTHER_REVISION,
            Code.MANUAL,
        ),
        is_offered=_only_beside_a_hold,
    ),
    Action(
        "size",
        "Say how many pieces a batch has.",
        "PM-SPUR-28 S1 --pieces 480 --by Lin",
        effect="disposition.size",
        options=(PIECES,),
        needs=(PIECES,),
        lifts=(Code.SAMPLE_SHORT,),
        fits=lambda item: not item.need,
    ),
    Action(
        "scrap",
        "Remove gears from a batch. They still count as nonconforming in its sample.",
        'PM-SPUR-28 S1 --serial 005 --by Lin --reason "profile"',
        effect="disposition.scrap",
        options=(SERIAL, STAGE),
        needs=(REASON, SERIAL),
        lifts_by_gear=(*_BAD_GEARS, Code.GAUGE_SAYS_FAIL),
    ),
    Action(
        "rework",
        "Send failed gears to rework. Each must then be measured again, and pass.",
        'PINION-20 B1 --serial 013 --by Lin --reason "ground again"',
        effect="disposition.rework",
        options=(SERIAL, STAGE),
        needs=(REASON, SERIAL),
        lifts_by_gear=(Code.GEAR_FAILED, Code.FAILURE_DISPLACED),
        fits=lambda item: bool(item.rework_key),
        is_offered=_only_beside_a_hold,
    ),
    Action(
        "sorted",
        "Record that every piece was checked, and the bad ones removed.",
        'PM-SPUR-28 S1 --pieces 479 --removed 11 --by Lin --reason "rolled"',
        effect="disposition.sort",
        options=(replace(PIECES, label=message("option.checked"), help="How many were checked."), REMOVED),
        needs=(REASON, PIECES, REMOVED),
        lifts=(Code.SAMPLE_REJECTED,),
        fits=lambda item: item.cause != "destructive_test",
    ),
    Action(
        "concede",
        "Record that the customer takes gears as they are; without --serial, the whole batch.",
        'PM-SPUR-28 S1 --serial 018 --reference C-17 --by Lin --reason "bore 4 µm over"',
        effect="disposition.concede",
        options=(
            REFERENCE,
            SERIAL,
            STAGE,
            replace(CHARACTERISTIC, help="Only this line of the sample, which is short."),
        ),
        needs=(REASON, REFERENCE),
        lifts=(Code.SAMPLE_REJECTED,),
        lifts_by_line=(Code.SAMPLE_SHORT, Code.NOT_MEASURED, Code.SAMPLE_IN_DOUBT),
        lifts_by_gear=_BAD_GEARS,
        is_offered=lambda batch: any(code in _BAD_GEARS for code in batch.holds),
    ),
    Action(
        "restart",
        "Let acceptance by sample start again with this batch, after five rejections on tightened inspection.",
        'PM-SPUR-28 S3 --by Lin --reason "die replaced"',
        effect="deciding.restart",
        lifts=(Code.SAMPLE_REJECTED,),
        fits=lambda item: item.cause == "stopped",
        is_offered=_only_beside_a_hold,
    ),
    Action(
        "reject",
        "Refuse a batch: none of it ships.",
        'PINION-20 B1 --by Lin --reason "wrong material"',
        effect="deciding.reject",
        is_offered=lambda batch: batch.status != "rejected",
    ),
    Action(
        "close",
        "Set aside a trial or a batch long gone. It cannot ship and needs no action, until it is measured again.",
        'PM-SPUR-28 S2 --by Lin --reason "trial"',
        effect="closing.close",
        options=(BEFORE,),
        is_offered=lambda batch: batch.status in ("hold", "ready") and not batch.was_released,
    ),
    Action(
        "release",
        "Sign for a batch without holds. Its report and certificate are fixed as they stand.",
        "PM-SPUR-28 S1 --by Lin --customer Acme --order 4500123",
        effect="certifying.release",
        options=(CUSTOMER, ORDER, replace(PIECES, help="As made; gives the batch's size first.")),
        needs=(),
        form_offers=(CUSTOMER, ORDER),
        is_offered=lambda batch: batch.status == "ready",
    ),
    Action(
        "deliver",
        "Record that some pieces of a released batch leave, with a certificate of their own.",
        "PM-SPUR-28 S1 --pieces 120 --by Lin --customer Acme --order 4500123",
        effect="certifying.deliver",
        options=(replace(PIECES, label=message("option.delivered"), help="How many leave."), CUSTOMER, ORDER),
        needs=(PIECES,),
        form_offers=(CUSTOMER, ORDER),
        is_offered=lambda batch: batch.status == "released" and batch.has_pieces_to_deliver,
    ),
    Action(
        "void",
        "Take wrong readings out. They stay in the history and do not come back with their file.",
        'PINION-20 B1 --serial 007 --by Lin --reason "set-up piece"',
        effect="voiding.void",
        options=(FILE, LINE, SERIAL, STAGE, CHARACTERISTIC, DROPPED),
        form_offers=(SERIAL, CHARACTERISTIC, FILE, LINE),
        lifts=(*_BAD_GEARS, Code.FAILURE_DISPLACED),
        changes_readings=True,
    ),
    Action(
        "move",
        "Move a batch's readings, or those of a file or gear, to the batch that they belong to.",
        'PM-SPUR-28 S3 --to S4 --serial 007 --by Lin --reason "wrong batch typed"',
        options=(TO, FILE, SERIAL),
        needs=(REASON, TO),
        form_offers=(FILE, SERIAL),
        is_offered=lambda batch: batch.status != "rejected",
        changes_readings=True,
    ),
    Action(
        "undo",
        "Take a decision back. Both stay on record.",
        '1 --by Lin --reason "wrong serial"',
        about=DECISION,
        form_offers=(DECISION,),
        is_offered=lambda batch: batch.has_decision_in_force,
        changes_readings=True,
    ),
    Action(
        "dismiss",
        "Set aside a refused file that names no batch.",
        'notes.csv --by Lin --reason "not a gauge file"',
        about=REFUSED_FILE,
        is_offered=lambda batch: False,  # its form is on the page of refused files
    ),
)

ACTIONS = {action.name: action for action in _TABLE}
#: Every option that some action takes, by name.
OPTIONS = {option.name: option for action in reversed(_TABLE) for option in action.options}
