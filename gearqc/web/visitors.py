"""Who is asking, and what their role allows."""

import base64
import threading
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from db import accounts
from db.accounts import Account
from db.connection import Database
from gearqc.web.lockout import LOCKED_MINUTES, WrongTries
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say, say_count
from pipeline.core.text import printable
from pipeline.release.request import TYPED_NAME

LOGIN_COOKIE = "gearqc_login"
_NO_ACCOUNTS = say(
    "This takes a named account, and there are none. Ask the person who runs gearqc to add one."
)


@dataclass(frozen=True)
class Visitor:
    #: Of the account that is logged in.
    name: str = ""
    role: str = ""
    has_accounts: bool = False
    #: On the server's own PC, with neither accounts nor a token, a typed name serves.
    types_name: bool = False

    @property
    def may_measure(self) -> bool:
        return self.types_name or bool(self.name)

    @property
    def may_decide(self) -> bool:
        return self.types_name or self.role == "engineer"

    @property
    def account(self) -> str:
        """As a decision records it."""
        return self.name or TYPED_NAME

    def signs_as(self, typed: str) -> str:
        name = self.name or printable(typed).strip()[:100]
        if not any(map(str.isalnum, name)):
            raise GearqcError(say("your name is missing; type it in"))
        return name


@dataclass
class Authenticator:
    """Checks passwords, and stops after too many wrong ones."""

    database: Database
    wrong_tries: WrongTries = field(default_factory=WrongTries)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def visitor(self, request: Request, is_local: bool) -> Visitor:
        with self.database.reading() as connection:
            known, secret = accounts.load_accounts(connection), request.cookies.get(LOGIN_COOKIE)
            number = accounts.logged_in_id(connection, secret) if secret and known else None
        account = next((one for one in known.values() if one.id == number), None)
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        # A proxy may send a Basic header of its own to a server that has no accounts.
        if known and scheme.lower() == "basic":
            try:
                name, _, password = base64.b64decode(given).decode().partition(":")
            except ValueError:
                name = password = ""
            account = self.check(request, name, password)
        if account:
            return Visitor(account.name, account.role, True)
        return Visitor(has_accounts=bool(known), types_name=is_local and not known)

    def check(self, request: Request, name: str, password: str) -> Account:
        address = request.client.host if request.client else ""
        # One at a time, so that tries sent together cannot outrun the limit, nor fill the memory with hashes.
        with self._lock:
            with self.database.reading() as connection:
                known = accounts.load_accounts(connection)
            if self.wrong_tries.is_locked(name, address, known):
                raise HTTPException(
                    429,
                    say_count(
                        "Too many wrong passwords. Try again in {count} minute, or ask an engineer for a new one.",
                        "Too many wrong passwords. Try again in {count} minutes, or ask an engineer for a new one.",
                        LOCKED_MINUTES,
                    ),
                )
            account = known.get(accounts.name_key(name))
            if accounts.has_password(account, password) and account:
                self.wrong_tries.clear_name(name)
                return account
            self.wrong_tries.add(name, address, known)
        raise HTTPException(401, say("The name or the password is wrong. Try again."))


def _anyone(request: Request) -> Visitor:
    visitor: Visitor = request.state.visitor
    return visitor


def _inspector(request: Request) -> Visitor:
    if (visitor := _anyone(request)).may_measure:
        return visitor
    if visitor.has_accounts:
        raise HTTPException(401, say("Log in with your name to measure."))
    raise HTTPException(403, _NO_ACCOUNTS)


def engineer(request: Request) -> Visitor:
    if (visitor := _anyone(request)).may_decide:
        return visitor
    if visitor.name:
        raise HTTPException(403, say("Only an engineer may do this. Ask one to log in."))
    raise _not_logged_in(visitor)


def _logged_in(request: Request) -> Visitor:
    if (visitor := _anyone(request)).name:
        return visitor
    raise _not_logged_in(visitor)


def _not_logged_in(visitor: Visitor) -> HTTPException:
    if visitor.has_accounts:
        return HTTPException(401, say("Log in with your name to do this."))
    if visitor.types_name:
        return HTTPException(403, say("There are no accounts yet. Make the first one under People."))
    return HTTPException(403, _NO_ACCOUNTS)


Anyone = Annotated[Visitor, Depends(_anyone)]
LoggedIn = Annotated[Visitor, Depends(_logged_in)]
AnInspector = Annotated[Visitor, Depends(_inspector)]
AnEngineer = Annotated[Visitor, Depends(engineer)]
