"""Find certificates, customers and orders by a piece of their text."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from db import schema
from db.read.batches import load_batches
from db.read.facts import decision_query, decisions_of
from db.read.listings import listed_ids
from pipeline.core.vocabulary import tidy
from pipeline.record.decisions import CERTIFYING, Decision
from pipeline.release.deliveries import Addressee

_STATED = ("customer", "customer_order")


class StatedHit(NamedTuple):
    part: str
    batch: str
    addressee: Addressee


def contains(whole: str, text: str) -> bool:
    return tidy(text).casefold() in tidy(whole).casefold()


def find_certificates(connection: Connection, text: str) -> list[Decision]:
    """The releases and deliveries whose number, customer or order holds the text, the latest first.

    Those that were taken back are among them, as their papers may have left the plant.
    """
    issued = decisions_of(
        connection.execute(decision_query().where(schema.decisions.c.action.in_(CERTIFYING)))
    )
    return [
        one
        for one in reversed(issued)
        if any(contains(whole or "", text) for whole in (one.certificate, *Addressee.of(one)))
    ]


def find_stated(connection: Connection, text: str, offset: int, limit: int) -> list[StatedHit]:
    """The batches whose files name such a customer or order, or once did. Each has what its files say now."""
    said = schema.statements.c
    rows = connection.execute(select(said.batch_id, said.text).where(said.key.in_(_STATED)).distinct())
    ids = {batch_id for batch_id, whole in rows if contains(whole, text)}
    shown = listed_ids(connection, ids)[offset : offset + limit] if ids else []
    batches = load_batches(connection, shown)
    return [
        StatedHit(batch.part, batch.name, Addressee(*(", ".join(batch.stated(key)) for key in _STATED)))
        for batch in map(batches.__getitem__, shown)
    ]
