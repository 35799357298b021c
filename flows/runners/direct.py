"""Run the steps in this process."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

from flows import steps
from flows.job import Job
from flows.steps import FileOutcome
from pipeline.core.columns import release_memory
from pipeline.core.errors import TransientError
from pipeline.core.second_core import shared_map
from pipeline.grading.files import WORTH_A_PROCESS, Inspector
from pipeline.readers.folders import InputFile

Result = TypeVar("Result")

RETRY_DELAYS_S = (0.5, 2.0, 5.0)


class Runner:
    """Tries a step again after a transient fault."""

    #: Small files may be read and graded in a second process.
    shares_work = True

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
        for are_small, some in groupby(groups, lambda group: len(group) > 1):
            if are_small and self.shares_work:
                yield from self._ingest_small(job, inspector, list(some))
            else:
                yield from (self._ingest_group(job, inspector, group) for group in some)

    def _ingest_small(
        self, job: Job, inspector: Inspector, groups: Sequence[list[InputFile]]
    ) -> Iterator[list[FileOutcome]]:
        loaded = (self.retry_while_locked("load", steps.load_files, job, inspector, one) for one in groups)
        grade = partial(steps.read_and_grade, inspector.for_another_process())
        for files in shared_map(grade, loaded, sum(map(len, groups)) > WORTH_A_PROCESS):
            yield self.run("store", steps.store_files, job.db, files, job.notify.channels)

    def _ingest_group(self, job: Job, inspector: Inspector, group: list[InputFile]) -> list[FileOutcome]:
        name = group_name(group)
        files: Any = self.retry_while_locked(f"read {name}", steps.read_files, job, inspector, group)
        files = self.run(f"grade {name}", steps.grade_files, inspector, files)
        release_memory()
        return self.run(f"store {name}", steps.store_files, job.db, files, job.notify.channels)


def group_name(group: Sequence[InputFile]) -> str:
    return group[0].path.name + (f" and {len(group) - 1} more" if len(group) > 1 else "")
