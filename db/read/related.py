"""The stored facts that a file could change or repeat."""

from collections.abc import Mapping, Sequence

import pandas as pd
from sqlalchemy import Connection, func, or_, select

from db import schema
from db.bulk import AnyRow, rows_where_in
from db.read.facts import StoredFacts, load_decisions, load_facts
from db.read.names import gear_query
from db.read.previous import PreviousIngest
from db.read.remarks import remark_query, stored_remarks
from pipeline.core import columns
from pipeline.grading.files import GradedFile
from pipeline.record.facts import Arrival
from pipeline.record.serials import needs_whole_batch

_gears, _entries = schema.gears.c, schema.entries.c
#: Beyond this many serials, loading their whole batch is quicker than asking for each.
_FEW_SERIALS = 200


def related_facts(
    connection: Connection,
    graded: GradedFile,
    arrival: Arrival,
    batches: Mapping[tuple[str, str], int],
    earlier_batches: Sequence[int],
) -> StoredFacts:
    """`batches` are the file's batches that were stored before, and `earlier_batches` its previous version's."""
    serials: dict[int, set[str]] = {number: set() for number in batches.values()}
    for key in [*graded.gears[0], *(remark.gear_key for remark in graded.remarks)] if batches else ():
        if key[:2] in batches:
            serials[batches[key[:2]]].add(key[2].lstrip("0"))
    is_whole = bool(batches) and needs_whole_batch(graded)
    whole = {
        *earlier_batches,
        *(number for number, named in serials.items() if is_whole or len(named) > _FEW_SERIALS),
    }
    gears: list[AnyRow] = rows_where_in(connection, gear_query(), _gears.batch_id, sorted(whole))
    for number in serials.keys() - whole:
        named = func.ltrim(_gears.serial, "0").in_(sorted(serials[number]))
        gears += connection.execute(gear_query().where(_gears.batch_id == number, named))

    names = sorted(
        {*(name for _, name in graded.batches), *(r.batch for r in graded.remarks), *(g.batch for g in gears)}
        - {""}
    )
    same_file = select(_entries.id).where(
        or_(_entries.file_id == arrival.file_id, _entries.sha256 == (graded.source.sha256 or "-"))
    )
    remarks = stored_remarks(
        [
            *connection.execute(remark_query().where(schema.refusals.c.entry_id.in_(same_file))),
            *rows_where_in(connection, remark_query(), schema.refusals.c.batch, names),
        ]
    )
    decisions = (
        load_decisions(connection, [*names, *(s.remark.batch for s in remarks)]) if gears or remarks else []
    )
    return load_facts(connection, sorted(gears), remarks, decisions, [arrival.file_id])


def first_read(connection: Connection, previous: PreviousIngest) -> pd.DataFrame:
    """The readings that the first entry of these bytes brought."""
    entry = previous.same_bytes[0].id
    of_entry = select(schema.batch_entries.c.batch_id).where(schema.batch_entries.c.entry_id == entry)
    gears = connection.execute(gear_query().where(_gears.batch_id.in_(of_entry)).order_by(_gears.id)).all()
    readings = load_facts(connection, gears).facts.readings
    return columns.select(readings, readings["entry"].to_numpy() == entry)
