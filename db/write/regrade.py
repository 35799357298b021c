"""Store a new judgement of stored readings. The earlier one stays."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db import schema
from db.bulk import insert_numbers, insert_one, next_id
from db.read.batches import load_batch_facts
from db.read.curves import load_curves
from db.read.facts import load_facts
from db.read.names import batch_ids_of_part, find_batch, find_part, rebuilt_limits
from db.read.status import load_statuses
from db.write import identities
from db.write.announce import announce_holds
from db.write.decision_rows import add_decision
from db.write.rows import about_readings, add_entry, add_outcome, add_remarks
from db.write.summaries import Changes
from pipeline.core import columns
from pipeline.core.columns import Array, is_blank, labels_in, look_up
from pipeline.core.messages import Message, in_words, message
from pipeline.core.verdicts import NO_VERDICT, VERDICT_NAMES
from pipeline.grading.files import GradedFile
from pipeline.grading.regrading import rejudge
from pipeline.grading.remarks import Kind, Remark, refused_rows
from pipeline.grading.stored_curves import StoredCurve, evaluated_anew, never_worked_out
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.source import Source
from pipeline.record.counting import settle
from pipeline.record.facts import Facts, State
from pipeline.record.remark_changes import with_regrade_refusals
from pipeline.release.deciding import regrade_signature
from pipeline.release.request import Request
from pipeline.release.status import BatchStatus

_JUDGEMENT = ("value", "thickness_deviation_um", "achieved_grade", "verdict")


class Regraded(NamedTuple):
    #: As `gearqc.regrade` returns it.
    outcome: dict[str, Any]
    #: Of the batches regraded, by id.
    statuses: dict[int, BatchStatus]
    #: The ids of all batches whose status may have changed.
    concerned: list[int]


def regrade_and_announce(
    connection: Connection,
    plan: InspectionPlan,
    channels: Sequence[str],
    *,
    batch: str | None = None,
    set_up_corrected: bool = False,
    only_open: bool = False,
    among: Container[int] | None = None,
    signature: Request | None = None,
) -> Regraded:
    """Without a `signature`, a failure that the new limits take away holds its batch.

    With `only_open`, `among` may give the ids of the only batches to consider.
    """
    batch_ids = _batch_ids(connection, plan.name, batch, only_open, among)
    outcome, concerned = _regrade(connection, plan, batch_ids, set_up_corrected)
    if signature:
        concerned = sorted({*concerned, *sign_regrade(connection, batch_ids, signature)})
    statuses = load_statuses(connection, batch_ids)
    outcome["batches"] = [status.in_short() for status in statuses.values() if not status.has_vanished]
    if channels:
        announce_holds(connection, channels, concerned, only_released=not outcome["changes"])
    return Regraded(outcome, statuses, concerned)


def _regrade(
    connection: Connection, plan: InspectionPlan, batch_ids: list[int], set_up_corrected: bool
) -> tuple[dict[str, Any], list[int]]:
    """What changed, and the ids of all batches whose status may have."""
    changes = Changes(connection)
    batches = list(load_batch_facts(connection, batch_ids).values())
    before = batches[0].facts if batches else load_facts(connection, [])
    curves = [StoredCurve(c.gear, c.entry, c.curve) for c in load_curves(connection, before.gear_ids)]
    used = {one.specification.sha256: one for own in batches for one in own.batch.plans}
    judged, warnings = _rejudge(
        connection, before.readings, curves, plan, list(used.values()), set_up_corrected
    )
    specification, limit_ids = _limit_ids(connection, plan, judged)
    is_rejudged = is_blank(judged["refusal"]) & (limit_ids != before.column("limit_id"))

    entry = next_id(connection, schema.entries)
    source = Source(plan.specification.file, plan.specification.sha256)
    refusals = _refusals(before, judged, curves, plan, source)
    unsettled = replace(
        before,
        plans=[plan],
        plan_of_gear=np.zeros(len(before.gears), dtype=np.int32),
        readings=before.readings.assign(verdict=judged["verdict"].to_numpy()),
        remarks=with_regrade_refusals(before.remarks, refusals, entry, next_id(connection, schema.refusals)),
    )
    every_gear = np.ones(len(before.gears), dtype=bool)
    after = settle(unsettled, entry, every_gear).facts

    is_other_plan = any(own.batch.plan.specification.sha256 != source.sha256 for own in batches)
    has_other_outcome = unsettled.remarks != before.remarks or (after.verdicts != before.verdicts).any()
    if is_other_plan or is_rejudged.any() or has_other_outcome:
        part_file = GradedFile(source, format="part file", remarks=refusals)
        add_entry(connection, "regrade", part_file, int(is_rejudged.sum()), entry)
        values = {"limit_id": limit_ids, **{name: judged[name].to_numpy() for name in _JUDGEMENT}}
        rows = about_readings(before.column("id")[is_rejudged], entry)
        insert_numbers(
            connection, schema.regrades, rows | {name: values[name][is_rejudged] for name in values}
        )
        add_remarks(connection, after.remarks[len(before.remarks) :])
        add_outcome(connection, entry, unsettled, after, before.remarks, every_gear)
        touched = {"batch_id": np.array(batch_ids), "entry_id": entry, "specification_id": specification}
        insert_numbers(connection, schema.batch_entries, touched)
        changes.add(batch_ids)

    outcome = {
        "part": plan.name,
        "revision": plan.part.revision or None,
        "gears": int((after.verdicts != NO_VERDICT).sum()),
        "readings_regraded": int(is_rejudged.sum()),
        "changes": _gear_changes(before, after, judged),
        "refused": [refusal.to_dict() for refusal in refusals],
        "warnings": [*plan.warnings, *in_words(warnings)],
    }
    return outcome, sorted({*batch_ids, *changes.finish()})


def sign_regrade(connection: Connection, batch_ids: list[int], request: Request) -> list[int]:
    """Accept the failures that new limits have taken away. Returns the batches whose status may have changed."""
    changes = Changes(connection)
    for number, status in load_statuses(connection, batch_ids).items():
        if effect := regrade_signature(status):
            add_decision(connection, number, request, effect)
            changes.add([number])
    return changes.finish()


def _batch_ids(
    connection: Connection, part: str, batch: str | None, only_open: bool, among: Container[int] | None
) -> list[int]:
    part_id = find_part(connection, part, exactly=True)[0]
    ids = batch_ids_of_part(connection, part_id) if batch is None else [find_batch(connection, part, batch)]
    if not only_open:
        return ids
    still_open = open_statuses(connection, (number for number in ids if among is None or number in among))
    return [number for number in ids if number in still_open]


def open_statuses(connection: Connection, batch_ids: Iterable[int]) -> dict[int, BatchStatus]:
    """Of those that are neither released nor closed, by rising id."""
    statuses = load_statuses(connection, batch_ids).items()
    return {number: status for number, status in statuses if status.status not in ("released", "closed")}


def _rejudge(
    connection: Connection,
    readings: pd.DataFrame,
    curves: Sequence[StoredCurve],
    plan: InspectionPlan,
    earlier_plans: list[InspectionPlan],
    set_up_corrected: bool,
) -> tuple[pd.DataFrame, list[Message]]:
    earlier_limits = rebuilt_limits(connection, readings["limit_id"].to_numpy())
    raw = (
        evaluated_anew(readings, curves, plan, earlier_plans) if curves else readings["raw_value"].to_numpy()
    )
    return rejudge(readings, earlier_limits, plan, set_up_corrected, raw)


def _limit_ids(connection: Connection, plan: InspectionPlan, judged: pd.DataFrame) -> tuple[int, Array]:
    """The id of the specification, and that of each reading's new limit."""
    specification, ids = identities.specification_ids(connection, plan)
    readings = columns.select(judged, is_blank(judged["refusal"]))
    for name in labels_in(readings["characteristic"]):
        if name not in ids:  # a dimension that the revision no longer has is ungraded from now on
            ids[name] = insert_one(
                connection,
                schema.limits,
                specification_id=specification,
                characteristic=name,
                unit=readings["unit"][readings["characteristic"] == name].iloc[0],
                source=message("limit.dropped").to_json(),
                uncertainty=0,
                formula_step=0,
            )
    found = identities.limit_ids(connection, judged, {plan.name: plan})
    of_dropped = look_up(judged["characteristic"], lambda name: ids.get(name, 0), np.int64)
    return specification, np.where(found, found, of_dropped)


