"""The steps of an ingest that need the database: load, store, assess, notify. Each may be run again without harm."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pydantic import SecretStr
from sqlalchemy import Connection

from db.connection import Database
from db.notices import add_notice
from db.read.alerts import Alert
from db.read.names import find_part
from db.read.previous import PreviousIngest, latest_batches_below, never_ingested, previous_ingest
from db.read.sources import still_to_keep
from db.write import store
from db.write.alerts import assess_part
from db.write.store import Stored
from flows.grading import count_files, read_loaded, unbundled
from flows.notify.channels import Notify
from flows.notify.delivery import deliver_notices
from pipeline.core.errors import TransientError
from pipeline.core.messages import Message, message
from pipeline.grading.bundles import Bundle
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile
from pipeline.grading.remarks import Remark
from pipeline.readers.folders import InputFile
from pipeline.readers.packed import Packed, pack
from pipeline.release.request import Request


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
    loaded = [inspector.load(found, refuse_busy) for found in files]
    with Database(db.get_secret_value()).reading() as connection:
        for found, file in zip(files, loaded, strict=True):
            if found.unlisted and isinstance(file, ReadFile) and "batch" not in file.from_path.values:
                file.likely_batches = latest_batches_below(connection, file.source)
        new = never_ingested(connection, [file.content.source for file in loaded if isinstance(file, Loaded)])
        return [
            _with_history(connection, inspector, f, again, f.content.source in new)
            if isinstance(f, Loaded)
            else f
            for f in loaded
        ]


def load_again(db: SecretStr, file: Loaded) -> Loaded:
    """For bytes that are at hand."""
    with Database(db.get_secret_value()).reading() as connection:
        previous = previous_ingest(connection, file.content.source)
        return _continuing(file, previous, still_to_keep(connection, file.content, previous))


def _with_history(
    connection: Connection, inspector: Inspector, file: Loaded, again: bool, is_new: bool
) -> Loaded | FileOutcome:
    content = file.content
    if is_new and not content.description:
        return file._replace(packed=pack(content))
    previous = previous_ingest(connection, content.source)
    packed = still_to_keep(connection, content, previous)
    if previous.is_unchanged(inspector.setup_of(file)) and not (previous.had_refusals or again or packed):
        return FileOutcome(content.source.name, store.nothing_new(connection, previous))
    return _continuing(file, previous, packed)


def _continuing(file: Loaded, previous: PreviousIngest, packed: Sequence[Packed]) -> Loaded:
    return file._replace(
        first_name=previous.first_name or file.first_name,
        extends=previous.continued_in(file.content.data),
        packed=packed,
    )


def read_files(
    db: SecretStr, inspector: Inspector, files: Sequence[InputFile], refuse_busy: bool
) -> list[ReadFile | Bundle | FileOutcome]:
    return read_loaded(inspector, load_files(db, inspector, files, refuse_busy))


def store_files(
    db: SecretStr,
    files: Sequence[GradedFile | Bundle | FileOutcome],
    channels: Sequence[str],
    history: Request | None = None,
) -> list[FileOutcome]:
    """The files share one commit. If that fails, each tries alone, so that a bad one spoils no other."""
    database = Database(db.get_secret_value())
    try:
        with database.writing() as connection:
            return _store(connection, files, channels, history)
    except TransientError:
        raise
    except Exception:
        if count_files(files) == 1:
            raise
    outcomes, faults = [], []
    for file in unbundled(files):
        try:
            outcomes += store_files(db, [file], channels, history)
        except TransientError:
            raise
        except Exception as error:
            faults.append(error)
    if faults:
        raise faults[0]
    return outcomes


def _store(
    connection: Connection,
    files: Sequence[GradedFile | Bundle | FileOutcome],
    channels: Sequence[str],
    history: Request | None,
) -> list[FileOutcome]:
    to_store = [
        file
        for file in files
        if isinstance(file, Bundle) or (isinstance(file, GradedFile) and not file.skipped)
    ]
    all_stored = iter(store.store_files(connection, to_store, channels, history))

    def outcome(file: GradedFile | FileOutcome) -> FileOutcome:
        if isinstance(file, FileOutcome):
            return file
        if file.skipped:
            return FileOutcome(file.source.name, skipped=file.skipped)
        stored = next(all_stored)
        return FileOutcome(
            file.source.name, stored, file.refusals, file.warnings + stored.warnings, file.faults
        )

    return [outcome(file) for one in files for file in (one.files if isinstance(one, Bundle) else [one])]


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
