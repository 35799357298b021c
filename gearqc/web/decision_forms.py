"""The forms on a batch's page: beside each hold those that lift it, then the rest."""

from collections.abc import Iterator, Sequence
from typing import Any

from gearqc.web.layout import Field, Form, name_field
from gearqc.web.listings import link
from gearqc.web.visitors import Visitor
from pipeline.core.columns import labels_in
from pipeline.core.labels import label_of
from pipeline.core.messages import say
from pipeline.record.decisions import in_force
from pipeline.release.bad_news import Code
from pipeline.release.holds import ACCEPTABLE, Hold
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import Cell, Group, Heading, Links, Note
from pipeline.reports.documents.status import hold_name

_MOST_OFFERED = 200


def _reference() -> Field:
    return Field("reference", say("The customer's reference"), required=True)


class DecisionForms:
    def __init__(self, record: BatchRecord, visitor: Visitor, version: str) -> None:
        self._record, self._status, self._visitor, self._version = record, record.status, visitor, version

    def blocks(self) -> Iterator[Any]:
        if not self._visitor.may_decide:
            yield Note(say("An engineer who is logged in can decide on this batch here."))
            return
        status = self._status
        yield Heading(say("Decide"), anchor="decide")
        if status.status == "ready":
            named = [
                Field("customer", say("Customer"), value=self._record.customer),
                Field("order", say("Order"), value=self._record.order),
            ]
            yield self._form("release", say("Release the batch"), *named, needs_reason=False)
        for hold in status.holds if status.status == "hold" else ():
            yield Group([Heading(hold_name(hold.code), 3), *self._lifting(hold)])
        for rows in status.dropped[:_MOST_OFFERED]:
            yield self._form(
                "void",
                say("Void the rows that {file} no longer has", file=rows.file),
                file=rows.file,
                dropped="true",
            )
        yield Group([Heading(say("Other decisions"), 3), *self._others()])

    def _form(
        self, action: str, summary: str, *fields: Field, needs_reason: bool = True, **fixed: str
    ) -> Form:
        names = {
            "action": action,
            "part": self._status.part,
            "batch": self._status.batch,
            "seen": self._version,
        }
        asked = [
            *fields,
            *[Field("reason", say("Reason"), required=True)] * needs_reason,
            *name_field(self._visitor),
        ]
        return Form(
            "/decide",
            say("Show the effect"),
            asked,
            [*(names | fixed).items(), ("dry_run", "true")],
            summary=summary,
        )

    def _gears(self, serials: Sequence[str]) -> Field:
        offered = list(serials[:_MOST_OFFERED])
        return Field(
            "serial",
            say("Gears"),
            "boxes",
            options=dict(zip(offered, offered, strict=True)),
            ticked=offered if len(offered) == 1 else (),
        )

    def _lifting(self, hold: Hold) -> Iterator[Any]:
        status, gears = self._status, self._gears(hold.serials)
        if hold.code in ACCEPTABLE:
            yield self._form("accept", say("Accept it"), hold=hold.code)
        if hold.serials and hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.GAUGE_SAYS_FAIL):
            yield self._form("scrap", say("Scrap gears"), gears)
        if hold.serials and (hold.code == Code.GEAR_FAILED or any(item.rework_key for item in hold.items)):
            yield self._form("rework", say("Rework gears"), gears)
        if hold.serials and hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED):
            # With nothing ticked a concession would be for the whole batch, so this one takes a single gear.
            one = Field("serial", say("Gear"), "select", options=gears.options)
            yield self._form("concede", say("Concede a gear"), one, _reference())
        if hold.code in (Code.SAMPLE_SHORT, Code.GEAR_NOT_JUDGED):
            yield Links(
                [Cell(say("Measure at the bench"), link=link("/bench", part=status.part, batch=status.batch))]
            )
        if hold.code == Code.SAMPLE_SHORT:
            yield self._size()
        if hold.code == Code.SAMPLE_REJECTED:
            yield from (self._sorted(), self._form("concede", say("Concede the whole batch"), _reference()))
            if any(item.cause == "stopped" for item in hold.items):
                yield self._form("restart", say("Restart acceptance by sample"))
        if hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.FAILURE_DISPLACED):
            yield self._void()

    def _size(self) -> Form:
        return self._form(
            "size",
            say("Give the batch's size"),
            Field("pieces", say("Pieces made"), "number", required=True),
            needs_reason=False,
        )

    def _sorted(self) -> Form:
        checked, removed = (
            Field(name, label, "number", required=True)
            for name, label in (("pieces", say("Pieces checked")), ("removed", say("Pieces removed")))
        )
        return self._form("sorted", say("Record a sort of every piece"), checked, removed)

    def _void(self) -> Form:
        readings = self._record.results.readings
        files = dict.fromkeys(
            [*(remark.source.name for remark in self._status.remarks), *labels_in(readings["file"])]
        )
        return self._form(
            "void",
            say("Void wrong readings"),
            Field("serial", say("Serial")),
            Field(
                "characteristic",
                say("Characteristic"),
                "select",
                options={"": say("any")} | {n: label_of(n) for n in labels_in(readings["characteristic"])},
            ),
            Field(
                "file",
                say("File"),
                "select",
                options={"": say("any")} | {name: name for name in list(files)[:_MOST_OFFERED]},
            ),
            Field("line", say("Line of that file"), "number"),
        )

    def _others(self) -> Iterator[Form]:
        status, codes = self._status, {hold.code for hold in self._status.holds}
        yield self._form("hold", say("Put the batch on hold"))
        if status.status != "rejected":
            yield self._form("reject", say("Reject the batch"))
        if Code.SAMPLE_SHORT not in codes:
            yield self._size()
        if Code.SAMPLE_REJECTED not in codes:
            yield self._sorted()
            if codes & {Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED}:
                yield self._form("concede", say("Concede the whole batch"), _reference())
        yield self._form("scrap", say("Scrap any other gear"), Field("serial", say("Serial"), required=True))
        if not codes & {Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.FAILURE_DISPLACED}:
            yield self._void()
        if taken := {str(d.id): f"{d.id}: {d.summary}" for d in reversed(in_force(status.decisions))}:
            yield self._form(
                "undo",
                say("Take a decision back"),
                Field("decision", say("Decision"), "select", options=taken),
            )
