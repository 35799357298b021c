"""Stored verdicts, by part and batch."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnyRow, rows_where_in
from db.read.batches import load_batch_facts
from db.read.curves import load_curves
from db.read.facts import load_decisions, load_facts
from db.read.history import load_history
from db.read.names import NotFoundError, find_batch, find_part, gear_query, latest_plan
from db.read.remarks import standing_refusals, stored_remarks
from db.read.serials import serials_as_stored
from db.read.sources import kept_names
from db.read.status import status_of
from pipeline.core.messages import named, say, say_count
from pipeline.core.verdicts import NO_VERDICT
from pipeline.core.vocabulary import tidy
from pipeline.grading.remarks import without_copies
from pipeline.grading.typed import BENCH
from pipeline.record.decisions import in_force
from pipeline.record.facts import Facts
from pipeline.record.results import Results
from pipeline.release.certifying import addressee
from pipeline.release.doubt import readings_in_doubt
from pipeline.release.status import BatchStatus
from pipeline.reports.batch_record import BatchRecord, GearRecord, SourceEntry

_parts, _batches, _gears = schema.parts.c, schema.batches.c, schema.gears.c
_touched, _entries = schema.batch_entries.c, schema.entries.c


def load_results(
    connection: Connection,
    part: str | None = None,
    batch: str | None = None,
    serial: str | None = None,
    history: bool = False,
) -> Results:
    query, refusals = gear_query(), standing_refusals()
    if part is not None:
        part = find_part(connection, part)[1]
        query, refusals = query.where(_parts.name == part), refusals.where(schema.refusals.c.part == part)
    if batch is not None:
        query = query.where(_batches.name == tidy(batch))
        refusals = refusals.where(schema.refusals.c.batch == tidy(batch))
    if serial is not None:
        query = query.where(_gears.serial == tidy(serial))
        refusals = refusals.where(schema.refusals.c.serial == tidy(serial))
    facts = load_facts(connection, connection.execute(query.order_by(_gears.id)).all())
    results = _results(connection, facts, history)
    results.refused = without_copies(one.remark for one in stored_remarks(connection.execute(refusals)))
    plans = (
        latest_plan(connection, find_part(connection, name)[0]) for name in {key[0] for key in results.gears}
    )
    results.plans = {plan.name: plan for plan in plans}
    return results


def _results(connection: Connection, facts: Facts, history: bool = False) -> Results:
    results = Results.of(facts, load_curves(connection, facts.gear_ids), with_voided=history)
    if history:
        results.history = load_history(connection, facts.gear_ids[facts.verdicts != NO_VERDICT].tolist())
    return results


def load_gear(connection: Connection, part: str, batch: str, serial: str) -> Results:
    """One serial at each of its stages, with its history."""
    find_batch(connection, part, batch)
    results = load_results(connection, part, batch, serial, history=True)
    if results.voided and not results.gears:
        raise NotFoundError(
            say(
                "batch {batch!q} has no serial {serial!q}; its readings were voided or moved; {log} says by whom",
                batch=batch,
                serial=serial,
                log=named("gearqc log", say("the batch's log")),
            )
        )
    if not results.gears:
        raise NotFoundError(
            say(
                "batch {batch!q} has no serial {serial!q}; check it, leading zeros too",
                batch=batch,
                serial=serial,
            )
        )
    return results


def load_gear_record(connection: Connection, part: str, batch: str, serial: str) -> GearRecord:
    results = load_gear(connection, part, batch, serial)
    part, batch, serial, _ = results.gears[0]
    dispositions = [
        decision
        for decision in in_force(load_decisions(connection, [batch]))
        if decision.part == part and any(gear[0] == serial for gear in decision.covers.get("gears", ()))
    ]
    return GearRecord(results, dispositions, serials_as_stored(connection, part, batch))


def load_batch(connection: Connection, batch_id: int) -> BatchRecord:
    own = load_batch_facts(connection, [batch_id])[batch_id]
    status, plan = status_of(connection, own), own.batch.plan
    results = _results(connection, own.facts)
    results.refused, results.plans = status.refused, {status.part: plan}
    query = select(schema.entries).join(schema.batch_entries).where(_touched.batch_id == batch_id)
    rows = connection.execute(query.order_by(_touched.entry_id)).all()
    sources = list(_sources(connection, rows))
    if typed := [source for source in sources if source.format == BENCH]:
        one = replace(
            typed[-1],
            file=say_count("{count} typed value", "{count:,} typed values", len(typed)),
            sha256="",
            is_kept=False,
        )
        sources = [*(source for source in sources if source.format != BENCH), one]
    in_doubt = own.column("id")[readings_in_doubt(own)[0]]
    serials = serials_as_stored(connection, status.part, status.batch)
    return BatchRecord(status, results, plan, sources, *addressee(own.batch), in_doubt, serials)


def _sources(connection: Connection, entries: Sequence[AnyRow]) -> Iterator[SourceEntry]:
    """Each file, and after the first that it describes, a description."""
    hashes = {sha256 for row in entries for sha256 in (row.sha256, row.described_by) if sha256}
    names, described = kept_names(connection, hashes), set()
    for row in entries:
        yield SourceEntry(
            row.kind, row.file, row.sha256, row.format, row.version, row.stored_at, row.sha256 in names
        )
        if row.described_by in names and row.described_by not in described:
            described.add(row.described_by)
            yield SourceEntry(
                row.kind, names[row.described_by], row.described_by, "", row.version, row.stored_at, True
            )


def report_stamps(connection: Connection, statuses: dict[int, BatchStatus]) -> dict[int, str]:
    """Per batch id, a text that differs whenever its report would."""
    entries = last_entries(connection, statuses)
    return {
        number: hashlib.sha256(json.dumps([entries[number], status.to_dict()]).encode()).hexdigest()[:16]
        for number, status in statuses.items()
    }


def last_entries(connection: Connection, batch_ids: Iterable[int]) -> dict[int, tuple[int, str]]:
    """Per batch id, the number and time of the latest file or regrade that changed it."""
    latest = select(func.max(_touched.entry_id)).where(_touched.batch_id == _batches.id).scalar_subquery()
    query = select(_batches.id, _entries.id, _entries.stored_at).join_from(
        schema.batches, schema.entries, _entries.id == latest
    )
    return {row[0]: (row[1], row[2]) for row in rows_where_in(connection, query, _batches.id, batch_ids)}
