"""The step that keeps the reports folder up to date."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from pydantic import SecretStr

from db.connection import Database
from db.read import queries
from db.read.names import names_in_order
from db.read.status import load_statuses
from flows.job import BatchOutcome, Job
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.output_file import write_whole
from pipeline.core.second_core import second_process, shared_map
from pipeline.core.text import file_stems
from pipeline.reports.render.letterhead import Letterhead

#: Starting a second process takes as long as drawing this many reports.
_REPORTS_ALONE = 30
#: A run of this many bytes is likely to bring that many batches.
_LARGE_RUN_BYTES = 2_000_000
_DRAWING = ("flows.reports", "pipeline.reports.documents.batch", "pipeline.reports.render.html")


def drawing_process(job: Job) -> AbstractContextManager[Executor | None]:
    """For a large run: a second process that gets ready to draw while the files are stored."""
    is_large = bool(job.reports) and sum(found.bytes_on_disk for found in job.files) > _LARGE_RUN_BYTES
    return second_process(is_large, _DRAWING)


def report_batches(
    db: SecretStr,
    batch_ids: Sequence[int],
    folder: Path | None,
    letterhead: Letterhead,
    ready: Executor | None = None,
) -> tuple[dict[int, BatchOutcome], list[str]]:
    """Each batch's status and report by its id, and faults in writing them. Current reports are left alone."""
    database = Database(db.get_secret_value())
    with database.reading() as connection:
        statuses = load_statuses(connection, batch_ids)
        stamps = queries.report_stamps(connection, statuses) if folder else {}
        names = {
            part: names_in_order(connection, part) for part in {s.part for s in statuses.values()} if folder
        }
    stems = {part: (file_stems(parts)[part], file_stems(batches)) for part, (parts, batches) in names.items()}
    paths = {
        number: folder / stems[status.part][0] / f"{stems[status.part][1][status.batch]}.html"
        for number, status in statuses.items()
        if folder
    }
    due = [(n, path) for n, path in paths.items() if not _is_current(path, stamps[n] + letterhead.stamp)]
    with second_process(not ready and len(due) > _REPORTS_ALONE, _DRAWING) as started:
        written = list(shared_map(partial(_write_report, db, letterhead), due, ready or started))
    faults = {number: fault for (number, _), fault in zip(due, written, strict=True) if fault}
    outcomes = {
        n: BatchOutcome(status, None if n in faults else paths.get(n)) for n, status in statuses.items()
    }
    return outcomes, list(faults.values())


def _is_current(path: Path, stamp: str) -> bool:
    try:
        with path.open("rb") as page:
            return stamp.encode() in page.read(300)
    except OSError:
        return False


def _write_report(db: SecretStr, letterhead: Letterhead, due: tuple[int, Path]) -> str:
    """Returns what went wrong."""
    from pipeline.reports.batch_figures import BatchFigures
    from pipeline.reports.documents.batch import batch_document
    from pipeline.reports.render.html import to_html

    batch_id, path = due
    try:
        with Database(db.get_secret_value()).reading() as connection:
            record = queries.load_batch(connection, batch_id)
            stamp = queries.report_stamps(connection, {batch_id: record.status})[batch_id]
        document = batch_document(BatchFigures(record))
        write_whole(path, to_html(document, letterhead, letterhead.language, stamp + letterhead.stamp))
    except TransientError:
        raise
    except GearqcError as error:
        return f"{error}. The record is stored; the next ingest writes the report"
    return ""
