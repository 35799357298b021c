"""Recognise a grown or corrected file whose gears have neither serials nor times of day."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from pipeline.core.columns import map_text, microseconds, texts
from pipeline.grading.files import GradedFile
from pipeline.readers.unnumbered import PLACED, placed_serial, series_places

_Marks = dict[str, set[tuple[object, ...]]]


def continue_series(
    graded: GradedFile, held_in: Callable[[set[tuple[str, str]]], pd.DataFrame | None]
) -> GradedFile:
    """The file with the serials of the held series that it continues, if it continues one.

    `held_in` gives the current readings, with gear key and `path`, of the placed gears in some (part, batch).
    """
    readings = graded.readings
    if readings is None or not readings["piece"].to_numpy().any() or not (incoming := _marks(readings)):
        return graded
    held = held_in(set(zip(texts(readings["part"]), texts(readings["batch"]), strict=True)))
    if held is None or not len(held):
        return graded
    (name, marks), stored = next(iter(incoming.items())), _marks(held)
    if name in stored:
        return graded
    same_path = {series for _, series in series_places(held["serial"][held["path"] == graded.source.path])}
    overlaps = {series: _overlap(marks, other) for series, other in stored.items()}
    fitting = [s for s, (share, _) in overlaps.items() if share == 1 or (share > 0.5 and s in same_path)]
    if not fitting:
        return graded
    series = max(fitting, key=lambda candidate: overlaps[candidate][1])

    def renamed(serial: str) -> str:
        return placed_serial(int(match[1]), series) if (match := PLACED.fullmatch(serial)) else serial

    return replace(
        graded,
        readings=readings.assign(serial=map_text(readings["serial"], renamed)),
        refusals=[refusal._replace(serial=renamed(refusal.serial)) for refusal in graded.refusals],
    )


def _marks(readings: pd.DataFrame) -> _Marks:
    columns = [texts(readings[key]) for key in ("part", "batch", "stage", "characteristic")]
    times = map(str, microseconds(readings["measured_at"]).tolist())
    marks: _Marks = {}
    for (place, series), part, batch, stage, *reading in zip(
        series_places(readings["serial"]), *columns, readings["raw_value"].tolist(), times, strict=True
    ):
        if series:
            marks.setdefault(series, set()).add(((part, batch, stage, place), *reading))
    return marks


def _overlap(one: set[tuple[object, ...]], other: set[tuple[object, ...]]) -> tuple[float, int]:
    """The share of the shorter series that the longer repeats, and how many readings that is."""
    common = len(one & other)
    return common / min(len(one), len(other)), common
