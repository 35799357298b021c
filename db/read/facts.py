"""Load the facts about given gears."""

import json
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnyRow, AnySelect, numbers_by_id, rows_where_in
from db.read.names import gears_of, plans_by_id
from db.read.stored import STORED, latest_of_gears, load_readings, reading_ids
from pipeline.core.columns import Array, table
from pipeline.readers.source import Source
from pipeline.record.decisions import Decision
from pipeline.record.facts import NO_SIGHTINGS, SIGHTINGS, Facts, StoredRemark, plant_day

_entries, _decisions = schema.entries.c, schema.decisions.c
_NO_READINGS = table(STORED, 0, {})


def load_facts(
    connection: Connection,
    gears: Sequence[AnyRow],
    remarks: Iterable[StoredRemark] = (),
    decisions: Sequence[Decision] = (),
    more_files: Collection[int] = (),
) -> Facts:
    """`gears` are rows of `gear_query`. Refusals of other gears than these are left out."""
    ids, keys = gears_of(gears)
    given = set(keys) if remarks else set()
    remarks = [stored for stored in remarks if not stored.remark.has_gear or stored.remark.gear_key in given]
    file_ids = {*more_files, *(stored.file_id for stored in remarks)}
    if not keys:
        files, stored_at = _load_files(connection, file_ids)
        return Facts(
            readings=_NO_READINGS,
            remarks=remarks,
            decisions=list(decisions),
            files=files,
            stored_at=stored_at,
        )
    readings = load_readings(connection, ids, keys)
    sightings = _load_sightings(connection, ids, readings["id"].to_numpy())
    latest = latest_of_gears(connection, ids, ["verdict", "specification_id"])
    plan_of_gear, specifications = pd.factorize(latest["specification_id"].astype(np.int64))
    plans = plans_by_id(connection, specifications.tolist())
    file_ids.update(*(pd.unique(frame["file_id"].to_numpy()).tolist() for frame in (readings, sightings)))
    files, stored_at = _load_files(connection, file_ids)
    return Facts(
        gears=keys,
        gear_ids=ids,
        plan_of_gear=plan_of_gear,
        plans=[plans[number] for number in specifications.tolist()],
        verdicts=latest["verdict"].astype(np.int8),
        readings=readings,
        later_sightings=sightings,
        remarks=remarks,
        decisions=list(decisions),
        files=files,
        stored_at=stored_at,
    )


def _load_sightings(connection: Connection, gear_ids: Array, ids_of_readings: Array) -> pd.DataFrame:
    rows = numbers_by_id(
        connection, schema.sightings, [column.name for column in schema.sightings.c], np.sort(gear_ids)
    )
    if not len(rows["gear_id"]):
        return NO_SIGHTINGS
    index, entries = pd.factorize(rows["entry_id"].astype(np.int64))
    query = select(_entries.id, _entries.file_id)
    file_of = {row.id: row.file_id for row in rows_where_in(connection, query, _entries.id, entries.tolist())}
    given = {
        "reading": np.searchsorted(ids_of_readings, reading_ids(rows)),
        "file_id": np.array([file_of[entry] for entry in entries.tolist()])[index],
        "entry": rows["entry_id"],
        "presence": rows["presence"],
    }
    return table(SIGHTINGS, len(index), given)


def _load_files(
    connection: Connection, file_ids: Iterable[int]
) -> tuple[dict[int, list[Source]], dict[int, float]]:
    """`files` and `stored_at` of the facts."""
    files: dict[int, list[Source]] = {}
    stored_at = {}
    for row in rows_where_in(connection, _version_query(), _entries.file_id, sorted(file_ids)):
        files.setdefault(row.file_id, []).append(Source(row.path, row.sha256, row.size))
        stored_at[row.id] = plant_day(datetime.fromisoformat(row.stored_at))
    return files, stored_at


@cache
def _version_query() -> AnySelect:
    names = ("id", "file_id", "path", "sha256", "size", "stored_at")
    return select(*(_entries[name] for name in names)).order_by(_entries.id)


@cache
def decision_query() -> AnySelect:
    names = (schema.parts.c.name.label("part"), schema.batches.c.name.label("batch"))
    joined = schema.decisions.join(schema.entries).outerjoin(schema.batches).outerjoin(schema.parts)
    return select(schema.decisions, _entries.stored_at, *names).select_from(joined)


def decisions_of(rows: Iterable[AnyRow]) -> list[Decision]:
    """Rows of `decision_query`, each once, oldest first."""
    return [
        Decision(
            id=row.id,
            entry=row.entry_id,
            action=row.action,
            part=row.part or "",
            batch=row.batch or "",
            by=row.decided_by,
            account=row.account,
            at=row.stored_at,
            reason=row.reason,
            details=json.loads(row.details),
            covers=json.loads(row.covers),
        )
        for _, row in sorted({row.id: row for row in rows}.items())
    ]


def load_decisions(connection: Connection, batch_names: Iterable[str]) -> list[Decision]:
    """Of every part's batches with these names, as a row under an unknown part concerns them all; and dismissals."""
    if connection.scalar(select(_decisions.id).limit(1)) is None:
        return []
    of_batches = rows_where_in(connection, decision_query(), schema.batches.c.name, sorted(set(batch_names)))
    return decisions_of(
        [*of_batches, *connection.execute(decision_query().where(_decisions.batch_id.is_(None)))]
    )
