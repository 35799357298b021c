"""The ingest as a Prefect flow. Import this inside `prefect_session`, which settles Prefect's settings."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import Any

from prefect import Task, flow
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from flows.ingest import RETRY_DELAYS_S, Result, Runner, run_ingest
from flows.job import IngestSummary, Job, Progress
from pipeline.errors import PassingFaultError
from pipeline.text import printable
from pipeline.verdicts import GEAR_VERDICTS

_LISTED = 100
# The job stays out of the flow's parameters, which Prefect stores and shows.
_CURRENT: ContextVar[tuple[Job, Runner, Progress]] = ContextVar("job")


def _current() -> tuple[Job, Runner, Progress]:
    """A function of its own, because Dask pickles the flow with every global that it names."""
    return _CURRENT.get()


def _is_passing_fault(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, PassingFaultError)


class Work:
    """A step with its arguments. Prefect cannot look inside, so it searches no readings for futures."""

    def __init__(self, name: str, step: Callable[..., Any], *arguments: Any) -> None:
        self.name, self.step, self.arguments = name, step, arguments


def _call(work: Work) -> Any:
    return work.step(*work.arguments)


def _run_name() -> str:
    # Prefect treats a task run's name as a template.
    return printable(task_run.parameters["work"].name).replace("{", "(").replace("}", ")")


@cache
def task_for(step_name: str) -> Task[..., Any]:
    return Task(
        _call,
        name=step_name.replace("_", "-"),
        task_run_name=_run_name,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=list(RETRY_DELAYS_S),
        retry_condition_fn=_is_passing_fault,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


class TaskRunner(Runner):
    def run(self, name: str, step: Callable[..., Result], *arguments: Any) -> Result:
        result: Result = task_for(step.__name__)(Work(name, step, *arguments))
        return result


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
        from flows.dask_runner import ClusterRunner, cluster_at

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
        f"| part | batch | {' | '.join(GEAR_VERDICTS)} |",
        "| --- " * (2 + len(GEAR_VERDICTS)) + "|",
    ]
    for batch in summary.batches[:_LISTED]:
        cells = (markdown_text(batch.part), markdown_text(batch.batch), *map(str, batch.counts.values()))
        lines.append(f"| {' | '.join(cells)} |")
    lines += [
        "",
        *(
            f"- refused: {markdown_text(refusal.place())}: {markdown_text(refusal.reason)}"
            for refusal in summary.refused[:_LISTED]
        ),
    ]
    lines += [
        f"- drift in {markdown_text(alert.part)}: {markdown_text(alert.finding)}" for alert in summary.alerts
    ]
    return "\n".join(lines)
