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
from pipeline.readers.profile import GaugeProfile

_LIKE_MILLIMETRES_BELOW = 0.2
#: Of its tolerance, what a length or its deviation takes up at least in most gears.
_LEAST_SHARE = 1 / 100


def settle_names_and_units(
    readings: pd.DataFrame,
    profile: GaugeProfile,
    limits_um: Mapping[tuple[str, str], float] = MappingProxyType({}),
    widths_um: Mapping[tuple[str, str], float] = MappingProxyType({}),
) -> None:
    """Apply the units of a gauge profile, then refuse ambiguous names and values that may be in mm.

    By (part, characteristic), `limits_um` has the greatest permitted size of each error, where that is known,
    and `widths_um` the tolerance of each other length.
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
    is_taught = is_bare & is_text(readings["unit"], UM) & profile.check_units
    _refuse_like_millimetres(readings, is_error & (is_blank(readings["unit"]) | is_taught), limits_um)
    _refuse_far_below_tolerance(readings, is_taught, widths_um)


def _refuse_far_below_tolerance(
    readings: pd.DataFrame, is_checked: Array, widths_um: Mapping[tuple[str, str], float]
) -> None:
    """Taken for µm, a column in mm uses a thousandth of its tolerance."""
    rows = np.flatnonzero(is_checked & (np.abs(readings["value"].to_numpy()) > 0))
    if not len(rows):
        return
    columns, first, keys = _columns(readings, rows)
    bounds = np.array([widths_um.get(key, 0) * _LEAST_SHARE for key in keys])[columns]
    is_small = np.abs(readings["value"].to_numpy()[rows]) < bounds
    doubted = (2 * np.bincount(columns[is_small], minlength=len(first)) > np.bincount(columns))[columns]
    _refuse_unit(readings, rows[doubted], bounds[doubted])


def _columns(readings: pd.DataFrame, rows: Array) -> tuple[Array, Array, list[tuple[str, str]]]:
    """Each row's column in its file; and for each column its first row and its (part, characteristic)."""
    files = readings["file_in_bundle"].to_numpy()[rows]
    columns, first = group_ids(files, *(readings[key].array[rows] for key in ("sheet", "part", "name")))
    parts, meanings = (texts(readings[key].array[rows[first]]) for key in ("part", "characteristic"))
    return columns, first, list(zip(parts, meanings, strict=True))


def _refuse_unit(readings: pd.DataFrame, rows: Array, bounds: Array) -> None:
    names, below = readings["name"].array, dict(zip(rows.tolist(), bounds.tolist(), strict=True))
    refuse(readings, rows, lambda row: message("unit.ambiguous", name=names[row], below=round(below[row], 2)))


def _refuse_like_millimetres(
    readings: pd.DataFrame, is_checked: Array, limits_um: Mapping[tuple[str, str], float]
) -> None:
    rows = np.flatnonzero(is_checked)
    if not len(rows):
        return
    files = readings["file_in_bundle"].to_numpy()[rows]
    columns, first, keys = _columns(readings, rows)
    limit = np.array([limits_um.get(key, 0) for key in keys])
    is_signed = np.array([BUILT_IN[name].signed for _, name in keys])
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
    is_um = np.array([key in limits_um or key[0] not in planned for key in keys])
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
    _refuse_unit(readings, rows[doubted], bound[columns][doubted])
