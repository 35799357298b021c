"""Load what the database holds about given gears."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from db import schema
from db.bulk import AnyRow, AnySelect, numbers_by_id, rows_where_in
from pipeline.core.columns import CONTEXT, GEAR_KEY, Array, coded, from_microseconds, table
from pipeline.grading.files import GearKey
from pipeline.grading.refusal import Refusal
from pipeline.parts.limit import Limit
from pipeline.readers.source import Source
from pipeline.record.clearing import HeldRefusal
from pipeline.record.results import RESULT, limit_columns

#: A result as stored: `number` counts within its gear.
STORED = {**RESULT, "number": np.int64(0), "limit_id": np.int64(0)}
_NUMBERS_PER_GEAR = 2**31


def load_readings(connection: Connection, gear_ids: Array, keys: Sequence[GearKey]) -> pd.DataFrame:
    """Every reading of the gears, superseded ones too. `gear` is a position in `gear_ids` and `keys`."""
    order = np.argsort(gear_ids)
    stored = current_numbers(connection, gear_ids[order], [column.name for column in schema.readings.c][2:])
    gear = order[np.searchsorted(gear_ids[order], stored["gear_id"])]
    limits, revisions, limit_index = load_limits(connection, stored["limit_id"])
    contexts, context_index = load_contexts(connection, stored["context_id"])
    given = {
        **stored,
        **{name: coded(gear, [key[n] for key in keys]) for n, name in enumerate(GEAR_KEY)},
        **limit_columns(limits, limit_index),
        **{
            n: coded(context_index, [getattr(c, n) for c in contexts])
            for n in (*CONTEXT, "file", "path", "sha256")
        },
        "gear": gear,
        "revision": coded(limit_index, revisions),
        "utc_offset_min": np.array([context.utc_offset_min for context in contexts], dtype=float)[
            context_index
        ],
        "measured_at": from_microseconds(stored["measured_at"]),
    }
    return table(STORED, len(gear), given)


def current_numbers(connection: Connection, sorted_ids: Array, names: Sequence[str]) -> dict[str, Array]:
    """Named columns of the gears' readings, with `superseded` and all later facts applied."""
    stored = numbers_by_id(connection, schema.readings, ["gear_id", "number", *names], sorted_ids)
    if "raw_value" in stored:
        stored["raw_value"] = np.where(np.isnan(stored["raw_value"]), stored["value"], stored["raw_value"])
    regraded = ["gear_id", "number", *(name for name in names if name in schema.regrades.c)]
    _apply_later(stored, numbers_by_id(connection, schema.regrades, regraded, sorted_ids))
    stored["superseded"] = np.zeros(len(stored["gear_id"]))
    _apply_later(
        stored,
        numbers_by_id(connection, schema.supersessions, ["gear_id", "number", "superseded"], sorted_ids),
    )
    return stored


def _apply_later(stored: dict[str, Array], later: dict[str, Array]) -> None:
    """Overwrite readings' columns with the latest of their later rows, which come in entry order."""
    if len(later["gear_id"]):
        keys, later_keys = (
            c["gear_id"].astype(np.int64) * _NUMBERS_PER_GEAR + c["number"].astype(np.int64)
            for c in (stored, later)
        )
        is_last = np.append(later_keys[1:] != later_keys[:-1], True)
        rows = np.searchsorted(keys, later_keys[is_last])
        for name, values in later.items():
            stored[name][rows] = values[is_last]


def _by_id(connection: Connection, query: AnySelect, column: Any, ids: Array) -> tuple[list[AnyRow], Array]:
    index, distinct = pd.factorize(ids.astype(np.int64))
    found = {row.id: row for row in rows_where_in(connection, query, column, distinct.tolist())}
    return [found[key] for key in distinct.tolist()], index


def load_limits(connection: Connection, ids: Array) -> tuple[list[Limit], list[str], Array]:
    """The distinct limits as they were applied, their part revisions, and each id's place among them."""
    query = select(schema.limits, schema.specifications.c.revision).join(schema.specifications)
    rows, index = _by_id(connection, query, schema.limits.c.id, ids)
    limits = [
        Limit(r.characteristic, r.unit, r.lower, r.upper, r.source, r.uncertainty, r.formula_step)
        for r in rows
    ]
    return limits, [row.revision for row in rows], index


def load_contexts(connection: Connection, ids: Array) -> tuple[list[AnyRow], Array]:
    entries = schema.entries.c
    query = select(schema.contexts, entries.file, entries.path, entries.sha256).join(schema.entries)
    return _by_id(connection, query, schema.contexts.c.id, ids)


def load_gear_verdicts(connection: Connection, gear_ids: Array) -> Array:
    """Each gear's latest verdict."""
    rows = numbers_by_id(connection, schema.gear_verdicts, ["gear_id", "verdict"], np.sort(gear_ids))
    return np.asarray(
        rows["verdict"][np.searchsorted(rows["gear_id"], gear_ids, side="right") - 1], dtype=np.int8
    )


def refusal_query() -> AnySelect:
    entries = schema.entries.c
    return (
        select(schema.refusals, entries.path, entries.sha256, entries.size, schema.clearances.c.refusal_id)
        .join(schema.entries, entries.id == schema.refusals.c.entry_id)
        .outerjoin(schema.clearances, schema.clearances.c.refusal_id == schema.refusals.c.id)
    )


def standing_refusals() -> AnySelect:
    return refusal_query().where(schema.clearances.c.refusal_id.is_(None))


def held_refusals(rows: Iterable[AnyRow]) -> list[HeldRefusal]:
    """Rows of `refusal_query`, each once, oldest first."""
    return [
        HeldRefusal(
            row.id,
            row.fingerprint,
            Refusal(
                Source(row.path, row.sha256, row.size), *(getattr(row, name) for name in Refusal._fields[1:])
            ),
            cleared=row.refusal_id is not None,
        )
        for _, row in sorted({row.id: row for row in rows}.items())
    ]
