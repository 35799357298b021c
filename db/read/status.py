"""The status of stored batches. Only the gears with a story are loaded; the rest are counted."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, Text, case, cast, func, select

from db import schema
from db.bulk import AnyRow, numbers_by_id, rows_where_in
from db.read.facts import StoredFacts, load_decisions, load_facts
from db.read.inspections import load_severities
from db.read.names import batch_query, gear_query, latest_plan, part_names, plain_serial_column, plans_by_id
from db.read.remarks import remark_query, stored_remarks
from pipeline.core.columns import Array
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.grading.remarks import Remark
from pipeline.parts.plan import InspectionPlan
from pipeline.record.facts import Presence, StoredRemark
from pipeline.release.batch import Batch, Evidence, Statement, evidence_by_batch
from pipeline.release.names import similar_names
from pipeline.release.sample import NORMAL
from pipeline.release.status import BatchStatus, batch_status
from pipeline.standards.sampling import ISO

_batches, _gears, _touched = schema.batches.c, schema.gears.c, schema.batch_entries.c
#: Memory stays bounded however many batches are asked for.
_BATCHES_AT_ONCE = 1_000


class _Gears(NamedTuple):
    ids: Array
    batch_ids: Array
    verdicts: Array
    #: It passed on its only entry.
    is_plain: Array


def load_statuses(connection: Connection, batch_ids: Iterable[int]) -> dict[int, BatchStatus]:
    """By batch id, in rising order."""
    ids, statuses = sorted(set(batch_ids)), dict[int, BatchStatus]()
    for start in range(0, len(ids), _BATCHES_AT_ONCE):
        some = ids[start : start + _BATCHES_AT_ONCE]
        statuses.update(zip(some, map(batch_status, load_evidence(connection, some)[1]), strict=True))
    return statuses


def load_evidence(
    connection: Connection, batch_ids: Sequence[int], whole: bool = False
) -> tuple[StoredFacts, list[Evidence]]:
    """In the order of the ids, which must rise. With `whole`, the facts have every gear."""
    rows = sorted(rows_where_in(connection, batch_query(), _batches.id, batch_ids))
    names = sorted({row.name for row in rows})
    remarks = stored_remarks(rows_where_in(connection, remark_query(), schema.refusals.c.batch, names))
    plans, may_be_mixed = plans_of_batches(connection, batch_ids)
    gears = _gears_of(connection, batch_ids)
    wanted = np.ones(len(gears.ids), dtype=bool)
    if not whole:
        wanted = ~gears.is_plain | np.isin(gears.batch_ids, list(may_be_mixed))
        wanted |= np.isin(gears.ids, _with_a_story(connection, rows, gears.ids, remarks))
        sampled = [n for n in batch_ids if any(plan.part.release.has_sampling for plan in plans[n])]
        wanted |= np.isin(gears.ids, _with_a_like_serial(connection, sampled))
    chosen = sorted(rows_where_in(connection, gear_query(), _gears.id, gears.ids[wanted].tolist()))
    stored = load_facts(connection, chosen, remarks, load_decisions(connection, names))
    plain, similar = _by_stage(connection, batch_ids, gears, ~wanted), _similar(connection, rows)
    statements, severities = statements_of_batches(connection, batch_ids), dict[int, str]()
    for part_id in {r.part_id for r in rows if any(plan.part.release.plan == ISO for plan in plans[r.id])}:
        severities |= load_severities(connection, part_id)
    batches = [
        Batch(
            *(r.part, r.name, plans[r.id], plain.get(r.id, {}), similar.get(r.id, {})),
            *(statements.get(r.id, ()), severities.get(r.id, NORMAL)),
        )
        for r in rows
    ]
    return stored, evidence_by_batch(batches, stored.facts, set(part_names(connection)))


def statements_of_batches(connection: Connection, batch_ids: Sequence[int]) -> dict[int, list[Statement]]:
    query = select(schema.statements, schema.entries.c.file_id).join(schema.entries)
    found: dict[int, list[Statement]] = {}
    for row in sorted(rows_where_in(connection, query, schema.statements.c.batch_id, batch_ids)):
        found.setdefault(row.batch_id, []).append(Statement(row.entry_id, row.file_id, row.key, row.text))
    return found


def _gears_of(connection: Connection, batch_ids: Sequence[int]) -> _Gears:
    """By rising id."""
    found = numbers_by_id(
        connection, schema.gears, ["batch_id", "id"], np.array(sorted(batch_ids), dtype=np.int64)
    )
    order = np.argsort(found["id"])
    ids = found["id"][order].astype(np.int64)
    given = numbers_by_id(connection, schema.gear_verdicts, ["gear_id", "verdict"], ids)
    ends = np.searchsorted(given["gear_id"], ids, side="right")
    verdicts = given["verdict"][ends - 1]
    is_plain = (np.diff(ends, prepend=0) == 1) & (verdicts == Verdict.PASS)
    return _Gears(ids, found["batch_id"][order].astype(np.int64), verdicts, is_plain)


def _with_a_story(
    connection: Connection, batches: Sequence[AnyRow], ids: Array, remarks: list[StoredRemark]
) -> list[int]:
    """The gears that a remark names, or whose file has lost a reading of theirs."""
    sightings = numbers_by_id(connection, schema.sightings, ["gear_id", "presence"], ids)
    found: list[int] = (
        sightings["gear_id"][sightings["presence"] != Presence.PRESENT].astype(np.int64).tolist()
    )
    serials: dict[tuple[str, str], set[str]] = {}
    for stored in remarks:
        serials.setdefault((stored.remark.part, stored.remark.batch), set()).add(stored.remark.serial)
    for batch in batches:
        if named := serials.get((batch.part, batch.name)):
            query = select(_gears.id).where(_gears.batch_id == batch.id)
            found += [row.id for row in rows_where_in(connection, query, _gears.serial, sorted(named))]
    return found


def _with_a_like_serial(connection: Connection, batch_ids: Sequence[int]) -> list[int]:
    alike = (_gears.batch_id, _gears.stage, plain_serial_column())
    query = (
        select(func.aggregate_strings(cast(_gears.id, Text), ",")).group_by(*alike).having(func.count() > 1)
    )
    return [
        int(n)
        for (ids,) in rows_where_in(connection, query, _gears.batch_id, batch_ids)
        for n in ids.split(",")
    ]


def _by_stage(
    connection: Connection, batch_ids: Sequence[int], gears: _Gears, chosen: Array
) -> dict[int, Counter[str]]:
    """Per batch id, how many of the chosen gears are at each stage."""
    numbers, counts = np.unique(gears.batch_ids[chosen], return_counts=True)
    found = {
        number: Counter({"": count}) for number, count in zip(numbers.tolist(), counts.tolist(), strict=True)
    }
    if found:
        query = select(_gears.id, _gears.batch_id, _gears.stage).where(_gears.stage != "")
        staged = rows_where_in(connection, query, _gears.batch_id, batch_ids)
        for row, is_chosen in zip(
            staged, chosen[np.searchsorted(gears.ids, [r[0] for r in staged])], strict=True
        ):
            if is_chosen:
                found[row[1]].update({"": -1, row[2]: 1})
    return found


def plans_of_batches(
    connection: Connection, batch_ids: Sequence[int]
) -> tuple[dict[int, list[InspectionPlan]], set[int]]:
    """Per batch id its plans, the present one last; and the batches whose gears may have met different limits."""
    is_regrade = func.max(case((schema.entries.c.kind == "regrade", _touched.entry_id), else_=0))
    query = (
        select(func.max(_touched.entry_id), _touched.batch_id, _touched.specification_id, is_regrade)
        .join(schema.entries)
        .group_by(_touched.batch_id, _touched.specification_id)
    )
    rows = sorted(rows_where_in(connection, query, _touched.batch_id, batch_ids))
    known = plans_by_id(connection, (row[2] for row in rows))
    plans: dict[int, list[InspectionPlan]] = {}
    regraded_at: dict[int, int] = {}
    for _, batch, specification, regrade in rows:
        plans.setdefault(batch, []).append(known[specification])
        regraded_at[batch] = max(regrade, regraded_at.get(batch, 0))
    since_regrade = Counter(batch for entry, batch, _, _ in rows if entry >= regraded_at[batch])
    return plans, {batch for batch, count in since_regrade.items() if count > 1}


def similar_batches(connection: Connection, batches: Sequence[AnyRow]) -> dict[int, dict[str, int]]:
    """For rows of `batch_query`: the name and id of each of the part's batches with a similar name."""
    found = {}
    for part_id in {batch.part_id for batch in batches}:
        ids = dict(
            connection.execute(select(_batches.name, _batches.id).where(_batches.part_id == part_id)).all()
        )
        wanted = {batch.id for batch in batches}
        for name, others in similar_names(ids).items():
            if ids[name] in wanted:
                found[ids[name]] = {other: ids[other] for other in others}
    for batch, other in _under_another_name(connection, batches):
        found.setdefault(batch.id, {})[f"{other.name} ({other.part})"] = other.id
    return found


