"""A file that a page is about: a stored one, or an upload that was only checked."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Query

from db import schema
from db.bulk import AnyRow, rows_where_in
from db.read.names import NotFoundError, batch_query
from db.read.previous import previous_ingest
from db.read.sources import whole_hash
from db.read.versions import entry_of, stated_by
from flows import steps
from flows.job import Job
from gearqc.web.files.checked import Upload
from gearqc.web.files.identity import content_of_entry, job_with, place_on_record, stored_content
from gearqc.web.files.intake import inspector_of, on_disk, store_graded
from gearqc.web.files.large import start_of, stored_start
from gearqc.web.listings import link
from gearqc.web.site import Site, TheSite
from pipeline.core.columns import BY_FILE, BY_GEARQC, NAMED_BY, is_blank
from pipeline.core.messages import say
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile, Uploader
from pipeline.grading.typed import BENCH
from pipeline.readers.folders import InputFile
from pipeline.readers.format import Options
from pipeline.readers.formats import load
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import FolderProfile
from pipeline.readers.sheets import Sheets, sheets_of
from pipeline.readers.source import Content, Source
from pipeline.readers.uploads import Given, given_to, is_upload, upload_path

GONE = say("the server no longer has this upload; choose the file again")
Number = Annotated[int, Query(ge=0, lt=2**31)]


@dataclass(frozen=True)
class Opened:
    content: Content
    given: Given
    #: The latest with these bytes, if they are stored as a file's.
    entry: AnyRow | None = None
    #: The key of its upload, if that was only checked.
    upload: str = ""
    #: No later version of the file is stored, and it was not typed at the bench.
    may_be_read: bool = True
    #: A person has asked to see all of a large file.
    is_wanted_whole: bool = False
    #: Only its start is at hand. That is for showing, never for storing.
    is_cut: bool = False

    @property
    def is_unread(self) -> bool:
        """It is large, and has no start that could be read by itself."""
        return self.is_cut and not self.content.data

    @property
    def name(self) -> str:
        return self.content.source.name

    @property
    def query(self) -> dict[str, str]:
        which = {"file": str(self.entry.file_id)} if self.entry else {"upload": self.upload}
        which["whole"] = "true" if self.is_wanted_whole else ""
        return {"sha256": self.content.source.sha256} | {key: text for key, text in which.items() if text}

    def address(self, path: str = "/file", /, **more: object) -> str:
        return link(path, *self.query.items(), **more)

    def with_given(self, given: Given) -> "Opened":
        """For an upload."""
        return self if given == self.given else replace(self.at(upload_path(self.name, given)), given=given)

    def cut_for(self, row: int) -> "Opened":
        """Only the start of a large file, for a page that shows it from `row` on. With 0, all of it."""
        start = start_of(self.content, row) if row and not self.is_cut else None
        return replace(self, content=start, is_cut=True) if start else self

    def at(self, path: str) -> "Opened":
        return replace(self, content=replace(self.content, source=replace(self.content.source, path=path)))


@dataclass(frozen=True)
class Reading:
    """What comes of a file with a job's parts and profiles. Nothing is stored until `store`."""

    opened: Opened
    job: Job
    #: A layout is being taught, so the cells are shown as a layout would split them, and not as they were guessed.
    is_for_layout: bool = False

    @cached_property
    def inspector(self) -> Inspector:
        return inspector_of(job_with(self.job, self.opened.given))

    @cached_property
    def loaded(self) -> Loaded:
        content = self.opened.content
        loaded = self.inspector.with_profile(_as_found(content.source, self.job), content)
        return loaded if self.opened.is_cut else steps.load_again(self.job.db, loaded)

    @cached_property
    def read(self) -> ReadFile:
        return self.inspector.read(self.loaded)

    @cached_property
    def graded(self) -> GradedFile:
        return self.inspector.grade(self.read)

    @property
    def shown_file(self) -> GaugeFile | None:
        """That by which the grid is split and marked."""
        return None if self.is_for_layout and not self.read.profile.layout else self.read.file

    @cached_property
    def sheets(self) -> Sheets:
        options = Options(self.read.profile, self.inspector.catalogue.words)
        return sheets_of(self.opened.content, options, self.shown_file)

    @property
    def profile_name(self) -> str:
        """Of the profile in the folder that reads it, if one does."""
        profile, refusal = self.loaded.choice
        return Path(profile.file_name).stem if isinstance(profile, FolderProfile) and not refusal else ""

    def store(self, uploader: Uploader) -> None:
        """A stored file keeps its identity, and whoever uploaded it."""
        if self.opened.is_cut:
            raise ValueError("the start of a file cannot be stored")
        entry = self.opened.entry
        if entry:
            uploader = Uploader(entry.uploaded_with or "", entry.uploaded_by or "")
        is_from_copy = entry is not None and entry.path == self.opened.content.source.path
        graded = self.graded if is_from_copy else self._as_on_record()
        store_graded(
            self.job, self.inspector, [replace(graded, uploader=uploader, is_from_copy=is_from_copy)]
        )

    def _as_on_record(self) -> GradedFile:
        """With the profile that it was first read by, though another may have been saved since."""
        content = self.loaded.content
        source = replace(content.source, path=place_on_record(self.job, content, by_name=False).path)
        loaded = steps.load_again(self.job.db, self.loaded._replace(content=replace(content, source=source)))
        return self.inspector.grade(self.inspector.read(loaded))


