"""The bench: measure a sample by hand, a value at a time."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, Response

from db.bench import plan_for
from gearqc.web.bench_entry import Entry, take_value
from gearqc.web.bench_measuring import measuring_page
from gearqc.web.bench_names import take_name
from gearqc.web.bench_picking import picking_page, stages_of
from gearqc.web.bench_place import Place, PostedText, QueryText, asked_place, posted_place
from gearqc.web.bench_queries import CONFIRM
from gearqc.web.site import TheSite
from gearqc.web.visitors import AnInspector
from pipeline.core import vocabulary
from pipeline.core.errors import GearqcError, TransientError
from pipeline.grading.typed import GROUPS
from pipeline.parts.catalogue import Catalogue

router = APIRouter(include_in_schema=False)


@router.get("/bench")
def bench(
    site: TheSite,
    visitor: AnInspector,
    place: Annotated[Place, Depends(asked_place)],
    last: QueryText = "",
    picked: QueryText = "",
) -> HTMLResponse:
    catalogue = Catalogue(site.job.parts.path.absolute())
    if not place.part:
        return picking_page(site, visitor, place, catalogue, None)
    try:
        with site.database.reading() as connection:
            plan = plan_for(connection, catalogue, place.part)
    except TransientError:
        raise
    except GearqcError as error:
        return picking_page(site, visitor, replace(place, part=""), catalogue, None, error.message)
    place = replace(place, part=plan.name)
    if plan.part.final_stage and place.stage not in stages_of(plan):
        return picking_page(site, visitor, replace(place, stage=""), catalogue, plan)
    if not place.batch or (visitor.types_name and not place.by):
        return picking_page(site, visitor, place, catalogue, plan)
    # An address that names a stage or a check itself means just that, so only these may lead to another stage.
    is_beginning = bool(picked) or not (place.stage or place.measure or place.more or place.serial)
    return measuring_page(site, visitor, place, plan, last=last, is_beginning=is_beginning)


@router.post("/bench")
def enter(
    site: TheSite,
    visitor: AnInspector,
    place: Annotated[Place, Depends(posted_place)],
    key: Annotated[str, Posted(pattern="^[0-9a-f]{16,64}$")],
    value: PostedText = "",
    check: PostedText = "",
    queried: PostedText = "",
    terms: PostedText = "",
    per: PostedText = "",
    next_check: PostedText = "",
) -> Response:
    catalogue = Catalogue(site.job.parts.path.absolute())
    with site.database.reading() as connection:
        plan = plan_for(connection, catalogue, place.part)
    is_confirmed = bool(queried) and vocabulary.tidy(value) == CONFIRM
    text = queried if is_confirmed else value
    entry = Entry(site, visitor, place, plan, catalogue, key, text, is_confirmed)
    if per in GROUPS or not check:
        return take_name(entry, per, next_check, queried)
    return take_value(entry, check, terms)
