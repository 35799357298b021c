"""Of which stored file an upload is a new version. It lies in no folder, so its name and rows have to tell."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from db import schema
from db.bulk import AnyRow, rows_where_in
from db.connection import Database
from db.read.names import batch_query
from db.read.sources import load_source
from db.read.versions import uploads_named, was_decided_on
from flows.job import Job
from pipeline.core.errors import GearqcError
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import GradedFile, ReadFile
from pipeline.readers.folders import InputFile
from pipeline.readers.source import Content, Source
from pipeline.readers.uploads import Given, given_to, upload_path
from pipeline.record.resent import Rows

#: Each earlier upload has to be read for comparing its rows.
_MOST_COMPARED, _MOST_BYTES_COMPARED = 30, 10_000_000


def job_with(job: Job, given: Given) -> Job:
    return replace(job, profiles=replace(job.profiles, options={**job.profiles.options, **given.options}))


def stored_content(connection: Connection, sha256: str, path: str = "") -> Content:
    name, data = load_source(connection, sha256)
    return Content(Source(path or name, sha256, len(data)), data)


def content_of_entry(connection: Connection, entry: AnyRow) -> Content:
    description = stored_content(connection, entry.described_by) if entry.described_by else None
    return replace(stored_content(connection, entry.sha256, entry.path), description=description)


@dataclass(frozen=True)
class _Sheet:
    """An upload as it reads today."""

    job: Job
    content: Content

    @property
    def given(self) -> Given:
        return given_to(self.content.source.path)

    def _read(self, given: Given) -> ReadFile:
        inspector, source = job_with(self.job, given).inspector(), self.content.source
        found = InputFile(Path(source.name), known_as=source.path)
        return inspector.read(inspector.with_profile(found, self.content))

    @cached_property
    def read(self) -> ReadFile:
        return self._read(self.given)

    @cached_property
    def graded(self) -> GradedFile:
        return job_with(self.job, self.given).inspector().grade(self.read)

    @cached_property
    def used(self) -> Given:
        """What it was given, less what makes no difference because it names its own."""
        part, batch = self.given
        return Given(
            part if part and self._needs(Given(batch=batch)) else "",
            batch if batch and self._needs(Given(part=part)) else "",
        )

    def _needs(self, more_than: Given) -> bool:
        file, without = self.read.file, self._read(more_than).file
        return not file or not without or file.batches_named != without.batches_named

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.graded)


class Earlier(NamedTuple):
    file_id: int
    stored_at: str
    batches: list[tuple[str, str]]


class Placed(NamedTuple):
    path: str
    #: Uploads that it may correct, though its rows do not prove that. The latest first.
    in_question: list[Earlier]


def place_on_record(job: Job, content: Content, by_name: bool, corrects: int = 0) -> Placed:
    """The path that makes this upload a version of the right file, or a file of its own.

    With `by_name`, it takes the place of the last upload of its name even if they have nothing in common, unless
    they needed different parts or batches given. `corrects` picks one of the files in question by its id.
    """
    new, source = _Sheet(job, content), content.source
    with Database(job.db.get_secret_value()).reading() as connection:
        entries = uploads_named(connection, source.name)
        earlier, in_question = _continued(connection, new, entries, by_name) if entries else (None, [])
    if any(one.file_id == corrects for one in in_question):
        earlier = next(entry for entry in entries if entry.file_id == corrects)
    if earlier is None:
        path = upload_path(source.name, new.given, apart=str(entries[0].id) if entries else "")
    elif (given_to(earlier.path), earlier.file) == (new.given, source.name):
        path = earlier.path
    else:
        path = upload_path(source.name, new.given, follows=earlier.file_id)
    return Placed(path, in_question)


@dataclass(eq=False)
class _Candidate:
    """An earlier upload of the same name, compared with the new one."""

    entry: AnyRow
    shares_batch: bool
    #: Only the latest are read.
    sheet: _Sheet | None = None
    is_repeated: bool = False
    is_given_alike: bool = False
    may_be_corrected: bool = False

    @property
    def has_same_rows(self) -> bool:
        return self.is_repeated or self.may_be_corrected

    @property
    def likelihood(self) -> tuple[bool, bool, bool]:
        """A corrected lot may be one that an older file of this name has too, so rows count for more than batches."""
        return self.has_same_rows, self.shares_batch, self.is_repeated


def _candidates(connection: Connection, new: _Sheet, entries: list[AnyRow]) -> list[_Candidate]:
    sharing = _with_a_batch_of(connection, new, entries)
    candidates = [_Candidate(entry, entry in sharing) for entry in entries]
    sheets, age_among_alike = _recent(connection, new.job, entries), 0
    for age, (candidate, old) in enumerate(zip(candidates, sheets, strict=False)):
        candidate.sheet = old
        candidate.is_repeated = _repeats(new, old, age)
        if _is_given_alike(new, old):
            candidate.is_given_alike = True
            candidate.may_be_corrected = new.rows.may_correct(old.rows, age_among_alike)
            age_among_alike += 1
    return candidates


def _continued(
    connection: Connection, new: _Sheet, entries: list[AnyRow], by_name: bool
) -> tuple[AnyRow | None, list[Earlier]]:
    """The likeliest of the entries, and those in question."""
    for entry in entries:
        if (entry.sha256, given_to(entry.path)) == (new.content.source.sha256, new.given):
            return entry, []
    candidates = _candidates(connection, new, entries)
    fitting = [
        one
        for one in sorted(candidates, key=lambda one: one.likelihood, reverse=True)
        if any(one.likelihood) or (by_name and one.is_given_alike)
        if one.is_repeated or not _could_swallow(connection, one.entry, new)
    ]
    best = next((one for one in fitting if by_name or _is_proven(new, one)), None)
    if by_name or (best and best.has_same_rows):
        return best.entry if best else None, []
    in_question = [
        Earlier(one.entry.file_id, one.entry.stored_at, list(one.sheet.graded.batches))
        for one in candidates
        if one.sheet and not _is_proven(new, one)
        if (one in fitting and not best) or new.rows.resembles(one.sheet.rows)
    ]
    return best.entry if best else None, in_question


def _is_proven(new: _Sheet, candidate: _Candidate) -> bool:
    """A batch may have a second sheet, and a file that cannot be read may be any day's."""
    old, shares_batch = candidate.sheet, candidate.shares_batch
    if old is None or new.rows.is_empty or old.rows.is_empty:
        is_proven = shares_batch
    else:
        is_proven = candidate.has_same_rows or (shares_batch and new.rows.resembles(old.rows))
    has_same_bytes = old is not None and new.content.data == old.content.data
    return is_proven or (has_same_bytes and (shares_batch or not new.used.batch))


