"""Refuse what could be read in two ways, once the characteristics are known."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
import pandas as pd

from pipeline.core.characteristics import BUILT_IN, UM, default_unit
from pipeline.core.columns import (
    Array,
    coded,
    group_ids,
    group_max,
    is_blank,
    is_text,
    look_up,
    map_text,
    refuse,
    texts,
)
from pipeline.core.messages import message
from pipeline.core.vocabulary import AMBIGUOUS

_LIKE_MILLIMETRES_BELOW = 0.2


def settle_names_and_units(
    readings: pd.DataFrame,
    units: Mapping[str, str],
    limits_um: Mapping[tuple[str, str], float] = MappingProxyType({}),
) -> None:
    """Apply the units of a gauge profile, then refuse ambiguous names and errors that may be in mm.

    `limits_um` has the greatest permitted size of each (part, characteristic), where that is known.
    """
    names = readings["name"].array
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

    _refuse_like_millimetres(readings, limits_um)


def _refuse_like_millimetres(readings: pd.DataFrame, limits_um: Mapping[tuple[str, str], float]) -> None:
    in_um = look_up(readings["characteristic"], lambda name: default_unit(name) == UM)
    rows = np.flatnonzero(is_blank(readings["unit"]) & in_um)
    if not len(rows):
        return
    files = readings["file_in_bundle"].to_numpy()[rows]
    columns, first = group_ids(files, *(readings[key].array[rows] for key in ("sheet", "part", "name")))
    parts, meanings = (texts(readings[key].array[rows[first]]) for key in ("part", "characteristic"))
    limit = np.array([limits_um.get(key, 0) for key in zip(parts, meanings, strict=True)])
    is_signed = np.array([BUILT_IN[name].signed for name in meanings])
    # A slope may be near 0 on any gear. No gear has a runout under a twentieth of what is permitted.
    bound = np.maximum(
        np.where(is_signed, 0, np.minimum(limit / 20, 1)), np.maximum(limit / 50, _LIKE_MILLIMETRES_BELOW)
    )
    sizes = np.abs(readings["value"].to_numpy()[rows])

    def count(chosen: Array) -> Array:
        return np.bincount(columns[chosen], minlength=len(first))

    small, large = count((sizes > 0) & (sizes < bound[columns])), count(sizes >= bound[columns])
    # One very bad gear must not turn the whole column into µm.
    # A part file may have such a name under [dimensions], in another unit.
    planned = {part for part, _ in limits_um}
    is_um = np.array([key in limits_um or key[0] not in planned for key in zip(parts, meanings, strict=True)])
    like_millimetres = (small > large) & (group_max(columns, sizes, len(first), 0) < np.maximum(2 * bound, 1))
    # A gauge that writes its other errors in µm, and this one to 0.1, has not switched to mm for it.
    others_in_um = np.isin(files[first], files[first][~is_signed & (limit > 0) & (large > 0) & (small == 0)])
    like_millimetres &= ~(is_signed & others_in_um & (count(np.abs(sizes - np.round(sizes, 1)) > 1e-9) == 0))
    # One cell typed in mm has more decimals than all the rest.
    is_fine = np.abs(sizes - np.round(sizes, 1)) > 1e-9
    is_stray = (
        is_fine
        & (sizes < _LIKE_MILLIMETRES_BELOW)
        & (~is_signed & (count(is_fine & (sizes >= bound[columns])) == 0))[columns]
    )
    doubted = (like_millimetres[columns] | is_stray) & is_um[columns]
    names, bounds = (
        readings["name"].array,
        dict(zip(rows[doubted].tolist(), bound[columns][doubted].tolist(), strict=True)),
    )
    refuse(
        readings,
        rows[doubted],
        lambda row: message("unit.ambiguous", name=names[row], below=round(bounds[row], 2)),
    )
