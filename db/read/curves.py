"""Stored raw measurements."""

import json

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import rows_where_in
from pipeline.core.columns import Array
from pipeline.readers.curves import Curve
from pipeline.record.gear_curves import GearCurve

_curves = schema.curves.c


def load_curves(connection: Connection, gear_ids: Array) -> list[GearCurve]:
    """Every curve of the gears, oldest first. `gear` is a position in `gear_ids`."""
    if not len(gear_ids):
        return []
    between = _curves.gear_id.between(int(gear_ids.min()), int(gear_ids.max()))
    owners = np.intersect1d(
        connection.scalars(select(_curves.gear_id).where(between).distinct()).all(), gear_ids
    )
    rows = sorted(rows_where_in(connection, select(schema.curves), _curves.gear_id, map(int, owners)))
    position = {gear: n for n, gear in enumerate(gear_ids.tolist())} if rows else {}
    found = []
    for row in rows:
        positions, values, evaluated, *teeth = json.loads(row.points)
        curve = Curve(
            row.kind,
            row.flank,
            row.tooth,
            np.array(positions),
            np.array(values),
            evaluated and tuple(evaluated),
            teeth=teeth[0] if teeth else 0,
        )
        found.append(GearCurve(position[row.gear_id], row.measured_at, curve, row.entry_id))
    return found
