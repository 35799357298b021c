"""Store a typed value, and find what the bench must show."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from db import schema
from db.read.facts import load_decisions
from db.read.listings import vanished_batches
from db.read.names import NotFoundError, batch_query, find_batch, find_part, latest_plan
from db.read.queries import load_results
from db.read.remarks import load_remarks, remark_query, stored_remarks
from db.read.sources import load_source
from db.read.status import load_statuses
from db.write.store import Stored, store_files
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, message
from pipeline.core.serials import plain_serial
from pipeline.grading.remarks import Remark
from pipeline.grading.typed import (
    GROUPS,
    NO_SERIAL,
    Check,
    Typed,
    as_query,
    doubt_about,
    grade_typed,
    is_failure,
    is_value_in,
    typed_path,
)
from pipeline.parts.catalogue import Catalogue, UnknownPartError
from pipeline.parts.plan import InspectionPlan
from pipeline.record.decisions import in_force
from pipeline.release.status import BatchStatus

_gears, _entries = schema.gears.c, schema.entries.c
#: Closed history may run to thousands of batches, and it takes a status to tell whether one is still closed.
_LATEST_BATCHES = 150


class BenchGear(NamedTuple):
    verdict: str
    #: Its current results, as in JSON.
    readings: list[dict[str, Any]]
    #: The decisions in force that name it.
    disposed: set[str]
    #: Characteristics with a typed value that is on record but could not be judged.
    refused: frozenset[str] = frozenset()

    @property
    def groups(self) -> dict[str, str]:
        """Its cavity, furnace run and so on, as far as its readings name them."""
        return {per: reading[per] for per in GROUPS for reading in self.readings if reading[per]}

    def readings_of(self, check: Check) -> list[dict[str, Any]]:
        return [
            r
            for r in self.readings
            if r["characteristic"] == check.characteristic and check.flank in ("", r["flank"])
        ]

    def has(self, check: Check) -> bool:
        """It needs no more of this. An uncertain reading may be taken again, and after a rework a failing one."""
        if check.characteristic in self.refused:
            return True
        own = self.readings_of(check)
        verdicts = {reading["verdict"] for reading in own}
        return (
            "rework" not in self.disposed if "fail" in verdicts else bool(own) and "uncertain" not in verdicts
        )


def plan_for(connection: Connection, catalogue: Catalogue, part: str) -> InspectionPlan:
    """From its part file; failing that, as its last stored readings were judged. It goes on record with a value."""
    try:
        return catalogue.plan(part)
    except UnknownPartError:
        with suppress(NotFoundError):
            catalogue.stand_in(plan := latest_plan(connection, find_part(connection, part)[0]))
            return plan
        raise


def batch_id_of(connection: Connection, part: str, batch: str) -> int | None:
    with suppress(NotFoundError):
        return find_batch(connection, part, batch)
    return None


def load_bench_status(connection: Connection, part: str, batch: str) -> BatchStatus | None:
    """None for a batch that is not stored yet."""
    batch_id = batch_id_of(connection, part, batch)
    return load_statuses(connection, [batch_id])[batch_id] if batch_id else None


def open_batches(connection: Connection, part: str) -> list[str]:
    """The names of the part's latest batches, newest first, without those that are closed or have vanished."""
    batches, decisions = schema.batches.c, schema.decisions.c
    query = select(batches.id, batches.name).join(schema.parts).where(schema.parts.c.name == part)
    rows = connection.execute(query.order_by(batches.id.desc()).limit(_LATEST_BATCHES))
    latest = {row.id: row.name for row in rows}
    closings = select(decisions.batch_id).where(decisions.action == "close", decisions.batch_id.in_(latest))
    statuses = load_statuses(connection, connection.scalars(closings).all())
    closed = {number for number, status in statuses.items() if status.status == "closed"}
    left_out = closed | vanished_batches(connection)
    return [name for number, name in latest.items() if number not in left_out]


