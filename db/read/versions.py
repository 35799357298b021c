"""Stored files by their versions, for reading one again."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnyRow, rows_where_in
from pipeline.readers.uploads import is_upload

_entries, _statements = schema.entries.c, schema.statements.c
_INGESTS = select(schema.entries).where(_entries.kind == "ingest").order_by(_entries.id.desc())


def entry_of(connection: Connection, sha256: str, file_id: int = 0) -> AnyRow | None:
    """The latest with these bytes. Several files may have them, and `file_id` picks one."""
    query = _INGESTS.where(_entries.sha256 == sha256)
    return connection.execute(
        (query.where(_entries.file_id == file_id) if file_id else query).limit(1)
    ).first()


def latest_at(connection: Connection, path: str) -> AnyRow | None:
    """The latest with any bytes at this path."""
    return connection.execute(_INGESTS.where(_entries.path == path, _entries.sha256 != "").limit(1)).first()


def last_version(connection: Connection, file_id: int) -> AnyRow | None:
    """The latest with any bytes, under whichever path."""
    query = _INGESTS.where(_entries.file_id == file_id, _entries.sha256 != "")
    return connection.execute(query.limit(1)).first()


def uploads_named(connection: Connection, name: str) -> list[AnyRow]:
    """In any letter case. The last version of each, the latest first."""
    found: dict[int, AnyRow] = {}
    for row in connection.execute(_INGESTS.where(func.lower(_entries.file) == func.lower(name))):
        found.setdefault(row.file_id, row)
    return [row for row in found.values() if is_upload(row.path)]


def latest_files(connection: Connection, entries: int, but_format: str) -> list[AnyRow]:
    """Of so many entries, the latest for each path. Those whose bytes are not kept are left out."""
    query = _INGESTS.where(_entries.format != but_format).join(
        schema.sources, schema.sources.c.sha256 == _entries.sha256
    )
    found: dict[str, AnyRow] = {}
    for row in connection.execute(query.limit(entries)):
        found.setdefault(row.path, row)
    return list(found.values())


def batch_ids_of_file(connection: Connection, file_id: int) -> list[int]:
    """Of all its versions and readings, those of the latest first."""
    lists = connection.scalars(
        _INGESTS.with_only_columns(_entries.batch_ids).where(_entries.file_id == file_id)
    )
    return list(dict.fromkeys(number for listed in lists for number in json.loads(listed or "[]")))


def was_decided_on(connection: Connection, file_id: int, actions: Sequence[str]) -> bool:
    """Whether one of the file's batches has had such a decision since the file came."""
    decisions = schema.decisions.c
    query = select(decisions.id).where(decisions.action.in_(actions), decisions.entry_id > file_id)
    return any(rows_where_in(connection, query, decisions.batch_id, batch_ids_of_file(connection, file_id)))


def stated_by(connection: Connection, entry: int, batch_id: int, key: str) -> str:
    """What that entry said about the batch."""
    query = select(_statements.text).where(
        _statements.batch_id == batch_id, _statements.entry_id == entry, _statements.key == key
    )
    return connection.scalar(query) or ""
