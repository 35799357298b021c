"""How often drift is found, named and forecast rightly, on 40 batches of 5 with scatter between batches."""

import math
from collections import Counter

import numpy as np

from pipeline.parts.limit import Limit
from pipeline.spc.drift import Drift, assess_drift
from pipeline.spc.forecast import CONFIDENCE
from pipeline.spc.series import Series

BATCHES, GEARS, RUNS = 40, 5, 1000
PLACES = np.arange(BATCHES)


def simulate(rng: np.random.Generator, kind: str) -> tuple[Drift, float]:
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
    values = np.repeat(level + rng.normal(0, between, BATCHES), GEARS) + rng.normal(0, 1, BATCHES * GEARS)
    left = rng.uniform(5, 40)
    limit = Limit("size", "µm", -1000, shift + slope * left + 3 * math.hypot(between, 1))
    return assess_drift(Series(limit, np.repeat(PLACES, GEARS), values)), left


def rates(kind: str, runs: int, seed: int = 2026) -> dict[str, float]:
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for _ in range(runs):
        drift, left = simulate(rng, kind)
        counts["flagged"] += drift.kind != "stable"
        counts["named"] += drift.kind == {"stable": "stable", "step": "step"}.get(kind, "trend")
        if "ramp" in kind and (forecast := drift.forecast):
            counts["forecasts"] += 1
            counts["covered"] += (
                (forecast.low or 0) <= left <= (math.inf if forecast.high is None else forecast.high)
            )
    return {
        "flagged": counts["flagged"] / runs,
        "named": counts["named"] / runs,
        "covered": counts["covered"] / max(counts["forecasts"], 1),
    }


def main() -> None:
    print(f"stable: {rates('stable', RUNS)['flagged']:.1%} flagged (target at most 5 %)")
    for kind in ("step", "ramp throughout", "late ramp", "step, then late ramp"):
        found = rates(kind, RUNS)
        covered = f", {CONFIDENCE:.0%} interval covers {found['covered']:.1%}" if "ramp" in kind else ""
        print(
            f"{kind}: {found['flagged']:.1%} found (target 90), {found['named']:.1%} named rightly (target 75){covered}"
        )


if __name__ == "__main__":
    main()
