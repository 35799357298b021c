"""Run the web application, and beside it what must run as long as it does."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import uvicorn

from db.accounts import load_accounts
from flows.job import Job, Progress
from gearqc.web.app import create_app
from gearqc.web.guard import Guard, is_loopback
from gearqc.web.site import Site
from gearqc.web.warm_up import warm_up
from pipeline.core.errors import GearqcError

_SHORTEST_TOKEN = 12


def serve(
    job: Job,
    guard: Guard,
    address: tuple[str, int],
    progress: Progress,
    tls: tuple[Path | None, Path | None] = (None, None),
    beside: Callable[[threading.Event], None] | None = None,
) -> None:
    """`beside` runs until its event is set. If it ends by itself, so does the server."""
    host = address[0]
    guard = replace(guard, is_public=not is_loopback(host))
    _require_usable(*tls)
    app = create_app(job, guard)
    site: Site = app.state.site
    with site.database.reading() as connection:
        has_accounts = bool(load_accounts(connection))
    for warning in [*_check_ways_in(guard, host, has_accounts, bool(tls[0])), *site.database.warnings]:
        progress(f"warning: {warning}")
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="warning", access_log=False, ssl_certfile=tls[0], ssl_keyfile=tls[1])
    )
    stop, faults = threading.Event(), list[BaseException]()

    def run_beside() -> None:
        warm_up(site, stop)
        if beside:
            try:
                beside(stop)
            except Exception as error:
                faults.append(error)
            server.should_exit = True

    with _listen(*address) as listener:
        name = f"[{host}]" if ":" in host else host
        scheme = "https" if tls[0] else "http"
        url = f"{scheme}://{name}:{listener.getsockname()[1]}/"
        progress(f"Serving {site.database.name} at {url} (Ctrl+C stops)")
        helper = threading.Thread(target=run_beside, daemon=True)
        helper.start()
        try:
            # Windows' default loop closes the listener when one client is gone before it is accepted.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(server.serve([listener]))
        finally:
            stop.set()
            helper.join(60)
            site.follow_up.finish()
            site.database.close()
    if faults:
        raise faults[0]


def _check_ways_in(guard: Guard, host: str, has_accounts: bool, has_tls: bool) -> list[str]:
    """Returns the warnings. Raises if other machines could get in too easily."""
    has_no_login = not (guard.token or has_accounts)
    is_guessable = 0 < len(guard.token) < _SHORTEST_TOKEN
    if (guard.is_public and has_no_login) or (is_guessable and (guard.is_public or guard.public_url)):
        raise GearqcError(
            f"other machines could reach {guard.public_url or host}, so it needs accounts (gearqc user add) or a "
            f"token of at least {_SHORTEST_TOKEN} characters; set GEARQC_TOKEN, or `token` in gearqc.toml"
        )
    if guard.public_url and has_no_login:
        return ["with public_url, nobody gets in without an account (gearqc user add) or a token"]
    if has_accounts and guard.is_public and not has_tls:
        return ["passwords cross the network in clear; set tls_certificate and tls_key in gearqc.toml"]
    if has_accounts and guard.public_url.startswith("http:"):
        return ["passwords cross the network in clear; give the proxy a certificate"]
    return []


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
        # asyncio sets TCP_NODELAY only where the protocol is named. Without it, kept-alive replies wait 40 ms.
        return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, listener.detach())
    except (OSError, OverflowError) as error:
        raise GearqcError(
            f"cannot listen on {host} port {port} ({error}); choose another with --host or --port"
        ) from None


def _require_usable(certificate: Path | None, key: Path | None) -> None:
    if not (certificate or key):
        return
    try:
        # With a password of its own, OpenSSL never stops to ask for one.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate or "", key, password="")
    except OSError as error:
        raise GearqcError(
            f"tls_certificate and tls_key cannot be used ({error}); name PEM files, the key without a password"
        ) from None
