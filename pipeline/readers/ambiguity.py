"""Refuse what could be read in two ways, once the characteristics are known."""

from collections.abc import Mapping
from types import MappingProxyType

import pandas as pd

from pipeline.core.characteristics import MM, UM, default_unit
from pipeline.core.columns import coded, group_ids, is_blank, is_text, look_up, map_text, refuse, texts
from pipeline.core.messages import message
from pipeline.core.vocabulary import AMBIGUOUS
from pipeline.readers.magnitudes import Columns, columns_of, like_micrometres, like_millimetres
from pipeline.readers.profile import GaugeProfile

#: By the code of a refusal for its unit, what turns the value into that of the other unit.
TO_OTHER_UNIT = {"unit.like_micrometres": 1e-3, "unit.ambiguous": 1e3}


def settle_names_and_units(
    readings: pd.DataFrame,
    profile: GaugeProfile,
    limits_um: Mapping[tuple[str, str], float] = MappingProxyType({}),
    lengths_um: Mapping[tuple[str, str], tuple[float, float]] = MappingProxyType({}),
) -> None:
    """Apply the units of a gauge profile, then refuse ambiguous names and values that may be in another unit.

    By (part, characteristic), `limits_um` has the greatest permitted size of each error, where that is known,
    and `lengths_um` the lower and upper limit of each other length.
    """
    names, units, is_bare = readings["name"].array, profile.units, is_blank(readings["unit"])
    ambiguous = is_text(readings["characteristic"], AMBIGUOUS)
    if ambiguous.any():
        refuse(
            readings,
            ambiguous,
            lambda row: message("name.ambiguous", name=names[row]),
        )
        readings["characteristic"] = map_text(
            readings["characteristic"], lambda c: "" if c == AMBIGUOUS else c
        )
        readings["optional"] = readings["optional"].to_numpy() & ~ambiguous
    if units:
        ids, first = group_ids(names, readings["characteristic"], readings["unit"])
        keys = zip(
            *(texts(readings[c].array[first]) for c in ("name", "characteristic", "unit")), strict=True
        )
        readings["unit"] = coded(
            ids, [unit or units.get(name) or units.get(ours, "") for name, ours, unit in keys]
        )

    is_error = look_up(readings["characteristic"], lambda name: default_unit(name) == UM)
    is_checked = is_bare & profile.check_units
    in_um = (is_error & is_blank(readings["unit"])) | (is_checked & is_text(readings["unit"], UM))
    if in_um.any():
        _refuse_like_millimetres(readings, columns_of(readings, in_um, limits_um, lengths_um))
    if (in_mm := is_checked & is_text(readings["unit"], MM)).any():
        columns = columns_of(readings, in_mm, limits_um, lengths_um)
        doubted = columns.rows[like_micrometres(columns)]
        refuse(readings, doubted, lambda row: message("unit.like_micrometres", name=names[row]))


def _refuse_like_millimetres(readings: pd.DataFrame, columns: Columns) -> None:
    names, is_doubted = readings["name"].array, like_millimetres(columns)
    rows, bounds = columns.rows[is_doubted], columns.bound[columns.ids[is_doubted]]
    below = dict(zip(rows.tolist(), bounds.tolist(), strict=True))
    refuse(readings, rows, lambda row: message("unit.ambiguous", name=names[row], below=round(below[row], 2)))
