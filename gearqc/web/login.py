"""Logging in with an account or the token, and out again."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from sqlalchemy import Connection

from db import accounts
from db.accounts import Account
from gearqc.web.guard import COOKIE, Guard
from gearqc.web.layout import Field, Form, show
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import LOGIN_COOKIE
from pipeline.core.messages import Text, say
from pipeline.reports.blocks import Banner

router = APIRouter(include_in_schema=False)
_YEAR_S = 365 * 24 * 3600
_PostedText = Annotated[str, Posted()]


def login_page(site: Site, request: Request, said: Text, status: int) -> HTMLResponse:
    """Afterwards the visitor goes on to the page that was asked for."""
    guard: Guard = request.app.state.guard
    has_accounts = request.state.visitor.has_accounts
    wanted = (
        f"{request.url.path}?{request.url.query}"
        if request.method == "GET" and request.url.path != "/login"
        else "/"
    )
    hidden = [("next", getattr(request.state, "next", wanted))]
    blocks: list[Any] = []
    if said:
        title = say("A login is needed") if has_accounts else say("A token is needed")
        has_tried = request.method == "POST" and request.url.path == "/login"
        blocks.append(Banner("fail" if has_tried else "", title, [said]))
    if has_accounts:
        asked = [
            Field("name", say("Your name"), required=True, has_focus=True),
            Field("password", say("Password"), "password", required=True),
        ]
        blocks.append(Form("/login", say("Log in"), asked, hidden))
    if guard.token:
        blocks.append(
            Form(
                "/login",
                say("Sign in"),
                [Field("token", say("Token"), "password", has_focus=not has_accounts)],
                hidden,
            )
        )
    return show(
        site,
        "gearqc",
        say("Sign in"),
        blocks or [Banner("", say("No login is needed"), [say("This server has no accounts.")])],
        status,
        form="login",
    )


def _going_on(request: Request, target: str, cookie: str, secret: str, seconds: float) -> Response:
    is_own = target.startswith("/") and target[1:2] not in ("/", "\\") and target.isprintable()
    response = RedirectResponse(target if is_own else "/", 303)
    response.set_cookie(
        cookie, secret, int(seconds), httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


def with_token(request: Request, target: str = "/") -> Response:
    return _going_on(request, target, COOKIE, request.app.state.guard.cookie, _YEAR_S)


def logged_in_as(request: Request, connection: Connection, account: Account, target: str) -> Response:
    seconds = request.app.state.guard.login_hours * 3600
    return _going_on(
        request, target, LOGIN_COOKIE, accounts.start_login(connection, account, seconds), seconds
    )


@router.get("/login")
def login_form(site: TheSite, request: Request) -> HTMLResponse:
    return login_page(site, request, "", 200)


@router.post("/login")
def login(
    site: TheSite,
    request: Request,
    token: _PostedText = "",
    name: _PostedText = "",
    password: _PostedText = "",
    target: Annotated[str, Posted(alias="next")] = "/",
) -> Response:
    guard: Guard = request.app.state.guard
    request.state.next = target
    if not name:
        if not guard.is_token(token):
            raise HTTPException(401, say("That is not the token. Try again."))
        return with_token(request, target)
    account = request.app.state.authenticator.check(request, name, password)
    with site.database.writing() as connection:
        return logged_in_as(request, connection, account, target)


@router.post("/logout")
def logout(site: TheSite, request: Request) -> Response:
    if secret := request.cookies.get(LOGIN_COOKIE):
        with site.database.writing() as connection:
            accounts.end_login(connection, secret)
    response = RedirectResponse("/login", 303)
    response.delete_cookie(LOGIN_COOKIE)
    return response
