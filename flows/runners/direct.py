"""Run the steps in this process."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from flows import steps
from flows.job import Job
from flows.steps import FileOutcome
from pipeline.core.columns import release_memory
from pipeline.core.errors import TransientError
from pipeline.grading.files import Inspector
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
        for group in groups:
            yield self._ingest_group(job, inspector, group)

    def _ingest_group(self, job: Job, inspector: Inspector, group: list[InputFile]) -> list[FileOutcome]:
        name = group_name(group)
        files: Any = self.retry_while_locked(f"read {name}", steps.read_files, job, inspector, group)
        files = self.run(f"grade {name}", steps.grade_files, inspector, files)
        release_memory()
        return self.run(f"store {name}", steps.store_files, job.db, files, job.notify.channels)


def group_name(group: Sequence[InputFile]) -> str:
    return group[0].path.name + (f" and {len(group) - 1} more" if len(group) > 1 else "")
