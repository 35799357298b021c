"""The page of a part, and its trend."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from gearqc.web import listings
from gearqc.web.decision_forms import closing_form
from gearqc.web.layout import show
from gearqc.web.listings import link, page_links, part_cell
from gearqc.web.site import Page, TheSite
from gearqc.web.visitors import Anyone
from pipeline.core.messages import say
from pipeline.reports.blocks import Cell, Heading, Links, Note
from pipeline.reports.documents.limits import plan_blocks
from pipeline.reports.documents.trend import trend_document, trend_summary

router = APIRouter(include_in_schema=False)


@router.get("/part")
def part(site: TheSite, visitor: Anyone, part: str, page: Page = 1) -> HTMLResponse:
    trend, batches = site.trend(part).for_page(), site.batches(part, page)
    blocks: list[Any] = [
        *trend_summary(trend),
        Links([Cell(say("All control charts"), link=link("/trend", part=part))]),
    ]
    blocks += [
        Heading(say("Batches"), anchor="list"),
        listings.batches_table(batches["items"]),
        *page_links(page, batches["more"], "/part", part=part),
    ]
    if visitor.may_decide and batches["items"]:
        blocks.append(closing_form(trend.history.plan.name, visitor))
    blocks += [
        Heading(say("Inspection sheet")),
        *plan_blocks(trend.history.plan),
        *map(Note, trend.history.plan.warnings),
    ]
    return show(site, say("Part"), trend.history.plan.name, blocks, labels=trend.history.plan.labels)


@router.get("/trend")
def trend(site: TheSite, part: str) -> HTMLResponse:
    trend = site.trend(part).for_page()
    document = trend_document(trend)
    links = Links([part_cell(trend.history.plan.name)])
    return show(site, document.kind, document.title, [links, *document.blocks], labels=document.labels)
