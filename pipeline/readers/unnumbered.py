"""Serials for the gears of a file that has none.

They must not clash between files, or one gear would supersede another; and they must come out the
same when the file is read again, or gears would double.
"""

import hashlib

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, group_ids, has_time_of_day, microseconds, occurrence, set_text


def placed_serial(place: int, series: str) -> str:
    return f"no. {place} ({series})"


def give_serials(readings: pd.DataFrame) -> None:
    rows = np.flatnonzero(readings["piece"].to_numpy())
    if not len(rows):
        return
    gears, first = group_ids(readings["piece"].to_numpy()[rows])
    heads = readings.take(rows[first])
    times, values = microseconds(heads["measured_at"]), np.round(readings["value"].to_numpy(), 9)
    timed = has_time_of_day(times)
    batches, _ = group_ids(heads["part"], heads["batch"], heads["stage"], timed)
    places = (occurrence(batches) + 1).tolist()
    series = hashlib.sha256(values[rows].tobytes()).hexdigest()[:8]
    # A time of day and the first value mark a gear wherever in whichever file it stands.
    marks, _ = group_ids(batches, times, values[rows[first]])
    stamps = np.datetime_as_string(heads["measured_at"].to_numpy(), "s").tolist()
    tags = _mixed(np.nan_to_num(times), np.nan_to_num(values[rows[first]]) + 0.0, occurrence(marks)).tolist()
    serials = [
        f"at {stamp[11:]} ({tag:08x})" if has_time else placed_serial(n, series)
        for n, has_time, stamp, tag in zip(places, timed.tolist(), stamps, tags, strict=True)
    ]
    readings["serial"] = set_text(readings["serial"], rows, np.array(serials, dtype=object)[gears].tolist())


def _mixed(*columns: Array) -> Array:
    """A 32-bit hash of each row. Stored serials hold it, so it can never change."""
    state = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns * 2:
        state = (state ^ column.astype(np.float64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        state ^= state >> np.uint64(32)
    return state & np.uint64(0xFFFFFFFF)
