"""Which batches a die, powder lot, furnace run, gauge or period has touched."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Column, Connection, func, or_, select

from db import schema
from db.bulk import AnyRow, numbers_by_id, rows_where_in
from db.read.facts import load_decisions
from db.read.figures import load_figures
from db.read.names import find_part
from db.read.stored import current_numbers, load_contexts, reading_ids
from pipeline.core.columns import Array, microseconds
from pipeline.core.vocabulary import fold
from pipeline.record.decisions import void_remarks
from pipeline.record.facts import State
from pipeline.record.figures import day_number

_batches, _contexts, _entries = schema.batches.c, schema.contexts.c, schema.entries.c
_refusals, _parts = schema.refusals.c, schema.parts.c
_BATCHES_AT_ONCE = 100


class _Period(NamedTuple):
    since: date | None
    until: date | None

    def has(self, times_us: Array) -> Array:
        inside = np.ones(len(times_us), dtype=bool)
        if self.since:
            inside &= times_us >= microseconds(datetime.combine(self.since, time.min))
        if self.until:
            inside &= times_us <= microseconds(datetime.combine(self.until, time.max))
        return inside


def find_batches(
    connection: Connection, part: str | None, trace: Mapping[str, str], since: date | None, until: date | None
) -> list[int]:
    """The ids of those that have, for each entry of `trace`, a row with it in the period.

    Missing a batch is the worse fault. So superseded readings and refused rows count, letter case and separators
    are ignored, and a cell may name several.
    """
    query = select(_batches.id)
    if part is not None:
        query = query.where(_batches.part_id == find_part(connection, part)[0])
    ids, period = set(connection.scalars(query)), _Period(since, until)
    # A period alone asks for any row in it.
    for key, given in (trace or ({"": ""} if any(period) else {})).items():
        by_readings = _by_readings(connection, ids, key, given, period)
        ids &= by_readings | _by_refused_rows(connection, key, given, period)
    return sorted(ids)


def _spellings(connection: Connection, column: Column[Any], given: str) -> list[str]:
    known = filter(None, connection.scalars(select(column).distinct()))
    return [text for text in known if _names(text, given)]


def _names(cell: str, given: str) -> bool:
    """Some of its words in a row are the name, which may have separators of its own."""
    words = list(map(fold, re.split(r"[/,;+&、|\s]", cell)))
    return any(fold(given) in accumulate(words[start:]) for start in range(len(words)))


def _by_readings(connection: Connection, ids: set[int], key: str, given: str, period: _Period) -> set[int]:
    context_ids: set[int] = set()
    spellings: list[str] = []
    if key:
        query, touched = select(_contexts.id, _contexts.entry_id), schema.batch_entries.c
        spellings = _spellings(connection, _contexts[key], given)
        contexts = rows_where_in(connection, query, _contexts[key], spellings)
        entries = {context.entry_id for context in contexts}
        candidates = rows_where_in(connection, select(touched.batch_id), touched.entry_id, entries)
        ids = ids.intersection(row.batch_id for row in candidates)
        context_ids = {context.id for context in contexts}
    altered = _with_voids_or_corrections(connection)
    listed, found = sorted(ids & altered), _by_figures(connection, ids - altered, key, spellings, period)
    for start in range(0, len(listed), _BATCHES_AT_ONCE):
        readings = _readings_in(connection, listed[start : start + _BATCHES_AT_ONCE], period)
        chosen = readings["is_searched"]
        if key:
            chosen &= _are_traced_to(connection, readings, key, context_ids)
        found.update(np.unique(readings["batch_id"][chosen]).astype(int).tolist())
    return found


def _with_voids_or_corrections(connection: Connection) -> set[int]:
    """The batches that may concern more than their figures show."""
    decisions, gears = schema.decisions.c, schema.gears.c
    voided = select(decisions.batch_id).where(decisions.action.in_(("void", "move")))
    states = schema.supersessions.c
    gear_ids = select(schema.corrections.c.gear_id).union(
        select(states.gear_id).where(states.superseded == int(State.VOID))
    )
    return set(connection.scalars(voided.union(select(gears.batch_id).where(gears.id.in_(gear_ids)))))


def _by_figures(
    connection: Connection, ids: set[int], key: str, spellings: list[str], period: _Period
) -> set[int]:
    first, last = day_number(period.since or date.min), day_number(period.until or date.max)
    return {
        number
        for number, figures in load_figures(connection, ids).items()
        for group in figures.readings
        if first <= group.day <= last and (not key or getattr(group, key) in spellings)
    }


def _readings_in(connection: Connection, batch_ids: list[int], period: _Period) -> dict[str, Array]:
    """As `current_numbers` gives them, with their `batch_id` and the mask `is_searched`."""
    gears = numbers_by_id(connection, schema.gears, ["batch_id", "id"], np.array(batch_ids))
    readings = current_numbers(connection, gears["id"].astype(np.int64), ["context_id", "measured_at"])
    batches = gears["batch_id"][np.searchsorted(gears["id"], readings["gear_id"])]
    times = readings["measured_at"]
    if any(period) and (untimed := np.isnan(times)).any():
        contexts, index = load_contexts(connection, readings["first_context_id"][untimed])
        times[untimed] = _times_stored(connection, [context.entry_id for context in contexts])[index]
    # A void takes nothing from goods that may have left on those readings.
    counts = readings["state"] != State.VOID
    for batch_id, entry in _first_releases(connection, batch_ids):
        counts |= (batches == batch_id) & (readings["state_at"] > entry)
    return readings | {"batch_id": batches, "is_searched": counts & period.has(times)}


def _first_releases(connection: Connection, batch_ids: list[int]) -> list[AnyRow]:
    decisions = schema.decisions.c
    query = select(decisions.batch_id, func.min(decisions.entry_id)).where(decisions.action == "release")
    return rows_where_in(connection, query.group_by(decisions.batch_id), decisions.batch_id, batch_ids)


def _are_traced_to(connection: Connection, readings: dict[str, Array], key: str, wanted: set[int]) -> Array:
    """A mask. Two files may disagree, so a name counts until the file that gave it gives another."""
    found = np.isin(readings["context_id"], list(wanted))
    gear_ids = np.unique(readings["gear_id"]).astype(np.int64)
    corrections = numbers_by_id(connection, schema.corrections, ["gear_id", "number", "context_id"], gear_ids)
    corrected = np.searchsorted(reading_ids(readings), reading_ids(corrections))
    rows = np.concatenate([np.unique(corrected), corrected])
    given = np.concatenate([readings["first_context_id"][np.unique(corrected)], corrections["context_id"]])
    contexts, index = load_contexts(connection, given)
    last_named = {
        (row, contexts[place].file_id): contexts[place].id
        for row, place in zip(rows.tolist(), index.tolist(), strict=True)
        if getattr(contexts[place], key)
    }
    found[[row for (row, _), context_id in last_named.items() if context_id in wanted]] = True
    return found


def _by_refused_rows(connection: Connection, key: str, given: str, period: _Period) -> set[int]:
    """A row under an unknown part concerns every batch of its name, as the part may be mistyped."""
    known_parts = select(schema.parts.alias().c.name)
    query = (
        select(_refusals.id, _refusals.entry_id, _refusals.measured_at, _refusals.batch)
        .add_columns(_batches.id.label("batch_id"))
        .join_from(schema.refusals, schema.batches, _batches.name == _refusals.batch)
        .join(schema.parts)
        .where(or_(_parts.name == _refusals.part, _refusals.part.not_in(known_parts)))
    )
    if key:
        rows = rows_where_in(connection, query, _refusals[key], _spellings(connection, _refusals[key], given))
    else:
        rows = list(connection.execute(query))
    voided = void_remarks(load_decisions(connection, (row.batch for row in rows)))
    rows = [row for row in rows if row.id not in voided]
    times = np.array([row.measured_at for row in rows], dtype=float)
    times = np.where(np.isnan(times), _times_stored(connection, [row.entry_id for row in rows]), times)
    return {row.batch_id for row, is_inside in zip(rows, period.has(times), strict=True) if is_inside}


def _times_stored(connection: Connection, entries: Sequence[int]) -> Array:
    """On the plant's clock."""
    rows = rows_where_in(connection, select(_entries.id, _entries.stored_at), _entries.id, set(entries))
    stored = {row.id: datetime.fromisoformat(row.stored_at).astimezone().replace(tzinfo=None) for row in rows}
    return microseconds([stored[entry] for entry in entries])
