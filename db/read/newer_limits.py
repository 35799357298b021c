"""Stored readings that would fail by limits which have not judged them."""

from collections import Counter
from collections.abc import Sequence

from sqlalchemy import Connection, select

from db import schema
from db.read.figures import load_values
from db.read.status import load_statuses
from pipeline.core.verdicts import Verdict
from pipeline.parts.plan import InspectionPlan
from pipeline.release.status import BatchStatus
from pipeline.spc.series import set_up_of

_LATEST_RELEASES = 100


def failing_gears(
    connection: Connection, plan: InspectionPlan, batch_ids: Sequence[int]
) -> list[Counter[str]]:
    """For each batch, by characteristic. Readings of another set-up cannot be judged, and are left out."""
    found = []
    for figures, values in load_values(connection, batch_ids):
        failing: set[tuple[str, int]] = set()
        for group, own in values.by_group(figures):
            limit = plan.limit_at(group.stage, group.characteristic)
            counts = group.is_current and plan.holds_at(group.stage, group.characteristic)
            if counts and limit and set_up_of(plan.limits[group.characteristic]) == group.set_up:
                gears = own.gears[limit.judge(own.values) == Verdict.FAIL]
                failing.update((group.characteristic, gear) for gear in gears.tolist())
        found.append(Counter(name for name, _ in failing))
    return found


def newly_failing(
    connection: Connection, old: InspectionPlan, new: InspectionPlan, batch_ids: Sequence[int]
) -> list[Counter[str]]:
    before, after = (failing_gears(connection, plan, batch_ids) for plan in (old, new))
    return [now - then for then, now in zip(before, after, strict=True)]


def released_that_would_fail(
    connection: Connection, old: InspectionPlan, new: InspectionPlan
) -> list[tuple[BatchStatus, Counter[str]]]:
    """Among the part's latest releases. A regrade of the open batches does not reach them."""
    decisions = schema.decisions.c
    query = select(decisions.batch_id).select_from(schema.decisions.join(schema.batches).join(schema.parts))
    query = query.where(decisions.action == "release", schema.parts.c.name == new.name)
    ids = list(dict.fromkeys(connection.scalars(query.order_by(decisions.id.desc()).limit(_LATEST_RELEASES))))
    failing = {
        n: found for n, found in zip(ids, newly_failing(connection, old, new, ids), strict=True) if found
    }
    statuses = load_statuses(connection, failing)
    return [(statuses[n], found) for n, found in failing.items() if statuses[n].status == "released"]
