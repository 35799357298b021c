"""Note which batches a transaction changes, and keep the cache of summaries in step."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnySelect, insert_rows, next_id, rows_where_in
from db.read.batches import each_batch_facts, load_batches, with_linked
from db.read.figures import pack
from db.read.linked import moves_between, twin_batches
from db.read.status import batches_changed_since, latest_entry
from db.read.summaries import encoded, latest_query, rules
from db.write import identities
from pipeline.record.counting import Settled
from pipeline.release.batch import BatchFacts, BatchKey, facts_by_batch
from pipeline.release.elsewhere import reachable
from pipeline.release.summary import summarise

_cached, _batches = schema.summaries.c, schema.batches.c
_SMALL_BYTES, _MOST_COPIES = 2048, 8


class Changes:
    """The batches that a transaction changes. Make it before the first write, and `finish` it after the last."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._entry_before = latest_entry(connection)
        self._facts: dict[int, Settled | None] = {}

    def add(self, batch_ids: Iterable[int], in_memory: Settled | None = None) -> None:
        """Give facts only if they hold all gears and remarks of these batches. They are then not loaded again."""
        self._facts |= dict.fromkeys(batch_ids, in_memory)

    def add_by_name(self, names: Iterable[str]) -> None:
        """For a change in remarks that name these batches, which may concern any part."""
        rows = rows_where_in(self._connection, select(_batches.id), _batches.name, set(names))
        self.add(row.id for row in rows)

    def batch_ids(self, names: Sequence[BatchKey]) -> tuple[dict[BatchKey, int], dict[BatchKey, int]]:
        """As `identities.batch_ids`. Once a part is stored, rows refused under its name no longer concern others."""
        connection, refusals, parts = self._connection, schema.refusals.c, schema.parts.c
        first_new_part = next_id(connection, schema.parts)
        batches, stored = identities.batch_ids(connection, names)
        if len(stored) < len(batches):
            new_parts = connection.scalars(select(parts.name).where(parts.id >= first_new_part)).all()
            rows = rows_where_in(connection, select(refusals.batch).distinct(), refusals.part, new_parts)
            self.add_by_name(row.batch for row in rows)
        return batches, stored

    def finish(self) -> list[int]:
        """Returns the ids of all batches whose status may have changed."""
        connection = self._connection
        entry = latest_entry(connection)
        was_cache_whole = connection.scalar(_latest_rules()) == rules()
        moved_to = reachable(moves_between(connection))
        linked = [
            *twin_batches(connection, self._facts).values(),
            *(moved_to.get(n, ()) for n in self._facts),
        ]
        self.add(set().union(*linked) - self._facts.keys())
        changed = [(number, entry) for number in sorted(self._facts)]
        insert_rows(connection, schema.changes, ("batch_id", "entry_id"), changed)
        _insert(connection, ((number, entry, own) for number, own in self._batch_facts()))
        if not was_cache_whole:
            add_missing_summaries(connection)
        return batches_changed_since(connection, self._entry_before)

    def _batch_facts(self) -> Iterator[tuple[int, BatchFacts]]:
        # Batches that share their facts are taken together.
        for settled in {id(facts): facts for facts in self._facts.values()}.values():
            batch_ids = sorted(number for number, facts in self._facts.items() if facts is settled)
            if settled is None:
                yield from each_batch_facts(self._connection, batch_ids)
            else:
                batches = load_batches(self._connection, batch_ids)
                found = zip(batches, facts_by_batch(list(batches.values()), settled), strict=True)
                yield from with_linked(self._connection, found)


def add_missing_summaries(connection: Connection) -> None:
    """After an upgrade, or after the cache was emptied. Until then, readers work them out each time."""
    _insert(connection, with_facts(connection, missing_summaries(connection)))


def missing_summaries(connection: Connection, among: Sequence[int] = ()) -> dict[int, int]:
    """By the id of each batch that lacks its row, the entry that last changed it."""
    query = latest_query().where(_cached.rules.is_(None))
    rows = rows_where_in(connection, query, _batches.id, among) if among else connection.execute(query).all()
    return {row.id: row.changed_at for row in rows}


def with_facts(connection: Connection, entries: dict[int, int]) -> Iterator[tuple[int, int, BatchFacts]]:
    return ((n, entries[n], own) for n, own in each_batch_facts(connection, sorted(entries)))


def _insert(connection: Connection, batches: Iterable[tuple[int, int, BatchFacts]]) -> None:
    if rows := summary_rows(connection, batches):
        connection.execute(schema.summaries.insert(), rows)


def summary_rows(
    connection: Connection, batches: Iterable[tuple[int, int, BatchFacts]]
) -> list[dict[str, Any]]:
    """Each batch comes with its id and the entry that last changed it."""
    return [
        {"batch_id": n, "entry_id": entry, **encoded(own.batch, summarise(own), _figures(connection, n, own))}
        for n, entry, own in batches
    ]


def _figures(connection: Connection, batch_id: int, own: BatchFacts) -> bytes:
    """Each row repeats all values, so a large batch that comes in many files has them only in some rows."""
    packed = pack(connection, own)
    if len(packed.values) > _SMALL_BYTES:
        used = connection.scalar(_bytes_used().where(_cached.batch_id == batch_id)) or 0
        if used > _MOST_COPIES * len(packed.values):
            return packed.figures
    return packed.figures + packed.values


@cache
def _bytes_used() -> AnySelect:
    return select(func.sum(func.length(_cached.summary))).where(_cached.rules == rules())


@cache
def _latest_rules() -> AnySelect:
    """Whoever wrote the latest row has left no batch without one under their rules."""
    return select(_cached.rules).order_by(_cached.entry_id.desc(), _cached.rules != rules()).limit(1)
