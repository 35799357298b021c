"""Batches whose facts bear on each other's summaries: see `pipeline.release.elsewhere`."""

from collections.abc import Collection
from functools import cache

from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnySelect, rows_where_in

_touched, _entries, _batches = schema.batch_entries.c, schema.entries.c, schema.batches.c


def twin_batches(connection: Connection, batch_ids: Collection[int]) -> dict[int, set[int]]:
    """By the id of each of these batches that has any, those of its part that have a file with the same bytes."""
    found: dict[int, set[int]] = {}
    for batch_id, twin in rows_where_in(connection, _twin_query(), _touched.batch_id, batch_ids):
        found.setdefault(batch_id, set()).add(twin)
    return found


def moves_between(connection: Connection) -> list[tuple[int, int]]:
    """The ids of the batches from and to which readings have ever been moved."""
    # Each move has two decisions, one after the other.
    halves = connection.scalars(_move_query()).all()
    return list(zip(halves[::2], halves[1::2], strict=True))


@cache
def _move_query() -> AnySelect:
    decisions = schema.decisions.c
    return select(decisions.batch_id).where(decisions.action == "move").order_by(decisions.id)


@cache
def _twin_query() -> AnySelect:
    copy, of_copy, twin = schema.entries.alias(), schema.batch_entries.alias(), schema.batches.alias()
    is_copy = (copy.c.sha256 == _entries.sha256) & (copy.c.file_id != _entries.file_id)
    joined = (
        schema.batch_entries.join(schema.batches)
        .join(schema.entries, _entries.id == _touched.entry_id)
        .join(copy, is_copy)
        .join(of_copy, of_copy.c.entry_id == copy.c.id)
        .join(twin, twin.c.id == of_copy.c.batch_id)
    )
    # With `+ 0`, SQLite starts from the few copies and not from all of the part's batches.
    is_other_batch = (twin.c.part_id + 0 == _batches.part_id) & (twin.c.id != _batches.id)
    are_files = (_entries.kind != "regrade") & (copy.c.kind != "regrade") & (_entries.sha256 != "")
    return (
        select(_touched.batch_id, twin.c.id).select_from(joined).where(are_files, is_other_batch).distinct()
    )
