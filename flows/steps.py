"""The steps of an ingest: read, grade, store, report, assess. Each may be run again without harm."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydantic import SecretStr

from db.connection import Database
from db.notices import add_notice
from db.read import queries
from db.read.alerts import Alert
from db.read.names import find_part, names_in_order
from db.read.previous import previous_ingest
from db.read.status import load_statuses
from db.write.alerts import assess_part
from db.write.store import Stored, nothing_new, store_file
from flows.job import BatchOutcome
from flows.notify.channels import Notify
from flows.notify.delivery import deliver_notices
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Message, message
from pipeline.core.output_file import write_whole
from pipeline.core.text import file_stems
from pipeline.grading.files import GradedFile, Inspector, ReadFile, not_read, source_of
from pipeline.grading.remarks import Remark
from pipeline.readers.folders import InputFile
from pipeline.readers.source import Content
from pipeline.reports.render.letterhead import Letterhead


@dataclass
class FileOutcome:
    name: str
    stored: Stored = field(default_factory=Stored)
    refused: list[Remark] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    skipped: Message | None = None


class Loaded(NamedTuple):
    found: InputFile
    content: Content
    #: The name under which the same bytes came before.
    first_name: str | None
    #: The hash of the previous version, if these bytes begin with it.
    extends: str


def load_files(
    db: SecretStr, inspector: Inspector, files: Sequence[InputFile], refuse_busy: bool
) -> list[Loaded | ReadFile | FileOutcome]:
    """A file already stored with the same part files is not read again, unless to repeat its refusals."""
    database = Database(db.get_secret_value())
    results: list[Loaded | ReadFile | FileOutcome] = []
    for found in files:
        try:
            content = inspector.load(found)
        except TransientError as error:
            if not refuse_busy:
                raise
            content = not_read(found, source_of(found), error)
        if isinstance(content, ReadFile):
            results.append(content)
            continue
        with database.reading() as connection:
            previous = previous_ingest(connection, content.source)
            if previous.is_unchanged(inspector.setup_of(content)) and not previous.had_refusals:
                results.append(FileOutcome(content.source.name, nothing_new(connection, previous)))
            else:
                results.append(
                    Loaded(found, content, previous.first_name, previous.continued_in(content.data))
                )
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
    database = Database(db.get_secret_value())
    return [_store(database, file, channels) if isinstance(file, GradedFile) else file for file in files]


def _store(database: Database, graded: GradedFile, channels: Sequence[str]) -> FileOutcome:
    if graded.skipped:
        return FileOutcome(graded.source.name, skipped=graded.skipped)
    stored = store_file(database, graded, channels)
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
    outcomes, faults = {}, []
    for number, status in statuses.items():
        path = folder and folder / stems[status.part][0] / f"{stems[status.part][1][status.batch]}.html"
        if path and not _is_current(path, stamps[number] + letterhead.stamp):
            try:
                _write_report(database, number, path, letterhead)
            except TransientError:
                raise
            except GearqcError as error:
                faults.append(f"{error}. The record is stored; the next ingest writes the report")
                path = None
        outcomes[number] = BatchOutcome(status, path)
    return outcomes, faults


def _is_current(path: Path, stamp: str) -> bool:
    try:
        with path.open("rb") as page:
            return stamp.encode() in page.read(300)
    except OSError:
        return False


def _write_report(database: Database, batch_id: int, path: Path, letterhead: Letterhead) -> None:
    from pipeline.reports.batch_figures import BatchFigures
    from pipeline.reports.documents.batch import batch_document
    from pipeline.reports.render.html import to_html

    with database.reading() as connection:
        record = queries.load_batch(connection, batch_id)
        stamp = queries.report_stamps(connection, {batch_id: record.status})[batch_id]
    write_whole(path, to_html(batch_document(BatchFigures(record)), letterhead, stamp + letterhead.stamp))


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
