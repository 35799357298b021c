"""The forms on a batch's page: beside each hold its advice and the decisions that lift it, then the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gearqc.web.file_choices import file_choices
from gearqc.web.layout import Field, Form, Panel, name_field
from gearqc.web.listings import file_link, link
from gearqc.web.visitors import Visitor
from pipeline.core.columns import labels_in
from pipeline.core.labels import label_of
from pipeline.core.messages import Message, Text, is_typed, message, say, say_count, serial_shown
from pipeline.core.serials import is_made_up
from pipeline.record.decisions import CERTIFYING, in_force
from pipeline.release.actions import ACTIONS, Action, BatchState
from pipeline.release.codes import Code, hold_name
from pipeline.release.evidence import label_of_need
from pipeline.release.holds import Hold, is_query
from pipeline.release.options import (
    BEFORE,
    CHARACTERISTIC,
    CUSTOMER,
    DECISION,
    FILE,
    HOLD,
    ORDER,
    PIECES,
    REASON,
    SERIAL,
    TO,
    Option,
)
from pipeline.release.remedies import advice_of
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import Cell, Heading, Links, Note

_MOST_OFFERED, _FILES_LINKED = 200, 5
_ABOUT_A_FILE = (Code.GEAR_NOT_JUDGED, Code.NOT_UNDERSTOOD, Code.GAUGE_SAYS_FAIL)
_ABOUT_THE_PART = (Code.NOT_MEASURED, Code.MIXED_LIMITS, Code.OTHER_REVISION)
_LIFTED_BY_MEASURING = (Code.SAMPLE_SHORT, Code.NOT_MEASURED, Code.SAMPLE_IN_DOUBT, Code.GEAR_NOT_JUDGED)


def _is_called_for(action: Action, hold: Hold) -> bool:
    """Its form for the whole batch belongs beside this hold."""
    if any(map(action.lifts_item, hold.items)):
        return True
    # These have forms of their own: for a gear, for a line of the control plan, or for another batch's file.
    if hold.code in (*action.lifts_by_gear, *action.lifts_by_line) or action.name == "move":
        return False
    # Advice may also propose what lifts nothing, such as rejecting the batch.
    proposed = {decision.action for remedy in hold.remedies for decision in remedy.decisions}
    return action.name in proposed


def closing_form(part: str, visitor: Visitor) -> Form:
    """For a part's page."""
    asked = [
        Field(BEFORE.name, BEFORE.label, "date", required=True),
        Field(REASON.name, REASON.label, required=True),
        *name_field(visitor),
    ]
    hidden = [("action", "close"), ("part", part), ("dry_run", "true")]
    return Form("/decide", say("Show the effect"), asked, hidden, summary=message("action.close_before"))


