"""Run each step as a Prefect task."""

from collections.abc import Callable
from functools import cache
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from flows.runners.direct import RETRY_DELAYS_S, Result, Runner
from pipeline.core.errors import TransientError
from pipeline.core.text import printable


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError)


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
        retry_condition_fn=_is_transient,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


class TaskRunner(Runner):
    shares_work = False  # each step is to be seen as a task

    def run(self, name: str, step: Callable[..., Result], *arguments: Any) -> Result:
        result: Result = task_for(step.__name__)(Work(name, step, *arguments))
        return result
