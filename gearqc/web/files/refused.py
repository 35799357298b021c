"""The files that were refused."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.versions import latest_at
from gearqc.web import listings
from gearqc.web.layout import Field, Form, name_field, show
from gearqc.web.listings import link, page_links
from gearqc.web.site import Page, Site, TheSite
from gearqc.web.visitors import Anyone
from pipeline.core.messages import say
from pipeline.reports.blocks import Cell, Links, Note, Table

router = APIRouter(include_in_schema=False)


@router.get("/refused")
def refused(site: TheSite, visitor: Anyone, page: Page = 1) -> HTMLResponse:
    found = site.refused_files(page)
    blocks: list[Any] = [Note(say("No refusal stands."))]
    if found["items"]:
        blocks = [
            Note(say("Open a file to see what was read as what, and to teach gearqc its form.")),
            linked_refusals(site, found["items"]),
        ]
    if found["items"] and visitor.may_decide:
        files = Field(
            "file", say("File"), "select", options={item["path"]: item["file"] for item in found["items"]}
        )
        asked = [files, Field("reason", say("Reason"), required=True), *name_field(visitor)]
        blocks.append(
            Form(
                "/decide",
                say("Show the effect"),
                asked,
                [("action", "dismiss"), ("dry_run", "true")],
                summary=say("Dismiss a file that names no batch"),
            )
        )
    blocks.append(Links([Cell(say("Gauge profiles"), link="/profiles")]))
    return show(
        site, say("Overview"), say("Refused files"), [*blocks, *page_links(page, found["more"], "/refused")]
    )


def linked_refusals(site: Site, files: list[dict[str, Any]]) -> Table:
    """Each to its latest version. What could not even be opened has none."""
    table = listings.refusals_table(files)
    with site.database.reading() as connection:
        entries = [latest_at(connection, file["path"]) for file in files]
    addresses = [link("/file", sha256=one.sha256, file=one.file_id) if one else "" for one in entries]
    rows = [
        (Cell(file["file"], link=address), *row[1:])
        for file, address, row in zip(files, addresses, table.rows, strict=True)
    ]
    return replace(table, rows=rows)
