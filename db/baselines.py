"""Frozen baselines. The latest row of a part holds; an empty one thaws it."""

import json

from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_one, now
from pipeline.spc.trend import Baselines


def store_baselines(connection: Connection, part_id: int, baselines: Baselines | None) -> None:
    data = json.dumps(baselines.to_data()) if baselines else ""
    insert_one(connection, schema.baselines, part_id=part_id, stored_at=now(), data=data)


def frozen_baselines(connection: Connection, part_id: int) -> Baselines | None:
    rows = schema.baselines.c
    row = connection.execute(
        select(schema.baselines).where(rows.part_id == part_id).order_by(rows.id.desc()).limit(1)
    ).first()
    return Baselines.from_data(json.loads(row.data), row.stored_at) if row and row.data else None
