"""Grade several files in memory, by the same rules as the database."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, coded, concat, select, table
from pipeline.core.errors import TransientError
from pipeline.grading.files import GearKey, GradedFile, Inspector, ReadFile, not_read, source_of
from pipeline.grading.judge import by_limit
from pipeline.readers.folders import InputFile
from pipeline.record.clearing import HeldRefusal
from pipeline.record.gear_curves import latest_curves, place_curves
from pipeline.record.reconcile import reconcile
from pipeline.record.results import RESULT, Results, limit_columns
from pipeline.record.series import continue_series


def check_files(files: Iterable[InputFile], inspector: Inspector) -> Results:
    session = _Session()
    seen: dict[str, str] = {}
    for found in files:
        try:
            content = inspector.load(found)
        except TransientError as error:
            content = not_read(found, source_of(found), error)
        if isinstance(content, ReadFile):
            read = content
        elif (key := content.source.sha256 + inspector.setup_of(content)) in seen:
            read = ReadFile(content.source, skipped=f"a copy of {seen[key]}")
        else:
            seen[key] = content.source.name
            read = inspector.read(found, content)
        session.add(inspector.grade(read))
    return session.finish()


class _Session:
    def __init__(self) -> None:
        self._results = Results()
        self._gear_ids: dict[GearKey, int] = {}
        self._verdicts: dict[int, int] = {}
        self._frames: list[pd.DataFrame] = []
        self._refusals: list[HeldRefusal] = []

    def add(self, graded: GradedFile) -> None:
        results = self._results
        if graded.skipped:
            results.skipped.append((graded.source.name, graded.skipped))
            return
        graded = continue_series(graded, lambda _: self._current())
        gears, gear_of_reading = graded.gears()
        known = len(self._gear_ids)
        ids = np.array([self._gear_ids.setdefault(key, len(self._gear_ids)) for key in gears], dtype=np.int64)
        held, held_rows = self._held(ids) if (ids < known).any() else (None, None)
        changes = reconcile(graded, gears, gear_of_reading, held, self._refusals)
        if held is not None:
            flags = self._frames[0]["superseded"].to_numpy().copy()
            flags[held_rows] = changes.held_superseded
            self._frames[0]["superseded"] = flags
        if changes.is_new.any():
            self._frames.append(_as_results(select(changes.incoming, changes.is_new), ids, graded))
        for position in changes.cleared:
            self._refusals[position] = self._refusals[position]._replace(cleared=True)
        first = len(self._refusals)
        self._refusals += [HeldRefusal(first + n, *entry) for n, entry in enumerate(changes.new_refusals)]
        self._verdicts.update(zip(ids.tolist(), changes.verdicts.tolist(), strict=True))
        results.plans.update(graded.plans)
        results.warnings += [*graded.warnings, *changes.warnings]
        results.faults += graded.faults
        results.curves += place_curves(graded.curves, graded.readings, ids[gear_of_reading])

    def _all(self) -> pd.DataFrame:
        self._frames = [concat(self._frames or [table(RESULT, 0, {})])]
        return self._frames[0]

    def _current(self) -> pd.DataFrame:
        return select(self._all(), ~self._all()["superseded"].to_numpy())

    def _held(self, ids: Array) -> tuple[pd.DataFrame, Array]:
        place = np.full(len(self._gear_ids), -1)
        place[ids] = np.arange(len(ids))
        owners = place[self._all()["gear"].to_numpy()]
        return select(self._frames[0], owners >= 0).assign(gear=owners[owners >= 0]), owners >= 0

    def finish(self) -> Results:
        results = self._results
        results.gears = list(self._gear_ids)
        results.verdicts = np.array(
            [self._verdicts[gear] for gear in range(len(results.gears))], dtype=np.int8
        )
        results.readings = self._all()
        results.refused = [entry.refusal for entry in self._refusals]
        results.curves = latest_curves(results.curves)
        results.warnings, results.faults = (
            list(dict.fromkeys(results.warnings)),
            list(dict.fromkeys(results.faults)),
        )
        return results


def _as_results(readings: pd.DataFrame, ids: Array, graded: GradedFile) -> pd.DataFrame:
    groups = by_limit(readings, graded.plans)
    index = np.zeros(len(readings), dtype=np.int32)
    for number, (rows, _, _) in enumerate(groups):
        index[rows] = number
    given = {
        **{name: column.array for name, column in readings.items()},
        **limit_columns([limit for _, _, limit in groups], index),
        "gear": ids[readings["gear"].to_numpy()],
        "revision": coded(index, [plan.part.revision for _, plan, _ in groups]),
        "file": graded.source.name,
        "path": graded.source.path,
        "sha256": graded.source.sha256,
    }
    return table(RESULT, len(readings), given)
