"""Judge stored readings again, under another revision of their part."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.core.characteristics import SIZES
from pipeline.core.columns import READINGS, is_blank, is_text, refuse, rows_by_group
from pipeline.core.messages import Message, message
from pipeline.grading.judge import judge
from pipeline.grading.traces import against_design_flank
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.curves import TRACES, Curve


def rejudge(
    stored: pd.DataFrame,
    earlier: Mapping[int, Limit],
    plan: InspectionPlan,
    set_up_corrected: bool,
    curves: Sequence[tuple[int, int, Curve]] = (),
) -> tuple[pd.DataFrame, list[Message]]:
    """The readings as `plan` judges them; those it cannot judge come back refused.

    `earlier` gives, by `limit_id`, the limit that judged each reading last. `curves` are evaluated anew.
    """
    readings = stored[list(READINGS)].assign(
        value=against_design_flank(stored, curves, plan) if curves else stored["raw_value"]
    )
    index, limit_ids = pd.factorize(stored["limit_id"].to_numpy())
    for limit_id, rows in zip(limit_ids.tolist(), rows_by_group(index), strict=True):
        name, unit = stored["characteristic"].array[rows[0]], stored["unit"].array[rows[0]]
        now = plan.limits.get(name)
        old_set_up, new_set_up = earlier[limit_id].chosen_set_up, now.chosen_set_up if now else ""
        if now is None and name in SIZES:
            refuse(readings, rows, message("regrade.no_set_up", name=name))
        elif now and now.unit != unit:
            refuse(
                readings,
                rows,
                message("regrade.other_unit", name=name, stored=unit, unit=now.unit),
            )
        elif old_set_up != new_set_up and not set_up_corrected:
            refuse(
                readings,
                rows,
                message("regrade.other_set_up", name=name, old=old_set_up, new=new_set_up),
            )
    judged, warnings = judge(readings, {plan.name: plan})
    for kind in sorted({curve.kind for *_, curve in curves} & set(TRACES)):
        name = f"{kind}_crowning"
        if plan.limits[name].applies and not is_text(stored["characteristic"], name).any():
            warnings.append(message("curve.not_stored", part=plan.name, kind=kind))
    judged["verdict"] = np.where(is_blank(judged["refusal"]), judged["verdict"], stored["verdict"])
    return judged, warnings
