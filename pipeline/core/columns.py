"""The tables that flow through the pipeline, and helpers that work on whole columns.

Text columns are categoricals in which "" means absent, so work on text costs one call per
distinct label, not one per reading. A label is text, or in `refusal` and `limit_source` a `Message`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.core.messages import Message

Array: TypeAlias = npt.NDArray[Any]
Label: TypeAlias = str | Message
GearKey: TypeAlias = tuple[str, str, str, str]

_DAY_US = 86_400e6
#: Of a value that was worked out, or stored before they were kept.
UNKNOWN_DECIMALS = -1

GEAR_KEY = ("part", "batch", "serial", "stage")
#: What containment searches by.
SEARCHED_TRACE = ("die", "powder_lot", "furnace_run", "gauge")
TRACE = (*SEARCHED_TRACE, "operator", "machine", "cavity")
#: A quantity may be the batch's or only the sample's. A revision is the drawing's.
QUANTITY, REVISION = "quantity", "revision"
#: What a file may state about a whole batch.
ABOUT_BATCH = ("lot_size", "customer", "customer_order", QUANTITY, REVISION)
#: Stated for every batch of a file: whether the file gave its name, or gearqc made one up.
NAMED_BY, BY_FILE, BY_GEARQC = "named_by", "file", "gearqc"
#: Stated for every batch of a file of which a gauge profile leaves something ungraded that could fail.
LEFT_OUT = "left_out"
#: Where and how a reading was taken. Readings that share a `measurement` come from one run of a
#: measuring machine. `derived_from` names the size from which a reading was worked out.
CONTEXT = ("sheet", "tooth", "flank", "detail", *TRACE, "measurement", "derived_from")


class Mark(IntEnum):
    """Why a row that may be no reading is in a readings table."""

    READING = 0
    EXTRA = 1  # a cell of a further column beside a table's value column
    SAYS_FAIL = 2  # the gauge's own verdict is NG, or it counted a defect
    NO_VALUE = 3  # the gear is listed, but nothing valid was measured
    UNREAD = 4  # numbers that belong to no gear or column
    DOUBT = 5  # a reading may be wrong; `refusal` says why
    SAYS_OK = 6  # an attribute without a defect


#: What every reader yields, with the value that means "absent".
READINGS: dict[str, Any] = {
    "line": np.int64(0),
    **dict.fromkeys(GEAR_KEY, ""),
    "measured_at": np.datetime64("NaT", "us"),  # the clock time as written
    "utc_offset_min": np.float64("nan"),
    "name": "",  # the characteristic as the file names it
    "characteristic": "",  # our name for it, once known
    "value": np.float64("nan"),
    "decimals": np.int8(UNKNOWN_DECIMALS),  # with which the value was written, in `unit`
    "unit": "",
    "temperature_c": np.float64("nan"),
    **dict.fromkeys(CONTEXT, ""),
    "piece": np.int64(0),  # above 0: tells apart the gears of a file that has no serials
    "file_in_bundle": np.int16(0),  # a rule that looks at a whole file must look at each of these alone
    "optional": np.False_,  # from a wide column: passed over if not understood
    "is_deviation": np.False_,  # `value` still lacks its nominal
    "is_ng": np.False_,  # the cell has a word such as NG in place of a value
    "may_be_thousands": np.False_,  # such as "1,500", where nothing shows the file's decimal mark
    "mark": np.int8(Mark.READING),
    "refusal": "",  # why the row cannot be used
}

#: What grading adds. `value` and `unit` are then ours, and `value` is referred to 20 °C.
GRADED: dict[str, Any] = {
    "raw_value": np.float64("nan"),
    "thickness_deviation_um": np.float64("nan"),
    "achieved_grade": np.float64("nan"),
    "verdict": np.int8(0),
}


def coded(codes: Array, labels: Sequence[Label]) -> pd.Categorical:
    """The text column `labels[codes]`; labels may repeat."""
    distinct = dict.fromkeys(labels)
    if len(distinct) < len(labels):
        position = {label: index for index, label in enumerate(distinct)}
        codes = np.array([position[label] for label in labels], dtype=np.int32)[codes]
    dtype = (_small_dtype if len(distinct) <= 20 else _dtype)(tuple(distinct))
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def _dtype(labels: tuple[Label, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(list(labels), dtype=object))


# Building a dtype is most of the cost of a small file, and the same few recur.
_small_dtype = lru_cache(maxsize=256)(_dtype)


def text_column(texts: Iterable[Label]) -> pd.Categorical:
    position: dict[Label, int] = {}
    codes = [position.setdefault(text, len(position)) for text in texts]
    return coded(np.array(codes, dtype=np.int32), list(position))


def constant(text: Label, length: int) -> pd.Categorical:
    return coded(np.zeros(length, dtype=np.int8), [text])


def split(column: Any) -> tuple[Array, list[str]]:
    """A text column's codes and labels."""
    categorical = column.array if isinstance(column, pd.Series) else column
    return categorical.codes, categorical.categories.tolist()


