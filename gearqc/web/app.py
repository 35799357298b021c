"""The web application."""

import logging
from collections.abc import Awaitable, Callable

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from db.connection import Database
from flows.job import Job
from gearqc.web import (
    batch_page,
    bench,
    deciding,
    downloads,
    finding,
    health,
    json_api,
    login,
    overview,
    pages,
    part_pages,
    people,
    studies,
)
from gearqc.web.files import routes as files
from gearqc.web.follow_up import FollowUp
from gearqc.web.guard import HEADERS, SCRIPTS, Guard
from gearqc.web.layout import TEMPLATES
from gearqc.web.page_batch import note_batch
from gearqc.web.page_language import language_of, remember_language
from gearqc.web.parts import routes as parts
from gearqc.web.plant import routes as plant
from gearqc.web.problems import http_error, invalid_request, own_error, problem
from gearqc.web.proxy import UnderSubPath
from gearqc.web.site import Site
from gearqc.web.visitors import Authenticator, Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.core.version import __version__

_Answer = Callable[[Request], Awaitable[Response]]
_DAILY = (overview, finding, part_pages, batch_page, pages, plant, downloads, bench, deciding)
_ABOUT_A_BATCH = (batch_page, pages, bench, deciding)
_SET_UP = (parts, files, people, studies)


def create_app(job: Job, guard: Guard) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="gearqc", version=__version__, docs_url=None, redoc_url=None)
    app.servers = [{"url": guard.root}] if guard.root else []
    site = app.state.site = Site(Database(job.db.get_secret_value(), create=True), job, FollowUp(job))
    authenticator = app.state.authenticator = Authenticator(site.database)
    app.state.guard = guard
    for module in (*_DAILY, *_SET_UP, login, json_api, health):
        notes = [Depends(note_batch)] if module in _ABOUT_A_BATCH else []
        app.include_router(module.router, dependencies=notes)
    app.exception_handler(HTTPException)(http_error)
    app.exception_handler(RequestValidationError)(invalid_request)

    @app.middleware("http")
    async def for_its_reader(request: Request, answer: _Answer) -> Response:
        request.state.language = language_of(request, job.letterhead.language)
        request.state.visitor = Visitor()  # an error page needs one even if the login fails
        response = await guarded(request, answer)
        remember_language(request, response)
        return response

    async def guarded(request: Request, answer: _Answer) -> Response:
        try:
            if request.url.path == "/health":  # it must answer when the accounts cannot be read
                return await answer(request)
            visitor = request.state.visitor = await run_in_threadpool(
                authenticator.visitor, request, guard.is_local(request)
            )
            if request.url.path == "/" and guard.is_token(request.query_params.get("token", "")):
                response = login.with_token(request)  # for a wall screen without a keyboard
            elif objection := guard.objection(request, visitor):
                response = problem(request, *objection)
            else:
                response = await answer(request)
        except HTTPException as error:
            response = http_error(request, error)
        except GearqcError as error:
            response = own_error(request, error)
        except Exception:
            logging.getLogger("gearqc").exception("error: %s failed", request.url.path)
            response = problem(
                request, 500, say("gearqc met a fault of its own. Report it with the server's log.")
            )
        response.headers.update(HEADERS)
        return response

    def script(request: Request) -> Response:
        return Response((TEMPLATES / request.url.path[1:]).read_bytes(), media_type="text/javascript")

    for path in SCRIPTS:
        app.get(path, include_in_schema=False)(script)
    if guard.public_url:
        app.add_middleware(UnderSubPath, root=guard.root)
    return app
