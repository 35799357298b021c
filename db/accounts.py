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
from db.setup_log import SetupChange, log_change
from pipeline.core.errors import GearqcError
from pipeline.core.hints import HintedError
from pipeline.core.messages import Message, say
from pipeline.core.text import printable

ROLES = ("inspector", "engineer")
#: The log has this in place of a disabled account's role.
DISABLED = "disabled"
SHORTEST_PASSWORD, _LONGEST_NAME = 8, 60
_accounts, _logins, _hasher = schema.accounts.c, schema.logins.c, PasswordHasher()


class Account(NamedTuple):
    #: Of its latest row. Each change adds one, so this is its version too.
    id: int
    name: str
    role: str
    password_hash: str
    changed_at: str
    #: The row that gave it its password; 0 if it is disabled.
    password_id: int

    @property
    def state(self) -> str:
        return self.role if self.password_hash else DISABLED


class Author(NamedTuple):
    """Who makes a change, as a decision records it."""

    name: str
    account: str


def name_key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def load_accounts(connection: Connection) -> dict[str, Account]:
    """By `name_key`, the disabled ones too."""
    found: dict[str, Account] = {}
    first_rows = {"": 0}  # a hash is salted, so it comes again only with a change of role
    for row in connection.execute(select(schema.accounts).order_by(_accounts.id)):
        password_id = first_rows.setdefault(row.password_hash, row.id)
        found[name_key(row.name)] = Account._make((*row, password_id))
    return found


def find_account(connection: Connection, name: str) -> Account:
    if known := load_accounts(connection).get(name_key(name)):
        return known
    raise HintedError(no_such_account(name), "gearqc user list")


def no_such_account(name: str) -> Message:
    return say("there is no account {name!q}; choose one from the list", name=name)


def add_account(connection: Connection, name: str, role: str, password: str, by: Author) -> Account:
    name = name.strip()
    if not any(map(str.isalnum, name)) or printable(name) != name or ":" in name or len(name) > _LONGEST_NAME:
        raise GearqcError(
            say(
                "a name needs a letter, no colon, and at most {most} characters; choose another",
                most=_LONGEST_NAME,
            )
        )
    if known := load_accounts(connection).get(name_key(name)):
        cause = say(
            "there is an account {name!q} already; choose another name, or give that one a new password",
            name=known.name,
        )
        raise HintedError(cause, "gearqc user password")
    return _store(connection, name, role, _hashed(password), "", by)


def set_password(connection: Connection, account: Account, password: str, by: Author) -> Account:
    """It ends the account's logins, and enables a disabled one."""
    connection.execute(schema.logins.delete().where(_logins.account_id == account.id))
    return _store(connection, account.name, account.role, _hashed(password), account.state, by)


def disable_account(connection: Connection, account: Account, by: Author) -> Account:
    if account.state == DISABLED:
        return account
    connection.execute(schema.logins.delete().where(_logins.account_id == account.id))
    return _store(connection, account.name, account.role, "", account.state, by)


def change_role(connection: Connection, account: Account, role: str, by: Author) -> Account:
    """Its logins go on, in the new role."""
    if account.state == DISABLED:
        raise GearqcError(say("{name} is disabled; enable the account first", name=account.name))
    if role == account.role:
        return account
    changed = _store(connection, account.name, role, account.password_hash, account.state, by)
    logins = schema.logins.update().where(_logins.account_id == account.id)
    connection.execute(logins.values(account_id=changed.id))
    return changed


def _store(
    connection: Connection, name: str, role: str, password_hash: str, state_before: str, by: Author
) -> Account:
    """The log gets the state before and after. Where they are the same, the password is new."""
    if role not in ROLES:
        raise GearqcError(say("unknown role {role!q}; use {roles:or}", role=role, roles=ROLES))
    insert_one(
        connection, schema.accounts, name=name, role=role, password_hash=password_hash, stored_at=now()
    )
    stored = find_account(connection, name)
    log_change(
        connection, SetupChange("account", name, *by, text_before=state_before, text_after=stored.state)
    )
    return stored


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise GearqcError(
            say(
                "the password has fewer than {least} characters; choose a longer one", least=SHORTEST_PASSWORD
            )
        )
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
