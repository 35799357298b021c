"""A sheet that is saved under a new name and then edited leaves its earlier gears on record beside the new ones."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, group_ids, is_blank, rows_by_group
from pipeline.record.decisions import moved_in
from pipeline.record.facts import Facts, Presence, Sightings, State
from pipeline.record.likeness import Values, is_timed, to_the_minute, values_of
from pipeline.record.repeats import largely_repeats
from pipeline.release.batch import BatchFacts

#: Made up by gearqc, or a sample number with its file's name.
_NOT_REAL = re.compile(r".* \(.+\)", re.DOTALL)


def is_real_serial(serial: str) -> bool:
    return not _NOT_REAL.fullmatch(serial)


@dataclass(frozen=True)
class _Sheet:
    """What one file or worksheet has of one batch and stage."""

    #: Its places among the sightings.
    sighted: Array
    readings: set[int]
    came_at: int
    #: By each gear's place in the facts, in the file's order: its line and its readings.
    lines: dict[int, int] = field(default_factory=dict)
    rows: dict[int, list[int]] = field(default_factory=dict)
    #: Only if the batch has gears without real serials.
    values: dict[int, Values] = field(default_factory=dict)
    #: The same, of its own gears without real serials.
    unmarked: dict[int, Values] = field(default_factory=dict)


def repeated_since(own: BatchFacts, present: Sightings) -> Array:
    """Per sighting of a reading that its file still has, the entry by which a fuller sheet took its place, or 0."""
    compared = _across_voids(own, present)
    stages = own.stages[np.searchsorted(own.readings, compared.reading)]
    since = _replaced_since(own.facts, compared, stages)[: len(present.reading)]
    return np.maximum(since, _moved_in_again(own.facts, present))


def _across_voids(own: BatchFacts, present: Sightings) -> Sightings:
    """A copy may give a void or moved row as a new reading. Both sheets are then compared as having that one.

    Those of rows that are still void come after `present`.
    """
    given_again = _given_again(own, present.reading)
    if not given_again:
        return present
    every = own.facts.sightings
    void = every.where(
        np.isin(every.reading, list(given_again))
        & (own.facts.column("state")[every.reading] == State.VOID)
        & (every.presence == Presence.PRESENT)
        & np.isin(every.file_id, present.file_id)
    )
    both = Sightings(*map(np.append, present, void))
    return both._replace(reading=np.array([given_again.get(row, row) for row in both.reading.tolist()]))


def _given_again(own: BatchFacts, present: Array) -> dict[int, int]:
    """By the row of a reading that is or was void or moved, that of a later file's which says the same."""
    ids = [id_ for decision in own.batch.decisions for id_, _ in decision.covers.get("sightings", ())]
    if not ids:
        return {}
    facts, once_void = own.facts, own.readings[np.isin(own.column("id"), ids)]
    rows = np.append(np.setdiff1d(present, once_void), once_void)
    same, first = group_ids(
        facts.column("gear")[rows], facts.text("characteristic")[rows], facts.column("raw_value")[rows]
    )
    equal = rows[first[same]][len(rows) - len(once_void) :]
    is_later = facts.column("file_id")[equal] > facts.column("file_id")[once_void]
    return dict(zip(once_void[is_later].tolist(), equal[is_later].tolist(), strict=True))


def _replaced_since(facts: Facts, present: Sightings, stages: pd.Categorical) -> Array:
    since = np.zeros(len(present.reading), dtype=np.int64)
    for of_stage in rows_by_group(group_ids(stages)[0]):
        sheets = _sheets(facts, present, of_stage)
        for sheet, fuller in _with_something_in_common(sheets):
            gear = facts.column("gear")[present.reading[sheet.sighted]]
            for other in fuller:
                repeated = np.isin(gear, list(_replaced_gears(facts, sheet, other))) & (
                    since[sheet.sighted] == 0
                )
                since[sheet.sighted[repeated]] = max(sheet.came_at, other.came_at)
                if since[sheet.sighted].all():
                    break
    return since


def _moved_in_again(facts: Facts, present: Sightings) -> Array:
    """A moved gear without a real serial may be one that a corrected file gives too, if its values or times are.

    It has left its sheet, so there is no sheet to compare.
    """
    since = np.zeros(len(present.reading), dtype=np.int64)
    moves = moved_in(facts.decisions)
    moved = moves.keys() & set(present.file_id.tolist()) if moves else set()
    if not moved:
        return since
    gear = facts.column("gear")[present.reading]
    unmarked = {place for place in gear.tolist() if not is_real_serial(facts.gears[place][2])}
    sheets = {
        int(present.file_id[own[0]]): _sheet(facts, present, own, unmarked)
        for own in rows_by_group(group_ids(present.file_id)[0])
    }
    for file_id in moved:
        sheet = sheets[file_id]
        # The files of one move were compared where they came from.
        later = (n for n in sheets if moves.get(n, math.inf) > moves[file_id])
        for other in map(sheets.__getitem__, later):
            theirs = [values for place, values in other.unmarked.items() if place not in sheet.unmarked]
            again = [
                place for place, own in sheet.unmarked.items() if any(_may_be_one(own, v) for v in theirs)
            ]
            since[sheet.sighted[np.isin(gear[sheet.sighted], again)]] = max(sheet.came_at, other.came_at)
    return since


