"""Commands that keep running."""

import signal
import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gearqc.api.files import ingest_job, standing_job
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.files import say_remarks, shown_path
from gearqc.cli.log_file import keep_log
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.language import ENGLISH
from pipeline.core.text import printable

if TYPE_CHECKING:
    from flows.job import IngestSummary, Job

Folder = Annotated[Path, Argument(metavar="DIR", help="The folder that the gauge writes to.")]
Log = Annotated[Path | None, Option(metavar="FILE", help="Also write what is said to this rotating file.")]
Settle = Annotated[float, Option(min=0, help="Seconds for which a file must stay unchanged.")]


def serve(
    db: o.Db = None,
    parts: o.Parts = None,
    reports: o.Reports = None,
    host: Annotated[str, Option(help="Any address but loopback needs accounts or a token.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 picks a free one.")] = 8000,
    token: Annotated[
        str | None, Option(help="Better set as GEARQC_TOKEN, which other users cannot see.")
    ] = None,
    folder: Annotated[
        Path | None, Option("--watch", metavar="DIR", help="Also ingest each new file of this folder.")
    ] = None,
    direct: Annotated[bool, Option("--direct", help="Watch without Prefect.")] = False,
    settle: Settle = 0.5,
    log: Log = None,
) -> None:
    """Serve the bench, the shop-floor pages and their JSON API.

    Example: gearqc serve --parts sample_measurements/parts
    """
    from gearqc.settings import load_settings
    from gearqc.web import server
    from gearqc.web.guard import Guard

    settings = load_settings()
    keep_log(log or settings.log)
    guard = Guard(
        token or settings.token.get_secret_value(),
        settings.upload_mb,
        login_hours=settings.login_hours,
        public_url=settings.public_url,
    )
    job = standing_job([folder] if folder else [], parts, db, reports or True, {})
    beside = partial(_watch, folder, job, direct, settle) if folder else None
    # The server hands a signal back once it has stopped, and the watcher must still be stopped after that.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        if folder:
            _wait_for_database(job)
        else:
            job.parts.required()
        server.serve(
            job, guard, (host, port), output.say, (settings.tls_certificate, settings.tls_key), beside
        )


def _wait_for_database(job: "Job") -> None:
    """After a power cut, this PC may be up before the database's server."""
    from db.connection import Database
    from flows.watch.watcher import RETRY_S, trying_again

    said = ""
    while True:
        try:
            Database(job.db.get_secret_value(), create=True)
            return
        except TransientError as error:
            if trying_again(error) != said:
                output.say(said := trying_again(error))
        time.sleep(RETRY_S)


def watch(
    folder: Folder,
    parts: o.Parts = None,
    db: o.Db = None,
    reports: o.Reports = None,
    no_reports: o.NoReports = False,
    direct: o.Direct = False,
    settle: Settle = 0.5,
    part: o.FillPart = None,
    batch: o.FillBatch = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    units: o.Units = None,
    log: Log = None,
) -> None:
    """Ingest each new or grown file in a folder, until stopped.

    Example: gearqc watch sample_measurements
    """
    from db.connection import Database
    from gearqc.settings import load_settings

    keep_log(log or load_settings().log)
    reading = o.read_options(part, batch, profile, encoding, date_order, units)
    job = standing_job([folder], parts, db, False if no_reports else reports or True, reading)
    with suppress(TransientError):
        output.say_all("warning", Database(job.db.get_secret_value(), create=True).warnings)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    _watch(folder, job, direct, settle, stop)


def _watch(folder: Path, job: "Job", direct: bool, settle: float, stop: threading.Event) -> None:
    from flows.watch.watcher import Watcher
    from gearqc.api.files import ingester

    with ingester(direct, output.say, needs_server=False) as ingest:
        # Loaded now, so that the first file need not wait for them.
        for module in ("pipeline.reports.render.forms", "pipeline.spc.trend"):
            import_module(module)
        Watcher(folder, job, ingest, output.say, _print_batches, settle, stop).run()
    output.say("Stopped")


def _print_batches(summary: "IngestSummary") -> None:
    from pipeline.reports.documents.status import counts_text

    lines = [
        f"{b.part}, batch {b.batch}, now {counts_text(b.counts)}; {b.status.status}"
        + (f" ({', '.join(hold.code for hold in b.status.holds)})" if b.status.holds else "")
        + (f"; {shown_path(b.report)}" if b.report else "")
        for b in (summary.batches if summary.added or summary.refused else ())
    ]
    for line in lines + [f"drift in {alert.part}: {alert.finding}" for alert in summary.alerts]:
        print(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {printable(line)}", flush=True)
        output.TRANSCRIPT.info("%s", printable(line))
    say_remarks(summary, ENGLISH)


def schedule(
    folder: Folder,
    parts: o.Parts = None,
    db: o.Db = None,
    reports: o.Reports = None,
    every: Annotated[float, Option(min=0.25, help="Minutes between ingests.")] = 10,
    trend_cron: Annotated[str, Option(help="When the trend pages are written.")] = "0 6 * * *",
    time_zone: Annotated[str, Option(help="Of that time, such as Asia/Taipei.")] = "UTC",
) -> None:
    """Serve two deployments to the configured Prefect server: a regular ingest and the daily trend.

    Example: gearqc schedule sample_measurements --every 5 --time-zone Asia/Taipei
    """
    from db.connection import Database
    from flows.runners.prefect_session import prefect_session
    from gearqc.settings import hand_down_settings

    if not folder.is_dir():
        raise GearqcError(f"{folder}: no such folder; name the one that the gauge writes to")
    job = ingest_job([folder], parts, db, reports or True, {})
    Database(job.db.get_secret_value(), create=True).close()
    hand_down_settings(job.db)
    with suppress(KeyboardInterrupt), prefect_session(output.say, temporary=False):
        from gearqc.scheduled import serve_deployments

        output.say("Serving gearqc-scheduled-ingest/ingest and gearqc-daily-trend/trend (Ctrl+C stops)")
        try:
            serve_deployments(
                folder.absolute(),
                job.parts.path.absolute(),
                job.reports or Path(),
                timedelta(minutes=every),
                trend_cron,
                time_zone,
            )
        except ValueError:
            raise GearqcError(
                '--trend-cron or --time-zone is not valid; write them like "0 6 * * *" and Asia/Taipei'
            ) from None
