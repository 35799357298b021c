"""The JSON API. Names go in the query, because they may hold any character."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import JSONResponse

from db.read.listings import contained_batches
from gearqc.web.files.intake import as_given, grade_upload, received
from gearqc.web.site import Page, TheSite
from gearqc.web.uploading import History, TheUploader
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.documents.limits import plan_data
from pipeline.reports.documents.status import reasons

router = APIRouter(prefix="/api", responses={404: {"description": 'Not stored: {"error": "..."}'}})


@router.get("/overview")
def overview(site: TheSite, page: Page = 1) -> dict[str, Any]:
    """What needs action, open drift alerts, refused files, last deliveries, parts and the latest batches."""
    waiting, deliveries = site.needs_action()
    listed = [one.status.in_short() | {"needs": one.kind, "since": one.since} for one in waiting]
    delivered = {str(sender): at for sender, at in deliveries.items()}
    return site.overview(page) | {"waiting": listed, "last_deliveries": delivered}


@router.get("/refused")
def refused(site: TheSite, page: Page = 1) -> dict[str, Any]:
    """Files with refusals that still stand."""
    return site.refused_files(page)


@router.get("/part")
def part(site: TheSite, part: str, page: Page = 1) -> dict[str, Any]:
    """The inspection sheet, as `gearqc limits` gives it, and the part's batches."""
    return plan_data(site.plan(part)) | {"batches": site.batches(part, page)}


@router.get("/trend")
def trend(site: TheSite, part: str) -> JSONResponse:
    """As `gearqc trend` gives it, for the latest 100 batches."""
    return JSONResponse(site.trend(part).to_dict())


@router.get("/batch")
def batch(site: TheSite, part: str, batch: str) -> JSONResponse:
    """The batch's status as `gearqc batch` gives it, and its gears as `gearqc results` does."""
    figures = BatchFigures(site.batch(part, batch))
    status = figures.status.to_dict() | {"reasons": list(map(str, reasons(figures.status, figures.ungraded)))}
    return JSONResponse(status | figures.results.to_dict())


@router.get("/status")
def status(site: TheSite, part: str, batch: str) -> JSONResponse:
    """Whether the batch may ship, as `gearqc batch` gives it. Ship only on `can_ship`."""
    return JSONResponse(site.status(part, batch))


@router.get("/batches")
def batches(
    site: TheSite,
    part: str | None = None,
    status: str | None = None,
    die: str | None = None,
    powder_lot: str | None = None,
    furnace_run: str | None = None,
    gauge: str | None = None,
    since: str | None = None,
    until: str | None = None,
) -> JSONResponse:
    """As `gearqc batches` gives them."""
    trace = {"die": die, "powder_lot": powder_lot, "furnace_run": furnace_run, "gauge": gauge}
    with site.database.reading() as connection:
        found = contained_batches(connection, part, status, trace, since, until)
    return JSONResponse({"batches": [one.in_short() for one in found]})


@router.get("/gear")
def gear(site: TheSite, part: str, batch: str, serial: str) -> dict[str, Any]:
    """One serial at each of its stages, with earlier measurements and verdicts."""
    return site.gear(part, batch, serial).to_dict()


@router.get("/search")
def search(site: TheSite, q: str, page: Page = 1) -> dict[str, Any]:
    """Batches and gears whose name or serial holds the text."""
    return site.search(q, page)


@router.post("/upload")
def upload(
    site: TheSite,
    file: list[UploadFile],
    history: History,
    uploader: TheUploader,
    store: Annotated[bool, Form()] = False,
    part: Annotated[str, Form()] = "",
    batch: Annotated[str, Form()] = "",
) -> JSONResponse:
    """Grade gauge files as `gearqc check` does; with `store`, also ingest them. An engineer may add `history`.

    `part` and `batch` are for files that name none.
    """
    sent = received(file, as_given(site, part, batch))
    results, stored, *_ = grade_upload(site, sent, store, uploader, history)
    return JSONResponse(
        results.to_dict() | {"stored": stored, "warnings": results.warnings, "errors": results.faults}
    )
