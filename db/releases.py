"""The documents that were signed."""

import logging

from sqlalchemy import Connection, select

from db import schema
from db.read.names import NotFoundError
from db.read.queries import load_batch
from db.read.status import load_statuses
from pipeline.core.language import Language
from pipeline.core.messages import named, say
from pipeline.record.decisions import undone_by
from pipeline.reports.render.forms import render_batch, render_certificate
from pipeline.reports.render.letterhead import Letterhead
from pipeline.reports.render.signed import freeze, render_signed

_releases = schema.releases.c


def store_release(connection: Connection, batch_id: int, decision_id: int, letterhead: Letterhead) -> None:
    """In the transaction of the release itself."""
    documents = freeze(load_batch(connection, batch_id), letterhead)
    connection.execute(schema.releases.insert(), {"decision_id": decision_id, "documents": documents})


def batch_document_as(
    connection: Connection,
    batch_id: int,
    ending: str,
    letterhead: Letterhead,
    language: Language,
    certificate: bool,
    as_released: bool,
    second_language: Language | None = None,
) -> bytes:
    """The report or certificate. A released batch's certificate is always the one that was signed.

    Only a certificate shows `second_language`, beside the first.
    """
    status = load_statuses(connection, [batch_id])[batch_id]
    if (certificate or as_released) and status.status != "released":
        what = "what was signed no longer stands" if as_released else "the certificate is a draft"
        logging.getLogger("gearqc").warning("warning: the batch's status is %s, so %s", status.status, what)
    if not (as_released or (certificate and status.status == "released")):
        record = load_batch(connection, batch_id)
        if certificate:
            return render_certificate(record, ending, letterhead, language, second_language)
        return render_batch(record, ending, letterhead, language)
    undone = undone_by(status.decisions)
    withdrawn = sorted(
        (d for d in status.decisions if d.action == "release" and d.id in undone), key=lambda d: -undone[d.id]
    )
    release = status.release or next(iter(withdrawn), None)
    if release is None:
        remedy = named("run gearqc decide release", say("release it first"))
        raise NotFoundError(
            say(
                "{part}, batch {batch} has never been released; {remedy}",
                part=status.part,
                batch=status.batch,
                remedy=remedy,
            )
        )
    frozen = connection.scalar(select(_releases.documents).where(_releases.decision_id == release.id))
    second = second_language if certificate else None
    return render_signed(bytes(frozen or b""), ending, certificate, language, second)
