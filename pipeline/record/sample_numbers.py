"""Where every file numbers its sample from 1, gear 1 of early.csv is stored as "1 (early)"."""

from itertools import count
from pathlib import Path

from pipeline.core.columns import GearKey
from pipeline.core.serials import plain_serial
from pipeline.record.facts import State
from pipeline.record.likeness import Likeness, is_timed

_LONGEST_LABEL = 60


def labelled_serials(
    like: Likeness, gears: list[GearKey], stored: list[GearKey]
) -> tuple[dict[GearKey, str], list[GearKey]]:
    """The serials for the file's gears of one batch and stage, and the stored gears that its rows now leave."""
    by_number = {gear[2]: gear for gear in gears}
    numbers = {old: old[2] if old[2] in by_number else _number(old[2]) for old in stored}
    own = {plain_serial(numbers[old]): old for old in stored if like.was_in_file(old)}
    own_exactly = {numbers[old]: old for old in stored if like.was_in_file(old)}
    copied = _copied(like, by_number, numbers)
    label = _label_for(like, list(own_exactly.values()))
    serials, left = {}, []
    for number, gear in by_number.items():
        old = own_exactly.get(number) or own.get(plain_serial(number))
        if old and number not in copied and _was_mistaken_for(like, old, number):
            left.append(old)
            old = None
        old = old or copied.get(number)
        serials[gear] = old[2] if old else f"{number} ({label})"
    return serials, left


def earlier_labels(like: Likeness, gears: list[GearKey], stored: list[GearKey]) -> dict[GearKey, str]:
    """A file that was read with `sample_numbers` keeps its gears when the profile no longer says so."""
    given = set(gears)
    labelled = (old for old in stored if _label(old[2]) and old not in given and like.is_in_file(old))
    serials = {_number(old[2]): old[2] for old in labelled}
    return {gear: serials[gear[2]] for gear in gears if gear[2] in serials}


def _copied(like: Likeness, by_number: dict[str, GearKey], numbers: dict[GearKey, str]) -> dict[str, GearKey]:
    """By number, other files' gears that this file repeats: all that the two share, or those with a time of day."""
    copied: dict[str, GearKey] = {}
    for theirs in like.by_other_file(numbers).values():
        shared = {numbers[old]: old for old in theirs if numbers[old] in by_number}
        equal = {n: old for n, old in shared.items() if like.incoming[by_number[n]] == like.stored[old]}
        is_copy = len(equal) == len(shared) and not like.graded.profile.overwrites
        copied |= {n: old for n, old in equal.items() if is_copy or is_timed(like.stored[old])}
    return copied


def _was_mistaken_for(like: Likeness, old: GearKey, number: str) -> bool:
    """The file's gear was taken for another file's: before the profile said so, or while the two were alike."""
    if len(like.files_of[old]) < 2:
        return False
    facts = like.facts
    of_gear = facts.column("gear") == facts.place_of_gear[old]
    from_file = of_gear & (facts.column("file_id") == like.arrival.file_id)
    if (facts.column("state")[from_file] == State.VOID).any():
        return False  # as a gear of its own, it would bring back what was voided
    has_no_label = old[2] == number
    return has_no_label or bool(of_gear.any() and not from_file.any())


def _label_for(like: Likeness, own: list[GearKey]) -> str:
    """The file's name, with a number if another file of that name has gears in one of its batches."""
    stem = Path(like.graded.source.name).stem.translate(str.maketrans("()", "[]"))[:_LONGEST_LABEL]
    batches = set(like.graded.batches)
    taken = {_label(gear[2]) for gear in like.facts.gears if gear[:2] in batches}
    taken -= {_label(gear[2]) for gear in own if len(like.files_of[gear]) == 1}
    labels = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    return next(label for label in labels if label not in taken)


def _number(serial: str) -> str:
    return serial.rpartition(" (")[0] or serial


def _label(serial: str) -> str:
    return serial.rpartition(" (")[2][:-1] if " (" in serial and serial.endswith(")") else ""
