"""Take a decision, but only on what its signer has seen."""

import hashlib
import json
from collections.abc import Sequence
from typing import NamedTuple

from fastapi import HTTPException
from sqlalchemy import Connection

from db.read.names import NotFoundError, batch_ids_of_part, find_batch, find_part
from db.read.queries import report_stamps
from db.read.status import load_statuses
from db.signing import Signed, complete, version_of
from db.write.decisions import Decided, close_before, decide_on_batch, dismiss_file, undo_decision
from gearqc.web.asked import Asked
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.messages import message, say
from pipeline.release.moving import destination
from pipeline.release.request import CannotApplyError, Request
from pipeline.release.status import BatchStatus

#: The version of a batch that is not stored.
NEW = "new"


class Seen(NamedTuple):
    """What a decision is about, as it stood before."""

    version: str
    #: The other batch of a move or of its undo.
    other: str = ""
    other_version: str = ""
    #: The batches that are closed at once.
    closing: Sequence[BatchStatus] = ()


class Taken(NamedTuple):
    signed: Signed
    seen: Seen
    #: The status of the other batch afterwards.
    other: BatchStatus | None


def take(site: Site, asked: Asked, visitor: Visitor) -> Taken:
    """Whatever raises here rolls the decision back."""
    request, job = asked.request(visitor), site.job
    decide = _dismiss if asked.action == "dismiss" else _close_many if asked.closes_many else _on_batch
    with site.database.writing() as connection:
        decided, seen = decide(connection, asked, request)
        signed = complete(connection, decided, None if asked.dry_run else job.letterhead, job.notify.channels)
        other = _status(connection, asked.part, seen.other)[1] if seen.other else None
        if asked.dry_run:
            connection.rollback()
    if not asked.dry_run:
        site.follow_up.after(signed.concerned, signed.changed_part)
    return Taken(signed, seen, other)


def _dismiss(connection: Connection, asked: Asked, request: Request) -> tuple[Decided, Seen]:
    decided = dismiss_file(connection, asked.refused_file, request)
    version = _version(decided.decision.covers)
    if not asked.dry_run and asked.seen != version:
        raise HTTPException(
            409, say("The file has changed since you looked at it, so nothing was stored. Look at it again.")
        )
    return decided, Seen(version)


def _close_many(connection: Connection, asked: Asked, request: Request) -> tuple[Decided, Seen]:
    """No page shows which batches these are, so it is the preview that gives their version."""
    before = load_statuses(connection, batch_ids_of_part(connection, find_part(connection, asked.part)[0]))
    decided = close_before(connection, asked.part, request)
    names = {decision.batch for decision in (*decided.others, decided.decision)}
    closing = {number: status for number, status in before.items() if status.batch in names}
    version = _version(report_stamps(connection, closing))
    if not asked.dry_run and asked.seen != version:
        raise HTTPException(
            409,
            say("These batches have changed since you looked, so nothing was stored. Look at them again."),
        )
    return decided, Seen(version, closing=list(closing.values()))


def _on_batch(connection: Connection, asked: Asked, request: Request) -> tuple[Decided, Seen]:
    batch_id, status = _status(connection, asked.part, asked.batch)
    other = _other_batch(asked, request, status)
    seen = Seen(
        version_of(connection, batch_id, status),
        other,
        _version_if_stored(connection, asked.part, other) if other else "",
    )
    if asked.seen != seen.version or asked.seen_other not in ("", seen.other_version):
        raise HTTPException(
            409,
            say(
                "The batch has changed since you looked at it, so nothing was stored. "
                "Read its page again, then decide."
            ),
        )
    if asked.action != "undo":
        return decide_on_batch(connection, batch_id, request), seen
    decided = undo_decision(connection, asked.decision, request)
    # The signer has seen only this batch.
    if decided.batch_id != batch_id:
        raise CannotApplyError(message("cannot.other_batch", number=asked.decision))
    return decided, seen


def _other_batch(asked: Asked, request: Request, status: BatchStatus) -> str:
    if asked.action == "move":
        return destination(request, status.batch)
    for decision in status.decisions:
        if asked.action == "undo" and decision.id == asked.decision and decision.action == "move":
            return str(decision.details.get("to") or decision.details["from"])
    return ""


def _status(connection: Connection, part: str, batch: str) -> tuple[int, BatchStatus]:
    batch_id = find_batch(connection, part, batch)
    return batch_id, load_statuses(connection, [batch_id])[batch_id]


def _version_if_stored(connection: Connection, part: str, batch: str) -> str:
    try:
        return version_of(connection, find_batch(connection, part, batch))
    except NotFoundError:
        return NEW


def _version(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
