"""The log of set-up: who changed a part, a gauge profile, an account or a baseline on the pages."""

from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_one, now

Kind = Literal["part", "profile", "account", "baseline"]


class SetupChange(NamedTuple):
    kind: Kind
    #: The name of what was changed.
    subject: str
    changed_by: str
    #: As a decision records it.
    account: str
    reason: str = ""
    #: Empty for what is new.
    text_before: str = ""
    text_after: str = ""
    stored_at: str = ""


def log_change(connection: Connection, change: SetupChange) -> None:
    insert_one(connection, schema.setup_changes, **change._replace(stored_at=now())._asdict())


def load_changes(connection: Connection, kind: Kind, subject: str | None = None) -> list[SetupChange]:
    """The latest first."""
    columns = schema.setup_changes.c
    query = select(*(columns[name] for name in SetupChange._fields)).where(columns.kind == kind)
    if subject is not None:
        query = query.where(columns.subject == subject)
    return [SetupChange(*row) for row in connection.execute(query.order_by(columns.id.desc()))]
