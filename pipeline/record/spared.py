"""Rows that a file still has and that are refused today. Their stored readings stay, and the refusals are dropped."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array, texts
from pipeline.grading.remarks import Kind, Remark
from pipeline.readers.ambiguity import TO_OTHER_UNIT
from pipeline.record.facts import Facts


class Spared(NamedTuple):
    #: Of the stored readings.
    rows: Array
    remarks: set[Remark]


def read_before(facts: Facts, had: Array, remarks: list[Remark]) -> Spared:
    """The same bytes gave these readings before. A changed or missing part file does not make them refusals."""
    rows = facts.readings.take(had)
    lines = list(zip(texts(rows["sheet"]), rows["line"].tolist(), strict=True))
    # A refusal without a characteristic is about its whole line.
    cells = {*zip(lines, texts(rows["characteristic"]), strict=True), *((line, "") for line in lines)}
    spared = {r for r in remarks if r.kind == Kind.ROW and ((r.sheet, r.line), r.characteristic) in cells}
    spared_lines = {(remark.sheet, remark.line) for remark in spared}
    return Spared(had[np.array([line in spared_lines for line in lines], dtype=bool)], spared)


def in_former_unit(facts: Facts, had: Array, remarks: list[Remark]) -> Spared:
    """A growing file still has its rows from before the gauge changed its unit. They are stored in that unit."""
    doubted = [r for r in remarks if r.message.code in TO_OTHER_UNIT and r.value is not None]
    if not doubted or not len(had):
        return Spared(had[:0], set())
    rows, keys = facts.readings.take(had), ("sheet", "part", "batch", "serial", "characteristic")
    stored = defaultdict(list)
    for row, *cell in zip(had.tolist(), *(texts(rows[key]) for key in keys), strict=True):
        stored[tuple(cell)].append(row)
    values, spared = facts.column("raw_value"), {}
    for remark in doubted:
        former = (remark.value or 0) * TO_OTHER_UNIT[remark.message.code]
        alike = stored[tuple(getattr(remark, key) for key in keys)]
        if (row := next((row for row in alike if math.isclose(values[row], former)), None)) is not None:
            alike.remove(row)
            spared[remark] = row
    return Spared(np.array(list(spared.values()), dtype=had.dtype), set(spared))
