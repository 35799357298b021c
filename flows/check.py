"""Grade files as an ingest would, and store nothing."""

from collections.abc import Sequence
from itertools import chain

from flows.grading import file_groups, graded_groups
from pipeline.grading.files import GradedFile, Inspector, Loaded, ReadFile
from pipeline.readers.folders import InputFile
from pipeline.release.checking import CheckResults, check_graded


def check_files(files: Sequence[InputFile], inspector: Inspector) -> CheckResults:
    def load(group: list[InputFile]) -> list[Loaded | ReadFile | GradedFile]:
        return [inspector.load(found, refuse_busy=True) for found in group]

    return check_graded(chain.from_iterable(graded_groups(inspector, file_groups(files), load)))
