"""The stored inspections of a part's batches, and the severity that follows for each."""

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnyRow
from db.read.names import plans_by_id
from pipeline.release.switching import Inspection, severities

_inspections, _batches = schema.inspections.c, schema.batches.c


def latest_inspections(connection: Connection, part_id: int) -> list[AnyRow]:
    """One for each batch that has any, in the order of time."""
    earlier = schema.inspections.alias().c
    latest = select(func.max(earlier.id)).where(earlier.batch_id == _batches.id).scalar_subquery()
    query = select(schema.inspections).join_from(
        schema.batches, schema.inspections, _inspections.id == latest
    )
    return list(
        connection.execute(
            query.where(_batches.part_id == part_id).order_by(_inspections.inspected_at, _batches.id)
        )
    )


def load_severities(connection: Connection, part_id: int) -> dict[int, str]:
    """By batch id."""
    rows = latest_inspections(connection, part_id)
    plans = plans_by_id(connection, (row.specification_id for row in rows))
    inspections = (Inspection(plans[row.specification_id].part.release, *row[4:]) for row in rows)
    return dict(zip((row.batch_id for row in rows), severities(inspections), strict=True))
