"""Capability indices with their 95 % intervals."""

import math
from dataclasses import dataclass, field

from scipy.special import chdtri, gammaincinv

from pipeline.core.messages import Message, Text, compose, joined, say
from pipeline.spc.baseline import Baseline
from pipeline.spc.series import BOUNDED_BY_ZERO, Series

_FEWEST_GEARS = 5
ROUGH_BELOW = 30
_Z_95 = 1.959964


@dataclass
class Capability:
    cp: float | None = None
    cpk: float | None = None
    pp: float | None = None
    ppk: float | None = None
    cp_interval: list[float] | None = None
    cpk_interval: list[float] | None = None
    ppk_method: str | None = None
    cautions: list[Message] = field(default_factory=list)

    @property
    def summary(self) -> Text:
        said = []
        for name, index, interval in (
            ("Cp", self.cp, self.cp_interval),
            ("Cpk", self.cpk, self.cpk_interval),
            ("Pp", self.pp, None),
            ("Ppk", self.ppk, None),
        ):
            if index is not None and interval:
                doubt = say("({low:.2f} to {high:.2f})", low=interval[0], high=interval[1])
                said.append(compose("{} {:.2f} {}", name, index, doubt))
            elif index is not None:
                said.append(compose("{} {:.2f}", name, index))
        return joined("; ", filter(None, [joined(", ", said), *self.cautions]))


def capability(series: Series, baseline: Baseline) -> Capability:
    """Cp by chi-square and Cpk by Bissell's approximation. Cp and Pp need two limits."""
    lower, upper = series.bounds
    rooms = [
        room
        for room in (
            None if lower is None else baseline.centre - lower,
            None if upper is None else upper - baseline.centre,
        )
        if room is not None
    ]
    if not rooms:
        return Capability(cautions=[say("no capability without a limit")])
    if baseline.gears < _FEWEST_GEARS:
        return Capability(
            cautions=[say("no capability from fewer than {fewest} gears", fewest=_FEWEST_GEARS)]
        )
    if not baseline.overall:
        return Capability(
            cautions=[say("no capability, as all values are equal; the gauge may be too coarse")]
        )
    found = Capability(ppk=min(rooms) / (3 * baseline.overall), ppk_method="normal")
    if len(rooms) == 2:
        found.pp = sum(rooms) / (6 * baseline.overall)
    if baseline.sigma:
        # Gears of one batch repeat its offset, so they count for less.
        alike = (baseline.between / baseline.sigma) ** 2
        count = max(baseline.gears / (1 + (baseline.gears / baseline.batches - 1) * alike**2), 2)
        found.cpk = min(rooms) / (3 * baseline.sigma)
        half = _Z_95 * math.sqrt(1 / (9 * count) + found.cpk**2 / (2 * (count - 1)))
        found.cpk_interval = [found.cpk - half, found.cpk + half]
        if len(rooms) == 2:
            found.cp = sum(rooms) / (6 * baseline.sigma)
            found.cp_interval = [
                found.cp * math.sqrt(chdtri(count - 1, tail) / (count - 1)) for tail in (0.975, 0.025)
            ]
    if baseline.gears < ROUGH_BELOW:
        found.cautions.append(say("only {gears} gears, so the indices are rough", gears=baseline.gears))
    if not _looks_normal(baseline):
        if series.name in BOUNDED_BY_ZERO and upper is not None and baseline.skewness > 0.1:
            found.ppk, found.ppk_method = _percentile_ppk(baseline, upper), "percentile"
            found.cautions.append(
                say(
                    "the values are skewed, not normal: Cpk is too high; rely on Ppk, which is from percentiles"
                )
            )
        else:
            found.cautions.append(
                say("the values are not normal, so the indices do not predict the share of rejects")
            )
    return found


def _looks_normal(baseline: Baseline) -> bool:
    """A departure must be both significant and large: a million readings fail any test."""
    count = baseline.gears
    is_skewed = abs(baseline.skewness) > max(0.3, 2.33 * math.sqrt(6 / (count + 6)))
    return not is_skewed and abs(baseline.excess_kurtosis) <= max(1.0, 3.5 * math.sqrt(24 / count))


def _percentile_ppk(baseline: Baseline, upper: float) -> float:
    """(U − X50) / (X99.865 − X50), from the gamma distribution with the same first three moments."""
    shape = 4 / baseline.skewness**2
    median, top = (
        baseline.centre + baseline.overall * (gammaincinv(shape, share) - shape) / math.sqrt(shape)
        for share in (0.5, 0.99865)
    )
    return float((upper - median) / (top - median))
