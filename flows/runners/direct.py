"""Run the steps in this process."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from flows import steps
from flows.grading import graded_groups
from flows.job import Job
from flows.steps import FileOutcome
from pipeline.core.columns import release_memory
from pipeline.core.errors import TransientError
from pipeline.grading.files import Inspector, Loaded, ReadFile
from pipeline.readers.folders import InputFile

Result = TypeVar("Result")

RETRY_DELAYS_S = (0.5, 2.0, 5.0)


class Runner:
    """Tries a step again after a transient fault."""

    def run(self, name: str, step: Callable[..., Result], *arguments: Any) -> Result:
        for delay in RETRY_DELAYS_S:
            with suppress(TransientError):
                return step(*arguments)
            time.sleep(delay)
        return step(*arguments)

    def retry_while_locked(
        self, name: str, step: Callable[..., Result], job: Job, inspector: Inspector, group: list[InputFile]
    ) -> Result:
        """A file that stays busy through all tries is refused, so that the others go on."""
        try:
            return self.run(name, step, job.db, inspector, group, False)
        except TransientError:
            return self.run(name, step, job.db, inspector, group, True)

    def ingest_groups(
        self, job: Job, inspector: Inspector, groups: Sequence[list[InputFile]]
    ) -> Iterator[list[FileOutcome]]:
        def load(group: list[InputFile]) -> list[Loaded | ReadFile | FileOutcome]:
            return self.retry_while_locked("load", steps.load_files, job, inspector, group)

        for files in graded_groups(inspector, groups, load):
            release_memory()
            yield self.run("store", steps.store_files, job.db, files, job.notify.channels, job.history)
            del files  # a large file is not to stay in memory while the next is read
