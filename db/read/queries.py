"""Stored verdicts, by part and batch."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnyRow, AnySelect, numbers_by_id, rows_where_in
from db.read.curves import load_curves
from db.read.history import load_history
from db.read.stored import held_refusals, load_gear_verdicts, load_readings, standing_refusals
from pipeline.core.columns import Array
from pipeline.core.errors import GearqcError, did_you_mean, quoted
from pipeline.core.vocabulary import tidy
from pipeline.grading.files import GearKey
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan, Specification, build_plan
from pipeline.record.results import Results, count_verdicts
from pipeline.reports.batch_record import BatchRecord, BatchState, SourceEntry

_parts, _batches, _gears = schema.parts.c, schema.batches.c, schema.gears.c


class NotFoundError(GearqcError):
    """The database holds no such part, batch or gear."""


def gear_query() -> AnySelect:
    names = (_parts.name.label("part"), _batches.name.label("batch"), _gears.serial, _gears.stage)
    return select(_gears.id, *names).select_from(schema.gears.join(schema.batches).join(schema.parts))


def gears_of(rows: Sequence[AnyRow]) -> tuple[Array, list[GearKey]]:
    """Ids and keys from rows of `gear_query`."""
    return np.array([row[0] for row in rows], dtype=np.int64), [
        (row[1], row[2], row[3], row[4]) for row in rows
    ]


def find_part(connection: Connection, name: str, exactly: bool = False) -> tuple[int, str]:
    """The id and own name of a stored part, given that name or an alias."""
    stored = {row.name: row.id for row in connection.execute(select(_parts.name, _parts.id))}
    if name in stored:
        return stored[name], name
    for part, number in () if exactly else stored.items():
        plan = latest_plan(connection, number)
        if tidy(name).casefold() in map(str.casefold, (part, *plan.part.aliases)):
            return number, part
    known = ", ".join(sorted(stored)[:20]) or "none yet"
    raise NotFoundError(
        f"no part {quoted(name)} is stored{did_you_mean(name, stored)}; stored parts: {known}"
    )


def find_batch(connection: Connection, part: str, batch: str) -> int:
    of_part = _batches.part_id == find_part(connection, part)[0]
    if found := connection.scalar(select(_batches.id).where(of_part, _batches.name == tidy(batch))):
        return int(found)
    latest = connection.scalars(
        select(_batches.name).where(of_part).order_by(_batches.id.desc()).limit(10)
    ).all()
    raise NotFoundError(f"{part} has no batch {quoted(batch)}; its latest are {', '.join(latest)}")


def plan_of(row: AnyRow) -> InspectionPlan:
    return build_plan(Specification(row.file, row.text, row.table_text))


def rebuilt_limits(connection: Connection, limit_ids: Array) -> dict[int, Limit]:
    """Limits with their conversions, from their stored part files; only a name where that file had none."""
    stored = schema.limits.c
    query = select(stored.id.label("limit_id"), stored.characteristic, schema.specifications).join(
        schema.specifications
    )
    rows = rows_where_in(connection, query, stored.id, np.unique(limit_ids).astype(np.int64).tolist())
    return {
        row.limit_id: plan_of(row).limits.get(row.characteristic, Limit(row.characteristic, ""))
        for row in rows
    }


def latest_plan(connection: Connection, part_id: int) -> InspectionPlan:
    """The specification that the part's latest entry used."""
    query = (
        select(schema.specifications)
        .join(schema.batch_entries)
        .where(schema.specifications.c.part_id == part_id)
        .order_by(schema.batch_entries.c.entry_id.desc())
    )
    row = connection.execute(query.limit(1)).first()
    if row is None:
        raise NotFoundError("nothing of that part is stored yet; run gearqc ingest first")
    return plan_of(row)


def load_results(
    connection: Connection,
    part: str | None = None,
    batch: str | None = None,
    serial: str | None = None,
    history: bool = False,
) -> Results:
    query, refusals = gear_query(), standing_refusals()
    if part is not None:
        part = find_part(connection, part)[1]
        query, refusals = query.where(_parts.name == part), refusals.where(schema.refusals.c.part == part)
    if batch is not None:
        query = query.where(_batches.name == tidy(batch))
        refusals = refusals.where(schema.refusals.c.batch == tidy(batch))
    if serial is not None:
        query = query.where(_gears.serial == tidy(serial))
        refusals = refusals.where(schema.refusals.c.serial == tidy(serial))
    results = _load_gears(connection, query, refusals, history)
    names = {key[0] for key in results.gears}
    plans = (latest_plan(connection, find_part(connection, name)[0]) for name in names)
    results.plans = {plan.name: plan for plan in plans}
    return results


