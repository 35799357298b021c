"""Tell mm from µm by the size of values that state no unit. This is only ever used to refuse them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.core.characteristics import BUILT_IN, UM, default_unit
from pipeline.core.columns import Array, group_ids, group_max, is_blank, texts

_LIKE_MILLIMETRES_BELOW = 0.2
#: Of its tolerance, what a length or its deviation takes up at least in most gears.
_LEAST_SHARE = 1 / 100
#: Read as mm, most values in µm are so many times their limit. Signed ones may lie nearer to 0.
_TIMES_LIMIT, _TIMES_SIGNED_LIMIT = 50, 10


@dataclass(frozen=True)
class Columns:
    """The values of one file, sheet, part and name are a column. Limits are in µm."""

    # For each value: its row of the readings, its column, and so on.
    rows: Array
    ids: Array
    sizes: Array
    batches: Array
    is_of_tooth: Array
    # For each column.
    files: Array
    is_error: Array
    is_signed: Array
    #: The most with which any value is written, trailing zeros too.
    decimals_written: Array
    #: The greatest permitted size, and the tolerance of a length; 0 if unknown.
    limit: Array
    width: Array

    @cached_property
    def error_bound(self) -> Array:
        """A slope may be near 0 on any gear. No gear has a runout under a twentieth of what is permitted."""
        limit = np.where(self.is_error, self.limit, self.width)
        least = np.where(self.is_signed, 0, np.minimum(limit / 20, 1))
        return np.asarray(np.maximum(least, np.maximum(limit / 50, _LIKE_MILLIMETRES_BELOW)))

    @cached_property
    def bound(self) -> Array:
        """Most of a column in µm lies above it."""
        return np.where(self.is_error, self.error_bound, self.width * _LEAST_SHARE)

    @cached_property
    def decimals(self) -> Array:
        """For each value, 1 for one decimal or none, 2 for two, and 3 for more. Trailing zeros do not count."""
        has_more = (np.abs(self.sizes - np.round(self.sizes, places)) > 1e-9 for places in (1, 2))
        return np.asarray(sum(has_more, np.int8(1)))

    @cached_property
    def batch_ids(self) -> Array:
        """For each value, a number for its column and batch."""
        return group_ids(self.ids, self.batches)[0]

    def count(self, chosen: Array) -> Array:
        return np.bincount(self.ids[chosen], minlength=len(self.limit))


def columns_of(
    readings: pd.DataFrame,
    chosen: Array,
    limits_um: Mapping[tuple[str, str], float],
    lengths_um: Mapping[tuple[str, str], tuple[float, float]],
) -> Columns:
    """Of the chosen rows of a readings table."""
    rows = np.flatnonzero(chosen)
    files, values = (readings[key].to_numpy()[rows] for key in ("file_in_bundle", "value"))
    ids, first = group_ids(files, *(readings[key].array[rows] for key in ("sheet", "part", "name")))
    parts, names = (texts(readings[key].array[rows[first]]) for key in ("part", "characteristic"))
    keys = list(zip(parts, names, strict=True))
    # A part file may have an error's name under [dimensions], in another unit.
    planned = {part for part, _ in limits_um}
    is_error = np.array(
        [default_unit(key[1]) == UM and (key in limits_um or key[0] not in planned) for key in keys]
    )
    # A column without a unit is read in the part file's own, so it is no length in doubt.
    is_length = ~is_error & ~is_blank(readings["unit"].array[rows[first]])
    lower, upper = np.array([lengths_um.get(key, (0.0, 0.0)) for key in keys]).T * is_length
    is_slope = [name in BUILT_IN and BUILT_IN[name].signed for name in names]
    return Columns(
        rows,
        ids,
        sizes=np.abs(values),
        batches=readings["batch"].array.codes[rows],
        is_of_tooth=~is_blank(readings["tooth"].array[rows]),
        files=files[first],
        is_error=is_error,
        is_signed=np.where(is_error, is_slope, (lower < 0) | (np.bincount(ids, values < 0) > 0)),
        decimals_written=readings["decimals"].to_numpy()[rows[first]],
        limit=np.where(is_error, [limits_um.get(key, 0) for key in keys], np.maximum(-lower, upper)),
        width=upper - lower,
    )


def like_millimetres(columns: Columns) -> Array:
    """For each value that is taken for µm, whether it may be in mm."""
    is_small = (columns.sizes > 0) & (columns.sizes < columns.bound[columns.ids])
    if not is_small.any():
        return np.asarray(is_small)
    return np.asarray(_whole_columns(columns, is_small) | _stretches(columns))


def like_micrometres(columns: Columns) -> Array:
    """For each value that is taken for mm, whether it is plainly in µm."""
    times = np.where(columns.is_signed, _TIMES_SIGNED_LIMIT, _TIMES_LIMIT)
    least_mm = np.where(columns.limit > 0, times * columns.limit / 1000, np.inf)
    is_huge = columns.sizes >= least_mm[columns.ids]
    if not is_huge.any():
        return np.asarray(is_huge)
    # A length is doubted with its whole batch, however large it is.
    in_mm = like_millimetres(columns) & (columns.is_error[columns.ids] | ~is_huge)
    huge, others = columns.count(is_huge & ~in_mm), columns.count((columns.sizes > 0) & ~is_huge & ~in_mm)
    is_mostly_huge = huge >= np.maximum(others, 1)
    # One huge value in a batch that is in mm is a very bad gear.
    is_lone = (_count_in(columns.batch_ids, in_mm) > 0) & (_count_in(columns.batch_ids, is_huge) < 2)
    return np.asarray(is_mostly_huge[columns.ids] & ~in_mm & ~is_lone)


def _count_in(groups: Array, chosen: Array) -> Array:
    """For each value, how many of its group are chosen."""
    return np.asarray(np.bincount(groups, chosen)[groups])


def _whole_columns(columns: Columns, is_small: Array) -> Array:
    """Most of the column is small."""
    ids, bound = columns.ids, columns.bound
    small, large = columns.count(is_small), columns.count(columns.sizes >= bound[ids])
    is_doubted = small > large
    if not is_doubted.any():
        return np.zeros(len(ids), dtype=bool)
    # One very bad gear must not turn a column of errors into µm.
    is_doubted &= ~columns.is_error | (
        group_max(ids, columns.sizes, len(bound), 0) < np.maximum(2 * bound, 1)
    )
    # A gauge that writes its other errors in µm, and this one to 0.1, has not switched to mm for it.
    is_in_um = columns.is_error & ~columns.is_signed & (columns.limit > 0) & (large > 0) & (small == 0)
    is_coarse_slope = columns.is_error & columns.is_signed & (columns.count(columns.decimals > 1) == 0)
    is_doubted &= ~(is_coarse_slope & np.isin(columns.files, columns.files[is_in_um]))
    # A growing file keeps its batches from before the change.
    is_of_doubted_batch = columns.is_error[ids] | (_count_in(columns.batch_ids, is_small) > 0)
    return np.asarray(is_doubted[ids] & is_of_doubted_batch)


def _stretches(columns: Columns) -> Array:
    """Values in a row that are far below the rest of their column, as after a change at the gauge.

    Some values lie near 0 by chance. So a stretch must have more decimals than the rest, or be too long for chance.
    """
    bound, found = columns.error_bound, np.zeros(len(columns.ids), dtype=bool)
    is_large = columns.sizes >= bound[columns.ids]
    of_large = columns.ids[is_large]
    logs = np.bincount(of_large, np.log(columns.sizes[is_large]), len(bound))
    usual = np.exp(logs / np.maximum(columns.count(is_large), 1))
    usual_decimals = group_max(of_large, columns.decimals[is_large], len(bound), 1)
    low_below = np.clip(usual / 10, _LIKE_MILLIMETRES_BELOW, np.maximum(bound, 1))
    is_low = columns.sizes < np.where(columns.is_error | (columns.width > 0), low_below, 0)[columns.ids]

    low = np.flatnonzero(is_low)
    ids, sizes, decimals = columns.ids[low], columns.sizes[low], columns.decimals[low]
    is_tiny = (decimals > 1) & (sizes < usual[ids] / 100)
    is_finer = (decimals > usual_decimals[ids]) & (is_tiny | (sizes < _LIKE_MILLIMETRES_BELOW))
    # The points of a curve, which come without a limit, and a gear's teeth pass through 0 slowly.
    is_tiny &= (columns.limit[ids] > 0) & ~columns.is_of_tooth[low]
    found[low] = _stands_out(columns, low, is_large, is_tiny)
    if not (is_tiny.any() or is_finer.any()):
        return found
    finer_needed = 1 + columns.is_signed[ids]
    # Less than one value in a hundred is tiny by chance.
    tiny_needed = finer_needed + np.ceil(np.log10(np.bincount(columns.ids) + 1) / 2)[ids]
    # In the file's order, and batch by batch, since two batches' rows may alternate.
    rows = np.flatnonzero((columns.count(low) > 0)[columns.ids] & ~np.isnan(columns.sizes))
    for groups in (columns.ids[rows], group_ids(columns.ids[rows], columns.batches[rows])[0]):
        runs = _runs(groups, is_low[rows])
        found[low] |= (_count_in(runs, is_finer) >= finer_needed) | (_count_in(runs, is_tiny) >= tiny_needed)
    return found


def _stands_out(columns: Columns, low: Array, is_large: Array, is_tiny: Array) -> Array:
    """For each of the `low` values, whether it would fail in mm, and is unlike the rest even by itself."""
    ids, sizes, limit = columns.ids[low], columns.sizes[low], columns.limit[columns.ids[low]]
    is_signed, is_near_zero = columns.is_signed[ids], sizes < _LIKE_MILLIMETRES_BELOW
    # A column that comes near 0 by chance has more values that are low than tiny.
    is_apart = is_tiny & ~is_signed & (_count_in(ids, ~is_tiny & (sizes > 0)) == 0)
    # Zeros may be padding, so they count only against a value that has no sign to bring it near 0.
    written = np.where(is_near_zero & ~is_signed, np.minimum(columns.decimals_written[ids], 3), 0)
    usual_decimals = group_max(columns.ids[is_large], columns.decimals[is_large], len(columns.limit), 1)
    more_decimals = np.maximum(columns.decimals[low], written) - usual_decimals[ids]
    # One value in ten ends in 0, so a few others may seem coarser than their gauge is.
    digits_lacking = more_decimals * columns.count(is_large)[ids]
    is_finer = (digits_lacking >= 3) & (is_near_zero | ~is_signed)
    return np.asarray((is_apart | is_finer) & (limit > 0) & (sizes * 1000 > limit))


def _runs(groups: Array, chosen: Array) -> Array:
    """For each chosen value a number, which two share if no other value of their group stands between them."""
    order = np.argsort(groups, kind="stable")
    runs = np.empty(len(groups), dtype=np.int64)
    runs[order] = np.cumsum(~chosen[order]) + groups[order]
    return np.asarray(runs[chosen])
