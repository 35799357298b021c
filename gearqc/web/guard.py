"""Which requests go through: the token, the host name, where a post comes from, and how large it is."""

import hmac
import ipaddress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from fastapi import Request

from gearqc.web.proxy import came_through_proxy
from gearqc.web.visitors import Visitor
from pipeline.core.messages import Message, say

COOKIE = "gearqc_session"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
SCRIPTS = [f"/{path.name}" for path in Path(__file__).with_name("templates").glob("*.js")]
_OPEN_PATHS = ("/login", "/logout", *SCRIPTS)
_LOGIN_BYTES = 10_000


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Guard:
    token: str
    upload_mb: float
    #: Other machines can reach the server, so no request is trusted for the host that it names.
    is_public: bool = False
    login_hours: float = 12
    #: The address by which people reach the pages through a proxy.
    public_url: str = ""

    @property
    def root(self) -> str:
        """What stands before the path of each link."""
        return quote(unquote(urlsplit(self.public_url).path.rstrip("/")))

    @property
    def cookie(self) -> str:
        return hmac.new(self.token.encode(), b"gearqc session", "sha256").hexdigest()

    def is_token(self, text: str) -> bool:
        return bool(self.token) and hmac.compare_digest(text.encode(), self.token.encode())

    def is_local(self, request: Request) -> bool:
        """Without a token, the PC that runs the server may read without a login."""
        # Another site could point its own name at this machine, so the name counts as well as the socket.
        host = request.headers.get("host", "")
        name = host.strip("[]") if host.endswith("]") else (host.rpartition(":")[0] or host).strip("[]")
        return is_loopback(name) and not (self.token or self.is_public or self._is_behind_proxy(request))

    def _is_behind_proxy(self, request: Request) -> bool:
        return bool(self.public_url) or came_through_proxy(request)

    def objection(self, request: Request, visitor: Visitor) -> tuple[int, Message] | None:
        """A status and a message, if the request must not go through."""
        headers = request.headers
        if not (self.token or visitor.has_accounts or self.is_local(request)):
            return 403, self._why_closed(request)
        if not (
            visitor.name
            or self.is_local(request)
            or self._has_token(request)
            or request.url.path in _OPEN_PATHS
        ):
            return 401, self._ways_in(visitor)
        if request.method in ("GET", "HEAD"):
            return None
        if not self._is_own_post(request):
            return (
                403,
                say(
                    "This was sent from another site, so it was not accepted. Open gearqc's own page and send it there."
                ),
            )
        if not headers.get("content-length", "").isdecimal() or "transfer-encoding" in headers:
            return 411, say("Send the file with a Content-Length.")
        if int(headers["content-length"]) > (
            _LOGIN_BYTES if request.url.path in _OPEN_PATHS else self.upload_mb * 1e6
        ):
            return (
                413,
                say(
                    "Uploads are limited to {size:g} MB. Split the file, or have the limit raised.",
                    size=self.upload_mb,
                ),
            )
        return None

    def _why_closed(self, request: Request) -> Message:
        if self._is_behind_proxy(request):
            return say(
                "Through a proxy, gearqc needs accounts or a token. Ask the person who runs it to set them up."
            )
        return say(
            "Without a token, gearqc answers only as localhost or 127.0.0.1. Use that address, or set a token."
        )

    def _ways_in(self, visitor: Visitor) -> Message:
        if not self.token:
            return say("Log in with your name and password.")
        if not visitor.has_accounts:
            return say("Enter the token. The person who runs gearqc has it.")
        return say("Log in with your name and password, or enter the token.")

    def _has_token(self, request: Request) -> bool:
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        has_cookie = hmac.compare_digest(request.cookies.get(COOKIE, "").encode(), self.cookie.encode())
        return self.is_token(bearer) or (bool(self.token) and has_cookie)

    def _is_own_post(self, request: Request) -> bool:
        """Browsers say where a post comes from. A program that says nothing carries no one else's cookie."""
        if site := request.headers.get("sec-fetch-site"):
            return site in ("same-origin", "none")
        source = request.headers.get("origin") or request.headers.get("referer")
        try:
            own_hosts = filter(None, (request.headers.get("host"), _host_of(self.public_url)))
            return source is None or _host_of(source) in own_hosts
        except ValueError:
            return False


def _host_of(url: str) -> str:
    """As a browser writes it."""
    parts = urlsplit(url)
    return parts.netloc.lower().removesuffix(":443" if parts.scheme == "https" else ":80")