def texts(column: Any) -> list[Any]:
    categorical = column.array if isinstance(column, pd.Series) else column
    return list(categorical.categories.to_numpy()[categorical.codes])


def labels_in(column: Any) -> list[str]:
    """The labels that occur, in order of first appearance."""
    codes, labels = split(column)
    return [labels[code] for code in pd.unique(codes)]


def map_text(column: Any, change: Callable[[str], str]) -> pd.Categorical:
    codes, labels = split(column)
    return coded(codes, [change(label) for label in labels])


def look_up(column: Any, find: Callable[[str], Any], dtype: Any = bool) -> Array:
    codes, labels = split(column)
    return np.array([find(label) for label in labels], dtype=dtype)[codes]


def matches(labels: Sequence[str], pattern: str) -> Array:
    """Per label. For many labels this is far quicker than `re`."""
    is_small = len(labels) <= 20 and sum(map(len, labels)) < 1000
    return _few_matches(tuple(labels), pattern).copy() if is_small else _matches(labels, pattern)


def _matches(labels: Sequence[str], pattern: str) -> Array:
    found = pc.match_substring_regex(pa.array(labels, pa.string()), pattern)
    return np.asarray(found.to_numpy(zero_copy_only=False))


_few_matches = lru_cache(maxsize=512)(_matches)


def is_text(column: Any, text: str) -> Array:
    codes, labels = split(column)
    return np.asarray(codes == labels.index(text)) if text in labels else np.zeros(len(codes), dtype=bool)


def is_blank(column: Any) -> Array:
    return is_text(column, "")


def where_text(condition: Array, chosen: Any, otherwise: Any) -> pd.Categorical:
    (chosen_codes, chosen_labels), (codes, labels) = split(chosen), split(otherwise)
    merged = np.where(condition, chosen_codes.astype(np.int32) + len(labels), codes)
    return coded(merged, labels + chosen_labels)


def set_text(column: Any, rows: Array, new: Label | Sequence[Label]) -> pd.Categorical:
    """The column with one text, or one text each, put in the given row positions."""
    codes, labels = split(column)
    added = [new] if isinstance(new, str | Message) else list(new)
    codes = codes.astype(np.int32)
    codes[rows] = len(labels) + np.arange(len(added))
    return coded(codes, [*labels, *added])


def join_text(columns: Sequence[Any]) -> pd.Categorical:
    """Text columns end to end."""
    all_codes: list[Array] = []
    all_labels: list[str] = []
    for codes, labels in map(split, columns):
        all_codes.append(codes.astype(np.int32) + len(all_labels))
        all_labels += labels
    return coded(np.concatenate(all_codes), all_labels)


def join_columns(frames: Sequence[pd.DataFrame], name: str) -> Any:
    """One column of several tables, end to end."""
    columns = [frame[name].array for frame in frames]
    return join_text(columns) if isinstance(columns[0], pd.Categorical) else np.concatenate(columns)


def concat(frames: Sequence[pd.DataFrame], names: Sequence[str] = ()) -> pd.DataFrame:
    """Tables end to end, in the named columns or else those of the first, with text still categorical."""
    filled, names = [frame for frame in frames if len(frame)] or [frames[0]], list(names or frames[0].columns)
    if len(filled) == 1:
        whole = filled[0] if names == list(filled[0].columns) else filled[0][names]
        return whole.reset_index(drop=True)
    return _frame({name: join_columns(filled, name) for name in names})


def side_by_side(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    frame = pd.concat([one, other], axis=1, ignore_index=True)
    frame.columns = _names((*one.columns, *other.columns))
    return frame


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(columns.values())), copy=False)
    frame.columns = _names(tuple(columns))
    return frame


@lru_cache(maxsize=64)
def _names(names: tuple[str, ...]) -> pd.Index:
    """Column names as plain objects: pandas' own string type makes taking a column half as slow again."""
    return pd.Index(names, dtype=object)


def table(schema: Mapping[str, Any], length: int, given: Mapping[str, Any]) -> pd.DataFrame:
    """A table in a schema's columns, from single values, lists, arrays or text columns."""
    columns = {}
    for name, absent in schema.items():
        value = given.get(name, absent)
        if isinstance(value, str):
            columns[name] = constant(value, length)
        elif isinstance(absent, str):
            columns[name] = text_column(value) if isinstance(value, list) else value
        elif np.isscalar(value):
            columns[name] = np.full(length, value, dtype=absent.dtype)
        else:
            columns[name] = np.asarray(value, dtype=absent.dtype)
    return _frame(columns)