def _under_another_name(connection: Connection, batches: Sequence[AnyRow]) -> Iterator[tuple[AnyRow, AnyRow]]:
    """Pairs of batches of one name, where one's part was renamed and keeps the other's name as an alias."""

    @cache
    def names_of(part_id: int) -> set[str]:
        part = latest_plan(connection, part_id).part
        return {name.casefold() for name in (part.part, *part.aliases)}

    namesakes: dict[str, list[AnyRow]] = {}
    for row in rows_where_in(connection, batch_query(), _batches.name, sorted({b.name for b in batches})):
        namesakes.setdefault(row.name, []).append(row)
    for batch in batches:
        for other in namesakes[batch.name]:
            if other.id != batch.id and (
                other.part.casefold() in names_of(batch.part_id)
                or batch.part.casefold() in names_of(other.part_id)
            ):
                yield batch, other


def _similar(connection: Connection, batches: Sequence[AnyRow]) -> dict[int, dict[str, int]]:
    """Per batch id: the similar batches that still have anything, and how many of their gears have ever failed."""
    similar = similar_batches(connection, batches)
    others = sorted({other for found in similar.values() for other in found.values()})
    if not others:
        return {}
    gears = _gears_of(connection, others)
    given = numbers_by_id(connection, schema.gear_verdicts, ["gear_id", "verdict"], gears.ids)
    has_failed = np.isin(gears.ids, given["gear_id"][given["verdict"] == Verdict.FAIL])
    failed = Counter(gears.batch_ids[has_failed].tolist())
    in_use = set(gears.batch_ids[gears.verdicts != NO_VERDICT].tolist())
    return {
        number: {name: failed[other] for name, other in found.items() if other in in_use}
        for number, found in similar.items()
    }


def batches_concerned(
    connection: Connection, batch_ids: Collection[int], remarks: Iterable[Remark] = ()
) -> list[int]:
    """These batches, and all others whose status may change with them or with these remarks."""
    rows = rows_where_in(connection, batch_query(), _batches.id, batch_ids)
    similar = {other for found in similar_batches(connection, rows).values() for other in found.values()}
    names = sorted({remark.batch for remark in remarks if not remark.has_gear})
    named = {row.id for row in rows_where_in(connection, select(_batches.id), _batches.name, names)}
    return sorted({*batch_ids, *similar, *named})
