"""What a graded file adds to the facts. It takes nothing away: a row that a file has lost is only marked so."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    CONTEXT,
    TRACE,
    Array,
    GearKey,
    concat,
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
    texts,
)
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import NO_VERDICT, Verdict
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind, Remark
from pipeline.grading.thickness import disagreements
from pipeline.record.copies import find_copies
from pipeline.record.counting import Counted
from pipeline.record.facts import (
    NO_SIGHTINGS,
    RECORDED,
    SIGHTINGS,
    Arrival,
    Facts,
    Presence,
    State,
    StoredRemark,
)
from pipeline.record.remark_changes import changed_remarks, sort_remarks, with_batches_lost
from pipeline.record.serials import settle_serials

#: What a corrected file replaces in a reading that it repeats.
_CORRECTED = (*CONTEXT, "utc_offset_min", "line", "file", "path", "sha256")
_NO_CORRECTIONS = pd.DataFrame({"reading": np.zeros(0, dtype=np.int64)})


@dataclass(frozen=True)
class Addition:
    #: The earlier facts, each in its old place, and then the new ones.
    facts: Facts
    #: The file, with its serials settled, and the gear in `facts` of each of its readings.
    graded: GradedFile
    gear_of_reading: Array
    new_readings: pd.DataFrame
    #: The file's copies whose trace data differs; `reading` is the stored one's row.
    corrections: pd.DataFrame
    new_sightings: pd.DataFrame
    #: Masks of gears: those with new readings or refusals, and those that any new fact is about.
    measured: Array
    touched: Array
    warnings: list[Message]


def add_file(facts: Facts, graded: GradedFile, arrival: Arrival, first_remark_id: int) -> Addition:
    """`facts` must hold the gears that the file names or could mean, and all that its previous version had."""
    graded, left = settle_serials(graded, facts, arrival.file_id, arrival.is_reread)
    graded = with_batches_lost(graded, facts, arrival)
    keys, gear_in_file = graded.gears
    gears = facts.gears + [key for key in keys if key not in facts.place_of_gear] if facts.gears else keys
    if facts.gears:
        place = {key: number for number, key in enumerate(gears)}
        gear_in_file = np.array([place[key] for key in keys], dtype=np.int32)[gear_in_file]
    incoming = _recorded(graded, gear_in_file, arrival)
    copies = find_copies(facts, incoming, arrival.file_id, arrival.bytes_seen)
    new = select(incoming, copies < 0)

    new_remarks, dropped = sort_remarks(graded, facts, arrival)
    own = facts.sightings.where(
        (facts.sightings.file_id == arrival.file_id) & (facts.sightings.presence == Presence.PRESENT)
    )
    lost = np.setdiff1d(own.reading, copies) if graded.readings is not None else own.reading[:0]
    if arrival.is_reread:
        lost, new_remarks = _spare_stored_rows(facts, own.reading, lost, new_remarks)
    sightings = _sightings(facts, arrival, np.setdiff1d(copies[copies >= 0], own.reading), lost, left, new)
    unseen = incoming if arrival.repeats_old_entry else new
    changed = list(
        changed_remarks(graded, facts, arrival, (unseen, new_remarks), dropped, len(lost) < len(own.reading))
    )
    corrections = _corrections(facts, incoming, copies, arrival)

    measured, stored_gear = np.zeros(len(gears), dtype=bool), facts.column("gear")
    measured[new["gear"].to_numpy()] = True
    after = replace(facts, gears=gears)
    measured[[after.place_of_gear[remark.gear_key] for remark in new_remarks if remark.has_gear]] = True
    touched = measured.copy()
    touched[[after.place_of_gear[s.remark.gear_key] for s in changed if s.remark.has_gear]] = True
    if not arrival.repeats_old_entry:
        touched[stored_gear[corrections["reading"].to_numpy()]] = True
        touched[stored_gear[sightings["reading"].to_numpy()]] = True

    by_id = {stored.id: stored for stored in [*facts.remarks, *changed]}
    added = (
        StoredRemark(n, r, arrival.entry, arrival.file_id) for n, r in enumerate(new_remarks, first_remark_id)
    )
    after = replace(
        after,
        plans=[*facts.plans, *graded.plans.values()],
        plan_of_gear=_plan_of_gear(facts, graded, gears, measured),
        verdicts=np.append(facts.verdicts, np.full(len(gears) - len(facts.gears), NO_VERDICT, dtype=np.int8)),
        readings=_joined(_with_corrections(facts.readings, corrections), new),
        later_sightings=concat([facts.later_sightings, sightings])
        if len(sightings)
        else facts.later_sightings,
        remarks=[*by_id.values(), *added],
        files=facts.files | {arrival.file_id: [*facts.files.get(arrival.file_id, ()), graded.source]},
    )
    warnings = list(_warnings(facts, graded, new, sightings, arrival))
    return Addition(after, graded, gear_in_file, new, corrections, sightings, measured, touched, warnings)


def _recorded(graded: GradedFile, gear: Array, arrival: Arrival) -> pd.DataFrame:
    if graded.readings is None:
        return table(RECORDED, 0, {})
    fails = graded.readings["verdict"].to_numpy() == Verdict.FAIL
    given = {
        "gear": gear,
        "entry": arrival.entry,
        "file_id": arrival.file_id,
        "failed_at": fails * arrival.entry,
    }
    lacking = {name: absent for name, absent in RECORDED.items() if name not in graded.readings}
    return side_by_side(graded.readings, table(lacking, len(gear), given))


def _joined(stored: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    if not len(stored) or not len(new):
        return new if len(new) else stored
    shared = [name for name in stored.columns if name in new.columns]
    return concat([stored, new], shared)


def _plan_of_gear(facts: Facts, graded: GradedFile, gears: list[GearKey], measured: Array) -> Array:
    """An edited part file judges only the gears that are measured under it."""
    places = {part: place for place, part in enumerate(graded.plans, len(facts.plans))}
    now = np.array([places.get(key[0], 0) for key in gears], dtype=np.int32)
    known = len(facts.gears)
    now[:known] = np.where(measured[:known], now[:known], facts.plan_of_gear)
    return now


def _spare_stored_rows(
    facts: Facts, own: Array, lost: Array, remarks: list[Remark]
) -> tuple[Array, list[Remark]]:
    """The same bytes gave these readings before. A changed or missing part file does not make them refusals."""
    rows = facts.readings.take(own)
    names_at: dict[tuple[str, int], set[str]] = {}
    places = list(zip(texts(rows["sheet"]), rows["line"].tolist(), strict=True))
    for place, name in zip(places, texts(rows["characteristic"]), strict=True):
        names_at.setdefault(place, {""}).add(name)
    spared = {
        r: (r.sheet, r.line)
        for r in remarks
        if r.kind == Kind.ROW and r.characteristic in names_at.get((r.sheet, r.line), ())
    }
    spared_places = set(spared.values())
    kept = own[[place in spared_places for place in places]] if spared else own[:0]
    return np.setdiff1d(lost, kept), [remark for remark in remarks if remark not in spared]


def _sightings(
    facts: Facts, arrival: Arrival, found: Array, lost: Array, left: set[int], new: pd.DataFrame
) -> pd.DataFrame:
    if not len(found) and not len(lost):
        return NO_SIGHTINGS
    presence = np.full(len(lost), Presence.REREAD if arrival.is_reread else Presence.DROPPED)
    if left and len(new):
        same = ["part", "batch", "stage", "characteristic", "measured_at", "flank", "raw_value", "verdict"]
        ids, _ = group_ids(*(join_columns([facts.readings.take(lost), new], name) for name in same))
        is_stored_anew = np.isin(ids[: len(lost)], ids[len(lost) :])
        presence[is_stored_anew & np.isin(facts.column("gear")[lost], list(left))] = Presence.MOVED
    given = {
        "reading": np.append(found, lost),
        "presence": np.append(np.full(len(found), Presence.PRESENT), presence),
    }
    return table(
        SIGHTINGS, len(found) + len(lost), given | {"file_id": arrival.file_id, "entry": arrival.entry}
    )


def _corrections(facts: Facts, incoming: pd.DataFrame, copies: Array, arrival: Arrival) -> pd.DataFrame:
    """A file corrects the die, lot or zone that it gave itself; another file, if it is new and omits nothing."""
    rows = np.flatnonzero(copies >= 0)
    if len(rows):
        stored, count = facts.readings, len(rows)
        offsets = (
            stored["utc_offset_min"].to_numpy()[copies[rows]],
            incoming["utc_offset_min"].to_numpy()[rows],
        )
        differs, leaves_out = (
            ~np.isclose(*offsets, equal_nan=True),
            np.isnan(offsets[1]) & ~np.isnan(offsets[0]),
        )
        for name in TRACE:
            both = join_text([stored[name].array[copies[rows]], incoming[name].array[rows]])
            differs |= both.codes[:count] != both.codes[count:]
            leaves_out |= is_blank(both)[count:] & ~is_blank(both)[:count]
        own_paths = {version.path for version in facts.files.get(arrival.file_id, ())}
        is_own = look_up(stored["path"], own_paths.__contains__)[copies[rows]]
        rows = rows[differs & (is_own | (~leaves_out & (not arrival.bytes_seen)))]
    return incoming.take(rows).assign(reading=copies[rows]) if len(rows) else _NO_CORRECTIONS


def _with_corrections(stored: pd.DataFrame, corrections: pd.DataFrame) -> pd.DataFrame:
    if not len(corrections):
        return stored
    names = [name for name in _CORRECTED if name in corrections]
    order = np.arange(len(stored))
    order[corrections["reading"].to_numpy()] = len(stored) + np.arange(len(corrections))
    corrected = concat([stored, corrections], names).take(order)
    return stored.assign(**{name: column.array for name, column in corrected.items()})


def _warnings(
    facts: Facts, graded: GradedFile, new: pd.DataFrame, sightings: pd.DataFrame, arrival: Arrival
) -> Iterator[Message]:
    stored, name = facts.readings, graded.source.name
    if not len(stored) or arrival.repeats_old_entry:
        return
    lost = sightings["reading"].to_numpy()[sightings["presence"].to_numpy() == Presence.DROPPED]
    lost = lost[stored["state"].to_numpy()[lost] != State.VOID]
    back = sightings["reading"].to_numpy()[sightings["presence"].to_numpy() == Presence.PRESENT]
    gear = stored["gear"].to_numpy()
    if len(lost := lost[~np.isin(gear[lost], np.append(new["gear"].to_numpy(), gear[back]))]):
        yield message(
            "record.rows_dropped", file=name, count=len(lost), serials=labels_in(stored["serial"].array[lost])
        )
    if len(new):
        place = ["gear", "characteristic", "measured_at", "tooth", "flank", "detail"]
        ids, _ = group_ids(*(join_columns([stored, new], name) for name in place))
        is_rival = (stored["state"].to_numpy() == State.CURRENT) & has_time_of_day(
            microseconds(stored["measured_at"])
        )
        is_rival[facts.sightings.reading[facts.sightings.file_id == arrival.file_id]] = False
        is_rival[sightings["reading"].to_numpy()] = False
        if (tied := is_rival & np.isin(ids[: len(stored)], ids[len(stored) :])).any():
            others = labels_in(stored["file"].array[tied])
            yield message(
                "record.same_time", file=name, others=others, serials=labels_in(stored["serial"].array[tied])
            )


def outcome_warnings(addition: Addition, counted: Counted) -> Iterator[Message]:
    """What the file's user should know once it is clear what counts."""
    facts, graded = addition.facts, addition.graded
    is_current = counted.states == State.CURRENT
    of_file = np.zeros(len(facts.gears), dtype=bool)
    of_file[addition.gear_of_reading] = True
    chosen = is_current if of_file.all() else is_current & of_file[facts.column("gear")]
    yield from disagreements(facts.gears, facts.readings, chosen, graded.plans)
    if older := int((~is_current[len(is_current) - len(addition.new_readings) :]).sum()):
        yield message("record.older", file=graded.source.name, count=older)
