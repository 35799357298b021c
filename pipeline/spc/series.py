"""One value per gear, batch by batch."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pipeline.core.characteristics import STAGES, UNSIGNED_ERRORS, name_at_stage
from pipeline.core.columns import Array
from pipeline.core.messages import Text, say
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.spc import FEWEST_BATCHES

ECCENTRICITY = "eccentricity"
#: Gauges give single pitch as the greatest magnitude, so it is charted like the errors that have no sign.
BOUNDED_BY_ZERO = UNSIGNED_ERRORS | {"single_pitch", ECCENTRICITY}
RECORDED_CHANGES = ("die", "powder_lot", "furnace_run")
#: Who and what measured. These may differ from one characteristic to the next.
MEASURED_BY = ("gauge", "operator")
CHANGE_NAMES = {
    "die": say("die"),
    "powder_lot": say("powder lot"),
    "furnace_run": say("furnace run"),
    "gauge": say("gauge"),
    "operator": say("operator"),
}
COMPARED = ("cavity", "gauge")
#: The median distance between two normal values, in standard deviations.
MEDIAN_MOVE = 0.954
#: And that of one from its median.
MEDIAN_DISTANCE = 0.6745


@dataclass(frozen=True)
class Series:
    limit: Limit
    #: Per gear, in rising order: its batch's place in time.
    places: Array
    values: Array
    stage: str = ""
    #: How far a gear's least and greatest reading lie from its value, on average.
    reach: tuple[float, float] = (0.0, 0.0)

    @property
    def name(self) -> str:
        return self.limit.characteristic

    @property
    def title(self) -> str:
        return name_at_stage(self.name, self.stage)

    @property
    def set_up(self) -> str:
        return set_up_of(self.limit)

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return None if self.name in BOUNDED_BY_ZERO else self.limit.lower, self.limit.upper

    @cached_property
    def starts(self) -> Array:
        return _starts(self.places)

    @cached_property
    def batches(self) -> Array:
        """The places of the batches that have values."""
        return np.asarray(self.places[self.starts])

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.starts, append=len(self.places))

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        return np.minimum.reduceat(self.values, self.starts), np.maximum.reduceat(self.values, self.starts)

    @cached_property
    def means(self) -> Array:
        # Clipping keeps equal values exactly equal.
        return np.asarray(np.clip(np.add.reduceat(self.values, self.starts) / self.sizes, *self.extremes))

    @cached_property
    def ranges(self) -> Array:
        """NaN for a batch of one, like `deviations`."""
        return np.where(self.sizes > 1, self.extremes[1] - self.extremes[0], np.nan)

    @cached_property
    def deviations(self) -> Array:
        squares = np.add.reduceat((self.values - np.repeat(self.means, self.sizes)) ** 2, self.starts)
        return np.asarray(np.sqrt(squares / np.where(self.sizes > 1, self.sizes - 1, np.nan)))

    @cached_property
    def within_variance(self) -> float:
        """Pooled over the batches; 0 if each has one gear."""
        freedom = int((self.sizes - 1).sum())
        return float(np.nansum(self.deviations**2 * (self.sizes - 1)) / freedom) if freedom else 0.0

    @cached_property
    def usual_variance(self) -> float:
        """The pooled variance, unless a few wide batches make it: they must not hide their own shift."""
        middle = float(np.nanmedian(self.deviations)) ** 2 if self.within_variance else 0.0
        return min(self.within_variance, 3 * middle) or self.within_variance

    def medians_of(self, values: Array) -> Array:
        """Each batch's median of a figure that is given per gear."""
        ordered = np.concatenate([np.sort(own) for own in np.split(values, self.starts[1:])])
        middles = self.starts + np.array([self.sizes - 1, self.sizes]) // 2
        return np.asarray(ordered[middles].mean(axis=0))

    def count(self, chosen: Array) -> Array:
        """How many gears of each batch are chosen."""
        return np.asarray(np.add.reduceat(chosen.astype(np.int64), self.starts))

    def take(self, rows: Array | slice) -> "Series":
        # Itself where it can, as that has its figures worked out already.
        is_all = rows.all() if isinstance(rows, np.ndarray) and rows.dtype == bool else False
        return self if is_all else replace(self, places=self.places[rows], values=self.values[rows])

    def at(self, places: Array) -> "Series":
        return self.take(np.repeat(np.isin(self.batches, places), self.sizes))

    def latest(self, count: int) -> "Series":
        return self.between(self.batches[-count:][0])

    def between(self, start: float, end: float = np.inf) -> "Series":
        """The batches from place `start` up to, but not including, `end`."""
        first, last = np.append(self.starts, len(self.places))[np.searchsorted(self.batches, [start, end])]
        return self if last - first == len(self.places) else self.take(slice(first, last))


