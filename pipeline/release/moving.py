"""Move readings to the batch that they belong to.

Nothing stored is changed. They stop counting where they were, and each file's share is stored anew under the
other batch, as a file of its own with the same name. Each of the two batches gets a decision.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import (
    ABOUT_BATCH,
    QUANTITY,
    REVISION,
    Array,
    constant,
    labels_in,
    map_text,
    microseconds,
    texts,
)
from pipeline.core.messages import message
from pipeline.core.serials import plain_serial
from pipeline.core.verdicts import Verdict
from pipeline.core.vocabulary import tidy
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.bounds import NAME_LENGTH
from pipeline.readers.curves import Curve
from pipeline.record.decisions import Decision, in_force
from pipeline.record.facts import Presence, Sightings, State, StoredRemark
from pipeline.record.gear_curves import GearCurve
from pipeline.release.assignment import is_unassigned
from pipeline.release.bad_news import manual_key
from pipeline.release.batch import BatchFacts
from pipeline.release.codes import Code
from pipeline.release.deciding import CLEARED_BY_PART_FILE
from pipeline.release.doubt import rows_in_doubt
from pipeline.release.options import SERIAL, TO
from pipeline.release.pieces import disposed_gears
from pipeline.release.request import CannotApplyError, Effect, Request, correct
from pipeline.release.status import BatchStatus
from pipeline.release.voiding import Chosen, chosen_by

_BY_PART_FILE = (*CLEARED_BY_PART_FILE, "need_dropped")
#: The causes of doubt that have nothing to do with the batch's name.
_OF_THE_READINGS = ("dropped", "repeated", "two_batches")
#: What the record works out afresh for a reading that it is given.
_OF_THE_RECORD = ["gear", "id", "entry", "file_id", "failed_at", "state", "state_at", "superseded"]


class Move(NamedTuple):
    #: Of the batch that they leave.
    effect: Effect
    #: The versions of each file to store under the other batch.
    files: list[list[GradedFile]]
    #: The serial and stage of the gears that stay scrapped there.
    scrapped: list[tuple[str, str]]

    def arrival(self, leaving: Decision, first_entry: int) -> Effect:
        """Of the other batch, if these files are stored from that entry on."""
        entries = np.cumsum([first_entry, *map(len, self.files)])[:-1].tolist()
        details = {key: value for key, value in self.effect[0].items() if key != "to"}
        covers = {"brought": entries, "follows": leaving.id, "scrapped": self.scrapped}
        return details | {"variant": "move_in", "from": leaving.batch}, covers


def destination(request: Request, source: str) -> str:
    name = tidy(request[TO] or "")
    if name == source:
        raise CannotApplyError(message("cannot.same_batch"), correct(TO))
    if len(name) > NAME_LENGTH:
        raise CannotApplyError(message("cannot.too_long", label=TO.label, most=NAME_LENGTH), correct(TO))
    return name


def move(
    request: Request,
    own: BatchFacts,
    status: BatchStatus,
    other: BatchFacts | None,
    curves: Sequence[GearCurve],
) -> Move:
    """`other` is the batch that they go to, if it is stored. `curves` are those of `own.facts`."""
    to = destination(request, own.batch.name)
    _refuse_if_held_for_more(status)
    facts, chosen = own.facts, chosen_by(request, own)
    rows = np.unique(chosen.sightings.reading)
    # A gear is of one batch, whichever files have it.
    live = own.live.where(np.isin(own.live.reading, rows))
    files_left = set(own.live.file_id[~np.isin(own.live.reading, rows)].tolist())
    whole_files = sorted(_files_concerned(request, own, chosen, files_left) - files_left)
    # What a file says of no one gear goes along with any of its gears, and stays as long as any does.
    general = [
        s for s in own.standing if s.file_id in live.file_id and _is_of_no_gear(s) and s not in chosen.remarks
    ]
    standing = [stored for stored in own.standing if stored in chosen.remarks or stored in general]
    if not len(rows) and not standing:
        raise CannotApplyError(message("cannot.nothing_matches"))

    in_doubt, repeated = rows_in_doubt(own, _OF_THE_READINGS), rows_in_doubt(own, ["repeated"])
    is_new = other is None or not _has_own_readings(other)
    failing = rows[facts.column("verdict")[rows] == Verdict.FAIL]
    # Else a failure could be taken out of a sample by moving it to a batch that was made up for that.
    stays = failing[~is_unassigned(own, failing) & is_new]
    details = {
        "to": to,
        "files": chosen.file_names,
        "serials": chosen.serials,
        "readings": len(rows),
        "failing": len(failing),
    }
    covers = {
        "sightings": list(zip(facts.column("id")[live.reading].tolist(), live.file_id.tolist(), strict=True)),
        "remarks": [s.id for s in [*chosen.remarks, *(s for s in general if s.file_id in whole_files)]],
        "files": whole_files,
        "stays": facts.column("id")[stays].tolist(),
        # A mistyped gear is in doubt beside its correction, and stays so when that gear is moved.
        "in_doubt": facts.column("id")[np.setdiff1d(repeated, rows)].tolist() if request[SERIAL] else [],
    }

    plan = other.batch.plan if other else own.batch.plan
    files, serials = [], _new_sample_numbers(own, other)
    for file_id, versions in _versions(live, in_doubt, standing).items():
        remarks = [stored for stored in standing if stored.file_id == file_id]
        graded = [
            _renumbered(_as_file(own, file_id, some, remarks, to, plan, curves), serials) for some in versions
        ]
        stated = _stated_by(own, file_id, ABOUT_BATCH if file_id in whole_files else [REVISION])
        if own.batch.decided("size") and not files_left:
            stated = [said for said in stated if said[0] not in ("lot_size", QUANTITY)]
            stated.append(("lot_size", str(status.quantities.made)))
        for version in graded:
            version.about_batches = [(plan.name, to, *said) for said in stated]
        files.append(graded)
    gears = {facts.gears[gear][2:] for gear in facts.column("gear")[rows].tolist()}
    scrapped = sorted(gears & disposed_gears(own.batch, "scrap"))
    return Move(
        (details, covers), files, [(serials.get(serial, serial), stage) for serial, stage in scrapped]
    )


def _new_sample_numbers(own: BatchFacts, other: BatchFacts | None) -> dict[str, str]:
    """The bench numbers each batch from 1, so where both have a gear 1, that of batch W becomes "1 (W)"."""
    if other is None:
        return {}
    ours, theirs = (
        labels_in(one.text("serial")[one.is_typed & (one.column("state") != State.VOID)])
        for one in (own, other)
    )
    taken = set(map(plain_serial, theirs))
    return {n: f"{n} ({own.batch.name})" for n in ours if n.isdigit() and plain_serial(n) in taken}


def _renumbered(graded: GradedFile, serials: Mapping[str, str]) -> GradedFile:
    assert graded.readings is not None
    column = map_text(graded.readings["serial"], lambda serial: serials.get(serial, serial))
    remarks = [remark._replace(serial=serials.get(remark.serial, remark.serial)) for remark in graded.remarks]
    return replace(graded, readings=graded.readings.assign(serial=column), remarks=remarks)


def _files_concerned(request: Request, own: BatchFacts, chosen: Chosen, files_left: set[int]) -> set[int]:
    """If nothing is left, the void ones too, since a void can be taken back."""
    if not files_left:
        return {*own.column("file_id").tolist(), *chosen.files}
    return set(chosen.sightings.file_id.tolist()) if request[SERIAL] else chosen.files


def _is_of_no_gear(stored: StoredRemark) -> bool:
    return not stored.remark.serial or stored.remark.kind == Kind.NOT_UNDERSTOOD


def _versions(live: Sightings, in_doubt: Array, remarks: list[StoredRemark]) -> dict[int, list[Array]]:
    """By file id, the readings of each version to store.

    Each reading goes with the first file that still has it, or else with the first that had it. A second version
    drops the rows `in_doubt`, so that they stay so.
    """
    order = np.lexsort((live.file_id, live.presence != Presence.PRESENT, live.reading))
    first = live.where(order[np.unique(live.reading[order], return_index=True)[1]])
    found = {}
    for file_id in sorted({*first.file_id.tolist(), *(stored.file_id for stored in remarks)}):
        had = first.where(first.file_id == file_id)
        has = np.setdiff1d(had.reading, in_doubt)
        found[file_id] = [had.reading] if len(has) == len(had.reading) else [had.reading, has]
    return found


def _refuse_if_held_for_more(status: BatchStatus) -> None:
    """These stand with the batch, not with its readings, so they would be left behind."""
    if status.status == "rejected":
        raise CannotApplyError(message("cannot.move_rejected"), message("hint.log"))
    if any(item.code == Code.MANUAL or item.cause in _BY_PART_FILE for item in status.unsigned):
        raise CannotApplyError(message("cannot.move_held"), message("hint.what_to_do"))


def _has_own_readings(other: BatchFacts) -> bool:
    return bool(((other.column("state") != State.VOID) & ~other.is_moved_in).any())


def _as_file(
    own: BatchFacts,
    file_id: int,
    rows: Array,
    remarks: list[StoredRemark],
    to: str,
    plan: InspectionPlan,
    curves: Sequence[GearCurve],
) -> GradedFile:
    readings = own.facts.readings.take(rows).reset_index(drop=True)
    readings = readings.drop(columns=[*_OF_THE_RECORD, "file", "path", "sha256"])
    return GradedFile(
        own.facts.files[file_id][-1],
        readings=readings.assign(batch=constant(to, len(rows))),
        remarks=[stored.remark._replace(part=plan.name, batch=to) for stored in remarks],
        plans={plan.name: plan},
        curves=list(_curves_of(own, rows, curves)),
    )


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


def _stated_by(own: BatchFacts, file_id: int, keys: Sequence[str]) -> list[tuple[str, str]]:
    return [(key, s.text) for key in keys for s in own.batch.statements_of(key) if s.file_id == file_id]


def both_halves(move: Decision, decisions: Sequence[Decision]) -> list[Decision]:
    """The two decisions of a move, which are only taken back together. `decisions` are those of both batches."""
    first = move.covers.get("follows", move.id)
    leaving, arriving = (d for d in decisions if first in (d.id, d.covers.get("follows")))
    since = [
        d
        for d in in_force(decisions)
        if d.id > arriving.id and (d.part, d.batch) == (arriving.part, arriving.batch)
    ]
    signed_off = {key for decision in since for key in decision.covers.get("items", ())}
    for later in since:
        files = {file for _, file in later.covers.get("sightings", ())}
        # Readings that have moved on would be in two batches, and good ones that are void would count again.
        takes_more = later.action == "move" or later.details.get("readings", 0) > later.details.get(
            "failing", 0
        )
        if takes_more and not files.isdisjoint(arriving.covers["brought"]):
            raise CannotApplyError(message("cannot.moved_on", number=later.id))
        if later.action == "reject" or (later.action == "hold" and manual_key(later) not in signed_off):
            raise CannotApplyError(message("cannot.held_since_move", number=later.id, batch=later.batch))
    return [leaving, arriving]
