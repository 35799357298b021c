"""What a table's rows say: gear, time, trace data, value and unit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import (
    ABOUT_BATCH,
    GEAR_KEY,
    TRACE,
    Array,
    coded,
    constant,
    group_ids,
    is_blank,
    labels_in,
    look_up,
    map_text,
    readings_table,
    refuse,
    rows_by_group,
    text_column,
    texts,
)
from pipeline.core.messages import message
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.section import Section, TitleSpan
from pipeline.readers.text.times import parse_times
from pipeline.readers.text.values import add_temperatures, refuse_labels, used_labels


def row_context(section: Section, profile: GaugeProfile, first_piece: int) -> pd.DataFrame:
    """One row per table row, with all but the reading itself."""
    body = section.body
    given: dict[str, Any] = {"line": body.lines, "sheet": body.sheet}
    cleaners = {"stage": vocabulary.stage, "flank": vocabulary.flank, "unit": vocabulary.unit}
    for role in (*GEAR_KEY, *TRACE, "tooth", "flank", "unit"):
        if column := section.column(role):
            given[role] = map_text(section.cells(column), cleaners.get(role, vocabulary.tidy))
        elif role in section.titled and role != "stage":
            given[role] = cleaners.get(role, str)(section.titled[role])
    if "serial" not in given:
        given["piece"] = np.arange(len(body)) + first_piece
    rows = readings_table(len(body), **given)
    refuse(rows, body.lines < section.line, message("row.above_header"))
    _refuse_misshapen(section, rows)
    if "serial" in given:
        refuse(rows, is_blank(rows["serial"]), message("row.no_serial"))
    _add_times(section, rows, profile)
    if column := section.column("temperature_c"):
        add_temperatures(rows, section.cells(column), column.unit)
    return rows


def _refuse_misshapen(section: Section, rows: pd.DataFrame) -> None:
    body, width = section.body, len(section.columns)
    surplus = np.zeros(len(body), dtype=bool)
    for cells in body.columns[width:]:
        surplus |= look_up(cells, lambda cell: bool(cell.strip()))
    refuse(
        rows,
        surplus,
        message("row.too_long", width=width),
    )
    named = max((column.index + 1 for column in section.columns if column.header), default=0)
    refuse(
        rows,
        (body.widths < named) & (body.lines >= body.complete_from_line),
        message("row.too_short", width=named),
    )


def _add_times(section: Section, rows: pd.DataFrame, profile: GaugeProfile) -> None:
    day, clock = section.column("measured_at"), section.column("time")
    if not (day or clock):
        return
    cells = section.cells(day or clock)
    if day and clock:
        clocks = section.cells(clock)
        ids, first = group_ids(cells, clocks)
        pairs = zip(texts(cells[first]), texts(clocks[first]), strict=True)
        cells = coded(ids, [day_with_clock(*pair) for pair in pairs])
    elif clock and all(len(label) <= 12 and ":" in label for label in labels_in(cells) if label.strip()):
        section.notes.append(message("time.no_date", name=clock.header))
        return
    add_times(rows, cells, profile)


def day_with_clock(day: str, clock: str = "") -> str:
    return f"{day.strip()} {clock.strip()}" if day.strip() else ""


def add_titled_time(section: Section, rows: pd.DataFrame, profile: GaugeProfile) -> None:
    """For a report of one inspection. A log's title may bear any date, such as that of printing."""
    if "measured_at" in section.titled and not section.column("measured_at") and not section.column("time"):
        written = f"{section.titled['measured_at']} {section.titled.get('time', '')}"
        add_times(rows, constant(written, len(rows)), profile)


def add_times(rows: pd.DataFrame, cells: pd.Categorical, profile: GaugeProfile) -> None:
    codes, labels = used_labels(cells)
    times = parse_times(labels, profile.date_order)
    rows["measured_at"], rows["utc_offset_min"] = times.stamps[codes], times.offsets[codes]
    refuse_labels(rows, codes, times.problems)


def about_batches(section: Section, readings: pd.DataFrame) -> Iterator[tuple[Array, str, str]]:
    """What columns or titles state about a batch, each with its rows of `readings`."""
    for key in ABOUT_BATCH if len(readings) else ():
        if column := section.column(key):
            cell_of_line = dict(zip(section.body.lines.tolist(), texts(section.cells(column)), strict=True))
            cells = text_column(cell_of_line.get(line, "") for line in readings["line"].tolist())
            for rows in rows_by_group(group_ids(cells)[0]):
                if text := vocabulary.tidy(cells[rows[0]]):
                    yield rows, key, text
        elif key in section.titled:
            yield np.arange(len(readings)), key, section.titled[key]
    if section.title_spans:
        yield from _in_title_spans(section.title_spans, readings["line"].to_numpy())


def _in_title_spans(spans: list[TitleSpan], lines: Array) -> Iterator[tuple[Array, str, str]]:
    order = np.argsort(lines, kind="stable")
    starts = np.searchsorted(lines[order], [span.first_line for span in spans])
    ends = np.searchsorted(lines[order], [span.last_line for span in spans], side="right")
    for n in np.flatnonzero(starts < ends).tolist():
        yield order[starts[n] : ends[n]], spans[n].key, spans[n].text
