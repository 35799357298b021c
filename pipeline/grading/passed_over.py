"""Remarks on rows that are neither graded nor refused, but could hide a failure."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    GEAR_KEY,
    Array,
    Mark,
    constant,
    group_ids,
    is_blank,
    look_up,
    rows_by_group,
    texts,
)
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import Verdict
from pipeline.grading.remarks import Kind, Remark, refused_rows
from pipeline.readers.source import Source


def holds_unread_numbers(rows: pd.DataFrame) -> Array:
    """Of rows whose column is not understood. A running number, or a nominal beside its value, is no reading."""
    note = look_up(rows["name"], vocabulary.note, object)
    values, marks = rows["value"].to_numpy(), rows["mark"].to_numpy()
    is_counter = (note == "running_number") & (values == np.round(values))
    is_counter |= look_up(rows["name"], vocabulary.is_negated) & (values == 0)
    describes_value = np.isin(marks, (Mark.EXTRA, Mark.UNREAD)) & ~np.isin(
        note, ["", "verdict", "running_number", "measured", "remark", "control"]
    )
    return np.asarray(
        ~np.isnan(values) & ((marks <= Mark.EXTRA) | (marks == Mark.UNREAD)) & ~is_counter & ~describes_value
    )


def passed_over_remarks(rows: pd.DataFrame, judged: pd.DataFrame, source: Source) -> Iterator[Remark]:
    """`rows` are those that `identify` set aside, and `judged` the file's other rows."""
    if not len(rows):
        return

    def remarks(chosen: Array, kind: Kind, why: Message) -> list[Remark]:
        found = rows.take(chosen).assign(refusal=constant(why, len(chosen)), value=np.nan)
        return refused_rows(found.assign(characteristic=constant("", len(chosen))), source, kind=kind)

    unread = np.flatnonzero(holds_unread_numbers(rows))
    columns, _ = group_ids(*(rows[key].array[unread] for key in ("part", "batch", "name")))
    for cells in (unread[own] for own in rows_by_group(columns)):
        why = message("passed_over.column", name=rows["name"].array[cells[0]])
        digest = hashlib.sha256(np.sort(rows["value"].to_numpy()[cells]).tobytes()).hexdigest()[:32]
        yield remarks(cells[:1], Kind.NOT_UNDERSTOOD, why)[0]._replace(
            value=float(rows["value"].iat[cells[0]]), digest=digest
        )

    marks = rows["mark"].to_numpy()
    if len(says_fail := np.flatnonzero(marks == Mark.SAYS_FAIL)):
        alone = says_fail[~_is_explained(rows, says_fail, judged)]
        yield from remarks(alone, Kind.GAUGE_SAYS_FAIL, message("passed_over.gauge_says_fail"))

    for row in np.flatnonzero(marks == Mark.DOUBT).tolist():
        yield from remarks(np.array([row]), Kind.DOUBT, rows["refusal"].array[row])

    # A row of words without a serial is a remark in the file, not a gear.
    is_gear = ~is_blank(rows["serial"]) & ((rows["piece"].to_numpy() == 0) | (marks == Mark.NO_VALUE))
    listed = np.flatnonzero(is_gear & (marks != Mark.EXTRA))
    listed = listed[group_ids(*(rows[key].array[listed] for key in GEAR_KEY))[1]]
    if len(listed):
        measured = set(_keys(judged, group_ids(*(judged[key] for key in GEAR_KEY))[1], GEAR_KEY))
        unmeasured = listed[[key not in measured for key in _keys(rows, listed, GEAR_KEY)]]
        found = remarks(unmeasured, Kind.NO_VALUES, message("passed_over.no_values"))
        yield from (remark._replace(name="") for remark in found)


def _is_explained(rows: pd.DataFrame, says_fail: Array, judged: pd.DataFrame) -> Array:
    """Where gearqc finds the failure on that line too, the stored reading speaks for the gauge's verdict."""
    place = ("sheet", "part", "batch", "line", "serial")
    read = {key[:4] for key in _keys(judged, np.arange(len(judged)), place)}
    is_word = (rows["mark"].to_numpy() == Mark.READING) & (
        look_up(rows["name"], vocabulary.note, object) != "verdict"
    )
    read |= {key[:4] for key in _keys(rows, np.flatnonzero(is_word), place)}
    failing = set(_keys(judged, np.flatnonzero(judged["verdict"].to_numpy() == Verdict.FAIL), place))
    on_lines, on_sheets = {key[:4] for key in failing}, {key[:3] for key in failing}

    def is_explained(key: tuple[object, ...]) -> bool:
        if key[4]:
            return key in failing
        # A verdict on no gear, and on a line without readings, is about the whole worksheet.
        return key[:4] in on_lines if key[:4] in read else key[:3] in on_sheets

    # A remark on no gear may be about any, so no failure speaks for it.
    is_remark = look_up(rows["name"], lambda name: vocabulary.note(name) == "remark") & is_blank(
        rows["serial"]
    )
    found = [is_explained(key) for key in _keys(rows, says_fail, place)]
    return np.asarray(found & ~is_remark[says_fail])


def _keys(frame: pd.DataFrame, rows: Array, names: tuple[str, ...]) -> Iterator[tuple[object, ...]]:
    columns = (frame[name].array[rows] for name in names)
    return zip(*(texts(c) if isinstance(c, pd.Categorical) else c.tolist() for c in columns), strict=True)