def _may_be_one(one: Values, other: Values) -> bool:
    if is_timed(one):
        return not {said[:-1] for said in to_the_minute(one)}.isdisjoint(s[:-1] for s in to_the_minute(other))
    return one <= other or other <= one


def _sheets(facts: Facts, present: Sightings, of_stage: Array) -> list[_Sheet]:
    """Those with two gears or more, the fullest last. There are none if no two could repeat each other."""
    files, _ = group_ids(present.file_id[of_stage], facts.text("sheet")[present.reading[of_stage]])
    gear = facts.column("gear")[present.reading[of_stage]]
    several = np.bincount(files[group_ids(files, gear)[1]]) > 1
    if several.sum() < 2:
        return []
    of_files = [of_stage[own] for own, keep in zip(rows_by_group(files), several, strict=True) if keep]
    rows = present.reading[np.concatenate(of_files)]
    distinct = np.unique(rows)
    if len(distinct) == max(map(len, of_files)):
        return []
    unmarked = {place for place in np.unique(gear).tolist() if not is_real_serial(facts.gears[place][2])}
    if not unmarked and len(distinct) == len(rows):
        return []
    of_files.sort(key=lambda own: (len(own), present.file_id[own[0]]))
    return [_sheet(facts, present, own, unmarked) for own in of_files]


def _sheet(facts: Facts, present: Sightings, sighted: Array, unmarked: set[int]) -> _Sheet:
    rows = present.reading[sighted]
    rows = rows[is_blank(facts.readings["derived_from"].array[rows])]
    rows = rows[np.argsort(facts.column("line")[rows], kind="stable")]
    sheet = _Sheet(sighted, set(rows.tolist()), int(present.came_at[sighted].max()))
    gears, lines = (facts.column(name)[rows].tolist() for name in ("gear", "line"))
    for row, gear, line in zip(rows.tolist(), gears, lines, strict=True):
        sheet.lines.setdefault(gear, line)
        sheet.rows.setdefault(gear, []).append(row)
    if unmarked:
        said = dict(zip(rows.tolist(), values_of(facts.readings, rows), strict=True))
        sheet.values.update((gear, frozenset(map(said.__getitem__, own))) for gear, own in sheet.rows.items())
        sheet.unmarked.update((gear, own) for gear, own in sheet.values.items() if gear in unmarked)
    return sheet


def _with_something_in_common(sheets: list[_Sheet]) -> Iterator[tuple[_Sheet, list[_Sheet]]]:
    """Each sheet with the fuller ones that have one of its readings or values. A batch may have hundreds."""
    found_in: dict[object, set[int]] = {}
    for place, sheet in reversed(list(enumerate(sheets))):
        values = ((name, value) for gear in sheet.values.values() for name, *_, value in gear)
        fuller: set[int] = set()
        for mark in {*sheet.readings, *values}:
            fuller |= found_in.setdefault(mark, set())
            found_in[mark].add(place)
        yield sheet, [sheets[other] for other in sorted(fuller)]


def _replaced_gears(facts: Facts, sheet: _Sheet, fuller: _Sheet) -> set[int]:
    shared = [gear for gear, rows in sheet.rows.items() if not fuller.readings.isdisjoint(rows)]
    if sheet.readings <= fuller.readings:
        return set(shared)
    # The copy may have gained serials, or lost them.
    if (sheet.unmarked or fuller.unmarked) and largely_repeats(
        [*sheet.values.values()], [*fuller.values.values()]
    ):
        return {gear for gear in sheet.values if gear in sheet.unmarked or gear not in fuller.values}
    if 2 * len(shared) < len(sheet.rows):
        return set()
    # It is the same sheet, so a serial that it has lost was corrected. But an export of a gauge's latest
    # measurements loses its first gears, and no new gear takes over their lines or values.
    new = [gear for gear in fuller.lines if gear not in sheet.lines]
    taken = {fuller.lines[gear] for gear in new}
    values = {
        gear: tuple(facts.column("raw_value")[rows]) for gear, rows in (sheet.rows | fuller.rows).items()
    }
    taken_values = {values[gear] for gear in new} - {values[gear] for gear in shared}
    first_shared = sheet.lines[shared[0]]
    return {
        gear
        for gear, line in sheet.lines.items()
        if gear not in fuller.lines
        and (line >= first_shared or line in taken or values[gear] in taken_values)
    }
