"""Search for parts, certificates, customers, orders, batches and serials."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from db.read.listings import find_gears, latest_batches
from db.read.names import find_batch, part_names
from db.read.search import StatedHit, contains, find_certificates, find_stated
from db.read.status import load_statuses
from gearqc.web import listings
from gearqc.web.layout import show
from gearqc.web.listings import batch_cell, link, page_links, part_cell
from gearqc.web.site import PAGE_SIZE, Page, Site, TheSite
from gearqc.web.visitors import Anyone, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, say
from pipeline.core.text import printable
from pipeline.core.vocabulary import tidy
from pipeline.record.decisions import Decision
from pipeline.release.deliveries import Addressee
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Table, figure
from pipeline.reports.documents.deliveries import why_outdated

router = APIRouter(include_in_schema=False)
_LONGEST_TEXT = 200


@router.get("/search")
def search(site: TheSite, visitor: Anyone, q: str = "", page: Page = 1) -> HTMLResponse:
    text = printable(tidy(q))[:_LONGEST_TEXT]
    blocks: list[Block] = []
    more = False
    with site.database.reading() as connection:
        for title, table in _hits(connection, site, visitor, text, (page - 1) * PAGE_SIZE) if text else ():
            if table.rows:
                blocks += [Heading(title), replace(table, rows=table.rows[:PAGE_SIZE])]
                more = more or len(table.rows) > PAGE_SIZE
    if not blocks:
        advice = say("Type a serial, batch, part, certificate number, order or customer, or a piece of one.")
        blocks.append(Banner("", say("Nothing found"), [advice]))
    blocks += page_links(page, more, "/search", q=q)
    return show(site, say("Search"), text or say("Search"), blocks, query=q)


def _hits(
    connection: Connection, site: Site, visitor: Visitor, text: str, offset: int
) -> Iterator[tuple[Text, Table]]:
    """Each table has a row to spare, which tells whether more follow."""
    limit = PAGE_SIZE + 1
    window = slice(offset, offset + limit)
    parts = _parts(site, visitor, part_names(connection), text)[window]
    yield say("Parts"), Table((say("Part"), ""), parts, "lw")
    yield say("Batches"), listings.batches_table(latest_batches(connection, offset, limit, containing=text))
    yield say("Certificates"), _certificates(connection, find_certificates(connection, text)[window])
    yield say("Customers and orders in gauge files"), _stated(find_stated(connection, text, offset, limit))
    yield say("Gears"), listings.gears_table(site, find_gears(connection, text, offset, limit))


def _parts(site: Site, visitor: Visitor, stored: list[str], text: str) -> list[tuple[Cell, Text]]:
    catalogue = site.job.catalogue()
    found = {name for name in stored if contains(name, text)}
    # The words are names and aliases, among others. Only the files of those that match need be read.
    for word in (word for word in catalogue.words if contains(word, text)):
        with suppress(GearqcError):
            found.add(catalogue.plan(word).name)
    return [
        (part_cell(name), "")
        if name in stored
        else (
            Cell(name, link=link("/parts/edit", part=name) if visitor.may_decide else "/parts"),
            say("no readings yet"),
        )
        for name in sorted(found)
    ]


def _certificates(connection: Connection, issued: Sequence[Decision]) -> Table:
    ids = [find_batch(connection, one.part, one.batch) for one in issued]
    statuses = load_statuses(connection, ids)
    rows: list[tuple[Text | Cell, ...]] = [
        (
            Cell(
                one.certificate,
                link=link("/download", part=one.part, batch=one.batch, form="pdf", number=one.certificate),
            ),
            part_cell(one.part),
            batch_cell({"part": one.part, "batch": one.batch}),
            Addressee.of(one).text,
            figure(one.details["pieces"], ",") if one.action == "deliver" else "",
            why_outdated(statuses[number], one) or "",
        )
        for one, number in zip(issued, ids, strict=True)
    ]
    header = (
        say("Certificate"),
        say("Part"),
        say("Batch"),
        say("Customer and order"),
        say("Pieces"),
        say("Note"),
    )
    return Table(header, rows, "nlllrw")


def _stated(hits: Sequence[StatedHit]) -> Table:
    rows = [(part_cell(hit.part), batch_cell(hit._asdict()), hit.addressee.text) for hit in hits]
    return Table((say("Part"), say("Batch"), say("Customer and order")), rows, "llw")
