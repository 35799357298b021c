"""Store one graded file in one transaction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from sqlalchemy import Connection, or_, select

from db import schema
from db.bulk import insert_numbers, insert_one, insert_rows, next_id, now, rows_where_in
from db.connection import Database
from db.notices import add_notice
from db.read.queries import gear_query, gears_of
from db.read.stored import held_refusals, load_readings, refusal_query
from db.write import identities
from db.write.curves import add_curves
from pipeline.core import columns
from pipeline.core.columns import CONTEXT, Array, group_ids, group_max, microseconds, occurrence, texts
from pipeline.core.text import counted, first_few
from pipeline.core.verdicts import Verdict
from pipeline.core.version import __version__
from pipeline.grading.files import GearKey, GradedFile
from pipeline.grading.judge import by_limit
from pipeline.grading.refusal import Refusal
from pipeline.readers.source import Source
from pipeline.record.clearing import HeldRefusal
from pipeline.record.gear_curves import place_curves
from pipeline.record.reconcile import Changes, reconcile
from pipeline.record.results import count_verdicts
from pipeline.record.series import continue_series


@dataclass
class Stored:
    """What storing one file came to."""

    added: int = 0
    already_held: int = 0
    #: The batches that the file has gears in.
    batch_ids: list[int] = field(default_factory=list)
    #: The verdicts of the gears that it changed.
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PreviousIngest:
    """What is known of a file's bytes."""

    first_name: str | None = None
    #: Set if the same bytes were stored with the same part files and profile.
    stored: Stored | None = None
    had_refusals: bool = False


def seen_before(connection: Connection, source: Source, setup: str) -> PreviousIngest:
    entries = schema.entries.c
    # A file that could not be loaded has no hash, so it is known by its path.
    same = (
        entries.sha256 == source.sha256
        if source.sha256
        else (entries.path == source.path) & (entries.sha256 == "")
    )
    query = select(entries.id, entries.file, entries.setup_sha256, entries.readings, entries.refused)
    rows = connection.execute(query.where(same).order_by(entries.id)).all()
    identical = next((row for row in rows if row.setup_sha256 == setup and source.sha256), None)
    if identical is None:
        return PreviousIngest(rows[0].file if rows else None)
    touched = schema.batch_entries.c
    batches = rows_where_in(connection, select(touched.batch_id), touched.entry_id, [row.id for row in rows])
    stored = Stored(already_held=identical.readings, batch_ids=sorted({row.batch_id for row in batches}))
    return PreviousIngest(rows[0].file, stored, identical.refused > 0)


def store_file(database: Database, graded: GradedFile, channels: Sequence[str] = ()) -> Stored:
    """For each of `channels`, a batch's first failed gear puts a notice in the outbox."""
    with database.writing() as connection:
        return seen_before(connection, graded.source, graded.setup).stored or _store(
            connection, graded, channels
        )


def _store(connection: Connection, graded: GradedFile, channels: Sequence[str]) -> Stored:
    graded = continue_series(graded, partial(_placed_readings, connection))
    keys, gear_of_reading = graded.gears()
    gear_ids, batch_of_gear, was_there = identities.gear_ids(connection, keys)
    held = None
    if was_there.any():
        known = np.flatnonzero(was_there)
        held = load_readings(connection, gear_ids[known], [keys[n] for n in known])
        held["gear"] = known[held["gear"].to_numpy()]
    changes = reconcile(graded, keys, gear_of_reading, held, _related_refusals(connection, graded, keys))
    if not graded.source.sha256 and not changes.new_refusals:
        return Stored()

    entry = add_entry(connection, "ingest", graded, len(changes.incoming))
    new = columns.select(changes.incoming, changes.is_new)
    # A row refused without a serial still changes its batch's report.
    loose = [(r.part, r.batch) for r in graded.refusals if r.part in graded.plans and not r.has_gear]
    loose_ids, _ = identities.batch_ids(connection, list(dict.fromkeys(loose))) if loose else ({}, None)
    _, first = group_ids(batch_of_gear)
    part_of = {int(batch_of_gear[n]): keys[n][0] for n in first} | {
        n: part for (part, _), n in loose_ids.items()
    }
    changed_batches = {
        *batch_of_gear[changes.changed].tolist(),
        *(loose_ids.values() if changes.new_refusals else ()),
    }
    curves = place_curves(graded.curves, graded.readings, gear_of_reading)
    if add_curves(connection, entry, gear_ids, curves):
        changed_batches |= {int(batch_of_gear[found.gear]) for found in curves}
    if changes.cleared:
        changed_batches |= set(part_of)
    parts = sorted({part_of[batch] for batch in changed_batches})
    specifications = {part: identities.specification_ids(connection, graded.plans[part]) for part in parts}

    if len(new):
        _add_readings(connection, entry, new, gear_ids, held, graded, specifications)
    if held is not None:
        flipped = changes.held_superseded != held["superseded"].to_numpy()
        owners, numbers = gear_ids[held["gear"].to_numpy()[flipped]], held["number"].to_numpy()[flipped]
        _add_supersessions(connection, entry, owners, numbers, changes.held_superseded[flipped])
    add_refusals(connection, entry, changes.new_refusals, changes.cleared)
    verdicts = changes.verdicts[changes.changed]
    add_gear_verdicts(connection, entry, gear_ids[changes.changed], verdicts)
    specification_of = {batch: specifications[part_of[batch]][0] for batch in sorted(changed_batches)}
    _add_batch_entries(connection, entry, specification_of, new, batch_of_gear)
    if channels:
        failed = np.flatnonzero(changes.changed & (changes.verdicts == Verdict.FAIL))
        _announce_failures(connection, channels, graded, [keys[n] for n in failed])
    return Stored(len(new), _repeats(changes), sorted(part_of), count_verdicts(verdicts), changes.warnings)


