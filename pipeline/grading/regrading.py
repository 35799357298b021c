"""Judge stored readings again, under another revision of their part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.core.characteristics import SIZES
from pipeline.core.columns import READINGS, is_blank, refuse, rows_by_group
from pipeline.grading.judge import judge
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan


def rejudge(
    held: pd.DataFrame, earlier: Mapping[int, Limit], plan: InspectionPlan, set_up_corrected: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The readings as `sheet` judges them; those it cannot judge come back refused.

    `earlier` gives, by `limit_id`, the limit that judged each reading last.
    """
    readings = held[list(READINGS)].assign(value=held["raw_value"])
    index, limit_ids = pd.factorize(held["limit_id"].to_numpy())
    for limit_id, rows in zip(limit_ids.tolist(), rows_by_group(index), strict=True):
        name, unit = held["characteristic"].array[rows[0]], held["unit"].array[rows[0]]
        now = plan.limits.get(name)
        old_set_up, new_set_up = earlier[limit_id].chosen_set_up, now.chosen_set_up if now else ""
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
        elif old_set_up != new_set_up and not set_up_corrected:
            refuse(
                readings,
                rows,
                f"{name} was measured with another set-up ({old_set_up}) than the new part file's ({new_set_up}); "
                "measure again, or regrade with --set-up-corrected if the old file misstated it",
            )
    judged, warnings = judge(readings, {plan.name: plan})
    judged["verdict"] = np.where(is_blank(judged["refusal"]), judged["verdict"], held["verdict"])
    return judged, warnings
