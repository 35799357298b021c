"""The steps from loaded files to graded readings. `check` and ingest share them, and they need no database."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import TypeVar

from pipeline.core.second_core import second_process, shared_map
from pipeline.grading.bundles import Bundle, bundled
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile
from pipeline.readers.folders import InputFile

#: The outcome of a file that needs no more work. It passes through the steps, and so keeps its place.
Done = TypeVar("Done")

#: A Prefect task or a commit costs as much as a small file, so in a long run small files share theirs.
_ALONE_UP_TO = 50
_GROUP_FILES, _GROUP_BYTES = 100, 200_000
#: Starting a second process takes as long as grading this many small files.
_WORTH_A_PROCESS = 150


def file_groups(files: Sequence[InputFile], start: int = 0) -> list[list[InputFile]]:
    """Of a run's files, from `start` on."""
    if len(files) <= _ALONE_UP_TO:
        return [[found] for found in files[start:]]
    groups: list[list[InputFile]] = []
    group_size = 0
    for found in files[start:]:
        size = found.bytes_on_disk
        if not groups or len(groups[-1]) == _GROUP_FILES or group_size + size > _GROUP_BYTES:
            groups.append([])
            group_size = 0
        groups[-1].append(found)
        group_size += size
    return groups


def read_loaded(
    inspector: Inspector, files: Iterable[Loaded | ReadFile | Done]
) -> list[ReadFile | Bundle | Done]:
    """Look-alikes are graded too, because only their grading shows whether they may stay together."""
    found: list[ReadFile | Bundle | Done] = []
    for _, run in groupby(files, type):
        some = list(run)
        loaded = [file for file in some if isinstance(file, Loaded)]
        found += (
            inspector.read(file) if isinstance(file, Loaded) else file
            for file in (bundled(inspector, loaded) if loaded else some)
        )
    return found


def unbundled(files: Iterable[GradedFile | Bundle | Done]) -> list[GradedFile | Done]:
    return [file for one in files for file in (one.singles() if isinstance(one, Bundle) else [one])]


def count_files(group: Iterable[object]) -> int:
    return sum(len(one.files) if isinstance(one, Bundle) else 1 for one in group)


def grade_files(inspector: Inspector, files: Iterable[ReadFile | Done]) -> list[GradedFile | Done]:
    return [inspector.grade(file) if isinstance(file, ReadFile) else file for file in files]


def read_and_grade(
    inspector: Inspector, files: Iterable[Loaded | ReadFile | Done]
) -> list[GradedFile | Bundle | Done]:
    """The part of the work that needs neither the files' folder nor the database."""
    return grade_files(inspector, read_loaded(inspector, files))


def graded_groups(
    inspector: Inspector,
    groups: Sequence[list[InputFile]],
    load: Callable[[list[InputFile]], list[Loaded | ReadFile | Done]],
) -> Iterator[list[GradedFile | Bundle | Done]]:
    """In their order. A long run of small files is shared with a second process, unless they go in bundles."""
    work = partial(read_and_grade, inspector.for_another_process())
    for are_small, run in groupby(groups, lambda group: len(group) > 1):
        if not are_small:
            yield from map(work, map(load, run))
            continue
        first, *rest = run
        yield (graded := work(load(first)))
        graded_singly = sum(isinstance(file, GradedFile) for file in graded)
        with second_process(graded_singly * len(rest) > _WORTH_A_PROCESS) as pool:
            yield from shared_map(work, map(load, rest), pool)
