"""Lists for people to page through: latest batches, refusals, search hits."""

from typing import Any

from sqlalchemy import Connection, func, select

from db import schema
from db.read import queries
from db.read.stored import held_refusals, load_gear_verdicts, standing_refusals
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.core.vocabulary import tidy

_batches, _touched, _refusals = schema.batches.c, schema.batch_entries.c, schema.refusals.c


def part_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(schema.parts.c.name).order_by(schema.parts.c.name)))


def latest_batches(
    connection: Connection, offset: int, limit: int, part: str | None = None, containing: str = ""
) -> list[dict[str, Any]]:
    """The batches changed last come first. Counts and yield are of the stage at which the part ships."""
    query = select(_batches.id).join(schema.batch_entries).group_by(_batches.id)
    if part is not None:
        query = query.where(_batches.part_id == queries.find_part(connection, part)[0])
    if containing:
        query = query.where(_batches.name.icontains(tidy(containing), autoescape=True))
    ids = list(
        connection.scalars(
            query.order_by(func.max(_touched.entry_id).desc(), _batches.id.desc()).offset(offset).limit(limit)
        )
    )
    states = {state.id: state for state in queries.batch_states(connection, ids)}
    counts: dict[int, dict[str, int]] = {}
    for name in {state.part for state in states.values()}:
        plan = queries.latest_plan(connection, queries.find_part(connection, name)[0])
        own = [number for number in ids if states[number].part == name]
        counts |= queries.batch_counts(connection, own, plan.part.stages_left_out)
    standing = (
        queries.refusals_against(ids).with_only_columns(_batches.id, func.count()).group_by(_batches.id)
    )
    refused = {row[0]: row[1] for row in connection.execute(standing)}
    return [
        {
            "part": (state := states[number]).part,
            "batch": state.batch,
            "changed_at": state.changed_at,
            "gears": (total := sum(counts[number].values())),
            **counts[number],
            "refused": refused.get(number, 0),
            "yield": counts[number]["pass"] / total if total else None,
        }
        for number in ids
    ]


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
    firsts = held_refusals(connection.execute(standing_refusals().where(_refusals.id.in_(list(counts)))))
    return [entry.refusal.to_dict() | {"rows": counts[entry.id]} for entry in reversed(firsts)]


def find_gears(connection: Connection, serial: str, offset: int, limit: int) -> list[dict[str, Any]]:
    """Gears whose serial holds the text: exact matches first, then the newest."""
    column, text = schema.gears.c.serial, tidy(serial)
    query = (
        queries.gear_query()
        .where(column.icontains(text, autoescape=True))
        .order_by(column != text, schema.gears.c.id.desc())
    )
    ids, keys = queries.gears_of(connection.execute(query.offset(offset).limit(limit)).all())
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
    ]