def readings_table(length: int, **given: Any) -> pd.DataFrame:
    return table(READINGS, length, given)


def select(frame: pd.DataFrame, keep: Array) -> pd.DataFrame:
    """The rows where `keep` holds, numbered afresh."""
    return frame.copy(deep=False) if keep.all() else frame.take(np.flatnonzero(keep)).reset_index(drop=True)


def is_word(refusal: Any) -> bool:
    return bool(refusal) and refusal.code == "number.unreadable"


def refuse(readings: pd.DataFrame, rows: Array, reason: Message | Callable[[int], Message]) -> None:
    """Refuse rows, given as a mask or as positions. A row keeps the first reason it was given.

    Only "not a number" gives way, because the cell may yet prove to be an attribute's word.
    """
    positions = np.flatnonzero(rows) if rows.dtype == bool else rows
    if len(positions):
        positions = positions[look_up(readings["refusal"], lambda why: not why or is_word(why))[positions]]
        reasons = reason if isinstance(reason, Message) else [reason(row) for row in positions]
        readings["refusal"] = set_text(readings["refusal"], positions, reasons)


def group_ids(*columns: Any) -> tuple[Array, Array]:
    """Number the distinct combinations in order of appearance: each row's number, each one's first row."""
    combined = np.zeros(len(columns[0]), dtype=np.int64)
    capacity = 1
    for column in columns:
        values = column.array if isinstance(column, pd.Series) else column
        if isinstance(values, pd.Categorical):
            codes, size = values.codes, len(values.categories)
        else:
            codes, distinct = pd.factorize(np.asarray(values), use_na_sentinel=False)
            size = len(distinct)
        if size <= 1:
            continue
        if capacity * size >= 2**62:
            combined, distinct = pd.factorize(combined)
            capacity = len(distinct)
        combined = combined * size + codes
        capacity *= size
    ids, distinct = pd.factorize(combined)
    first = np.empty(len(distinct), dtype=np.int64)
    first[ids[::-1]] = np.arange(len(ids))[::-1]
    return ids, first


def rows_by_group(ids: Array, groups: int = 0) -> list[Array]:
    """The row positions of each group numbered from 0; of at least `groups` groups."""
    if not len(ids) and not groups:
        return []
    return np.split(np.argsort(ids, kind="stable"), np.cumsum(np.bincount(ids, minlength=groups))[:-1])


def occurrence(ids: Array) -> Array:
    """For each row, how many earlier rows have the same id."""
    order = np.argsort(ids, kind="stable")
    ranked = ids[order]
    steps = np.arange(len(ids))
    starts = np.ones(len(ids), dtype=bool)
    starts[1:] = ranked[1:] != ranked[:-1]
    counts = np.empty(len(ids), dtype=np.int64)
    counts[order] = steps - np.maximum.accumulate(np.where(starts, steps, 0))
    return counts


def group_max(ids: Array, values: Array, groups: int, empty: Any) -> Array:
    """The greatest value in each group, passing over NaN."""
    greatest = np.full(groups, empty, dtype=values.dtype)
    np.fmax.at(greatest, ids, values)
    return greatest


def microseconds(times: Any) -> Array:
    """Times as floats, which hold microseconds since 1970 exactly; NaN where absent."""
    stamps = np.asarray(times, dtype="datetime64[us]")
    return np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64))


def has_time_of_day(times_us: Array) -> Array:
    """Midnight counts as a bare date."""
    return np.asarray(times_us % _DAY_US > 0)


def latest_meant(times_us: Array | float) -> Array | float:
    """A bare date may stand for any time of that day."""
    return times_us + (_DAY_US - 1) * (times_us % _DAY_US == 0)


def from_microseconds(counts: Array) -> Array:
    absent = np.isnan(counts)
    stamps = np.where(absent, 0, counts).astype(np.int64).astype("datetime64[us]")
    stamps[absent] = np.datetime64("NaT")
    return stamps


def iso_times(readings: pd.DataFrame) -> list[str]:
    """`measured_at` in ISO 8601, with its offset where one is known; "" where absent."""
    ids, first = group_ids(readings["measured_at"], readings["utc_offset_min"])
    stamps = readings["measured_at"].to_numpy()[first].tolist()
    offsets = readings["utc_offset_min"].to_numpy()[first].tolist()
    written = [
        "" if stamp is None else stamp.isoformat() + _offset_text(offset)
        for stamp, offset in zip(stamps, offsets, strict=True)
    ]
    return list(np.array(written, dtype=object)[ids])


def _offset_text(minutes: float) -> str:
    if minutes != minutes:
        return ""
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(int(minutes)), 60))


def release_memory() -> None:
    """Hand freed memory back to the system, so that a run of large files needs no more than one of them."""
    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()
