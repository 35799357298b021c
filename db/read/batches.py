"""Load all the facts about given batches."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnySelect, rows_where_in
from db.read.facts import load_decisions, load_facts
from db.read.linked import moves_between, twin_batches
from db.read.names import batch_query, gear_query, part_names, plans_by_id
from db.read.remarks import load_remarks
from pipeline.parts.plan import InspectionPlan
from pipeline.record.counting import Settled, what_counts
from pipeline.record.decisions import Decision
from pipeline.record.facts import StoredRemark
from pipeline.release.batch import Batch, BatchFacts, BatchKey, Statement, facts_by_batch, remarks_by_batch
from pipeline.release.elsewhere import reachable, with_related

_touched, _entries = schema.batch_entries.c, schema.entries.c
#: Memory stays bounded however many batches are asked for.
_BATCHES_AT_ONCE = 100


def load_batches(connection: Connection, batch_ids: Collection[int]) -> dict[int, Batch]:
    """By rising id, without their readings."""
    return _load(connection, batch_ids)[0] if batch_ids else {}


def load_batch_facts(connection: Connection, batch_ids: Collection[int]) -> dict[int, BatchFacts]:
    """By rising id. They share one `Facts`, which holds these batches and no others."""
    found = _load_facts(connection, batch_ids)
    return dict(with_linked(connection, found.items()))


def with_linked(
    connection: Connection, batches: Iterable[tuple[int, BatchFacts]]
) -> Iterator[tuple[int, BatchFacts]]:
    """Each batch with its id, and now with what other batches show about its readings."""
    by_id = dict(batches)
    twins = twin_batches(connection, by_id)
    has_moves = any(own.batch.decided("move") for own in by_id.values())
    sources = reachable((to, source) for source, to in moves_between(connection)) if has_moves else {}
    lacking = set().union(*twins.values(), *(sources.get(number, ()) for number in by_id)) - by_id.keys()
    others = by_id | (_load_facts(connection, lacking) if lacking else {})
    for number, own in by_id.items():
        if number in twins or number in sources:
            own = with_related(
                own,
                [others[n] for n in sorted(twins.get(number, ()))],
                [others[n] for n in sources.get(number, ())],
            )
        yield number, own


def _load_facts(connection: Connection, batch_ids: Collection[int]) -> dict[int, BatchFacts]:
    batches, remarks, decisions = _load(connection, batch_ids)
    gears = sorted(rows_where_in(connection, gear_query(), schema.gears.c.batch_id, batch_ids))
    facts = load_facts(connection, gears, remarks, decisions)
    found = facts_by_batch(list(batches.values()), Settled(facts, what_counts(facts)))
    return dict(zip(batches, found, strict=True))


def each_batch_facts(connection: Connection, batch_ids: Sequence[int]) -> Iterator[tuple[int, BatchFacts]]:
    """For any number of batches."""
    for start in range(0, len(batch_ids), _BATCHES_AT_ONCE):
        yield from load_batch_facts(connection, batch_ids[start : start + _BATCHES_AT_ONCE]).items()


def _load(
    connection: Connection, batch_ids: Collection[int]
) -> tuple[dict[int, Batch], list[StoredRemark], list[Decision]]:
    """The batches, and all remarks and decisions under their names, those of other parts too."""
    rows = sorted(rows_where_in(connection, batch_query(), schema.batches.c.id, batch_ids))
    keys = {row.id: (row.part, row.name) for row in rows}
    names = {row.name for row in rows}
    remarks = load_remarks(connection, names)
    by_batch = remarks_by_batch(remarks, keys.values(), set(part_names(connection)) if remarks else ())
    decisions = load_decisions(connection, names)
    decided: dict[BatchKey, list[Decision]] = {}
    for decision in decisions:
        decided.setdefault((decision.part, decision.batch), []).append(decision)
    plans, first_stored_at = _plans_and_times(connection, batch_ids)
    statements = _statements(connection, batch_ids)
    batches = {
        number: Batch(
            *key,
            plans=plans[number],
            statements=statements.get(number, ()),
            remarks=by_batch[key],
            decisions=decided.get(key, ()),
            first_stored_at=first_stored_at[number],
        )
        for number, key in keys.items()
    }
    return batches, remarks, decisions


@cache
def _plan_query() -> AnySelect:
    last_used = func.max(_touched.entry_id)
    return (
        select(last_used, _touched.batch_id, _touched.specification_id, func.min(_entries.stored_at))
        .join(schema.entries)
        .group_by(_touched.batch_id, _touched.specification_id)
    )


def _plans_and_times(
    connection: Connection, batch_ids: Collection[int]
) -> tuple[dict[int, list[InspectionPlan]], dict[int, float]]:
    """Per batch id: its plans in the order of their last use, and when it was first stored."""
    rows = sorted(rows_where_in(connection, _plan_query(), _touched.batch_id, batch_ids))
    known = plans_by_id(connection, (row.specification_id for row in rows))
    plans: dict[int, list[InspectionPlan]] = {}
    times: dict[int, float] = {}
    for _, batch_id, specification_id, stored_at in rows:
        plans.setdefault(batch_id, []).append(known[specification_id])
        time = datetime.fromisoformat(stored_at).timestamp() * 1e6
        times[batch_id] = min(time, times.get(batch_id, time))
    return plans, times


@cache
def _statement_query() -> AnySelect:
    return select(schema.statements, _entries.file_id).join(schema.entries)


def _statements(connection: Connection, batch_ids: Collection[int]) -> dict[int, list[Statement]]:
    found: dict[int, list[Statement]] = {}
    for row in sorted(rows_where_in(connection, _statement_query(), schema.statements.c.batch_id, batch_ids)):
        found.setdefault(row.batch_id, []).append(Statement(row.entry_id, row.file_id, row.key, row.text))
    return found
