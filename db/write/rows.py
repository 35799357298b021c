"""The rows that files, regrades and decisions all write."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import Connection

from db import schema
from db.bulk import insert_numbers, insert_rows, next_id, now
from db.read.remarks import PLAIN_FIELDS
from db.write.identities import specification_ids
from pipeline.core.columns import SEARCHED_TRACE, Array
from pipeline.core.version import __version__
from pipeline.grading.files import GradedFile
from pipeline.record.facts import NUMBERS_PER_GEAR, Facts, StoredRemark


def add_entry(
    connection: Connection,
    kind: str,
    graded: GradedFile,
    readings: int,
    file_id: int,
    batch_ids: Iterable[int] = (),
) -> int:
    return add_entries(connection, [entry_row(kind, graded, readings, file_id, batch_ids)])


def add_entries(connection: Connection, rows: Sequence[dict[str, object]]) -> int:
    """Returns the id of the first."""
    first = next_id(connection, schema.entries)
    connection.execute(schema.entries.insert(), [{"id": n, **row} for n, row in enumerate(rows, first)])
    return first


def entry_row(
    kind: str, graded: GradedFile, readings: int, file_id: int, batch_ids: Iterable[int]
) -> dict[str, object]:
    source = graded.source
    return {
        "kind": kind,
        "file": source.name,
        "path": source.path,
        "sha256": source.sha256,
        "size": source.size,
        "setup_sha256": graded.setup,
        "format": graded.format,
        "version": __version__,
        "stored_at": now(),
        "readings": readings,
        "refused": len(graded.refusals),
        "file_id": file_id,
        "batch_ids": json.dumps(sorted(batch_ids)),
        "described_by": graded.described_by or None,
        "uploaded_with": graded.uploader.way_in or None,
        "uploaded_by": graded.uploader.name or None,
    }


def about_readings(ids: Array, entry: int) -> dict[str, Array | int]:
    """The key columns of rows about the readings with these ids."""
    return {"gear_id": ids // NUMBERS_PER_GEAR, "number": ids % NUMBERS_PER_GEAR, "entry_id": entry}


def add_remarks(connection: Connection, remarks: Sequence[StoredRemark]) -> None:
    rows = [_remark_row(stored) for stored in remarks]
    if rows:
        insert_rows(connection, schema.refusals, list(rows[0]), [tuple(row.values()) for row in rows])


def _remark_row(stored: StoredRemark) -> dict[str, object]:
    remark = stored.remark
    return {
        "id": stored.id,
        "entry_id": stored.entry,
        "kind": remark.kind.value,
        "reason": remark.message.to_json(),
        "fingerprint": remark.digest,
        "flank": remark.flank,
        "measured_at": None if remark.measured_at is None else int(remark.measured_at),
        "utc_offset_min": None if remark.utc_offset_min is None else int(remark.utc_offset_min),
        **{name: getattr(remark, name) for name in PLAIN_FIELDS},
        **{name: getattr(remark, name) or None for name in SEARCHED_TRACE},
    }


def add_outcome(
    connection: Connection,
    entry: int,
    unsettled: Facts,
    settled: Facts,
    stored_remarks: Sequence[StoredRemark],
    judged: Array | None = None,
) -> Array:
    """Store what settling the facts has changed. Returns a mask of the gears that got a verdict.

    `judged` is a mask of the gears that get one even if nothing of theirs has changed.
    """
    flipped = settled.column("state") != unsettled.column("state")
    rows = about_readings(settled.column("id")[flipped], entry)
    insert_numbers(connection, schema.supersessions, rows | {"superseded": settled.column("state")[flipped]})

    as_stored = {stored.id: stored for stored in [*unsettled.remarks, *stored_remarks]}
    changed = [stored for stored in settled.remarks if stored != as_stored[stored.id]]
    states = [(stored.id, entry, stored.dropped_at, stored.corrected, stored.stands) for stored in changed]
    insert_rows(
        connection, schema.refusal_states, [column.name for column in schema.refusal_states.c], states
    )

    turned = (stored.remark for stored in changed if stored.stands != as_stored[stored.id].stands)
    gears = settled.gears_with(flipped, turned) | (settled.verdicts != unsettled.verdicts)
    if judged is not None:
        gears |= judged
    add_gear_verdicts(connection, np.full(len(gears), entry), settled, gears)
    return np.asarray(gears)


def add_gear_verdicts(connection: Connection, entry_of_gear: Array, settled: Facts, gears: Array) -> None:
    """Of the gears in this mask."""
    places, index = np.unique(settled.plan_of_gear[gears], return_inverse=True)
    specifications = np.array(
        [specification_ids(connection, settled.plans[place])[0] for place in places.tolist()]
    )
    verdicts = {
        "gear_id": settled.gear_ids[gears],
        "entry_id": entry_of_gear[gears],
        "verdict": settled.verdicts[gears],
        "specification_id": specifications[index],
    }
    insert_numbers(connection, schema.gear_verdicts, verdicts)
