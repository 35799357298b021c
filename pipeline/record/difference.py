"""How a graded file differs from the facts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    TRACE,
    Array,
    GearKey,
    coded,
    group_ids,
    has_time_of_day,
    is_blank,
    join_columns,
    join_text,
    labels_in,
    look_up,
    microseconds,
    select,
    side_by_side,
    table,
)
from pipeline.core.messages import Message, message
from pipeline.core.serials import is_made_up
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import GradedFile
from pipeline.grading.judge import by_limit
from pipeline.grading.remarks import Remark
from pipeline.parts.plan import InspectionPlan
from pipeline.record.copies import find_copies
from pipeline.record.facts import (
    NO_READINGS,
    NO_SIGHTINGS,
    RESULT,
    SIGHTINGS,
    Arrival,
    Facts,
    Presence,
    State,
    StoredRemark,
)
from pipeline.record.lost_batches import renamed_batches, with_lost_batches_held
from pipeline.record.new_rows import NewRows
from pipeline.record.remark_changes import changed_remarks, new_remarks
from pipeline.record.replaced import replaced_sheets
from pipeline.record.results import limit_columns
from pipeline.record.serials import with_stored_serials
from pipeline.record.spared import in_former_unit, read_before

_NO_CORRECTIONS = pd.DataFrame({"reading": np.zeros(0, dtype=np.int64)})


@dataclass(frozen=True)
class Difference:
    #: The file, with the serials of the stored gears that it means.
    graded: GradedFile
    arrival: Arrival
    #: The gears of the facts, and then the file's new ones.
    gears: list[GearKey]
    #: `RESULT` tables: all of the file's readings, and those that are not on record.
    readings: pd.DataFrame
    new_readings: pd.DataFrame
    #: The file's copies whose trace data differs; `reading` is the stored one's row.
    corrections: pd.DataFrame
    #: `SIGHTINGS` of the stored readings that have come into the file or left it.
    sightings: pd.DataFrame
    #: The rows of the stored readings whose gears are to be judged again for these.
    rows_to_judge: Array
    #: It repeats rows of its previous version, so it was edited and not overwritten.
    is_same_sheet: bool
    new_remarks: list[Remark]
    changed_remarks: list[StoredRemark]
    #: (part, batch, key, text) of what it says about whole batches.
    statements: list[tuple[str, str, str, str]]
    warnings: list[Message]


def compare(facts: Facts, graded: GradedFile, arrival: Arrival) -> Difference:
    """`facts` must hold the gears that the file names or could mean, and all that its previous version had."""
    graded, gears_left, copy_warnings = with_stored_serials(graded, facts, arrival)
    graded = with_lost_batches_held(graded, facts, arrival)
    gears, gear_of_reading = _all_gears(facts, graded)
    readings = _as_recorded(graded, gear_of_reading, arrival)

    had = facts.readings_in(arrival.file_id)
    spared = in_former_unit(facts, had, graded.remarks)
    replaced = replaced_sheets(facts, readings, arrival, spared.rows)
    copies = find_copies(facts, readings, arrival, graded.source.sha256, replaced.bad_rows)
    new = select(readings, copies < 0)
    corrections = _corrections(facts, readings, copies, arrival)
    remarks = new_remarks(graded, facts, arrival, replaced.batches)
    if arrival.is_reread:
        spared = read_before(facts, had, remarks)
    remarks = [remark for remark in remarks if remark not in spared.remarks]

    # Bad news that is sighted anew needs a new signature.
    found = np.setdiff1d(copies[copies >= 0], np.setdiff1d(had, replaced.bad_rows))
    # A version that could not be read has lost nothing.
    lost = had[:0] if graded.readings is None else np.setdiff1d(had, np.append(copies, spared.rows))
    if arrival.is_reread:
        # Once a profile says where the serials are, the gears that had none are the same gears.
        gears_left |= {gear for gear in facts.column("gear")[lost].tolist() if is_made_up(gears[gear][2])}
    sightings = _sightings(facts, arrival, found, lost, gears_left, new)
    is_same_sheet = len(lost) < len(had)

    return Difference(
        graded,
        arrival,
        gears,
        readings,
        new_readings=new,
        corrections=corrections,
        sightings=sightings,
        rows_to_judge=np.concatenate([corrections["reading"].to_numpy(), found, lost]),
        is_same_sheet=is_same_sheet,
        new_remarks=remarks,
        changed_remarks=changed_remarks(graded, facts, arrival, NewRows(new, remarks), is_same_sheet),
        statements=[*graded.statements, *renamed_batches(facts, lost, readings)],
        warnings=[
            *copy_warnings,
            *_dropped_rows_warning(facts, graded, new, found, sightings),
            *_same_time_warning(facts, graded, new, sightings, arrival),
        ],
    )


def _all_gears(facts: Facts, graded: GradedFile) -> tuple[list[GearKey], Array]:
    """The stored gears and then the new ones, and the place among them of each of the file's readings."""
    keys, gear_in_file = graded.gears
    if not facts.gears:
        return keys, gear_in_file
    gears = facts.gears + [key for key in keys if key not in facts.place_of_gear]
    places = {key: place for place, key in enumerate(gears)}
    return gears, np.array([places[key] for key in keys], dtype=np.int32)[gear_in_file]


