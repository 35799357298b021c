"""Control charts: Shewhart charts with Nelson's rules, EWMA, CUSUM and the p chart."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtr, ndtr

from pipeline.core.columns import Array
from pipeline.core.labels import by_english
from pipeline.core.messages import say
from pipeline.spc.baseline import D2_OF_PAIRS, Baseline
from pipeline.spc.constants import c4, d2, d3, for_sizes
from pipeline.spc.series import Series

#: Nelson's rules, in the order of their numbers.
RULE_NAMES = by_english(
    say("beyond limits"),
    say("9 on one side"),
    say("6 rising or falling"),
    say("14 alternating"),
    say("2 of 3 beyond 2 sigma"),
    say("4 of 5 beyond 1 sigma"),
    say("15 within 1 sigma"),
    say("8 beyond 1 sigma"),
)
NELSON_RULES = dict(enumerate(RULE_NAMES, 1))
BEYOND = NELSON_RULES[1]
_EWMA_WEIGHT = 0.2
_CUSUM_SLACK, _CUSUM_LIMIT = 0.5, 5.0


@dataclass(frozen=True)
class ControlChart:
    name: str
    #: Per point: its batch's place, and the chart's lines there.
    batches: Array
    values: Array
    centre: Array
    lower: Array
    upper: Array
    #: CUSUM only: the downward sum, as a negative number.
    low_values: Array | None = None
    #: Rule -> the points that break it.
    signals: dict[str, Array] = field(default_factory=dict)


def _chart(
    name: str,
    batches: Array,
    values: Array,
    centre: Array | float,
    half: Array | float,
    least: float = -np.inf,
) -> ControlChart:
    centre = np.broadcast_to(centre, values.shape)
    lower, upper = np.maximum(centre - half, least), centre + half
    return ControlChart(
        name, batches, values, centre, lower, upper, signals={BEYOND: (values < lower) | (values > upper)}
    )


def control_charts(series: Series, baseline: Baseline, rules: Iterable[int]) -> list[ControlChart]:
    """The chart of the means, that of the spread, EWMA and CUSUM; none without a sigma."""
    if not baseline.sigma:
        return []
    batches, means, sigmas = series.batches, series.means, baseline.sigma_of_means(series.sizes)
    scores = (means - baseline.centre) / sigmas
    location = _chart(
        "individuals" if baseline.chart == "individuals" else "xbar",
        batches,
        means,
        baseline.centre,
        3 * sigmas,
    )
    location.signals.clear()
    location.signals.update((NELSON_RULES[rule], nelson(rule, scores, means)) for rule in rules)
    smoothed, spread = ewma(means, baseline.centre, sigmas)
    high, low = cusum(scores)
    ends = np.full(len(means), _CUSUM_LIMIT)
    sums = ControlChart(
        "cusum", batches, high, ends * 0, -ends, ends, -low, {BEYOND: np.maximum(high, low) > ends}
    )
    return [
        location,
        *_spread_chart(series, baseline, sigmas),
        _chart("ewma", batches, smoothed, baseline.centre, 3 * spread),
        sums,
    ]


def _spread_chart(series: Series, baseline: Baseline, sigmas: Array) -> Iterator[ControlChart]:
    if baseline.chart == "individuals":
        moving = np.abs(np.diff(series.means, prepend=np.nan))
        yield _chart("mr", series.batches, moving, D2_OF_PAIRS * sigmas, 3 * d3(2) * sigmas, 0)
    elif baseline.within:
        by_range = baseline.chart == "xbar-r"
        mean = for_sizes(d2 if by_range else c4, series.sizes)
        scatter = for_sizes(d3, series.sizes) if by_range else np.sqrt(1 - mean**2)
        values = series.ranges if by_range else series.deviations
        yield _chart(
            "r" if by_range else "s",
            series.batches,
            values,
            mean * baseline.within,
            3 * scatter * baseline.within,
            0,
        )


def ewma(values: Array, start: float, sigmas: Array, weight: float = _EWMA_WEIGHT) -> tuple[Array, Array]:
    """The smoothed values, and the exact standard deviation of each."""
    level, variance, found = start, 0.0, []
    for value, sigma in zip(values.tolist(), sigmas.tolist(), strict=True):
        level, variance = (
            level + weight * (value - level),
            (weight * sigma) ** 2 + (1 - weight) ** 2 * variance,
        )
        found.append((level, variance**0.5))
    levels, spreads = np.array(found).T
    return levels, spreads


def cusum(scores: Array, slack: float = _CUSUM_SLACK) -> tuple[Array, Array]:
    """The upward and downward tabular sums, both positive."""
    high, low = (np.cumsum(sign * scores - slack) for sign in (1, -1))
    return high - np.minimum.accumulate(np.minimum(high, 0)), low - np.minimum.accumulate(np.minimum(low, 0))


def p_chart(judged: Array, failed: Array, share: float) -> ControlChart:
    """Exact binomial limits, each as rarely passed by chance as a 3 sigma limit of normal data."""
    batches = np.flatnonzero(judged)
    sizes, index = np.unique(judged[batches].astype(np.int64), return_inverse=True)
    tail = ndtr(-3)
    counts = np.array([np.searchsorted(bdtr(np.arange(n + 1), n, share), [tail, 1 - tail]) for n in sizes])
    # A baseline without failures does not show that there are none, so a lone one is never a signal.
    lower, upper = (np.maximum(counts, [0, 1]) / sizes[:, None])[index].T
    values = failed[batches] / judged[batches]
    signals = {BEYOND: (values < lower) | (values > upper)}
    return ControlChart("p", batches, values, np.full(len(values), share), lower, upper, signals=signals)


def nelson(rule: int, scores: Array, values: Array) -> Array:
    """The points that complete the rule's pattern."""

    def run(holds: Array, length: int, needed: int | None = None) -> Array:
        counts = np.convolve(holds, np.ones(length, dtype=int))[: len(holds)]
        return np.asarray(holds & (counts >= (needed or length)))

    def either_side(beyond: float, length: int, needed: int | None = None) -> Array:
        return np.asarray(run(scores > beyond, length, needed) | run(scores < -beyond, length, needed))

    moves = np.sign(np.diff(values, prepend=values[0]))
    patterns: dict[int, Callable[[], Array]] = {
        1: lambda: either_side(3, 1),
        2: lambda: either_side(0, 9),
        3: lambda: run(moves > 0, 5) | run(moves < 0, 5),
        4: lambda: run(moves * np.r_[0, moves[:-1]] < 0, 12),
        5: lambda: either_side(2, 3, 2),
        6: lambda: either_side(1, 5, 4),
        7: lambda: run(np.abs(scores) < 1, 15),
        8: lambda: run(np.abs(scores) > 1, 8) & ~either_side(1, 8),
    }
    return np.asarray(patterns[rule]())
