"""A batch's latest values of one characteristic, for the bench's run chart."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.read.names import gear_query, gears_of
from db.read.stored import load_readings
from pipeline.core.columns import is_text, look_up
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.grading.typed import Check
from pipeline.record.facts import State

_SHOWN = 30


class RunPoint(NamedTuple):
    serial: str
    value: float
    decimals: int
    verdict: str


def load_run(connection: Connection, batch_id: int, stage: str, check: Check) -> list[RunPoint]:
    """Those that count, in the order in which they were stored."""
    gears, stored = schema.gears.c, schema.readings.c
    latest = (
        select(stored.context_id)
        .join(schema.limits)
        .where(stored.gear_id == gears.id, schema.limits.c.characteristic == check.characteristic)
        .order_by(stored.number.desc())
        .limit(1)
        .scalar_subquery()
    )
    query = gear_query().where(gears.batch_id == batch_id, gears.stage == stage, latest.is_not(None))
    ids, keys = gears_of(
        connection.execute(query.order_by(latest.desc(), gears.id.desc()).limit(_SHOWN)).all()
    )
    if not keys:
        return []
    readings = load_readings(connection, ids, keys)
    readings = readings[
        is_text(readings["characteristic"], check.characteristic)
        & look_up(readings["flank"], lambda flank: check.flank in ("", flank))
        & np.asarray(readings["state"] == State.CURRENT)
    ]
    rows = readings.sort_values(["entry", "id"]).tail(_SHOWN)
    return [
        RunPoint(keys[gear][2], value, max(decimals, 0), VERDICT_NAMES[verdict])
        for gear, value, decimals, verdict in zip(
            *(rows[name].tolist() for name in ("gear", "value", "decimals", "verdict")), strict=True
        )
    ]
