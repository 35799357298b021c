"""The rows that files, regrades and decisions all write."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import Connection

from db import schema
from db.bulk import insert_numbers, insert_one, insert_rows, now
from db.read.stored import NUMBERS_PER_GEAR
from db.write.identities import specification_ids
from pipeline.core.columns import Array
from pipeline.core.version import __version__
from pipeline.grading.files import GradedFile
from pipeline.record.counting import Counted
from pipeline.record.facts import Facts, StoredRemark

_REMARK_FIELDS = (
    "line",
    "sheet",
    "part",
    "batch",
    "serial",
    "stage",
    "name",
    "characteristic",
    "flank",
    "value",
    "has_gear",
)


def add_entry(
    connection: Connection,
    kind: str,
    graded: GradedFile,
    readings: int,
    file_id: int,
    batch_ids: Iterable[int] = (),
) -> int:
    source = graded.source
    return insert_one(
        connection,
        schema.entries,
        kind=kind,
        file=source.name,
        path=source.path,
        sha256=source.sha256,
        size=source.size,
        setup_sha256=graded.setup,
        format=graded.format,
        version=__version__,
        stored_at=now(),
        readings=readings,
        refused=len(graded.refusals),
        file_id=file_id,
        batch_ids=json.dumps(sorted(batch_ids)),
    )


def about_readings(ids: Array, entry: int) -> dict[str, Array | int]:
    """The key columns of rows about the readings with these ids."""
    return {"gear_id": ids // NUMBERS_PER_GEAR, "number": ids % NUMBERS_PER_GEAR, "entry_id": entry}


def add_remarks(connection: Connection, remarks: Sequence[StoredRemark]) -> None:
    def whole(number: float | None) -> int | None:
        return None if number is None else int(number)

    rows = [
        (
            *(
                number,
                entry,
                r.kind.value,
                r.message.to_json(),
                r.digest,
                whole(r.measured_at),
                whole(r.utc_offset_min),
            ),
            *(getattr(r, name) for name in _REMARK_FIELDS),
        )
        for number, r, entry, *_ in remarks
    ]
    names = (
        "id",
        "entry_id",
        "kind",
        "reason",
        "fingerprint",
        "measured_at",
        "utc_offset_min",
        *_REMARK_FIELDS,
    )
    insert_rows(connection, schema.refusals, names, rows)


def add_outcome(
    connection: Connection,
    entry: int,
    facts: Facts,
    counted: Counted,
    ids: tuple[Array, Array],
    scope: tuple[Array, Array],
    earlier_remarks: Sequence[StoredRemark],
) -> Array:
    """Store what counts, where it differs from what was stored. Returns a mask of the gears given a verdict.

    `ids` are those of the gears and of the readings. `scope` has two masks of gears: those that may change, and
    those that get a verdict even if nothing of theirs did. The others keep theirs, whatever today's rule says.
    """
    (gear_ids, reading_ids), (may_change, judged), gear = ids, scope, facts.column("gear")
    flipped = (counted.states != facts.column("state")) & may_change[gear]
    rows = about_readings(reading_ids[flipped], entry) | {"superseded": counted.states[flipped]}
    insert_numbers(connection, schema.supersessions, rows)
    judged = judged | (may_change & (counted.verdicts != facts.verdicts))
    judged[gear[flipped]] = True

    before, standing, states = {s.id: s for s in earlier_remarks}, {s.id for s in counted.standing}, []
    for stored in facts.remarks:
        owner = facts.place_of_gear[stored.remark.gear_key] if stored.remark.has_gear else None
        is_judged_now = stored.remark.is_refusal and (owner is None or may_change[owner])
        after = stored._replace(stands=stored.id in standing) if is_judged_now else stored
        if after != before.get(stored.id, stored):
            states.append((stored.id, entry, after.dropped_at, after.corrected, after.stands))
            if owner is not None and after.stands != stored.stands:
                judged[owner] = True
    insert_rows(
        connection, schema.refusal_states, [column.name for column in schema.refusal_states.c], states
    )

    places, index = np.unique(facts.plan_of_gear[judged], return_inverse=True)
    specifications = np.array(
        [specification_ids(connection, facts.plans[place])[0] for place in places.tolist()]
    )
    verdicts = {"gear_id": gear_ids[judged], "entry_id": entry, "verdict": counted.verdicts[judged]}
    insert_numbers(connection, schema.gear_verdicts, verdicts | {"specification_id": specifications[index]})
    return np.asarray(judged)
