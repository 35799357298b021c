"""Decisions from pages and programs: first their effect, then the signature on what was seen."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from db.read.names import NotFoundError
from gearqc.api.batches import DecisionResult
from gearqc.web.asked import Asked
from gearqc.web.batch_page import BatchPage
from gearqc.web.decision_forms import closing_form
from gearqc.web.layout import Form, show
from gearqc.web.listings import link
from gearqc.web.newer_limits import newer_limits_banner
from gearqc.web.page_language import TheLanguage
from gearqc.web.signing import NEW, Taken, take
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, Visitor
from gearqc.web.wrong_entry import WrongEntry
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.language import Language
from pipeline.core.messages import Message, Text, capitalised, joined, say, say_count
from pipeline.release.options import CUSTOMER, ORDER, REASON
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Block, Cell, Facts, Heading, Links, Note
from pipeline.reports.documents.evidence import evidence_table
from pipeline.reports.documents.status import batch_title, sample_facts, status_banner, statuses_table

router = APIRouter()


@router.post("/api/decide")
def decide_by_program(site: TheSite, visitor: AnEngineer, asked: Asked) -> JSONResponse:
    """As `gearqc decide`. Needs an engineer's HTTP Basic login, and the `version` of /api/status as `seen`."""
    signed, seen, _ = take(site, asked, visitor)
    answer = DecisionResult(signed.decision, signed.status, others=signed.others).to_dict()
    if asked.action == "dismiss" or asked.closes_many:
        answer["version"] = seen.version
    return JSONResponse(answer | {"stored": not asked.dry_run})


@router.post("/decide", include_in_schema=False)
def decide(
    site: TheSite,
    visitor: AnEngineer,
    language: TheLanguage,
    request: Request,
    asked: Annotated[Asked, Posted()],
) -> Response:
    label, back = _way_back(asked)
    request.state.ways_back = {label: back}
    try:
        taken = take(site, asked, visitor)
    except (GearqcError, HTTPException) as error:
        if isinstance(error, NotFoundError | TransientError):
            raise
        status, cause = (
            (400, error.message) if isinstance(error, GearqcError) else (error.status_code, error.detail)
        )
        entry = WrongEntry(asked.as_form(), capitalised(cause))
        if page := _form_again(site, visitor, language, asked, entry, status):
            return page
        raise
    return _effect(site, asked, taken, back) if asked.dry_run else RedirectResponse(back, 303)


def _form_again(
    site: Site, visitor: Visitor, language: Language, asked: Asked, entry: WrongEntry, status: int
) -> HTMLResponse | None:
    if asked.batch:
        page = BatchPage(site, visitor, language, asked.part, asked.asked_from or asked.batch)
        return page.with_wrong_entry(entry, status)
    if form := entry.put_into([closing_form(asked.part, visitor)]):
        label, back = _way_back(asked)
        return show(site, say("Part"), asked.part, [*form, Links([Cell(label, link=back)])], status)
    return None


def _way_back(asked: Asked) -> tuple[Message, str]:
    if asked.batch:
        return say("Back to the batch"), link(
            "/batch", part=asked.part, batch=asked.asked_from or asked.batch
        )
    if asked.closes_many:
        return say("Back to the part"), link("/part", part=asked.part)
    return say("Back to the refused files"), "/refused"


def _effect(site: Site, asked: Asked, taken: Taken, back: str) -> HTMLResponse:
    decision, seen = taken.signed.decision, taken.seen
    summary = joined(" ", (one.summary for one in (*taken.signed.others, decision)))
    if seen.closing:
        summary = say_count("Closed {count:,} batch.", "Closed {count:,} batches.", len(seen.closing))
    facts: list[tuple[Text, Text]] = [
        (say("Decision"), summary),
        (REASON.label, decision.reason),
        (say("Signed by"), decision.by),
        (CUSTOMER.label, decision.details.get("customer", "")),
        (ORDER.label, decision.details.get("order", "")),
    ]
    to_sign = asked.model_copy(
        update={"seen": seen.version, "seen_other": seen.other_version, "dry_run": False}
    )
    hidden = [(name, value) for name, values in to_sign.as_form().items() for value in values]
    blocks: list[Any] = [
        Note(say("Nothing is stored yet.")),
        Facts([fact for fact in facts if fact[1]]),
        *_outcome(taken),
        *(newer_limits_banner(site, taken.signed.status) if taken.signed.status and asked.batch else ()),
        Form("/decide", say("Sign"), hidden=hidden),
        Links([Cell(say("Go back without signing"), link=back)]),
    ]
    title = batch_title(asked.part, asked.batch) if asked.batch else decision.part or say("Refused file")
    return show(site, say("Check before you sign"), title, blocks)


def _outcome(taken: Taken) -> Iterator[Block]:
    signed, seen, other = taken
    if seen.closing:
        yield Heading(say("The batches that would be closed, as they stand now"))
        yield statuses_table(seen.closing)
    elif signed.status and other:
        if seen.other_version == NEW:
            title = say("There is no batch {batch} yet", batch=other.batch)
            yield Banner("incomplete", title, [say("Signing makes it. Check its name.")])
        for status in (signed.status, other):
            yield Heading(say("Batch {batch} afterwards", batch=status.batch))
            yield from _afterwards(status)
    elif signed.status:
        yield Heading(say("Afterwards"))
        yield from _afterwards(signed.status)


def _afterwards(status: BatchStatus) -> Iterator[Block]:
    yield status_banner(status)
    if not status.has_vanished:
        yield Facts(sample_facts(status))
        if status.evidence:
            yield evidence_table(status)
