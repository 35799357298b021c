"""Storing a file that gearqc 0.1 stored before. Nothing else in the storing of files knows of that version.

It kept fewer facts: which files have a reading, and which batches a file has. Filling them in adds no reading
twice and changes no verdict.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnyRow
from db.read.facts import load_facts
from db.read.names import gear_query
from db.read.previous import PreviousIngest
from pipeline.core import columns
from pipeline.core.columns import group_ids, join_columns
from pipeline.grading.files import GradedFile
from pipeline.record.copies import pair_off
from pipeline.record.decisions import void_remarks
from pipeline.record.difference import Difference
from pipeline.record.facts import Facts
from pipeline.record.new_rows import NewRows
from pipeline.record.remark_changes import changed_remarks, remarks_not_in

_touched = schema.batch_entries.c


def wrote(entry: AnyRow) -> bool:
    return entry.batch_ids is None


def batch_ids_of(connection: Connection, entry: AnyRow) -> list[int]:
    """All that any version of the entry's file has changed."""
    query = select(_touched.batch_id).join(schema.entries).where(schema.entries.c.file_id == entry.file_id)
    return sorted(set(connection.scalars(query)))


def stored_these_bytes(previous: PreviousIngest) -> bool:
    """And no other version of the file has come since."""
    return any(map(wrote, previous.same_bytes)) and (previous.is_reread or previous.latest is None)


def as_first_read(connection: Connection, graded: GradedFile, previous: PreviousIngest) -> GradedFile:
    """Each reading stays with the batch, gear and time that it was first given.

    Today's readers know more layouts and titles, and would otherwise store the same number again elsewhere.
    """
    readings, stored = graded.readings, _readings_of(connection, previous.same_bytes[0].id)
    if readings is None or not len(readings) or not len(stored):
        return graded
    both = [stored, readings]
    ids, _ = group_ids(
        *(join_columns(both, name) for name in ("part", "sheet", "line", "characteristic", "raw_value"))
    )
    own_rows = len(stored) + np.arange(len(readings))
    found = pair_off(ids, np.arange(len(stored)), own_rows)
    rows = np.where(found >= 0, found, own_rows)
    kept = {name: join_columns(both, name)[rows] for name in ("batch", "serial", "measured_at")}
    return replace(graded, readings=readings.assign(**kept))


def _readings_of(connection: Connection, entry: int) -> pd.DataFrame:
    gears = schema.gears.c
    batches = select(_touched.batch_id).where(_touched.entry_id == entry)
    rows = connection.execute(gear_query().where(gears.batch_id.in_(batches)).order_by(gears.id)).all()
    readings = load_facts(connection, rows).readings
    return columns.select(readings, readings["entry"].to_numpy() == entry)


def only_filling_in(difference: Difference, facts: Facts) -> Difference:
    """What the file is found to have or to lack is no news, so no gear is judged again for it."""
    graded = difference.graded
    arrival = difference.arrival
    voided = void_remarks(facts.decisions)
    # A refusal that several files share was stored only for the first.
    others = (
        s for s in facts.remarks if (s.file_id != arrival.file_id or s.dropped_at) and s.id not in voided
    )
    remarks = remarks_not_in(difference.new_remarks, others)
    # Which refusals the file corrects was not stored either, so all of its readings are asked.
    rows = NewRows(difference.readings, remarks)
    return replace(
        difference,
        new_remarks=remarks,
        changed_remarks=changed_remarks(graded, facts, arrival, rows, difference.is_same_sheet),
        rows_to_judge=difference.rows_to_judge[:0],
        warnings=[],
    )
