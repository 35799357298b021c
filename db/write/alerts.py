"""Drift alerts: each is stored once, and later rows say how it stands."""

from typing import TYPE_CHECKING

from sqlalchemy import Connection

from db import schema
from db.bulk import AnyRow, insert_one, now
from db.read.alerts import Alert, alert_of, alerts_with_state
from db.read.series import batches_in_time, load_series
from pipeline.spc import DRIFT_WINDOW, FEWEST_BATCHES

if TYPE_CHECKING:
    from pipeline.spc.findings import Finding

_alerts = schema.alerts.c
#: A step stays open for this many batches; a trend, for as long as it lasts.
_STEP_OPEN_FOR = 20
#: Later batches may move the estimated place of a step by this much.
_SAME_STEP = 3


def assess_part(connection: Connection, part_id: int) -> list[Alert]:
    """Bring the part's alerts up to date and return the new ones. Needs the write lock."""
    batches = batches_in_time(connection, part_id)
    past = connection.execute(alerts_with_state().where(_alerts.part_id == part_id)).all()
    if len(batches) < FEWEST_BATCHES:
        # Only a void leaves a part with an alert so few batches.
        for row in (row for row in past if row.is_open):
            _add_state(connection, row.id, False, row.finding)
        return []
    from pipeline.spc.trend import Drifts

    recent = batches[-DRIFT_WINDOW:]
    place = {number: n - len(batches) + len(recent) for n, (number, _) in enumerate(batches)}
    drifts = Drifts(load_series(connection, part_id, recent))
    states, new = {row.id: (False, row.finding) for row in past}, []
    watched = sum(len(stage.series) for stage in drifts.by_stage.values())
    for finding in drifts.findings:
        series, event = finding.series, finding.event
        if finding.is_improvement:
            continue
        drift = drifts.by_stage[series.stage].drifts[series.name]
        known = [row for row in past if _is_same(row, finding, place, drift.series.batches[0])]
        if known:
            number = min(known, key=lambda row: row.kind != event.kind).id
        elif not drift.is_alarming(event, watched):
            continue
        else:
            number = insert_one(
                connection,
                schema.alerts,
                part_id=part_id,
                characteristic=series.name,
                stage=series.stage,
                kind=event.kind,
                rising=event.size > 0,
                first_batch_id=recent[event.place][0],
                seen_batch_id=recent[-1][0],
                raised_at=now(),
            )
            new.append(number)
        if not states.get(number, (False,))[0]:
            is_fresh_step = event.began is None and len(recent) - event.place <= _STEP_OPEN_FOR
            states[number] = (event.kind == "trend" or is_fresh_step, finding.message.to_json())
    before = {row.id: (row.is_open, row.finding) for row in past}
    for number, (is_open, stored) in states.items():
        if number in new or (before[number] != (is_open, stored) and (is_open or before[number][0])):
            _add_state(connection, number, is_open, stored)
    return [alert_of(row) for row in connection.execute(alerts_with_state().where(_alerts.id.in_(new)))]


def _add_state(connection: Connection, alert_id: int, is_open: bool, finding: str) -> None:
    insert_one(
        connection, schema.alert_states, alert_id=alert_id, is_open=is_open, finding=finding, stored_at=now()
    )


def _is_same(row: AnyRow, finding: "Finding", place: dict[int, int], start: int) -> bool:
    """A step that turns out to be a trend is news, as it brings a forecast. The reverse is not."""
    series, event = finding.series, finding.event
    if (row.characteristic, row.stage, row.rising) != (series.name, series.stage, event.size > 0):
        return False
    first, seen = place.get(row.first_batch_id), place.get(row.seen_batch_id)
    if first is None or seen is None:
        return False  # its batch was voided
    if event.began is not None:
        return seen >= event.began
    if event.kind == "trend":
        return bool(row.kind == "trend" and (seen >= start or (row.is_open and start == series.batches[0])))
    return bool(first - _SAME_STEP <= event.place <= (seen if row.kind == "trend" else first) + _SAME_STEP)
