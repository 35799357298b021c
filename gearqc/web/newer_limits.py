"""Tell whoever signs that a batch would fail by the limits that its part has now."""

from collections import Counter
from collections.abc import Iterator

from db.read.batches import load_batches
from db.read.names import find_batch
from db.read.newer_limits import newly_failing, released_that_would_fail
from gearqc.web.listings import batch_cell, link
from gearqc.web.site import Site
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, compose, say
from pipeline.parts.plan import InspectionPlan
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note, Table, figure

_IF_RELEASED = say("If the new limits apply to a released batch too, put it on hold, and then regrade.")


def newer_limits_banner(site: Site, status: BatchStatus) -> Iterator[Block]:
    """The change may be a new revision, to which this batch was not made. So it tells, and holds nothing."""
    if status.status in ("closed", "rejected") or status.has_vanished:
        return
    try:
        now = site.job.catalogue().plan(status.part)
    except GearqcError:
        return
    with site.database.reading() as connection:
        number = find_batch(connection, status.part, status.batch)
        judged_by = load_batches(connection, [number])[number].plan
        if judged_by.specification.text == now.specification.text:
            return
        (failing,) = newly_failing(connection, judged_by, now, [number])
    if failing:
        advice = say("If the new limits apply to this batch too, regrade it before it ships.")
        yield Banner(
            "fail",
            say("The part has been changed, and this batch would now fail"),
            [_tallies(failing), _IF_RELEASED if status.status == "released" else advice],
        )
        yield Links([Cell(say("Regrade the open batches"), link=link("/parts/regrade", part=status.part))])


def released_blocks(site: Site, old: InspectionPlan, new: InspectionPlan) -> Iterator[Block]:
    with site.database.reading() as connection:
        found = released_that_would_fail(connection, old, new)
    if found:
        rows = [
            (batch_cell(status.in_short()), figure(status.delivered, ","), _tallies(failing))
            for status, failing in found
        ]
        yield Heading(say("Released batches that would fail by these limits"))
        yield Table((say("Batch"), say("Pieces delivered"), say("Failing")), rows, "lrw")
        yield Note(_IF_RELEASED)


def _tallies(failing: Counter[str]) -> Message:
    return compose("{!k}", [f"{name} {count}" for name, count in failing.most_common()])
