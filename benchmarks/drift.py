"""How often drift is found, named and forecast rightly, on simulated histories of 40 batches."""

import argparse
import math
from collections import Counter

import numpy as np

from pipeline.core.columns import Array
from pipeline.parts.limit import Limit
from pipeline.spc.drift import Drift, assess_drift
from pipeline.spc.series import Series

BATCHES, GEARS, RUNS, CHARACTERISTICS = 40, 5, 1000, 10
PLACES = np.arange(BATCHES)
KINDS = ("stable", "step", "ramp throughout", "late ramp", "step, then late ramp")
HARDER = ("strays", "heavy tails", "skewed", "coarse gauge", "unequal batches")
#: Run without drift only.
STABLE_ONLY = ("strays in the latest batch", "heavy tails of batches", "wandering")
_MEMORY = 0.7


def _batch_errors(rng: np.random.Generator, data: str) -> Array:
    """With a standard deviation of 1."""
    if data == "heavy tails of batches":
        return rng.standard_t(3, BATCHES) / math.sqrt(3)
    errors = rng.normal(0, 1, BATCHES)
    for n in PLACES[1:] if data == "wandering" else ():
        errors[n] = _MEMORY * errors[n - 1] + math.sqrt(1 - _MEMORY**2) * errors[n]
    return errors


def _gear_errors(rng: np.random.Generator, data: str, count: int) -> Array:
    """With a standard deviation of 1, strays aside. They lie 5 to 50 away, all on one side."""
    if data == "heavy tails":
        return rng.standard_t(3, count) / math.sqrt(3)
    if data == "skewed":
        return (rng.gamma(2, 1, count) - 2) / math.sqrt(2)
    errors = rng.normal(0, 1, count)
    if data.startswith("strays"):
        is_stray = (
            rng.random(count) < rng.uniform(0.01, 0.05)
            if data == "strays"
            else np.arange(count) >= count - rng.integers(1, 4)
        )
        errors += is_stray * rng.uniform(5, 50, count) * rng.choice([-1, 1])
    return errors


def simulate(rng: np.random.Generator, kind: str, data: str = "clean") -> tuple[Drift, float]:
    """Gears scatter by 1 and batches by 0.5 to 2. Also the true number of batches until gears reach the limit."""
    between = rng.uniform(0.5, 2)
    shift = 3 * math.sqrt(between**2 + 1 / GEARS)
    start = 0 if kind == "ramp throughout" else int(rng.integers(10, 26 if "ramp" in kind else 31))
    slope = shift / (BATCHES - 1 - start)
    level = {"stable": 0 * PLACES, "step": shift * (start <= PLACES)}.get(
        kind, slope * np.maximum(PLACES - start, 0)
    )
    if kind == "step, then late ramp":  # each twice as large, so that both can be seen
        level = 2 * level - 2 * shift * (PLACES < 7)
        shift, slope = 2 * shift, 2 * slope
    sizes = rng.integers(1, 21, BATCHES) if data == "unequal batches" else GEARS
    places = np.repeat(PLACES, 12 if data == "strays in the latest batch" else sizes)
    values = (level + between * _batch_errors(rng, data))[places] + _gear_errors(rng, data, len(places))
    if data == "coarse gauge":  # it reads in steps of twice the gears' scatter
        values = 2 * np.round(values / 2 + rng.uniform(-0.5, 0.5) * (kind == "stable"))
    left = rng.uniform(5, 40)
    limit = Limit("size", "µm", -1000, shift + slope * left + 3 * math.hypot(between, 1))
    return assess_drift(Series(limit, places, values)), left


def rates(kind: str, runs: int, seed: int = 2026, data: str = "clean") -> dict[str, float]:
    """`among_many` is the share that alerts as one of a part's `CHARACTERISTICS`."""
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for _ in range(runs):
        drift, left = simulate(rng, kind, data)
        counts["flagged"] += drift.kind != "stable"
        counts["named"] += drift.kind == {"stable": "stable", "step": "step"}.get(kind, "trend")
        counts["among_many"] += _alerts_among_many(drift)
        if "ramp" in kind and (forecast := drift.forecast):
            counts["forecasts"] += 1
            counts["covered"] += (
                (forecast.low or 0) <= left <= (math.inf if forecast.high is None else forecast.high)
            )
    shares = {key: counts[key] / runs for key in ("flagged", "named", "among_many")}
    return shares | {"covered": counts["covered"] / max(counts["forecasts"], 1)}


def _alerts_among_many(drift: Drift) -> bool:
    return any(drift.is_alarming(event, CHARACTERISTICS) for event in drift.events)


def rates_per_part(parts: int, seed: int = 2026) -> tuple[float, float]:
    """The shares of stable parts with a finding and with an alert. Their characteristics are independent."""
    rng, found, alerted = np.random.default_rng(seed), 0, 0
    for _ in range(parts):
        drifts = [simulate(rng, "stable")[0] for _ in range(CHARACTERISTICS)]
        found += any(drift.events for drift in drifts)
        alerted += any(map(_alerts_among_many, drifts))
    return found / parts, alerted / parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=RUNS, help="for clean data; harder rows get half as many")
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    half = max(options.runs // 2, 1)
    rows = [("clean", kind) for kind in KINDS]
    rows += [(data, kind) for data in HARDER for kind in ("stable", "step", "late ramp")]
    print(
        "Targets: at most 2 % of stable histories flagged with strays or heavy tails; at least 87 % covered."
    )
    print(f"data | history | flagged | named rightly | covered | alerts as one of {CHARACTERISTICS}")
    for data, kind in rows + [(data, "stable") for data in STABLE_ONLY]:
        found = rates(kind, options.runs if data == "clean" else half, options.seed, data)
        covered = f"{found['covered']:.1%}" if "ramp" in kind else ""
        print(
            f"{data} | {kind} | {found['flagged']:.1%} | {found['named']:.1%} | {covered} | {found['among_many']:.1%}",
            flush=True,
        )
    with_finding, with_alert = rates_per_part(max(half // 2, 1), options.seed)
    print(
        f"stable parts of {CHARACTERISTICS}: {with_finding:.1%} with a finding, {with_alert:.1%} with an alert"
    )


if __name__ == "__main__":
    main()
