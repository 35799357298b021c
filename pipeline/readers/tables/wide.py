"""Readings from columns that are each a characteristic, or that are not understood."""

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Mark, coded, is_blank, join_text, look_up, set_text, where_text
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.verdicts import cells_say_fail
from pipeline.readers.text.values import add_values

#: How the name of a column without a heading starts.
NAMELESS = "column "


def title_of(column: Column) -> str:
    return column.name or f"{NAMELESS}{column.index + 1}"


def wide_readings(
    section: Section, rows: pd.DataFrame, columns: list[Column], profile: GaugeProfile
) -> pd.DataFrame:
    cells = join_text([section.cells(column) for column in columns])
    filled = look_up(cells, lambda cell: bool(vocabulary.tidy(cell))).reshape(len(columns), len(rows))
    # A misshapen row stays refused even where no reading of it is left.
    misshapen = (
        ~filled.any(axis=0) & (section.body.widths != len(section.columns)) & ~is_blank(rows["refusal"])
    )
    filled[0] |= misshapen
    unmeasured = ~filled.any(axis=0) & ~is_blank(rows["serial"]) & (not section.column("value"))
    filled[0] |= unmeasured
    row, which = np.nonzero(filled.T)
    readings = rows.take(row).reset_index(drop=True)
    readings["name"] = coded(which, [title_of(column) for column in columns])
    readings["characteristic"] = coded(which, [column.characteristic for column in columns])
    readings["detail"] = coded(which, [column.number for column in columns])
    sides = coded(which, [column.flank for column in columns])
    readings["flank"] = where_text(is_blank(sides), readings["flank"], sides)
    readings["optional"] = ~misshapen[row]
    cells, is_unknown = cells[which * len(rows) + row], is_blank(readings["characteristic"])
    is_extra = is_unknown & bool(section.column("value"))
    units = coded(which, [column.unit for column in columns])
    readings["unit"] = where_text(is_blank(units) & ~is_extra, readings["unit"], units)
    add_values(readings, cells, profile.decimal)
    readings["is_deviation"] = profile.deviations
    says_fail = is_unknown & cells_say_fail(readings["name"].array, cells, readings["value"].to_numpy())
    marks = np.select([unmeasured[row], says_fail, is_extra], [Mark.NO_VALUE, Mark.SAYS_FAIL, Mark.EXTRA])
    readings["mark"] = marks.astype(np.int8)
    readings["characteristic"] = set_text(
        readings["characteristic"], np.flatnonzero((misshapen | unmeasured)[row]), ""
    )
    return readings
