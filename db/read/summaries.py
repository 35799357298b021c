"""Each batch's `Summary`, and what others need of it: from the cache, or from its facts where the cache lacks them."""

import hashlib
import json
import zlib
from collections.abc import Collection
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, func, select

import pipeline
from db import schema
from db.bulk import LARGEST_ID, AnySelect, rows_where_in
from db.read.batches import each_batch_facts
from pipeline.release.batch import Batch
from pipeline.release.summary import Summary, summarise
from pipeline.release.switching import Inspection, inspection_of
from pipeline.release.unassigned import Unassigned, unassigned_of

_cached, _batches = schema.summaries.c, schema.batches.c


@cache
def rules() -> str:
    """Differs with any change to the code behind a summary, so that no upgrade meets an outdated one."""
    found = hashlib.sha256()
    for folder in (Path(pipeline.__file__).parent, Path(__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            found.update(path.read_bytes())
    return found.hexdigest()[:12]


@cache
def _json() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def encoded(batch: Batch, summary: Summary, figures: bytes) -> dict[str, object]:
    """As columns of the cache. `figures` are packed already."""
    inspection, unassigned = inspection_of(batch, summary), unassigned_of(batch, summary)
    return {
        "rules": rules(),
        "inspection": json.dumps(inspection) if inspection else None,
        "summary": zlib.compress(_json().dump_json(summary), 1) + figures,
        "unassigned": json.dumps(unassigned) if unassigned else None,
    }


@cache
def latest_query() -> AnySelect:
    """Each batch's id, the entry that last changed it, and its row of the cache if these rules wrote one.

    The parameter `until` looks back to an earlier entry.
    """
    changes = schema.changes.c
    changed_at = (
        select(func.coalesce(func.max(changes.entry_id), 0))
        .where(changes.batch_id == _batches.id, changes.entry_id <= bindparam("until", LARGEST_ID))
        .correlate(schema.batches)
        .scalar_subquery()
    )
    is_latest = (
        (_cached.batch_id == _batches.id) & (_cached.entry_id == changed_at) & (_cached.rules == rules())
    )
    columns = (_batches.id, changed_at.label("changed_at"), _cached.rules, _cached.inspection)
    return select(*columns).outerjoin_from(schema.batches, schema.summaries, is_latest)


@cache
def _summary_query() -> AnySelect:
    return latest_query().with_only_columns(_batches.id, _cached.summary)


def cached_bytes(connection: Connection, batch_ids: Collection[int]) -> dict[int, bytes | None]:
    """Each batch's compressed summary and what follows it; None where the cache lacks that."""
    rows = rows_where_in(connection, _summary_query(), _batches.id, batch_ids)
    return {row.id: row.summary for row in rows}


def load_summaries(connection: Connection, batch_ids: Collection[int]) -> dict[int, Summary]:
    cached = cached_bytes(connection, batch_ids)
    found = {
        n: _json().validate_json(zlib.decompressobj().decompress(data)) for n, data in cached.items() if data
    }
    missing = [number for number, data in cached.items() if not data]
    return found | {number: summarise(own) for number, own in each_batch_facts(connection, missing)}


@cache
def _part_query() -> AnySelect:
    part_id = select(schema.parts.c.id).where(schema.parts.c.name == bindparam("part")).scalar_subquery()
    columns = (_batches.id, _batches.name, _cached.rules, _cached.inspection)
    return latest_query().with_only_columns(*columns).where(_batches.part_id == part_id).order_by(_batches.id)


def load_inspections(connection: Connection, part: str) -> dict[str, Inspection]:
    """By batch name, oldest first."""
    rows = connection.execute(_part_query(), {"part": part}).all()
    missing = each_batch_facts(connection, [row.id for row in rows if not row.rules])
    fresh = {number: inspection_of(own.batch, summarise(own)) for number, own in missing}
    found = {row.name: _decoded(row.inspection) if row.rules else fresh[row.id] for row in rows}
    return {name: inspection for name, inspection in found.items() if inspection}


def earlier_inspections(connection: Connection, part: str, entry: int) -> dict[str, Inspection]:
    """As they stood after this entry, as far as the cache has them."""
    rows = connection.execute(_part_query(), {"part": part, "until": entry})
    return {row.name: inspection for row in rows if (inspection := _decoded(row.inspection))}


def _decoded(inspection: str | None) -> Inspection | None:
    return Inspection(*json.loads(inspection)) if inspection else None


@cache
def _unassigned_query() -> AnySelect:
    query = _part_query().with_only_columns(_batches.id, _batches.name, _cached.rules, _cached.unassigned)
    return query.where(_cached.rules.is_(None) | _cached.unassigned.is_not(None))


def load_unassigned(connection: Connection, part: str) -> dict[str, list[Unassigned]]:
    """By the name of each batch that has any."""
    rows = connection.execute(_unassigned_query(), {"part": part}).all()
    missing = each_batch_facts(connection, [row.id for row in rows if not row.rules])
    fresh = {number: unassigned_of(own.batch, summarise(own)) for number, own in missing}
    found = {row.name: _failures(row.unassigned) if row.rules else fresh[row.id] for row in rows}
    return {name: failures for name, failures in found.items() if failures}


def earlier_unassigned(connection: Connection, part: str, entry: int) -> list[Unassigned]:
    """As they stood after this entry, as far as the cache has them."""
    rows = connection.execute(_unassigned_query(), {"part": part, "until": entry})
    return [failure for row in rows if row.rules for failure in _failures(row.unassigned)]


def _failures(unassigned: str) -> list[Unassigned]:
    return [Unassigned(*fields) for fields in json.loads(unassigned)]
