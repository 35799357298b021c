"""The decisions that put a stored file's readings right: void what it no longer gives, or move them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from db.bulk import AnyRow
from db.read.status import load_statuses
from db.read.versions import batch_ids_of_file, last_version, latest_at, stated_by
from db.signing import version_of
from gearqc.web.files.verdicts import batch_links
from gearqc.web.layout import Field, Form, name_field
from gearqc.web.listings import link
from gearqc.web.site import PAGE_SIZE, Site
from gearqc.web.visitors import Visitor
from pipeline.core.columns import BY_GEARQC, NAMED_BY
from pipeline.core.messages import say
from pipeline.readers.source import Source
from pipeline.readers.uploads import given_to, is_upload
from pipeline.release.options import TO
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Note
from pipeline.reports.documents.status import batch_title

#: By the batch's id.
Statuses = Mapping[int, BatchStatus]


def batches_of(site: Site, entry: AnyRow, with_vanished: bool = False) -> Statuses:
    """All that the file has ever had rows of. If it has one version, and so left none behind, a page of them."""
    with site.database.reading() as connection:
        ids, last = batch_ids_of_file(connection, entry.file_id), last_version(connection, entry.file_id)
        if len(ids) > PAGE_SIZE and last and last.id == entry.file_id:
            names = site.status_names.of(connection, ids)
            ids = sorted(ids, key=lambda number: names[number] not in ("hold", "rejected"))[:PAGE_SIZE]
        statuses = load_statuses(connection, ids)
    return {number: status for number, status in statuses.items() if with_vanished or not status.has_vanished}


def after_storing(site: Site, sources: Sequence[Source], visitor: Visitor) -> Iterator[Any]:
    with site.database.reading() as connection:
        entries = [latest_at(connection, source.path) for source in sources]
    for entry in entries:
        if entry and entry.id != entry.file_id:
            yield from left_behind(site, entry, batches_of(site, entry), visitor)


def left_behind(site: Site, entry: AnyRow, statuses: Statuses, visitor: Visitor) -> Iterator[Any]:
    """What was misread stays on record, and its failures hold, until a person voids it."""
    concerned = _with_dropped_rows(entry, statuses)
    if len(concerned) > 1 and visitor.may_decide:
        address = link("/file/void", sha256=entry.sha256, file=entry.file_id)
        yield Note(say("Several batches still have what this file gave earlier."))
        yield Form(address, say("Void it in all these batches"), _signature(visitor))
    for number in concerned:
        status = statuses[number]
        title = say(
            "{batch} still has what this file gave earlier", batch=batch_title(status.part, status.batch)
        )
        lines = [say("That batch is on hold.")] if status.status == "hold" else []
        lines.append(
            say(
                "If that was misread, void it. Until then it is no evidence, but its failures hold the batch."
            )
        )
        yield Banner("incomplete", title, lines)
        yield batch_links([status])
        if visitor.may_decide:
            hidden = list(_void(site, entry, number, status).items())
            yield Form("/decide", say("Void wrong readings"), _signature(visitor), hidden)


def voids_of(site: Site, entry: AnyRow) -> list[dict[str, str]]:
    """The entries of each form that `left_behind` offers."""
    statuses = batches_of(site, entry)
    return [_void(site, entry, number, statuses[number]) for number in _with_dropped_rows(entry, statuses)]


def _with_dropped_rows(entry: AnyRow, statuses: Statuses) -> list[int]:
    found = [n for n, status in statuses.items() if any(rows.file == entry.file for rows in status.dropped)]
    return found[::-1][:PAGE_SIZE]


def _void(site: Site, entry: AnyRow, batch_id: int, status: BatchStatus) -> dict[str, str]:
    return {"action": "void", "dropped": "true", **dict(_about(site, entry, batch_id, status))}


def moves(site: Site, entry: AnyRow, statuses: Statuses, visitor: Visitor) -> Iterator[Any]:
    """Out of each batch that gearqc made up for the file, or that was typed for it."""
    if not (visitor.may_decide and entry.readings):
        return
    with site.database.reading() as connection:
        unnamed = [
            number
            for number, status in statuses.items()
            if status.batch == given_to(entry.path).batch
            or stated_by(connection, entry.id, number, NAMED_BY) == BY_GEARQC
        ]
    for number in unnamed[:PAGE_SIZE]:
        status = statuses[number]
        yield Form(
            "/decide",
            say("Show the effect"),
            [Field(TO.name, TO.label, required=True), *_signature(visitor)],
            [("action", "move"), *_about(site, entry, number, status)],
            summary=say("Move its readings from {batch} to another batch", batch=status.batch),
        )


def _about(site: Site, entry: AnyRow, batch_id: int, status: BatchStatus) -> list[tuple[str, str]]:
    with site.database.reading() as connection:
        seen = version_of(connection, batch_id, status)
    # Two uploads may have one name. A path on the server is not for pages.
    file = entry.path if is_upload(entry.path) else entry.file
    named = {"part": status.part, "batch": status.batch, "file": file}
    return [*named.items(), ("seen", seen), ("dry_run", "true")]


def _signature(visitor: Visitor) -> list[Field]:
    return [Field("reason", say("Reason"), required=True), *name_field(visitor)]
