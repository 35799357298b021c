"""The files as which moved readings are stored under their new batch."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import (
    ABOUT_BATCH,
    LEFT_OUT,
    QUANTITY,
    REVISION,
    Array,
    constant,
    labels_in,
    map_text,
    microseconds,
    texts,
)
from pipeline.core.serials import PLACED, plain_serial
from pipeline.grading.files import GradedFile
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.curves import Curve
from pipeline.record.facts import Presence, Sightings, State, StoredRemark
from pipeline.record.gear_curves import GearCurve
from pipeline.release.batch import BatchFacts
from pipeline.release.doubt import rows_in_doubt
from pipeline.release.pieces import pieces_made

#: The causes of doubt that have nothing to do with the batch's name.
_OF_THE_READINGS = ("dropped", "repeated", "two_batches")
#: What the record works out afresh for a reading that it is given.
_OF_THE_RECORD = ["gear", "id", "entry", "file_id", "failed_at", "state", "state_at", "superseded"]
_OF_THE_FILE = ["file", "path", "sha256"]


class Leaving(NamedTuple):
    """What a move takes out of a batch."""

    #: The rows of its readings, and all their sightings: a gear is of one batch, whichever files have it.
    rows: Array
    sightings: Sightings
    #: The remarks that stand.
    remarks: list[StoredRemark]
    #: The ids of the files of which nothing is left.
    whole_files: list[int]
    is_whole_batch: bool


class Destination(NamedTuple):
    batch: str
    plan: InspectionPlan
    #: Those that change on the way.
    serials: Mapping[str, str]

    def serial_of(self, serial: str) -> str:
        return self.serials.get(serial, serial)


def new_sample_numbers(own: BatchFacts, other: BatchFacts) -> dict[str, str]:
    """The bench numbers each batch from 1, so where both have a gear 1, that of batch W becomes "1 (W)"."""
    taken = set(map(plain_serial, _typed_serials(other)))
    numbers = filter(str.isdigit, _typed_serials(own))
    return {number: f"{number} ({own.batch.name})" for number in numbers if plain_serial(number) in taken}


def _typed_serials(own: BatchFacts) -> list[str]:
    return labels_in(own.text("serial")[own.is_typed & (own.column("state") != State.VOID)])


def moved_files(
    own: BatchFacts, leaving: Leaving, to: Destination, curves: Sequence[GearCurve]
) -> Iterator[list[GradedFile]]:
    """The versions of each file. A second one drops the rows that are in doubt, so that they stay so."""
    first, fullest = _first_sightings(leaving.sightings), _fullest_files(own, leaving.sightings)
    gear = own.facts.column("gear")
    goes_with = np.array(list(map(fullest.get, gear[first.reading].tolist(), first.file_id.tolist())))
    in_doubt = rows_in_doubt(own, _OF_THE_READINGS)
    # Without some of its readings, a gear that has no serial could not be known for a copy.
    in_doubt = np.union1d(in_doubt, np.flatnonzero(np.isin(gear, np.intersect1d(gear[in_doubt], [*fullest]))))
    files = {*goes_with.tolist(), *(stored.file_id for stored in leaving.remarks)}
    copies = set(leaving.sightings.file_id.tolist()) - files
    for file_id in sorted(files):
        rows = first.reading[goes_with == file_id]
        sure = np.setdiff1d(rows, in_doubt)
        versions = [rows] if len(sure) == len(rows) else [rows, sure]
        # A copy brings no reading of its own, but it may state another size or revision.
        stated = [said for one in (file_id, *sorted(copies)) for said in _stated(own, leaving, one)]
        about = [(to.plan.name, to.batch, *said) for said in dict.fromkeys(stated)]
        yield [
            replace(_as_file(own, leaving, to, file_id, some, curves), about_batches=about)
            for some in versions
        ]


def _first_sightings(sightings: Sightings) -> Sightings:
    """Each reading goes with the first file that still has it, or else with the first that had it."""
    order = np.lexsort((sightings.file_id, sightings.presence != Presence.PRESENT, sightings.reading))
    return sightings.where(order[np.unique(sightings.reading[order], return_index=True)[1]])


def _fullest_files(own: BatchFacts, sightings: Sightings) -> dict[int, int]:
    """By gear without a serial, the file that has most of it. If it went in two files, it would arrive as two."""
    present = sightings.where(sightings.presence == Presence.PRESENT)
    gears = own.facts.column("gear")[present.reading].tolist()
    files: dict[int, Counter[int]] = defaultdict(Counter)
    for gear, file_id in sorted(zip(gears, present.file_id.tolist(), strict=True)):
        if PLACED.fullmatch(own.facts.gears[gear][2]):
            files[gear][file_id] += 1
    return {gear: counts.most_common(1)[0][0] for gear, counts in files.items()}


def _as_file(
    own: BatchFacts, leaving: Leaving, to: Destination, file_id: int, rows: Array, curves: Sequence[GearCurve]
) -> GradedFile:
    part = to.plan.name
    readings = (
        own.facts.readings.take(rows).reset_index(drop=True).drop(columns=_OF_THE_RECORD + _OF_THE_FILE)
    )
    remarks = (stored.remark for stored in leaving.remarks if stored.file_id == file_id)
    return GradedFile(
        own.facts.files[file_id][-1],
        readings=readings.assign(
            batch=constant(to.batch, len(rows)), serial=map_text(readings["serial"], to.serial_of)
        ),
        remarks=[one._replace(part=part, batch=to.batch, serial=to.serial_of(one.serial)) for one in remarks],
        plans={part: to.plan},
        curves=list(_curves_of(own, rows, curves)),
    )


def _stated(own: BatchFacts, leaving: Leaving, file_id: int) -> list[tuple[str, str]]:
    """A size is that of the batch which the file names, so it goes along only with the whole file."""
    keys = (*(ABOUT_BATCH if file_id in leaving.whole_files else (REVISION,)), LEFT_OUT)
    stated = [(key, s.text) for key in keys for s in own.batch.statements_of(key) if s.file_id == file_id]
    if leaving.is_whole_batch and own.batch.decided("size"):
        others = [(key, text) for key, text in stated if key not in ("lot_size", QUANTITY)]
        return [*others, ("lot_size", str(pieces_made(own.batch)))]
    return stated


def _curves_of(own: BatchFacts, rows: Array, curves: Sequence[GearCurve]) -> Iterator[Curve]:
    """Each with the place of a reading that was worked out from it."""
    if not curves:
        return
    readings = own.facts.readings.take(rows)
    places = {}
    for gear, name, entry, time, sheet, line in zip(
        readings["gear"].tolist(),
        texts(readings["characteristic"]),
        readings["entry"].tolist(),
        microseconds(readings["measured_at"]).tolist(),
        texts(readings["sheet"]),
        readings["line"].tolist(),
        strict=True,
    ):
        places[gear, name, entry if np.isnan(time) else time] = sheet, line
    for gear, time, curve, entry in curves:
        if place := places.get((gear, curve.characteristic, entry if time is None else time)):
            yield replace(curve, sheet=place[0], line=place[1])
