"""The page of a part's trend."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.read.names import find_part
from gearqc.web.layout import show
from gearqc.web.listings import link, part_cell
from gearqc.web.plant import baseline
from gearqc.web.plant.baseline import FREEZE, THAW, Entry, OutOfDateError
from gearqc.web.plant.choice import reason_for_form
from gearqc.web.plant.trend import TrendChoice, chosen_trend, load_history
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, Anyone, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.reports.blocks import Banner, Links
from pipeline.reports.documents.trend import trend_document

router = APIRouter(include_in_schema=False)
_Posted = Annotated[str, Form()]
_NOTHING_SENT = Entry()


@router.get("/trend")
def trend(
    site: TheSite,
    visitor: Anyone,
    part: str,
    since: str = "",
    until: str = "",
    stage: str = "",
    baseline: str = "",
) -> HTMLResponse:
    return _page(site, visitor, TrendChoice(part, since, until, stage, baseline))


def _posted_choice(
    part: _Posted, since: _Posted = "", until: _Posted = "", stage: _Posted = "", baseline: _Posted = ""
) -> TrendChoice:
    return TrendChoice(part, since, until, stage, baseline)


@router.post(FREEZE)
@router.post(THAW)
def change(
    request: Request,
    site: TheSite,
    visitor: AnEngineer,
    choice: Annotated[TrendChoice, Depends(_posted_choice)],
    seen: _Posted = "",
    reason: _Posted = "",
    by: _Posted = "",
) -> Response:
    sent = Entry(request.scope["route"].path, by, reason, seen)
    try:
        with site.database.writing() as connection:
            baseline.change_baseline(connection, choice, visitor, sent)
    except GearqcError as error:
        status = 409 if isinstance(error, OutOfDateError) else 422
        return _page(site, visitor, choice, sent._replace(error=reason_for_form(error)), status)
    return RedirectResponse(link("/trend", **replace(choice, baseline="").given), 303)


def _page(
    site: Site, visitor: Visitor, choice: TrendChoice, sent: Entry = _NOTHING_SENT, status: int = 200
) -> HTMLResponse:
    with site.database.reading() as connection:
        part = find_part(connection, choice.part)[1]
        blocks: list[Any] = [Links([part_cell(part)])]
        stages: list[str] = []
        try:
            history = load_history(connection, choice)
            stages = history.stages
            found = chosen_trend(connection, choice, history)
        except GearqcError as error:
            return show(site, say("Trend"), part, [*blocks, choice.form(stages, reason_for_form(error))], 422)
        forms = (
            list(baseline.baseline_forms(connection, choice, found, visitor, sent))
            if visitor.may_decide
            else []
        )
        log = list(baseline.log_blocks(connection, part))
    if sent.error and not any(getattr(form, "error", "") for form in forms):
        blocks.append(Banner("incomplete", say("The page is out of date"), [sent.error]))
    document = trend_document(found)
    blocks += [choice.form(stages), *forms, *document.blocks, *log]
    return show(site, document.kind, document.title, blocks, status, labels=document.labels)
