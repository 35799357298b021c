"""The pages of a part, a batch and a gear, and search."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from db.read.log import LogEntry
from gearqc.web import listings
from gearqc.web.decision_forms import DecisionForms
from gearqc.web.downloads import MEDIA_TYPES
from gearqc.web.layout import show
from gearqc.web.listings import link, page_links, part_cell
from gearqc.web.page_language import TheLanguage
from gearqc.web.site import PAGE_SIZE, Page, TheSite
from gearqc.web.visitors import Anyone, Visitor
from pipeline.core.language import Language
from pipeline.core.messages import Text, say
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.release.status import BatchStatus
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.blocks import Block, Cell, Heading, Links, Note, PageLinks, Table, minute_text
from pipeline.reports.documents.batch import batch_document
from pipeline.reports.documents.gear import gear_document

_LOG_SHOWN = 50

router = APIRouter(include_in_schema=False)


@router.get("/batch")
def batch(
    site: TheSite, visitor: Anyone, language: TheLanguage, part: str, batch: str, page: Page = 1
) -> HTMLResponse:
    record, versions, log = site.batch_page(part, batch)
    status, results = record.status, record.results
    names = {"part": status.part, "batch": status.batch}
    forms = DecisionForms(record, visitor, versions).blocks()
    document = batch_document(BatchFigures(record), _batch_links(status, language), forms)
    if status.has_vanished:
        empty = [Links([part_cell(status.part)]), *document.blocks, *_log_blocks(log)]
        return show(site, document.kind, document.title, empty, labels=document.labels)
    rows = slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
    gears = [
        {**names, "serial": key[2], "stage": key[3], "verdict": VERDICT_NAMES[verdict]}
        for key, verdict in zip(results.gears[rows], results.verdicts[rows], strict=True)
    ]
    blocks: list[Any] = [
        Links([part_cell(status.part), *_jumps(visitor), *_downloads(status, language)]),
        *document.blocks,
        *_log_blocks(log),
        Heading(say("All gears"), anchor="list"),
        listings.gears_table(gears),
        *page_links(page, rows.stop < len(results.gears), "/batch", **names),
    ]
    return show(site, document.kind, document.title, blocks, labels=document.labels)


def _batch_links(status: BatchStatus, language: Language) -> PageLinks:
    names = {"part": status.part, "batch": status.batch}

    def certificate(number: str, **query: str) -> str:
        return link("/download", **names, form="pdf", number=number, **query)

    links = PageLinks(lambda serial: link("/gear", **names, serial=serial), _source_link, certificate)
    if language.is_english:
        return links
    return links._replace(certificate_with_english=partial(certificate, with_english="true"))


def _source_link(sha256: str) -> str:
    """A file that could not be loaded has no hash."""
    return link("/source", sha256=sha256) if sha256 else ""


def _jumps(visitor: Visitor) -> Iterator[Cell]:
    if visitor.may_decide:
        yield Cell(say("Decide"), link="#decide")
    yield Cell(say("All gears"), link="#list")


def _downloads(status: BatchStatus, language: Language) -> Iterator[Cell]:
    def download(label: Text, form: str, **query: str) -> Cell:
        return Cell(label, link=link("/download", part=status.part, batch=status.batch, form=form, **query))

    yield download(say("Certificate"), "pdf", certificate="true")
    if not language.is_english:
        yield download(say("Certificate, with English"), "pdf", certificate="true", with_english="true")
    for form in MEDIA_TYPES:
        yield download(say("Download {form}", form=form.upper()), form)
    if status.deliveries:
        yield Cell(say("Deliveries"), link="#certificates")
    if status.release:
        stands = status.status == "released"
        label = say("Report as released") if stands else say("Report of the earlier release, no longer valid")
        yield download(label, "pdf", as_released="true")


def _log_blocks(log: list[LogEntry]) -> Iterator[Block]:
    rows = [(minute_text(entry.at), entry.said) for entry in log[-_LOG_SHOWN:]]
    yield Heading(say("Log"))
    yield Table((say("When (UTC)"), say("What")), rows, "nw")
    if len(log) > _LOG_SHOWN:
        yield Note(
            say(
                "These are the latest {shown} of {total:,}; gearqc log lists all.",
                shown=_LOG_SHOWN,
                total=len(log),
            )
        )


@router.get("/gear")
def gear(site: TheSite, part: str, batch: str, serial: str) -> HTMLResponse:
    document = gear_document(site.gear(part, batch, serial), PageLinks(source=_source_link))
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