def _as_found(source: Source, job: Job) -> InputFile:
    """As the watcher or the upload had it, so that a profile's `path` gives the same."""
    if is_upload(source.path):
        return InputFile(Path(source.name), known_as=source.path)
    path, watched = Path(source.path), (folder.absolute() for folder in job.parts.inputs)
    return InputFile(path, folder=next(filter(path.is_relative_to, watched), None))


def open_file(site: TheSite, sha256: str, file: Number = 0, upload: str = "") -> Opened:
    """`file` picks one of several stored files with these bytes, and `upload` one that was only checked."""
    return _open(site, sha256, file, upload, 0)


def open_to_show(
    site: TheSite, sha256: str, file: Number = 0, upload: str = "", row: Number = 1, whole: bool = False
) -> Opened:
    """Only the start of a large file, if that has the rows to be shown."""
    if whole:
        return replace(open_file(site, sha256, file, upload), is_wanted_whole=True)
    return _open(site, sha256, file, upload, max(row, 1))


def in_full(site: Site, opened: Opened) -> Opened:
    if not opened.is_cut:
        return opened
    if opened.entry:
        return open_entry(site, opened.entry)
    return open_file(site, opened.content.source.sha256, upload=opened.upload)


def _open(site: Site, sha256: str, file: int, upload: str, row: int) -> Opened:
    if checked := site.checked.get(upload):
        return _of_upload(checked, sha256).cut_for(row)
    with site.database.reading() as connection:
        try:
            sha256 = whole_hash(connection, sha256)
        except NotFoundError:
            if checked := site.checked.latest_with(sha256):
                return _of_upload(checked, sha256).cut_for(row)
            if upload:
                raise NotFoundError(GONE) from None
            raise
        entry = entry_of(connection, sha256, file) or entry_of(connection, sha256)
        if entry is None:  # the description of another file
            return Opened(stored_content(connection, sha256), Given(), may_be_read=False).cut_for(row)
    return open_entry(site, entry, row)


TheFile = Annotated[Opened, Depends(open_file)]
TheFileToShow = Annotated[Opened, Depends(open_to_show)]


def _of_upload(upload: Upload, sha256: str) -> Opened:
    with on_disk(upload) as files:
        for found in (one for one in files if upload.hashes.get(one.path.name) == sha256):
            # Which stored file it continues, if any, is settled when it is stored.
            path = upload_path(found.path.name, upload.given, apart=upload.key)
            return Opened(load(found.path), upload.given, upload=upload.key).at(path)
    raise NotFoundError(GONE)


def open_entry(site: Site, entry: AnyRow, row: int = 0) -> Opened:
    """For `row`, see `Opened.cut_for`."""
    with site.database.reading() as connection:
        source = Source(entry.path, entry.sha256, entry.size)
        start = stored_start(connection, source, row) if row and not entry.described_by else None
        content = start or content_of_entry(connection, entry)
        previous = previous_ingest(connection, content.source)
        # The same bytes may have been sent again with another part or batch.
        is_given_anew = previous.loaded is not None and given_to(previous.loaded.path) != given_to(entry.path)
        may_be_read = entry.format != BENCH and previous.is_reread and not is_given_anew
        batches = rows_where_in(
            connection, batch_query(), schema.batches.c.id, json.loads(entry.batch_ids or "[]")
        )
        stored = [
            Given(one.part, one.name if stated_by(connection, entry.id, one.id, NAMED_BY) == BY_FILE else "")
            for one in list(batches)[:2]
        ]
    opened = Opened(content, given_to(entry.path), entry, may_be_read=may_be_read, is_cut=bool(start))
    opened = opened.cut_for(row)
    return (
        opened if is_upload(entry.path) else replace(opened, given=_given_earlier(opened, site.job, stored))
    )


def _given_earlier(opened: Opened, job: Job, stored: Sequence[Given]) -> Given:
    """What is on record of a file and does not stand in it was given to the command that stored it."""
    if len(stored) != 1 or not (file := Reading(opened, job).read.file):
        return Given()
    lacks_part = is_blank(file.readings["part"]).all()
    lacks_batch = any(said[1:] == (NAMED_BY, BY_GEARQC) for said in file.about_batches)
    return Given(stored[0].part if lacks_part else "", stored[0].batch if lacks_batch else "")
