"""Store graded files, each whole or not at all."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import Connection

from db import schema
from db.bulk import next_id, rows_where_in
from db.read.names import batch_query
from db.read.previous import PreviousIngest, previous_ingest
from db.read.related import related_facts
from db.read.sources import kept_names
from db.write import version_0_1
from db.write.addition import write_addition
from db.write.announce import announce_holds
from db.write.bundles import addition_if_all_new, write_bundle
from db.write.decision_rows import add_decision
from db.write.summaries import Changes
from pipeline.core.columns import rows_by_group
from pipeline.core.messages import Message
from pipeline.grading.bundles import Bundle
from pipeline.grading.files import GradedFile
from pipeline.readers.packed import Packed
from pipeline.record.arrival import Addition, with_file
from pipeline.record.difference import compare
from pipeline.record.facts import Arrival
from pipeline.record.lost_batches import attach_refusal_to_earlier_batches
from pipeline.record.results import count_verdicts
from pipeline.release.batch import BatchKey
from pipeline.release.closing import AS_HISTORY, as_history
from pipeline.release.request import Request


@dataclass
class Stored:
    """What storing one file came to."""

    added: int = 0
    already_stored: int = 0
    #: The batches that the file has rows of, and all whose status may have changed with its transaction.
    batch_ids: list[int] = field(default_factory=list)
    other_batch_ids: list[int] = field(default_factory=list)
    #: The verdicts of the gears that it changed.
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)


def store_files(
    connection: Connection,
    files: Sequence[GradedFile | Bundle],
    channels: Sequence[str],
    history: Request | None = None,
) -> list[Stored]:
    """Needs the write lock. For each of `channels`, bad news puts a notice in the outbox.

    With `history`, that decision closes the batches that the files create, and the files open no closed one.
    """
    changes, first_new_id = Changes(connection), next_id(connection, schema.batches) if history else 0

    def alone(file: GradedFile) -> Stored:
        return store_file(connection, file, changes)

    def together(bundle: Bundle) -> list[Stored] | None:
        return _store_bundle(connection, bundle, changes)

    outcomes: list[Stored] = []
    for file in map(as_history, files) if history else files:
        outcomes += file.in_parts(together, alone) if isinstance(file, Bundle) else [alone(file)]
    if history:
        for batch_id in range(first_new_id, next_id(connection, schema.batches)):
            add_decision(connection, batch_id, history, AS_HISTORY)
    concerned = changes.finish()
    for stored in outcomes:
        stored.other_batch_ids = concerned
    if channels:
        announce_holds(connection, channels, concerned)
    return outcomes


def nothing_new(connection: Connection, previous: PreviousIngest) -> Stored:
    """For a file that is unchanged."""
    assert previous.latest is not None
    has_rows = previous.latest.readings or previous.latest.format
    batch_ids = _earlier_batch_ids(connection, previous) if has_rows else []
    return Stored(already_stored=previous.latest.readings, batch_ids=batch_ids)


def store_file(connection: Connection, graded: GradedFile, changes: Changes) -> Stored:
    _keep_bytes(connection, graded.packed)
    previous = previous_ingest(connection, graded.source)
    if previous.is_unchanged(graded.setup) or (graded.is_from_copy and not previous.is_reread):
        return nothing_new(connection, previous)

    # Which file is this, and which batches does it concern?
    arrival = _arrival(connection, graded, previous)
    earlier = _earlier_batches(connection, previous) if arrival.file_id != arrival.entry else {}
    is_from_0_1 = version_0_1.stored_these_bytes(previous)
    if is_from_0_1:
        graded = version_0_1.as_first_read(connection, graded, previous)
    batches, stored_batches = changes.batch_ids(graded.batches)
    graded = attach_refusal_to_earlier_batches(graded, list(earlier))

    # What does it add to their facts?
    before, loaded_in_part = related_facts(connection, graded, arrival, stored_batches, earlier)
    difference = compare(before, graded, arrival)
    if is_from_0_1:
        difference = version_0_1.only_filling_in(difference, before)
    addition = with_file(before, difference)

    judged = write_addition(connection, before, addition, batches, stored_batches, earlier)
    changes.add_by_name(_batches_with_changed_loose_remarks(addition))
    changes.add({*batches.values(), *earlier.values()} - loaded_in_part, in_memory=addition.settled)
    changes.add(loaded_in_part)

    added = len(difference.new_readings)
    return Stored(
        added=added,
        already_stored=len(difference.readings) - added,
        batch_ids=sorted(batches.values()),
        counts=count_verdicts(addition.settled.facts.verdicts[judged]),
        warnings=addition.warnings,
    )


def _store_bundle(connection: Connection, bundle: Bundle, changes: Changes) -> list[Stored] | None:
    """None, with nothing stored, unless it is all new."""
    first = _arrival(connection, bundle.files[0], PreviousIngest(bundle.files[0].source))
    if not (addition := addition_if_all_new(connection, bundle, first)):
        return None
    _keep_bytes(connection, [packed for file in bundle.files for packed in file.packed])
    batch_ids, facts = write_bundle(connection, bundle, addition, changes), addition.settled.facts
    return [
        Stored(
            len(rows),
            batch_ids=[batch_id],
            counts=count_verdicts(facts.verdicts[np.unique(facts.column("gear")[rows])]),
        )
        for rows, batch_id in zip(rows_by_group(bundle.file_of_reading), batch_ids, strict=True)
    ]


def _keep_bytes(connection: Connection, packed: Sequence[Packed]) -> None:
    """Another file may have brought the same since they were packed."""
    kept = kept_names(connection, [one.sha256 for one in packed])
    if rows := [vars(one) for one in packed if one.sha256 not in kept]:
        connection.execute(schema.sources.insert(), rows)


def _arrival(connection: Connection, graded: GradedFile, previous: PreviousIngest) -> Arrival:
    entry = next_id(connection, schema.entries)
    return Arrival(
        entry=entry,
        file_id=previous.file_id(graded.profile.overwrites, graded.extends) or entry,
        first_gear_id=next_id(connection, schema.gears),
        first_remark_id=next_id(connection, schema.refusals),
        is_reread=previous.is_reread,
        bytes_seen=bool(previous.same_bytes),
    )


def _earlier_batch_ids(connection: Connection, previous: PreviousIngest) -> list[int]:
    """The batches that the file's previous version has rows of."""
    assert previous.latest is not None
    if version_0_1.wrote(previous.latest):
        return version_0_1.batch_ids_of(connection, previous.latest)
    return list(json.loads(previous.latest.batch_ids))


def _earlier_batches(connection: Connection, previous: PreviousIngest) -> dict[BatchKey, int]:
    rows = rows_where_in(
        connection, batch_query(), schema.batches.c.id, _earlier_batch_ids(connection, previous)
    )
    return {(row.part, row.name): row.id for row in sorted(rows)}


def _batches_with_changed_loose_remarks(addition: Addition) -> set[str]:
    """A remark without a gear may concern any part's batch of its name."""
    difference = addition.difference
    remarks = [*difference.new_remarks, *(stored.remark for stored in difference.changed_remarks)]
    return {remark.batch for remark in remarks if not remark.has_gear}
