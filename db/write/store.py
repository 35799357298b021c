"""Store one graded file, whole or not at all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from db import schema
from db.bulk import append_rows, insert_numbers, insert_rows, next_id, rows_where_in
from db.read.facts import StoredFacts
from db.read.names import batch_query, latest_plan_of_batch
from db.read.previous import PreviousIngest, batch_ids_of, previous_ingest
from db.read.related import first_read, related_facts
from db.read.status import batches_concerned
from db.read.stored import NUMBERS_PER_GEAR
from db.write import identities
from db.write.announce import announce_holds
from db.write.curves import add_curves
from db.write.inspections import update_inspections
from db.write.rows import about_readings, add_entry, add_outcome, add_remarks
from pipeline.core.columns import CONTEXT, Array, group_ids, group_max, microseconds, occurrence, texts
from pipeline.core.messages import Message
from pipeline.grading.files import GradedFile
from pipeline.grading.judge import by_limit
from pipeline.grading.remarks import Kind
from pipeline.record.arrival import Addition, add_file, outcome_warnings
from pipeline.record.counting import what_counts
from pipeline.record.gear_curves import place_curves
from pipeline.record.results import count_verdicts
from pipeline.record.serials import as_first_read


@dataclass
class Stored:
    """What storing one file came to."""

    added: int = 0
    already_stored: int = 0
    #: The batches that the file has rows of, and others whose status it may have changed.
    batch_ids: list[int] = field(default_factory=list)
    other_batch_ids: list[int] = field(default_factory=list)
    #: The verdicts of the gears that it changed.
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)


def nothing_new(connection: Connection, previous: PreviousIngest) -> Stored:
    """For a file that is unchanged."""
    assert previous.latest is not None
    has_rows = previous.latest.readings or previous.latest.format
    return Stored(0, previous.latest.readings, batch_ids_of(connection, previous.latest) if has_rows else [])


def store_within(connection: Connection, graded: GradedFile, channels: Sequence[str]) -> Stored:
    """Needs the write lock. For each of `channels`, bad news puts a notice in the outbox."""
    previous = previous_ingest(connection, graded.source)
    if previous.is_unchanged(graded.setup):
        return nothing_new(connection, previous)
    stored = _store(connection, graded, previous)
    if channels:
        announce_holds(connection, channels, [*stored.batch_ids, *stored.other_batch_ids])
    return stored


def _store(connection: Connection, graded: GradedFile, previous: PreviousIngest) -> Stored:
    entry = next_id(connection, schema.entries)
    arrival = previous.arrival(entry, graded.profile.overwrites, graded.extends)
    earlier = batch_ids_of(connection, previous.latest) if arrival.file_id != entry else []
    if arrival.repeats_old_entry:
        graded = as_first_read(graded, first_read(connection, previous))
    batches, existing = identities.batch_ids(connection, graded.batches)
    if graded.readings is None:
        graded = _in_the_name_of(connection, graded, earlier)
    known = {name: number for name, number in batches.items() if number in existing}
    before = related_facts(connection, graded, arrival, known, earlier)

    addition = add_file(before.facts, graded, arrival, next_id(connection, schema.refusals))
    counted = what_counts(addition.facts)

    graded, facts, readings = addition.graded, addition.facts, len(addition.gear_of_reading)
    # A version that could not be read drops nothing, so the file still has its earlier rows.
    has_rows_of = {*batches.values(), *(earlier if graded.readings is None or not readings else ())}
    named = {(remark.part, remark.batch) for remark in graded.remarks if remark.kind == Kind.FILE}
    if named:
        rows = rows_where_in(connection, batch_query(), schema.batches.c.id, earlier)
        has_rows_of.update(row.id for row in rows if (row.part, row.name) in named)
    add_entry(connection, "ingest", graded, readings, arrival.file_id, has_rows_of)
    new_gears = facts.gears[len(before.facts.gears) :]
    gear_ids = np.append(before.gear_ids, identities.add_gears(connection, new_gears, batches))
    reading_ids = _add_readings(connection, entry, addition, before, gear_ids)
    new_remarks = facts.remarks[len(before.facts.remarks) :]
    add_remarks(connection, new_remarks)
    ids, scope = (gear_ids, reading_ids), (addition.touched, addition.measured)
    judged = add_outcome(connection, entry, facts, counted, ids, scope, before.facts.remarks)

    changed = judged.copy()
    curves = place_curves(graded.curves, graded.readings, addition.gear_of_reading)
    if add_curves(connection, entry, gear_ids, curves):
        changed[[found.gear for found in curves]] = True
    changed[facts.column("gear")[addition.corrections["reading"].to_numpy()]] = True
    remarked = [stored.remark for stored in set(facts.remarks) - set(before.facts.remarks)]
    batch_of_gear = np.array([batches.get(key[:2], 0) for key in facts.gears], dtype=np.int64)
    changed_batches = {
        *pd.unique(batch_of_gear[changed]).tolist(),
        *(batches.get((r.part, r.batch), 0) for r in remarked),
    }
    changed_batches |= set(batches.values()) - existing
    if arrival.is_reread:
        changed_batches |= _under_another_policy(connection, graded, known)
    _add_batch_entries(
        connection, entry, addition, {n: b for n, b in batches.items() if b in changed_batches}, batch_of_gear
    )

    stated = [(batches[said[:2]], entry, *said[2:]) for said in graded.about_batches if said[:2] in batches]
    append_rows(connection, schema.statements, stated)

    own = sorted(batches.values())
    switched = update_inspections(connection, {*own, *earlier})
    others = {*batches_concerned(connection, {*own, *earlier}, remarked), *switched} - set(own)
    warnings = [*addition.warnings, *outcome_warnings(addition, counted)]
    added = len(addition.new_readings)
    return Stored(
        added, readings - added, own, sorted(others), count_verdicts(counted.verdicts[judged]), warnings
    )


def _in_the_name_of(connection: Connection, graded: GradedFile, batch_ids: Sequence[int]) -> GradedFile:
    """A file that can no longer be read holds the batches that it had rows of: it may have gained a failure."""
    rows = sorted(rows_where_in(connection, batch_query(), schema.batches.c.id, batch_ids))
    if not rows or [remark.kind for remark in graded.remarks] != [Kind.FILE]:
        return graded
    named = [graded.remarks[0]._replace(part=row.part, batch=row.name) for row in rows]
    return replace(graded, remarks=list(dict.fromkeys([*(r for r in graded.remarks if r.batch), *named])))


def _under_another_policy(
    connection: Connection, graded: GradedFile, batches: Mapping[tuple[str, str], int]
) -> set[int]:
    """Ingesting a file again changes no verdict, but it does bring in a new `[release]` table."""
    return {
        number
        for (part, _), number in batches.items()
        if latest_plan_of_batch(connection, number).part.release != graded.plans[part].part.release
    }


def _add_readings(
    connection: Connection, entry: int, addition: Addition, before: StoredFacts, gear_ids: Array
) -> Array:
    """With their sightings and corrections. Returns the id of every reading in the facts."""
    new, stored_ids = addition.new_readings, before.facts.column("id")
    sightings, corrections = addition.new_sightings, addition.corrections
    if len(sightings):
        rows = about_readings(stored_ids[sightings["reading"].to_numpy()], entry)
        insert_numbers(connection, schema.sightings, rows | {"presence": sightings["presence"].to_numpy()})
    if len(corrections):
        rows = about_readings(stored_ids[corrections["reading"].to_numpy()], entry)
        place = {
            "context_id": _add_contexts(connection, entry, corrections),
            "line": corrections["line"].to_numpy(),
        }
        insert_numbers(connection, schema.corrections, rows | place)
    if not len(new):
        return stored_ids
    gear, raw = new["gear"].to_numpy(), new["raw_value"].to_numpy()
    numbers = occurrence(gear) + 1 + np.bincount(before.facts.column("gear"), minlength=len(gear_ids))[gear]
    limit_ids, of_plan = np.zeros(len(new)), {}
    for own, plan, limit in by_limit(new, addition.graded.plans):
        if plan.name not in of_plan:
            of_plan[plan.name] = identities.specification_ids(connection, plan)[1]
        limit_ids[own] = of_plan[plan.name][limit.characteristic]
    copied = ("line", "temperature_c", "value", "thickness_deviation_um", "achieved_grade", "verdict")
    values = {
        "gear_id": gear_ids[gear],
        "number": numbers,
        "context_id": _add_contexts(connection, entry, new),
        "limit_id": limit_ids,
        "measured_at": microseconds(new["measured_at"]),
        "raw_value": np.where(raw == new["value"].to_numpy(), np.nan, raw),
        **{name: new[name].to_numpy() for name in copied},
    }
    # Rows in key order are appended to the table's tree, not scattered over it.
    order = (
        slice(None)
        if (np.diff(values["gear_id"]) >= 0).all()
        else np.argsort(values["gear_id"], kind="stable")
    )
    insert_numbers(connection, schema.readings, {name: column[order] for name, column in values.items()})
    return np.append(stored_ids, values["gear_id"] * NUMBERS_PER_GEAR + numbers)


def _add_contexts(connection: Connection, entry: int, new: pd.DataFrame) -> Array:
    index, first = group_ids(*(new[name] for name in CONTEXT), new["utc_offset_min"])
    start = next_id(connection, schema.contexts)
    offsets = [
        None if offset != offset else int(offset) for offset in new["utc_offset_min"].to_numpy()[first]
    ]
    fields = zip(*(texts(new[name].array[first]) for name in CONTEXT), offsets, strict=True)
    rows = [(start + n, entry, *row) for n, row in enumerate(fields)]
    insert_rows(connection, schema.contexts, ("id", "entry_id", *CONTEXT, "utc_offset_min"), rows)
    return np.asarray(index + start)


def _add_batch_entries(
    connection: Connection,
    entry: int,
    addition: Addition,
    batches: Mapping[tuple[str, str], int],
    batch_of_gear: Array,
) -> None:
    ordered, new = sorted((number, part) for (part, _), number in batches.items()), addition.new_readings
    plans = addition.graded.plans
    specifications = {
        p: identities.specification_ids(connection, plans[p])[0] for p in sorted({p for _, p in ordered})
    }
    ids = np.array([number for number, _ in ordered], dtype=np.int64)
    place = np.searchsorted(ids, batch_of_gear[new["gear"].to_numpy()])
    rows = {
        "batch_id": ids,
        "entry_id": entry,
        "specification_id": np.array([specifications[part] for _, part in ordered]),
        "first_measured_at": -group_max(place, -microseconds(new["measured_at"]), len(ids), np.nan),
    }
    insert_numbers(connection, schema.batch_entries, rows)
