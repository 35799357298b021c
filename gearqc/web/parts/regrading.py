"""What a part file would do to the part's open batches, and the page that regrades them later."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.regrade_preview import Preview, preview_regrade
from db.setup_log import SetupChange, log_change
from db.write.regrade import regrade_and_announce
from gearqc.web.layout import Form, as_sentence, name_field, show
from gearqc.web.listings import batch_cell, link
from gearqc.web.page_batch import batch_wording
from gearqc.web.parts.differences import AFTER, BEFORE
from gearqc.web.parts.storing import usable_plan
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.labels import label_of, staged, word_for
from pipeline.core.messages import Text, compose, joined, say, say_count, serial_shown
from pipeline.parts.plan import InspectionPlan
from pipeline.release.codes import hold_name
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note, Table, verdict_cell
from pipeline.reports.documents.status import tone_of

router = APIRouter(include_in_schema=False)
REGRADE = say("Regrade the open batches")
_MOST_ROWS = 50


def effect_on_batches(site: Site, plan: InspectionPlan, corrected: bool = False) -> list[Block]:
    """Empty if the part has no open batch."""
    preview = preview_regrade(site.database, plan, corrected)
    if all(status.has_vanished for status in preview.after.values()):
        return []
    return [Heading(say("Open batches")), *_batches(preview), *_gears(site, plan.name, preview.changes)]


def _batches(preview: Preview) -> Iterator[Block]:
    before, after, changes, refuses = preview
    gears = Counter(change["batch"] for change in changes)
    rows = [
        (batch_cell(new.in_short()), _status(before[number]), _status(new), _holds(new))
        for number, new in reversed(after.items())
        if gears[new.batch] or _state(before[number]) != _state(new)
    ]
    yield Note(
        say(
            "Open batches: {open:,}. A regrade would change {changed:,}. Released and closed batches stay as they are.",
            open=sum(not status.has_vanished for status in after.values()),
            changed=len(rows),
        )
    )
    if rows:
        yield Table((say("Batch"), BEFORE, AFTER, say("Held by")), rows[:_MOST_ROWS], "lllw")
        yield from _left_out(len(rows))
    if refuses:
        yield Banner(
            "incomplete",
            say("Some stored readings cannot be judged by this version"),
            [say("They have another set-up or unit. Their gears cannot pass until measured again.")],
        )
    if any(change["before"] == "fail" for change in changes):
        yield Banner(
            "uncertain",
            say("A regrade clears no failure"),
            [say("A failure that now passes holds its batch until someone accepts it on the batch's page.")],
        )


def _state(status: BatchStatus) -> tuple[Any, ...]:
    return status.status, status.can_ship, [hold.code for hold in status.holds]


def _status(status: BatchStatus) -> Cell:
    return Cell(word_for(status.status), tone_of(status))


def _holds(status: BatchStatus) -> Text:
    return joined(say("; "), (hold_name(hold.code) for hold in status.holds))


def _gears(site: Site, part: str, changes: list[dict[str, Any]]) -> Iterator[Block]:
    of_batch = batch_wording(site)
    rows = [
        (
            compose(
                "{} / {}",
                change["batch"],
                staged(of_batch(part, change["batch"], serial_shown(change["serial"])), change["stage"]),
            ),
            verdict_cell(change["before"]),
            verdict_cell(change["after"]),
            joined(", ", dict.fromkeys(label_of(one["characteristic"]) for one in change["readings"])),
        )
        for change in changes[:_MOST_ROWS]
    ]
    if rows:
        yield Heading(say("Gears whose verdict would change"), 3)
        yield Table((say("Gear"), BEFORE, AFTER, say("Characteristic")), rows, "lllw")
        yield from _left_out(len(changes))


def _left_out(rows: int) -> Iterator[Block]:
    if rows > _MOST_ROWS:
        yield Note(say_count("And {count:,} more row.", "And {count:,} more rows.", rows - _MOST_ROWS))


@router.get("/parts/regrade")
def regrade_page(site: TheSite, visitor: AnEngineer, part: str, corrected: bool = False) -> HTMLResponse:
    return _page(site, visitor, usable_plan(site, part), corrected)


def _page(
    site: Site, visitor: Visitor, plan: InspectionPlan, corrected: bool, error: Text = "", status: int = 200
) -> HTMLResponse:
    blocks: list[Any] = list(effect_on_batches(site, plan, corrected))
    ways = [Cell(say("Back to the parts"), link="/parts")]
    if not blocks:
        blocks.append(Note(say("This part has no open batch.")))
    else:
        misstated = say("The earlier version misstated the teeth spanned, the ball or the master")
        if corrected:
            lines = [say("Stored sizes are judged as if they were taken with the present set-up.")]
            blocks.insert(0, Banner("uncertain", misstated, lines))
        else:
            ways.append(Cell(misstated, link=link("/parts/regrade", part=plan.name, corrected=True)))
        hidden = [("part", plan.name), ("seen", plan.specification.sha256), ("corrected", str(corrected))]
        blocks.append(Form("/parts/regrade", REGRADE, name_field(visitor), hidden, error=error))
    return show(site, REGRADE, plan.name, [*blocks, Links(ways)], status, labels=plan.labels)


@router.post("/parts/regrade")
def regrade(
    site: TheSite,
    visitor: AnEngineer,
    part: Annotated[str, Posted()],
    seen: Annotated[str, Posted()] = "",
    corrected: Annotated[bool, Posted()] = False,
    by: Annotated[str, Posted()] = "",
) -> Response:
    try:
        by = visitor.signs_as(by)
    except GearqcError as error:
        return _page(site, visitor, usable_plan(site, part), corrected, as_sentence(error.message), 422)
    regraded = None
    with site.database.writing() as connection:
        plan = usable_plan(site, part)
        if plan.specification.sha256 == seen:
            regraded = regrade_and_announce(
                connection, plan, site.job.notify.channels, set_up_corrected=corrected, only_open=True
            )
            text = plan.specification.text
            log_change(connection, SetupChange("part", plan.name, by, visitor.account, "", text, text))
    if regraded is None:
        changed = say("The part was changed meanwhile, so nothing was regraded. Check the effect again.")
        return _page(site, visitor, plan, corrected, changed, 409)
    site.follow_up.after(regraded.concerned, None)
    return RedirectResponse(link("/part", part=plan.name), 303)
