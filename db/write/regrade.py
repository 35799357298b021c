"""Store a new judgement of stored readings. The earlier one stays."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_numbers, insert_one, next_id
from db.read.curves import load_curves
from db.read.names import find_batch, find_part, rebuilt_limits
from db.read.status import load_evidence
from db.write import identities
from db.write.decisions import add_decision
from db.write.rows import about_readings, add_entry, add_outcome, add_remarks
from pipeline.core import columns
from pipeline.core.columns import Array, is_blank, labels_in, look_up
from pipeline.core.messages import in_words, message
from pipeline.core.verdicts import NO_VERDICT, VERDICT_NAMES
from pipeline.grading.files import GradedFile
from pipeline.grading.regrading import rejudge
from pipeline.grading.remarks import Kind, Remark, refused_rows
from pipeline.grading.stored_curves import StoredCurve, evaluated_anew, never_worked_out
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.source import Source
from pipeline.record.counting import what_counts
from pipeline.record.facts import Facts, State, StoredRemark
from pipeline.release.deciding import regrade_signature
from pipeline.release.request import Request
from pipeline.release.status import batch_status

_JUDGEMENT = ("value", "thickness_deviation_um", "achieved_grade", "verdict")


def regrade_part(
    connection: Connection, plan: InspectionPlan, batch: str | None, set_up_corrected: bool
) -> tuple[dict[str, Any], list[int]]:
    """What changed, and the ids of the batches concerned."""
    of_part = schema.batches.c.part_id == find_part(connection, plan.name, exactly=True)[0]
    batch_ids = (
        [find_batch(connection, plan.name, batch)]
        if batch is not None
        else list(
            connection.scalars(select(schema.batches.c.id).where(of_part).order_by(schema.batches.c.id))
        )
    )
    stored, evidence = load_evidence(connection, batch_ids, whole=True)
    before, readings = stored.facts, stored.facts.readings
    earlier_limits = rebuilt_limits(connection, readings["limit_id"].to_numpy()) if len(readings) else {}
    curves = [StoredCurve(c.gear, c.entry, c.curve) for c in load_curves(connection, stored.gear_ids)]
    used = {one.specification.sha256: one for batch in evidence for one in batch.batch.plans}
    raw = (
        evaluated_anew(readings, curves, plan, list(used.values())) if curves else before.column("raw_value")
    )
    judged, warnings = rejudge(readings, earlier_limits, plan, set_up_corrected, raw)
    specification, limit_ids = identities.specification_ids(connection, plan)
    _add_dropped_limits(
        connection, specification, limit_ids, columns.select(judged, is_blank(judged["refusal"]))
    )
    new_limit = look_up(judged["characteristic"], lambda name: limit_ids.get(name, 0), np.int64)
    rejudged = is_blank(judged["refusal"]) & (new_limit != readings["limit_id"].to_numpy())

    entry, source = (
        next_id(connection, schema.entries),
        Source(plan.specification.file, plan.specification.sha256),
    )
    is_current = before.column("state") == State.CURRENT
    unjudged = columns.select(judged.assign(line=0), is_current)
    refusals = refused_rows(unjudged, source, np.ones(len(unjudged), dtype=bool), Kind.SET_UP)
    for gear, curve, name in (
        never_worked_out(columns.select(readings, is_current), curves, plan) if curves else ()
    ):
        why = message("curve.not_stored", kind=curve.kind, name=name)
        refusals.append(
            Remark(source, why, Kind.SET_UP, 0, "", *before.gears[gear], name, name, has_gear=True)
        )
    facts = replace(
        before,
        plans=[plan],
        plan_of_gear=np.zeros(len(before.gears), dtype=np.int32),
        readings=readings.assign(verdict=judged["verdict"].to_numpy()),
        remarks=_with_refusals(before, refusals, entry, next_id(connection, schema.refusals)),
    )
    counted = what_counts(facts)
    is_other_plan = any(one.batch.plan.specification.sha256 != source.sha256 for one in evidence)
    if (
        rejudged.any()
        or is_other_plan
        or facts.remarks != before.remarks
        or (before.verdicts != counted.verdicts).any()
    ):
        add_entry(
            connection,
            "regrade",
            GradedFile(source, format="part file", remarks=refusals),
            int(rejudged.sum()),
            entry,
        )
        values = {"limit_id": new_limit, **{name: judged[name].to_numpy() for name in _JUDGEMENT}}
        rows = about_readings(before.column("id")[rejudged], entry) | {
            name: c[rejudged] for name, c in values.items()
        }
        insert_numbers(connection, schema.regrades, rows)
        add_remarks(connection, facts.remarks[len(before.remarks) :])
        every = np.ones(len(facts.gears), dtype=bool)
        add_outcome(
            connection,
            entry,
            facts,
            counted,
            (stored.gear_ids, before.column("id")),
            (every, every),
            before.remarks,
        )
        touched = {"batch_id": np.array(batch_ids), "entry_id": entry, "specification_id": specification}
        insert_numbers(connection, schema.batch_entries, touched)

    changes = _gear_changes(before, counted.verdicts)
    _add_reading_changes(
        changes,
        readings,
        judged,
        np.flatnonzero(is_current & (readings["verdict"] != judged["verdict"]).to_numpy()),
    )
    outcome = {
        "part": plan.name,
        "revision": plan.part.revision or None,
        "gears": int((counted.verdicts != NO_VERDICT).sum()),
        "readings_regraded": int(rejudged.sum()),
        "changes": list(changes.values()),
        "refused": [refusal.to_dict() for refusal in refusals],
        "warnings": [*plan.warnings, *in_words(warnings)],
    }
    return outcome, batch_ids


def sign_regrade(connection: Connection, batch_ids: list[int], request: Request) -> None:
    """Accept, batch by batch, the failures that new limits have taken away."""
    stored, evidence = load_evidence(connection, batch_ids)
    for number, one in zip(batch_ids, evidence, strict=True):
        if effect := regrade_signature(batch_status(one)):
            add_decision(connection, number, request, effect, stored)


def _with_refusals(facts: Facts, refusals: list[Remark], entry: int, first_id: int) -> list[StoredRemark]:
    """The remarks, in which these refusals take the place of earlier regrades'."""
    wanted, remarks = Counter(refusal.identity for refusal in refusals), []
    for stored in facts.remarks:
        if stored.remark.kind == Kind.SET_UP and not stored.corrected:
            if wanted[stored.remark.identity]:
                wanted[stored.remark.identity] -= 1
            else:
                stored = stored._replace(corrected=True)
        remarks.append(stored)
    for refusal in refusals:
        if wanted[refusal.identity]:
            wanted[refusal.identity] -= 1
            remarks.append(StoredRemark(first_id + len(remarks) - len(facts.remarks), refusal, entry, entry))
    return remarks


