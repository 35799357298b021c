"""Batches in which a regrade would change no verdict and no hold, told without loading their facts.

Whatever is not plainly harmless counts as affected. That costs only time.
"""

from collections.abc import Collection, Mapping
from functools import cache

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import rows_where_in
from db.read.batches import load_batches
from db.read.figures import load_values
from db.read.names import plans_by_id
from db.read.summaries import load_summaries
from pipeline.core.characteristics import SIZES
from pipeline.core.columns import REVISION, Array
from pipeline.grading.plausibility import beyond_reason, plausible
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.record.facts import Presence
from pipeline.release.batch import Batch

#: The keys of a part file that reach a batch's status only through the limits.
_GIVE_LIMITS = {
    "general_tolerance",
    "accuracy",
    "composite",
    "modifications",
    "thickness",
    "dimensions",
    *SIZES,
}
#: A dimension is refused by its raw value, and no temperature moves that further from the stored one.
_RAW_FACTORS = (0.95, 1.05)


def unaffected_batches(connection: Connection, plan: InspectionPlan, batch_ids: Collection[int]) -> set[int]:
    """Another batch's regrade may still change their status, as by switching."""
    batches, judged_by = load_batches(connection, batch_ids), _judging_plans(connection, batch_ids)
    batches = {number: batch for number, batch in batches.items() if number in judged_by}
    earlier = {one.specification: one for batch in batches.values() for one in batch.plans}
    alike = {key for key, old in earlier.items() if _rules_of(old) == _rules_of(plan)}
    found, plain = set[int](), list[int]()
    for number, batch in batches.items():
        if {one.specification.sha256 for one in batch.plans} == {plan.specification.sha256}:
            if not batch.decided("move"):
                found.add(number)
        elif _is_plain(batch, plan) and all(one.specification in alike for one in batch.plans):
            plain.append(number)
    summaries = load_summaries(connection, set(plain) - _with_more_than_values(connection, plain))
    plain = [number for number, own in summaries.items() if not (own.mixed_limits or own.outdated_limits)]
    return found | _with_same_verdicts(connection, plan, {number: judged_by[number] for number in plain})


def _judging_plans(connection: Connection, batch_ids: Collection[int]) -> dict[int, list[InspectionPlan]]:
    """Per batch, those used from its last regrade on. Left out if another version of gearqc worked one out."""
    touched = schema.batch_entries.c
    columns = (touched.entry_id, touched.batch_id, touched.specification_id, schema.entries.c.kind)
    query = select(*columns, schema.specifications.c.sha256).select_from(
        schema.batch_entries.join(schema.entries).join(schema.specifications)
    )
    used: dict[int, dict[int, str]] = {}
    for row in sorted(rows_where_in(connection, query, touched.batch_id, batch_ids)):
        if row.kind == "regrade":
            used.pop(row.batch_id, None)
        used.setdefault(row.batch_id, {})[row.specification_id] = row.sha256
    plans = plans_by_id(connection, (number for own in used.values() for number in own))
    return {
        batch_id: [plans[number] for number in own]
        for batch_id, own in used.items()
        if all(plans[number].specification.sha256 == sha256 for number, sha256 in own.items())
    }


def _rules_of(plan: InspectionPlan) -> tuple[object, ...]:
    """All but its revision, and where its limits lie."""
    kinds = {
        (stage, name): (limit.unit, limit.applies, limit.chosen_set_up, name in plan.part.dimensions)
        for stage in ("", *plan.stage_limits)
        for name, limit in plan.limits_at(stage).items()
    }
    return plan.part.model_dump(exclude={"revision", *_GIVE_LIMITS}), plan.needs, kinds


def _is_plain(batch: Batch, plan: InspectionPlan) -> bool:
    """Signatures, refused values and a revision that a file states are all weighed against the plan."""
    is_other_revision = batch.stated(REVISION) and batch.plan.part.revision != plan.part.revision
    return not (batch.decisions or batch.remarks or is_other_revision)


def _with_more_than_values(connection: Connection, batch_ids: Collection[int]) -> set[int]:
    """Curves are evaluated anew, and readings that have left the batch are not among its cached values."""
    gears, sightings = schema.gears.c, schema.sightings.c
    with_curves = select(schema.curves.c.gear_id)
    with_moved = select(sightings.gear_id).where(sightings.presence == int(Presence.MOVED))
    query = select(gears.batch_id).where(gears.id.in_(with_curves.union(with_moved))).distinct()
    return set(connection.scalars(query)).intersection(batch_ids)


def _with_same_verdicts(
    connection: Connection, plan: InspectionPlan, judged_by: Mapping[int, list[InspectionPlan]]
) -> set[int]:
    plans = {old.specification.sha256: old for own in judged_by.values() for old in own}

    @cache
    def moved(sha256: str, stage: str, name: str) -> list[tuple[Limit, Limit]]:
        stages = {stage, plan.part.stage_meant(stage)}
        pairs = ((plans[sha256].limit_at(one, name), plan.limit_at(one, name)) for one in stages)
        return [(old, new) for old, new in pairs if old and new and (old != new or not new.applies)]

    found = set(judged_by)
    for number, (figures, values) in zip(judged_by, load_values(connection, list(judged_by)), strict=True):
        for group, own in values.by_group(figures):
            stage, name = group.stage, group.characteristic
            pairs = [
                pair for old in judged_by[number] for pair in moved(old.specification.sha256, stage, name)
            ]
            if pairs and (
                any((old.judge(own.values) != new.judge(own.values)).any() for old, new in pairs)
                or _may_refuse(plan, stage, name, own.values)
            ):
                found.remove(number)
                break
    return found


def _may_refuse(plan: InspectionPlan, stage: str, name: str, values: Array) -> bool:
    limit, nearest = plan.limit_at(stage, name), plan.nearest_limit(stage, name)
    if not (limit and nearest):
        return True
    if limit.conversion:
        return not plausible(values, nearest, limit.conversion).all()
    raw = np.outer(_RAW_FACTORS, values).ravel()
    return name in plan.part.dimensions and bool(beyond_reason(raw, nearest)[0].any())
