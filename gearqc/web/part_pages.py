"""The page of a part."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.names import NotFoundError, find_part
from gearqc.web import listings
from gearqc.web.decision_forms import closing_form
from gearqc.web.layout import show
from gearqc.web.listings import link, page_links
from gearqc.web.plant.trend import TrendChoice, chosen_trend, load_history
from gearqc.web.site import Page, Site, TheSite
from gearqc.web.visitors import Anyone, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note
from pipeline.reports.documents.limits import plan_blocks
from pipeline.reports.documents.trend import trend_lead

router = APIRouter(include_in_schema=False)


@router.get("/part")
def part(site: TheSite, visitor: Anyone, part: str, page: Page = 1) -> HTMLResponse:
    with site.database.reading() as connection:
        try:
            choice = TrendChoice(find_part(connection, part)[1])
            trend = chosen_trend(connection, choice, load_history(connection, choice))
        except NotFoundError:
            if plan := _plan_on_file(site, part):
                return _unmeasured(site, visitor, plan)
            raise
    plan, batches = trend.history.plan, site.batches(choice.part, page)
    banner, *evidence = trend_lead(trend)
    blocks: list[Any] = [banner, _ways_on(plan.name, visitor, is_measured=True)]
    on_file = _plan_on_file(site, plan.name)
    is_edited = on_file and on_file.specification.text != plan.specification.text
    if is_edited:
        blocks.append(
            Note(
                say(
                    "The part has been edited since its latest readings. This page shows the limits that judged them."
                )
            )
        )
    blocks += [
        *evidence,
        Heading(say("Batches"), anchor="list"),
        listings.batches_table(batches["items"]),
        *page_links(page, batches["more"], "/part", part=part),
    ]
    if visitor.may_decide and batches["items"]:
        blocks.append(closing_form(plan.name, visitor))
    return show(site, say("Part"), plan.name, [*blocks, *_inspection_sheet(plan)], labels=plan.labels)


def _plan_on_file(site: Site, part: str) -> InspectionPlan | None:
    try:
        return site.job.catalogue().plan(part)
    except GearqcError:
        return None


def _unmeasured(site: Site, visitor: Visitor, plan: InspectionPlan) -> HTMLResponse:
    advice = say("Measure it at the bench, or store a gauge file. Its batches and trend then appear here.")
    blocks = [
        Banner("", say("This part has no readings yet"), [advice]),
        _ways_on(plan.name, visitor, is_measured=False),
        *_inspection_sheet(plan),
    ]
    return show(site, say("Part"), plan.name, blocks, labels=plan.labels)


def _ways_on(part: str, visitor: Visitor, is_measured: bool) -> Links:
    ways = [
        (say("Measure"), "/bench", visitor.may_measure),
        (say("All control charts"), "/trend", is_measured),
        (say("Yield and export"), "/plant", is_measured),
        (say("Edit the part"), "/parts/edit", visitor.may_decide),
        (say("Changes of the part"), "/parts/log", visitor.may_decide),
    ]
    return Links([Cell(label, link=link(path, part=part)) for label, path, is_offered in ways if is_offered])


def _inspection_sheet(plan: InspectionPlan) -> Iterator[Block]:
    yield Heading(say("Inspection sheet"))
    yield from plan_blocks(plan)
    yield from map(Note, plan.warnings)
