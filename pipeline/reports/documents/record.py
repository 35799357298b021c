"""What a signer must see of a batch's record: failures that no longer count, decisions and ungraded rows."""

from collections.abc import Iterator

from pipeline.core.labels import shown, staged
from pipeline.core.messages import Message, Text, compose, file_shown, local_time, message, say, serial_shown
from pipeline.grading.remarks import gathered
from pipeline.parts.limit import value_text
from pipeline.record.decisions import Decision, undone_by
from pipeline.release.request import TYPED_NAME
from pipeline.release.status import BatchStatus, DisplacedFailure
from pipeline.reports.blocks import NO_LINKS, Block, Cell, Heading, Note, PageLinks, Table, minute_text

#: Longer lists are cut, so that the page stays readable; the workbook has every row.
LISTED = 300
DISPLACED_HEADER = (
    say("Serial"),
    say("Reading"),
    say("Measured"),
    say("File"),
    say("Stopped counting"),
    say("Signed"),
)
DECISIONS_HEADER = (say("No."), say("When (UTC)"), say("By"), say("Decision"), say("Reason"))


def displaced_rows(status: BatchStatus) -> list[list[Text]]:
    def signed(failure: DisplacedFailure) -> Message:
        if failure.decision:
            return say("decision {number}", number=failure.decision)
        return say("not yet") if failure.holds else say("not needed")

    return [
        [
            staged(serial_shown(failure.serial), failure.stage),
            compose(
                "{} {}",
                shown(failure.characteristic),
                value_text(failure.value, failure.unit, failure.decimals),
            ),
            local_time((failure.measured_at or "–").replace("T", " ").removesuffix(" 00:00:00")),
            file_shown(failure.file),
            message(f"displaced.{failure.cause}", files=failure.displaced_by[:4]),
            signed(failure),
        ]
        for failure in status.displaced
    ]


def decision_rows(status: BatchStatus) -> list[list[Text]]:
    undone = undone_by(status.decisions)
    return [
        [
            str(decision.id),
            minute_text(decision.at),
            _signer(decision),
            say(
                "{decision} Taken back by decision {number}.",
                decision=decision.summary,
                number=undone[decision.id],
            )
            if decision.id in undone
            else decision.summary,
            decision.reason,
        ]
        for decision in status.decisions
    ]


def _signer(decision: Decision) -> Text:
    if decision.account in ("", decision.by):
        return decision.by
    if decision.account == TYPED_NAME:
        return say("{name} (without a login)", name=decision.by)
    return say("{name} (entered by {account})", name=decision.by, account=decision.account)


def record_blocks(status: BatchStatus) -> list[Block]:
    return [*displaced_blocks(status), *decision_blocks(status), *remark_blocks(status)]


def displaced_blocks(status: BatchStatus) -> Iterator[Block]:
    if status.displaced and not status.has_vanished:
        yield Heading(say("Failures that no longer count"))
        yield Table(DISPLACED_HEADER, displaced_rows(status)[:LISTED], "lllwwl")
        yield from cut_note(len(status.displaced))


def decision_blocks(status: BatchStatus) -> Iterator[Block]:
    if status.decisions:
        yield Heading(say("Decisions"))
        yield Table(DECISIONS_HEADER, decision_rows(status), "rlwww")


def remark_blocks(status: BatchStatus, links: PageLinks = NO_LINKS) -> Iterator[Block]:
    if remarks := gathered(status.listed_remarks):
        yield Heading(say("Rows that were not graded"))
        yield Table(
            (say("Where"), say("Serial"), say("Cause")),
            [
                (Cell(r.place(), link=links.source(r.first.source.sha256)), serial_shown(r.serial), r.reason)
                for r in remarks[:LISTED]
            ],
            "llw",
        )
        yield from cut_note(len(remarks))


def cut_note(total: int, most: int = LISTED) -> Iterator[Note]:
    if total > most:
        yield Note(
            say(
                "The first {shown} of {total:,} are shown. The XLSX form of this report lists all.",
                shown=most,
                total=total,
            )
        )
