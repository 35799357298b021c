"""A sheet that was saved over its last one. Bad news that both have, without a time, may be of two gears."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.characteristics import DEFECTS
from pipeline.core.columns import (
    Array,
    group_ids,
    has_time_of_day,
    is_blank,
    is_text,
    join_columns,
    microseconds,
)
from pipeline.core.verdicts import Verdict
from pipeline.record.facts import Arrival, Facts


class Replaced(NamedTuple):
    #: Part and name of the batches of which the file has lost half of its good numbers.
    batches: set[tuple[str, str]]
    #: The rows of the stored readings that it had of them, that have no time of day and do not pass.
    bad_rows: Array


def replaced_sheets(facts: Facts, incoming: pd.DataFrame, arrival: Arrival, spared: Array) -> Replaced:
    """`spared` are the rows of stored readings that the file still has, although it no longer gives them."""
    had = facts.readings_in(arrival.file_id)
    if arrival.is_reread or not len(had) or not len(incoming):
        return Replaced(set(), had[:0])
    old = facts.readings.take(had)
    same, _ = group_ids(
        *(join_columns([old, incoming], name) for name in ("gear", "characteristic", "raw_value"))
    )
    is_gone = ~np.isin(same[: len(had)], same[len(had) :]) & ~np.isin(had, spared)
    is_bad = old["verdict"].to_numpy() > Verdict.PASS
    # An attribute is OK on nearly every sheet, and bad values go when they are corrected.
    is_number = is_blank(old["derived_from"]) & ~is_text(old["unit"], DEFECTS) & ~is_bad
    batches, first = group_ids(old["part"], old["batch"])
    before, gone = (
        np.bincount(batches[rows], minlength=len(first)) for rows in (is_number, is_number & is_gone)
    )
    is_replaced = (gone > 0) & (2 * gone >= before)
    is_bad &= ~has_time_of_day(microseconds(old["measured_at"]))
    names = {facts.gears[gear][:2] for gear in old["gear"].to_numpy()[first[is_replaced]].tolist()}
    return Replaced(names, had[is_bad & is_replaced[batches]])
