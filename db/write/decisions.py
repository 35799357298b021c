"""Store a decision, and what counts after it."""

import json
from typing import NamedTuple

from sqlalchemy import Connection, select

from db import schema
from db.bulk import LARGEST_ID, insert_one, next_id, rows_where_in
from db.read.batches import load_batch_facts
from db.read.facts import decision_query, decisions_of, load_decisions, load_facts
from db.read.remarks import remark_query, standing_refusals, stored_remarks
from db.read.status import status_of
from db.write.rows import add_entry, add_outcome
from db.write.summaries import Changes
from pipeline.core.messages import message
from pipeline.core.text import printable
from pipeline.grading.files import GradedFile
from pipeline.readers.source import Source
from pipeline.record.counting import settle_decision
from pipeline.record.decisions import Decision, undone_by, void_remarks
from pipeline.record.facts import Facts
from pipeline.release.deciding import effect_of
from pipeline.release.request import CannotApplyError, Effect, Request
from pipeline.release.voiding import dismiss

_decisions, _refusals, _batches = schema.decisions.c, schema.refusals.c, schema.batches.c


class Decided(NamedTuple):
    decision: Decision
    batch_id: int | None
    #: Every batch whose status may have changed.
    concerned: list[int]


def decide_on_batch(connection: Connection, batch_id: int, request: Request) -> Decided:
    own = load_batch_facts(connection, [batch_id])[batch_id]
    effect = effect_of(request, own, status_of(connection, own))
    return add_decision(connection, batch_id, request, effect, own.facts)


def undo_decision(connection: Connection, number: int, request: Request) -> Decided:
    query = decision_query().where(_decisions.id == number)
    row = connection.execute(query).first() if 0 < number <= LARGEST_ID else None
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
        facts = load_facts(connection, [], stored_remarks(rows), others)
    else:
        facts = load_batch_facts(connection, [row.batch_id])[row.batch_id].facts
    effect = {"decision": number}, {"undoes": number}
    return add_decision(connection, row.batch_id, request, effect, facts)


def dismiss_file(connection: Connection, name: str, request: Request) -> Decided:
    is_named = select(_batches.id).where(_batches.name == _refusals.batch).exists()
    loose = stored_remarks(connection.execute(standing_refusals().where(~is_named)))
    facts = load_facts(connection, [], loose, load_decisions(connection, []))
    return add_decision(connection, None, request, dismiss(name, loose, facts.files), facts)


def add_decision(
    connection: Connection, batch_id: int | None, request: Request, effect: Effect, facts: Facts
) -> Decided:
    """`facts` are all of the batch's. Without a batch, they hold the remarks that the decision is about."""
    changes = Changes(connection)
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
    settled = settle_decision(facts, decision)
    add_outcome(connection, entry, facts, settled.facts, facts.remarks)
    voided = void_remarks(facts.decisions) ^ void_remarks(settled.facts.decisions)
    changes.add_by_name(stored.remark.batch for stored in facts.remarks if stored.id in voided)
    if batch_id:
        changes.add([batch_id], in_memory=settled)
    return Decided(decision, batch_id, changes.finish())
