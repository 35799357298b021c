"""How many batches remain until gears reach a limit."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.columns import Array
from pipeline.spc.changes import Candidates, Model

CONFIDENCE = 0.9
_DRAWS = 2_000


@dataclass(frozen=True)
class Forecast:
    """Counted from the latest batch. None means that the data put no end to it."""

    estimate: float | None
    low: float | None
    high: float | None
    limit: str
    confidence: float
    #: When the batch mean itself, and so every second gear, would reach the limit.
    mean_estimate: float | None


def forecast(model: Model, rising: bool) -> Forecast | None:
    """Gears reach a limit when the mean comes within three standard deviations of one gear of it.

    The interval covers the doubt about level, slope, scatter, and the batch at which the ramp began.
    """
    series = model.series
    limit = series.bounds[rising]
    if limit is None:
        return None
    rng, sign = np.random.default_rng(0), 1 if rising else -1
    level, slope, variance = _draw(model, rng)
    freedom = max(int((series.sizes - 1).sum()), 1)
    within = series.within_variance * freedom / rng.chisquare(freedom, _DRAWS)
    of_one_gear = np.sqrt(np.maximum(variance + within * (1 - 1 / np.median(series.sizes)), within))

    def batches(room: Array) -> Array:
        speed = sign * slope
        return np.where(room <= 0, 0, np.where(speed > 0, room / np.where(speed > 0, speed, 1), np.inf))

    room = sign * (limit - level)
    tail = (1 - CONFIDENCE) / 2
    ends = np.quantile(
        batches(room - series.reach[rising] - 3 * of_one_gear), [0.5, tail, 1 - tail], method="nearest"
    )
    middle, low, high, mean = (
        round(float(n), 1) if n < np.inf else None for n in (*ends, np.median(batches(room)))
    )
    return Forecast(middle, low, high, "upper" if rising else "lower", CONFIDENCE, mean)


def _draw(model: Model, rng: np.random.Generator) -> Array:
    """The latest level, the slope and the variance of a batch mean, from their posterior."""
    others = model.without(max(n for n, change in enumerate(model.changes) if change.kind == "ramp"))
    candidates = Candidates(model.series.batches)
    odds = np.where(candidates.kinds == "ramp", others.odds(candidates), 0)
    drawn = []
    for change, count in zip(candidates.changes, rng.multinomial(_DRAWS, odds / odds.sum()), strict=True):
        if count:
            fit = others.with_changes([*others.changes, change])
            wider = fit.freedom / rng.chisquare(fit.freedom, count)
            picks = np.array([fit.level_contrast(int(fit.series.batches[-1])), fit.slope_contrast])
            noise = rng.multivariate_normal(
                [0, 0], picks @ fit.covariance @ picks.T, count, check_valid="ignore"
            )
            drawn.append(
                np.column_stack(
                    [picks @ fit.coefficients + noise * np.sqrt(wider)[:, None], fit.variance * wider]
                )
            )
    return np.concatenate(drawn).T
