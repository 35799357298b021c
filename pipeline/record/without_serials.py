"""Gears without serials are known by their readings. A row that differs is never another's correction."""

import hashlib
from collections import Counter
from typing import TypeAlias

from pipeline.core.columns import GearKey
from pipeline.core.serials import PLACED, TIMED
from pipeline.readers.unnumbered import placed_serial
from pipeline.record.likeness import Likeness, Values, is_timed, to_the_minute

#: A gear of the file -> the stored gear that it is.
Pairs: TypeAlias = dict[GearKey, GearKey]
#: A file in another order is a copy only if it has this many different gears, and most of the other's.
_DISTINCT_GEARS, _SHARE_OF_GEARS = 3, 0.75
#: Within one file, fewer are enough.
_DISTINCT_IN_OWN = 2


def serials_by_readings(
    like: Likeness, gears: list[GearKey], stored: list[GearKey]
) -> tuple[dict[GearKey, str], int | None]:
    """The serials for the file's gears of one batch and stage, and the id of the file of which it is a copy."""
    # A serial made from a time of day is the same in whichever file the gear stands.
    pairs = {gear: gear for gear in set(gears).intersection(stored) if TIMED.fullmatch(gear[2])}
    if len(pairs) == len(gears):
        return {}, None
    others = [gear for gear in stored if gear not in pairs]
    earlier = list(filter(like.was_in_file, others))
    original = None
    if _may_be_a_copy(like, _unpaired(gears, pairs), earlier):
        original = _original_file(like, _unpaired(gears, pairs), others)
    if original is None:
        pairs = _pairs_with_own_file(like, gears, earlier, pairs)
    else:
        pairs |= _equal(like, _unpaired(gears, pairs), like.by_other_file(others)[original])
    pairs = _without_failures_elsewhere(
        like, pairs, _DISTINCT_IN_OWN if original is None else _DISTINCT_GEARS
    )
    serials = {gear: old[2] for gear, old in pairs.items()}
    return serials | _serials_for_new_gears(gears, stored, pairs), original


def _may_be_a_copy(like: Likeness, gears: list[GearKey], earlier: list[GearKey]) -> bool:
    """A new file may be. So may one that shares no reading with its past: another file may have taken its name."""
    if like.graded.profile.overwrites:
        return False
    if earlier and like.arrival.is_reread:
        return False
    readings = {reading for gear in earlier for reading in like.stored[gear]}
    return all(readings.isdisjoint(like.incoming[gear]) for gear in gears)


def _original_file(like: Likeness, gears: list[GearKey], stored: list[GearKey]) -> int | None:
    """The largest file, if any, of which this one is a copy: grown, cut or sorted."""
    incoming = [like.incoming[gear] for gear in gears]
    for file_id, theirs in sorted(like.by_other_file(stored).items(), key=lambda item: -len(item[1])):
        # A copy may be of the file as it is now, or as it was.
        for version in ([gear for gear in theirs if like.files_of[gear][file_id]], theirs):
            shorter, longer = sorted((incoming, [like.stored[gear] for gear in version]), key=len)
            # Gears are stored in the order in which they first came, but their file may have been sorted since.
            is_exact = like.arrival.bytes_seen and Counter(shorter) == Counter(longer)
            is_in_order = longer[: len(shorter)] == shorter
            if any(shorter) and (is_exact or is_in_order or _is_sorted_copy(shorter, longer)):
                return file_id
    return None


def _is_sorted_copy(shorter: list[Values], longer: list[Values]) -> bool:
    is_telling = len(set(shorter)) >= _DISTINCT_GEARS and len(shorter) >= _SHARE_OF_GEARS * len(longer)
    return is_telling and Counter(shorter) <= Counter(longer)


def _pairs_with_own_file(like: Likeness, gears: list[GearKey], earlier: list[GearKey], timed: Pairs) -> Pairs:
    """`earlier` are the gears of the file's earlier versions, and `timed` the pairs that are known already."""
    previous = list(filter(like.is_in_file, earlier))
    pairs = timed | _equal(like, _unpaired(gears, timed), list(dict.fromkeys([*previous, *earlier])))
    pairs |= _equal_but_for_seconds(like, _unpaired(gears, pairs), _unused(previous, pairs))
    pairs = _without_voided(like, pairs, gears, previous)
    return pairs | _edited(like, _unpaired(gears, pairs), _unused(previous, pairs), is_same_sheet=bool(pairs))


