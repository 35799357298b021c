"""Who is asking, and what their role allows."""

import base64
import threading
import time
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from db import accounts
from db.accounts import Account
from db.connection import Database
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say, say_count
from pipeline.core.text import printable

LOGIN_COOKIE = "gearqc_login"
_FAILURES_OF_NAME, _FAILURES_OF_ADDRESS, _WITHIN_S = 5, 30, 15 * 60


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
        return self.name or "a typed name"

    def signs_as(self, typed: str) -> str:
        name = self.name or printable(typed).strip()[:100]
        if not any(map(str.isalnum, name)):
            raise GearqcError(say("your name is missing; type it in"))
        return name


@dataclass
class Authenticator:
    """Checks passwords, and stops after too many wrong ones."""

    database: Database
    _failures: dict[tuple[str, str], list[float]] = field(default_factory=dict)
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
        limits = {
            ("name", accounts.name_key(name)[:100]): _FAILURES_OF_NAME,
            ("address", request.client.host if request.client else ""): _FAILURES_OF_ADDRESS,
        }
        # One at a time, so that tries sent together cannot outrun the limit, nor fill the memory with hashes.
        with self._lock:
            start = time.monotonic() - _WITHIN_S
            recent = {key: [at for at in times if at > start] for key, times in self._failures.items()}
            self._failures = {key: times for key, times in recent.items() if times}
            if any(len(self._failures.get(key, ())) >= most for key, most in limits.items()):
                raise HTTPException(
                    429,
                    say_count(
                        "Too many wrong passwords. Try again in {count} minute.",
                        "Too many wrong passwords. Try again in {count} minutes.",
                        _WITHIN_S // 60,
                    ),
                )
            with self.database.reading() as connection:
                account = accounts.load_accounts(connection).get(accounts.name_key(name))
            if accounts.has_password(account, password) and account:
                self._failures.pop(next(iter(limits)), None)
                return account
            for key in limits:
                self._failures.setdefault(key, []).append(time.monotonic())
        raise HTTPException(401, say("The name or the password is wrong. Try again."))


def _anyone(request: Request) -> Visitor:
    visitor: Visitor = request.state.visitor
    return visitor


def _inspector(request: Request) -> Visitor:
    if (visitor := _anyone(request)).may_measure:
        return visitor
    if visitor.has_accounts:
        raise HTTPException(401, say("Log in with your name to measure."))
    raise HTTPException(403, say("It takes a named account to measure. Add one with gearqc user add."))


def engineer(request: Request) -> Visitor:
    if (visitor := _anyone(request)).may_decide:
        return visitor
    if visitor.name:
        raise HTTPException(403, say("Only an engineer may decide. Ask one to log in."))
    if visitor.has_accounts:
        raise HTTPException(401, say("Log in with your name to decide."))
    raise HTTPException(403, say("It takes a named account to decide. Add one with gearqc user add."))


Anyone = Annotated[Visitor, Depends(_anyone)]
AnInspector = Annotated[Visitor, Depends(_inspector)]
AnEngineer = Annotated[Visitor, Depends(engineer)]
