"""The stored facts that a file could change or repeat."""

from collections.abc import Mapping
from functools import cache

from sqlalchemy import Connection, bindparam, or_, select

from db import schema
from db.bulk import AnySelect, rows_where_in
from db.read.facts import load_decisions, load_facts
from db.read.names import gear_query
from db.read.remarks import load_remarks, remark_query, stored_remarks
from pipeline.core.serials import plain_serial
from pipeline.grading.files import GradedFile
from pipeline.record.facts import Arrival, Facts
from pipeline.record.serials import serials_concerned
from pipeline.release.batch import BatchKey

_gears, _entries = schema.gears.c, schema.entries.c


def related_facts(
    connection: Connection,
    graded: GradedFile,
    arrival: Arrival,
    stored_batches: Mapping[BatchKey, int],
    earlier_batches: Mapping[BatchKey, int],
) -> tuple[Facts, set[int]]:
    """The facts, and the ids of the batches of which they hold only some gears.

    `stored_batches` are the file's batches that were there before, and `earlier_batches` its previous version's.
    """
    wanted = serials_concerned(graded) if stored_batches else {}
    wanted |= dict.fromkeys(earlier_batches)
    batch_ids = {**stored_batches, **earlier_batches}
    gears, in_part = [], set()
    for gear in rows_where_in(connection, gear_query(), _gears.batch_id, batch_ids.values()):
        _, part, batch, serial, _ = gear
        serials = wanted[part, batch]
        if serials is None or plain_serial(serial) in serials:
            gears.append(gear)
        else:
            in_part.add(batch_ids[part, batch])

    names = {name for _, name in (*graded.batches, *earlier_batches)} | {
        r.batch for r in graded.remarks if r.batch
    }
    given = {"file_id": arrival.file_id, "sha256": graded.source.sha256 or "-"}
    of_file = stored_remarks(connection.execute(_remarks_of_file(), given))
    by_id = {stored.id: stored for stored in (*of_file, *load_remarks(connection, names))}
    remarks = [by_id[number] for number in sorted(by_id)]
    names.update(stored.remark.batch for stored in remarks)
    decisions = load_decisions(connection, names) if gears or remarks else []
    return load_facts(connection, sorted(gears), remarks, decisions, [arrival.file_id]), in_part


@cache
def _remarks_of_file() -> AnySelect:
    """Of its versions, and of other files with the same bytes."""
    is_same = or_(_entries.file_id == bindparam("file_id"), _entries.sha256 == bindparam("sha256"))
    return remark_query().where(schema.refusals.c.entry_id.in_(select(_entries.id).where(is_same)))