def _announce_failures(
    connection: Connection, channels: Sequence[str], graded: GradedFile, failed: Sequence[GearKey]
) -> None:
    by_batch: dict[tuple[str, str], list[str]] = {}
    for part, batch, serial, stage in failed:
        if graded.plans[part].part.decides_at(stage):
            by_batch.setdefault((part, batch), []).append(serial)
    for (part, batch), serials in by_batch.items():
        text = f"{part}, batch {batch}: {counted(len(serials), 'gear')} failed "
        text += f"in {graded.source.name} (serial {first_few(serials, 10)})"
        content = {
            "event": "batch_failed",
            "part": part,
            "batch": batch,
            "failed": len(serials),
            "text": text,
        }
        add_notice(connection, channels, ("batch_failed", part, batch), content)


def _repeats(changes: Changes) -> int:
    return int((~changes.is_new).sum())


def _placed_readings(connection: Connection, batches: set[tuple[str, str]]) -> pd.DataFrame:
    query = gear_query().where(schema.gears.c.serial.like("no. % (%)"))
    rows = rows_where_in(connection, query, schema.batches.c.name, sorted({batch for _, batch in batches}))
    readings = load_readings(connection, *gears_of([row for row in rows if (row.part, row.batch) in batches]))
    return columns.select(readings, ~readings["superseded"].to_numpy())


def _related_refusals(
    connection: Connection, graded: GradedFile, keys: Sequence[GearKey]
) -> list[HeldRefusal]:
    entries, source = schema.entries.c, graded.source
    same_file = select(entries.id).where(
        or_(entries.path == source.path, entries.sha256 == (source.sha256 or "-"))
    )
    batches = sorted({key[1] for key in keys} | {r.batch for r in graded.refusals if not r.is_whole_file})
    return held_refusals(
        [
            *connection.execute(refusal_query().where(schema.refusals.c.entry_id.in_(same_file))),
            *rows_where_in(connection, refusal_query(), schema.refusals.c.batch, batches),
        ]
    )


def add_entry(connection: Connection, kind: str, graded: GradedFile, readings: int) -> int:
    source = graded.source
    return insert_one(
        connection,
        schema.entries,
        kind=kind,
        file=source.name,
        path=source.path,
        sha256=source.sha256,
        size=source.size,
        setup_sha256=graded.setup,
        format=graded.format,
        version=__version__,
        stored_at=now(),
        readings=readings,
        refused=len(graded.refusals),
    )


def _add_readings(
    connection: Connection,
    entry: int,
    new: pd.DataFrame,
    gear_ids: Array,
    held: pd.DataFrame | None,
    graded: GradedFile,
    specifications: Mapping[str, tuple[int, dict[str, int]]],
) -> None:
    gear = new["gear"].to_numpy()
    numbers = occurrence(gear) + 1
    if held is not None:
        numbers += np.bincount(held["gear"].to_numpy(), minlength=len(gear_ids))[gear]
    limit_ids = np.zeros(len(new))
    for rows, plan, limit in by_limit(new, graded.plans):
        limit_ids[rows] = specifications[plan.name][1][limit.characteristic]
    raw = new["raw_value"].to_numpy()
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
    order = np.argsort(values["gear_id"], kind="stable")
    insert_numbers(connection, schema.readings, {name: column[order] for name, column in values.items()})
    outdated = new["superseded"].to_numpy()
    _add_supersessions(connection, entry, gear_ids[gear[outdated]], numbers[outdated], outdated[outdated])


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


def _add_supersessions(
    connection: Connection, entry: int, gear_ids: Array, numbers: Array, flags: Array
) -> None:
    rows = {"gear_id": gear_ids, "number": numbers, "entry_id": entry, "superseded": flags}
    insert_numbers(connection, schema.supersessions, rows)


def add_gear_verdicts(connection: Connection, entry: int, gear_ids: Array, verdicts: Array) -> None:
    insert_numbers(
        connection, schema.gear_verdicts, {"gear_id": gear_ids, "entry_id": entry, "verdict": verdicts}
    )


def add_refusals(
    connection: Connection, entry: int, new: Sequence[tuple[str, Refusal]], cleared: Sequence[int]
) -> None:
    if new:
        rows = (
            (
                n,
                entry,
                mark,
                *r._replace(measured_at=None if r.measured_at is None else int(r.measured_at))[1:],
            )
            for n, (mark, r) in enumerate(new, next_id(connection, schema.refusals))
        )
        insert_rows(
            connection, schema.refusals, ("id", "entry_id", "fingerprint", *Refusal._fields[1:]), rows
        )
    insert_numbers(connection, schema.clearances, {"refusal_id": np.array(cleared), "entry_id": entry})


def _add_batch_entries(
    connection: Connection,
    entry: int,
    specification_of: Mapping[int, int],
    new: pd.DataFrame,
    batch_of_gear: Array,
) -> None:
    batches = np.array(list(specification_of), dtype=np.int64)
    place = np.searchsorted(batches, batch_of_gear[new["gear"].to_numpy()])
    rows = {
        "batch_id": batches,
        "entry_id": entry,
        "specification_id": np.array(list(specification_of.values())),
        "first_measured_at": -group_max(place, -microseconds(new["measured_at"]), len(batches), np.nan),
    }
    insert_numbers(connection, schema.batch_entries, rows)
