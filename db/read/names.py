"""Find stored parts, batches, gears and part files."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from sqlalchemy import ColumnElement, Connection, bindparam, select

from db import schema
from db.bulk import LARGEST_ID, AnyRow, AnySelect, rows_where_in
from pipeline.core.columns import Array, GearKey
from pipeline.core.errors import GearqcError
from pipeline.core.messages import did_you_mean, named, say
from pipeline.core.verdicts import NO_VERDICT
from pipeline.core.vocabulary import tidy
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan, Specification, build_plan

_parts, _batches, _gears = schema.parts.c, schema.batches.c, schema.gears.c
_touched = schema.batch_entries.c
#: Which uses of a specification to look at.
_OF_PART, _OF_BATCH = _parts.id == bindparam("id"), _touched.batch_id == bindparam("id")
_OF_PART_UNTIL = (_parts.name == bindparam("part")) & (_touched.entry_id <= bindparam("entry"))


class NotFoundError(GearqcError):
    """The database holds no such part, batch or gear."""


@cache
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
    if not stored:
        raise NotFoundError(say("no part {name!q} is stored; stored parts: none yet", name=name))
    raise NotFoundError(
        say(
            "no part {name!q} is stored{hint}; stored parts: {parts}",
            name=name,
            hint=did_you_mean(name, stored),
            parts=sorted(stored)[:20],
        )
    )


def find_batch(connection: Connection, part: str, batch: str) -> int:
    of_part = _batches.part_id == find_part(connection, part)[0]
    if found := connection.scalar(select(_batches.id).where(of_part, _batches.name == tidy(batch))):
        return int(found)
    latest = connection.scalars(
        select(_batches.name).where(of_part, _has_a_gear()).order_by(_batches.id.desc()).limit(10)
    ).all()
    if not latest:
        raise NotFoundError(say("{part} has no batch {batch!q}", part=part, batch=batch))
    raise NotFoundError(
        say("{part} has no batch {batch!q}; its latest are {latest}", part=part, batch=batch, latest=latest)
    )


def _has_a_gear() -> ColumnElement[bool]:
    """A hint must not lead to a batch whose readings are all void or moved."""
    given = schema.gear_verdicts.c
    verdict = select(given.verdict).where(given.gear_id == _gears.id).order_by(given.entry_id.desc()).limit(1)
    return (
        select(_gears.id)
        .where(_gears.batch_id == _batches.id, verdict.scalar_subquery() != NO_VERDICT)
        .exists()
    )


def batch_ids_of_part(connection: Connection, part_id: int) -> list[int]:
    return list(
        connection.scalars(select(_batches.id).where(_batches.part_id == part_id).order_by(_batches.id))
    )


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
    return _latest_plan(connection, _OF_PART, part_id)


def plan_as_of(connection: Connection, part: str, entry: int = LARGEST_ID) -> InspectionPlan | None:
    """The specification that the part had last used when this entry was stored."""
    row = connection.execute(_last_used(_OF_PART_UNTIL), {"part": part, "entry": entry}).first()
    return plan_of(row) if row else None


def latest_plan_of_batch(connection: Connection, batch_id: int) -> InspectionPlan:
    return _latest_plan(connection, _OF_BATCH, batch_id)


@cache
def _last_used(condition: ColumnElement[bool]) -> AnySelect:
    query = select(schema.specifications).join(schema.parts).join(schema.batch_entries).where(condition)
    return query.order_by(_touched.entry_id.desc()).limit(1)


def _latest_plan(connection: Connection, condition: ColumnElement[bool], number: int) -> InspectionPlan:
    row = connection.execute(_last_used(condition), {"id": number}).first()
    if row is None:
        remedy = named("run gearqc ingest first", say("store a gauge file first"))
        raise NotFoundError(say("nothing of that part is stored yet; {remedy}", remedy=remedy))
    return plan_of(row)


def plans_by_id(connection: Connection, ids: Iterable[int]) -> dict[int, InspectionPlan]:
    rows = rows_where_in(
        connection, select(schema.specifications), schema.specifications.c.id, sorted(set(ids))
    )
    return {row.id: plan_of(row) for row in rows}


@cache
def batch_query() -> AnySelect:
    return select(_batches.id, _parts.name.label("part"), _batches.name, _batches.part_id).join(schema.parts)


def part_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(_parts.name).order_by(_parts.name)))


def names_in_order(connection: Connection, part: str) -> tuple[list[str], list[str]]:
    """All part names, and one part's batch names, oldest first."""
    batches = select(_batches.name).join(schema.parts).where(_parts.name == part).order_by(_batches.id)
    return list(connection.scalars(select(_parts.name).order_by(_parts.id))), list(
        connection.scalars(batches)
    )
