"""The web application, and the server that runs it."""

import logging
import socket
from collections.abc import Awaitable, Callable
from typing import Annotated

import uvicorn
from fastapi import FastAPI, Form, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException

from db.connection import Database
from db.read.names import NotFoundError
from flows.job import Job, Progress
from gearqc.web import json_api, pages
from gearqc.web.guard import COOKIE, HEADERS, Guard, is_loopback
from gearqc.web.site import Site
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.version import __version__
from pipeline.reports.blocks import Banner, Block, Cell, Links

_SHORTEST_TOKEN = 12
_YEAR_S = 365 * 24 * 3600
_TITLES = {
    401: "Sign in",
    404: "Not found",
    413: "The file is too large",
    503: "The database is not available",
}


def create_app(job: Job, guard: Guard) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="gearqc", version=__version__, docs_url=None, redoc_url=None)
    site = app.state.site = Site(Database(job.db.get_secret_value(), create=True), job)
    app.include_router(pages.router)
    app.include_router(json_api.router)

    def problem(request: Request, status: int, message: str) -> Response:
        if request.url.path.startswith(("/api/", "/openapi")):
            return JSONResponse({"error": message}, status)
        if status == 401:
            return pages.show(
                site,
                "gearqc",
                _TITLES[status],
                [Banner("", "A token is needed", [message])],
                status,
                form="login",
            )
        blocks: list[Block] = [
            Banner(
                "incomplete", _TITLES.get(status, "That did not work"), [message[:1].upper() + message[1:]]
            ),
            Links([Cell("Back to the overview", link="/")]),
        ]
        return pages.show(site, "gearqc", f"Error {status}", blocks, status)

    def signed_in(request: Request) -> Response:
        response = RedirectResponse("/", 303)
        response.set_cookie(
            COOKIE, guard.cookie, _YEAR_S, httponly=True, samesite="lax", secure=request.url.scheme == "https"
        )
        return response

    @app.middleware("http")
    async def guarded(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        try:
            if request.url.path == "/" and guard.is_token(request.query_params.get("token", "")):
                response = signed_in(request)  # for a wall screen without a keyboard
            elif objection := guard.objection(request):
                response = problem(request, *objection)
            else:
                response = await answer(request)
        except GearqcError as error:
            status = (
                404 if isinstance(error, NotFoundError) else 503 if isinstance(error, TransientError) else 400
            )
            response = problem(request, status, str(error))
        except Exception:
            logging.getLogger("gearqc").exception("error: %s failed", request.url.path)
            response = problem(
                request, 500, "gearqc met a fault of its own. Report it with the server's log."
            )
        response.headers.update(HEADERS)
        return response

    @app.exception_handler(HTTPException)
    def no_such_page(request: Request, error: HTTPException) -> Response:
        return problem(
            request,
            error.status_code,
            "There is no such page. Search for a serial or batch, or start from the overview."
            if error.status_code in (404, 405)
            else error.detail,
        )

    @app.exception_handler(RequestValidationError)
    def wrong_request(request: Request, error: RequestValidationError) -> Response:
        faults = "; ".join(
            f"{fault['loc'][1:2] and fault['loc'][1]}: {fault['msg']}" for fault in error.errors()
        )
        return problem(
            request, 422, f"The request is not complete ({faults}). Correct it, or start from the overview."
        )

    @app.post("/login", include_in_schema=False)
    def login(request: Request, token: Annotated[str, Form()] = "") -> Response:
        return (
            signed_in(request)
            if guard.is_token(token)
            else problem(request, 401, "That is not the token. Try again.")
        )

    @app.get("/site.js", include_in_schema=False)
    def script() -> Response:
        return Response((pages.TEMPLATES / "site.js").read_bytes(), media_type="text/javascript")

    return app


def serve(job: Job, guard: Guard, host: str, port: int, progress: Progress) -> None:
    if not is_loopback(host) and len(guard.token) < _SHORTEST_TOKEN:
        raise GearqcError(
            f"other machines could reach {host}, so it needs a token of at least {_SHORTEST_TOKEN} characters; "
            "set GEARQC_TOKEN, or `token` in gearqc.toml"
        )
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        raise GearqcError(
            f"cannot listen on {host} port {port} ({error}); choose another with --host or --port"
        ) from None
    with listener:
        app = create_app(job, guard)
        address = f"[{host}]" if ":" in host else host
        progress(
            f"Serving {app.state.site.database.name} at http://{address}:{listener.getsockname()[1]}/ (Ctrl+C stops)"
        )
        try:
            uvicorn.Server(uvicorn.Config(app, log_level="warning", access_log=False)).run([listener])
        finally:
            app.state.site.database.close()
