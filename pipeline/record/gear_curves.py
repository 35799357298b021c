"""Curves with the gear they belong to."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, has_time_of_day, microseconds, texts
from pipeline.readers.curves import Curve
from pipeline.record.facts import State


class GearCurve(NamedTuple):
    gear: int
    #: Microseconds since 1970, by the clock as written.
    measured_at: int | None
    curve: Curve
    #: The entry that brought it.
    entry: int = 0


def place_curves(
    curves: Sequence[Curve], readings: pd.DataFrame | None, gear_of_reading: Array
) -> list[GearCurve]:
    """A curve goes with the readings worked out from it, so it is dropped if they were refused."""
    if not curves or readings is None:
        return []
    places = zip(texts(readings["sheet"]), readings["line"].tolist(), strict=True)
    times = (None if time != time else int(time) for time in microseconds(readings["measured_at"]).tolist())
    owner = dict(zip(places, zip(gear_of_reading.tolist(), times, strict=True), strict=True))
    return [
        GearCurve(*owner[curve.sheet, curve.line], curve)
        for curve in curves
        if (curve.sheet, curve.line) in owner
    ]


def latest_curves(curves: Sequence[GearCurve]) -> list[GearCurve]:
    """Of each gear's curves of one kind, flank and tooth, the one measured last, or failing that added last."""
    latest: dict[tuple[object, ...], GearCurve] = {}
    for found in curves:
        key = (found.gear, found.curve.kind, found.curve.flank, found.curve.tooth)
        if (
            key not in latest
            or found.measured_at is None
            or found.measured_at >= (latest[key].measured_at or 0)
        ):
            latest[key] = found
    return list(latest.values())


def without_voided(curves: Sequence[GearCurve], readings: pd.DataFrame) -> list[GearCurve]:
    """A curve is void with the readings that were worked out from it. `readings` are a `RESULT` table."""
    is_void = readings["state"].to_numpy() == State.VOID
    if not curves or not is_void.any():
        return list(curves)
    times = np.nan_to_num(microseconds(readings["measured_at"]))
    # A copy of a timed measurement may have brought the curve; without a time, only its own entry did.
    marks = np.where(has_time_of_day(times), times, readings["entry"].to_numpy()).tolist()
    keys = list(zip(readings["gear"].tolist(), texts(readings["characteristic"]), marks, strict=True))
    gone = set(compress(keys, is_void)) - set(compress(keys, ~is_void))
    return [
        c
        for c in curves
        if gone.isdisjoint((c.gear, c.curve.characteristic, mark) for mark in (c.measured_at, c.entry))
    ]