def _starts(numbers: Array) -> Array:
    """Where each run of equal numbers begins."""
    is_new = np.ones(len(numbers), dtype=bool)
    is_new[1:] = numbers[1:] != numbers[:-1]
    return np.flatnonzero(is_new)


def set_up_of(limit: Limit) -> str:
    """Values are comparable only where this is the same."""
    return limit.chosen_set_up or limit.unit


def series_of(limit: Limit, gears: Array, values: Array, place_of_gear: Array, stage: str = "") -> Series:
    """A gear counts once: by its worst reading of an error, and by the mean of anything else."""
    order = np.argsort(gears, kind="stable")
    gears, values, reach = gears[order], values[order], (0.0, 0.0)
    starts = _starts(gears)
    if limit.characteristic in BOUNDED_BY_ZERO:
        values = np.maximum.reduceat(np.abs(values), starts)
    elif len(starts) < len(values):
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        values = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        reach = (float((values - low).mean()), float((high - values).mean()))
    places = place_of_gear[gears[starts]]
    order = np.argsort(places, kind="stable")
    return Series(limit, places[order], values[order], stage, reach)


class PastAlert(NamedTuple):
    id: int
    characteristic: str
    stage: str
    kind: str
    rising: bool
    is_open: bool
    #: The places of its change, and of the latest batch when it was raised. They are below 0 before the history's
    #: first batch, and None for a batch that was voided.
    first: int | None
    seen: int | None


@dataclass
class History:
    """What is stored of one part, in the order of time."""

    plan: InspectionPlan
    batches: list[str]
    series: list[Series]
    #: For each of `RECORDED_CHANGES`, each batch's label; "" where none is recorded.
    recorded: dict[str, list[str]] = field(default_factory=dict)
    #: Per stage: each batch's judged gears, and those of them that failed.
    rejects: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)
    #: Per batch: the pieces made, and its first measurement in microseconds since 1970. None and NaN if unknown.
    pieces: list[int | None] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    #: By a series' title and one of `MEASURED_BY`: each batch's label.
    measured_by: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    #: By a series' title and one of `COMPARED`: the share of it that each cavity or gauge gave.
    sources: dict[tuple[str, str], dict[str, Series]] = field(default_factory=dict)
    alerts: list[PastAlert] = field(default_factory=list)

    @cached_property
    def watched(self) -> int:
        """How many characteristics share the part's chance of a false alert."""
        return max(sum(len(series.batches) >= FEWEST_BATCHES for series in self.series), 1)

    @property
    def stages(self) -> list[str]:
        """In the order of production."""
        found = dict.fromkeys(series.stage for series in self.series)
        # A stage of the plant's own is taken for an early one, unless the part ships at it.
        order = [stage for stage in (*STAGES, "") if stage != self.plan.part.final_stage] + [
            self.plan.part.final_stage
        ]
        return sorted(found, key=lambda stage: order.index(stage) if stage in order else -1)

    @cached_property
    def dies(self) -> Array:
        """Each batch's die. One that is not recorded is that of the batch before, or else of the first that is."""
        labels = self.recorded.get("die") or [""] * len(self.batches)
        return np.array(
            list(accumulate(labels, lambda old, new: new or old, initial=next(filter(None, labels), "")))[1:]
        )

    def changes_of(self, kind: str, title: str = "") -> list[tuple[int, str, str]]:
        """Place, old label and new label of each recorded change."""
        labels = self.measured_by.get((title, kind)) or self.recorded.get(kind) or []
        labelled = [(place, label) for place, label in enumerate(labels) if label]
        return [(place, old, new) for (_, old), (place, new) in pairwise(labelled) if old != new]
