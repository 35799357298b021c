"""A part's limits as they are now, and who changed what."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from db.read.names import NotFoundError, part_names
from db.setup_log import SetupChange, load_changes
from gearqc.web.layout import show
from gearqc.web.listings import link, page_links
from gearqc.web.parts.differences import changed_entries
from gearqc.web.parts.regrading import REGRADE
from gearqc.web.parts.sheet import sheet_blocks
from gearqc.web.parts.storing import file_of_part
from gearqc.web.site import PAGE_SIZE, Page, Site, TheSite
from gearqc.web.visitors import Anyone
from pipeline.core.messages import Text, compose, local_time, say
from pipeline.parts.saving import name_in
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note, Table

router = APIRouter(include_in_schema=False)
_CHANGES_A_PAGE = 5
_NO_CHANGES = say("No change has been made on these pages.")


def changes_of(connection: Connection, part: str) -> list[SetupChange]:
    """The latest first, with those under the names that it had before."""
    changes = load_changes(connection, "part", part)
    names = {part}
    while changes and (earlier := name_in(changes[-1].text_before)) not in ("", *names):
        names.add(earlier)
        renamed_at = changes[-1].stored_at
        changes += [one for one in load_changes(connection, "part", earlier) if one.stored_at <= renamed_at]
    return changes


def earlier_text(site: Site, part: str, version: int) -> str:
    """The part file as it was before its change of that number, counted from the first."""
    with site.database.reading() as connection:
        changes = changes_of(connection, part)
    if not (0 < version <= len(changes) and changes[-version].text_before):
        raise NotFoundError(say("there is no such version; choose one among the part's changes"))
    return changes[-version].text_before


@router.get("/parts/log")
def log(site: TheSite, visitor: Anyone, part: str = "", saved: bool = False, page: Page = 1) -> HTMLResponse:
    if not part:
        return _of_all_parts(site, page)
    catalogue = site.job.catalogue()
    file = file_of_part(catalogue, part)
    plan = catalogue.plan_in(file.path) if file else None
    part = plan.name if plan else part
    with site.database.reading() as connection:
        changes, is_stored = changes_of(connection, part), part in part_names(connection)
    if not (file or changes or is_stored):
        raise NotFoundError(
            say("there is no usable part {name!q}; choose or mend it in the list of parts", name=part)
        )
    blocks: list[Any] = [Banner("pass", say("The part is saved"))] if saved and plan else []
    ways = [Cell(say("Batches and trend"), link=link("/part", part=part))] if is_stored else []
    if file and visitor.may_decide:
        ways += [
            Cell(say("Edit"), link=link("/parts/edit", part=part)),
            Cell(say("Start a new part from this one"), link=link("/parts/edit", like=part)),
            Cell(REGRADE, link=link("/parts/regrade", part=part))
            if is_stored
            else Cell(say("Remove the part"), link=link("/parts/remove", file=file.path.name)),
        ]
    blocks.append(Links([*ways, Cell(say("Back to the parts"), link="/parts")]))
    if file and changes and changes[0].text_after != file.text:
        blocks += [
            Heading(say("Changed outside these pages")),
            changed_entries(changes[0].text_after, file.text),
        ]
    blocks.append(Heading(say("Changes"), anchor="list"))
    numbered = list(zip(range(len(changes), 0, -1), changes, strict=True))[(page - 1) * _CHANGES_A_PAGE :]
    for number, change in numbered[:_CHANGES_A_PAGE]:
        blocks += _change(
            change, link("/parts/edit", part=part, version=number) if visitor.may_decide else ""
        )
    blocks += page_links(page, len(numbered) > _CHANGES_A_PAGE, "/parts/log", part=part)
    if not changes:
        blocks.append(Note(_NO_CHANGES))
    if plan:
        blocks += [Heading(say("Limits")), *sheet_blocks(plan)]
    return show(site, say("Limits and changes"), part, blocks, labels=plan.labels if plan else ())


def _change(change: SetupChange, undo: str) -> Iterator[Block]:
    yield Heading(compose("{} · {} · {}", _when(change), change.changed_by, _what(change)), 3)
    if change.reason:
        yield Note(compose("{}: {}", say("Reason"), change.reason))
    if change.text_before in ("", change.text_after):
        return
    if change.text_after:
        yield changed_entries(change.text_before, change.text_after)
    if undo:
        yield Links([Cell(say("Open the version before this change"), link=undo)])


def _what(change: SetupChange) -> Text:
    """A regrade is logged as a change that leaves the text as it is."""
    if change.text_before == change.text_after:
        return say("regraded the open batches")
    if not change.text_before:
        return say("made the part")
    return say("changed the part") if change.text_after else say("removed the part")


def _when(change: SetupChange) -> Text:
    return local_time(f"{datetime.fromisoformat(change.stored_at).astimezone():%Y-%m-%d %H:%M}")


def _of_all_parts(site: Site, page: int) -> HTMLResponse:
    with site.database.reading() as connection:
        changes = load_changes(connection, "part")[(page - 1) * PAGE_SIZE :]
    rows = [
        (
            _when(one),
            Cell(one.subject, link=link("/parts/log", part=one.subject)),
            compose("{} · {}", one.changed_by, _what(one)),
            one.reason,
        )
        for one in changes[:PAGE_SIZE]
    ]
    table = Table((say("Stored"), say("Part"), say("Changes"), say("Reason")), rows, "lllw")
    blocks = [table if rows else Note(_NO_CHANGES), *page_links(page, len(changes) > PAGE_SIZE, "/parts/log")]
    return show(site, say("Parts"), say("Changes to all parts"), blocks)
