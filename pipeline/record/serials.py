"""Which stored gear a file means, where its serials alone cannot say.

These are guesses, so they decide counts only: whichever way one goes, a failure still holds its batch.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from pipeline.core.columns import GearKey, coded
from pipeline.core.messages import Message, message
from pipeline.core.serials import PLACED, is_made_up, plain_serial
from pipeline.grading.files import GradedFile
from pipeline.record.facts import Arrival, Facts
from pipeline.record.likeness import Likeness, to_the_minute
from pipeline.record.sample_numbers import earlier_labels, labelled_serials
from pipeline.record.without_serials import serials_by_readings


def serials_concerned(graded: GradedFile) -> dict[tuple[str, str], set[str] | None]:
    """Per batch of the file, the plain serials of the stored gears that it could mean. None stands for all."""
    if graded.profile.sample_numbers or _has_gears_known_by_place(graded):
        return dict.fromkeys(graded.batches)
    serials = {batch: set[str]() for batch in graded.batches}
    for gear in [*graded.gears[0], *(remark.gear_key for remark in graded.remarks)]:
        if gear[:2] in serials:
            serials[gear[:2]].add(plain_serial(gear[2]))
    return dict(serials)


def _has_gears_known_by_place(graded: GradedFile) -> bool:
    if graded.readings is None or not (graded.remarks or graded.readings["piece"].to_numpy().any()):
        return False
    return any(PLACED.fullmatch(gear[2]) for gear in graded.gears[0])


class Matched(NamedTuple):
    #: With the serials of the stored gears that it means.
    graded: GradedFile
    #: The places of the stored gears that its rows leave.
    gears_left: set[int]
    warnings: list[Message]


def with_stored_serials(graded: GradedFile, facts: Facts, arrival: Arrival) -> Matched:
    if graded.readings is None or not (facts.gears or graded.profile.sample_numbers):
        return Matched(graded, set(), [])
    like, all_stored = Likeness(graded, facts, arrival), _by_batch_and_stage(facts.gears)
    only_listed = [remark.gear_key for remark in graded.remarks if remark.serial and not remark.is_refusal]
    serials: dict[GearKey, str] = {}
    left: list[GearKey] = []
    warnings = []
    for group, gears in _by_batch_and_stage(dict.fromkeys([*graded.gears[0], *only_listed])).items():
        stored = all_stored.get(group, [])
        numbered = [gear for gear in gears if not is_made_up(gear[2])]
        unnumbered = [gear for gear in gears if is_made_up(gear[2])]
        if unnumbered and stored:
            found, original = serials_by_readings(like, unnumbered, [g for g in stored if is_made_up(g[2])])
            serials |= found
            # A workbook of many batches is saved under new names as a matter of course.
            if original is not None and len(graded.batches) == 1:
                other = facts.file_name(original)
                warnings.append(message("record.taken_for_copy", file=graded.source.name, other=other))
        if graded.profile.sample_numbers:
            found, leaving = labelled_serials(like, numbered, stored)
            serials |= found
            left += leaving
        elif stored:
            serials |= _with_lost_zeros(like, numbered, stored) | earlier_labels(like, numbered, stored)
    if all(gear[2] == serial for gear, serial in serials.items()):
        return Matched(graded, set(), [])
    return Matched(_renamed(graded, serials), {facts.place_of_gear[gear] for gear in left}, warnings)


def _with_lost_zeros(like: Likeness, gears: list[GearKey], stored: list[GearKey]) -> dict[GearKey, str]:
    """Excel saves the serial 001 again as 1. In another file it is the same gear only if it reads the same."""
    given = set(gears)
    spellings = {plain_serial(old[2]): old for old in stored if old[2].isdigit() and old not in given}
    serials = {}
    for gear in gears:
        if gear in like.facts.place_of_gear or not (old := spellings.pop(plain_serial(gear[2]), None)):
            continue
        if like.was_in_file(old) or to_the_minute(like.stored[old]) == to_the_minute(like.incoming[gear]):
            serials[gear] = old[2]
    return serials


def _renamed(graded: GradedFile, serials: Mapping[GearKey, str]) -> GradedFile:
    assert graded.readings is not None
    gears, gear_of_reading = graded.gears
    column = coded(gear_of_reading, [serials.get(gear, gear[2]) for gear in gears])
    remarks = [
        remark._replace(serial=serials.get(remark.gear_key, remark.serial)) for remark in graded.remarks
    ]
    return replace(graded, readings=graded.readings.assign(serial=column), remarks=remarks)


def _by_batch_and_stage(gears: Iterable[GearKey]) -> dict[tuple[str, str, str], list[GearKey]]:
    found: dict[tuple[str, str, str], list[GearKey]] = {}
    for gear in gears:
        part, batch, _, stage = gear
        found.setdefault((part, batch, stage), []).append(gear)
    return found
