"""What to do about a batch, as blocks."""

from collections.abc import Iterator

from pipeline.core.messages import Message, message, say
from pipeline.release.codes import hold_name
from pipeline.release.remedies import advice_of, signature_remedy
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Block, Facts, Heading

_MOST_NOTES = 300


def awaits_signature(status: BatchStatus) -> bool:
    return status.status == "ready" and not status.can_ship


def remedy_blocks(status: BatchStatus, with_commands: bool) -> Iterator[Block]:
    """A terminal shows commands, and the holds' codes that they take. A document shows advice and names."""
    if status.status == "closed":
        return
    items: list[tuple[str | Message, Message]] = []
    if status.status != "rejected":
        for hold in status.holds:
            label = hold.code if with_commands else hold_name(hold.code)
            items.append((label, advice_of(hold.remedies, with_commands)))
    if awaits_signature(status):
        advice = advice_of([signature_remedy(status.part, status.batch)], with_commands)
        items.append(("signature" if with_commands else say("Signature"), advice))
    for rows in status.dropped[:_MOST_NOTES]:
        note = message("sentences", sentences=[rows.finding, advice_of([rows.remedy], with_commands)])
        items.append(("note" if with_commands else say("Note"), note))
    if items:
        yield Heading(say("What to do"))
        yield Facts(items)
