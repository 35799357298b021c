"""What came of some files, as blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from gearqc.web.listings import link
from gearqc.web.visitors import Visitor
from pipeline.core.messages import Text, joined, say, say_count
from pipeline.grading.remarks import Remark, gathered
from pipeline.release.checking import CheckResults
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note, Table
from pipeline.reports.documents.record import LISTED
from pipeline.reports.documents.results import gears_table, results_blocks
from pipeline.reports.documents.status import batch_title, counts_text, statuses_table

_GEARS_SHOWN, _PARTS_OFFERED = 500, 5
_OF_PARTS = ("part.unknown", "part.unusable")


def counts_banner(results: CheckResults, lines: Sequence[Text]) -> Banner:
    counts = results.counts()
    is_clear = results.passed and not any(status.holds for status in results.batches)
    tone = "pass" if is_clear else "fail" if counts["fail"] else "incomplete"
    found: list[Text] = []
    if results.gears:
        found.append(counts_text(counts))
    if results.refused:
        found.append(say_count("{count:,} refusal", "{count:,} refusals", len(results.refused)))
    return Banner(tone, joined(say("; "), found) or say("No gear was read"), lines)


def batch_links(statuses: Sequence[BatchStatus]) -> Links:
    return Links(
        [
            Cell(batch_title(s.part, s.batch), link=link("/batch", part=s.part, batch=s.batch))
            for s in statuses
        ]
    )


def batches_blocks(statuses: Sequence[BatchStatus], are_stored: bool) -> Iterator[Block]:
    if not statuses:
        return
    yield Heading(say("Batches") if are_stored else say("Batches, by these files alone"))
    table = statuses_table(statuses[:LISTED])
    if are_stored:
        rows = [
            (row[0], Cell(one.batch, link=link("/batch", part=one.part, batch=one.batch)), *row[2:])
            for row, one in zip(table.rows, statuses, strict=False)
        ]
        table = replace(table, rows=rows)
    yield table


def remarks_blocks(
    results: CheckResults, visitor: Visitor, address: Callable[[Remark], str]
) -> Iterator[Block]:
    """`address` is where a refusal can be seen in its file."""
    if results.refused:
        repeated = gathered(results.refused)[:LISTED]
        yield Heading(say("Refused"))
        yield Table(
            (say("Where"), say("Cause")),
            [(Cell(one.place(), link=address(one.first)), one.reason) for one in repeated],
            "lw",
        )
        unknown = (one.message.get("name") for one in results.refused if one.message.code in _OF_PARTS)
        yield from new_part_links(unknown, visitor)
    yield from (Note(say("Warning: {warning}", warning=warning)) for warning in results.warnings)


def new_part_links(names: Iterable[str], visitor: Visitor) -> Iterator[Block]:
    offered = list(dict.fromkeys(names))[:_PARTS_OFFERED]
    if offered and visitor.may_decide:
        yield Links(
            [
                Cell(say("Set up the part {name}", name=name), link=link("/parts/edit", name=name))
                for name in offered
            ]
        )


def gears_blocks(results: CheckResults, in_short: bool = False) -> Iterator[Block]:
    if len(results.gears) > _GEARS_SHOWN:
        yield Note(say("Too many gears to list here. Store the file and open its batch report."))
    elif results.gears and in_short:
        yield Heading(say("Gears, by this file alone"))
        yield gears_table(results)
    elif results.gears:
        yield from list(results_blocks(results))[:-1]
