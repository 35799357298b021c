"""An inspection sheet: a row per characteristic and a column per sample."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    TRACE,
    Array,
    Mark,
    concat,
    constant,
    join_text,
    look_up,
    select,
    split,
    texts,
)
from pipeline.readers.gauge_file import Aside
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.long import with_values
from pipeline.readers.tables.rows import add_times
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.stated import StatedInRows
from pipeline.readers.tables.verdicts import is_filled, mark_words
from pipeline.readers.text.numbers import parse_numbers
from pipeline.readers.text.values import add_temperatures

#: Rows that may describe each sample, in place of a characteristic.
_SAMPLE_ROLES = ("serial", "measured_at", "time", "temperature_c", "batch", *TRACE)
_WITHIN_VALUES = (
    "mean",
    "x̄",
    "average",
    "avg",
    "median",
    "max",
    "maximum",
    "min",
    "minimum",
    "mittelwert",
    "平均",
    "最大",
    "最小",
)


def sample_readings(
    section: Section,
    named: pd.DataFrame,
    columns: list[Column],
    profile: GaugeProfile,
    stated: StatedInRows,
) -> tuple[Array, pd.DataFrame]:
    """The readings, sample by sample, after the row that each has in the section."""
    roles = look_up(named["name"], vocabulary.role, object)
    about_samples = {role: int(np.argmax(roles == role)) for role in _SAMPLE_ROLES if (roles == role).any()}
    filled = [look_up(section.cells(column), is_filled) for column in columns]
    # "Inspector: Lin" in a footer fills one cell, and describes no sample in particular.
    is_footer = np.isin(np.arange(len(named)), list(about_samples.values()))
    about_samples = {role: row for role, row in about_samples.items() if sum(f[row] for f in filled) > 1}
    labels = [column.sample for column in columns]
    if len(set(labels)) < len(labels) or "" in labels:
        labels = [str(number + 1) for number in range(len(columns))]
    said: dict[str, str] = {}
    frames, rows = [], [np.flatnonzero(has_cell & ~is_footer) for has_cell in filled]
    for column, label, has_cell in zip(columns, labels, filled, strict=True):
        cells, readings = section.cells(column), with_values(section, named, column, profile, stated)
        # A batch is written over its first sample only.
        said = {role: text for role, text in said.items() if role == "batch"}
        said |= {role: text for role, row in about_samples.items() if (text := vocabulary.tidy(cells[row]))}
        _describe_sample(readings, {"serial": label} | said, profile)
        readings["piece"] = 0
        frames.append(select(readings, has_cell & ~is_footer))
    readings = concat(frames)
    mark_words(readings, join_text([section.cells(c)[own] for c, own in zip(columns, rows, strict=True)]))
    return np.concatenate(rows), readings


def _describe_sample(readings: pd.DataFrame, said: dict[str, str], profile: GaugeProfile) -> None:
    count = len(readings)
    for role in said.keys() & {"serial", "batch", *TRACE}:
        readings[role] = constant(said[role], count)
    if "measured_at" in said:
        add_times(readings, constant(f"{said['measured_at']} {said.get('time', '')}", count), profile)
    if "temperature_c" in said:
        add_temperatures(readings, constant(said["temperature_c"], count))


def is_statistic(section: Section, column: Column, samples: list[Column], profile: GaugeProfile) -> bool:
    """A mean or an extreme says nothing new only while it lies among its row's samples."""
    name = column.name.strip(" .").casefold()
    if name not in vocabulary.summary_labels() and name not in ("r", "s", "σ"):
        return False
    if not name.startswith(_WITHIN_VALUES):
        return True

    def numbers(of: Column) -> Array:
        codes, labels = split(section.cells(of))
        return np.asarray(parse_numbers(labels, profile.decimal).values[codes])

    own, values = numbers(column), np.array([numbers(sample) for sample in samples])
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    slack = 0.01 * (high - low) + 1e-3
    return bool((np.isnan(own) | ((own >= low - slack) & (own <= high + slack))).all())


def failing_footers(section: Section, named: pd.DataFrame, columns: list[Column]) -> Iterator[Aside]:
    """A verdict row whose NG stands under no sample."""
    others = [column for column in section.columns if column not in columns and column.role]
    for row, name in enumerate(texts(named["name"])):
        if vocabulary.note(name) == "verdict" and any(
            vocabulary.is_ok(section.cells(c)[row]) is False for c in others
        ):
            yield Aside(Mark.SAYS_FAIL, name, int(section.body.lines[row]), section.body.sheet)
