"""Which batches a die, powder lot, furnace run, gauge or period has touched."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import numbers_by_id, rows_where_in
from db.read.names import find_part
from db.read.stored import current_numbers, load_contexts
from pipeline.core.columns import Array, microseconds
from pipeline.core.vocabulary import fold
from pipeline.record.facts import State

_batches, _contexts, _entries = schema.batches.c, schema.contexts.c, schema.entries.c
_BATCHES_AT_ONCE = 100


def find_batches(
    connection: Connection, part: str | None, trace: Mapping[str, str], since: date | None, until: date | None
) -> list[int]:
    """The ids of those that have, for each entry of `trace`, a reading with it in the period.

    Superseded readings count and void ones do not. Missing a batch is the worse fault, so letter case and
    separators are ignored, and a cell may name several.
    """
    query = select(_batches.id).order_by(_batches.id)
    ids = list(
        connection.scalars(
            query if part is None else query.where(_batches.part_id == find_part(connection, part)[0])
        )
    )
    wanted: list[Array | None] = []
    for key, given in trace.items():
        known = connection.scalars(select(_contexts[key]).distinct())
        spellings = [text for text in known if fold(given) in map(fold, (text, *re.split("[/,;+&、]", text)))]
        contexts = rows_where_in(
            connection, select(_contexts.id, _contexts.entry_id), _contexts[key], spellings
        )
        touched = schema.batch_entries.c
        candidates = rows_where_in(
            connection, select(touched.batch_id), touched.entry_id, {c.entry_id for c in contexts}
        )
        ids = sorted({row.batch_id for row in candidates}.intersection(ids))
        wanted.append(np.array([context.id for context in contexts]))
    if not (wanted or since or until):
        return ids
    chunks = (ids[start : start + _BATCHES_AT_ONCE] for start in range(0, len(ids), _BATCHES_AT_ONCE))
    return [n for chunk in chunks for n in _with_readings(connection, chunk, wanted or [None], since, until)]


def _with_readings(
    connection: Connection,
    batch_ids: list[int],
    wanted: list[Array | None],
    since: date | None,
    until: date | None,
) -> list[int]:
    gears = numbers_by_id(connection, schema.gears, ["batch_id", "id"], np.array(batch_ids))
    readings = current_numbers(connection, gears["id"].astype(np.int64), ["context_id", "measured_at"])
    batch, times = (
        gears["batch_id"][np.searchsorted(gears["id"], readings["gear_id"])],
        readings["measured_at"],
    )
    if (since or until) and (untimed := np.isnan(times)).any():
        contexts, index = load_contexts(connection, readings["first_context_id"][untimed])
        rows = rows_where_in(
            connection, select(_entries.id, _entries.stored_at), _entries.id, {c.entry_id for c in contexts}
        )
        stored = {
            row.id: datetime.fromisoformat(row.stored_at).astimezone().replace(tzinfo=None) for row in rows
        }
        times[untimed] = microseconds([stored[context.entry_id] for context in contexts])[index]
    chosen = readings["state"] != State.VOID
    if since:
        chosen &= times >= microseconds(datetime.combine(since, time.min))
    if until:
        chosen &= times <= microseconds(datetime.combine(until, time.max))
    found = [batch[chosen & (ids is None or np.isin(readings["context_id"], ids))] for ids in wanted]
    return sorted(set(batch_ids).intersection(*(np.unique(some).astype(int).tolist() for some in found)))