def _as_recorded(graded: GradedFile, gear: Array, arrival: Arrival) -> pd.DataFrame:
    """The file's readings as a `RESULT` table, still without ids."""
    readings, source = graded.readings, graded.source
    if readings is None:
        return NO_READINGS
    given = {
        # Moved readings keep the limits that judged them.
        **({} if "limit_source" in readings else _limits_applied(readings, graded.plans)),
        "file": source.name,
        "path": source.path,
        "sha256": source.sha256,
        "gear": gear,
        "entry": arrival.entry,
        "file_id": arrival.file_id,
        "failed_at": np.where(readings["verdict"].to_numpy() == Verdict.FAIL, arrival.entry, 0),
    }
    lacking = {name: absent for name, absent in RESULT.items() if name not in readings}
    return side_by_side(readings, table(lacking, len(readings), given))


def _limits_applied(readings: pd.DataFrame, plans: Mapping[str, InspectionPlan]) -> dict[str, Any]:
    groups = by_limit(readings, plans)
    group_of_reading = np.zeros(len(readings), dtype=np.int32)
    for number, (rows, _, _) in enumerate(groups):
        group_of_reading[rows] = number
    return {
        **limit_columns([limit for _, _, limit in groups], group_of_reading),
        "revision": coded(group_of_reading, [plan.part.revision for _, plan, _ in groups]),
    }


def _corrections(facts: Facts, incoming: pd.DataFrame, copies: Array, arrival: Arrival) -> pd.DataFrame:
    """A file corrects the die, lot or zone that it gave itself; another file, if it is new and omits nothing."""
    rows = np.flatnonzero(copies >= 0)
    if not len(rows):
        return _NO_CORRECTIONS
    stored = facts.readings
    stored_rows = copies[rows]
    count = len(rows)
    old_zone = facts.column("utc_offset_min")[stored_rows]
    new_zone = incoming["utc_offset_min"].to_numpy()[rows]
    differs = ~np.isclose(old_zone, new_zone, equal_nan=True)
    omits = np.isnan(new_zone) & ~np.isnan(old_zone)
    for name in TRACE:
        both = join_text([stored[name].array[stored_rows], incoming[name].array[rows]])
        differs |= both.codes[:count] != both.codes[count:]
        omits |= is_blank(both)[count:] & ~is_blank(both)[:count]
    own_paths = {version.path for version in facts.files.get(arrival.file_id, ())}
    may_correct = look_up(stored["path"], own_paths.__contains__)[stored_rows]
    if not arrival.bytes_seen:
        may_correct |= ~omits
    rows = rows[differs & may_correct]
    return incoming.take(rows).assign(reading=copies[rows]) if len(rows) else _NO_CORRECTIONS


def _sightings(
    facts: Facts, arrival: Arrival, found: Array, lost: Array, gears_left: set[int], new: pd.DataFrame
) -> pd.DataFrame:
    if not len(found) and not len(lost):
        return NO_SIGHTINGS
    presence = np.full(len(lost), Presence.REREAD if arrival.is_reread else Presence.DROPPED)
    if gears_left and len(new):
        same = ["part", "batch", "stage", "characteristic", "measured_at", "flank", "raw_value", "verdict"]
        ids, _ = group_ids(*(join_columns([facts.readings.take(lost), new], name) for name in same))
        is_stored_anew = np.isin(ids[: len(lost)], ids[len(lost) :])
        presence[is_stored_anew & np.isin(facts.column("gear")[lost], list(gears_left))] = Presence.MOVED
    given = {
        "reading": np.append(found, lost),
        "presence": np.append(np.full(len(found), Presence.PRESENT), presence),
    }
    return table(
        SIGHTINGS, len(found) + len(lost), given | {"file_id": arrival.file_id, "entry": arrival.entry}
    )


def _dropped_rows_warning(
    facts: Facts, graded: GradedFile, new: pd.DataFrame, found: Array, sightings: pd.DataFrame
) -> Iterator[Message]:
    """The file has lost readings, and has nothing else of their gears in their place."""
    if not len(sightings):
        return
    gear = facts.column("gear")
    lost = sightings["reading"].to_numpy()[sightings["presence"].to_numpy() == Presence.DROPPED]
    is_replaced = np.isin(gear[lost], np.append(new["gear"].to_numpy(), gear[found]))
    lost = lost[~is_replaced & (facts.column("state")[lost] != State.VOID)]
    if len(lost):
        serials = labels_in(facts.readings["serial"].array[lost])
        yield message("record.rows_dropped", file=graded.source.name, count=len(lost), serials=serials)


def _same_time_warning(
    facts: Facts, graded: GradedFile, new: pd.DataFrame, sightings: pd.DataFrame, arrival: Arrival
) -> Iterator[Message]:
    """Another file has another value for the same place and time of day, so both count."""
    stored = facts.readings
    if not len(stored) or not len(new):
        return
    place = ["gear", "characteristic", "measured_at", "tooth", "flank", "detail"]
    ids, _ = group_ids(*(join_columns([stored, new], name) for name in place))
    is_rival = (facts.column("state") == State.CURRENT) & has_time_of_day(microseconds(stored["measured_at"]))
    is_rival[facts.sightings.reading[facts.sightings.file_id == arrival.file_id]] = False
    is_rival[sightings["reading"].to_numpy()] = False
    tied = is_rival & np.isin(ids[: len(stored)], ids[len(stored) :])
    if tied.any():
        others, serials = (labels_in(stored[name].array[tied]) for name in ("file", "serial"))
        yield message("record.same_time", file=graded.source.name, others=others, serials=serials)