def _load_gears(
    connection: Connection, gears: AnySelect, refusals: AnySelect, history: bool = False
) -> Results:
    ids, keys = gears_of(connection.execute(gears.order_by(_gears.id)).all())
    results = Results(keys, load_gear_verdicts(connection, ids), load_readings(connection, ids, keys))
    results.curves = load_curves(connection, ids)
    results.refused = [entry.refusal for entry in held_refusals(connection.execute(refusals))]
    if history:
        results.history = load_history(connection, ids.tolist())
    return results


def load_gear(connection: Connection, part: str, batch: str, serial: str) -> Results:
    """One serial at each of its stages, with its history."""
    find_batch(connection, part, batch)
    results = load_results(connection, part, batch, serial, history=True)
    if not results.gears:
        raise NotFoundError(
            f"batch {quoted(batch)} has no serial {quoted(serial)}; check it, leading zeros too"
        )
    return results


def refusals_against(batch_ids: Sequence[int]) -> AnySelect:
    """The standing refusals that hold these batches, each with its `batch_id`.

    A row of an unknown part counts if it names the batch and came in one file with it: the name may be mistyped.
    """
    refusals, touched = schema.refusals.c, schema.batch_entries.c
    came_with = select(touched.entry_id).where(touched.batch_id == _batches.id).correlate(schema.batches)
    mistyped = refusals.part.not_in(select(schema.parts.alias().c.name)) & refusals.entry_id.in_(came_with)
    return (
        standing_refusals()
        .add_columns(_batches.id.label("batch_id"))
        .join(schema.batches, _batches.name == refusals.batch)
        .join(schema.parts, _parts.id == _batches.part_id)
        .where(_batches.id.in_(batch_ids), (refusals.part == _parts.name) | mistyped)
    )


def load_batch(connection: Connection, batch_id: int) -> BatchRecord:
    state = batch_states(connection, [batch_id])[0]
    touched = schema.batch_entries.c
    rows = connection.execute(
        select(schema.entries, touched.specification_id)
        .join(schema.batch_entries)
        .where(touched.batch_id == batch_id)
        .order_by(touched.entry_id)
    ).all()
    latest = select(schema.specifications).where(schema.specifications.c.id == rows[-1].specification_id)
    plan = plan_of(connection.execute(latest).one())
    results = _load_gears(
        connection, gear_query().where(_gears.batch_id == batch_id), refusals_against([batch_id])
    )
    results.plans = {state.part: plan}
    sources = [SourceEntry(r.kind, r.file, r.sha256, r.format, r.version, r.stored_at) for r in rows]
    return BatchRecord(state, results, plan, sources)


def batch_states(connection: Connection, batch_ids: Iterable[int]) -> list[BatchState]:
    """Each batch's names and latest change, in the order of their ids."""
    touched, entries = schema.batch_entries.c, schema.entries.c
    latest = select(func.max(touched.entry_id)).where(touched.batch_id == _batches.id).scalar_subquery()
    query = (
        select(
            _batches.id,
            _parts.name.label("part"),
            _batches.name,
            entries.id.label("entry"),
            entries.sha256,
            entries.stored_at,
        )
        .select_from(schema.batches.join(schema.parts))
        .join(schema.entries, entries.id == latest)
    )
    return [
        BatchState(
            r.id, r.part, r.name, r.stored_at, hashlib.sha256(repr(tuple(r)).encode()).hexdigest()[:16]
        )
        for r in sorted(rows_where_in(connection, query, _batches.id, batch_ids))
    ]


def batch_counts(
    connection: Connection, batch_ids: Sequence[int], stages_left_out: Sequence[str] = ()
) -> dict[int, dict[str, int]]:
    """The number of gears with each verdict, per batch."""
    gears = numbers_by_id(
        connection, schema.gears, ["batch_id", "id"], np.sort(np.array(batch_ids, dtype=np.int64))
    )
    if stages_left_out:
        others = rows_where_in(
            connection, select(_gears.id).where(_gears.stage.in_(stages_left_out)), _gears.batch_id, batch_ids
        )
        kept = ~np.isin(gears["id"], [row.id for row in others])
        gears = {name: column[kept] for name, column in gears.items()}
    verdicts = load_gear_verdicts(connection, gears["id"].astype(np.int64))
    order = np.argsort(gears["batch_id"], kind="stable")
    owners, verdicts = gears["batch_id"][order], verdicts[order]
    return {
        n: count_verdicts(verdicts[np.searchsorted(owners, n) : np.searchsorted(owners, n, "right")])
        for n in batch_ids
    }


def names_in_order(connection: Connection, part: str) -> tuple[list[str], list[str]]:
    """All part names, and one part's batch names, oldest first."""
    batches = select(_batches.name).join(schema.parts).where(_parts.name == part).order_by(_batches.id)
    return list(connection.scalars(select(_parts.name).order_by(_parts.id))), list(
        connection.scalars(batches)
    )
