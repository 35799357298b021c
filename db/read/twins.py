"""Batches of one part under which the same bytes were stored, as when a file is copied to another batch's folder."""

from collections.abc import Collection
from functools import cache

from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnySelect, rows_where_in

_touched, _entries, _batches = schema.batch_entries.c, schema.entries.c, schema.batches.c


def twin_batches(connection: Connection, batch_ids: Collection[int]) -> dict[int, set[int]]:
    """By the id of each of these batches that has any."""
    found: dict[int, set[int]] = {}
    for batch_id, twin in rows_where_in(connection, _twin_query(), _touched.batch_id, batch_ids):
        found.setdefault(batch_id, set()).add(twin)
    return found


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
    are_files = (_entries.kind == "ingest") & (copy.c.kind == "ingest") & (_entries.sha256 != "")
    return (
        select(_touched.batch_id, twin.c.id).select_from(joined).where(are_files, is_other_batch).distinct()
    )