def _serials(connection: Connection, batch_id: int | None) -> list[str]:
    """Of its gears, oldest first, and then of those that have only a queried value so far."""
    if not batch_id:
        return []
    gears = select(_gears.serial).where(_gears.batch_id == batch_id).order_by(_gears.id)
    batch = connection.execute(batch_query().where(schema.batches.c.id == batch_id)).one()
    remarks = (stored.remark for stored in load_remarks(connection, [batch.name]))
    return [
        *connection.scalars(gears),
        *(one.serial for one in remarks if one.is_query and one.part == batch.part),
    ]


def next_serial(connection: Connection, batch_id: int | None) -> str:
    """One more than the highest number that the batch has ever had, with as many digits.

    It runs on through all cavities and stages, so that two gears never share a number.
    """
    serials = _serials(connection, batch_id)
    highest = max(
        (serial for serial in serials if serial.isascii() and serial.isdigit()), key=int, default="0"
    )
    return str(int(highest) + 1).zfill(len(highest))


def known_serial(connection: Connection, batch_id: int | None, serial: str) -> str:
    """As the batch has it already, so that a hand that types 7 for 007 makes no second gear."""
    if not (batch_id and serial):
        return serial
    serials = _serials(connection, batch_id)
    found = [other for other in serials if plain_serial(other) == plain_serial(serial)]
    return serial if serial in found or not found else str(found[0])


def is_expected_serial(connection: Connection, part: str, typed: Typed) -> bool:
    """It is the batch's next number, or that of a stored gear which lacks this value."""
    batch_id = batch_id_of(connection, part, typed.batch)
    if typed.serial not in _serials(connection, batch_id):
        return plain_serial(typed.serial) == plain_serial(next_serial(connection, batch_id))
    return not load_bench_gear(connection, part, typed.batch, typed.serial, typed.stage).has(typed.check)


def load_bench_gear(connection: Connection, part: str, batch: str, serial: str, stage: str) -> BenchGear:
    if not serial or not batch_id_of(connection, part, batch):
        return BenchGear("", [], set())
    results = load_results(connection, part, batch, serial)
    gears = results.gears_shown(translatable=True)
    typed = [r for r in results.refused if r.source.path.startswith(typed_path(""))]
    gear: Any = next(
        (gear for gear in gears if (gear["stage"] or "") == stage), {"verdict": "", "results": []}
    )
    own = (d for d in in_force(load_decisions(connection, [batch])) if d.part == part)
    return BenchGear(
        gear["verdict"],
        gear["results"],
        {d.action for d in own if [serial, stage] in d.covers.get("gears", ())},
        frozenset(r.characteristic for r in typed if (r.serial, r.stage) == (serial, stage)),
    )


def serial_stored_by(connection: Connection, key: str, batch_id: int | None) -> str | None:
    """The gear that a typed value went to, if it is stored."""
    entry = connection.scalar(select(_entries.id).where(_entries.path == typed_path(key)).limit(1))
    judged = select(_gears.serial).join(schema.gear_verdicts).where(_gears.batch_id == batch_id)
    return (
        None
        if entry is None
        else connection.scalar(judged.where(schema.gear_verdicts.c.entry_id == entry)) or ""
    )


def _query_under(connection: Connection, key: str) -> Remark | None:
    rows = connection.execute(remark_query().where(_entries.path == typed_path(key)))
    return next((stored.remark for stored in stored_remarks(rows) if stored.remark.is_query), None)


def _stored_under(connection: Connection, key: str) -> bytes:
    sha256 = select(_entries.sha256).where(_entries.path == typed_path(key)).limit(1)
    return load_source(connection, connection.execute(sha256).scalar_one()).data


def _key_after(typed: Typed) -> str:
    return hashlib.sha256(ascii((typed.key, typed.text)).encode()).hexdigest()[:24]


