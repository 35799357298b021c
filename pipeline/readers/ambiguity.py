"""Refuse what could be read in two ways, once the characteristics are known."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.core.characteristics import UM, default_unit
from pipeline.core.columns import (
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


def settle_names_and_units(readings: pd.DataFrame, units: Mapping[str, str]) -> None:
    """Apply the units of a gauge profile, then refuse ambiguous names and errors that may be in mm."""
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

    in_um = look_up(readings["characteristic"], lambda name: default_unit(name) == UM)
    rows = np.flatnonzero(is_blank(readings["unit"]) & in_um)
    if len(rows):
        keys_of_column = ("sheet", "part", "name")
        columns, first = group_ids(*(readings[key].array[rows] for key in keys_of_column))
        sizes = np.abs(readings["value"].to_numpy()[rows])
        small, large = (
            np.bincount(columns[chosen], minlength=len(first))
            for chosen in ((sizes > 0) & (sizes < _LIKE_MILLIMETRES_BELOW), sizes >= _LIKE_MILLIMETRES_BELOW)
        )
        # One very bad gear must not turn the whole column into µm.
        like_millimetres = (small > large) & (group_max(columns, sizes, len(first), 0) < 1)
        refuse(
            readings,
            rows[like_millimetres[columns]],
            lambda row: message("unit.ambiguous", name=names[row], below=_LIKE_MILLIMETRES_BELOW),
        )
