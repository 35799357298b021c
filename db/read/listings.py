"""Lists for people to page through: latest batches, refusals, search hits."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, select

from db import schema
from db.bulk import AnySelect
from db.read.containment import find_batches
from db.read.names import find_part, gear_query, gears_of
from db.read.queries import last_entries
from db.read.remarks import standing_refusals, stored_remarks
from db.read.status import load_statuses
from db.read.stored import load_gear_verdicts
from db.read.summaries import load_summaries
from pipeline.core.errors import GearqcError
from pipeline.core.messages import local_time, named, say
from pipeline.core.verdicts import NO_VERDICT, VERDICT_NAMES
from pipeline.core.vocabulary import fold, tidy
from pipeline.release.status import STATUSES, BatchStatus
from pipeline.spc.series import CHANGE_NAMES

_batches, _touched, _refusals = schema.batches.c, schema.batch_entries.c, schema.refusals.c


def latest_batches(
    connection: Connection, offset: int, limit: int, part: str | None = None, containing: str = ""
) -> list[dict[str, Any]]:
    """The batches changed last come first. Counts and yield are of the stage at which the part ships."""
    query = _latest_first()
    if part is not None:
        query = query.where(_batches.part_id == find_part(connection, part)[0])
    if containing:
        query = query.where(_batches.name.icontains(tidy(containing), autoescape=True))
    vanished = vanished_batches(connection)
    listed = connection.scalars(query.limit(offset + limit + len(vanished)))
    ids = [number for number in listed if number not in vanished][offset : offset + limit]
    statuses, changed = load_statuses(connection, ids), last_entries(connection, ids)
    return [batch_row(statuses[number]) | {"changed_at": changed[number][1]} for number in ids]


def _latest_first() -> AnySelect:
    query = select(_batches.id).join(schema.batch_entries).group_by(_batches.id)
    return query.order_by(func.max(_touched.entry_id).desc(), _batches.id.desc())


def listed_ids(connection: Connection, among: Collection[int]) -> list[int]:
    """Those that lists show, the one changed last first."""
    wanted = set(among) - vanished_batches(connection)
    return [number for number in connection.scalars(_latest_first()) if number in wanted]


def vanished_batches(connection: Connection) -> set[int]:
    """The ids of those that lists leave out. Only a decision takes readings away, and only a file a refusal."""
    decisions, gears = schema.decisions.c, schema.gears.c
    emptied = select(decisions.batch_id).where(decisions.action.in_(("void", "move")))
    never_measured = select(_batches.id).where(
        ~select(gears.id).where(gears.batch_id == _batches.id).exists()
    )
    summaries = load_summaries(connection, connection.scalars(emptied.union(never_measured)).all())
    empty = load_statuses(connection, [number for number, summary in summaries.items() if summary.is_empty])
    return {number for number, status in empty.items() if status.has_vanished}


def batch_row(status: BatchStatus) -> dict[str, Any]:
    return {
        **status.in_short(),
        "gears": status.gears,
        **status.counts,
        "refused": len(status.refused),
        "yield": status.final_yield,
    }


def refused_files(connection: Connection, offset: int, limit: int) -> list[dict[str, Any]]:
    """The latest files with refusals that still stand, each with its first."""
    by_file = (
        standing_refusals()
        .with_only_columns(func.min(_refusals.id), func.count())
        .group_by(_refusals.entry_id)
    )
    counts = {
        row[0]: row[1]
        for row in connection.execute(by_file.order_by(_refusals.entry_id.desc()).offset(offset).limit(limit))
    }
    firsts = stored_remarks(connection.execute(standing_refusals().where(_refusals.id.in_(list(counts)))))
    return [
        first.remark.to_dict() | {"reason": first.remark.reason, "rows": counts[first.id]}
        for first in reversed(firsts)
    ]


def find_gears(connection: Connection, serial: str, offset: int, limit: int) -> list[dict[str, Any]]:
    """Gears whose serial holds the text: exact matches first, then the newest."""
    column, text = schema.gears.c.serial, tidy(serial)
    query = (
        gear_query()
        .where(column.icontains(text, autoescape=True))
        .order_by(column != text, schema.gears.c.id.desc())
    )
    ids, keys = gears_of(connection.execute(query.offset(offset).limit(limit)).all())
    return [
        {
            "part": part,
            "batch": batch,
            "serial": own,
            "stage": stage or None,
            "verdict": VERDICT_NAMES[verdict],
        }
        for (part, batch, own, stage), verdict in zip(
            keys, load_gear_verdicts(connection, ids).tolist(), strict=True
        )
        if verdict != NO_VERDICT
    ]


def contained_batches(
    connection: Connection,
    part: str | None,
    status: str | None,
    trace: Mapping[str, str | None],
    since: date | str | None,
    until: date | str | None,
) -> list[BatchStatus]:
    ids = contained_ids(connection, part, status, trace, since, until)
    statuses = load_statuses(connection, ids).values()
    return [found for found in statuses if status in (None, found.status) and not found.has_vanished]


def contained_ids(
    connection: Connection,
    part: str | None,
    status: str | None,
    trace: Mapping[str, str | None],
    since: date | str | None,
    until: date | str | None,
) -> list[int]:
    """By rising id. `status` is checked, but not yet applied, and batches that have vanished are among them."""
    if status not in (None, *STATUSES):
        raise GearqcError(say("unknown status {status!q}; use {known}", status=status, known=STATUSES))
    if empty := [key for key, text in trace.items() if text is not None and not fold(text)]:
        option = named("--" + empty[0].replace("_", "-"), CHANGE_NAMES[empty[0]])
        raise GearqcError(say("{option} is empty; give its name, or leave it out", option=option))
    given = {key: text for key, text in trace.items() if text is not None}
    return find_batches(connection, part, given, *checked_period(since, until))


def checked_period(since: date | str | None, until: date | str | None) -> tuple[date | None, date | None]:
    first, last = _day(since), _day(until)
    if first and last and first > last:
        raise GearqcError(
            say(
                "the period ends on {day}, before it begins; swap {ends}",
                day=local_time(str(last)),
                ends=named("--since and --until", say("the two dates")),
            )
        )
    return first, last


def _day(given: date | str | None) -> date | None:
    try:
        return date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        raise GearqcError(say("{text!q} is not a date; write it like 2026-03-31", text=str(given))) from None
