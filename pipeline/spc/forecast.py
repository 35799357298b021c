"""How many batches remain until gears reach a limit."""

from dataclasses import dataclass

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import say
from pipeline.spc.changes import Candidates, Model
from pipeline.spc.series import Series

CONFIDENCE = 0.9
_DRAWS = 2_000
#: In standard deviations. A gear further out is an accident.
_LONGEST_TAIL = 15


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


def forecast(model: Model, rising: bool, strays: Series | None = None, decimals: int = 1) -> Forecast | None:
    """Gears reach a limit when the mean comes within three standard deviations of one gear of it.

    The interval covers the doubt about level, slope, scatter, and the batch at which the ramp began.
    Its near end also allows that the strays are the tail of the process.
    """
    series = model.series
    limit = series.bounds[rising]
    if limit is None:
        return None
    rng, sign = np.random.default_rng(0), 1 if rising else -1
    level, slope, variance = _draw(model, rng)
    freedom = max(int((series.sizes - 1).sum()), 1)
    within = series.within_variance * freedom / rng.chisquare(freedom, _DRAWS)
    of_one_gear = np.maximum(variance + within * (1 - 1 / np.median(series.sizes)), within)

    def batches(room: Array) -> Array:
        speed = sign * slope
        return np.where(room <= 0, 0, np.where(speed > 0, room / np.where(speed > 0, speed, 1), np.inf))

    def quantile(draws: Array, share: float) -> Array:
        return np.asarray(np.quantile(draws, share, axis=1, method="nearest"))

    room, tail = sign * (limit - level), (1 - CONFIDENCE) / 2
    of_bulk, with_tail = (
        batches(room - series.reach[rising] - 3 * np.sqrt(of_one_gear + more))
        for more in (0, _tail_variance(series, strays) if strays else 0)
    )
    ends = quantile(of_bulk, 0.5)[0], quantile(with_tail, tail).min(), quantile(of_bulk, 1 - tail).max()
    middle, low, high, mean = (
        round(float(n), decimals) if n < np.inf else None for n in (*ends, np.median(batches(room)[0]))
    )
    side = say("upper") if rising else say("lower")
    return Forecast(middle, low, high, str(side), CONFIDENCE, mean)


def _tail_variance(bulk: Series, strays: Series) -> float:
    """What the strays would add to the variance of a gear."""
    own = strays.at(bulk.batches)
    squares = (own.values - bulk.means[np.searchsorted(bulk.batches, own.places)]) ** 2
    return float(squares[squares < _LONGEST_TAIL**2 * bulk.within_variance].sum()) / len(bulk.values)


def _draw(model: Model, rng: np.random.Generator) -> Array:
    """The latest level, the slope and the variance of a batch mean, from their posterior.

    Each has a row for two beliefs: that a ramp is likeliest from the first batch, and that any start is as likely.
    """
    others = model.without(max(n for n, change in enumerate(model.changes) if change.kind == "ramp"))
    candidates = Candidates(model.series.batches)
    odds = np.where(candidates.kinds == "ramp", others.odds(candidates), 0)
    counts = np.array([rng.multinomial(_DRAWS, p / p.sum()) for p in (odds, odds / candidates.priors)])
    drawn: list[list[Array]] = [[], []]
    for n in np.flatnonzero(counts.any(axis=0)).tolist():
        fit, count = others.with_changes([*others.changes, candidates.changes[n]]), counts[:, n].max()
        wider = fit.freedom / rng.chisquare(fit.freedom, count)
        picks = np.array([fit.level_contrast(int(fit.series.batches[-1])), fit.slope_contrast])
        noise = rng.multivariate_normal([0, 0], picks @ fit.covariance @ picks.T, count, check_valid="ignore")
        rows = np.column_stack(
            [picks @ fit.coefficients + noise * np.sqrt(wider)[:, None], fit.variance * wider]
        )
        for belief, wanted in zip(drawn, counts[:, n], strict=True):
            belief.append(rows[:wanted])
    return np.array([np.concatenate(belief) for belief in drawn]).transpose(2, 0, 1)
