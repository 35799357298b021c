"""Drift by pieces pressed, which is what wears a die."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from scipy.special import stdtrit

from pipeline.core.columns import Array
from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.changes import Change, Model, find_changes, level_model
from pipeline.spc.drift import Drift
from pipeline.spc.forecast import Forecast, forecast
from pipeline.spc.series import History, Series
from pipeline.spc.strays import split_strays

#: Up to this share of a die's batches may lack a size. They count as the median of the others.
_MOST_UNSIZED = 0.2
_RECENT, _FEWEST_FOR_RATE, _FEWEST_FOR_WEAR = 10, 3, 4
_DAY_US, _LONGEST_DAYS = 86_400e6, 36_500


@dataclass(frozen=True)
class Wear:
    """A trend of the present die, by pieces."""

    per_1000_pieces: float
    #: In pieces, from the end of the latest batch.
    forecast: Forecast | None
    pieces_per_day: float | None
    #: The day of each of the forecast's figures, by their names.
    dates: dict[str, str | None] | None


@dataclass(frozen=True)
class Life:
    die: str
    #: The bulk of its batches, each placed at the pieces pressed by its end.
    series: Series
    pieces: int
    #: A straight line beside any steps, with its 95 % interval.
    per_1000_pieces: float | None
    interval: tuple[float, float] | None


def pieces_pressed(history: History, die: str) -> Array | None:
    """Per place: what the die has pressed up to the end of that batch. None without enough sizes."""
    if not history.pieces:
        return None
    is_own, sizes = history.dies == die, np.array(history.pieces, dtype=float)
    if np.isnan(sizes[is_own]).mean() > _MOST_UNSIZED:
        return None
    return np.cumsum(np.nan_to_num(sizes, nan=np.nanmedian(sizes[is_own])) * is_own).astype(np.int64)


def wear_of(history: History, drift: Drift, with_forecast: bool) -> Wear | None:
    """The drift's own changes, fitted again by pieces, so that a large batch wears more than a small one."""
    last = int(drift.series.batches[-1])
    pressed = pieces_pressed(history, history.dies[last])
    if pressed is None or drift.model is None:
        return None
    model = _by_pieces(drift.model, pressed)
    slope, left = model.estimate(model.slope_contrast)[0], None
    if with_forecast and slope * drift.events[-1].size > 0:
        strays = drift.strays and _placed(drift.strays.at(drift.series.batches), pressed)
        left = forecast(model, slope > 0, strays, decimals=0)
    rate = _pieces_per_day(history, pressed, last)
    if not (left and rate):
        return Wear(1000 * slope, left, rate, None)
    names, today = ("estimate", "low", "high"), history.times[last] / _DAY_US
    return Wear(1000 * slope, left, rate, {name: _day(today, getattr(left, name), rate) for name in names})


def _placed(series: Series, pressed: Array) -> Series:
    return replace(series, places=pressed[series.places])


def _by_pieces(model: Model, pressed: Array) -> Model:
    changes = tuple(Change(change.kind, int(pressed[change.place])) for change in model.changes)
    return replace(model, series=_placed(model.series, pressed), changes=changes)


def _pieces_per_day(history: History, pressed: Array, last: int) -> float | None:
    """Over the die's latest batches, idle days included."""
    times = np.array(history.times[: last + 1])
    places = np.flatnonzero((history.dies[: len(times)] == history.dies[last]) & ~np.isnan(times))[-_RECENT:]
    if len(places) < _FEWEST_FOR_RATE or places[-1] != last:
        return None
    days = float(times[last] - times[places[0]]) / _DAY_US
    return float(pressed[last] - pressed[places[0]]) / days if days > 0 else None


def _day(today: float, pieces: float | None, rate: float) -> str | None:
    if (
        pieces is None
        or pieces / rate > _LONGEST_DAYS
        or today > (date.max - date(1970, 1, 1)).days - _LONGEST_DAYS
    ):
        return None
    return (date(1970, 1, 1) + timedelta(today + pieces / rate)).isoformat()


def lives(history: History, series: Series) -> list[Life]:
    """Of each die whose batches have sizes, in the order of first use."""
    dies, found = history.dies[series.batches], []
    for die in dict.fromkeys(dies.tolist()):
        if (pressed := pieces_pressed(history, die)) is not None:
            bulk = split_strays(series.at(series.batches[dies == die]))[0]
            found.append(Life(die, _placed(bulk, pressed), int(pressed[-1]), *_mean_wear(bulk, pressed)))
    return found


def _mean_wear(bulk: Series, pressed: Array) -> tuple[float | None, tuple[float, float] | None]:
    recent = _placed(bulk.latest(DRIFT_WINDOW), pressed)
    if len(recent.batches) < _FEWEST_FOR_WEAR:
        return None, None
    jumps = [change for change in find_changes(recent).changes if change.kind != "ramp"]
    model = level_model(recent).with_changes([*jumps, Change("ramp", int(recent.batches[0]))])
    slope, error = model.estimate(1000 * model.slope_contrast)
    half = error * float(stdtrit(model.freedom, 0.975))
    return slope, (slope - half, slope + half)
