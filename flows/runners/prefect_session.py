"""Reach the configured Prefect server, or run a temporary one: on loopback, quietly, without telemetry."""

import os
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from flows.job import Progress
from pipeline.core.errors import GearqcError

# A first start without compiled bytecode can take minutes on a gauge PC.
_START_LIMIT_S = 600
_STOP_LIMIT_S = 30
_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_WITHOUT_PREFECT = "or run the same steps without Prefect by adding --direct"


@contextmanager
def prefect_session(progress: Progress, temporary: bool = True, needs_server: bool = True) -> Iterator[None]:
    os.environ.update(_NO_TELEMETRY)
    # gearqc reports faults itself; Prefect would add their tracebacks. Its server still gets the log.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    from prefect.settings import get_current_settings, temporary_settings

    with ExitStack() as stack:
        if url := get_current_settings().api.url:
            if needs_server:
                _require_server(url)
        elif not temporary:
            raise GearqcError(
                "a schedule needs a Prefect server; run `prefect server start` and set PREFECT_API_URL"
            )
        else:
            progress("Starting a temporary Prefect server, which takes some seconds (--direct needs none)")
            url = stack.enter_context(_temporary_server())
            stack.enter_context(temporary_settings({"api.url": url, "api.key": None}))
        stack.callback(_send_what_is_queued)
        yield


def _require_server(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            host = urlsplit(url).netloc.rpartition("@")[2]
            raise GearqcError(
                f"the Prefect server at {host} does not answer; start it, unset PREFECT_API_URL, {_WITHOUT_PREFECT}"
            )


def _send_what_is_queued() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        with suppress(TimeoutError):
            worker.drain_all(timeout=_STOP_LIMIT_S)


def bypass_proxy_on_loopback() -> None:
    """A plant's proxy cannot reach this machine's loopback."""
    # Once any proxy variable is set, Python no longer asks Windows or macOS, so theirs is written out first.
    if not urllib.request.getproxies_environment():
        system = {f"{scheme}_proxy": url for scheme, url in urllib.request.getproxies().items()}
        if not system:
            return
        os.environ.update(system | {"no_proxy": _system_exceptions()})
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if "127.0.0.1" not in bypass.split(",") and bypass != "*":
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), f"{bypass},127.0.0.1".lstrip(",")))


def _system_exceptions() -> str:
    """The host names for which Windows is told to use no proxy."""
    if sys.platform == "win32":
        import winreg

        settings = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, settings) as key:
            names = [
                name.strip().removeprefix("*")
                for name in winreg.QueryValueEx(key, "ProxyOverride")[0].split(";")
            ]
            return ",".join(name for name in names if name and not set(name) & set("*<"))
    return ""


@contextmanager
def _temporary_server() -> Iterator[str]:
    from filelock import FileLock
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    bypass_proxy_on_loopback()
    command = [sys.executable, "-P", str(Path(__file__).with_name("prefect_server.py"))]
    environment = {**os.environ, **settings.to_environment_variables(exclude_unset=True), **_NO_TELEMETRY}
    with ExitStack() as stack:
        try:
            log = stack.enter_context(tempfile.TemporaryFile())
            settings.home.mkdir(parents=True, exist_ok=True)
            # Two servers that create Prefect's own database at once would trip over each other.
            with FileLock(settings.home / "gearqc-start.lock"):
                server = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment
                )
                stack.callback(_stop, server)
                port = _announced_port(server)
        except OSError as error:
            raise GearqcError(
                f"Prefect cannot use {settings.home} ({error.strerror}); set PREFECT_HOME to another "
                f"folder, {_WITHOUT_PREFECT}"
            ) from None
        if not port:
            log.seek(0)
            cause = [line for line in log.read().decode("utf-8", "replace").splitlines() if "Error" in line][
                -1:
            ]
            raise GearqcError(
                f"the temporary Prefect server did not start ({''.join(cause) or 'no cause given'}); set "
                f"PREFECT_HOME to an empty folder, {_WITHOUT_PREFECT}"
            )
        yield f"http://127.0.0.1:{port}/api"


def _announced_port(server: subprocess.Popen[bytes]) -> int:
    deadline = threading.Timer(_START_LIMIT_S, server.kill)
    deadline.start()
    try:
        return next((int(line[5:]) for line in server.stdout or () if line.startswith(b"port ")), 0)
    finally:
        deadline.cancel()


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=_STOP_LIMIT_S)  # closes its input, which tells it to stop
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
