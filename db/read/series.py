"""A part's stored readings as series in time."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import numbers_by_id, rows_where_in
from db.read.alerts import past_alerts
from db.read.batches import load_batches
from db.read.curves import load_curves
from db.read.facts import load_facts
from db.read.figures import load_values
from db.read.names import gear_query, latest_plan
from db.read.stored import current_numbers
from pipeline.core.characteristics import UM, display_order
from pipeline.core.columns import Array
from pipeline.core.messages import message
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.record.facts import State
from pipeline.record.figures import date_of
from pipeline.record.gear_curves import latest_curves, without_voided
from pipeline.release.long_gap import DAY_US
from pipeline.release.pieces import pieces_made
from pipeline.spc.gathering import history_of
from pipeline.spc.series import (
    ECCENTRICITY,
    History,
    Series,
    series_of,
)


def batches_in_time(connection: Connection, part_id: int) -> list[tuple[int, str]]:
    """Id and name, by first measurement; a batch without times counts from when it was stored."""
    return [(number, name) for _, number, name, _ in sorted(_timed_batches(connection, part_id))]


def _timed_batches(connection: Connection, part_id: int) -> list[tuple[float, int, str, float]]:
    """The time that orders it, id, name, and the first measurement or NaN."""
    batches, touched = schema.batches.c, schema.batch_entries.c
    rows = connection.execute(
        select(
            batches.id,
            batches.name,
            func.min(touched.first_measured_at),
            func.min(schema.entries.c.stored_at),
        )
        .select_from(schema.batches.join(schema.batch_entries).join(schema.entries))
        .where(batches.part_id == part_id)
        .group_by(batches.id, batches.name)
    )
    left = _first_times_after_voids(connection, part_id)
    timed = []
    for number, name, first, stored_at in rows:
        if len(times := left.get(number, np.array([first], dtype=float))):
            at = np.fmin.reduce(times)
            timed.append(
                (
                    datetime.fromisoformat(stored_at).timestamp() * 1e6 if np.isnan(at) else at,
                    number,
                    name,
                    float(at),
                )
            )
    return timed


def _first_times_after_voids(connection: Connection, part_id: int) -> dict[int, Array]:
    """For each batch with a void or a move, the times of the readings left. The others may have had any date."""
    decisions = schema.decisions.c
    query = select(decisions.batch_id).join(schema.batches).where(schema.batches.c.part_id == part_id)
    found = {}
    for number in connection.scalars(query.where(decisions.action.in_(("void", "move"))).distinct()).all():
        ids = _load_gears(connection, np.array([number]))[0]
        stored = current_numbers(connection, ids, ["context_id", "measured_at"])
        found[number] = stored["measured_at"][stored["state"] != State.VOID]
    return found


def first_days(connection: Connection, part_id: int) -> list[tuple[int, str, date]]:
    """As `batches_in_time`, each with the day that orders it."""
    timed = sorted(_timed_batches(connection, part_id))
    return [(number, name, date_of(int(at // DAY_US))) for at, number, name, _ in timed]


def load_series(connection: Connection, part_id: int, batches: list[tuple[int, str]]) -> History:
    """`batches` follow each other in `batches_in_time`."""
    plan, batch_ids = latest_plan(connection, part_id), [number for number, _ in batches]
    history = history_of(plan, [name for _, name in batches], load_values(connection, batch_ids))
    history.series += _eccentricities(connection, plan, batch_ids)
    history.series.sort(key=lambda series: (display_order(series.name), series.stage))
    stored_batches = load_batches(connection, batch_ids)
    history.pieces = [pieces_made(stored_batches[number]) for number in batch_ids]
    times = {number: at for _, number, _, at in sorted(_timed_batches(connection, part_id))}
    history.times = [times.get(number, np.nan) for number in batch_ids]
    before = list(times).index(batch_ids[0]) if batch_ids else len(times)
    place_of_batch = {number: place for place, number in enumerate(times, -before)}
    history.alerts = past_alerts(connection, part_id, place_of_batch)
    return history


def _load_gears(connection: Connection, batch_ids: Array) -> tuple[Array, Array, Array, list[str]]:
    """Per gear, by rising id: id, batch place and stage number; and the stages."""
    found = numbers_by_id(connection, schema.gears, ["batch_id", "id"], np.sort(batch_ids))
    order = np.argsort(found["id"])
    ids, by_id = found["id"][order].astype(np.int64), np.argsort(batch_ids)
    places = by_id[np.searchsorted(batch_ids[by_id], found["batch_id"][order])]
    gears = schema.gears.c
    staged = rows_where_in(
        connection, select(gears.id, gears.stage).where(gears.stage != ""), gears.batch_id, batch_ids.tolist()
    )
    codes, stages = pd.factorize(np.array([row[1] for row in staged], dtype=object))
    stage_of_gear = np.zeros(len(ids), dtype=np.int64)
    stage_of_gear[np.searchsorted(ids, [row[0] for row in staged])] = codes + 1
    return ids, places, stage_of_gear, ["", *stages]


def _eccentricities(connection: Connection, plan: InspectionPlan, batch_ids: list[int]) -> Iterator[Series]:
    curves = schema.curves.c
    if ECCENTRICITY in plan.limits:
        return
    owner = select(schema.gears.c.batch_id).where(schema.gears.c.id == curves.gear_id).scalar_subquery()
    with_curves = select(owner).select_from(schema.curves).where(curves.eccentricity_um.is_not(None))
    with_curves_ids = set(connection.scalars(with_curves.distinct()))
    own_places = np.array([place for place, number in enumerate(batch_ids) if number in with_curves_ids])
    if not len(own_places):
        return
    ids, among_own, stage_of_gear, stages = _load_gears(connection, np.array(batch_ids)[own_places])
    places = own_places[among_own]
    states = numbers_by_id(connection, schema.supersessions, ["gear_id", "superseded"], ids)
    ever_void = np.unique(states["gear_id"][states["superseded"] == State.VOID]).astype(np.int64)
    stored = current_numbers(connection, ever_void, ["context_id"])
    with_voids = np.unique(stored["gear_id"][stored["state"] == State.VOID]).astype(np.int64)
    query = select(curves.gear_id, curves.eccentricity_um).where(
        curves.eccentricity_um.is_not(None), curves.gear_id.between(int(ids[0]), int(ids[-1]))
    )
    latest = {
        row[0]: row[1]
        for row in connection.execute(query.order_by(func.coalesce(curves.measured_at, 0), curves.id))
    }
    if voided := sorted(latest.keys() & set(with_voids.tolist())):
        latest = {gear: size for gear, size in latest.items() if gear not in voided} | _left_by_voids(
            connection, voided
        )
    _, gears, rows = np.intersect1d(ids, np.array(list(latest), dtype=np.int64), return_indices=True)
    values = np.array(list(latest.values()))[rows]
    for number in np.unique(stage_of_gear[gears]).tolist():
        own = stage_of_gear[gears] == number
        yield series_of(
            Limit(ECCENTRICITY, UM, origin=message("limit.eccentricity")),
            gears[own],
            values[own],
            places,
            stages[number],
        )


def _left_by_voids(connection: Connection, gear_ids: list[int]) -> dict[int, float]:
    """The eccentricity of the gears that still have a curve that gives one."""
    facts = load_facts(connection, rows_where_in(connection, gear_query(), schema.gears.c.id, gear_ids))
    curves = latest_curves(without_voided(load_curves(connection, facts.gear_ids), facts.readings))
    return {int(facts.gear_ids[c.gear]): both[0] for c in curves if (both := c.curve.eccentricity)}