class DecisionForms:
    """`versions` are by name: the batch's own, and those of the batches whose files it may take.

    `paths` are those of the batch's files.
    """

    def __init__(
        self, record: BatchRecord, visitor: Visitor, versions: Mapping[str, str], paths: Sequence[str]
    ) -> None:
        self._record = record
        self._status = record.status
        self._visitor = visitor
        self._versions = versions
        self._paths = paths
        self._names = {"part": self._status.part, "batch": self._status.batch}
        codes = [hold.code for hold in self._status.holds]
        self._state = BatchState(
            self._status.status,
            codes,
            bool(in_force(self._status.decisions)),
            bool(self._status.release),
            bool(self._status.to_deliver),
        )

    def next_step(self) -> Iterator[Panel]:
        """The first hold, the release or a delivery. A batch that needs nothing has none."""
        status, blocks = self._status, []
        title: Text
        if status.status == "hold":
            title, blocks = hold_name(status.holds[0].code), list(self._beside(status.holds[0]))
            if more := len(status.holds) - 1:
                label = say_count("{count} more hold", "{count} more holds", more)
                blocks.append(
                    Links([Cell(label, link=link("/batch", **self._names, tab="decide") + "#tabs")])
                )
        elif offered := [ACTIONS[name] for name in CERTIFYING if ACTIONS[name].is_offered(self._state)]:
            title, blocks = offered[0].title, [replace(self._batch_form(offered[0]), summary="")]
        elif status.status == "released" and status.to_deliver is None:
            title = ACTIONS["deliver"].title
            blocks = [Note(say("To deliver in parts, give the batch's size, and release it again."))]
        if blocks:
            heading = Heading(say("Next step: {step}", step=title), anchor="decide")
            yield Panel([heading, *self._for_visitor(blocks)])

    def other_steps(self) -> list[Any]:
        """All that `next_step` leaves."""
        return self._for_visitor(list(self._other_steps()))

    def _for_visitor(self, blocks: list[Any]) -> list[Any]:
        if self._visitor.may_decide:
            return blocks
        advice = [block for block in blocks if not isinstance(block, Form)]
        return [*advice, Note(say("An engineer who is logged in can decide on this batch here."))]

    def _other_steps(self) -> Iterator[Any]:
        status = self._status
        if status.has_vanished:
            if ACTIONS["undo"].is_offered(self._state):
                yield self._batch_form(ACTIONS["undo"])
            return
        for hold in status.holds[1:] if status.status == "hold" else ():
            yield from (Heading(hold_name(hold.code)), *self._beside(hold))
        yield Heading(say("Other decisions"))
        for rows in status.dropped[:_MOST_OFFERED]:
            title = message("action.void_dropped", file=rows.file)
            yield self._form(ACTIONS["void"], title, [], {"file": rows.file, "dropped": "true"})
        for action in ACTIONS.values():
            if action.name not in CERTIFYING and self._is_other(action):
                yield self._batch_form(action)
        if status.status == "released":
            yield replace(self._batch_form(ACTIONS["release"]), summary=message("action.release_again"))

    def _is_other(self, action: Action) -> bool:
        is_beside_a_hold = any(_is_called_for(action, hold) for hold in self._status.holds)
        return action.is_offered(self._state) and not is_beside_a_hold

    def _beside(self, hold: Hold) -> Iterator[Any]:
        yield Note(advice_of(hold.remedies, with_commands=False))
        if hold.code in _LIFTED_BY_MEASURING or any(map(is_query, hold.items)):
            yield Links([Cell(say("Measure at the bench"), link=link("/bench", **self._names))])
        if hold.code in _ABOUT_A_FILE:
            sources = {remark.source.sha256: remark.source.name for remark in self._status.listed_remarks}
            files = [(sha256, name) for sha256, name in sources.items() if sha256 and not is_typed(name)]
            if files:
                yield Links(
                    [
                        Cell(say("See how {file} was read", file=name), link=file_link(sha256))
                        for sha256, name in files[:_FILES_LINKED]
                    ]
                )
        if hold.code in _ABOUT_THE_PART and self._visitor.may_decide:
            ways = {"/parts/edit": say("Edit the part"), "/parts/regrade": say("Regrade the open batches")}
            yield Links(
                [Cell(label, link=link(path, part=self._status.part)) for path, label in ways.items()]
            )
        if hold.code == Code.FAILURE_UNASSIGNED:
            yield from self._moves_here(hold)
        for action in ACTIONS.values():
            if lines := [item.need for item in hold.items if action.lifts_item_by_line(item)]:
                yield self._line_form(action, lines)
            if hold.serials and any(map(action.lifts_item_by_gear, hold.items)):
                yield self._gear_form(action, hold.serials)
            if _is_called_for(action, hold):
                yield self._batch_form(action, {HOLD.name: hold.code} if HOLD in action.options else {})

    def _moves_here(self, hold: Hold) -> Iterator[Any]:
        """The move is a decision on the batch where the file lies."""
        part, here = self._status.part, self._status.batch
        files = list(dict.fromkeys((str(item.subject), item.file) for item in hold.items))
        for batch, file in files[:_MOST_OFFERED]:
            label = say("See {file} in batch {batch}", file=file, batch=batch)
            yield Links([Cell(label, link=link("/batch", part=part, batch=batch))])
            fixed = {
                "batch": batch,
                "seen": self._versions[batch],
                "seen_other": self._versions[here],
                "asked_from": here,
                TO.name: here,
                FILE.name: file,
            }
            yield self._form(ACTIONS["move"], say("Move {file} into this batch", file=file), [], fixed)

    def _line_form(self, action: Action, lines: Sequence[str]) -> Form:
        labels = {row.characteristic: label_of_need(row.need) for row in self._status.evidence}
        offered = {name: labels.get(name, label_of(name)) for name in lines}
        # As with gears, boxes could all be left empty, and the decision would be for the whole batch.
        line = Field(CHARACTERISTIC.name, CHARACTERISTIC.label, "select", options=offered)
        needed = [self._field(action, option) for option in action.options if option in action.needs]
        return self._form(action, message(f"action.{action.name}_by_line"), [line, *needed], {})

    def _batch_form(self, action: Action, fixed: Mapping[str, str] = {}) -> Form:
        needed = [option for option in action.options if option in action.needs]
        fields = [self._field(action, option) for option in (*needed, *action.form_offers)]
        if action.name == "release":
            fields = [*self._size_to_confirm(), *fields]
        return self._form(action, action.title, fields, fixed)

    def _size_to_confirm(self) -> Iterator[Field]:
        """The certificate gives it as the quantity, and no file or person has said it yet."""
        made = self._status.quantities.made
        if self._status.has_usual_size:
            label = say("Pieces made (the usual size is {pieces:,})", pieces=made)
            yield Field(PIECES.name, label, "number", value=str(made), required=True)
        elif made is None:
            yield Field(PIECES.name, PIECES.label, "number")

    def _gear_form(self, action: Action, serials: Sequence[str]) -> Form:
        offered = {serial: serial_shown(serial) for serial in serials[:_MOST_OFFERED]}
        if SERIAL in action.needs:
            ticked = list(offered) if len(offered) == 1 else []
            gears = Field(SERIAL.name, say("Gears"), "boxes", options=offered, ticked=ticked)
        else:
            # With no box ticked the decision would be for the whole batch, so this takes a single gear.
            gears = Field(SERIAL.name, say("Gear"), "select", options=offered)
        needed = [option for option in action.options if option in action.needs and option != SERIAL]
        fields = [gears, *(self._field(action, option) for option in needed)]
        return self._form(action, action.title_by_gear, fields, {})

    def _form(self, action: Action, title: Message, fields: list[Field], fixed: Mapping[str, str]) -> Form:
        reason = [self._field(action, REASON)] if REASON in action.needs else []
        hidden = {
            "action": action.name,
            **self._names,
            "seen": self._versions[self._status.batch],
            **fixed,
            "dry_run": "true",
        }
        asked = [*fields, *reason, *name_field(self._visitor)]
        return Form("/decide", say("Show the effect"), asked, list(hidden.items()), summary=title)

    def _field(self, action: Action, option: Option[Any]) -> Field:
        if choices := self._choices(action, option):
            return Field(
                option.name, option.label, "select", options=choices, required=option in action.needs
            )
        known = {CUSTOMER.name: self._record.customer, ORDER.name: self._record.order}
        if action.name == "deliver":
            # Left in the form, one customer's order could go on another's certificate.
            del known[ORDER.name]
        return Field(
            option.name,
            option.label,
            "number" if option.kind is int else "text",
            value=known.get(option.name, ""),
            required=option in action.needs,
        )

    def _choices(self, action: Action, option: Option[Any]) -> dict[str, Any]:
        """Each value with its label; nothing for an option that is typed."""
        status, readings = self._status, self._record.results.readings
        if option == CHARACTERISTIC:
            return {"": say("any")} | {name: label_of(name) for name in labels_in(readings["characteristic"])}
        if option == SERIAL and any(map(is_made_up, self._record.serials)):
            # No one can type the name of a gear that has no serial, so every gear is offered.
            present = (
                *(key[2] for key in self._record.results.gears),
                *(r.serial for r in status.listed_remarks),
            )
            gears = {serial: serial_shown(serial) for serial in present if serial}
            return {"": "" if option in action.needs else say("any")} | gears
        if option == FILE:
            return {"": say("any")} | dict(
                list(file_choices(self._record, self._paths).items())[:_MOST_OFFERED]
            )
        if option == DECISION:
            return {
                str(decision.id): message("about", subject=str(decision.id), remark=decision.summary)
                for decision in reversed(in_force(status.decisions))
            }
        return {}
