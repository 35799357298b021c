"""Named accounts, and their logins to the web view."""

import hashlib
import secrets
import time
import unicodedata
from functools import cache
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import Argon2Error, InvalidHashError
from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_one, now
from pipeline.core.errors import GearqcError
from pipeline.core.text import printable, quoted

ROLES = ("inspector", "engineer")
SHORTEST_PASSWORD, _LONGEST_NAME = 8, 60
_accounts, _logins, _hasher = schema.accounts.c, schema.logins.c, PasswordHasher()


class Account(NamedTuple):
    id: int
    name: str
    role: str
    password_hash: str
    changed_at: str


def name_key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def load_accounts(connection: Connection) -> dict[str, Account]:
    """By `name_key`, the disabled ones too."""
    return {
        name_key(row.name): Account(*row)
        for row in connection.execute(select(schema.accounts).order_by(_accounts.id))
    }


def add_account(connection: Connection, name: str, role: str, password: str) -> None:
    name = name.strip()
    if not any(map(str.isalnum, name)) or printable(name) != name or ":" in name or len(name) > _LONGEST_NAME:
        raise GearqcError(
            f"a name needs a letter, no colon, and at most {_LONGEST_NAME} characters; choose another"
        )
    if known := load_accounts(connection).get(name_key(name)):
        raise GearqcError(
            f"there is an account {quoted(known.name)} already; gearqc user password changes it"
        )
    _store(connection, name, role, _hashed(password))


def change_account(
    connection: Connection, name: str, password: str | None, role: str | None = None
) -> Account:
    """No password disables it, and a new one enables it again. Either ends its logins."""
    if not (known := load_accounts(connection).get(name_key(name))):
        raise GearqcError(f"there is no account {quoted(name)}; gearqc user list shows them")
    _store(connection, known.name, role or known.role, "" if password is None else _hashed(password))
    connection.execute(schema.logins.delete().where(_logins.account_id == known.id))
    return known


def _store(connection: Connection, name: str, role: str, password_hash: str) -> None:
    if role not in ROLES:
        raise GearqcError(f"unknown role {quoted(role)}; use {' or '.join(ROLES)}")
    insert_one(
        connection, schema.accounts, name=name, role=role, password_hash=password_hash, stored_at=now()
    )


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise GearqcError(f"the password has fewer than {SHORTEST_PASSWORD} characters; choose a longer one")
    return _hasher.hash(_as_typed(password))


def _as_typed(password: str) -> bytes:
    """An input method may give full-width letters on one PC and plain ones on the next."""
    return unicodedata.normalize("NFKC", password).encode("utf-8", "replace")


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_bytes())


def has_password(account: Account | None, password: str) -> bool:
    """It takes as long for a name that does not exist."""
    try:
        return _hasher.verify((account and account.password_hash) or _decoy(), _as_typed(password))
    except (Argon2Error, InvalidHashError):
        return False


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode("utf-8", "replace")).hexdigest()


def start_login(connection: Connection, account: Account, seconds: float) -> str:
    """Returns its secret, of which only a hash is stored."""
    secret = secrets.token_urlsafe(32)
    connection.execute(schema.logins.delete().where(_logins.expires_at < int(time.time())))
    row = {
        "secret_sha256": _digest(secret),
        "account_id": account.id,
        "expires_at": int(time.time() + seconds),
    }
    connection.execute(schema.logins.insert(), row)
    return secret


def logged_in_id(connection: Connection, secret: str) -> int | None:
    query = select(_logins.account_id).where(
        _logins.secret_sha256 == _digest(secret), _logins.expires_at > int(time.time())
    )
    number: int | None = connection.scalar(query)
    return number


def end_login(connection: Connection, secret: str) -> None:
    connection.execute(schema.logins.delete().where(_logins.secret_sha256 == _digest(secret)))
