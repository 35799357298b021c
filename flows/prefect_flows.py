"""The ingest as a Prefect flow. Import this inside `prefect_session`, which settles Prefect's settings."""

import re
from contextvars import ContextVar

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.ingest import run_ingest
from flows.job import IngestSummary, Job, Progress
from flows.runners.direct import Runner
from flows.runners.prefect_tasks import TaskRunner
from pipeline.core.text import printable
from pipeline.core.verdicts import GEAR_VERDICTS
from pipeline.grading.remarks import gathered

_LISTED = 100
# The job stays out of the flow's parameters, which Prefect stores and shows.
_CURRENT: ContextVar[tuple[Job, Runner, Progress]] = ContextVar("job")


def _current() -> tuple[Job, Runner, Progress]:
    """A function of its own, because Dask pickles the flow with every global that it names."""
    return _CURRENT.get()


@flow(name="gearqc-ingest", persist_result=False, validate_parameters=False)
def ingest_flow(files: int, first_file: str) -> IngestSummary:
    """Read, convert, grade and store gauge files, and report on their batches."""
    job, runner, progress = _current()
    summary = run_ingest(job, runner, progress)
    create_markdown_artifact(summary_markdown(summary), key="gearqc-ingest", description="Ingest summary")
    return summary


def ingest_with_prefect(job: Job, progress: Progress) -> IngestSummary:
    run, runner = ingest_flow, TaskRunner()
    if job.dask:
        from flows.runners.dask_cluster import ClusterRunner, cluster_at

        run, runner = ingest_flow.with_options(task_runner=cluster_at(job.dask)), ClusterRunner()
    token = _CURRENT.set((job, runner, progress))
    try:
        return run(len(job.files), printable(job.files[0].path.name) if job.files else "")
    finally:
        _CURRENT.reset(token)


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&!~$])", r"\\\1", printable(text))


def summary_markdown(summary: IngestSummary) -> str:
    lines = [
        f"{summary.totals_text()}.",
        "",
        f"| part | batch | status | {' | '.join(GEAR_VERDICTS)} |",
        "| --- " * (3 + len(GEAR_VERDICTS)) + "|",
    ]
    for batch in summary.batches[:_LISTED]:
        cells = (
            markdown_text(batch.part),
            markdown_text(batch.batch),
            batch.status.status,
            *map(str, batch.counts.values()),
        )
        lines.append(f"| {' | '.join(cells)} |")
    lines += [
        "",
        *(
            f"- refused: {markdown_text(refusal.place())}: {markdown_text(refusal.reason)}"
            for refusal in gathered(summary.refused)[:_LISTED]
        ),
    ]
    lines += [f"- error: {markdown_text(str(fault))}" for fault in summary.faults[:_LISTED]]
    lines += [
        f"- drift in {markdown_text(alert.part)}: {markdown_text(alert.finding)}" for alert in summary.alerts
    ]
    return "\n".join(lines)
