"""Look-alike files, read and graded as one table. A file with any remark is graded by itself."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import TypeVar

import numpy as np
import pandas as pd

from pipeline.core.columns import GEAR_KEY, LEFT_OUT, Array, group_ids, map_text, select, texts
from pipeline.core.serials import plain_serial
from pipeline.grading.files import GradedFile, Inspector, Loaded
from pipeline.grading.left_out import of_other_file
from pipeline.readers.format import Options
from pipeline.readers.look_alikes import PlainTable, PlainTables, read_together

Result = TypeVar("Result")

#: Fewer are not worth a try that may fail.
_FEWEST_FILES = 6


@dataclass(frozen=True)
class Bundle:
    """Graded files without a remark. Each has one batch, and no two share a gear."""

    #: Each without its readings.
    files: list[GradedFile]
    #: The part and batch of each.
    batches: list[tuple[str, str]]
    #: In the order of the files.
    readings: pd.DataFrame

    @cached_property
    def file_of_reading(self) -> Array:
        return np.asarray(self.readings["file_in_bundle"].to_numpy())

    @cached_property
    def as_one(self) -> GradedFile:
        """All readings, in the name of the first file."""
        return replace(self.files[0], readings=self.readings, about_batches=[])

    def singles(self) -> list[GradedFile]:
        return [
            replace(file, readings=select(self.readings, self.file_of_reading == n))
            for n, file in enumerate(self.files)
        ]

    def in_parts(
        self, together: Callable[["Bundle"], list[Result] | None], alone: Callable[[GradedFile], Result]
    ) -> list[Result]:
        """Their results, in order. `together` returns None, having done nothing, if it cannot take them."""
        parts = _in_parts(
            range(len(self.files)),
            lambda places: together(self._only(places)),
            lambda places: list(map(alone, self._only(places).singles())),
        )
        return [result for part in parts for result in part]

    def _only(self, places: range) -> "Bundle":
        own = self.file_of_reading - np.int16(places.start)
        keep = (own >= 0) & (own < len(places))
        readings = select(self.readings, keep).assign(file_in_bundle=own[keep])
        return Bundle(
            self.files[places.start : places.stop], self.batches[places.start : places.stop], readings
        )


def _in_parts(
    places: range, together: Callable[[range], Result | None], singly: Callable[[range], Result]
) -> Iterator[Result]:
    """Halves what cannot be done together, so that one odd file slows only its neighbours."""
    if len(places) < _FEWEST_FILES:
        yield singly(places)
    elif (result := together(places)) is not None:
        yield result
    else:
        middle = len(places) // 2
        yield from _in_parts(places[:middle], together, singly)
        yield from _in_parts(places[middle:], together, singly)


def bundled(inspector: Inspector, files: Sequence[Loaded]) -> Iterator[Bundle | Loaded]:
    """The files in their order, with bundles in place of those that follow each other and are alike."""
    finder = PlainTables(inspector.catalogue.words)
    tables = (_plain_table(finder, file) if len(files) >= _FEWEST_FILES else None for file in files)
    for likeness, run in groupby(zip(files, tables, strict=True), lambda pair: pair[1] and pair[1].likeness):
        alike = list(run)
        if likeness:
            yield from _bundles_of(inspector, [(file, table) for file, table in alike if table])
        else:
            yield from (file for file, _ in alike)


def _plain_table(finder: PlainTables, file: Loaded) -> PlainTable | None:
    with suppress(Exception):  # reading it by itself names the fault
        return finder.of(file.content, file.choice.usable())
    return None


def _bundles_of(inspector: Inspector, alike: list[tuple[Loaded, PlainTable]]) -> Iterator[Bundle | Loaded]:
    def together(places: range) -> Iterable[Bundle | Loaded] | None:
        bundle = _grade_together(inspector, *zip(*(alike[n] for n in places), strict=True))
        return [bundle] if bundle else None

    for part in _in_parts(range(len(alike)), together, lambda places: [alike[n][0] for n in places]):
        yield from part


def _grade_together(
    inspector: Inspector, files: Sequence[Loaded], tables: Sequence[PlainTable]
) -> Bundle | None:
    first, file = files[0], None
    with suppress(Exception):  # reading them one by one names the fault
        file = read_together(
            tables, Options(first.choice.profile, inspector.catalogue.words), first.content.from_path
        )
    graded = file and inspector.grade(inspector.as_read(first, file))
    if not graded or graded.readings is None or graded.remarks or graded.has_own_warnings:
        return None
    readings, place = graded.readings, graded.readings["file_in_bundle"].to_numpy()
    heads = group_ids(place, readings["part"], readings["batch"])[1]
    if place[heads].tolist() != list(range(len(files))) or _share_a_gear(readings):
        return None
    batches = list(zip(*(texts(readings[key].array[heads]) for key in GEAR_KEY[:2]), strict=True))
    rows_before = np.cumsum([0, *(len(table.rows) for table in tables)])
    return Bundle(
        list(map(partial(_share_of, graded), files, batches)),
        batches,
        readings.assign(line=readings["line"].to_numpy() - rows_before[place]),
    )


def _share_a_gear(readings: pd.DataFrame) -> bool:
    """At any stage, and even if one has lost its serial's leading zeros."""
    gears, first = group_ids(readings["part"], readings["batch"], map_text(readings["serial"], plain_serial))
    return len(group_ids(gears, readings["file_in_bundle"])[1]) > len(first)


def _share_of(graded: GradedFile, file: Loaded, batch: tuple[str, str]) -> GradedFile:
    return replace(
        graded,
        source=file.content.source,
        readings=None,
        about_batches=[
            (part, name, key, of_other_file(text, file.content.source.name) if key == LEFT_OUT else text)
            for part, name, key, text in graded.about_batches
            if (part, name) == batch
        ],
        extends=file.extends,
        packed=file.packed,
    )
