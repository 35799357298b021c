"""Which measurement of a gear, characteristic and flank is the latest.

A measurement is all that one file says of them, so within a file every reading counts, unless a rework lies
between them. Where two files cannot be put in order, both count, and the worst reading decides.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.core.columns import Array, group_max
from pipeline.record.facts import Facts, Presence, Sightings
from pipeline.record.rows import Row, Time, characteristic_groups, rows_by_characteristic


def superseded_readings(facts: Facts, live: Sightings) -> list[int]:
    superseded: list[int] = []
    for _, rows in rows_by_characteristic(facts, live, _is_contested(facts, live)):
        superseded += {row.reading for row in rows} - latest_readings(rows)
    return superseded


def _is_contested(facts: Facts, live: Sightings) -> Array:
    """Per reading: its characteristic has several readings, and they may be of several measurements."""
    is_one_file = not live.presence.any() and len(live.reading) and np.ptp(live.file_id) == 0
    if not len(live.reading) or (is_one_file and not facts.reworked):
        return np.zeros(len(facts.readings), dtype=bool)
    groups = characteristic_groups(facts)
    count, of_sighting = groups.max() + 1, groups[live.reading]
    some_file = group_max(of_sighting, live.file_id, count, 0)[of_sighting]
    differs = (live.file_id != some_file) | (live.presence != Presence.PRESENT)
    differs |= np.isin(facts.column("gear")[live.reading], list(facts.reworked))
    return np.asarray(
        ((np.bincount(of_sighting[differs], minlength=count) > 0) & (np.bincount(groups) > 1))[groups]
    )


def latest_readings(rows: list[Row]) -> set[int]:
    """The readings that count, of one gear and characteristic."""
    measurements = _measurements(rows)
    by_clock = [m for m in measurements if not any(other.is_after_by_clock(m) for other in measurements)]
    latest = [m for m in by_clock if not any(other.is_after_by_arrival(m) for other in by_clock)]
    return {row.reading for measurement in latest for row in measurement.rows}


def edited_out(rows: list[Row]) -> set[int]:
    """The readings that a later version of their file has replaced. A stale copy does not keep them."""
    replaced = {
        old.reading
        for old in rows
        # Reading the same bytes in another way is no new evidence against a failure.
        if old.presence != Presence.PRESENT and not (old.presence == Presence.REREAD and old.fails)
        if any(new.file_id == old.file_id and new.left_at > old.left_at and new.covers(old) for new in rows)
    }
    # Two files may each have replaced the other's reading.
    left = [row for row in rows if row.reading not in replaced]
    return {old.reading for old in rows if old.reading in replaced and any(row.covers(old) for row in left)}


@dataclass(frozen=True)
class _Measurement:
    rows: list[Row]
    time: Time
    #: The entries by which its file first and last said something new.
    #: Editing a file does not make its measurements newer than another file's.
    first_entry: int
    last_entry: int

    def _is_rival_of(self, other: "_Measurement") -> bool:
        own, theirs = self.rows[0], other.rows[0]
        # Moved readings keep their order among themselves. They displace nothing else, nor does what was there.
        if own.move != theirs.move and (own.move or self.last_entry < other.first_entry):
            return False
        return own.measurement != theirs.measurement and own.covers(theirs)

    def is_after_by_clock(self, other: "_Measurement") -> bool:
        return self._is_rival_of(other) and self.time.is_after(other.time)

    def is_after_by_arrival(self, other: "_Measurement") -> bool:
        """The order of ingest stands in only where the clocks say nothing."""
        clocks_decide = other.time.is_after(self.time) or (
            self.time.has_time_of_day and other.time.has_time_of_day
        )
        return self._is_rival_of(other) and not clocks_decide and self.first_entry > other.last_entry


def _measurements(rows: list[Row]) -> list[_Measurement]:
    replaced = edited_out(rows)
    by_file: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        by_file.setdefault((row.measurement, row.flank, row.is_derived), []).append(row)
    found = []
    for ever in by_file.values():
        if kept := [row for row in ever if row.reading not in replaced]:
            # NaN is not equal to itself, so this takes the latest of the times that are given.
            time = max((row.time for row in kept if row.clock == row.clock), default=kept[0].time)
            first = min(row.first_given_at for row in ever)
            last = max(row.first_given_at if row.is_copy else row.came_at for row in kept)
            found.append(_Measurement(kept, time, first, last))
    return found
