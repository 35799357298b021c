"""What the database knows of a file before it is stored."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnyRow
from pipeline.readers.source import Source
from pipeline.record.facts import Arrival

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
        entry, source = self.latest, self.source
        return entry is not None and (entry.path, entry.sha256, entry.setup_sha256) == (
            source.path,
            source.sha256,
            setup,
        )

    def arrival(self, entry: int, overwrites: bool, extends: str) -> Arrival:
        is_reread = self.loaded is not None and self.loaded.sha256 == self.source.sha256
        goes_on = is_reread or self.loaded is None or self.loaded.sha256 == extends or not self.source.sha256
        file_id = self.latest.file_id if self.latest is not None and (goes_on or not overwrites) else entry
        is_old = any(row.batch_ids is None for row in self.same_bytes) and (is_reread or self.latest is None)
        return Arrival(entry, file_id, is_reread, bool(self.same_bytes), is_old)


def previous_ingest(connection: Connection, source: Source) -> PreviousIngest:
    ingests = select(schema.entries).where(_entries.kind == "ingest")
    newest = ingests.order_by(_entries.id.desc()).limit(1)
    same_bytes = []
    if source.sha256:
        same_bytes = list(
            connection.execute(ingests.where(_entries.sha256 == source.sha256).order_by(_entries.id))
        )
    latest = connection.execute(newest.where(_entries.path == source.path)).first()
    if (
        latest is not None
        and connection.execute(newest.where(_entries.file_id == latest.file_id)).one().id != latest.id
    ):
        latest = None  # that file has been moved away, and this one only has its name
    if latest is None:
        # The same name and bytes in a new folder, and gone from the old one: the file was moved.
        for row in reversed(same_bytes):
            if row.file == source.name and not _exists(row.path):
                last = connection.execute(newest.where(_entries.file_id == row.file_id)).one()
                latest = latest or (row if last.id == row.id else None)
    loaded = latest
    if latest is not None and not latest.sha256:
        loaded = connection.execute(
            newest.where(_entries.file_id == latest.file_id, _entries.sha256 != "")
        ).first()
    return PreviousIngest(source, latest, loaded, same_bytes)


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:
        return True


def batch_ids_of(connection: Connection, entry: AnyRow | None) -> list[int]:
    """The batches that this version of a file has rows of."""
    if entry is None or entry.batch_ids is not None:
        return json.loads(entry.batch_ids) if entry else []
    touched = schema.batch_entries.c
    query = select(touched.batch_id).join(schema.entries).where(_entries.file_id == entry.file_id)
    return sorted(set(connection.scalars(query)))
