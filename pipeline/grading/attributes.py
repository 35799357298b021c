"""Visual checks and go gauges: a word, or a gauge's own verdict, becomes 0 for OK and 1 for NG."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.characteristics import DEFECTS
from pipeline.core.columns import Mark, is_blank, is_word, set_text, texts
from pipeline.core.messages import Message, message
from pipeline.grading.judge import by_limit
from pipeline.parts.plan import InspectionPlan

_SAID = {Mark.SAYS_OK: True, Mark.SAYS_FAIL: False}


def read_attributes(readings: pd.DataFrame, plans: Mapping[str, InspectionPlan]) -> None:
    if not any(plan.part.attributes for plan in plans.values()):
        return
    values, marks = readings["value"].to_numpy().copy(), readings["mark"].to_numpy().copy()
    is_of_gear = ~is_blank(readings["serial"]) & np.isin(marks, (Mark.READING, Mark.EXTRA, *_SAID))
    for rows, plan, limit in by_limit(readings, plans):
        if limit.characteristic in plan.part.attributes:
            rows = rows[is_of_gear[rows]]
            marks[rows[readings["is_ng"].to_numpy()[rows]]] = Mark.SAYS_FAIL
            cells = zip(
                texts(readings["refusal"].array[rows]),
                values[rows].tolist(),
                marks[rows].tolist(),
                strict=True,
            )
            found = [_attribute(*cell) for cell in cells]
            values[rows], marks[rows] = [value for value, _ in found], Mark.READING
            readings["refusal"] = set_text(readings["refusal"], rows, [why for _, why in found])
            readings["unit"] = set_text(readings["unit"], rows, DEFECTS)
    readings["value"], readings["mark"] = values, marks


def _attribute(refusal: Message | str, number: float, mark: int) -> tuple[float, Message | str]:
    """Its value and refusal. A number says nothing, as some gauges write 1 for good and others for bad."""
    if isinstance(refusal, Message) and is_word(refusal):
        cell, is_ok = refusal.get("cell"), vocabulary.attribute_is_ok(refusal.get("cell"))
        is_ok = is_ok and mark != Mark.SAYS_FAIL
    elif mark in _SAID and (not refusal or refusal == message("number.empty")):
        cell, is_ok = "", _SAID[Mark(mark)]
    elif refusal:
        # An NG that is refused for another fault must not be filled in by a later OK.
        return (1.0 if mark == Mark.SAYS_FAIL else np.nan), refusal
    else:
        cell, is_ok = f"{number:g}", None
    return (np.nan, message("attribute.unknown_word", cell=cell)) if is_ok is None else (float(not is_ok), "")
