"""Read and grade on a Dask cluster. The flow itself loads and stores, in the files' order.

So the outcome is a serial run's, and workers need neither the files nor the database's password.
"""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlsplit

from prefect.settings import get_current_settings

from flows import steps
from flows.grading import read_and_grade
from flows.job import Job
from flows.runners.prefect_tasks import TaskRunner, Work, group_name, task_for
from flows.steps import FileOutcome
from pipeline.core.errors import GearqcError
from pipeline.grading.files import Inspector
from pipeline.readers.folders import InputFile

_GROUPS_AHEAD = 8
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def cluster_at(address: str) -> Any:
    """Prefect's task runner for the scheduler at this address."""
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise GearqcError(
            'a Dask cluster needs its extra; install gearqc with: pip install ".[dask]"'
        ) from None
    hosts = [
        urlsplit(url if "://" in url else f"tcp://{url}").hostname
        for url in (address, get_current_settings().api.url or "")
    ]
    if hosts[0] not in _LOOPBACK and hosts[1] in _LOOPBACK:
        raise GearqcError(
            "workers on other machines must reach Prefect; set PREFECT_API_URL to a server that they can"
        )
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError):
        raise GearqcError(
            f"no Dask scheduler with a worker answers at {address}; start them, or leave out --dask"
        ) from None
    return DaskTaskRunner(address=address)


class ClusterRunner(TaskRunner):
    def ingest_groups(
        self, job: Job, inspector: Inspector, groups: Sequence[list[InputFile]]
    ) -> Iterator[list[FileOutcome]]:
        inspector.catalogue.load_all()
        running: deque[tuple[str, Any]] = deque()

        def store_oldest() -> list[FileOutcome]:
            name, future = running.popleft()
            return self.run(
                f"store {name}", steps.store_files, job.db, future.result(), job.notify.channels, job.history
            )

        for group in groups:
            name = group_name(group)
            files = self.retry_while_locked(f"load {name}", steps.load_files, job, inspector, group)
            work = Work(f"grade {name}", read_and_grade, inspector, files)
            running.append((name, task_for("read_and_grade").submit(work)))
            if len(running) >= _GROUPS_AHEAD:
                yield store_oldest()
        while running:
            yield store_oldest()
