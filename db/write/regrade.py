"""Store a new judgement of stored readings. The earlier one stays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db import schema
from db.bulk import insert_numbers, insert_one
from db.read import queries
from db.read.stored import held_refusals, load_gear_verdicts, load_readings, standing_refusals
from db.write import identities
from db.write.store import add_entry, add_gear_verdicts, add_refusals
from pipeline.core.columns import is_blank, labels_in, look_up
from pipeline.core.columns import select as select_rows
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.grading.files import GradedFile
from pipeline.grading.refusal import fingerprints, refused_rows
from pipeline.grading.regrading import rejudge
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.source import Source
from pipeline.record.reconcile import gear_verdicts, gears_of

_JUDGEMENT = ("value", "thickness_deviation_um", "achieved_grade", "verdict")


def regrade_part(
    connection: Connection, plan: InspectionPlan, batch: str | None, set_up_corrected: bool
) -> dict[str, Any]:
    """What changed, with the ids of the batches concerned. Needs the write lock."""
    query = queries.gear_query().where(
        schema.parts.c.id == queries.find_part(connection, plan.name, exactly=True)[0]
    )
    if batch is not None:
        query = query.where(schema.batches.c.id == queries.find_batch(connection, plan.name, batch))
    rows = connection.execute(query.add_columns(schema.gears.c.batch_id).order_by(schema.gears.c.id)).all()
    ids, keys = queries.gears_of(rows)
    held = load_readings(connection, ids, keys)
    judged, warnings = rejudge(
        held, queries.rebuilt_limits(connection, held["limit_id"].to_numpy()), plan, set_up_corrected
    )
    specification, limit_ids = identities.specification_ids(connection, plan)
    _add_dropped_limits(
        connection, specification, limit_ids, select_rows(judged, is_blank(judged["refusal"]))
    )
    new_limit = look_up(judged["characteristic"], lambda name: limit_ids.get(name, 0), np.int64)
    rejudged = is_blank(judged["refusal"]) & (new_limit != held["limit_id"].to_numpy())

    counts = ~held["superseded"].to_numpy()
    source = Source(plan.specification.file, plan.specification.sha256)
    refusals = refused_rows(
        select_rows(judged.assign(line=0), counts), source, np.ones(counts.sum(), dtype=bool)
    )
    marked = dict(zip(fingerprints(refusals), refusals, strict=True))
    of_part = standing_refusals().where(schema.refusals.c.part == plan.name)
    of_part = of_part if batch is None or not keys else of_part.where(schema.refusals.c.batch == keys[0][1])
    others = held_refusals(connection.execute(of_part.where(schema.entries.c.kind != "regrade")))
    earlier = held_refusals(connection.execute(of_part.where(schema.entries.c.kind == "regrade")))
    cleared = [entry.id for entry in earlier if marked.pop(entry.fingerprint, None) is None]
    blocked = gears_of([*refusals, *(entry.refusal for entry in others)], keys)
    before = load_gear_verdicts(connection, ids)
    after = gear_verdicts(keys, [(judged.assign(gear=held["gear"]), counts)], blocked, {plan.name: plan})

    batches = sorted({row.batch_id for row in rows})
    if rejudged.any() or marked or cleared or (before != after).any():
        entry = add_entry(
            connection,
            "regrade",
            GradedFile(source, format="part file", refusals=refusals),
            int(rejudged.sum()),
        )
        place = {
            "gear_id": ids[held["gear"].to_numpy()],
            "number": held["number"].to_numpy(),
            "limit_id": new_limit,
        }
        columns = place | {name: judged[name].to_numpy() for name in _JUDGEMENT}
        insert_numbers(
            connection,
            schema.regrades,
            {"entry_id": entry, **{name: c[rejudged] for name, c in columns.items()}},
        )
        add_refusals(connection, entry, list(marked.items()), cleared)
        add_gear_verdicts(connection, entry, ids, after)
        insert_numbers(
            connection,
            schema.batch_entries,
            {"batch_id": np.array(batches), "entry_id": entry, "specification_id": specification},
        )

    changes: dict[int, dict[str, Any]] = {
        gear: dict(zip(("batch", "serial", "stage"), (*keys[gear][1:3], keys[gear][3] or None), strict=True))
        | {"before": VERDICT_NAMES[before[gear]], "after": VERDICT_NAMES[after[gear]], "readings": []}
        for gear in np.flatnonzero(before != after).tolist()
    }
    _add_reading_changes(
        changes, held, judged, np.flatnonzero(counts & (held["verdict"] != judged["verdict"]).to_numpy())
    )
    return {
        "part": plan.name,
        "revision": plan.part.revision or None,
        "gears": len(keys),
        "readings_regraded": int(rejudged.sum()),
        "changes": list(changes.values()),
        "refused": [refusal.to_dict() for refusal in refusals],
        "warnings": [*plan.warnings, *warnings],
        "batch_ids": batches,
    }


def _add_dropped_limits(
    connection: Connection, specification: int, limit_ids: dict[str, int], readings: pd.DataFrame
) -> None:
    """A dimension that the revision no longer has is ungraded from now on."""
    for name in labels_in(readings["characteristic"]):
        if name not in limit_ids:
            limit_ids[name] = insert_one(
                connection,
                schema.limits,
                specification_id=specification,
                characteristic=name,
                unit=readings["unit"][readings["characteristic"] == name].iloc[0],
                source="the part file no longer has it",
                uncertainty=0,
                formula_step=0,
            )


def _add_reading_changes(
    changes: dict[int, dict[str, Any]], held: pd.DataFrame, judged: pd.DataFrame, rows: Iterable[int]
) -> None:
    gears, names, values, old, new = (
        *(held[key].array for key in ("gear", "characteristic")),
        judged["value"].array,
        held["verdict"].array,
        judged["verdict"].array,
    )
    for row in rows:
        if change := changes.get(int(gears[row])):
            verdicts = {"before": VERDICT_NAMES[old[row]], "after": VERDICT_NAMES[new[row]]}
            change["readings"].append({"characteristic": names[row], "value": float(values[row]), **verdicts})
