"""The log's words for what was typed at the bench."""

from collections.abc import Collection, Iterator

import numpy as np
from sqlalchemy import Connection, select

from db import schema
from db.bulk import rows_where_in
from db.read.facts import load_facts
from db.read.names import gear_query
from db.read.remarks import load_remarks, remark_query, stored_remarks
from pipeline.core.labels import shown
from pipeline.core.messages import Message, Text, compose, say
from pipeline.grading.typed import Check
from pipeline.parts.limit import value_text
from pipeline.record.facts import Facts, StoredRemark
from pipeline.record.queries import Outcome, answer_to, confirms_name

_verdicts = schema.gear_verdicts.c


def typed_texts(connection: Connection, entries: Collection[int]) -> dict[int, Text]:
    """By entry of the bench: who typed what, and what became of it."""
    remarks = stored_remarks(rows_where_in(connection, remark_query(), schema.refusals.c.entry_id, entries))
    judged = rows_where_in(connection, select(_verdicts.gear_id), _verdicts.entry_id, entries)
    gear_ids = {row.gear_id for row in judged} | _queried_gears(connection, remarks)
    gears = sorted(rows_where_in(connection, gear_query(), schema.gears.c.id, sorted(gear_ids)))
    facts = load_facts(connection, gears, remarks)
    texts: dict[int, Text] = dict(_readings(facts, entries))
    for stored in remarks:
        remark = stored.remark
        if confirms_name(remark):
            texts[stored.entry] = say("{sentence}.", sentence=remark.message.get("why"))
        elif remark.is_query:
            texts[stored.entry] = compose(
                "{}\n{}", say("{sentence}.", sentence=remark.message), _fate(stored, facts)
            )
        elif remark.is_refusal:
            texts[stored.entry] = say(
                "A value typed for {name} of gear {serial} could not be judged: {cause}",
                name=shown(Check(remark.characteristic, remark.flank).key),
                serial=remark.serial,
                cause=remark.message,
            )
    return texts


def query_texts(connection: Connection, part: str, batch: str) -> list[Text]:
    """Each value that was queried in this batch, with what became of it."""
    remarks = load_remarks(connection, [batch])
    queries = {one.entry: one.remark for one in remarks if one.remark.is_query and one.remark.part == part}
    texts = typed_texts(connection, queries) if queries else {}
    return [said for entry, said in sorted(texts.items()) if not confirms_name(queries[entry])]


def _queried_gears(connection: Connection, remarks: list[StoredRemark]) -> set[int]:
    keys = {stored.remark.gear_key for stored in remarks}
    rows = rows_where_in(connection, gear_query(), schema.batches.c.name, {key[1] for key in keys})
    return {row.id for row in rows if tuple(row[1:]) in keys}


def _readings(facts: Facts, entries: Collection[int]) -> Iterator[tuple[int, Message]]:
    for row in np.flatnonzero(np.isin(facts.column("entry"), list(entries))).tolist():
        if not facts.text("derived_from")[row]:
            yield (
                int(facts.column("entry")[row]),
                say(
                    "{by} typed {value} for {name} of gear {serial}",
                    by=facts.text("operator")[row],
                    value=_value(facts, row),
                    name=shown(Check(facts.text("characteristic")[row], facts.text("flank")[row]).key),
                    serial=facts.gears[facts.column("gear")[row]][2],
                ),
            )


def _value(facts: Facts, row: int) -> Message:
    decimals = max(int(facts.column("decimals")[row]), 0)
    return value_text(float(facts.column("value")[row]), facts.text("unit")[row], decimals)


def _fate(query: StoredRemark, facts: Facts) -> Message:
    outcome, row = answer_to(query, facts)
    if outcome == Outcome.CONFIRMED:
        return say("It was then confirmed.")
    if outcome == Outcome.NAME:
        return say("It was a serial or the like.")
    if row is None:
        return say("Nobody has answered.")
    if outcome == Outcome.SLIP:
        return say("It was a slip for {value}.", value=_value(facts, row))
    return say("{value} was stored in its place, and no slip explains that.", value=_value(facts, row))
