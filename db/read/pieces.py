"""The size of many batches at once, without loading their gears."""

from collections.abc import Sequence

from sqlalchemy import Connection

from db import schema
from db.bulk import rows_where_in
from db.read.facts import load_decisions, load_facts
from db.read.names import batch_query
from db.read.status import plans_of_batches, statements_of_batches
from pipeline.release.batch import Batch, evidence_by_batch
from pipeline.release.pieces import pieces_made


def load_pieces(connection: Connection, batch_ids: Sequence[int]) -> list[int | None]:
    """As the batches' status has them, in the order of the ids."""
    if not batch_ids:
        return []
    ids = sorted(batch_ids)
    rows = rows_where_in(connection, batch_query(), schema.batches.c.id, ids)
    plans, statements = plans_of_batches(connection, ids)[0], statements_of_batches(connection, ids)
    batches = [Batch(r.part, r.name, plans[r.id], statements=statements.get(r.id, ())) for r in rows]
    facts = load_facts(connection, [], [], load_decisions(connection, (row.name for row in rows))).facts
    made = {r.id: pieces_made(e) for r, e in zip(rows, evidence_by_batch(batches, facts, ()), strict=True)}
    return [made[number] for number in batch_ids]
