"""Keep the cache of inspections in step with the record."""

from collections.abc import Collection
from datetime import datetime

import numpy as np
from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import append_rows, rows_where_in
from db.read.inspections import latest_inspections, load_severities
from db.read.names import batch_query, plans_by_id
from db.read.status import load_evidence
from db.read.stored import current_numbers
from db.write.identities import specification_ids
from pipeline.parts.model import Part
from pipeline.record.facts import State
from pipeline.release.status import batch_status
from pipeline.release.switching import inspected_at, inspection_of
from pipeline.standards.sampling import ISO

_touched = schema.batch_entries.c


def update_inspections(connection: Connection, batch_ids: Collection[int]) -> list[int]:
    """Call it after any change to these batches. Returns the batches whose severity has changed with them."""
    query = select(_touched.batch_id, _touched.specification_id).distinct()
    used = rows_where_in(connection, query, _touched.batch_id, batch_ids)
    plans = plans_by_id(connection, (row.specification_id for row in used))
    sampled = sorted({row.batch_id for row in used if plans[row.specification_id].part.release.plan == ISO})
    by_part: dict[int, list[int]] = {}
    for row in sorted(rows_where_in(connection, batch_query(), schema.batches.c.id, sampled)):
        by_part.setdefault(row.part_id, []).append(row.id)
    return [number for part_id, ids in by_part.items() for number in _update(connection, part_id, ids)]


def _update(connection: Connection, part_id: int, batch_ids: list[int]) -> list[int]:
    before = load_severities(connection, part_id)
    stored = {tuple(row[1:]) for row in latest_inspections(connection, part_id)}
    rows = []
    for number, evidence in zip(batch_ids, load_evidence(connection, batch_ids)[1], strict=True):
        specification = specification_ids(connection, evidence.batch.plan)[0]
        row = (
            number,
            specification,
            _time_of(connection, number, evidence.batch.plan.part),
            *inspection_of(evidence, batch_status(evidence))[1:],
        )
        rows += [row] * (row not in stored)
    if not rows:
        return []
    append_rows(connection, schema.inspections, rows)
    return [n for n, severity in load_severities(connection, part_id).items() if before.get(n) != severity]


def _time_of(connection: Connection, batch_id: int, part: Part) -> int:
    """In microseconds. A batch without times counts from when it was first stored."""
    gears = connection.execute(
        select(schema.gears.c.id, schema.gears.c.stage).where(schema.gears.c.batch_id == batch_id)
    )
    ids = np.array(sorted(number for number, stage in gears if part.decides_at(stage)), dtype=np.int64)
    readings = current_numbers(connection, ids, ["context_id", "measured_at"])
    if (at := inspected_at(readings["measured_at"][readings["state"] == State.CURRENT])) is not None:
        return int(at)
    stored_at = (
        select(func.min(schema.entries.c.stored_at))
        .join(schema.batch_entries)
        .where(_touched.batch_id == batch_id)
    )
    return int(datetime.fromisoformat(str(connection.scalar(stored_at))).timestamp() * 1e6)
