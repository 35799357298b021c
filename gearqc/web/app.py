"""The web application."""

import logging
from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from db.connection import Database
from db.read.names import NotFoundError
from flows.job import Job
from gearqc.web import bench, deciding, health, json_api, login, overview, pages
from gearqc.web.follow_up import FollowUp
from gearqc.web.guard import HEADERS, Guard
from gearqc.web.layout import TEMPLATES, show
from gearqc.web.page_language import PAGE_QUERY, is_for_programs, kept_query, language_of, remember_language
from gearqc.web.site import Site
from gearqc.web.visitors import CURRENT, Door
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.labels import as_on_record
from pipeline.core.language import ENGLISH, later, speaking, spoken, translated
from pipeline.core.messages import say
from pipeline.core.version import __version__
from pipeline.reports.blocks import Banner, Block, Cell, Links

_Answer = Callable[[Request], Awaitable[Response]]
_TITLES = {
    404: later("Not found"),
    409: later("The page is out of date"),
    413: later("The file is too large"),
    503: later("The database is not available"),
}


def create_app(job: Job, guard: Guard) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="gearqc", version=__version__, docs_url=None, redoc_url=None)
    site = app.state.site = Site(Database(job.db.get_secret_value(), create=True), job, FollowUp(job))
    door = app.state.door = Door(site.database)
    app.state.guard = guard
    for module in (overview, pages, bench, deciding, login, json_api, health):
        app.include_router(module.router)

    def problem(request: Request, status: int, message: str) -> Response:
        if is_for_programs(request):
            return JSONResponse({"error": message}, status)
        if status == 401:
            return login.login_page(site, request, message, status)
        blocks: list[Block] = [
            Banner(
                "incomplete",
                translated(_TITLES.get(status, later("That did not work"))),
                [message[:1].upper() + message[1:]],
            ),
            Links(
                [
                    Cell(label, link=address)
                    for label, address in getattr(
                        request.state, "ways_back", {say("Back to the overview"): "/"}
                    ).items()
                ]
            ),
        ]
        return show(site, "gearqc", say("Error {status}", status=status), blocks, status)

    @app.middleware("http")
    async def in_its_language(request: Request, answer: _Answer) -> Response:
        PAGE_QUERY.set(kept_query(request))
        with speaking(language_of(request, job.letterhead.language)):
            response = await guarded(request, answer)
        remember_language(request, response)
        return response

    async def guarded(request: Request, answer: _Answer) -> Response:
        try:
            if request.url.path == "/health":  # it must answer when the accounts cannot be read
                return await answer(request)
            visitor = request.state.visitor = await run_in_threadpool(
                door.visitor, request, guard.is_local(request)
            )
            CURRENT.set(visitor)
            if request.url.path == "/" and guard.is_token(request.query_params.get("token", "")):
                response = login.with_token(request)  # for a wall screen without a keyboard
            elif objection := guard.objection(request, visitor):
                response = problem(request, *objection)
            else:
                response = await answer(request)
        except HTTPException as error:
            response = problem(request, error.status_code, error.detail)
        except GearqcError as error:
            status = (
                404 if isinstance(error, NotFoundError) else 503 if isinstance(error, TransientError) else 400
            )
            response = problem(request, status, str(error))
        except Exception:
            with as_on_record():
                logging.getLogger("gearqc").exception("error: %s failed", request.url.path)
            response = problem(
                request, 500, say("gearqc met a fault of its own. Report it with the server's log.")
            )
        response.headers.update(HEADERS)
        return response

    @app.exception_handler(HTTPException)
    def no_such_page(request: Request, error: HTTPException) -> Response:
        return problem(
            request,
            error.status_code,
            say("There is no such page. Search for a serial or batch, or start from the overview.")
            if error.status_code in (404, 405)
            else error.detail,
        )

    @app.exception_handler(RequestValidationError)
    def wrong_request(request: Request, error: RequestValidationError) -> Response:
        # Pydantic explains only in English; other readers get the names of the fields.
        faults = "; ".join(
            f"{fault['loc'][1:2] and fault['loc'][1]}" + f": {fault['msg']}" * (spoken() == ENGLISH)
            for fault in error.errors()
        )
        return problem(
            request,
            422,
            say(
                "The request is not complete ({faults}). Correct it, or start from the overview.",
                faults=faults,
            ),
        )

    @app.get("/site.js", include_in_schema=False)
    @app.get("/bench.js", include_in_schema=False)
    def script(request: Request) -> Response:
        return Response((TEMPLATES / request.url.path[1:]).read_bytes(), media_type="text/javascript")

    return app
