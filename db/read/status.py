"""The status of stored batches, and which of them an entry may have changed."""

from collections.abc import Collection, Iterable
from functools import cache

from sqlalchemy import Connection, bindparam, select

from db import schema
from db.bulk import AnySelect, rows_where_in
from db.read.batches import load_batches
from db.read.names import batch_query, find_part, latest_plan
from db.read.summaries import earlier_inspections, load_inspections, load_summaries
from pipeline.parts.plan import InspectionPlan
from pipeline.release.batch import BatchFacts, BatchKey
from pipeline.release.neighbours import similar_batches, statuses
from pipeline.release.status import BatchStatus
from pipeline.release.summary import Summary, summarise
from pipeline.release.switching import Inspection, severities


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


@cache
def _changed_query() -> AnySelect:
    cached = schema.summaries.c
    columns = (schema.parts.c.name, schema.batches.c.name, cached.inspection.is_not(None))
    joined = schema.summaries.join(schema.batches).join(schema.parts)
    return select(*columns).select_from(joined).where(cached.entry_id > bindparam("entry")).distinct()


def batches_changed_since(connection: Connection, entry: int) -> list[int]:
    """The ids of all batches whose status may differ from what it was after this entry."""
    rows = connection.execute(_changed_query(), {"entry": entry}).all()
    record = _StoredBatches(connection)
    keys = [(part, name) for part, name, _ in rows]
    changed = set(keys).union(*similar_batches(keys, record).values())
    for part in {part for part, _, takes_part_in_switching in rows if takes_part_in_switching}:
        before = severities(earlier_inspections(connection, part, entry))
        now = severities(load_inspections(connection, part))
        changed.update((part, name) for name in now if now[name] != before.get(name))
    return sorted(record.ids[key] for key in changed)
