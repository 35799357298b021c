"""The list of batches, and search."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.listings import contained_batches
from gearqc.web import listings
from gearqc.web.layout import Field, Form, show
from gearqc.web.listings import link, page_links
from gearqc.web.site import PAGE_SIZE, Page, TheSite
from pipeline.core.labels import word_for
from pipeline.core.messages import say, say_count
from pipeline.release.status import STATUSES
from pipeline.reports.blocks import Banner, Block, Heading, Note
from pipeline.reports.documents.status import quantities_table

router = APIRouter(include_in_schema=False)
_FILTERS = {
    "die": say("Die"),
    "powder_lot": say("Powder lot"),
    "furnace_run": say("Furnace run"),
    "gauge": say("Gauge"),
}


@router.get("/batches")
def batches(
    site: TheSite,
    part: str = "",
    status: str = "",
    die: str = "",
    powder_lot: str = "",
    furnace_run: str = "",
    gauge: str = "",
    since: str = "",
    until: str = "",
    page: Page = 1,
) -> HTMLResponse:
    trace = {"die": die, "powder_lot": powder_lot, "furnace_run": furnace_run, "gauge": gauge}
    asked = [
        Field("part", say("Part"), value=part),
        Field(
            "status",
            say("Status"),
            "select",
            status,
            {"": say("any")} | {name: word_for(name) for name in STATUSES},
        ),
        *(Field(key, label, value=trace[key]) for key, label in _FILTERS.items()),
        Field("since", say("Measured from"), "date", since),
        Field("until", say("Measured to"), "date", until),
    ]
    blocks: list[Any] = [Form("/batches", say("Find"), asked, method="get")]
    if given := {field.name: field.value for field in asked if field.value}:
        with site.database.reading() as connection:
            found = contained_batches(
                connection,
                part or None,
                status or None,
                {k: v or None for k, v in trace.items()},
                since or None,
                until or None,
            )
        shown = found[::-1][(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        blocks.append(Heading(say_count("{count:,} batch", "{count:,} batches", len(found)), anchor="list"))
        if shown:
            blocks.append(quantities_table(shown, lambda one: link("/batch", part=one.part, batch=one.batch)))
        blocks += page_links(page, page * PAGE_SIZE < len(found), "/batches", **given)
    else:
        blocks.append(Note(say("Fill in what you know, as after a complaint or a failed calibration.")))
    return show(site, say("Containment"), say("Batches"), blocks)


@router.get("/search")
def search(site: TheSite, q: str = "", page: Page = 1) -> HTMLResponse:
    found = site.search(q, page)
    blocks: list[Block] = []
    for key, title, table in (
        ("batches", say("Batches"), listings.batches_table),
        ("gears", say("Gears"), listings.gears_table),
    ):
        if found[key]["items"]:
            blocks += [Heading(title), table(found[key]["items"])]
    if not blocks:
        blocks.append(
            Banner(
                "",
                say("Nothing found"),
                [say("Type a serial or a batch, or a part of one, into the search box.")],
            )
        )
    more = found["batches"]["more"] or found["gears"]["more"]
    return show(
        site, say("Search"), q or say("Search"), [*blocks, *page_links(page, more, "/search", q=q)], query=q
    )