def _could_swallow(connection: Connection, entry: AnyRow, new: _Sheet) -> bool:
    """A void or move holds for a file's later versions too, so it would take another sheet's like readings along."""
    readings = new.graded.readings
    has_bad_news = bool(new.graded.remarks) or (
        readings is not None and (readings["verdict"] > Verdict.PASS).any()
    )
    actions = ("move", "void") if has_bad_news else ("move",)
    is_same = entry.sha256 == new.content.source.sha256
    return not is_same and was_decided_on(connection, entry.file_id, actions)


def _with_a_batch_of(connection: Connection, new: _Sheet, entries: list[AnyRow]) -> list[AnyRow]:
    names = {name for _, name in new.graded.batches}
    stored = rows_where_in(connection, batch_query(), schema.batches.c.name, names)
    ids = {row.id for row in stored if (row.part, row.name) in new.graded.batches}
    return [entry for entry in entries if not ids.isdisjoint(json.loads(entry.batch_ids or "[]"))]


def _recent(connection: Connection, job: Job, entries: list[AnyRow]) -> list[_Sheet]:
    found, size = [], 0
    for entry in entries[:_MOST_COMPARED]:
        content = Content(Source(entry.path), b"")
        with suppress(GearqcError):  # its bytes were not kept, so it counts as unreadable
            content = content_of_entry(connection, entry)
        found.append(_Sheet(job, content))
        if (size := size + entry.size) > _MOST_BYTES_COMPARED:
            break
    return found


def _repeats(new: _Sheet, old: _Sheet, age: int) -> bool:
    if new.content.data == old.content.data and old.used.batch:
        return False  # the same bytes under two batches are in doubt in both
    return new.rows.repeat(old.rows, age)


def _is_given_alike(new: _Sheet, old: _Sheet) -> bool:
    """Of a file that cannot be read, nobody knows what it names itself."""
    if not new.read.file:
        return all(used in ("", given) for used, given in zip(old.used, new.given, strict=True))
    if not old.read.file and not new.used.part:
        return old.used.batch == new.used.batch
    return old.used == new.used
