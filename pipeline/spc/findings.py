"""Drift in a sentence: what is moving, why, and how long until scrap."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.core.characteristics import MM, UM
from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.drift import Event
from pipeline.spc.forecast import Forecast
from pipeline.spc.series import BOUNDED_BY_ZERO, RECORDED_CHANGES, History, Series
from pipeline.spc.sinter import Sintering

_STALE_AFTER = 10


@dataclass(frozen=True)
class Finding:
    series: Series
    event: Event
    causes: list[str]
    coincides_with: list[str]
    forecast: Forecast | None
    sentence: str
    #: It is about the stage at which the part ships.
    ships: bool

    @property
    def is_improvement(self) -> bool:
        return self.series.name in BOUNDED_BY_ZERO and self.event.size < 0

    @property
    def urgency(self) -> tuple[float, ...]:
        """Sorts the nearest scrap first, then other trends, then the latest steps."""
        left = self.forecast.estimate if self.forecast else None
        return (
            self.is_improvement,
            not self.ships,
            math.inf if left is None else left,
            self.event.kind == "step",
            -self.event.place,
        )


def amount(size: float, unit: str) -> str:
    """
    >>> amount(-0.00041, "mm"), amount(247.8, "kg")
    ('0.41 µm', '248 kg')
    """
    size, unit = (abs(size) * 1000, UM) if unit == MM and abs(size) < 1 else (abs(size), unit)
    return f"{size:.0f} {unit}" if size >= 10 else f"{size:.2g} {unit}"


def findings_of(history: History, sintering: Sintering, name: str) -> Iterator[Finding]:
    series, drift = sintering.series[name], sintering.drifts[name]
    ships = series.stage == history.stages[-1] or not series.stage
    is_stale = len(history.batches) - series.batches[-1] > _STALE_AFTER
    for event in drift.events:
        clauses = [_movement(history, series, event)]
        causes, remark = sintering.cause(name, event)
        clauses += [f"fits {' and '.join(causes)}"] * bool(causes)
        coincidences = [] if event.kind == "trend" else list(_coincidences(history, event.place))
        clauses += [f"coincides with {' and '.join(coincidences)}, which is no proof"] * bool(coincidences)
        # The limits are those of the finished gear.
        forecast = drift.forecast if event.kind == "trend" and ships and not is_stale else None
        clauses += [_time_left(forecast)] if forecast else []
        clauses += [f"last measured at {history.batches[series.batches[-1]]}"] * bool(is_stale)
        yield Finding(
            series, event, causes, coincidences, forecast, "; ".join(filter(None, [*clauses, remark])), ships
        )


def _movement(history: History, series: Series, event: Event) -> str:
    size, batch, is_up = amount(event.size, series.limit.unit), history.batches[event.place], event.size > 0
    if event.kind == "trend":
        at_edge = len(series.batches) >= DRIFT_WINDOW and event.place == series.batches[-DRIFT_WINDOW]
        since = f"{batch} or before" if at_edge else batch
        return f"{series.title} {'rising' if is_up else 'falling'} {size} a batch since {since}"
    if event.began is not None:
        since = history.batches[event.began]
        return f"{series.title} {'rose' if is_up else 'fell'} {size} from {since} to {batch}, then stopped"
    so_far = ", so far in this one batch" * bool(event.place == series.batches[-1])
    return f"{series.title} stepped {'up' if is_up else 'down'} {size} at {batch}{so_far}"


def _coincidences(history: History, place: int) -> Iterator[str]:
    for kind in RECORDED_CHANGES:
        changes = history.changes_of(kind)
        near = [change for change in changes if abs(change[0] - place) <= 1]
        # What changes with nearly every batch coincides with anything.
        if near and len(changes) <= len(history.batches) / 3:
            at, old, new = min(near, key=lambda change: abs(change[0] - place))
            yield f"the change of {kind.replace('_', ' ')} from {old} to {new} at {history.batches[at]}"


def _time_left(forecast: Forecast) -> str:
    if forecast.low is None:
        return ""
    if forecast.high == 0:
        return f"gears are reaching the {forecast.limit} limit now"
    ending = "or more" if forecast.high is None else f"to {math.ceil(forecast.high)}"
    return f"{forecast.limit} limit in {math.floor(forecast.low)} {ending} batches"
