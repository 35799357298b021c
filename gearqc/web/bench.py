"""The bench: measure a sample by hand, a value at a time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.bench import (
    batch_id_of,
    enter_value,
    known_serial,
    note_unasked_failure,
    plan_for,
)
from gearqc.web.bench_measuring import measuring_page, terms_of
from gearqc.web.bench_picking import picking_page, stages_of
from gearqc.web.bench_place import NOT_KNOWN, Place, PostedText, QueryText, asked_place, posted_place
from gearqc.web.bench_queries import CONFIRM
from gearqc.web.layout import as_sentence
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnInspector
from pipeline.core import vocabulary
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Message, Text, message, say
from pipeline.core.serials import plain_serial
from pipeline.grading.typed import GROUPS, Typed, check_like, is_like_a_reading, possible_checks
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.release.evidence import per_name
from pipeline.reports.blocks import Banner

router = APIRouter(include_in_schema=False)
_RETYPE_NAME = say("Type the right one. Or type {sign} to take it as it is.", sign=CONFIRM)
_MAY_BE_BAD = say(
    "As a reading it fails, so keep that gear apart. The batch is on hold until an engineer has looked."
)
_NOTED = say(
    "It may be a bad gear's, so keep that gear apart. The batch is on hold until an engineer has looked."
)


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
    is_confirmed = bool(queried) and vocabulary.tidy(value) == CONFIRM
    value = queried if is_confirmed else value
    with site.database.reading() as connection:
        plan = plan_for(connection, catalogue, place.part)
        serial = known_serial(
            connection, batch_id_of(connection, plan.name, place.batch), vocabulary.tidy(value)
        )

    def as_typed(wanted: str) -> Typed:
        found = next((one for one in possible_checks(plan) if one.key == wanted), None)
        asked_as = wanted if check and terms and not found else ""
        found = check_like(plan, value) if asked_as else found
        if not found or not place.batch:
            raise GearqcError(
                say("the part file has changed; check what is asked for, and type the value again")
            )
        groups = {per: place.group(per) for per in GROUPS if place.group(per)}
        by = visitor.signs_as(place.by)
        return Typed(
            key, place.batch, place.serial, found, value, by, place.stage, place.gauge, groups, asked_as
        )

    if per in GROUPS or not check:
        name = vocabulary.tidy(value) if per in GROUPS else serial
        if is_confirmed or not (doubt := _doubt_about_name(plan, per, name)):
            there = place.with_groups({per: name}) if per in GROUPS else place.with_gear(name)
            return RedirectResponse(there.address(), 303)
        is_noted = is_like_a_reading(name) and _note_if_failing(
            site, plan, catalogue, partial(as_typed, next_check)
        )
        lines = [doubt, _RETYPE_NAME, *([_MAY_BE_BAD] if is_noted else [])]
        banner = Banner("uncertain", say("Not stored: is {value} right?", value=value), lines)
        return measuring_page(site, visitor, place, plan, banner, queried=value)

    def not_stored(why: Message, *more: Text) -> HTMLResponse:
        banner = Banner("incomplete", say("Not stored: {value}", value=value), [as_sentence(why), *more])
        return measuring_page(site, visitor, place, plan, banner)

    objection = None if terms in ("", terms_of(plan, visitor)) else message("bench.terms_changed")
    try:
        typed = as_typed(check)
        with site.database.writing() as connection:
            entered = enter_value(
                connection, typed, plan, catalogue, is_confirmed, site.job.notify.channels, objection
            )
    except TransientError:
        raise
    except GearqcError as error:
        return not_stored(error.message)
    if entered.stored:
        site.follow_up.after([*entered.stored.batch_ids, *entered.stored.other_batch_ids], plan.name)
    if entered.refusal:
        return not_stored(entered.refusal, _NOTED)
    return RedirectResponse(replace(place, serial=entered.serial).address(last=entered.key), 303)


def _note_if_failing(
    site: Site, plan: InspectionPlan, catalogue: Catalogue, typed: Callable[[], Typed]
) -> bool:
    try:
        with site.database.writing() as connection:
            stored = note_unasked_failure(connection, typed(), plan, catalogue, site.job.notify.channels)
    except TransientError:
        raise
    except GearqcError:  # it is no value of that characteristic
        return False
    if stored:
        site.follow_up.after([*stored.batch_ids, *stored.other_batch_ids], plan.name)
    return stored is not None


def _doubt_about_name(plan: InspectionPlan, per: str, name: str) -> Text:
    """Of a serial, or of a group. A slip makes a group of its own, which then needs a sample too."""
    if per not in GROUPS:
        return say("It looks like a reading, and a serial is wanted.") if is_like_a_reading(name) else ""
    listed = list(dict.fromkeys(group for need in plan.needs if need.per == per for group in need.of))
    if name in ("", NOT_KNOWN) or plain_serial(name) in map(plain_serial, listed):
        return ""
    if is_like_a_reading(name):
        return say("It looks like a reading, and the {group} is wanted.", group=per_name(per))
    return say("The control plan lists only {names}.", names=listed) if listed else ""
