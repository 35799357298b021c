"""Compare what a file says about the gear with the part file, which is the authority."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from pipeline.characteristics import ERRORS, MM, MM_PER_UNIT, UM
from pipeline.columns import is_text, labels_in, refuse
from pipeline.geometry.dimensions import Balls, Span
from pipeline.parts.limit import Limit, band_text
from pipeline.parts.sheet import InspectionSheet
from pipeline.readers.gauge_file import Stated

# Headers round their figures.
_TOLERANCES = {"normal_module": 6e-4, "pressure_angle": 6e-3, "helix_angle": 6e-3, "ball_diameter": 6e-4}
_LIMIT_ROUNDING = {MM: 0.00051, UM: 0.051}
_ONLY_AFFECTS = {"ball_diameter": "balls", "span_teeth": "span"}


def check_stated(
    readings: pd.DataFrame, statements: Sequence[Stated], sheets: Mapping[str, InspectionSheet]
) -> list[str]:
    """Refuse the rows that depend on a differing value. Returns warnings."""
    warnings: list[str] = []
    for stated in statements:
        for part in labels_in(readings["part"].array[stated.rows]):
            if part in sheets:
                _refuse_other_gear(readings, stated, sheets[part])
                if limit := sheets[part].limits.get(readings["characteristic"].array[stated.rows[0]]):
                    warnings += _other_limits(stated, limit)
    return list(dict.fromkeys(warnings))


def _other_limits(stated: Stated, limit: Limit) -> Iterator[str]:
    scale = MM_PER_UNIT.get(stated.unit or limit.unit, 1) / MM_PER_UNIT.get(limit.unit, 1)
    lower, upper = (None if end is None else end * scale for end in stated.limits)
    if limit.characteristic in ERRORS and lower == 0:
        lower = None
    rounding = _LIMIT_ROUNDING.get(limit.unit, 1e-9)
    pairs = ((lower, limit.lower), (upper, limit.upper))
    if any(theirs is not None and (ours is None or abs(theirs - ours) > rounding) for theirs, ours in pairs):
        yield (
            f"the file's limits on {limit.characteristic} ({band_text('', lower, upper, limit.unit)}) differ "
            f"from the part file's ({limit}), which decide"
        )


def _refuse_other_gear(readings: pd.DataFrame, stated: Stated, sheet: InspectionSheet) -> None:
    for key, ours in _set_up(sheet).items():
        theirs = stated.gear.get(key, ours)
        if abs(theirs - ours) > _TOLERANCES.get(key, 0):
            rows = stated.rows
            if key in _ONLY_AFFECTS:
                rows = rows[is_text(readings["characteristic"].array[rows], _ONLY_AFFECTS[key])]
            shown = [str(bool(v)).lower() if key == "internal" else f"{v:g}" for v in (theirs, ours)]
            refuse(
                readings,
                rows,
                f"measured with {key.replace('_', ' ')} {shown[0]}, but the part file of {sheet.name} has "
                f"{shown[1]}; correct the measuring program or the part file",
            )


def _set_up(sheet: InspectionSheet) -> dict[str, float]:
    gear = sheet.gear
    values = {
        "normal_module": gear.normal_module,
        "teeth": gear.teeth,
        "pressure_angle": gear.pressure_angle,
        "helix_angle": abs(gear.helix_angle),
        "internal": gear.internal,
    }
    for name in _ONLY_AFFECTS.values():
        conversion = sheet.limits[name].conversion if name in sheet.limits else None
        if conversion and isinstance(conversion.method, Span):
            values["span_teeth"] = conversion.method.teeth
        elif conversion and isinstance(conversion.method, Balls):
            values["ball_diameter"] = conversion.method.diameter
    return values
