"""Rows with an empty part, batch or serial that seem to belong to a gear of the same file.

Such a row is refused in that gear's name, so that the gear cannot pass without it.
"""

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, Mark, group_ids, group_max, is_blank, refuse
from pipeline.core.messages import message


def attach_rows_missing_ids(readings: pd.DataFrame, is_table: bool) -> None:
    blank = {key: is_blank(readings[key]) for key in ("part", "batch", "serial")}
    mixed = [key for key, rows in blank.items() if rows.any() and not rows.all()]
    for key in ("part", "batch"):
        if key in mixed:
            others = [name for name in blank if name != key and (name == "serial" or name not in mixed)]
            ids, first = group_ids(*(readings[name] for name in others))
            owner = group_max(ids, np.where(blank[key], -1, np.arange(len(ids))), len(first), -1)[ids]
            orphans = blank[key] & ~blank["serial"] & (owner >= 0)
            refuse(readings, orphans, message("row.empty_in_gear", column=key))
            _take_over(readings, orphans, owner, (key,))
            if is_table:
                # People write a lot on its first row only. Its gears must not slip into another batch.
                above = np.maximum.accumulate(np.where(blank[key], -1, np.arange(len(readings))))
                sheets = readings["sheet"].array.codes
                below = blank[key] & ~orphans & (above >= 0) & (sheets == sheets[above])
                refuse(readings, below, message("row.empty_below", column=key))
                _take_over(readings, below, above, (key,))
                first_named = group_max(
                    sheets,
                    np.where(blank[key], -len(sheets), -np.arange(len(sheets))),
                    sheets.max() + 1,
                    -len(sheets),
                )
                leading = blank[key] & ~orphans & ~below & (-first_named[sheets] < len(sheets))
                refuse(readings, leading, message("row.empty_above", column=key))
                _take_over(readings, leading, -first_named[sheets], (key,))
    if "serial" in mixed:
        above = np.maximum.accumulate(np.where(blank["serial"], -1, np.arange(len(readings))))
        orphans = (
            blank["serial"]
            & (above >= 0)
            & (readings["piece"].to_numpy() == 0)
            & (readings["mark"].to_numpy() <= Mark.EXTRA)
        )
        for key in ("part", "batch"):
            codes = readings[key].array.codes
            orphans &= blank[key] | (codes == codes[above])
        # A characteristic that the gear above already has more likely opens another gear.
        owner = np.where(orphans, above, np.arange(len(readings)))
        ids, _ = group_ids(
            *(readings[key].array[owner] for key in blank), readings["name"], readings["flank"]
        )
        _take_over(readings, orphans & ~np.isin(ids, ids[~blank["serial"]]), above, (*blank, "stage"))


def _take_over(readings: pd.DataFrame, orphans: Array, owner: Array, keys: tuple[str, ...]) -> None:
    for key in keys:
        readings[key] = readings[key].array[np.where(orphans, owner, np.arange(len(readings)))]
