"""What the database knows of a file before it is stored."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from sqlalchemy import Connection, bindparam, func, select

from db import schema
from db.bulk import AnyRow, AnySelect, rows_where_in
from db.read.names import batch_query
from pipeline.readers.source import Source
from pipeline.readers.uploads import file_followed, given_to

_entries = schema.entries.c


@dataclass(frozen=True)
class PreviousIngest:
    source: Source
    #: The file's latest entry, and the latest in which it could be loaded.
    latest: AnyRow | None = None
    loaded: AnyRow | None = None
    #: Every entry with the same bytes.
    same_bytes: list[AnyRow] = field(default_factory=list)

    @property
    def first_name(self) -> str | None:
        """The name under which the same bytes first came."""
        return self.same_bytes[0].file if self.same_bytes else None

    @property
    def had_refusals(self) -> bool:
        return self.latest is not None and bool(self.latest.refused)

    def continued_in(self, data: bytes) -> str:
        """The previous version's hash, if `data` begins with that version: the gauge was still writing."""
        if self.loaded is None or hashlib.sha256(data[: self.loaded.size]).hexdigest() != self.loaded.sha256:
            return ""
        return str(self.loaded.sha256)

    def is_unchanged(self, setup: str) -> bool:
        """Its latest entry had these bytes at this path, with these part files and this profile."""
        if self.latest is None or self.latest.setup_sha256 != setup:
            return False
        return bool(self.latest.path == self.source.path and self.latest.sha256 == self.source.sha256)

    @property
    def is_reread(self) -> bool:
        """Its latest version had the same bytes."""
        return self.loaded is not None and self.loaded.sha256 == self.source.sha256

    def file_id(self, overwrites: bool, extends: str) -> int | None:
        """The file of which these bytes are a version. From a gauge that overwrites, other bytes are a new file."""
        if self.latest is None:
            return None
        is_other_content = self.loaded is not None and self.loaded.sha256 not in (self.source.sha256, extends)
        if overwrites and self.source.sha256 and is_other_content:
            return None
        return int(self.latest.file_id)


def previous_ingest(connection: Connection, source: Source) -> PreviousIngest:
    same_bytes = _ingests(connection, "sha256", source.sha256) if source.sha256 else []
    latest = next(iter(_ingests(connection, "path", source.path, only_last=True)), None)
    if file_id := file_followed(source.path):
        latest = next(iter(_ingests(connection, "file_id", file_id, only_last=True)), None)
    if latest is None or not _is_last_version(connection, latest):
        # No file has this path, or the one that had it was moved away.
        latest = _moved_from(connection, source, same_bytes)
    loaded = latest
    if latest is not None and not latest.sha256:
        versions = _ingests(connection, "file_id", latest.file_id)
        loaded = next((version for version in reversed(versions) if version.sha256), None)
    return PreviousIngest(source, latest, loaded, same_bytes)


def never_ingested(connection: Connection, sources: Sequence[Source]) -> set[Source]:
    """Those of which no entry has the path or the bytes. For many files, this is far quicker than asking of each."""
    paths, hashes = (
        {row[0] for row in rows_where_in(connection, _column_query(key), _entries[key], values)}
        for key, values in (("path", [s.path for s in sources]), ("sha256", [s.sha256 for s in sources]))
    )
    return {source for source in sources if source.path not in paths and source.sha256 not in hashes}


@cache
def _column_query(name: str) -> AnySelect:
    return select(_entries[name])


def latest_batches_below(connection: Connection, folder: Source) -> list[tuple[str, str]]:
    """Part and name of the batches of the last file that was read from this folder."""
    start = folder.path + os.sep
    is_below = (_entries.kind == "ingest") & (func.substr(_entries.path, 1, len(start)) == start)
    query = select(_entries.batch_ids).where(is_below, _entries.readings > 0).order_by(_entries.id.desc())
    batch_ids = json.loads(connection.scalar(query.limit(1)) or "[]")
    return [
        (row.part, row.name)
        for row in rows_where_in(connection, batch_query(), schema.batches.c.id, batch_ids)
    ]


def versions_of(connection: Connection, file_id: int) -> list[Source]:
    return [Source(row.path, row.sha256, row.size) for row in _ingests(connection, "file_id", file_id)]


def _moved_from(connection: Connection, source: Source, same_bytes: list[AnyRow]) -> AnyRow | None:
    """A file with the same name and bytes that is gone from its folder."""
    for entry in reversed(same_bytes):
        # Two batches' sheets may be alike to the byte, and an upload is in no folder to show that it is still there.
        if given_to(entry.path).batch not in ("", given_to(source.path).batch):
            continue
        if entry.file == source.name and not _exists(entry.path) and _is_last_version(connection, entry):
            return entry
    return None


def _is_last_version(connection: Connection, entry: AnyRow) -> bool:
    (last,) = _ingests(connection, "file_id", entry.file_id, only_last=True)
    return bool(last.id == entry.id)


def _ingests(connection: Connection, column: str, value: object, only_last: bool = False) -> list[AnyRow]:
    """The entries of files with this value in this column, oldest first."""
    return list(connection.execute(_ingest_query(column, only_last), {"value": value}))


@cache
def _ingest_query(column: str, only_last: bool) -> AnySelect:
    query = select(schema.entries).where(_entries.kind == "ingest", _entries[column] == bindparam("value"))
    return query.order_by(_entries.id.desc()).limit(1) if only_last else query.order_by(_entries.id)


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:
        return True
