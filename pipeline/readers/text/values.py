"""Cells of values and units, into a readings table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    UNKNOWN_DECIMALS,
    Array,
    coded,
    group_ids,
    group_max,
    is_blank,
    refuse,
    split,
    texts,
    where_text,
)
from pipeline.core.messages import Message, message
from pipeline.core.units import factor
from pipeline.core.vocabulary import attribute_is_ok
from pipeline.readers.text.numbers import looks_like_error_code, parse_numbers

_TEMPERATURE_RANGE_C = (-40, 150)


def used_labels(cells: pd.Categorical) -> tuple[Array, list[str]]:
    """Codes and labels, with the labels of rows left behind (titles, totals) blanked."""
    codes, labels = split(cells)
    for unused in np.flatnonzero(np.bincount(codes, minlength=len(labels)) == 0):
        labels[unused] = ""
    return codes, labels


def refuse_labels(readings: pd.DataFrame, codes: Array, problems: dict[int, Message]) -> None:
    if problems:
        refuse(readings, np.isin(codes, list(problems)), lambda row: problems[codes[row]])


def add_values(
    readings: pd.DataFrame, cells: pd.Categorical, decimal: str | None, may_group_thousands: bool = True
) -> None:
    """Parse value cells into `readings`, refusing those that hold no number."""
    codes, labels = used_labels(cells)
    numbers = parse_numbers(labels, decimal, may_group_thousands)
    readings["value"], readings["decimals"] = numbers.values[codes], numbers.decimals[codes]
    if numbers.may_be_thousands.any():
        readings["may_be_thousands"] = numbers.may_be_thousands[codes]
    refuse_labels(readings, codes, numbers.problems)
    if ng := [code for code in numbers.problems if attribute_is_ok(labels[code]) is False]:
        readings["is_ng"] = np.isin(codes, ng)
    refuse(readings, np.isnan(numbers.values)[codes] & is_blank(readings["refusal"]), message("number.empty"))
    if numbers.units:
        add_unit(readings, coded(codes, [numbers.units.get(index, "") for index in range(len(labels))]))


def restore_trailing_zeros(readings: pd.DataFrame) -> None:
    """A spreadsheet saves 15.300 as 15.3, so each value gets the most decimals that its gauge shows for its name."""
    keys = ("file_in_bundle", "sheet", "part", "name", "unit", "gauge")
    groups, first = group_ids(*(readings[key] for key in keys))
    most = group_max(groups, readings["decimals"].to_numpy(), len(first), UNKNOWN_DECIMALS)
    readings["decimals"] = most[groups]


def add_unit(readings: pd.DataFrame, units: pd.Categorical) -> None:
    """Take a unit from one more place; two places that disagree refuse the row."""
    stated = ~is_blank(units)
    if not stated.any():
        return
    present = readings["unit"].array
    ids, first = group_ids(present, units)
    pairs = list(zip(texts(present[first]), texts(units[first]), strict=True))
    clashes = {
        n: message("unit.twice", one=one, other=other)
        for n, (one, other) in enumerate(pairs)
        if one and other and factor(one, other) != 1
    }
    refuse_labels(readings, ids, clashes)
    readings["unit"] = where_text(stated, units, present)


def add_nominals(readings: pd.DataFrame, rows: Array, nominals: Array | float) -> None:
    """Turn the deviations in these rows into whole values."""
    values, is_deviation = readings["value"].to_numpy().copy(), readings["is_deviation"].to_numpy().copy()
    values[rows], is_deviation[rows] = np.round(values[rows] + nominals, 9), False
    readings["value"], readings["is_deviation"] = values, is_deviation


def add_temperatures(rows: pd.DataFrame, cells: pd.Categorical, unit: str = "") -> None:
    codes, labels = used_labels(cells)
    numbers = parse_numbers(labels)
    units = np.array([numbers.units.get(index, unit) for index in range(len(labels))], dtype=object)
    celsius = np.where(units == "°F", (numbers.values - 32) / 1.8, numbers.values)
    low, high = _TEMPERATURE_RANGE_C
    bad = {*numbers.problems, *np.flatnonzero((celsius < low) | (celsius > high)).tolist()}
    rows["temperature_c"] = celsius[codes]
    refuse_labels(
        rows,
        codes,
        {index: message("row.temperature", cell=labels[index], low=low, high=high) for index in bad},
    )


def refuse_error_codes(readings: pd.DataFrame, is_near_limit: Callable[[Array], Array] | None = None) -> None:
    """`is_near_limit` tells, for rows that look like one, which are sizes all the same."""
    values = readings["value"].to_numpy()
    rows = np.flatnonzero(looks_like_error_code(values))
    rows = rows[~is_near_limit(rows)] if is_near_limit and len(rows) else rows
    refuse(readings, rows, lambda row: message("number.error_code", value=values[row]))
