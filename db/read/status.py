"""The status of stored batches, and which of them an entry may have changed."""

from collections.abc import Collection, Iterable
from functools import cache

from sqlalchemy import Connection, bindparam, select

from db import schema
from db.bulk import AnySelect, next_id, rows_where_in
from db.read.batches import load_batches
from db.read.names import batch_query, find_part, latest_plan, plan_as_of
from db.read.summaries import (
    earlier_inspections,
    earlier_unassigned,
    load_inspections,
    load_summaries,
    load_unassigned,
)
from pipeline.parts.plan import InspectionPlan
from pipeline.record.lost_batches import RENAMED
from pipeline.release.batch import BatchFacts, BatchKey
from pipeline.release.neighbours import similar_batches, statuses
from pipeline.release.status import BatchStatus
from pipeline.release.summary import Summary, summarise
from pipeline.release.switching import Inspection, severities
from pipeline.release.unassigned import Unassigned


class _StoredBatches:
    """The database as `pipeline.release.neighbours.Batches`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        #: Of the batches listed so far.
        self.ids: dict[BatchKey, int] = {}

    def of_parts_or_names(self, parts: Collection[str], names: Collection[str]) -> list[BatchKey]:
        rows = rows_where_in(self._connection, batch_query(), schema.parts.c.name, parts)
        rows += rows_where_in(self._connection, batch_query(), schema.batches.c.name, names)
        found = {(part, name): number for number, part, name, _ in rows}
        self.ids |= found
        return list(found)

    def summaries(self, keys: Collection[BatchKey]) -> dict[BatchKey, Summary]:
        by_id = load_summaries(self._connection, [self.ids[key] for key in keys])
        return {key: by_id[self.ids[key]] for key in keys}

    def inspections(self, part: str) -> dict[BatchKey, Inspection]:
        return {(part, name): found for name, found in load_inspections(self._connection, part).items()}

    def unassigned(self, part: str) -> dict[str, list[Unassigned]]:
        return load_unassigned(self._connection, part)

    def latest_plan(self, part: str) -> InspectionPlan:
        return latest_plan(self._connection, find_part(self._connection, part)[0])


def load_statuses(connection: Connection, batch_ids: Iterable[int]) -> dict[int, BatchStatus]:
    """By rising id."""
    batches = load_batches(connection, set(batch_ids))
    summaries = load_summaries(connection, batches)
    own = [(batch, summaries[number]) for number, batch in batches.items()]
    return dict(zip(batches, statuses(own, _StoredBatches(connection)), strict=True))


def status_of(connection: Connection, own: BatchFacts) -> BatchStatus:
    """For a batch whose facts are loaded already."""
    return statuses([(own.batch, summarise(own))], _StoredBatches(connection))[0]


def latest_entry(connection: Connection) -> int:
    """0 if there is none."""
    return next_id(connection, schema.entries) - 1


def batches_changed_since(connection: Connection, entry: int) -> list[int]:
    """The ids of all batches whose status may differ from what it was after this entry."""
    record = _StoredBatches(connection)
    rows = connection.execute(_changed_query(), {"entry": entry}).all()
    keys = [(part, name) for part, name, *_ in rows]
    changed = set(keys).union(*similar_batches(keys, record).values())
    changed.update(_renamed_to(connection, record, keys))
    for part in {part for part, _ in keys}:
        if _aliases_changed(connection, part, entry):
            names = {name for _, name in record.of_parts_or_names([part], [])}
            changed.update(record.of_parts_or_names([], names))
    for part in {part for part, _, may_switch, _ in rows if may_switch}:
        before = severities(earlier_inspections(connection, part, entry))
        now = severities(load_inspections(connection, part))
        changed.update((part, name) for name in now if now[name] != before.get(name))
    for part in {part for part, _, _, may_be_unassigned in rows if may_be_unassigned}:
        changed.update(_near_changed_unassigned(connection, record, part, entry))
    return sorted(record.ids[key] for key in changed)


def _renamed_to(connection: Connection, record: _StoredBatches, keys: list[BatchKey]) -> list[BatchKey]:
    """The batches under which their files now give their rows."""
    said = schema.statements.c
    query = select(said.batch_id, said.text).where(said.key == RENAMED)
    parts = {record.ids[key]: key[0] for key in keys}
    rows = rows_where_in(connection, query, said.batch_id, parts)
    return [key for number, name in rows if (key := (parts[number], name)) in record.ids]


def _near_changed_unassigned(
    connection: Connection, record: _StoredBatches, part: str, entry: int
) -> list[BatchKey]:
    now = {failure for failures in record.unassigned(part).values() for failure in failures}
    if not (changed := now.symmetric_difference(earlier_unassigned(connection, part, entry))):
        return []
    summaries = record.summaries(record.of_parts_or_names([part], []))
    return [
        key for key, summary in summaries.items() if any(failure.may_be_of(summary) for failure in changed)
    ]


@cache
def _changed_query() -> AnySelect:
    """Part and name of each batch changed after `entry`.

    Then whether it may take part in switching, and whether it may ever have had an unassigned failure.
    """
    changes, cached = schema.changes.c, schema.summaries.c
    is_its_summary = (cached.batch_id == changes.batch_id) & (cached.entry_id == changes.entry_id)
    may_switch = cached.rules.is_(None) | cached.inspection.is_not(None)
    ever = schema.summaries.alias().c
    had_unassigned = select(ever.batch_id).where(
        ever.batch_id == changes.batch_id, ever.unassigned.is_not(None)
    )
    may_be_unassigned = cached.rules.is_(None) | had_unassigned.exists()
    return (
        select(schema.parts.c.name, schema.batches.c.name, may_switch, may_be_unassigned)
        .select_from(
            schema.changes.join(schema.batches).join(schema.parts).outerjoin(schema.summaries, is_its_summary)
        )
        .where(changes.entry_id > bindparam("entry"))
        .distinct()
    )


def _aliases_changed(connection: Connection, part: str, entry: int) -> bool:
    """They decide which other part's batches are similar to any of this part's."""
    earlier = plan_as_of(connection, part, entry)
    latest = plan_as_of(connection, part)
    return bool(earlier and latest and earlier.part.aliases != latest.part.aliases)