def _gear_changes(before: Facts, after: Array) -> dict[int, dict[str, Any]]:
    def name(verdict: int) -> str:
        return "void" if verdict == NO_VERDICT else VERDICT_NAMES[verdict]

    return {
        gear: {
            "batch": before.gears[gear][1],
            "serial": before.gears[gear][2],
            "stage": before.gears[gear][3] or None,
            "before": name(before.verdicts[gear]),
            "after": name(after[gear]),
            "readings": [],
        }
        for gear in np.flatnonzero(before.verdicts != after).tolist()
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
                source=message("limit.dropped").to_json(),
                uncertainty=0,
                formula_step=0,
            )


def _add_reading_changes(
    changes: dict[int, dict[str, Any]], stored: pd.DataFrame, judged: pd.DataFrame, rows: Iterable[int]
) -> None:
    gears, names, values, old, new = (
        *(stored[key].array for key in ("gear", "characteristic")),
        judged["value"].array,
        stored["verdict"].array,
        judged["verdict"].array,
    )
    for row in rows:
        if change := changes.get(int(gears[row])):
            verdicts = {"before": VERDICT_NAMES[old[row]], "after": VERDICT_NAMES[new[row]]}
            change["readings"].append({"characteristic": names[row], "value": float(values[row]), **verdicts})
