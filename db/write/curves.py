"""Store raw measurements."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_rows, next_id, rows_where_in
from pipeline.core.columns import Array
from pipeline.record.gear_curves import GearCurve

_curves = schema.curves.c


def add_curves(connection: Connection, entry: int, gear_ids: Array, curves: Sequence[GearCurve]) -> bool:
    """Add those not stored yet; tell whether there were any."""
    owners = sorted({int(gear_ids[found.gear]) for found in curves})
    query = select(_curves.gear_id, _curves.digest, _curves.measured_at)
    stored = {tuple(row) for row in rows_where_in(connection, query, _curves.gear_id, owners)}
    rows = []
    for gear, measured_at, curve, _ in curves:
        key = (int(gear_ids[gear]), curve.digest, measured_at)
        if key not in stored:
            points = json.dumps(
                [curve.positions.tolist(), curve.values.tolist(), curve.evaluated, curve.teeth],
                separators=(",", ":"),
            )
            size = both[0] if (both := curve.eccentricity) else None
            rows.append((entry, *key, curve.kind, curve.flank, curve.tooth, points, size))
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
    if rows:
        insert_rows(
            connection,
            schema.curves,
            names,
            [(n, *row) for n, row in enumerate(rows, next_id(connection, schema.curves))],
        )
    return bool(rows)
