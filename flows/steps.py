"""The steps of an ingest: read, grade, store, report, assess. Each may be run again without harm."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pydantic import SecretStr
from sqlalchemy import Connection

from db.connection import Database
from db.notices import add_notice
from db.read import queries
from db.read.alerts import Alert
from db.read.names import find_part, names_in_order
from db.read.previous import previous_ingest
from db.read.status import load_statuses
from db.write.alerts import assess_part
from db.write.store import Stored, nothing_new, store_within
from flows.job import BatchOutcome
from flows.notify.channels import Notify
from flows.notify.delivery import deliver_notices
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.language import speaking
from pipeline.core.messages import Message, message
from pipeline.core.output_file import write_whole
from pipeline.core.second_core import shared_map
from pipeline.core.text import file_stems
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile, not_read, source_of
from pipeline.grading.remarks import Remark
from pipeline.readers.folders import InputFile
from pipeline.readers.source import Content
from pipeline.reports.render.letterhead import Letterhead

#: Starting a second process takes as long as drawing this many reports.
_REPORTS_ALONE = 30


@dataclass
class FileOutcome:
    name: str
    stored: Stored = field(default_factory=Stored)
    refused: list[Remark] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    skipped: Message | None = None


def load_files(
    db: SecretStr, inspector: Inspector, files: Sequence[InputFile], refuse_busy: bool, again: bool = False
) -> list[Loaded | ReadFile | FileOutcome]:
    """A file already stored with the same part files is not read `again`, unless to repeat its refusals."""
    contents: list[Content | ReadFile] = []
    for found in files:
        try:
            contents.append(inspector.load(found))
        except TransientError as error:
            if not refuse_busy:
                raise
            contents.append(not_read(found, source_of(found), error))
    results: list[Loaded | ReadFile | FileOutcome] = []
    with Database(db.get_secret_value()).reading() as connection:
        for found, content in zip(files, contents, strict=True):
            if isinstance(content, ReadFile):
                results.append(content)
                continue
            previous = previous_ingest(connection, content.source)
            if previous.is_unchanged(inspector.setup_of(content)) and not (previous.had_refusals or again):
                results.append(FileOutcome(content.source.name, nothing_new(connection, previous)))
            else:
                first_name = previous.first_name or inspector.first_name_of(content.source)
                results.append(Loaded(found, content, first_name, previous.continued_in(content.data)))
    return results


def _read(
    inspector: Inspector, files: Sequence[Loaded | ReadFile | FileOutcome]
) -> list[ReadFile | FileOutcome]:
    return [inspector.read(*file) if isinstance(file, Loaded) else file for file in files]


def read_files(
    db: SecretStr, inspector: Inspector, files: Sequence[InputFile], refuse_busy: bool
) -> list[ReadFile | FileOutcome]:
    return _read(inspector, load_files(db, inspector, files, refuse_busy))


def read_and_grade(
    inspector: Inspector, files: Sequence[Loaded | ReadFile | FileOutcome]
) -> list[GradedFile | FileOutcome]:
    """The part of the work that needs neither the files' folder nor the database."""
    return grade_files(inspector, _read(inspector, files))


def grade_files(
    inspector: Inspector, files: Sequence[ReadFile | FileOutcome]
) -> list[GradedFile | FileOutcome]:
    return [inspector.grade(file) if isinstance(file, ReadFile) else file for file in files]


def store_files(
    db: SecretStr, files: Sequence[GradedFile | FileOutcome], channels: Sequence[str]
) -> list[FileOutcome]:
    """The files share one commit. If that fails, each tries alone, so that a bad one spoils no other."""
    database = Database(db.get_secret_value())
    try:
        with database.writing() as connection:
            return [_store(connection, file, channels) for file in files]
    except TransientError:
        raise
    except Exception:
        if len(files) == 1:
            raise
    outcomes, faults = [], []
    for file in files:
        try:
            outcomes += store_files(db, [file], channels)
        except TransientError:
            raise
        except Exception as error:
            faults.append(error)
    if faults:
        raise faults[0]
    return outcomes


def _store(connection: Connection, graded: GradedFile | FileOutcome, channels: Sequence[str]) -> FileOutcome:
    if isinstance(graded, FileOutcome):
        return graded
    if graded.skipped:
        return FileOutcome(graded.source.name, skipped=graded.skipped)
    stored = store_within(connection, graded, channels)
    return FileOutcome(
        graded.source.name, stored, graded.refusals, graded.warnings + stored.warnings, graded.faults
    )


def report_batches(
    db: SecretStr, batch_ids: Sequence[int], folder: Path | None, letterhead: Letterhead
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
    written = shared_map(partial(_write_report, db, letterhead), due, len(due) > _REPORTS_ALONE)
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
        with speaking(letterhead.language):
            with Database(db.get_secret_value()).reading() as connection:
                record = queries.load_batch(connection, batch_id)
                stamp = queries.report_stamps(connection, {batch_id: record.status})[batch_id]
            page = to_html(batch_document(BatchFigures(record)), letterhead, stamp + letterhead.stamp)
        write_whole(path, page)
    except TransientError:
        raise
    except GearqcError as error:
        return f"{error}. The record is stored; the next ingest writes the report"
    return ""


def assess_drift(db: SecretStr, part: str, channels: Sequence[str]) -> list[Alert]:
    """The part's new alerts."""
    with Database(db.get_secret_value()).writing() as connection:
        alerts = assess_part(connection, find_part(connection, part)[0])
        for alert in alerts:
            content = {
                "event": "drift",
                "part": part,
                "characteristic": alert.characteristic,
                "kind": alert.kind,
            }
            add_notice(
                connection,
                channels,
                ("drift", part, alert.id),
                content,
                message("about", subject=part, remark=alert.message),
            )
    return alerts


def send_notices(db: SecretStr, notify: Notify) -> list[str]:
    return deliver_notices(Database(db.get_secret_value()), notify)
