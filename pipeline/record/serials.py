"""Which stored gear a file means, where its serials alone cannot say.

These are guesses, so they decide counts only: whichever way one goes, a failure still holds its batch.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    Array,
    GearKey,
    coded,
    group_ids,
    has_time_of_day,
    is_blank,
    join_columns,
    microseconds,
    texts,
)
from pipeline.core.messages import message
from pipeline.grading.files import GradedFile
from pipeline.readers.unnumbered import PLACED, TIMED, is_made_up, placed_serial
from pipeline.record.copies import pair_off
from pipeline.record.facts import Facts, Presence, State

#: What a file says of one gear: (characteristic, flank, tooth, numbered position, time, value) of each reading.
_Signature: TypeAlias = frozenset[tuple[Any, ...]]
#: A file in another order is a copy only if it has this many different gears, and most of the other's.
_DISTINCT_GEARS, _SHARE_OF_GEARS = 3, 0.75


def needs_whole_batch(graded: GradedFile) -> bool:
    """Else only the stored gears with the file's serials, leading zeros aside, and the file's own can matter."""
    has_pieces = graded.readings is not None and (graded.readings["piece"].to_numpy().any() or graded.remarks)
    return graded.profile.sample_numbers or bool(
        has_pieces and any(PLACED.fullmatch(k[2]) for k in graded.gears[0])
    )


def settle_serials(
    graded: GradedFile, facts: Facts, file_id: int, is_reread: bool
) -> tuple[GradedFile, set[int]]:
    """The file with the serials of the stored gears that it means, and the stored gears that its rows leave."""
    if graded.readings is None or not (facts.gears or graded.profile.sample_numbers):
        return graded, set()
    matcher = _Matcher(graded, facts, file_id, is_reread)
    names = {key: serial for key, serial in matcher.serials() if serial != key[2]}
    if not names:
        return graded, set()
    keys, gear_of_reading = graded.gears
    serials = coded(gear_of_reading, [names.get(key, key[2]) for key in keys])
    remarks = [remark._replace(serial=names.get(remark.gear_key, remark.serial)) for remark in graded.remarks]
    warnings = [
        message("record.taken_for_copy", file=graded.source.name, other=name) for name in matcher.copied
    ]
    renamed = replace(
        graded,
        readings=graded.readings.assign(serial=serials),
        remarks=remarks,
        warnings=graded.warnings + warnings,
    )
    return renamed, matcher.left


class _Matcher:
    def __init__(self, graded: GradedFile, facts: Facts, file_id: int, is_reread: bool) -> None:
        self._graded, self._facts, self._file_id, self._is_reread = graded, facts, file_id, is_reread
        self.left: set[int] = set()
        self.copied: set[str] = set()

    def serials(self) -> Iterator[tuple[GearKey, str]]:
        stored, incoming = _by_batch(self._facts.gears), self._graded.gears[0]
        listed = [
            remark.gear_key for remark in self._graded.remarks if remark.serial and not remark.is_refusal
        ]
        for batch, keys in _by_batch(dict.fromkeys([*incoming, *listed])).items():
            known = stored.get(batch, [])
            unnumbered, numbered = ([k for k in keys if is_made_up(k[2]) == side] for side in (True, False))
            if unnumbered and known:
                yield from self._unnumbered(unnumbered, [key for key in known if is_made_up(key[2])])
            if self._graded.profile.sample_numbers:
                yield from self._sample_numbers(numbered, known)
            elif known:
                yield from self._lost_zeros(numbered, known)
                yield from self._once_sample_numbers(numbered, known)

    @cached_property
    def _files_of(self) -> dict[GearKey, dict[int, bool]]:
        """Per stored gear, the files that have had it, and whether each still does."""
        facts, sightings = self._facts, self._facts.sightings
        sightings = sightings.where(sightings.presence != Presence.MOVED)
        gears = facts.column("gear")[sightings.reading].tolist()
        found = set(
            zip(
                gears,
                sightings.file_id.tolist(),
                (sightings.presence == Presence.PRESENT).tolist(),
                strict=True,
            )
        )
        found |= {
            (facts.place_of_gear[s.remark.gear_key], s.file_id, not s.dropped_at)
            for s in facts.remarks
            if s.remark.has_gear
        }
        files: dict[GearKey, dict[int, bool]] = {key: {} for key in facts.gears}
        for gear, file_id, is_there in sorted(found):
            files[facts.gears[gear]][file_id] = is_there
        return files

    @cached_property
    def _stored(self) -> dict[GearKey, _Signature]:
        facts, sightings = self._facts, self._facts.sightings
        gear = facts.column("gear")
        is_there = np.zeros(len(gear), dtype=bool)
        is_there[sightings.reading[sightings.presence == Presence.PRESENT]] = True
        # A gear that has left its file is known by all that it had.
        is_there |= ~np.isin(gear, gear[is_there])
        return _signatures(facts.gears, gear, facts.readings, is_there)

    @cached_property
    def _incoming(self) -> dict[GearKey, _Signature]:
        keys, gear = self._graded.gears
        found = _signatures(keys, gear, self._graded.readings, np.ones(len(gear), dtype=bool))
        return {remark.gear_key: frozenset() for remark in self._graded.remarks} | found

    def _unnumbered(self, keys: list[GearKey], known: list[GearKey]) -> Iterator[tuple[GearKey, str]]:
        """Gears without serials are known by their readings. A row that differs is never another's correction."""
        taken = set(known)
        pairs = {key: key for key in keys if key in taken and TIMED.fullmatch(key[2])}
        if len(pairs) == len(keys):
            return
        own = [key for key in known if self._file_id in self._files_of[key] and key not in pairs]
        present = [key for key in own if self._files_of[key][self._file_id]]
        unpaired = [[key for key in some if key not in pairs] for some in (keys, known)]
        # A name that now stands for wholly other gears may have been given to another file.
        is_new = not own or not (self._is_reread or self._share_a_reading(unpaired[0], own))
        copied = self._copied_gears(*unpaired) if is_new and not self._graded.profile.overwrites else []
        is_copy, own = bool(copied), copied or own
        present = [] if is_copy else present
        by_signature: dict[_Signature, list[GearKey]] = {}
        for key in reversed(dict.fromkeys([*present, *own])):
            by_signature.setdefault(self._stored[key], []).append(key)
        for key in keys:
            if key not in pairs and by_signature.get(self._incoming[key]):
                pairs[key] = by_signature[self._incoming[key]].pop()
        pairs |= self._without_seconds(
            [k for k in keys if k not in pairs], set(present) - set(pairs.values())
        )
        void = set() if is_copy else self._voided
        # A voided value may just have come up again, unless it stands where it stood or nothing else is new.
        pairs = {
            new: old
            for new, old in pairs.items()
            if old not in void
            or _is_timed(self._stored[old])
            or (old in present and (len(pairs) == len(keys) or keys.index(new) == present.index(old)))
        }
        used, is_same_sheet = set(pairs.values()), bool(pairs)
        for new, old in zip(
            [k for k in keys if k not in pairs], [k for k in present if k not in used], strict=False
        ):
            shorter, longer = sorted((self._incoming[new], self._stored[old]), key=len)
            if self._is_reread or (shorter <= longer and (shorter or is_same_sheet)):
                pairs[new] = old  # a cell was filled in or emptied
        yield from ((new, old[2]) for new, old in pairs.items())
        series = next((found[2] for old in pairs.values() if (found := PLACED.fullmatch(old[2]))), "")
        fresh = [key for key in keys if key not in pairs and PLACED.fullmatch(key[2])]
        if not series and not taken.isdisjoint(fresh):
            series = hashlib.sha256(f"{fresh[0][2]} {len(known)}".encode()).hexdigest()[:8]
        serials = {key[2] for key in known}
        free = (serial for n in count(1) if (serial := placed_serial(n, series)) not in serials)
        yield from zip(fresh if series else (), free, strict=False)

    def _share_a_reading(self, keys: list[GearKey], own: list[GearKey]) -> bool:
        stored = {reading for key in own for reading in self._stored[key]}
        return any(not stored.isdisjoint(self._incoming[key]) for key in keys)

    def _without_seconds(self, keys: list[GearKey], own: set[GearKey]) -> dict[GearKey, GearKey]:
        by_values: dict[_Signature, list[GearKey]] = {}
        for key in sorted(own, reverse=True):
            if _is_timed(self._stored[key]):
                by_values.setdefault(_values(self._stored[key]), []).append(key)
        return {key: found.pop() for key in keys if (found := by_values.get(_values(self._incoming[key])))}

    @cached_property
    def _voided(self) -> set[GearKey]:
        gears = self._facts.column("gear")[self._facts.column("state") == State.VOID]
        return {self._facts.gears[gear] for gear in gears.tolist()}

    def _by_file(self, known: list[GearKey]) -> dict[int, list[GearKey]]:
        found: dict[int, list[GearKey]] = {}
        for key in known:
            for file_id in self._files_of[key].keys() - {self._file_id}:
                found.setdefault(file_id, []).append(key)
        return found

    def _copied_gears(self, keys: list[GearKey], known: list[GearKey]) -> list[GearKey]:
        """The gears of the file, if any, of which this one is a copy: grown, cut or sorted."""
        incoming = [self._incoming[key] for key in keys]
        for file_id, gears in sorted(self._by_file(known).items(), key=lambda item: -len(item[1])):
            shorter, longer = sorted((incoming, [self._stored[key] for key in gears]), key=len)
            is_sorted_copy = len(set(shorter)) >= _DISTINCT_GEARS and len(shorter) >= _SHARE_OF_GEARS * len(
                longer
            )
            if any(shorter) and (
                longer[: len(shorter)] == shorter or (is_sorted_copy and Counter(shorter) <= Counter(longer))
            ):
                self.copied.add(self._facts.file_name(file_id))
                return gears
        return []

    def _sample_numbers(self, keys: list[GearKey], known: list[GearKey]) -> Iterator[tuple[GearKey, str]]:
        """Gear 1 of the file early.csv is "1 (early)"."""
        numbered = {key[2]: key for key in keys}

        def number_of(key: GearKey) -> str:
            return key[2] if key[2] in numbered else key[2].rpartition(" (")[0] or key[2]

        own = {without_zeros(number_of(k)): k for k in known if self._file_id in self._files_of[k]}
        copied: dict[str, GearKey] = {}
        for gears in self._by_file(known).values():
            common = {number_of(key): key for key in gears if number_of(key) in numbered}
            equal = {n: key for n, key in common.items() if self._incoming[numbered[n]] == self._stored[key]}
            is_copy = len(equal) == len(common) and not self._graded.profile.overwrites
            copied |= {n: key for n, key in equal.items() if is_copy or _is_timed(self._stored[key])}
        label = self._label(own.values())
        for number, key in numbered.items():
            old = own.get(without_zeros(number))
            if (
                old
                and (old[2] == number or not self._first_gave(old))
                and len(self._files_of[old]) > 1
                and number not in copied
                and self._counts(old)
            ):
                # It was taken for another file's gear: before the profile said so, or while the two were alike.
                self.left.add(self._facts.place_of_gear[old])
                old = None
            old = old or copied.get(number)
            yield key, old[2] if old else f"{number} ({label})"

    def _first_gave(self, key: GearKey) -> bool:
        own = self._facts.column("gear") == self._facts.place_of_gear[key]
        return bool((self._facts.column("file_id")[own] == self._file_id).any()) or not own.any()

    def _counts(self, key: GearKey) -> bool:
        readings = self._facts.readings
        own = (readings["gear"] == self._facts.place_of_gear[key]) & (readings["file_id"] == self._file_id)
        return not (own & (readings["state"] == State.VOID)).any()

    def _label(self, own: Iterable[GearKey]) -> str:
        def label_of(key: GearKey) -> str:
            return key[2].rpartition(" (")[2][:-1] if " (" in key[2] else ""

        stem = Path(self._graded.source.name).stem.translate(str.maketrans("()", "[]"))[:60]
        used = set(map(label_of, self._facts.gears)) - {
            label_of(k) for k in own if len(self._files_of[k]) == 1
        }
        return next(label for n in count(1) if (label := stem + f" {n}" * (n > 1)) not in used)

    def _once_sample_numbers(
        self, keys: list[GearKey], known: list[GearKey]
    ) -> Iterator[tuple[GearKey, str]]:
        """A file that was read with `sample_numbers` keeps its gears when the profile no longer says so."""
        given = set(keys)
        own = {
            key[2].rpartition(" (")[0]: key[2]
            for key in known
            if key[2].endswith(")") and key not in given and self._files_of[key].get(self._file_id)
        }
        yield from ((key, own[key[2]]) for key in keys if key[2] in own)

    def _lost_zeros(self, keys: list[GearKey], known: list[GearKey]) -> Iterator[tuple[GearKey, str]]:
        """Excel saves the serial 001 again as 1."""
        given, stored = set(keys), self._facts.place_of_gear
        spellings = {without_zeros(key[2]): key for key in known if key[2].isdigit() and key not in given}
        for key in keys if spellings else ():
            old = None if key in stored else spellings.pop(without_zeros(key[2]), None)
            if old and (
                self._file_id in self._files_of[old]
                or _values(self._stored[old]) == _values(self._incoming[key])
            ):
                yield key, old[2]


