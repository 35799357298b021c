"""Decisions from pages and programs: first their effect, then the signature on what was seen."""

import hashlib
import json
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, HTTPException
from fastapi import Form as Posted
from fastapi import Request as WebRequest
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from pydantic import BaseModel, ConfigDict, ValidationInfo, create_model, field_validator
from sqlalchemy import Connection

from db.read.names import find_batch
from db.signing import Signed, complete, version_of
from db.write.decisions import Decided, decide_on_batch, dismiss_file, undo_decision
from gearqc.web.layout import Form, batch_title, show
from gearqc.web.listings import link
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, Visitor
from pipeline.core.messages import Message, message, say
from pipeline.core.vocabulary import tidy
from pipeline.record.decisions import Decision
from pipeline.release.actions import OPTIONS
from pipeline.release.options import CUSTOMER, FILE, ORDER, REASON, SERIAL
from pipeline.release.request import CannotApplyError, Request
from pipeline.reports.blocks import Cell, Facts, Heading, Links, Note
from pipeline.reports.documents.status import sample_facts, status_banner

router = APIRouter()

if TYPE_CHECKING:
    _Options = BaseModel
else:
    _Options = create_model(
        "Options", **{name: (option.annotation, option.default) for name, option in OPTIONS.items()}
    )


class Asked(_Options):
    """The options are those of `gearqc decide`."""

    model_config = ConfigDict(extra="forbid")

    action: str
    part: str = ""
    batch: str = ""
    #: The batch's `version`, as its signer saw it.
    seen: str = ""
    #: Only show the effect.
    dry_run: bool = False
    #: Only where a typed name serves.
    by: str = ""
    reason: str = ""
    #: For `undo`.
    decision: int = 0

    @field_validator(*OPTIONS, mode="before")
    @classmethod
    def _without_empty(cls, given: Any, info: ValidationInfo) -> Any:
        """A form sends its empty fields too."""
        option = OPTIONS[info.field_name or ""]
        if option.repeats:
            return [one for one in (given if isinstance(given, list) else [given]) if one != ""]
        return None if given == "" else given

    @property
    def refused_file(self) -> str:
        """For `dismiss`."""
        files: list[str] = getattr(self, FILE.name)
        return files[0] if files else "?"

    def request(self, visitor: Visitor) -> Request:
        options = self.model_dump(include=set(OPTIONS))
        options[SERIAL.name] = list(map(tidy, options[SERIAL.name]))
        if self.action == "dismiss":
            del options[FILE.name]  # it is what the decision is about, and no option of it
        account = visitor.name or "a typed name"
        return Request(self.action, visitor.signs_as(self.by), self.reason, account, options)


def _version_of_file(dismissal: Decision) -> str:
    return hashlib.sha256(json.dumps(dismissal.covers, sort_keys=True).encode()).hexdigest()[:16]


def _decided(connection: Connection, asked: Asked, request: Request) -> Decided:
    if asked.action == "dismiss":
        decided = dismiss_file(connection, asked.refused_file, request)
        if not asked.dry_run and asked.seen != _version_of_file(decided.decision):
            raise HTTPException(
                409,
                say("The file has changed since you looked at it, so nothing was stored. Look at it again."),
            )
        return decided
    batch_id = find_batch(connection, asked.part, asked.batch)
    if asked.seen != version_of(connection, batch_id):
        raise HTTPException(
            409,
            say(
                "The batch has changed since you looked at it, so nothing was stored. "
                "Read its page again, then decide."
            ),
        )
    if asked.action != "undo":
        return decide_on_batch(connection, batch_id, request)
    decided = undo_decision(connection, asked.decision, request)
    # The signer has seen only this batch. Raising rolls the undo back.
    if decided.batch_id != batch_id:
        raise CannotApplyError(message("cannot.other_batch", number=asked.decision))
    return decided


def _take(site: Site, asked: Asked, visitor: Visitor) -> Signed:
    request, job = asked.request(visitor), site.job
    with site.database.writing() as connection:
        signed = complete(
            connection,
            _decided(connection, asked, request),
            None if asked.dry_run else job.letterhead,
            job.notify.channels,
        )
        if asked.dry_run:
            connection.rollback()
    if not asked.dry_run:
        site.follow_up.after(signed.concerned, signed.changed_part)
    return signed


@router.post("/api/decide")
def decide_by_program(site: TheSite, visitor: AnEngineer, asked: Asked) -> JSONResponse:
    """As `gearqc decide`. Needs an engineer's HTTP Basic login, and the `version` of /api/status as `seen`."""
    signed = _take(site, asked, visitor)
    status = signed.status.to_dict() if signed.status else {"version": _version_of_file(signed.decision)}
    return JSONResponse(status | {"decision": signed.decision.to_dict(), "stored": not asked.dry_run})


@router.post("/decide", include_in_schema=False)
def decide(
    site: TheSite, visitor: AnEngineer, request: WebRequest, asked: Annotated[Asked, Posted()]
) -> Response:
    back = link("/batch", part=asked.part, batch=asked.batch) if asked.batch else "/refused"
    request.state.ways_back = {
        say("Back to the batch") if asked.batch else say("Back to the refused files"): back
    }
    signed = _take(site, asked, visitor)
    return _effect(site, asked, signed, back) if asked.dry_run else RedirectResponse(back, 303)


def _effect(site: Site, asked: Asked, signed: Signed, back: str) -> HTMLResponse:
    decision = signed.decision
    given = asked.model_dump(exclude={"dry_run"}, exclude_defaults=True)
    if asked.action == "dismiss":
        given["seen"] = _version_of_file(decision)
    facts: list[tuple[str | Message, str | Message]] = [
        (say("Decision"), decision.summary),
        (REASON.label, decision.reason),
        (say("Signed by"), decision.by),
        (CUSTOMER.label, decision.details.get("customer", "")),
        (ORDER.label, decision.details.get("order", "")),
    ]
    blocks: list[Any] = [Note(say("Nothing is stored yet.")), Facts([fact for fact in facts if fact[1]])]
    if signed.status:
        blocks += [
            Heading(say("Afterwards")),
            status_banner(signed.status),
            Facts(sample_facts(signed.status)),
        ]
    hidden = [
        (name, str(one))
        for name, value in given.items()
        for one in (value if isinstance(value, list) else [value])
    ]
    blocks += [
        Form("/decide", say("Sign"), hidden=hidden),
        Links([Cell(say("Go back without signing"), link=back)]),
    ]
    return show(
        site,
        say("Check before you sign"),
        batch_title(asked.part, asked.batch) if asked.batch else say("Refused file"),
        blocks,
    )
