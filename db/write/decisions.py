"""Store a decision, and what counts after it."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import insert_one, next_id, rows_where_in
from db.read.facts import StoredFacts, decision_query, decisions_of, load_decisions, load_facts
from db.read.remarks import remark_query, standing_refusals, stored_remarks
from db.read.status import batches_concerned, load_evidence
from db.write.inspections import update_inspections
from db.write.rows import add_entry, add_outcome
from pipeline.core.messages import message
from pipeline.core.text import printable
from pipeline.grading.files import GradedFile
from pipeline.readers.source import Source
from pipeline.record.counting import what_counts
from pipeline.record.decisions import Decision, undone_by
from pipeline.release.deciding import effect_of
from pipeline.release.request import CannotApplyError, Effect, Request
from pipeline.release.voiding import dismiss

_decisions, _refusals, _batches = schema.decisions.c, schema.refusals.c, schema.batches.c
#: A larger number would overflow the column, and not merely be missing from it.
_LARGEST_ID = 2**31 - 1


class Decided(NamedTuple):
    decision: Decision
    batch_id: int | None
    #: Every batch whose status may have changed.
    concerned: list[int]


def decide_on_batch(connection: Connection, batch_id: int, request: Request) -> Decided:
    stored, (evidence,) = load_evidence(connection, [batch_id], whole=True)
    return add_decision(connection, batch_id, request, effect_of(request, evidence), stored)


def undo_decision(connection: Connection, number: int, request: Request) -> Decided:
    query = decision_query().where(_decisions.id == number)
    row = connection.execute(query).first() if 0 < number <= _LARGEST_ID else None
    if row is None:
        raise CannotApplyError(message("cannot.no_decision", number=number), message("hint.log"))
    (decision,) = decisions_of([row])
    if decision.action == "undo":
        raise CannotApplyError(message("cannot.is_undo", number=number))
    others = load_decisions(connection, [decision.batch])
    if undo := undone_by(others).get(number):
        raise CannotApplyError(message("cannot.undone_already", number=number, undo=undo))
    if row.batch_id is None:
        rows = rows_where_in(connection, remark_query(), _refusals.id, decision.covers["remarks"])
        stored = load_facts(connection, [], stored_remarks(rows), others)
    else:
        stored = load_evidence(connection, [row.batch_id], whole=True)[0]
    effect = {"decision": number}, {"undoes": number}
    return add_decision(connection, row.batch_id, request, effect, stored, decision.covers)


def dismiss_file(connection: Connection, name: str, request: Request) -> Decided:
    is_named = select(_batches.id).where(_batches.name == _refusals.batch).exists()
    loose = stored_remarks(connection.execute(standing_refusals().where(~is_named)))
    stored = load_facts(connection, [], loose, load_decisions(connection, []))
    return add_decision(connection, None, request, dismiss(name, loose, stored.facts.files), stored)


def add_decision(
    connection: Connection,
    batch_id: int | None,
    request: Request,
    effect: Effect,
    stored: StoredFacts,
    undone: Mapping[str, Any] | None = None,
) -> Decided:
    """`stored` must hold all that the decision covers, or that the one which it undoes covered."""
    details, covers = effect
    details = {key: printable(value) if isinstance(value, str) else value for key, value in details.items()}
    entry = add_entry(
        connection, "decision", GradedFile(Source(request.action)), 0, next_id(connection, schema.entries)
    )
    number = insert_one(
        connection,
        schema.decisions,
        entry_id=entry,
        batch_id=batch_id,
        action=request.action,
        decided_by=printable(request.by.strip()),
        account=printable(request.account),
        reason=printable(request.reason.strip()),
        details=json.dumps(details),
        covers=json.dumps(covers),
    )
    (decision,) = decisions_of(connection.execute(decision_query().where(_decisions.id == number)))
    facts, voids = replace(stored.facts, decisions=[*stored.facts.decisions, decision]), undone or covers
    remark_ids = set(voids.get("remarks", ()))
    remarks = [one.remark for one in facts.remarks if one.id in remark_ids]
    if remarks or voids.get("sightings"):
        touched = np.zeros(len(facts.gears), dtype=bool)
        touched[
            facts.column("gear")[np.isin(facts.column("id"), [n for n, _ in voids.get("sightings", ())])]
        ] = True
        touched[[facts.place_of_gear[remark.gear_key] for remark in remarks if remark.has_gear]] = True
        ids = (stored.gear_ids, facts.column("id"))
        add_outcome(
            connection,
            entry,
            facts,
            what_counts(facts),
            ids,
            (touched, np.zeros_like(touched)),
            facts.remarks,
        )
    own = [batch_id] if batch_id else []
    return Decided(
        decision,
        batch_id,
        sorted({*batches_concerned(connection, own, remarks), *update_inspections(connection, own)}),
    )
