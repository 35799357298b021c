"""The bytes of the files that were stored, each kept once under its hash."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from db import schema
from db.bulk import AnySelect, rows_where_in
from db.read.names import NotFoundError
from db.read.previous import PreviousIngest, versions_of
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.readers.packed import Packed, pack, unpack
from pipeline.readers.source import Content, Source

_sources, _entries = schema.sources.c, schema.entries.c
_SHORTEST_HASH = 8


class SourceFile(NamedTuple):
    #: Under which these bytes first came.
    name: str
    data: bytes


def still_to_keep(connection: Connection, content: Content, previous: PreviousIngest) -> list[Packed]:
    """What the database lacks of this file and its description, and of earlier versions that it can give."""
    found = []
    if not kept_names(connection, [content.source.sha256]):
        found += _packed_on_earlier(connection, content, previous)
    if content.description and not kept_names(connection, [content.described_by]):
        found += pack(content.description)
    return found


def _packed_on_earlier(connection: Connection, content: Content, previous: PreviousIngest) -> list[Packed]:
    """On its last version. If that came before bytes were kept, on all of them."""
    if not (last := previous.loaded):
        return pack(content)
    if kept := kept_names(connection, [last.sha256]):
        return pack(content, [Source(last.path, last.sha256, last.size)], kept)
    earlier = versions_of(connection, last.file_id)
    return pack(content, earlier, kept_names(connection, [version.sha256 for version in earlier]))


def kept_names(connection: Connection, hashes: Iterable[str]) -> dict[str, str]:
    """By each of these hashes whose bytes are kept."""
    return {row.sha256: row.name for row in rows_where_in(connection, _name_query(), _sources.sha256, hashes)}


@cache
def _name_query() -> AnySelect:
    return select(_sources.sha256, _sources.name)


def load_source(connection: Connection, start_of_hash: str) -> SourceFile:
    query = select(schema.sources).where(_sources.sha256 == bindparam("sha256"))
    versions: dict[str, Packed] = {}
    wanted = whole_hash(connection, start_of_hash)
    while wanted not in versions and (row := connection.execute(query, {"sha256": wanted}).first()):
        versions[wanted] = Packed(**row._asdict())
        wanted = row.continues
    oldest_first = list(versions.values())[::-1]
    name, data = oldest_first[-1].name, unpack(oldest_first)
    if data is None:
        raise GearqcError(
            say(
                "the stored copy of {file} does not match its hash; restore the database from a backup",
                file=name,
            )
        )
    return SourceFile(name, data)


def whole_hash(connection: Connection, given: str) -> str:
    start = given.strip().lower()
    if not re.fullmatch(f"[0-9a-f]{{{_SHORTEST_HASH},64}}", start):
        raise GearqcError(
            say(
                "{text!q} is no SHA-256; give at least its first {least} characters, as a report shows them",
                text=given,
                least=_SHORTEST_HASH,
            )
        )
    if kept_names(connection, [start]):
        return start
    kept = set(connection.scalars(_name_query().where(_sources.sha256.startswith(start))))
    is_meant = (_entries.kind == "ingest") & _entries.sha256.startswith(start)
    rows = connection.execute(select(_entries.sha256, _entries.file).where(is_meant))
    names = {row.sha256: row.file for row in rows}
    if len(kept | names.keys()) > 1:
        raise GearqcError(say("the hashes of several files begin with {start}; give more of it", start=start))
    if kept:
        return str(kept.pop())
    if names:
        raise NotFoundError(
            say(
                "{file} was stored before gearqc kept copies; store the same file again, and it will be kept",
                file=next(iter(names.values())),
            )
        )
    raise NotFoundError(
        say("no stored gauge file has a hash that begins with {start}; check it", start=start)
    )
