"""What a gauge file says about its part: names, dimensions, limits and the gear."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN, MM, MM_PER_UNIT, UM, UNSIGNED_ERRORS, default_unit
from pipeline.core.columns import Array, Mark, group_ids, is_text, labels_in, rows_by_group
from pipeline.core.errors import about, as_typed
from pipeline.core.messages import Message, say
from pipeline.core.units import factor, is_known
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile
from pipeline.readers.text.limits import Limits
from pipeline.readers.text.numbers import looks_like_error_code

#: A limit on an error that has no unit and is smaller than this is in mm.
_LEAST_LIMIT_UM = 1.0
#: Values this many widths of their band outside it, all of them, were hardly made to that band.
_WIDTHS_OUTSIDE = 10
#: Of its nominal. A wider band may have its tolerance in µm and its nominal in mm.
_WIDEST_SHARE = 0.5
_NO_LIMITS = (None, None)
_SEVERAL = say(
    "the file gives it several limits ({bands:or}), and the first was taken; check it against the drawing"
)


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
    #: Each about a characteristic whose limit or unit is doubtful, or impossible and therefore left out.
    warnings: list[Message] = field(default_factory=list)

    @property
    def required(self) -> list[str]:
        """What the gauge's program judges."""
        limited = self.limits | {name: limits for name, (limits, _) in self.dimensions.items()}
        return [name for name, limits in limited.items() if limits != _NO_LIMITS]


def draft_of(file: GaugeFile, units: Mapping[str, str]) -> Draft:
    """Of the file's first part. `units` are those of its gauge profile."""
    readings = file.readings
    draft = Draft(next(filter(None, labels_in(readings["part"])), ""))
    is_own = is_text(readings["part"], draft.part) & (readings["mark"].to_numpy() == Mark.READING)
    declared: dict[str, list[DeclaredSetup]] = {}
    for setup in (setup for setup in file.declared if len(setup.rows) and is_own[setup.rows[0]]):
        if "normal_module" in setup.gear:
            draft.gear, draft.grades = setup.gear | setup.more, setup.grades
        else:
            declared.setdefault(readings["name"].array[setup.rows[0]], []).append(setup)
    values = readings["value"].to_numpy()
    rows = np.flatnonzero(is_own & ~np.isnan(values))
    for own in (rows[group] for group in rows_by_group(group_ids(readings["name"].array[rows])[0])):
        name, ours, unit = (readings[key].array[own[0]] for key in ("name", "characteristic", "unit"))
        if ours == vocabulary.AMBIGUOUS:
            draft.ambiguous.append(name)
        elif ours in BUILT_IN or (not ours and name and not vocabulary.note(name)):
            unit = unit or units.get(name) or units.get(ours, "")
            whole = values[own][~readings["is_deviation"].to_numpy()[own]]
            doubts = _add(draft, name, ours, unit, declared.get(name) or [DeclaredSetup(own)], whole)
            draft.warnings += [about(name, doubt) for doubt in doubts]
    return draft


def _add(
    draft: Draft, name: str, ours: str, unit: str, setups: list[DeclaredSetup], values: Array
) -> list[Message]:
    """Returns the doubts."""
    limits, own_unit = setups[0].limits, setups[0].unit or unit
    if _is_impossible(limits, ours, values):
        impossible = say(
            "the file's limit ({band}) is impossible, so it was left out; enter the drawing's",
            band=_band(limits),
        )
        limits, doubts = _NO_LIMITS, [impossible]
    else:
        doubts = list(_doubts(setups, values * (factor(unit or own_unit, own_unit) or 1)))
    if not ours:
        if vocabulary.is_not_in_mm(name) and own_unit in ("", MM):
            own_unit = next((word for word in name.split() if len(word) > 1 and is_known(word)), "")
            doubts += [] if own_unit else [say("it is hardly measured in mm; enter its unit")]
        else:
            own_unit = own_unit or MM
        draft.dimensions[name] = (limits, own_unit)
        return doubts
    largest = max(abs(end or 0) for end in limits)
    if default_unit(ours) == UM and not own_unit and 0 < largest < _LEAST_LIMIT_UM:
        own_unit = MM
        doubts.append(say("its limit has no unit, and was taken to be in mm; check that"))
    scale = MM_PER_UNIT.get(own_unit or default_unit(ours), 1) / MM_PER_UNIT[default_unit(ours)]
    lower, upper = (None if end is None else round(end * scale, 9) for end in limits)
    if draft.limits.get(ours, _NO_LIMITS) == _NO_LIMITS:
        draft.limits[ours] = (lower, upper)
    elif (lower, upper) not in (_NO_LIMITS, draft.limits[ours]):
        doubts.append(_SEVERAL.with_values(bands=[_band(draft.limits[ours]), _band((lower, upper))]))
    return doubts


def _is_impossible(limits: Limits, ours: str, values: Array) -> bool:
    lower, upper = limits
    if looks_like_error_code(np.array([lower or 0, upper or 0])).any():
        return True
    if upper is None:
        return False
    if lower is not None and lower > upper:
        return True
    is_zone = ours in UNSIGNED_ERRORS or (lower is None and bool((values >= 0).all()))
    return is_zone and upper <= 0


def _doubts(setups: list[DeclaredSetup], values: Array) -> Iterator[Message]:
    lower, upper = limits = setups[0].limits
    if (other := setups[0].other_lower) is not None and lower is not None:
        yield say(
            "the sign of its lower tolerance is in doubt: the lower limit is {lower} or {other}; check the drawing",
            lower=as_typed(lower, 10),
            other=as_typed(other, 10),
        )
    nominal = setups[0].more.get("nominal", 0)
    if lower is not None and upper is not None and 0 < nominal * _WIDEST_SHARE < upper - lower:
        yield say(
            "its tolerance is very large for its nominal, and may be in another unit ({band}); check the drawing",
            band=_band(limits),
        )
    if len(bands := dict.fromkeys(_band(setup.limits) for setup in setups)) > 1:
        yield _SEVERAL.with_values(bands=list(bands)[:5])
    elif limits != _NO_LIMITS and len(values):
        low, high = -np.inf if lower is None else lower, np.inf if upper is None else upper
        slack = _WIDTHS_OUTSIDE * (abs(lower or upper or 0) if None in limits else high - low)
        if ((values < low - slack) | (values > high + slack)).all():
            yield say(
                "every value lies far outside the file's limit ({band}); check it against the drawing",
                band=_band(limits),
            )


def _band(limits: Limits) -> str:
    lower, upper = ("" if end is None else as_typed(end, 10) for end in limits)
    return f"{lower} … {upper}" if lower and upper else f"≥ {lower}" if lower else f"≤ {upper}"
