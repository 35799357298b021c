"""Grade uploads and store them, in one way for the page and the JSON API."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fastapi import UploadFile

from db.accounts import Author
from flows import steps
from flows.grading import read_and_grade, unbundled
from flows.ingest import run_ingest
from flows.job import HeadStart, IngestSummary, Job
from flows.runners.direct import Runner
from gearqc.web.files.checked import Upload
from gearqc.web.files.identity import Earlier, job_with, place_on_record
from gearqc.web.site import Site, safe_file_name
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, english, in_words, say
from pipeline.core.text import printable
from pipeline.core.vocabulary import tidy
from pipeline.grading.files import GradedFile, Inspector, Loaded, Uploader
from pipeline.grading.part_names import OwnNames
from pipeline.readers.bounds import NAME_LENGTH
from pipeline.readers.folders import InputFile, find_files
from pipeline.readers.uploads import Given, upload_path
from pipeline.release.checking import CheckResults, check_graded

_MOST_FILES = 50


class Outcome(NamedTuple):
    results: CheckResults
    stored: bool
    files: list[GradedFile]
    #: It was stored, but all of its readings were on record already.
    is_repeat: bool


class UnansweredError(GearqcError):
    def __init__(self, in_question: dict[str, list[Earlier]]) -> None:
        super().__init__(
            say(
                "nothing is stored yet, because an earlier upload has this name; say whether this corrects it"
            )
        )
        #: By the name of the file that may correct them.
        self.in_question = in_question


def as_given(site: Site, part: str, batch: str) -> Given:
    """With the part's own name, so that an alias does not make another file of it."""
    part, batch = tidy(printable(part)), tidy(printable(batch))
    if max(len(part), len(batch)) > NAME_LENGTH:
        raise GearqcError(say("a part or batch has at most {most} characters; shorten it", most=NAME_LENGTH))
    return Given(OwnNames(site.job.catalogue())(part) or part, batch)


def received(uploads: Sequence[UploadFile], given: Given) -> Upload:
    named = [(safe_file_name(upload.filename), upload) for upload in uploads if upload.filename]
    if not 0 < len(named) <= _MOST_FILES:
        raise GearqcError(say("choose from 1 to {most} gauge files, then send them", most=_MOST_FILES))
    if len({name.casefold() for name, _ in named}) < len(named):
        raise GearqcError(say("two of the files have the same name; send them one at a time"))
    return Upload({name: upload.file.read() for name, upload in named}, given)


def inspector_of(job: Job) -> Inspector:
    """Its error names no file of the server's."""
    for path in job.profiles.paths:
        try:
            job.profiles.of_file(path)
        except GearqcError:
            raise GearqcError(unusable(path.stem)) from None
    return job.inspector()


def unusable(name: str) -> Message:
    return say(
        "the gauge profile {name!q} cannot be used, so no file is read; remove it under Gauge profiles, "
        "and teach it again",
        name=name,
    )


@contextmanager
def on_disk(upload: Upload) -> Iterator[list[InputFile]]:
    """The readers look for a file's description beside it."""
    with tempfile.TemporaryDirectory(prefix="gearqc-upload-") as folder:
        paths = [Path(folder, name) for name in upload.files]
        for path in paths:
            path.write_bytes(upload.files[path.name])
        yield [replace(one, known_as=upload_path(one.path.name, upload.given)) for one in find_files(paths)]


def grade_upload(
    site: Site,
    upload: Upload,
    store: bool,
    uploader: Uploader,
    history: Author | None = None,
    corrects: Mapping[str, int] | None = None,
) -> Outcome:
    """Files that name no batch are not put on record.

    With `history`, that person stores them and closes the batches that they create. `corrects` has a person's
    answers so far: by file name, the id of the file that it corrects, or 0. A program gives None, and is not asked.
    """
    job = job_with(site.job.as_history(*history) if history else site.job, upload.given)
    inspector = inspector_of(job)
    with on_disk(upload) as found:
        if store or history:
            found = _as_on_record(site, inspector, found, corrects)
        loaded = steps.load_files(job.db, inspector, found, True, again=True)
    graded = unbundled(read_and_grade(inspector, loaded))
    files = [replace(one, uploader=uploader) for one in graded if isinstance(one, GradedFile)]
    results = check_graded(files)
    store = (store or bool(history)) and any(map(names_batch, files))
    is_repeat = False
    if store:
        summary = store_graded(job, inspector, files)
        is_repeat = bool(summary.already_stored and not summary.added)
        of_profiles = in_words(job.profiles.current()[1])  # the list of profiles says that, without the path
        results.warnings = [warning for warning in summary.warnings if warning not in of_profiles]
        results.faults = summary.faults
        results.batches = [batch.status for batch in summary.batches]
    results.warnings = [*results.warnings, *map(english, _overruled(upload.given, files))]
    return Outcome(results, store, files, is_repeat)


def _as_on_record(
    site: Site, inspector: Inspector, files: list[InputFile], corrects: Mapping[str, int] | None
) -> list[InputFile]:
    by_name, answers = corrects is None, corrects or {}
    on_record, in_question = [], {}
    for found in files:
        name, loaded = found.path.name, inspector.load(found, True)
        if not isinstance(loaded, Loaded):
            on_record.append(found)
            continue
        placed = place_on_record(site.job, loaded.content, by_name, answers.get(name, 0))
        on_record.append(replace(found, known_as=placed.path))
        if placed.in_question:
            in_question[name] = placed.in_question
    if in_question.keys() - answers.keys():
        raise UnansweredError(in_question)
    return on_record


def names_batch(file: GradedFile) -> bool:
    return bool(file.batches) or any(refusal.batch for refusal in file.refusals)


def store_graded(job: Job, inspector: Inspector, files: list[GradedFile]) -> IngestSummary:
    """In one commit, with the reports, alerts and notices of any ingest."""
    found = [InputFile(Path(file.source.name)) for file in files]
    return run_ingest(
        replace(job, files=found, head_start=HeadStart(inspector, [list(files)])), Runner(), lambda _: None
    )


def _overruled(given: Given, files: list[GradedFile]) -> Iterator[Message]:
    """What a file says comes first, which whoever typed something else must be told."""
    for file in files:
        for part, batch in file.batches:
            if given.part not in ("", part) or given.batch not in ("", batch):
                yield say(
                    "{file} itself names {part}, batch {batch}. That counts, and not what you gave",
                    file=file.source.name,
                    part=part,
                    batch=batch,
                )
                break