def _refusals(
    before: Facts, judged: pd.DataFrame, curves: Sequence[StoredCurve], plan: InspectionPlan, source: Source
) -> list[Remark]:
    """For what the new part file cannot judge of the current readings."""
    is_current = before.column("state") == State.CURRENT
    current = columns.select(judged.assign(line=0), is_current)
    refusals = refused_rows(current, source, np.ones(len(current), dtype=bool), Kind.SET_UP)
    if curves:
        for gear, curve, name in never_worked_out(columns.select(before.readings, is_current), curves, plan):
            why = message("curve.not_stored", kind=curve.kind, name=name)
            refusals.append(
                Remark(source, why, Kind.SET_UP, 0, "", *before.gears[gear], name, name, has_gear=True)
            )
    return refusals


def _gear_changes(before: Facts, after: Facts, judged: pd.DataFrame) -> list[dict[str, Any]]:
    """The gears whose verdict has changed, each with its current readings whose verdict has."""

    def name(verdict: int) -> str:
        return "void" if verdict == NO_VERDICT else VERDICT_NAMES[verdict]

    changes: dict[int, dict[str, Any]] = {}
    for gear in np.flatnonzero(before.verdicts != after.verdicts).tolist():
        _, batch, serial, stage = before.gears[gear]
        verdicts = {"before": name(before.verdicts[gear]), "after": name(after.verdicts[gear])}
        changes[gear] = {"batch": batch, "serial": serial, "stage": stage or None, **verdicts, "readings": []}
    old, new = before.column("verdict"), after.column("verdict")
    names, values = before.readings["characteristic"].array, judged["value"].to_numpy()
    for row in np.flatnonzero((before.column("state") == State.CURRENT) & (old != new)):
        if change := changes.get(int(before.column("gear")[row])):
            verdicts = {"before": VERDICT_NAMES[old[row]], "after": VERDICT_NAMES[new[row]]}
            change["readings"].append({"characteristic": names[row], "value": float(values[row]), **verdicts})
    return list(changes.values())
