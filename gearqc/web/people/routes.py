"""The pages "People" and "Change my password"."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi import Form as Posted
from fastapi.responses import RedirectResponse, Response

from db import accounts
from db.accounts import Author, name_key
from db.read.names import NotFoundError
from db.setup_log import load_changes
from gearqc.web.layout import Field, Form, as_sentence, show
from gearqc.web.login import logged_in_as
from gearqc.web.people import views
from gearqc.web.people.changes import Change, StaleFormError, apply_change, typed_twice
from gearqc.web.people.views import People, Refused
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import AnEngineer, LoggedIn, Visitor
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Text, say
from pipeline.reports.blocks import Banner, Cell, Links, Note

router = APIRouter(include_in_schema=False)
_PostedText = Annotated[str, Posted()]


@router.get("/people")
def people_page(site: TheSite, request: Request, _: AnEngineer, name: str = "", done: str = "") -> Response:
    return _page(site, request, name, Refused(), 200, done)


@router.post("/people")
def change_people(
    site: TheSite, request: Request, visitor: AnEngineer, change: Annotated[Change, Posted()]
) -> Response:
    try:
        with site.database.writing() as connection:
            account = apply_change(connection, change, visitor)
            target = "/people?" + urlencode({"done": account.name})
            is_own = visitor.types_name or account.name == visitor.name
            if is_own and change.action in ("add", "password"):
                return logged_in_as(request, connection, account, target)
    except TransientError:
        raise
    except GearqcError as error:
        name = "" if change.action == "add" else change.name
        status = 409 if isinstance(error, StaleFormError) else 422
        if visitor.types_name and status == 409:  # the list is no longer this visitor's to see
            raise HTTPException(status, as_sentence(error.message)) from None
        return _page(site, request, name, Refused(change, as_sentence(error.message)), status)
    return RedirectResponse("/" if is_own and account.state != "engineer" else target, 303)


def _page(site: Site, request: Request, name: str, refused: Refused, status: int, done: str = "") -> Response:
    with site.database.reading() as connection:
        known, log = accounts.load_accounts(connection), load_changes(connection, "account")
    if not known:
        return show(site, "gearqc", say("People"), views.first_account(refused), status)
    tries = request.app.state.authenticator.wrong_tries
    people = People(known, [one.name for one in known.values() if tries.is_locked_out(one.name, known)], log)
    if not name:
        return show(site, "gearqc", say("People"), views.everyone(people, refused, done), status)
    if not (account := known.get(name_key(name))):
        request.state.ways_back = {say("All people"): "/people"}
        raise NotFoundError(accounts.no_such_account(name))
    return show(site, say("People"), account.name, views.one_person(account, people, refused), status)


@router.get("/password")
def password_page(site: TheSite, visitor: LoggedIn, done: bool = False) -> Response:
    if not done:
        return _password_form(site, visitor, "", 200)
    blocks = [
        Banner(
            "pass", say("New password set"), [say("You stay logged in here. Your other logins have ended.")]
        ),
        Links([Cell(say("Back to the overview"), link="/")]),
    ]
    return show(site, visitor.name, say("Change my password"), blocks)


@router.post("/password")
def change_password(
    site: TheSite,
    request: Request,
    visitor: LoggedIn,
    old: _PostedText = "",
    password: _PostedText = "",
    again: _PostedText = "",
) -> Response:
    try:
        checked = request.app.state.authenticator.check(request, visitor.name, old)
    except HTTPException as error:
        if error.status_code == 429:
            return _password_form(site, visitor, error.detail, 429)
        return _password_form(site, visitor, say("The old password is wrong. Try again."), 422)
    try:
        with site.database.writing() as connection:
            account = accounts.find_account(connection, visitor.name)
            if account.password_id != checked.password_id:  # an engineer has just disabled it, or set another
                raise HTTPException(401, say("Log in with your name to do this."))
            by = Author(visitor.name, visitor.account)
            account = accounts.set_password(connection, account, typed_twice(password, again), by)
            return logged_in_as(request, connection, account, "/password?done=true")
    except TransientError:
        raise
    except GearqcError as error:
        return _password_form(site, visitor, as_sentence(error.message), 422)


def _password_form(site: Site, visitor: Visitor, error: Text, status: int) -> Response:
    fields = [
        Field("old", say("Old password"), "password", required=True, has_focus=True),
        *views.password_fields(say("New password")),
    ]
    blocks: list[Any] = [
        Form("/password", say("Set the password"), fields, error=error),
        Note(say("If you have forgotten the old one, an engineer can set a new one for you.")),
    ]
    return show(site, visitor.name, say("Change my password"), blocks, status)
