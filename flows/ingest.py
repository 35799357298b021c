"""The order of an ingest's steps, the same with and without Prefect."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from db.connection import display_name, opened
from flows import steps
from flows.job import IngestSummary, Job, Progress
from flows.steps import FileOutcome
from pipeline.columns import release_memory
from pipeline.errors import PassingFaultError
from pipeline.grading.files import Inspector
from pipeline.parts.catalogue import Catalogue
from pipeline.readers.folders import Found
from pipeline.reports.results_document import counts_text
from pipeline.text import counted
from pipeline.verdicts import GEAR_VERDICTS

Result = TypeVar("Result")

RETRY_DELAYS_S = (0.5, 2.0, 5.0)
#: A Prefect task costs as much as a small file, so in a long run small files share their tasks.
_ALONE_UP_TO = 50
_LOT_FILES, _LOT_BYTES = 25, 200_000


class Runner:
    """Runs steps in this process, trying again after a passing fault."""

    def run(self, name: str, step: Callable[..., Result], *arguments: Any) -> Result:
        for delay in RETRY_DELAYS_S:
            with suppress(PassingFaultError):
                return step(*arguments)
            time.sleep(delay)
        return step(*arguments)

    def patiently(
        self, name: str, step: Callable[..., Result], job: Job, inspector: Inspector, lot: list[Found]
    ) -> Result:
        """A file that stays busy through all tries is refused, so that the others go on."""
        try:
            return self.run(name, step, job.db, inspector, lot, False)
        except PassingFaultError:
            return self.run(name, step, job.db, inspector, lot, True)

    def ingest_lots(
        self, job: Job, inspector: Inspector, lots: Sequence[list[Found]]
    ) -> Iterator[list[FileOutcome]]:
        for lot in lots:
            yield self._ingest_lot(job, inspector, lot)

    def _ingest_lot(self, job: Job, inspector: Inspector, lot: list[Found]) -> list[FileOutcome]:
        name = lot_name(lot)
        files: Any = self.patiently(f"read {name}", steps.read_files, job, inspector, lot)
        files = self.run(f"grade {name}", steps.grade_files, inspector, files)
        release_memory()
        return self.run(f"store {name}", steps.store_files, job.db, files, job.notify.channels)


def lot_name(lot: Sequence[Found]) -> str:
    return lot[0].path.name + (f" and {len(lot) - 1} more" if len(lot) > 1 else "")


def run_ingest(job: Job, runner: Runner, progress: Progress) -> IngestSummary:
    summary = IngestSummary(display_name(job.db.get_secret_value()))
    inspector = Inspector(Catalogue(job.parts), job.profiles)
    batch_ids: set[int] = set()
    with opened(job.db.get_secret_value(), create=True):
        for outcomes in runner.ingest_lots(job, inspector, _lots(job.files)):
            for outcome in outcomes:
                _add(summary, outcome)
                batch_ids.update(outcome.stored.batch_ids)
            if len(job.files) > 1:
                release_memory()
            if line := _progress_line(outcomes):
                progress(f"[{summary.files + len(summary.skipped)}/{len(job.files)}] {line}")
        if batch_ids:
            name = f"report {counted(len(batch_ids), 'batch', 'batches')}"
            summary.batches, faults = runner.run(
                name, steps.report_batches, job.db, sorted(batch_ids), job.reports, job.letterhead
            )
            summary.faults += faults
        for part in dict.fromkeys(batch.part for batch in summary.batches):
            summary.alerts += runner.run(
                f"assess {part}", steps.assess_drift, job.db, part, job.notify.channels
            )
        if job.notify.channels and job.delivers:
            summary.warnings += runner.run("notify", steps.send_notices, job.db, job.notify)
    summary.warnings, summary.faults = (
        list(dict.fromkeys(summary.warnings)),
        list(dict.fromkeys(summary.faults)),
    )
    return summary


def _lots(files: Sequence[Found]) -> list[list[Found]]:
    lots: list[list[Found]] = []
    size = 0
    for found in files:
        own = 0
        with suppress(OSError):
            own = found.path.stat().st_size
        if not lots or len(files) <= _ALONE_UP_TO or len(lots[-1]) == _LOT_FILES or size + own > _LOT_BYTES:
            lots.append([])
            size = 0
        lots[-1].append(found)
        size += own
    return lots


def _add(summary: IngestSummary, outcome: FileOutcome) -> None:
    if outcome.skipped:
        summary.skipped.append((outcome.name, outcome.skipped))
        return
    summary.files += 1
    summary.added += outcome.stored.added
    summary.already_held += outcome.stored.already_held
    summary.refused += outcome.refused
    summary.warnings += outcome.warnings
    summary.faults += outcome.faults


def _progress_line(outcomes: Iterable[FileOutcome]) -> str:
    read = [outcome for outcome in outcomes if not outcome.skipped]
    if not read:
        return ""
    said = [f"{counted(sum(outcome.stored.added for outcome in read), 'reading')} stored"]
    if held := sum(outcome.stored.already_held for outcome in read):
        said.append(f"{held:,} already there")
    if refused := sum(len(outcome.refused) for outcome in read):
        said.append(f"{refused:,} refused")
    gears = {name: sum(outcome.stored.counts.get(name, 0) for outcome in read) for name in GEAR_VERDICTS}
    verdicts = f"; {counts_text(gears)}" * any(gears.values())
    return f"{read[0].name}{f' and {len(read) - 1} more' * (len(read) > 1)}: {', '.join(said)}{verdicts}"
