"""Void what a file no longer gives, in all its batches with one signature."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request
from fastapi import Form as Posted
from fastapi.responses import RedirectResponse, Response

from db.read.names import find_batch
from db.signing import Signed, complete, version_of
from db.write.decisions import decide_on_batch
from gearqc.web.asked import Asked
from gearqc.web.files import corrections
from gearqc.web.files.opened import TheFileToShow
from gearqc.web.layout import Form, show
from gearqc.web.site import Site, TheSite
from gearqc.web.uploading import Typed
from gearqc.web.visitors import AnEngineer, Visitor
from pipeline.core.messages import say
from pipeline.reports.blocks import Cell, Heading, Links, Note
from pipeline.reports.documents.status import batch_title, status_banner

router = APIRouter(include_in_schema=False)


@router.post("/file/void")
def void_left_behind(
    request: Request,
    site: TheSite,
    visitor: AnEngineer,
    opened: TheFileToShow,
    reason: Typed = "",
    by: Typed = "",
    seen: Annotated[list[str] | None, Posted()] = None,
) -> Response:
    """Each batch gets its own decision. Without `seen`, the batches' versions, only the effect is shown."""
    request.state.ways_back = {say("Back to the file"): opened.address()}
    if not (voids := corrections.voids_of(site, opened.entry) if opened.entry else []):
        return RedirectResponse(opened.address(), 303)
    asked = [Asked.model_validate(void | {"reason": reason, "by": by}) for void in voids]
    effects = _take_all(site, asked, visitor, seen)
    if seen:
        return RedirectResponse(opened.address(), 303)
    blocks: list[Any] = [Note(say("Nothing is stored yet."))]
    for one, effect in zip(asked, effects, strict=True):
        blocks += [Heading(batch_title(one.part, one.batch)), Note(effect.decision.summary)]
        blocks += [status_banner(effect.status)] if effect.status else []
    hidden = [("reason", reason), ("by", by), *(("seen", one.seen) for one in asked)]
    blocks.append(Form(opened.address("/file/void"), say("Sign"), hidden=hidden))
    blocks.append(Links([Cell(say("Go back without signing"), link=opened.address())]))
    return show(site, say("Check before you sign"), opened.name, blocks)


def _take_all(site: Site, asked: list[Asked], visitor: Visitor, seen: list[str] | None) -> list[Signed]:
    """In one commit, since each void may change what the next batch's signer has seen."""
    letterhead, channels = site.job.letterhead if seen else None, site.job.notify.channels
    with site.database.writing() as connection:
        ids = [find_batch(connection, one.part, one.batch) for one in asked]
        if seen and seen != [version_of(connection, number) for number in ids]:
            raise HTTPException(
                409,
                say(
                    "These batches have changed since you looked, so nothing was stored. Look at them again."
                ),
            )
        signed = [
            complete(
                connection, decide_on_batch(connection, number, one.request(visitor)), letterhead, channels
            )
            for number, one in zip(ids, asked, strict=True)
        ]
        if not seen:
            connection.rollback()
    for one in signed if seen else ():
        site.follow_up.after(one.concerned, one.changed_part)
    return signed
