"""The files that were refused."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from gearqc.web import listings
from gearqc.web.layout import Field, Form, name_field, show
from gearqc.web.listings import page_links
from gearqc.web.site import Page, TheSite
from gearqc.web.visitors import Anyone
from pipeline.core.messages import say
from pipeline.reports.blocks import Note

router = APIRouter(include_in_schema=False)


@router.get("/refused")
def refused(site: TheSite, visitor: Anyone, page: Page = 1) -> HTMLResponse:
    found = site.refused_files(page)
    blocks: list[Any] = [Note(say("No refusal stands."))]
    if found["items"]:
        blocks = [
            Note(say("Correct the file or the part file, then ingest the file again.")),
            listings.refusals_table(found["items"]),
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
    return show(
        site, say("Overview"), say("Refused files"), [*blocks, *page_links(page, found["more"], "/refused")]
    )
