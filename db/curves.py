"""Store and load raw measurements."""

import json
from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_rows, next_id, rows_where_in
from pipeline.columns import Array
from pipeline.grading.gear_curves import GearCurve, latest_curves
from pipeline.readers.curves import Curve, eccentricity

_curves = schema.curves.c


def add_curves(connection: Connection, entry: int, gear_ids: Array, curves: Sequence[GearCurve]) -> bool:
    """Add those not held yet; tell whether there were any."""
    owners = sorted({int(gear_ids[found.gear]) for found in curves})
    query = select(_curves.gear_id, _curves.digest, _curves.measured_at)
    held = {tuple(row) for row in rows_where_in(connection, query, _curves.gear_id, owners)}
    rows = []
    for gear, measured_at, curve in curves:
        key = (int(gear_ids[gear]), curve.digest, measured_at)
        if key not in held:
            points = json.dumps(
                [curve.positions.tolist(), curve.values.tolist(), curve.evaluated], separators=(",", ":")
            )
            size = eccentricity(curve.values)[0] if curve.kind == "runout" else None
            rows.append((entry, *key, curve.kind, curve.flank, curve.tooth, points, size))
    if rows:
        names = (
            "id",
            "entry_id",
            "gear_id",
            "digest",
            "measured_at",
            "kind",
            "flank",
            "tooth",
            "points",
            "eccentricity_um",
        )
        insert_rows(
            connection,
            schema.curves,
            names,
            [(n, *row) for n, row in enumerate(rows, next_id(connection, schema.curves))],
        )
    return bool(rows)


def load_curves(connection: Connection, gear_ids: Array) -> list[GearCurve]:
    """The curves of each gear's latest measurement. `gear` is a position in `gear_ids`."""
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
        positions, values, evaluated = json.loads(row.points)
        curve = Curve(
            row.kind,
            row.flank,
            row.tooth,
            np.array(positions),
            np.array(values),
            evaluated and tuple(evaluated),
        )
        found.append(GearCurve(position[row.gear_id], row.measured_at, curve))
    return latest_curves(found)
