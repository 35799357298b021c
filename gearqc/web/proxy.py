"""Serving behind a reverse proxy: its signs in a request, and the sub-path under which it shows the pages."""

from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PROXY_HEADERS = (
    "forwarded",
    "x-forwarded",
    "x-original-",
    "x-real-ip",
    "x-client-ip",
    "x-arr-",
    "true-client-ip",
    "cf-connecting-ip",
    "via",
)


def came_through_proxy(request: Request) -> bool:
    """nginx adds no header unless told to, but it speaks HTTP/1.0, which no browser does."""
    return request.scope.get("http_version") == "1.0" or any(
        name.startswith(_PROXY_HEADERS) for name in request.headers
    )


@dataclass
class UnderSubPath:
    """Lets the routes and their redirects be written as if gearqc had the whole site."""

    app: ASGIApp
    root: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A proxy may hand the sub-path on, or take it off.
        root, path = unquote(self.root), scope.get("path", "")
        if f"{path}/".startswith(f"{root}/"):
            scope = {**scope, "path": path.removeprefix(root) or "/"}

        async def send_with_root(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if "location" in headers:
                    # The host that a proxy asked for is not the one that the browser knows.
                    target = urlsplit(headers["location"])._replace(scheme="", netloc="")
                    headers["location"] = self.root + target.geturl()
            await send(message)

        await self.app(scope, receive, send_with_root)
