"""Is a characteristic stable, on a trend, or has it stepped?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import Message, Text, say, say_count
from pipeline.spc import DRIFT_WINDOW, FEWEST_BATCHES
from pipeline.spc.alarm import is_sure, is_sure_alone
from pipeline.spc.changes import Change, Model, Scatter, find_changes, level_model, needed_t
from pipeline.spc.forecast import Forecast, forecast
from pipeline.spc.series import Series
from pipeline.spc.strays import split_strays
from pipeline.spc.wandering import only_wanders

# The error of what is left of several ramps leaves out the doubt about where each began.
_CLEAR_SLOPE = 4.5
_CLEAR_STEP = 3.5


@dataclass(frozen=True)
class Event:
    """A step, or a trend that is still going on."""

    kind: Literal["step", "trend"]
    #: The first batch after the step, or the first of the trend since its last step.
    place: int
    #: The step, or the slope per batch, and its standard error.
    size: float
    error: float
    #: Picks it from the coefficients of the drift's model; None for a step at a change of die.
    contrast: Array | None = None
    #: Set where it began earlier: a "step" that is a ramp which has levelled off, or a trend that steps interrupt.
    began: int | None = None
    #: A step in the latest batch alone is unconfirmed, and may be no more than a stray gear.
    is_confirmed: bool = True
    moves_bulk: bool = True

    @property
    def start(self) -> int:
        return self.place if self.began is None else self.began


@dataclass
class Drift:
    #: The batches looked at, without their strays.
    series: Series
    reason: Text = ""
    #: In the order of time, a trend last.
    events: list[Event] = field(default_factory=list)
    model: Model | None = None
    forecast: Forecast | None = None
    strays: Series | None = None
    #: The latest batches of all dies, without their strays.
    bulk: Series | None = None
    #: The means move, but no more than slow random wandering explains.
    wanders: bool = False

    @property
    def borrows_scatter(self) -> bool:
        return bool(self.model and self.model.borrowed.freedom)

    def is_reset(self, step: Event) -> bool:
        """It goes against a trend, and takes the process back no further than to where that has been."""
        trend, model = self.events[-1], self.model
        if model is None or step.kind != "step" or trend.kind != "trend":
            return False
        if step.place <= trend.start or step.size * trend.size > 0:
            return False
        batches = self.series.batches
        places = batches[(batches >= trend.start) & (batches <= step.place)].tolist()
        back = [np.sign(step.size) * model.estimate(model.level_contrast(place))[0] for place in places]
        return bool(back[-1] < max(back[:-1]) + _CLEAR_STEP * math.sqrt(model.variance))

    def is_alarming(self, event: Event, among: int = 1) -> bool:
        """Worth an alert, if so many characteristics of the part each have their chance of a false one."""
        model, rising = self.model, event.size > 0
        if not event.moves_bulk or model is None:
            return event.moves_bulk
        if event.contrast is None:
            # A change of die is one place, which is looked at again with each of the die's first batches.
            return bool(abs(event.size) > needed_t(model.freedom, among * FEWEST_BATCHES) * event.error)
        if not event.is_confirmed:
            return is_sure_alone(model, event.size)
        own = [Change("step", event.place)]
        if event.began is not None or event.kind == "trend":
            sized = zip(model.changes, model.coefficients[1:], strict=True)
            own = [change for change, size in sized if change.kind == "ramp" and (size > 0) == rising]
        return is_sure(model, own, rising, among)

    @property
    def kind(self) -> str:
        return self.events[-1].kind if self.events else "not_assessable" if self.reason else "stable"

    @property
    def odd_batches(self) -> list[int]:
        return [change.place for change in self.model.changes if change.kind == "odd"] if self.model else []


def assess_drift(series: Series, dies: Array | None = None) -> Drift:
    """Only the bulk of the present die's batches counts. `dies` has a label for each place."""
    whole = series.latest(DRIFT_WINDOW)
    series, strays = split_strays(whole)
    labels = np.zeros(len(series.batches)) if dies is None else dies[series.batches]
    is_present = labels == labels[-1]
    current = series.at(series.batches[is_present])
    drift, count = Drift(current, strays=strays, bulk=series), len(current.batches)
    latest = whole.latest(1)
    others = (series.at(series.batches[labels == die]) for die in np.unique(labels[~is_present]))
    borrowed = _borrowed_scatter(others, current) if count < FEWEST_BATCHES else None
    if count < FEWEST_BATCHES and not borrowed:
        drift.reason = _too_few(count, bool(is_present.all()))
    elif not borrowed and not np.ptp(current.values):
        drift.reason = say("all values are equal; the gauge may be too coarse")
    else:
        model = _without_minority_step(find_changes(current, borrowed), latest)
        drift.wanders = not borrowed and only_wanders(model)
        if drift.wanders:
            model = model.with_changes([change for change in model.changes if change.kind == "odd"])
        drift.model, drift.events = model, _events(model)
        if drift.kind == "trend":
            drift.forecast = forecast(model, drift.events[-1].size > 0, strays)
    if first := int(is_present.argmax()):
        before = series.at(series.batches[:first][labels[:first] == labels[first - 1]])
        if step := _step_at_die_change(before, drift.model or level_model(current)):
            drift.events.insert(0, step)
    drift.events = [
        replace(event, is_confirmed=False, moves_bulk=_bulk_has_moved(latest, current, event.size))
        if event.kind == "step" and event.place == latest.batches[0]
        else event
        for event in drift.events
    ]
    return drift


def _borrowed_scatter(others: Iterable[Series], current: Series) -> Scatter | None:
    """Of the other dies' means about their own drift, for batches of the present die's size."""
    squares, freedom = 0.0, 0
    for other in (other for other in others if np.ptp(other.values)):
        fit = find_changes(other)
        for_size = other.within_variance * float(1 / np.median(current.sizes) - 1 / np.median(other.sizes))
        squares, freedom = squares + (fit.variance + max(for_size, 0)) * fit.freedom, freedom + fit.freedom
    # As much as the fewest batches of one die leave, with a change fitted.
    return Scatter(squares, freedom) if freedom >= FEWEST_BATCHES - 2 else None


def _bulk_has_moved(latest: Series, bulk: Series, step: float) -> bool:
    """Most gears of the latest batch, and at least two, are nearer the new level than the old."""
    moved = int(((latest.values - bulk.means[-1]) * np.sign(step) > -abs(step) / 2).sum())
    return moved > max(len(latest.values) / 2, 1)


def _without_minority_step(model: Model, latest: Series) -> Model:
    """A latest batch whose mean moved without most of its gears is an odd batch."""
    step = Change("step", int(latest.batches[0]))
    if step not in model.changes or len(latest.values) == 1:
        return model
    if _bulk_has_moved(latest, model.series, model.coefficients[1 + model.changes.index(step)]):
        return model
    return model.with_changes([Change("odd", c.place) if c == step else c for c in model.changes])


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
        last = int(max([since, *(step.place for step in events)]))
        return [
            *events,
            Event("trend", last, slope, error, model.slope_contrast, since if last > since else None),
        ]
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


def _too_few(count: int, is_one_die: bool) -> Message:
    if is_one_die:
        return say_count(
            "it takes {fewest} batches and there is {count}",
            "it takes {fewest} batches and there are {count}",
            count,
            fewest=FEWEST_BATCHES,
        )
    return say_count(
        "it takes {fewest} batches and there is {count} of the present die",
        "it takes {fewest} batches and there are {count} of the present die",
        count,
        fewest=FEWEST_BATCHES,
    )
