"""The serials that a batch has ever had."""

from sqlalchemy import Connection, select

from db import schema
from db.read.names import find_batch, find_part
from pipeline.core.vocabulary import tidy

_gears, _refusals = schema.gears.c, schema.refusals.c


def serials_as_stored(connection: Connection, part: str, batch: str) -> tuple[str, ...]:
    """The earliest first. Voided and moved gears are among them, so that no decision renames another gear."""
    measured = select(_gears.serial).where(_gears.batch_id == find_batch(connection, part, batch))
    refused = select(_refusals.serial).where(
        _refusals.part == find_part(connection, part)[1], _refusals.batch == tidy(batch)
    )
    return (
        *connection.scalars(measured.order_by(_gears.id)),
        *connection.scalars(refused.order_by(_refusals.id)),
    )
