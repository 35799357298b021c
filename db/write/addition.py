"""Write what a file adds to the facts, table by table."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db import schema
from db.bulk import append_rows, insert_numbers, insert_rows, next_id
from db.read.names import latest_plan_of_batch
from db.write import identities
from db.write.curves import add_curves
from db.write.rows import about_readings, add_entry, add_outcome, add_remarks
from pipeline.core.columns import CONTEXT, Array, group_ids, group_max, microseconds, texts
from pipeline.grading.remarks import Kind
from pipeline.record.arrival import Addition
from pipeline.record.difference import Difference
from pipeline.record.facts import NUMBERS_PER_GEAR, Facts
from pipeline.record.gear_curves import place_curves
from pipeline.release.batch import BatchKey

BatchIds: TypeAlias = Mapping[BatchKey, int]
_AS_THEY_ARE = ("line", "temperature_c", "value", "thickness_deviation_um", "achieved_grade", "verdict")


def write_addition(
    connection: Connection,
    before: Facts,
    addition: Addition,
    batches: BatchIds,
    stored_batches: BatchIds,
    earlier: BatchIds,
    kind: str = "ingest",
) -> Array:
    """Returns a mask of the gears that got a verdict.

    `batches` are the file's, `stored_batches` those of them that were there before, and `earlier` those of the
    file's previous version.
    """
    difference, facts = addition.difference, addition.settled.facts
    graded = difference.graded
    arrival = difference.arrival
    entry = difference.arrival.entry
    has_rows_of = _batches_of_version(difference, batches, earlier)
    add_entry(connection, kind, graded, len(difference.readings), arrival.file_id, has_rows_of)
    identities.add_gears(connection, facts.gears[len(before.gears) :], arrival.first_gear_id, batches)
    _add_sightings_and_corrections(connection, difference, before.column("id"))
    add_readings(connection, difference, facts.column("id")[len(before.readings) :])
    add_remarks(connection, facts.remarks[len(before.remarks) :])
    judged = add_outcome(connection, entry, addition.unsettled, facts, before.remarks, addition.measured)
    ids = {**earlier, **batches}
    statements = [(ids[part, name], entry, key, text) for part, name, key, text in difference.statements]
    append_rows(connection, schema.statements, statements)

    changed_gears = judged | facts.gears_with(difference.corrections["reading"].to_numpy())
    curves = place_curves(graded.curves, graded.readings, difference.readings["gear"].to_numpy())
    if add_curves(connection, entry, facts.gear_ids, curves):
        changed_gears[[found.gear for found in curves]] = True
    changed = {facts.gears[gear][:2] for gear in np.flatnonzero(changed_gears).tolist()}
    changed |= {
        (s.remark.part, s.remark.batch) for s in set(addition.unsettled.remarks) - set(before.remarks)
    }
    changed |= batches.keys() - stored_batches.keys()
    unchanged = {key: number for key, number in stored_batches.items() if key not in changed}
    changed |= _under_another_control_plan(connection, difference, unchanged)
    _add_batch_entries(connection, difference, {key: batches[key] for key in batches if key in changed})
    return judged


def _batches_of_version(difference: Difference, batches: BatchIds, earlier: BatchIds) -> set[int]:
    """A version that gave no reading drops nothing, so the file still has its earlier rows."""
    refused_for = {
        (remark.part, remark.batch) for remark in difference.graded.remarks if remark.kind == Kind.FILE
    }
    kept = (number for key, number in earlier.items() if key in refused_for or not len(difference.readings))
    return {*batches.values(), *kept}


def _under_another_control_plan(
    connection: Connection, difference: Difference, batches: BatchIds
) -> set[BatchKey]:
    """Rows that come again change no verdict, but they do bring in new `[release]` and `[sample]` tables."""
    plans = difference.graded.plans
    return {
        (part, name)
        for (part, name), number in batches.items()
        if latest_plan_of_batch(connection, number).part.control_plan != plans[part].part.control_plan
    }


def _add_sightings_and_corrections(
    connection: Connection, difference: Difference, reading_ids: Array
) -> None:
    sightings = difference.sightings
    corrections = difference.corrections
    entry = difference.arrival.entry
    if len(sightings):
        rows = about_readings(reading_ids[sightings["reading"].to_numpy()], entry)
        insert_numbers(connection, schema.sightings, rows | {"presence": sightings["presence"].to_numpy()})
    if len(corrections):
        rows = about_readings(reading_ids[corrections["reading"].to_numpy()], entry)
        rows["context_id"] = _add_contexts(connection, corrections)
        rows["line"] = corrections["line"].to_numpy()
        insert_numbers(connection, schema.corrections, rows)


def add_readings(connection: Connection, difference: Difference, ids: Array) -> None:
    new = difference.new_readings
    if not len(new):
        return
    # Moved readings keep the limits that judged them.
    is_moved = "limit_id" in new
    limit_ids = (
        new["limit_id"].to_numpy()
        if is_moved
        else identities.limit_ids(connection, new, difference.graded.plans)
    )
    raw = new["raw_value"].to_numpy()
    values = {
        "gear_id": ids // NUMBERS_PER_GEAR,
        "number": ids % NUMBERS_PER_GEAR,
        "context_id": _add_contexts(connection, new),
        "limit_id": limit_ids,
        "measured_at": microseconds(new["measured_at"]),
        "raw_value": np.where(raw == new["value"].to_numpy(), np.nan, raw),
        **{name: new[name].to_numpy() for name in _AS_THEY_ARE},
    }
    # Rows in key order are appended to the table's tree, not scattered over it.
    if (np.diff(ids) < 0).any():
        order = np.argsort(ids)
        values = {name: column[order] for name, column in values.items()}
    insert_numbers(connection, schema.readings, values)


def _add_contexts(connection: Connection, new: pd.DataFrame) -> Array:
    index, first = group_ids(*(new[name] for name in ("entry", *CONTEXT, "utc_offset_min", "decimals")))
    start = next_id(connection, schema.contexts)
    offsets = [
        None if offset != offset else int(offset) for offset in new["utc_offset_min"].to_numpy()[first]
    ]
    entries, decimals = (new[name].to_numpy()[first].tolist() for name in ("entry", "decimals"))
    fields = zip(
        entries, *(texts(new[name].array[first]) for name in CONTEXT), offsets, decimals, strict=True
    )
    rows = [(start + n, *row) for n, row in enumerate(fields)]
    insert_rows(connection, schema.contexts, ("id", "entry_id", *CONTEXT, "utc_offset_min", "decimals"), rows)
    return np.asarray(index + start)


def _add_batch_entries(connection: Connection, difference: Difference, batches: BatchIds) -> None:
    """For the batches that the file has changed, with the earliest time that it brought each."""
    new, plans = difference.new_readings, difference.graded.plans
    groups, first = group_ids(new["part"], new["batch"])
    keys = zip(texts(new["part"].array[first]), texts(new["batch"].array[first]), strict=True)
    earliest = -group_max(groups, -microseconds(new["measured_at"]), len(first), np.nan)
    times = dict(zip(keys, earliest.tolist(), strict=True))
    parts = sorted({part for part, _ in batches})
    specifications = {part: identities.specification_ids(connection, plans[part])[0] for part in parts}
    rows = {
        "batch_id": np.array(list(batches.values())),
        "entry_id": difference.arrival.entry,
        "specification_id": np.array([specifications[part] for part, _ in batches]),
        "first_measured_at": np.array([times.get(key, np.nan) for key in batches]),
    }
    insert_numbers(connection, schema.batch_entries, rows)
