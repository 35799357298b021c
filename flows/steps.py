"""The steps of an ingest: read, grade, store, assess, notify. Each may be run again without harm."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pydantic import SecretStr
from sqlalchemy import Connection

from db.connection import Database
from db.notices import add_notice
from db.read.alerts import Alert
from db.read.names import find_part
from db.read.previous import previous_ingest
from db.write.alerts import assess_part
from db.write.store import Stored, nothing_new, store_within
from flows.notify.channels import Notify
from flows.notify.delivery import deliver_notices
from pipeline.core.errors import TransientError
from pipeline.core.messages import Message, message
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile, not_read, source_of
from pipeline.grading.remarks import Remark
from pipeline.readers.folders import InputFile
from pipeline.readers.source import Content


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
