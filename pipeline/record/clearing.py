"""When a refusal stops counting against its gear. It stays on record either way."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pipeline.core.columns import GEAR_KEY, Array, latest_meant, microseconds, texts
from pipeline.core.vocabulary import heading
from pipeline.grading.files import GradedFile
from pipeline.grading.refusal import Refusal


class HeldRefusal(NamedTuple):
    id: int
    fingerprint: str
    refusal: Refusal
    cleared: bool = False


class _Usable(NamedTuple):
    name: str
    characteristic: str
    value: float
    measured_at: float
    is_new: bool


def cleared_by(
    graded: GradedFile, is_new: Array, prints: Iterable[str], held: Sequence[HeldRefusal]
) -> list[int]:
    """The ids of the standing refusals that this file puts right."""
    repeated = set(prints)
    standing = [entry for entry in held if not entry.cleared and entry.fingerprint not in repeated]
    if not standing:
        return []
    usable = (
        {}
        if graded.readings is None
        else _by_gear(graded.readings, is_new, {e.refusal.serial for e in standing})
    )
    gears = set(graded.gears()[0])
    repeats_readings = not is_new.all()

    def is_put_right(refusal: Refusal) -> bool:
        same_bytes = bool(refusal.source.sha256) and refusal.source.sha256 == graded.source.sha256
        same_path = refusal.source.path == graded.source.path
        if refusal.is_whole_file:
            return same_bytes or same_path
        key = (graded.part_names.get(refusal.part, refusal.part), *refusal.gear_key[1:])
        if not refusal.has_gear:
            went_in = any(reading.name == refusal.name for reading in usable.get(key, ()))
            return same_bytes or went_in or (same_path and repeats_readings)
        if key not in gears:
            return False
        return same_bytes or any(_replaces(reading, refusal, same_path) for reading in usable.get(key, ()))

    return [entry.id for entry in standing if is_put_right(entry.refusal)]


def _replaces(reading: _Usable, refusal: Refusal, same_path: bool) -> bool:
    if not reading.is_new:
        return same_path  # the file was edited: the gear is still there and the row is gone
    if not refusal.characteristic:
        return same_path or reading.name == refusal.name or reading.value == refusal.value
    if len({heading(reading.name).flank, heading(refusal.name).flank} - {""}) > 1:
        return False
    latest = latest_meant(reading.measured_at)
    return reading.characteristic == refusal.characteristic and not latest < (refusal.measured_at or 0)


def _by_gear(
    readings: pd.DataFrame, is_new: Array, serials: set[str]
) -> dict[tuple[Any, ...], list[_Usable]]:
    wanted = readings["serial"].isin(serials).to_numpy() & (readings["derived_from"] == "").to_numpy()
    rows = readings[wanted]
    keys = zip(*(texts(rows[key]) for key in GEAR_KEY), strict=True)
    fields = (
        texts(rows["name"]),
        texts(rows["characteristic"]),
        rows["raw_value"],
        microseconds(rows["measured_at"]),
    )
    usable: dict[tuple[Any, ...], list[_Usable]] = {}
    for key, *row in zip(keys, *fields, is_new[wanted], strict=True):
        usable.setdefault(key, []).append(_Usable(*row))
    return usable
