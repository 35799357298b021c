"""Who may ask: the token, the host name, where a post comes from, and how large it is."""

import hmac
import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import Request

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
_OPEN_PATHS = ("/login", "/site.js")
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

    @property
    def cookie(self) -> str:
        return hmac.new(self.token.encode(), b"gearqc session", "sha256").hexdigest()

    def is_token(self, text: str) -> bool:
        return bool(self.token) and hmac.compare_digest(text.encode(), self.token.encode())

    def objection(self, request: Request) -> tuple[int, str] | None:
        """A status and a message, if the request must not go through."""
        headers, host = request.headers, request.headers.get("host", "")
        if not self.token and not is_loopback(
            host.strip("[]") if host.endswith("]") else (host.rpartition(":")[0] or host).strip("[]")
        ):
            # Another site could point its own name at this machine and read the pages.
            return (
                403,
                "Without a token, gearqc answers only as localhost or 127.0.0.1. Use that address, or set a token.",
            )
        if self.token and request.url.path not in _OPEN_PATHS and not self._is_signed_in(request):
            return (
                401,
                "Enter the token that gearqc serve was started with. Programs send it as Authorization: Bearer.",
            )
        if request.method in ("GET", "HEAD"):
            return None
        if not _is_own_post(request):
            return (
                403,
                "This was sent from another site, so it was not accepted. Open gearqc's own page and send it there.",
            )
        if not headers.get("content-length", "").isdecimal() or "transfer-encoding" in headers:
            return 411, "Send the file with a Content-Length."
        if int(headers["content-length"]) > (
            _LOGIN_BYTES if request.url.path in _OPEN_PATHS else self.upload_mb * 1e6
        ):
            return (
                413,
                f"Uploads are limited to {self.upload_mb:g} MB. Use gearqc ingest for this file, or raise upload_mb.",
            )
        return None

    def _is_signed_in(self, request: Request) -> bool:
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        return self.is_token(bearer) or hmac.compare_digest(
            request.cookies.get(COOKIE, "").encode(), self.cookie.encode()
        )


def _is_own_post(request: Request) -> bool:
    """Browsers say where a post comes from. A program that says nothing carries no one else's cookie."""
    if site := request.headers.get("sec-fetch-site"):
        return site in ("same-origin", "none")
    source = request.headers.get("origin") or request.headers.get("referer")
    try:
        return source is None or urlsplit(source).netloc == request.headers.get("host")
    except ValueError:
        return False
