"""What a gauge file says about its part: names, dimensions, limits and the gear."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN, MM, MM_PER_UNIT, UM, default_unit
from pipeline.core.columns import Mark, group_ids, is_text, labels_in
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile
from pipeline.readers.text.limits import Limits

#: A limit on an error that has no unit and is smaller than this is in mm.
_LEAST_LIMIT_UM = 1.0


@dataclass
class Draft:
    part: str = ""
    gear: dict[str, float] = field(default_factory=dict)
    grades: dict[str, int] = field(default_factory=dict)
    #: Of each built-in characteristic that the file has, in our unit.
    limits: dict[str, Limits] = field(default_factory=dict)
    #: Limits and unit of each other one.
    dimensions: dict[str, tuple[Limits, str]] = field(default_factory=dict)
    ambiguous: list[str] = field(default_factory=list)

    @property
    def required(self) -> list[str]:
        """What the gauge's program judges."""
        limited = self.limits | {name: limits for name, (limits, _) in self.dimensions.items()}
        return [name for name, limits in limited.items() if limits != (None, None)]


def draft_of(file: GaugeFile) -> Draft:
    """Of the file's first part."""
    readings = file.readings
    draft = Draft(next(filter(None, labels_in(readings["part"])), ""))
    is_own = is_text(readings["part"], draft.part) & (readings["mark"].to_numpy() == Mark.READING)
    declared: dict[str, DeclaredSetup] = {}
    for setup in (setup for setup in file.declared if len(setup.rows) and is_own[setup.rows[0]]):
        if "normal_module" in setup.gear:
            draft.gear, draft.grades = setup.gear | setup.more, setup.grades
        declared.setdefault(readings["name"].array[setup.rows[0]], setup)
    rows = np.flatnonzero(is_own & ~np.isnan(readings["value"].to_numpy()))
    for row in rows[group_ids(readings["name"].array[rows])[1]].tolist():
        name, ours, unit = (readings[key].array[row] for key in ("name", "characteristic", "unit"))
        limits, unit = (
            (declared[name].limits, declared[name].unit or unit) if name in declared else ((None, None), unit)
        )
        if ours in BUILT_IN and draft.limits.get(ours, (None, None)) == (None, None):
            draft.limits[ours] = _in_our_unit(limits, unit, default_unit(ours))
        elif ours == vocabulary.AMBIGUOUS:
            draft.ambiguous.append(name)
        elif not ours and name and not vocabulary.note(name):
            draft.dimensions[name] = (limits, unit or MM)
    return draft


def _in_our_unit(limits: Limits, unit: str, ours: str) -> Limits:
    is_like_millimetres = ours == UM and max(abs(end or 0) for end in limits) < _LEAST_LIMIT_UM
    scale = MM_PER_UNIT.get(unit or (MM if is_like_millimetres else ours), 1) / MM_PER_UNIT[ours]
    lower, upper = (None if end is None else round(end * scale, 9) for end in limits)
    return lower, upper