def without_zeros(serial: str) -> str:
    return serial.lstrip("0") if serial.isdigit() else serial


def _by_batch(keys: Iterable[GearKey]) -> dict[tuple[str, str, str], list[GearKey]]:
    found: dict[tuple[str, str, str], list[GearKey]] = {}
    for key in keys:
        found.setdefault((key[0], key[1], key[3]), []).append(key)
    return found


def _signatures(
    keys: list[GearKey], gear: Array, readings: pd.DataFrame, chosen: Array
) -> dict[GearKey, _Signature]:
    rows = np.flatnonzero(chosen & is_blank(readings["derived_from"]))
    fields = zip(
        *(texts(readings[name].array[rows]) for name in ("characteristic", "flank", "tooth", "detail")),
        np.nan_to_num(microseconds(readings["measured_at"])[rows]).tolist(),
        readings["raw_value"].to_numpy()[rows].tolist(),
        strict=True,
    )
    found: list[set[tuple[Any, ...]]] = [set() for _ in keys]
    for owner, reading in zip(gear[rows].tolist(), fields, strict=True):
        found[owner].add(reading)
    return dict(zip(keys, map(frozenset, found), strict=True))


def _is_timed(signature: _Signature) -> bool:
    return bool(has_time_of_day(np.array([time for *_, time, _ in signature])).any())


def _values(signature: _Signature) -> _Signature:
    """Times to the minute, as Excel drops the seconds too."""
    return frozenset((*place, time // 60e6, value) for *place, time, value in signature)


def as_first_read(graded: GradedFile, stored: pd.DataFrame) -> GradedFile:
    """`stored` are the readings that gearqc 0.1 took from the same bytes. Each stays with its gear and time.

    Today's readers know more layouts and titles, and would otherwise store the same number again elsewhere.
    """
    readings, place = graded.readings, ("part", "sheet", "line", "characteristic", "raw_value")
    if readings is None or not len(readings) or not len(stored):
        return graded
    ids, _ = group_ids(*(join_columns([stored, readings], name) for name in place))
    found = pair_off(ids, np.arange(len(stored)), len(stored) + np.arange(len(readings)))
    rows = np.where(found >= 0, found, len(stored) + np.arange(len(readings)))
    kept = {name: join_columns([stored, readings], name)[rows] for name in ("batch", "serial", "measured_at")}
    return replace(graded, readings=readings.assign(**kept))
