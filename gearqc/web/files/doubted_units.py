"""Taught units that may be wrong: too small, so that every gear would pass, or not those of stored files."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from pipeline.core import units
from pipeline.core.characteristics import MM, MM_PER_UNIT, UM
from pipeline.core.columns import is_text, texts
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import GradedFile
from pipeline.grading.judge import by_limit
from pipeline.readers.ambiguity import TO_OTHER_UNIT
from pipeline.release.batch import BatchKey

_USUAL_UNITS = (UM, MM, "inch")
#: No gear has an error under a twentieth of what is permitted.
_LEAST_SHARE = 1 / 20


class Cell(NamedTuple):
    sheet: str
    line: int
    name: str


def refused_for_unit(graded: GradedFile) -> set[Cell]:
    return {
        Cell(one.sheet, one.line, one.name) for one in graded.refusals if one.message.code in TO_OTHER_UNIT
    }


def cells_read(graded: GradedFile) -> list[Cell]:
    """One for each of its readings."""
    if (readings := graded.readings) is None:
        return []
    return list(map(Cell, texts(readings["sheet"]), readings["line"].tolist(), texts(readings["name"])))


def batches_newly_failed(before: GradedFile, after: GradedFile, names: set[str]) -> list[BatchKey]:
    """Those in which a value under one of these names did not fail, and does."""
    if not names or before.readings is None or after.readings is None:
        return []
    were_failing, are_failing = (
        one["verdict"].to_numpy() == Verdict.FAIL for one in (before.readings, after.readings)
    )
    sound = {cell for cell in compress(cells_read(before), ~were_failing) if cell.name in names}
    batches = zip(texts(after.readings["part"]), texts(after.readings["batch"]), strict=True)
    failing = compress(zip(cells_read(after), batches, strict=True), are_failing)
    return [batch for cell, batch in failing if cell in sound]


def like_millimetres(checked: GradedFile, taught: dict[str, str]) -> dict[str, str]:
    """By name, mm for those that are taught as µm, and that are refused when the units are checked."""
    names = {cell.name for cell in refused_for_unit(checked)}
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
