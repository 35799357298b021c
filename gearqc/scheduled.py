"""Prefect deployments: a regular ingest of a folder, and the daily trend.

The database comes from the settings of the serving process, never from a parameter.
"""

import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from prefect import flow, get_run_logger, serve
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed
from prefect.types.entrypoint import EntrypointType

import gearqc
from db.read.names import part_names
from flows import steps
from flows.prefect_flows import ingest_with_prefect, markdown_text
from flows.runners.prefect_tasks import TaskRunner
from flows.watch.unfinished import PATIENCE_S, Tracker
from gearqc.api.access import transaction
from gearqc.api.files import ingest_job
from gearqc.cli import output
from gearqc.cli.files import say_remarks
from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH
from pipeline.core.text import file_stems
from pipeline.readers.folders import InputFile


@flow(name="gearqc-scheduled-ingest", persist_result=False)
def scheduled_ingest(folder: str, parts: str, reports: str) -> State[None]:
    """Ingest the folder's finished files. One that is still being written waits for the next run."""
    try:
        job = ingest_job([], parts, None, reports, {})
        tracker = Tracker(Path(folder), [Path(reports)], job.profiles.current()[0])
        summary = ingest_with_prefect(replace(job, files=_finished_files(tracker)), _say)
    except GearqcError as error:
        return _failed(error)
    say_remarks(summary, ENGLISH)
    return (
        Failed(message=str(summary.faults[0])) if summary.faults else Completed(message=summary.totals_text())
    )


def _say(line: str) -> None:
    """On the terminal, where Prefect's own log is silenced, and in the run's log."""
    output.say(line)
    get_run_logger().info("%s", line)


def _failed(error: GearqcError) -> State[None]:
    _say(f"error: {error}")
    return Failed(message=str(error))


def _finished_files(tracker: Tracker) -> list[InputFile]:
    files = []
    deadline = time.monotonic() + PATIENCE_S + 2
    tracker.scan()
    while tracker.has_pending and time.monotonic() < deadline:
        time.sleep(1)
        tracker.scan()
        files += (ready := tracker.ready())
        tracker.done(ready)
    return files


def write_trend(part: str, page: Path) -> str:
    return str(gearqc.trend(part, output=page)["finding"])


@flow(name="gearqc-daily-trend", persist_result=False)
def daily_trend(reports: str) -> State[None]:
    """Bring every part's alerts and trend page up to date."""
    try:
        _write_trends(reports)
    except GearqcError as error:
        return _failed(error)
    return Completed()


def _write_trends(reports: str) -> None:
    job, runner, lines = ingest_job([], None, None, reports, {}), TaskRunner(), []
    with transaction(None) as connection:
        stems = file_stems(part_names(connection))
    for part, stem in stems.items():
        runner.run(f"assess {part}", steps.assess_drift, job.db, part, job.notify.channels)
        finding = runner.run(f"trend {part}", write_trend, part, Path(reports, f"{stem} trend.html"))
        lines.append(f"- {markdown_text(part)}: {markdown_text(finding)}")
    for fault in runner.run("notify", steps.send_notices, job.db, job.notify):
        _say(f"warning: {fault}")
    create_markdown_artifact("\n".join(lines) or "No part is stored yet.", key="gearqc-trend")


def serve_deployments(
    folder: Path, parts: Path, reports: Path, every: timedelta, trend_cron: str, time_zone: str
) -> None:
    from prefect.schedules import Cron

    as_module = EntrypointType.MODULE_PATH
    folders = {"folder": str(folder), "parts": str(parts), "reports": str(reports)}
    ingest = scheduled_ingest.to_deployment(
        "ingest", interval=every, parameters=folders, entrypoint_type=as_module
    )
    daily = Cron(trend_cron, timezone=time_zone)
    trend = daily_trend.to_deployment(
        "trend", schedule=daily, parameters={"reports": str(reports)}, entrypoint_type=as_module
    )
    serve(ingest, trend, limit=1, print_starting_message=False)  # type: ignore[arg-type]
