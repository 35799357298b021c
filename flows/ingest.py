"""The order of an ingest's steps, the same with and without Prefect."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from db.connection import display_name, opened
from flows import steps
from flows.grading import count_files, file_groups, read_and_grade
from flows.job import HeadStart, IngestSummary, Job, Progress
from flows.reports import drawing_process, report_batches
from flows.runners.direct import Runner
from flows.steps import FileOutcome
from pipeline.core.columns import release_memory
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, Text, compose, english, in_words, message
from pipeline.core.text import counted
from pipeline.core.verdicts import GEAR_VERDICTS
from pipeline.release.closing import is_recent_history
from pipeline.reports.documents.status import counts_text

#: How far reading may run ahead of storing.
_READ_AHEAD_FILES = 1000


def run_ingest(job: Job, runner: Runner, progress: Progress) -> IngestSummary:
    summary = IngestSummary(display_name(job.db.get_secret_value()))
    summary.warnings += in_words(job.profiles.current()[1])
    batch_ids: set[int] = set()
    other_ids: set[int] = set()
    with opened(job.db.get_secret_value(), create=True), drawing_process(job) as pool:
        for outcomes in _stored_groups(job, runner):
            for outcome in outcomes:
                _add(summary, outcome)
                batch_ids.update(outcome.stored.batch_ids)
                other_ids.update(outcome.stored.other_batch_ids)
            if len(job.files) > 1:
                release_memory()
            if line := _progress_line(outcomes):
                done = f"[{summary.files + len(summary.skipped)}/{len(job.files)}]"
                progress(english(compose("{} {}", done, line)))
        if concerned := batch_ids | (other_ids if job.reports else set()):
            name = f"report {counted(len(concerned), 'batch', 'batches')}"
            reported, faults = runner.run(
                name, report_batches, job.db, sorted(concerned), job.reports, job.letterhead, pool
            )
            summary.batches = [b for n, b in reported.items() if n in batch_ids and not b.status.has_vanished]
            summary.faults += faults
        if job.history:
            summary.warnings += in_words(_closed_although_recent(summary))
        for part in () if job.history else dict.fromkeys(batch.part for batch in summary.batches):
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


def _closed_although_recent(summary: IngestSummary) -> list[Message]:
    """They may still be in the plant."""
    recent = [f"{b.part} {b.batch}" for b in summary.batches if is_recent_history(b.status)]
    return [message("note.recent_history", count=len(recent), batches=recent)] if recent else []


def _stored_groups(job: Job, runner: Runner) -> Iterator[list[FileOutcome]]:
    inspector, graded = job.head_start or (job.inspector(), [])
    rest = file_groups(job.files, start=sum(map(count_files, graded)))
    while graded:
        name = f"store {counted(count_files(graded[0]), 'file')}"
        yield runner.run(name, steps.store_files, job.db, graded.pop(0), job.notify.channels, job.history)
    yield from runner.ingest_groups(job, inspector, rest)


@contextmanager
def grading_meanwhile(job: Job, progress: Progress) -> Iterator[HeadStart]:
    """Read and grade the first small files of a long run while the caller waits for something else."""
    start, stop = HeadStart(job.inspector(), []), threading.Event()

    def grade() -> None:
        with suppress(GearqcError):  # the flow meets the fault itself, and reports it
            for group in file_groups(job.files[:_READ_AHEAD_FILES]):
                if stop.is_set() or len(group) == 1:
                    return
                loaded = steps.load_files(job.db, start.inspector, group, False)
                start.groups.append(read_and_grade(start.inspector, loaded))
                progress(f"[{sum(map(count_files, start.groups))}/{len(job.files)}] read and graded")

    thread = threading.Thread(target=grade, daemon=True)
    thread.start()
    try:
        yield start
    finally:
        stop.set()
        thread.join()


def _add(summary: IngestSummary, outcome: FileOutcome) -> None:
    if outcome.skipped:
        summary.skipped.append((outcome.name, english(outcome.skipped)))
        return
    summary.files += 1
    summary.added += outcome.stored.added
    summary.already_stored += outcome.stored.already_stored
    summary.refused += outcome.refused
    summary.warnings += in_words(outcome.warnings)
    summary.faults += outcome.faults


def _progress_line(outcomes: Iterable[FileOutcome]) -> Text:
    read = [outcome for outcome in outcomes if not outcome.skipped]
    if not read:
        return ""
    said = [f"{counted(sum(outcome.stored.added for outcome in read), 'reading')} stored"]
    if repeated := sum(outcome.stored.already_stored for outcome in read):
        said.append(f"{repeated:,} already there")
    if refused := sum(len(outcome.refused) for outcome in read):
        said.append(f"{refused:,} refused")
    gears = {name: sum(outcome.stored.counts.get(name, 0) for outcome in read) for name in GEAR_VERDICTS}
    files = read[0].name if len(read) == 1 else f"{read[0].name} and {len(read) - 1} more"
    line = f"{files}: {', '.join(said)}"
    return compose("{}; {}", line, counts_text(gears)) if any(gears.values()) else line
