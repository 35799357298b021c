"""The changes to accounts that the pages allow."""

from typing import Literal

from pydantic import BaseModel
from sqlalchemy import Connection

from db import accounts
from db.accounts import Account, Author
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say


class Change(BaseModel):
    action: Literal["add", "role", "password", "disable"] = "add"
    name: str = ""
    role: str = ""
    password: str = ""
    again: str = ""
    #: The version of the account that the form showed.
    seen: str = ""


class StaleFormError(GearqcError):
    """The accounts have changed since the form was shown."""


def typed_twice(password: str, again: str) -> str:
    if password != again:
        raise GearqcError(say("the two passwords differ; type both again"))
    return password


def apply_change(connection: Connection, change: Change, visitor: Visitor) -> Account:
    """It needs the write lock. Returns the account as it is afterwards."""
    known = accounts.load_accounts(connection)
    if not known:
        return _add_first(connection, change, visitor)
    own = known.get(accounts.name_key(visitor.name))
    if not own or own.state != "engineer":
        raise StaleFormError(say("the accounts have changed meanwhile, so nothing was done; log in again"))
    by = Author(visitor.name, visitor.account)
    if change.action == "add":
        password = typed_twice(change.password, change.again)
        return accounts.add_account(connection, change.name, change.role, password, by)
    account = accounts.find_account(connection, change.name)
    if change.seen != str(account.id):
        raise StaleFormError(
            say(
                "this account has been changed since you opened the page, so nothing was done; look at it again"
            )
        )
    if change.action == "password":
        return accounts.set_password(connection, account, typed_twice(change.password, change.again), by)
    engineers = [one for one in known.values() if one.state == "engineer"]
    if engineers == [account] and (change.action == "disable" or change.role != "engineer"):
        raise GearqcError(
            say("{name} is the only engineer; make someone else an engineer first", name=account.name)
        )
    if change.action == "disable":
        return accounts.disable_account(connection, account, by)
    return accounts.change_role(connection, account, change.role, by)


def _add_first(connection: Connection, change: Change, visitor: Visitor) -> Account:
    if change.role not in ("", "engineer"):
        raise GearqcError(
            say("the first account must be an engineer's, since only an engineer can add others")
        )
    by = Author(change.name.strip(), visitor.account)
    return accounts.add_account(
        connection, change.name, "engineer", typed_twice(change.password, change.again), by
    )
