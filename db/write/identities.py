"""Find the ids of parts, specifications, batches and gears, adding those that are new."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_one, insert_rows, next_id, rows_where_in
from pipeline.core.columns import Array, GearKey
from pipeline.grading.judge import by_limit
from pipeline.parts.plan import InspectionPlan


def part_id(connection: Connection, name: str) -> int:
    found = connection.scalar(select(schema.parts.c.id).where(schema.parts.c.name == name))
    return found or insert_one(connection, schema.parts, name=name)


def specification_ids(
    connection: Connection, plan: InspectionPlan, stage: str = ""
) -> tuple[int, dict[str, int]]:
    """The specification's id, and the id of its limit on each characteristic.

    A specification has one limit for each. So a stage with limits of its own is stored as another, of the same text.
    """
    specification, limits = plan.specification, schema.limits.c
    key, own = f"{specification.sha256} {stage}".rstrip(), plan.stage_limits[stage] if stage else plan.limits
    stored = connection.execute(
        select(limits.specification_id, limits.characteristic, limits.id)
        .join(schema.specifications)
        .where(schema.specifications.c.sha256 == key)
    ).all()
    if stored:
        return stored[0].specification_id, {row.characteristic: row.id for row in stored}
    new_id = insert_one(
        connection,
        schema.specifications,
        part_id=part_id(connection, plan.name),
        revision=plan.part.revision,
        file=specification.file,
        sha256=key,
        text=specification.text,
        table_text=specification.table_text,
    )
    ids = {name: n for n, name in enumerate(own, next_id(connection, schema.limits))}
    fields = ("characteristic", "unit", "lower", "upper", "uncertainty", "formula_step")
    rows = [
        (ids[name], new_id, limit.origin.to_json(), *(getattr(limit, f) for f in fields))
        for name, limit in own.items()
    ]
    insert_rows(connection, schema.limits, ("id", "specification_id", "source", *fields), rows)
    return new_id, ids


def limit_ids(connection: Connection, readings: pd.DataFrame, plans: Mapping[str, InspectionPlan]) -> Array:
    """Of the limit that judges each reading; 0 where its part has no such characteristic."""
    found = np.zeros(len(readings), dtype=np.int64)
    known: dict[tuple[str, str], dict[str, int]] = {}
    for rows, plan, limit in by_limit(readings, plans):
        if (key := (plan.name, limit.stage)) not in known:
            known[key] = specification_ids(connection, plan, limit.stage)[1]
        found[rows] = known[key][limit.characteristic]
    return found


def batch_ids(
    connection: Connection, names: Sequence[tuple[str, str]]
) -> tuple[dict[tuple[str, str], int], dict[tuple[str, str], int]]:
    """The id of each (part, batch); and the same of those that were there before."""
    parts = {part: part_id(connection, part) for part in dict.fromkeys(part for part, _ in names)}
    existing = stored_batch_ids(connection, names)
    ids = dict(existing)
    if missing := [name for name in names if name not in ids]:
        ids.update((name, n) for n, name in enumerate(missing, next_id(connection, schema.batches)))
        rows = [(ids[part, batch], parts[part], batch) for part, batch in missing]
        insert_rows(connection, schema.batches, ("id", "part_id", "name"), rows)
    return ids, existing


def stored_batch_ids(connection: Connection, names: Sequence[tuple[str, str]]) -> dict[tuple[str, str], int]:
    batches = schema.batches.c
    ids: dict[tuple[str, str], int] = {}
    for part in dict.fromkeys(part for part, _ in names):
        query = select(batches.name, batches.id).join(schema.parts).where(schema.parts.c.name == part)
        wanted = [batch for other, batch in names if other == part]
        ids |= {(part, row.name): row.id for row in rows_where_in(connection, query, batches.name, wanted)}
    return ids


def add_gears(
    connection: Connection, keys: Sequence[GearKey], first_id: int, batches: Mapping[tuple[str, str], int]
) -> None:
    rows = ((number, batches[key[:2]], key[2], key[3]) for number, key in enumerate(keys, first_id))
    insert_rows(connection, schema.gears, ("id", "batch_id", "serial", "stage"), rows)
