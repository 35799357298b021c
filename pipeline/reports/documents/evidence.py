"""The table of evidence, and the control plan that asks for it."""

from collections.abc import Iterator
from typing import Any

from pipeline.core.labels import staged
from pipeline.core.messages import Message, Text, joined, say
from pipeline.parts.control_plan import Need
from pipeline.parts.plan import InspectionPlan
from pipeline.parts.sample_line import BY_PLAN
from pipeline.record.decisions import Decision
from pipeline.release.bad_news import Item
from pipeline.release.codes import Code
from pipeline.release.evidence import Evidence, evidence_asked, label_of_need, per_name
from pipeline.release.holds import signed_by
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Block, Cell, Group, Heading, Note, Table, figure

_MEASURED = say("Measured")
EVIDENCE_HEADER = (
    say("Characteristic"),
    say("Sample"),
    say("Needed"),
    _MEASURED,
    say("In doubt"),
    say("Nonconforming"),
)
#: A lack of evidence, and the decision that lets the batch do without it.
Waiver = tuple[Item, Decision]


def waivers(status: BatchStatus) -> list[Waiver]:
    lacking = [item for item in status.items if item.need or item.code == Code.SAMPLE_IN_DOUBT]
    signatures = signed_by(lacking, status.decisions)
    return [(item, decision) for item, decision in zip(lacking, signatures, strict=True) if decision]


def waiver_lines(status: BatchStatus) -> list[Message]:
    """What was accepted without evidence. A concession has its own words, with the customer's reference."""
    accepted = [item for item, decision in waivers(status) if decision.action != "concede"]
    unmeasured = [item.subject for item in accepted if item.code != Code.SAMPLE_IN_DOUBT]
    in_doubt = [item for item in accepted if item.code == Code.SAMPLE_IN_DOUBT]
    lines = []
    if unmeasured:
        lines.append(say("Accepted without measurement. {counts}.", counts=joined(say("; "), unmeasured)))
    if counts := [item.subject for item in in_doubt if item.cause == "in_doubt"]:
        said = say("Accepted on readings in doubt. Without them: {counts}.", counts=joined(say("; "), counts))
        lines.append(said)
    elif in_doubt:
        lines.append(say("Accepted on readings that their file now gives under another batch."))
    return lines


def evidence_rows(status: BatchStatus) -> list[tuple[Text, Text | Cell, int | None, int, int, int]]:
    """Under `EVIDENCE_HEADER`."""
    waived = {item.subject: (item, decision) for item, decision in waivers(status)}
    return [
        (
            row.label,
            _state_of(row, waived.get(row.count)),
            row.needed,
            row.measured,
            row.in_doubt,
            row.nonconforming,
        )
        for row in status.evidence
    ]


def _state_of(row: Evidence, waiver: Waiver | None) -> Text | Cell:
    if row.to_measure:
        return Cell(_waived_as(*waiver) if waiver else _lack_of(row), "incomplete")
    if row.needed is None:
        return Cell(say("needs the batch's size"), "incomplete")
    if not row.measured:
        return say("only readings in doubt") if row.in_doubt else say("not measured")
    if row.need.destroyed:
        return say("complete, destroyed by the test")
    return say("complete") if row.needed else ""


def _lack_of(row: Evidence) -> Message:
    if row.measured or row.in_doubt:
        return say("short by {count:,}", count=row.to_measure)
    return say("not measured")


def _waived_as(item: Item, decision: Decision) -> Message:
    if decision.action == "concede":
        return say("short, conceded")
    return say("in doubt, accepted") if item.code == Code.SAMPLE_IN_DOUBT else say("not measured, accepted")


def evidence_table(status: BatchStatus) -> Table:
    """Without the columns that would say nothing, except the count of those measured."""
    rows = evidence_rows(status)
    kept = [n for n, title in enumerate(EVIDENCE_HEADER) if title is _MEASURED or any(row[n] for row in rows)]
    cells: list[list[Text | Cell]] = [
        [
            label,
            state,
            figure(needed or None, ","),
            figure(measured, ","),
            figure(in_doubt or None, ","),
            Cell(figure(nonconforming, ","), "fail") if nonconforming else "–",
        ]
        for label, state, needed, measured, in_doubt, nonconforming in rows
    ]
    return Table(
        [EVIDENCE_HEADER[n] for n in kept],
        [[row[n] for n in kept] for row in cells],
        "".join("llrrrr"[n] for n in kept),
    )


def evidence_blocks(status: BatchStatus) -> Iterator[Block]:
    if status.evidence:
        yield Group([Heading(say("Evidence, in pieces")), evidence_table(status)])


def control_plan_data(plan: InspectionPlan) -> dict[str, Any]:
    """`evidence` is that of a batch of the usual size with nothing measured. `sample` has the lines behind it."""
    lines = [
        {
            "characteristic": need.name,
            "pieces": need.pieces,
            "stage": need.stage or None,
            "per": need.per or None,
            "of": list(need.of),
            "destroyed": need.destroyed,
        }
        for need in plan.needs
    ]
    return {"evidence": [row.to_dict() for row in evidence_asked(plan)], "sample": lines}


def control_plan_blocks(plan: InspectionPlan) -> Iterator[Block]:
    yield Heading(say("Control plan"), 3)
    if not plan.part.has_control_plan:
        yield Note(say("None: a batch is judged on whatever was measured."))
        return
    # The groups of one line need the same number, so a row for the line will do.
    needed = {row.need: row.needed for row in evidence_asked(plan)}
    rows = [
        (staged(label_of_need(need), need.stage), figure(pieces, ","), joined("; ", _terms(need)))
        for need, pieces in needed.items()
    ]
    yield Table((say("Characteristic"), say("Pieces"), say("Of each batch")), rows, "lrw")


def _terms(need: Need) -> Iterator[Message]:
    if not need.pieces:
        yield say("not checked")
        return
    if need.pieces == BY_PLAN:
        yield say("as the sampling plan says")
    if need.of:
        yield say("per {group}: {names}", group=per_name(need.per), names=list(need.of))
    elif need.per:
        yield say("per {group}", group=per_name(need.per))
    if need.destroyed:
        yield say("destroyed by the test")
    if not need.is_written:
        yield say("as the part file names it")
