"""Is a characteristic stable, on a trend, or has it stepped?"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pipeline.core.columns import Array
from pipeline.spc import DRIFT_WINDOW, FEWEST_BATCHES
from pipeline.spc.changes import Model, find_changes, level_model
from pipeline.spc.forecast import Forecast, forecast
from pipeline.spc.series import Series

# The error of what is left of several ramps leaves out the doubt about where each began.
_CLEAR_SLOPE = 4.5
_CLEAR_STEP = 3.5


@dataclass(frozen=True)
class Event:
    """A step, or a trend that is still going on."""

    kind: Literal["step", "trend"]
    #: The first batch after the step, or the first of the trend.
    place: int
    #: The step, or the slope per batch, and its standard error.
    size: float
    error: float
    #: Picks it from the coefficients of the drift's model; None for a step at a change of die.
    contrast: Array | None = None
    #: Set where the "step" is a ramp that began here and has since levelled off.
    began: int | None = None


@dataclass
class Drift:
    #: The batches looked at.
    series: Series
    reason: str = ""
    #: In the order of time, a trend last.
    events: list[Event] = field(default_factory=list)
    model: Model | None = None
    forecast: Forecast | None = None

    @property
    def kind(self) -> str:
        return self.events[-1].kind if self.events else "not_assessable" if self.reason else "stable"

    @property
    def odd_batches(self) -> list[int]:
        return [change.place for change in self.model.changes if change.kind == "odd"] if self.model else []


def assess_drift(series: Series, dies: Array | None = None) -> Drift:
    """Only the present die's batches count. `dies` has a label for each place."""
    series = series.between(series.batches[-DRIFT_WINDOW:][0])
    labels = np.zeros(len(series.batches)) if dies is None else dies[series.batches]
    is_present = labels == labels[-1]
    current = series.at(series.batches[is_present])
    drift = Drift(current)
    if (count := len(current.batches)) < FEWEST_BATCHES:
        drift.reason = f"it takes {FEWEST_BATCHES} batches and there {'is' if count == 1 else 'are'} {count}"
        drift.reason += " of the present die" * (not is_present.all())
    elif not np.ptp(current.values):
        drift.reason = "all values are equal; the gauge may be too coarse"
    else:
        drift.model = find_changes(current)
        drift.events = _events(drift.model)
        if drift.kind == "trend":
            drift.forecast = forecast(drift.model, drift.events[-1].size > 0)
    if first := int(is_present.argmax()):
        before = series.at(series.batches[:first][labels[:first] == labels[first - 1]])
        if step := _step_at_die_change(before, drift.model or level_model(current)):
            drift.events.insert(0, step)
    return drift


def _events(model: Model) -> list[Event]:
    picks = np.eye(len(model.changes) + 1)[1:]
    events = [
        Event("step", change.place, *model.estimate(pick), pick)
        for change, pick in zip(model.changes, picks, strict=True)
        if change.kind == "step"
    ]
    ramps = [change.place for change in model.changes if change.kind == "ramp"]
    if not ramps:
        return events
    slope, error = model.estimate(model.slope_contrast)
    batches = model.series.batches
    if len(ramps) == 1 or abs(slope) >= _CLEAR_SLOPE * error:
        since = ramps[-1] if ramps[-1] == batches[0] else int(batches[batches > ramps[-1]][0])
        return [*events, Event("trend", since, slope, error, model.slope_contrast)]
    # A ramp that has levelled off has moved the process as a step would.
    moved = (model.level_contrast(ramps[-1]) - model.level_contrast(ramps[0])) * model.slope_contrast
    return sorted(
        [*events, Event("step", ramps[-1], *model.estimate(moved), moved, ramps[0])],
        key=lambda event: event.place,
    )


def _step_at_die_change(before: Series, after: Model) -> Event | None:
    """None if the new die only takes the process back to where the old one began."""
    if len(before.batches) < FEWEST_BATCHES:
        return None
    old, first = find_changes(before), int(after.series.batches[0])
    level, error = after.estimate(after.level_contrast(first))
    error = max(error, math.sqrt(old.variance / len(after.series.batches)))
    ends = [old.estimate(old.level_contrast(int(place))) for place in before.batches[[0, -1]]]
    steps = [(level - end, math.hypot(error, end_error)) for end, end_error in ends]
    return (
        Event("step", first, *steps[1])
        if all(abs(size) > _CLEAR_STEP * doubt for size, doubt in steps)
        else None
    )
