"""Run each step as a Prefect task."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from flows import steps
from flows.grading import grade_files
from flows.job import Job
from flows.runners.direct import RETRY_DELAYS_S, Result, Runner
from flows.steps import FileOutcome
from pipeline.core.columns import release_memory
from pipeline.core.errors import TransientError
from pipeline.core.text import printable
from pipeline.grading.files import Inspector
from pipeline.readers.folders import InputFile


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError)


class Work:
    """A step with its arguments. Prefect cannot look inside, so it searches no readings for futures."""

    def __init__(self, name: str, step: Callable[..., Any], *arguments: Any) -> None:
        self.name = name
        self.step = step
        self.arguments = arguments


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
        retry_condition_fn=_is_transient,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


class TaskRunner(Runner):
    def run(self, name: str, step: Callable[..., Result], *arguments: Any) -> Result:
        result: Result = task_for(step.__name__)(Work(name, step, *arguments))
        return result

    def ingest_groups(
        self, job: Job, inspector: Inspector, groups: Sequence[list[InputFile]]
    ) -> Iterator[list[FileOutcome]]:
        """Each step is to be seen as a task."""
        return (self._ingest_group(job, inspector, group) for group in groups)

    def _ingest_group(self, job: Job, inspector: Inspector, group: list[InputFile]) -> list[FileOutcome]:
        name = group_name(group)
        files: Any = self.retry_while_locked(f"read {name}", steps.read_files, job, inspector, group)
        files = self.run(f"grade {name}", grade_files, inspector, files)
        release_memory()
        return self.run(f"store {name}", steps.store_files, job.db, files, job.notify.channels, job.history)


def group_name(group: Sequence[InputFile]) -> str:
    return group[0].path.name + (f" and {len(group) - 1} more" if len(group) > 1 else "")
