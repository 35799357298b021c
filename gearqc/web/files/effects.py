"""What a changed gauge profile would do: to this file's failures, and to other files."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import product
from typing import NamedTuple

from db.bulk import AnyRow
from db.read.versions import entry_of, latest_files
from db.read.waiting import waiting_files
from flows.job import Job
from gearqc.web.files.identity import content_of_entry
from gearqc.web.files.intake import inspector_of
from gearqc.web.files.opened import Reading, open_entry
from gearqc.web.files.profile_files import profile_files
from gearqc.web.site import Site
from pipeline.core.columns import select, texts
from pipeline.core.errors import GearqcError
from pipeline.core.labels import label_of
from pipeline.core.messages import Text, compose, say
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import GradedFile, Inspector, Uploader
from pipeline.grading.remarks import Kind
from pipeline.grading.typed import BENCH
from pipeline.readers.profile import FolderProfile, GaugeProfile
from pipeline.readers.profile_choice import Choice, choose_profile

#: Trying every stored file would take hours. So the latest are tried, and one for each other kind of name.
_ENTRIES_SEARCHED, _LATEST_TRIED, _MOST_TRIED, _LARGEST_TRIED = 2000, 40, 70, 2_000_000


class Failure(NamedTuple):
    sheet: str
    line: int
    #: None for the file's own verdict.
    value: float | None
    what: Text


def hidden_failures(before: GradedFile, after: GradedFile) -> list[Failure]:
    """Those that the same file, read in another way, no longer has."""
    left = Counter(failure[:3] for failure in _failures(after))
    failing_lines = {place[:2] for place in left}
    hidden = []
    for failure in _failures(before):
        if left[failure[:3]]:
            left[failure[:3]] -= 1
        elif failure.value is not None or failure[:2] not in failing_lines:
            hidden.append(failure)
    return hidden


def _failures(graded: GradedFile) -> Iterator[Failure]:
    for remark in (remark for remark in graded.remarks if remark.kind == Kind.GAUGE_SAYS_FAIL):
        yield Failure(remark.sheet, remark.line, None, remark.message)
    if graded.readings is not None:
        rows = select(graded.readings, graded.readings["verdict"].to_numpy() == Verdict.FAIL)
        fields = (
            texts(rows["sheet"]),
            rows["line"].tolist(),
            rows["raw_value"].tolist(),
            texts(rows["characteristic"]),
        )
        for sheet, line, value, name in zip(*fields, strict=True):
            yield Failure(sheet, line, value, compose("{} {:g}", label_of(name), value))


def with_draft(job: Job, file_name: str, text: str) -> Job:
    return replace(job, profiles=replace(job.profiles, drafts={file_name: text}))


def is_by(choice: Choice, file_name: str) -> bool:
    return isinstance(choice.profile, FolderProfile) and choice.profile.file_name == file_name


def require_own_files(after: Reading, file_name: str) -> None:
    """The profile must read the file that it is taught on, and claim no names that another does."""
    choice, profiles = after.loaded.choice, after.inspector.profiles
    folder = {one.file_name: one for one in profiles if isinstance(one, FolderProfile)}
    own = folder.pop(file_name)
    if not own.names(after.opened.name):
        raise GearqcError(say("the file names do not match {file}; correct them", file=after.opened.name))
    if rivals := [name for name, other in folder.items() if _claim_same_names(own, other)]:
        raise _clash(rivals, after.opened.name)
    if choice.refusal and choice.refusal.message.code == "layout.two_profiles":
        raise _clash(set(choice.refusal.message.get("files")) - {file_name}, after.opened.name)
    if choice.refusal:
        raise GearqcError(choice.refusal.message)
    if not is_by(choice, file_name):
        raise GearqcError(
            say(
                "a profile in the server's settings comes first for this file; ask the person who runs the server"
            )
        )


def _claim_same_names(one: GaugeProfile, other: GaugeProfile) -> bool:
    if any(profile.layout and profile.layout.expect for profile in (one, other)):
        return False
    pairs = product(map(str.casefold, one.files), map(str.casefold, other.files))
    return any(own == its or fnmatchcase(own, its) or fnmatchcase(its, own) for own, its in pairs)


def _clash(file_names: list[str] | set[str], file: str) -> GearqcError:
    return GearqcError(
        say(
            "the gauge profile {names!q:and} also fits files such as {file}, which would then be refused; "
            "narrow the file names or the fixed labels, or change that profile",
            names=sorted(name.rpartition(".")[0] for name in file_names),
            file=file,
        )
    )


def files_to_try(site: Site, after: Job, file_name: str) -> list[AnyRow]:
    """The recent or waiting files that the profile may concern. None of them is opened for this."""
    later = inspector_of(after)
    with site.database.reading() as connection:
        examples = (entry_of(connection, one.example) for one in profile_files(site) if one.example)
        entries = [*_to_try(latest_files(connection, _ENTRIES_SEARCHED, BENCH)), *filter(None, examples)]
        # Only these can have a failure that is not on record yet, so none of them is left out.
        entries += [entry for entry in waiting_files(connection) if _may_be_read_by(entry, later, file_name)]
    return list({entry.id: entry for entry in entries}.values())


def files_concerned(site: Site, after: Job, file_name: str) -> list[AnyRow]:
    """The recent or waiting files that the profile reads, now or `after`. Raises if it would have one refused."""
    now, later = inspector_of(site.job), inspector_of(after)
    entries, found = files_to_try(site, after, file_name), []
    with site.database.reading() as connection:
        for entry in entries:
            choices: list[Choice] = []
            with suppress(Exception):  # a file that cannot be opened is refused whatever the profile
                content = content_of_entry(connection, entry)
                choices = [choose_profile(content, one.profiles, one.catalogue.words) for one in (now, later)]
            if choices and choices[1].refusal and not choices[0].refusal:
                raise _refused_too(choices[1], file_name, entry.file)
            if any(is_by(choice, file_name) for choice in choices):
                found.append(entry)
    return found


def _may_be_read_by(entry: AnyRow, inspector: Inspector, file_name: str) -> bool:
    own = (one for one in inspector.profiles if isinstance(one, FolderProfile) and one.file_name == file_name)
    return entry.format != BENCH and any(profile.names(entry.file) for profile in own)


def _refused_too(choice: Choice, file_name: str, file: str) -> GearqcError:
    if choice.refusal and choice.refusal.message.code == "layout.two_profiles":
        return _clash(set(choice.refusal.message.get("files")) - {file_name}, file)
    return GearqcError(
        say(
            "the file {file} has only some of these fixed labels, and would be refused as a form that has shifted; "
            "choose labels that only this form has, or give the file names",
            file=file,
        )
    )


def _to_try(entries: list[AnyRow]) -> list[AnyRow]:
    small = [entry for entry in entries if entry.size <= _LARGEST_TRIED]
    kinds: dict[str, AnyRow] = {}
    for entry in small[_LATEST_TRIED:]:
        kinds.setdefault(re.sub("[0-9]+", "", entry.file), entry)
    return [*small[:_LATEST_TRIED], *kinds.values()][:_MOST_TRIED]


def read_again(site: Site, entries: list[AnyRow]) -> None:
    """As the watcher does with its folder when a profile changes."""
    for entry in sorted(entries, key=lambda entry: entry.id):
        if (opened := open_entry(site, entry)).may_be_read:
            Reading(opened, site.job).store(Uploader())
