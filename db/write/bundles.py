"""Store a bundle of files at once, in the very rows that storing one after the other would write."""

import numpy as np
from sqlalchemy import Connection

from db import schema
from db.bulk import append_rows, insert_numbers
from db.read.previous import never_ingested
from db.read.related import related_facts
from db.write import identities
from db.write.addition import add_readings
from db.write.rows import add_entries, add_gear_verdicts, entry_row
from db.write.summaries import Changes
from pipeline.core.columns import group_max, microseconds
from pipeline.grading.bundles import Bundle
from pipeline.record.arrival import Addition
from pipeline.record.bundles import bundle_addition
from pipeline.record.facts import Arrival


def addition_if_all_new(connection: Connection, bundle: Bundle, first: Arrival) -> Addition | None:
    """None if a path, a file's bytes or a gear is on record, or a remark that these files could correct."""
    if len(never_ingested(connection, [file.source for file in bundle.files])) < len(bundle.files):
        return None
    stored_batches = identities.stored_batch_ids(connection, bundle.as_one.batches)
    before, _ = related_facts(connection, bundle.as_one, first, stored_batches, {})
    return None if before.gears or before.remarks else bundle_addition(bundle, first)


def write_bundle(connection: Connection, bundle: Bundle, addition: Addition, changes: Changes) -> list[int]:
    """Returns the id of each file's batch."""
    first, facts = addition.difference.arrival, addition.settled.facts
    batches, stored_batches = changes.batch_ids(bundle.as_one.batches)
    batch_ids, place = [batches[key] for key in bundle.batches], bundle.file_of_reading
    files = list(
        enumerate(zip(bundle.files, batch_ids, np.bincount(place).tolist(), strict=True), first.entry)
    )

    add_entries(
        connection,
        [entry_row("ingest", file, count, entry, [batch]) for entry, (file, batch, count) in files],
    )
    identities.add_gears(connection, facts.gears, first.first_gear_id, batches)
    add_readings(connection, addition.difference, facts.column("id"))
    entry_of_gear = group_max(facts.column("gear"), facts.column("entry"), len(facts.gears), 0)
    add_gear_verdicts(connection, entry_of_gear, facts, addition.measured)
    statements = [
        (batch, entry, *said[2:]) for entry, (file, batch, _) in files for said in file.about_batches
    ]
    append_rows(connection, schema.statements, statements)

    plans = bundle.as_one.plans
    specifications = {part: identities.specification_ids(connection, plans[part])[0] for part in plans}
    rows = {
        "batch_id": np.array(batch_ids),
        "entry_id": first.entry + np.arange(len(files)),
        "specification_id": np.array([specifications[part] for part, _ in bundle.batches]),
        "first_measured_at": -group_max(
            place, -microseconds(bundle.readings["measured_at"]), len(files), np.nan
        ),
    }
    insert_numbers(connection, schema.batch_entries, rows)
    changes.add(batches.values(), in_memory=addition.settled)
    changes.add(stored_batches.values())
    return batch_ids
