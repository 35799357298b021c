"""Judge stored readings again, under another revision of their part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.characteristics import SIZES
from pipeline.columns import READINGS, is_blank, refuse, rows_by_group
from pipeline.grading.judge import judge
from pipeline.parts.limit import Limit
from pipeline.parts.sheet import InspectionSheet


def rejudge(
    held: pd.DataFrame, earlier: Mapping[int, InspectionSheet], sheet: InspectionSheet, set_up_corrected: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The readings as `sheet` judges them; those it cannot judge come back refused.

    `earlier` gives, by `limit_id`, the sheet that judged each reading last.
    """
    readings = held[list(READINGS)].assign(value=held["raw_value"])
    index, limit_ids = pd.factorize(held["limit_id"].to_numpy())
    for limit_id, rows in zip(limit_ids.tolist(), rows_by_group(index), strict=True):
        name, unit = held["characteristic"].array[rows[0]], held["unit"].array[rows[0]]
        before, now = earlier[limit_id].limits.get(name), sheet.limits.get(name)
        if now is None and name in SIZES:
            refuse(
                readings, rows, f"the new part file has no set-up for {name}; put [{name}] back and regrade"
            )
        elif now and now.unit != unit:
            refuse(
                readings,
                rows,
                f"{name} is stored in {unit}, but the new part file has {now.unit}; keep the unit",
            )
        elif _set_up(before) != _set_up(now) and not set_up_corrected:
            refuse(
                readings,
                rows,
                f"{name} was measured with another set-up ({_set_up(before)}) than the new part "
                f"file's ({_set_up(now)}); "
                "measure again, or regrade with --set-up-corrected if the old file misstated it",
            )
    judged, warnings = judge(readings, {sheet.name: sheet})
    judged["verdict"] = np.where(is_blank(judged["refusal"]), judged["verdict"], held["verdict"])
    return judged, warnings


def _set_up(limit: Limit | None) -> str:
    # A chord's height follows the gear, not the inspector's choice.
    return (
        limit.conversion.method.set_up
        if limit and limit.conversion and limit.characteristic != "chord"
        else ""
    )
