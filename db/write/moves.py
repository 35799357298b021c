"""Store a move of readings to another batch. `pipeline.release.moving` says how it works."""

from dataclasses import replace

from sqlalchemy import Connection

from db import schema
from db.bulk import next_id
from db.read.batches import load_batch_facts
from db.read.curves import load_curves
from db.read.status import status_of
from db.write import identities
from db.write.addition import write_addition
from db.write.decision_rows import write_decision
from db.write.summaries import Changes
from pipeline.record.arrival import with_file
from pipeline.record.decisions import Decision
from pipeline.record.difference import compare
from pipeline.record.facts import Arrival, Facts
from pipeline.release.batch import BatchFacts
from pipeline.release.moving import destination, move
from pipeline.release.request import Request


def move_readings(
    connection: Connection, changes: Changes, batch_id: int, own: BatchFacts, request: Request
) -> Decision:
    """Returns the decision of the batch that they leave."""
    key = own.batch.part, destination(request, own.batch.name)
    status = status_of(connection, own)
    batches, stored = identities.batch_ids(connection, [key])
    other = load_batch_facts(connection, [stored[key]])[stored[key]] if stored else None
    moved = move(request, own, status, other, load_curves(connection, own.facts.gear_ids))

    leaving = write_decision(connection, changes, batch_id, request, moved.effect, own.facts)
    arriving = moved.arrival(leaving, first_entry=next_id(connection, schema.entries) + 1)
    facts = other.facts if other else Facts()
    decision = write_decision(connection, changes, batches[key], request, arriving, facts)
    facts = replace(facts, decisions=[*facts.decisions, decision])
    for file_id, versions in zip(decision.covers["brought"], moved.files, strict=True):
        for graded in versions:
            ids = (next_id(connection, table) for table in (schema.entries, schema.gears, schema.refusals))
            entry, first_gear_id, first_remark_id = ids
            addition = with_file(
                facts,
                compare(facts, graded, Arrival(entry, file_id, first_gear_id, first_remark_id, is_move=True)),
            )
            write_addition(connection, facts, addition, batches, stored, {}, kind="move")
            facts, stored = addition.settled.facts, batches
    changes.add_by_name([key[1]])
    return leaving