class Entered(NamedTuple):
    serial: str
    #: Under which the value, or the note that it was queried, is stored.
    key: str
    #: None if it had been stored before.
    stored: Stored | None = None
    #: Why a value that may be a bad gear's was only noted.
    refusal: Message | None = None


def enter_value(
    connection: Connection,
    typed: Typed,
    plan: InspectionPlan,
    catalogue: Catalogue,
    is_confirmed: bool,
    channels: Sequence[str],
    objection: Message | None = None,
) -> Entered:
    """Needs the write lock, under which a sample number is given out once.

    An `objection` stops a good value, and has a bad one queried.
    """
    while query := _query_under(connection, typed.key):
        if query.message.get("cell") == typed.text and not is_confirmed:
            return Entered(query.serial, typed.key)
        # The page from before the query, as after the Back button, is still about that gear.
        typed = replace(typed, key=_key_after(typed), serial=query.serial)
    batch_id = batch_id_of(connection, plan.name, typed.batch)
    earlier = serial_stored_by(connection, typed.key, batch_id)
    typed = replace(
        typed,
        serial=earlier
        or known_serial(connection, batch_id, typed.serial)
        or next_serial(connection, batch_id),
    )
    gear = load_bench_gear(connection, plan.name, typed.batch, typed.serial, typed.stage)
    # A gear keeps the cavity that it has on record, or one piece could fill the samples of two.
    graded = grade_typed(replace(typed, groups={**typed.groups, **gear.groups}), plan, catalogue)
    limit = plan.limits_at(typed.stage)[typed.check.characteristic]
    if earlier is not None:
        values = [r["raw_value"] for r in gear.readings if r["file"] == graded.source.name]
        if graded.readings is not None and values == graded.readings["raw_value"].tolist():
            return Entered(typed.serial, typed.key)
        if is_value_in(_stored_under(connection, typed.key), typed, limit):  # refused, or voided since
            raise GearqcError(message("bench.key_used"))
    fails = is_failure(graded)
    if refusal := _why_not_taken(typed, gear, earlier is not None, fails):
        if not (fails or typed.asked_as or doubt_about(graded, limit)):
            raise GearqcError(refusal)
        note = note_unasked(connection, typed, plan, catalogue, channels)
        return Entered(typed.serial, typed.key, note, refusal)
    if objection and not (fails or graded.refusals):
        raise GearqcError(objection)
    if doubt := objection or (None if is_confirmed else doubt_about(graded, limit)):
        graded = as_query(graded, typed, doubt, limit)
    return Entered(typed.serial, typed.key, store_files(connection, [graded], channels)[0])


def _why_not_taken(typed: Typed, gear: BenchGear, is_key_used: bool, fails: bool) -> Message | None:
    if is_key_used:
        return message("bench.key_used")
    if typed.asked_as:
        return message("bench.terms_changed")
    if "scrap" in gear.disposed:
        return message("bench.scrapped", serial=typed.serial)
    if gear.has(typed.check) and not fails:  # a failure counts beside the earlier value
        return message("bench.stored_before", serial=typed.serial, name=typed.check.key)
    return None


def note_unasked(
    connection: Connection,
    typed: Typed,
    plan: InspectionPlan,
    catalogue: Catalogue,
    channels: Sequence[str],
    is_name: bool = False,
) -> Stored | None:
    """A query that holds the batch, since nobody knows which gear is bad. None if it is noted already.

    With `is_name` it is the answer to one: that was no reading after all.
    """
    # The page may be sent again, with this value or with another.
    typed = replace(typed, key=_key_after(typed), serial=NO_SERIAL)
    if _query_under(connection, typed.key):
        return None
    limit = plan.limits_at(typed.stage)[typed.check.characteristic]
    why = (
        message("bench.is_name", by=typed.inspector, cell=typed.text)
        if is_name
        else message("bench.not_asked")
    )
    note = as_query(grade_typed(typed, plan, catalogue), typed, why, limit)
    return store_files(connection, [note], channels)[0]
