"""The size of many batches at once, without loading their gears."""

from collections.abc import Sequence

from sqlalchemy import Connection

from db.read.batches import load_batches
from pipeline.release.pieces import pieces_made


def load_pieces(connection: Connection, batch_ids: Sequence[int]) -> list[int | None]:
    """As the batches' status has them, in the order of the ids."""
    batches = load_batches(connection, batch_ids)
    return [pieces_made(batches[number]) for number in batch_ids]
