"""The dimensional change from one stage of production to the next."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import stdtrit

from pipeline.core.characteristics import ERRORS, THICKNESS_DEVIATION
from pipeline.spc.series import ECCENTRICITY, History, Series
from pipeline.spc.sinter import SIZES, responses


def stage_changes(history: History) -> Iterator[dict[str, Any]]:
    stages = [stage for stage in history.stages if stage]
    for name in dict.fromkeys(series.name for series in history.series):
        by_stage = {series.stage: series for series in history.series if series.name == name}
        for before, after in pairwise(by_stage[stage] for stage in stages if stage in by_stage):
            change, half, paired = difference(before, after)
            is_length = name not in (*ERRORS, THICKNESS_DEVIATION, ECCENTRICITY) and before.values.min() > 0
            # A ball does not shrink with the gear, so such a size changes by less than the scale.
            length = responses(before)[0] if name in SIZES else float(before.values.mean())
            yield {
                "characteristic": name,
                "from": before.stage,
                "to": after.stage,
                "unit": before.limit.unit,
                "change": change,
                "interval": None if half is None else [change - half, change + half],
                "percent": 100 * change / length if is_length else None,
                "paired_batches": paired,
            }


def difference(before: Series, after: Series, confidence: float = 0.95) -> tuple[float, float | None, int]:
    """Batch by batch where both have the same batches; with half its interval, and how many they share."""
    _, earlier, later = np.intersect1d(before.batches, after.batches, return_indices=True)
    if len(earlier) > 1:
        samples = [after.means[later] - before.means[earlier]]
    elif len(earlier):
        place = before.batches[earlier[0]]
        samples = [after.between(place, place + 1).values, -before.between(place, place + 1).values]
    else:
        samples = [after.means, -before.means]
    change, fewest = float(sum(sample.mean() for sample in samples)), min(map(len, samples))
    if fewest < 2:
        return change, None, len(earlier)
    error = math.sqrt(sum(sample.var(ddof=1) / len(sample) for sample in samples))
    return change, error * float(stdtrit(fewest - 1, (1 + confidence) / 2)), len(earlier)