def _equal(like: Likeness, gears: list[GearKey], stored: list[GearKey]) -> Pairs:
    """Gears with equal readings pair off in their order."""
    waiting: dict[Values, list[GearKey]] = {}
    for old in reversed(stored):
        waiting.setdefault(like.stored[old], []).append(old)
    return {gear: equal.pop() for gear in gears if (equal := waiting.get(like.incoming[gear]))}


def _equal_but_for_seconds(like: Likeness, gears: list[GearKey], stored: list[GearKey]) -> Pairs:
    waiting: dict[Values, list[GearKey]] = {}
    for old in sorted(stored, reverse=True):
        if is_timed(like.stored[old]):
            waiting.setdefault(to_the_minute(like.stored[old]), []).append(old)
    return {gear: equal.pop() for gear in gears if (equal := waiting.get(to_the_minute(like.incoming[gear])))}


def _without_voided(like: Likeness, pairs: Pairs, gears: list[GearKey], previous: list[GearKey]) -> Pairs:
    """A voided value without a time that comes back is a new gear, unless its row has just stayed in the file."""
    has_nothing_new = len(pairs) == len(gears)

    def is_same_gear(gear: GearKey, old: GearKey) -> bool:
        if old not in like.with_void_readings or is_timed(like.stored[old]):
            return True
        return old in previous and (has_nothing_new or gears.index(gear) == previous.index(old))

    return {gear: old for gear, old in pairs.items() if is_same_gear(gear, old)}


def _without_failures_elsewhere(like: Likeness, pairs: Pairs, distinct: int) -> Pairs:
    """A failure in another row or cavity is another gear, unless `distinct` good gears prove the sheet the same."""
    good = {like.stored[old] for old in pairs.values() if old not in like.with_failures}
    if like.arrival.is_reread or like.arrival.bytes_seen or len(good) >= distinct:
        return pairs

    def is_elsewhere(gear: GearKey, old: GearKey) -> bool:
        now, then = PLACED.fullmatch(gear[2]), PLACED.fullmatch(old[2])
        return bool(now and then and (now[1] != then[1] or like.has_other_origin(gear, old)))

    return {
        gear: old
        for gear, old in pairs.items()
        if not (old in like.with_failures and is_elsewhere(gear, old))
    }


def _edited(like: Likeness, gears: list[GearKey], stored: list[GearKey], is_same_sheet: bool) -> Pairs:
    """The gears that are left over pair off in their order, if cells were only filled in or emptied."""
    pairs = {}
    for gear, old in zip(gears, stored, strict=False):
        fewer, more = sorted((like.incoming[gear], like.stored[old]), key=len)
        if like.arrival.is_reread or (fewer <= more and (fewer or is_same_sheet)):
            pairs[gear] = old
    return pairs


def _serials_for_new_gears(gears: list[GearKey], stored: list[GearKey], pairs: Pairs) -> dict[GearKey, str]:
    """Each keeps its place, by which people find the piece. Where a stored gear has that, it starts a new series."""
    new = {gear: found for gear in _unpaired(gears, pairs) if (found := PLACED.fullmatch(gear[2]))}
    known = next((found[2] for old in pairs.values() if (found := PLACED.fullmatch(old[2]))), None)
    if not new or (known is None and set(stored).isdisjoint(new)):
        return {}
    fresh = hashlib.sha256(f"{next(iter(new))[2]} {len(stored)}".encode()).hexdigest()[:8]
    taken = {gear[2] for gear in stored}
    serials = {}
    for gear, found in new.items():
        serial = placed_serial(int(found[1]), known or fresh)
        serials[gear] = placed_serial(int(found[1]), fresh) if serial in taken else serial
    return serials


def _unpaired(gears: list[GearKey], pairs: Pairs) -> list[GearKey]:
    return [gear for gear in gears if gear not in pairs]


def _unused(stored: list[GearKey], pairs: Pairs) -> list[GearKey]:
    used = set(pairs.values())
    return [gear for gear in stored if gear not in used]
