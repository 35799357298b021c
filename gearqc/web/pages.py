"""The page of a gear, and that of the JSON API."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from db.read.queries import load_gear_record
from gearqc.web.layout import show
from gearqc.web.listings import file_link, link, part_cell
from gearqc.web.site import TheSite
from pipeline.core.messages import say
from pipeline.reports.blocks import Cell, Links, PageLinks, Table
from pipeline.reports.documents.gear import gear_document

router = APIRouter(include_in_schema=False)


@router.get("/gear")
def gear(site: TheSite, part: str, batch: str, serial: str) -> HTMLResponse:
    with site.database.reading() as connection:
        document = gear_document(
            load_gear_record(connection, part, batch, serial), PageLinks(source=file_link)
        )
    download = Cell(
        say("Download {form}", form="PDF"),
        link=link("/download", part=part, batch=batch, serial=serial, form="pdf"),
    )
    links = Links(
        [
            part_cell(part),
            Cell(say("Batch {batch}", batch=batch), link=link("/batch", part=part, batch=batch)),
            download,
        ]
    )
    return show(site, document.kind, document.title, [links, *document.blocks], labels=document.labels)


@router.get("/api")
def api_page(site: TheSite, request: Request) -> HTMLResponse:
    rows = [
        (
            f"{method.upper()} {path}",
            ", ".join(p["name"] for p in call.get("parameters", ()))
            or ("file, store, history, by" if "upload" in path else "JSON"),
            call["description"].replace("`", ""),
        )
        for path, calls in request.app.openapi()["paths"].items()
        for method, call in calls.items()
    ]
    return show(
        site,
        say("For programs"),
        "JSON API",
        [
            Links([Cell(say("OpenAPI description"), link="/openapi.json")]),
            Table((say("Call"), say("Takes"), say("Gives")), rows, "llw"),
        ],
    )
