"""Run the web application, and beside it what must run as long as it does."""

import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import uvicorn

from db.accounts import load_accounts
from flows.job import Job, Progress
from gearqc.web.app import create_app
from gearqc.web.guard import Guard, is_loopback
from gearqc.web.site import Site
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
    host, is_public = address[0], not is_loopback(address[0])
    _require_usable(*tls)
    app = create_app(job, replace(guard, is_public=is_public))
    site: Site = app.state.site
    with site.database.reading() as connection:
        has_accounts = bool(load_accounts(connection))
    if is_public and len(guard.token) < _SHORTEST_TOKEN and (guard.token or not has_accounts):
        raise GearqcError(
            f"other machines could reach {host}, so it needs accounts (gearqc user add) or a token of at least "
            f"{_SHORTEST_TOKEN} characters; set GEARQC_TOKEN, or `token` in gearqc.toml"
        )
    if is_public and has_accounts and not tls[0]:
        progress(
            "warning: passwords cross the network in clear; set tls_certificate and tls_key in gearqc.toml"
        )
    for warning in site.database.warnings:
        progress(f"warning: {warning}")
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="warning", access_log=False, ssl_certfile=tls[0], ssl_keyfile=tls[1])
    )
    stop, faults = threading.Event(), list[BaseException]()

    def run_beside() -> None:
        with suppress(GearqcError):
            site.needs_action()  # so that the first visitor need not wait for every batch's status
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
            server.run([listener])
        finally:
            stop.set()
            helper.join(60)
            site.follow_up.finish()
            site.database.close()
    if faults:
        raise faults[0]


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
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
