"""The forms on a batch's page: beside each hold those that lift it, then the rest."""

from collections.abc import Iterator, Sequence
from typing import Any

from gearqc.web.layout import Field, Form, name_field
from gearqc.web.listings import link
from gearqc.web.visitors import Visitor
from pipeline.core.columns import labels_in
from pipeline.core.labels import label_of
from pipeline.record.decisions import in_force
from pipeline.release.bad_news import Code
from pipeline.release.holds import ACCEPTABLE, Hold
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import Cell, Group, Heading, Links, Note

HOLD_NAMES = {
    Code.GEAR_FAILED: "Gears have failed",
    Code.GEAR_NOT_JUDGED: "Not all could be judged",
    Code.FAILURE_DISPLACED: "A failure no longer counts",
    Code.GAUGE_SAYS_FAIL: "The gauge says NG",
    Code.NOT_UNDERSTOOD: "Numbers were not graded",
    Code.SIMILAR_BATCH: "Another batch has a like name",
    Code.MIXED_LIMITS: "The limits have changed",
    Code.SAMPLE_SHORT: "The sample is short",
    Code.SAMPLE_REJECTED: "The sample is rejected",
    Code.MANUAL: "Someone has put it on hold",
}
_MOST_OFFERED = 200
_REFERENCE = Field("reference", "The customer's reference", required=True)


class DecisionForms:
    def __init__(self, record: BatchRecord, visitor: Visitor, version: str) -> None:
        self._record, self._status, self._visitor, self._version = record, record.status, visitor, version

    def blocks(self) -> Iterator[Any]:
        if not self._visitor.may_decide:
            yield Note("An engineer who is logged in can decide on this batch here.")
            return
        status = self._status
        yield Heading("Decide", anchor="decide")
        if status.status == "ready":
            named = [
                Field("customer", "Customer", value=self._record.customer),
                Field("order", "Order", value=self._record.order),
            ]
            yield self._form("release", "Release the batch", *named, needs_reason=False)
        for hold in status.holds if status.status == "hold" else ():
            yield Group([Heading(HOLD_NAMES[Code(hold.code)], 3), *self._lifting(hold)])
        for rows in status.dropped[:_MOST_OFFERED]:
            yield self._form(
                "void", f"Void the rows that {rows.file} no longer has", file=rows.file, dropped="true"
            )
        yield Group([Heading("Other decisions", 3), *self._others()])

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
            *[Field("reason", "Reason", required=True)] * needs_reason,
            *name_field(self._visitor),
        ]
        return Form(
            "/decide",
            "Show the effect",
            asked,
            [*(names | fixed).items(), ("dry_run", "true")],
            summary=summary,
        )

    def _gears(self, serials: Sequence[str]) -> Field:
        offered = list(serials[:_MOST_OFFERED])
        return Field(
            "serial",
            "Gears",
            "boxes",
            options=dict(zip(offered, offered, strict=True)),
            ticked=offered if len(offered) == 1 else (),
        )

    def _lifting(self, hold: Hold) -> Iterator[Any]:
        status, gears = self._status, self._gears(hold.serials)
        if hold.code in ACCEPTABLE:
            yield self._form("accept", "Accept it", hold=hold.code)
        if hold.serials and hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.GAUGE_SAYS_FAIL):
            yield self._form("scrap", "Scrap gears", gears)
        if hold.serials and (hold.code == Code.GEAR_FAILED or any(item.rework_key for item in hold.items)):
            yield self._form("rework", "Rework gears", gears)
        if hold.serials and hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED):
            # With nothing ticked a concession would be for the whole batch, so this one takes a single gear.
            one = Field("serial", "Gear", "select", options=gears.options)
            yield self._form("concede", "Concede a gear", one, _REFERENCE)
        if hold.code in (Code.SAMPLE_SHORT, Code.GEAR_NOT_JUDGED):
            yield Links(
                [Cell("Measure at the bench", link=link("/bench", part=status.part, batch=status.batch))]
            )
        if hold.code == Code.SAMPLE_SHORT:
            yield self._size()
        if hold.code == Code.SAMPLE_REJECTED:
            yield from (self._sorted(), self._form("concede", "Concede the whole batch", _REFERENCE))
            if any(item.cause == "stopped" for item in hold.items):
                yield self._form("restart", "Restart acceptance by sample")
        if hold.code in (Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.FAILURE_DISPLACED):
            yield self._void()

    def _size(self) -> Form:
        return self._form(
            "size",
            "Give the batch's size",
            Field("pieces", "Pieces made", "number", required=True),
            needs_reason=False,
        )

    def _sorted(self) -> Form:
        checked, removed = (
            Field(name, label, "number", required=True)
            for name, label in (("pieces", "Pieces checked"), ("removed", "Pieces removed"))
        )
        return self._form("sorted", "Record a sort of every piece", checked, removed)

    def _void(self) -> Form:
        readings = self._record.results.readings
        files = dict.fromkeys(
            [*(remark.source.name for remark in self._status.remarks), *labels_in(readings["file"])]
        )
        return self._form(
            "void",
            "Void wrong readings",
            Field("serial", "Serial"),
            Field(
                "characteristic",
                "Characteristic",
                "select",
                options={"": "any"} | {n: label_of(n) for n in labels_in(readings["characteristic"])},
            ),
            Field(
                "file",
                "File",
                "select",
                options={"": "any"} | {name: name for name in list(files)[:_MOST_OFFERED]},
            ),
            Field("line", "Line of that file", "number"),
        )

    def _others(self) -> Iterator[Form]:
        status, codes = self._status, {hold.code for hold in self._status.holds}
        yield self._form("hold", "Put the batch on hold")
        if status.status != "rejected":
            yield self._form("reject", "Reject the batch")
        if Code.SAMPLE_SHORT not in codes:
            yield self._size()
        if Code.SAMPLE_REJECTED not in codes:
            yield self._sorted()
            if codes & {Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED}:
                yield self._form("concede", "Concede the whole batch", _REFERENCE)
        yield self._form("scrap", "Scrap any other gear", Field("serial", "Serial", required=True))
        if not codes & {Code.GEAR_FAILED, Code.GEAR_NOT_JUDGED, Code.FAILURE_DISPLACED}:
            yield self._void()
        if taken := {str(d.id): f"{d.id}: {d.summary}" for d in reversed(in_force(status.decisions))}:
            yield self._form(
                "undo", "Take a decision back", Field("decision", "Decision", "select", options=taken)
            )
