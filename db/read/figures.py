"""Each batch's `Figures` and `Values`: from the cache of summaries, or from its facts where that lacks them."""

import hashlib
import json
import zlib
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db.read.batches import each_batch_facts
from db.read.names import rebuilt_limits
from db.read.stored import current_numbers, reading_ids
from db.read.summaries import cached_bytes
from pipeline.core.columns import coded, map_text
from pipeline.record.figures import Figures, GearGroup, ReadingGroup, Values, figures_of
from pipeline.release.batch import BatchFacts
from pipeline.spc.series import set_up_of

_GEAR, _VALUE = np.dtype("<i4"), np.dtype("<f8")
#: Packed values that the cache lacked, by their digest, so that none can be out of date.
_REMEMBERED: dict[str, bytes] = {}
_MOST_REMEMBERED = 5_000


class Packed(NamedTuple):
    """Compressed streams. In the cache they follow that of the summary, and `values` may be left out."""

    figures: bytes
    values: bytes


def pack(connection: Connection, own: BatchFacts) -> Packed:
    set_ups = _set_ups(connection, own)
    figures, values = figures_of(own.facts, own.gears, own.readings, set_ups, own.batch.first_stored_at)
    numbers = zlib.compress(values.values.astype(_VALUE).tobytes() + values.gears.astype(_GEAR).tobytes(), 1)
    head = json.dumps([figures.readings, figures.gears, hashlib.sha256(numbers).hexdigest()[:24]])
    return Packed(zlib.compress(head.encode(), 1), numbers)


def load_figures(connection: Connection, batch_ids: Collection[int]) -> dict[int, Figures]:
    return {number: found.figures for number, found in _load(connection, batch_ids).items()}


def load_values(connection: Connection, batch_ids: Sequence[int]) -> list[tuple[Figures, Values]]:
    """In the order given."""
    found = _load(connection, batch_ids)
    lacking = [number for number, one in found.items() if not one.packed_values]
    for number, own in each_batch_facts(connection, lacking):
        fresh = found[number] = _unpacked(b"".join(pack(connection, own)))
        if len(_REMEMBERED) >= _MOST_REMEMBERED:
            _REMEMBERED.clear()
        _REMEMBERED[fresh.digest] = fresh.packed_values
    return [(found[number].figures, _values(found[number].packed_values)) for number in batch_ids]


class _Found(NamedTuple):
    figures: Figures
    digest: str
    packed_values: bytes


def _load(connection: Connection, batch_ids: Collection[int]) -> dict[int, _Found]:
    cached = cached_bytes(connection, batch_ids)
    found = {number: _first_stream(data)[1] for number, data in cached.items() if data}
    missing = each_batch_facts(connection, [number for number, data in cached.items() if not data])
    found |= {number: b"".join(pack(connection, own)) for number, own in missing}
    return {number: _unpacked(data) for number, data in found.items()}


def _unpacked(data: bytes) -> _Found:
    head, packed_values = _first_stream(data)
    readings, gears, digest = json.loads(head)
    figures = Figures([ReadingGroup(*row) for row in readings], [GearGroup(*row) for row in gears])
    return _Found(figures, digest, packed_values or _REMEMBERED.get(digest, b""))


def _values(packed: bytes) -> Values:
    data = zlib.decompress(packed)
    count = len(data) // (_VALUE.itemsize + _GEAR.itemsize)
    return Values(np.frombuffer(data[count * _VALUE.itemsize :], _GEAR), np.frombuffer(data, _VALUE, count))


def _first_stream(data: bytes) -> tuple[bytes, bytes]:
    """Unpacked, and the bytes that follow it."""
    stream = zlib.decompressobj()
    return stream.decompress(data), stream.unused_data


def _set_ups(connection: Connection, own: BatchFacts) -> pd.Categorical:
    """Of each reading, by the part file that judged it."""
    *others, latest = (
        {name: set_up_of(limit) for name, limit in plan.limits.items()} for plan in own.batch.plans
    )
    if all(other == latest for other in others) and not own.batch.decided("move"):
        return map_text(own.text("characteristic"), lambda name: latest.get(name, ""))
    stored = current_numbers(connection, np.sort(own.facts.gear_ids[own.gears]), ["limit_id", "context_id"])
    limit_ids = stored["limit_id"][np.searchsorted(reading_ids(stored), own.column("id"))]
    index, distinct = pd.factorize(limit_ids.astype(np.int64))
    limits = rebuilt_limits(connection, distinct)
    return coded(index, [set_up_of(limits[number]) for number in distinct.tolist()])
