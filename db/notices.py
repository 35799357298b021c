"""The outbox. A notice is written in the transaction that gives cause for it, so none is lost."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import insert_one, now
from pipeline.core.language import ENGLISH, Language
from pipeline.core.messages import Message, stored_message

_notices, _deliveries = schema.notices.c, schema.deliveries.c


def _key(subject: Sequence[object]) -> str:
    return hashlib.sha256(json.dumps(subject).encode()).hexdigest()[:24]


def has_notice(connection: Connection, subject: Sequence[object]) -> bool:
    return connection.scalar(select(_notices.id).where(_notices.key == _key(subject)).limit(1)) is not None


def add_notice(
    connection: Connection,
    channels: Sequence[str],
    subject: Sequence[object],
    content: dict[str, Any],
    text: Message,
) -> None:
    """Once for each channel and subject."""
    for channel in channels:
        _add_once(connection, _key(subject), channel, json.dumps(content | {"text": text.to_json()}), now())


def _add_once(connection: Connection, key: str, channel: str, content: str, stored_at: str) -> None:
    if not connection.scalar(select(_notices.id).where(_notices.key == key, _notices.channel == channel)):
        insert_one(connection, schema.notices, key=key, channel=channel, content=content, stored_at=stored_at)


def due_notices(
    connection: Connection, channel: str, language: Language = ENGLISH
) -> list[tuple[int, dict[str, Any]]]:
    query = (
        select(schema.notices)
        .outerjoin(schema.deliveries)
        .where(_notices.channel == channel, _deliveries.notice_id.is_(None))
    )
    due = []
    for row in connection.execute(query.order_by(_notices.id)):
        content = json.loads(row.content)
        text = language.word(stored_message(content["text"]))
        due.append((row.id, {"id": row.key, "at": row.stored_at, **content, "text": text}))
    return due


def count_due(connection: Connection, channels: Sequence[str]) -> int:
    query = select(func.count()).select_from(schema.notices.outerjoin(schema.deliveries))
    return (
        connection.scalar(query.where(_notices.channel.in_(channels), _deliveries.notice_id.is_(None))) or 0
    )


def copy_notice(connection: Connection, notice_id: int, channel: str) -> None:
    """It keeps its id and time."""
    row = connection.execute(select(schema.notices).where(_notices.id == notice_id)).one()
    _add_once(connection, row.key, channel, row.content, row.stored_at)


def mark_delivered(connection: Connection, notice_id: int) -> None:
    if not connection.scalar(select(_deliveries.notice_id).where(_deliveries.notice_id == notice_id)):
        connection.execute(schema.deliveries.insert(), {"notice_id": notice_id, "stored_at": now()})
