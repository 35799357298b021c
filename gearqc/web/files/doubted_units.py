"""Taught units that may be too small, so that every gear would pass."""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.core import units
from pipeline.core.characteristics import MM, MM_PER_UNIT, UM
from pipeline.core.columns import is_text
from pipeline.grading.files import GradedFile
from pipeline.grading.judge import by_limit

_USUAL_UNITS = (UM, MM, "inch")
#: No gear has an error under a twentieth of what is permitted.
_LEAST_SHARE = 1 / 20


def like_millimetres(checked: GradedFile, taught: dict[str, str]) -> dict[str, str]:
    """By name, mm for those that are taught as µm, and that are refused when the units are checked."""
    names = {one.name for one in checked.refusals if one.message.code == "unit.ambiguous"}
    return {name: MM for name in taught if name in names and taught[name] == UM}


def far_below_limit(graded: GradedFile, taught: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Each name with a unit in which its values would lie nearer to their limit."""
    if (readings := graded.readings) is None:
        return
    for rows, _, limit in by_limit(readings, graded.plans):
        # A size in too small a unit fails by its lower limit.
        if not limit.upper or limit.upper < 0 or (limit.lower or 0) > 0:
            continue
        for name, unit in taught.items():
            sizes = np.abs(readings["value"].to_numpy()[rows][is_text(readings["name"].array[rows], name)])
            share = float(np.median(sizes[sizes > 0])) / limit.upper if sizes.any() else 1
            is_far_below = share < _LEAST_SHARE and unit in MM_PER_UNIT
            if is_far_below and (nearest := _nearest_unit(share, unit)) != unit:
                yield name, nearest


def _nearest_unit(share: float, unit: str) -> str:
    """By ratio. `share` is that of the limit which the values take up in `unit`."""
    return min(
        (unit, *_USUAL_UNITS), key=lambda other: abs(math.log(share * (units.factor(other, unit) or 1)))
    )
