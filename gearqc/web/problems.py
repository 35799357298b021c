"""The answer when a request cannot be met: a page for people, JSON for programs."""

import logging

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

from db.read.names import NotFoundError
from gearqc.web.layout import show
from gearqc.web.login import login_page
from gearqc.web.page_language import is_for_programs
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Text, capitalised, say
from pipeline.reports.blocks import Banner, Cell, Links

_TITLES = {
    404: say("Not found"),
    409: say("The page is out of date"),
    413: say("The file is too large"),
    503: say("The database is not available"),
}


def problem(request: Request, status: int, cause: Text) -> Response:
    """A page may set `request.state.ways_back`, from label to address, before it fails."""
    if is_for_programs(request):
        return JSONResponse({"error": str(cause)}, status)
    site = request.app.state.site
    if status == 401:
        return login_page(site, request, cause, status)
    ways_back = getattr(request.state, "ways_back", {say("Back to the overview"): "/"})
    blocks = [
        Banner("incomplete", _TITLES.get(status, say("That did not work")), [capitalised(cause)]),
        Links([Cell(label, link=address) for label, address in ways_back.items()]),
    ]
    return show(site, "gearqc", say("Error {status}", status=status), blocks, status)


def own_error(request: Request, error: GearqcError) -> Response:
    # As on the command line, the text for programs may add a hint that names an option.
    cause = str(error) if is_for_programs(request) else error.message
    if not is_for_programs(request) and request.app.state.site.database.name in str(error):
        logging.getLogger("gearqc").error("error: %s", error)
        cause = say(
            "The database is busy or cannot be used. Try again; if this lasts, tell the person who runs gearqc."
        )
    if isinstance(error, NotFoundError):
        return problem(request, 404, cause)
    return problem(request, 503 if isinstance(error, TransientError) else 400, cause)


def http_error(request: Request, error: HTTPException) -> Response:
    if error.status_code in (404, 405):
        cause = say("There is no such page. Search for a serial or batch, or start from the overview.")
        return problem(request, error.status_code, cause)
    return problem(request, error.status_code, error.detail)


def invalid_request(request: Request, error: RequestValidationError) -> Response:
    faults = []
    for fault in error.errors():
        source, *path = fault["loc"]
        name = path[0] if path else source
        # Pydantic explains only in English; other readers get the names of the fields.
        faults.append(f"{name}: {fault['msg']}" if request.state.language.is_english else str(name))
    cause = say(
        "The request is not complete ({faults}). Correct it, or start from the overview.",
        faults="; ".join(faults),
    )
    return problem(request, 422, cause)
