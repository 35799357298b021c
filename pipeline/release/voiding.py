"""Which readings and remarks a `void` or `dismiss` means."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, group_max, labels_in, look_up
from pipeline.core.messages import message
from pipeline.grading.remarks import Kind
from pipeline.readers.source import Source
from pipeline.readers.uploads import is_upload
from pipeline.record.facts import Presence, Sightings, StoredRemark
from pipeline.record.gaps import remarks_in_force
from pipeline.release.batch import BatchFacts
from pipeline.release.options import CHARACTERISTIC, DROPPED, FILE, LINE, SERIAL, STAGE
from pipeline.release.request import CannotApplyError, Effect, Request, correct, give
from pipeline.release.status import BatchStatus


class Chosen(NamedTuple):
    """What a request's file, line, serial, stage and characteristic pick out of a batch."""

    sightings: Sightings
    remarks: list[StoredRemark]
    #: The files that it names, or else all of the batch's; and the names of those that have any of it.
    files: set[int]
    file_names: list[str]
    serials: list[str]


def chosen_by(request: Request, own: BatchFacts) -> Chosen:
    facts, readings, live = own.facts, own.facts.readings, own.live
    remarks = remarks_in_force(facts, own.batch.remarks.values())
    in_batch = {n: facts.files[n] for n in sorted({*live.file_id.tolist(), *(s.file_id for s in remarks)})}
    files = files_named(request[FILE], in_batch) if request[FILE] else set(in_batch)

    chosen = np.isin(live.file_id, list(files)) & _is_wanted(request, own)[live.reading]
    if request[DROPPED]:
        chosen = _with_stale_copies(own, chosen & (live.presence != Presence.PRESENT))
    remarks = [stored for stored in remarks if stored.file_id in files and _is_wanted_remark(request, stored)]
    rows = np.unique(live.reading[chosen])
    serials = [
        *labels_in(readings["serial"].array[rows]),
        *(s.remark.serial for s in remarks if s.remark.serial),
    ]
    names = [*labels_in(readings["characteristic"].array[rows]), *(n for s in remarks for n in _names_of(s))]
    for option, found in ((SERIAL, serials), (CHARACTERISTIC, names)):
        if missing := [text for text in request[option] if text not in found]:
            cause = message("cannot.matches_nothing", label=option.label, text=missing[0])
            raise CannotApplyError(cause, correct(option))
    if not len(rows) and not remarks:
        raise CannotApplyError(message("cannot.nothing_matches"))
    file_names = _names(in_batch, [*live.file_id[chosen].tolist(), *(stored.file_id for stored in remarks)])
    return Chosen(live.where(chosen), remarks, files, file_names, list(dict.fromkeys(serials)))


def _with_stale_copies(own: BatchFacts, is_dropped: Array) -> Array:
    """These live sightings and the others of their readings. What a person has uploaded again since is not stale."""
    live, files = own.live, own.facts.files
    left_at = group_max(live.reading[is_dropped], live.left_at[is_dropped], len(own.facts.readings), 0)[
        live.reading
    ]
    uploads = [number for number, versions in files.items() if is_upload(versions[-1].path)]
    is_sent_again = np.isin(live.file_id, uploads) & (live.first_came_at > left_at)
    return np.asarray((left_at > 0) & ~is_sent_again)


def void(request: Request, own: BatchFacts, status: BatchStatus) -> Effect:
    if not request.has_any(FILE, SERIAL, CHARACTERISTIC, DROPPED):
        raise CannotApplyError(message("cannot.void_what"), give(FILE, SERIAL, CHARACTERISTIC))
    if request[LINE] and len(request[FILE]) != 1:
        raise CannotApplyError(message("cannot.line_without_file"), message("hint.line"))
    facts, live, chosen = own.facts, own.live, chosen_by(request, own)
    rows = np.unique(chosen.sightings.reading)
    # A reading stays while a file that was not chosen has it too.
    is_spared = ~np.isin(live.file_id, np.unique(chosen.sightings.file_id))
    kept = live.where(is_spared & np.isin(live.reading, rows))
    gone = np.setdiff1d(rows, kept.reading)
    details: dict[str, Any] = {
        "variant": "void" if len(rows) else "void_rows",
        "files": chosen.file_names,
        "serials": chosen.serials,
        "readings": len(gone),
        "failing": int((facts.column("failed_at")[gone] > 0).sum()),
        "remarks": len(chosen.remarks),
    }
    if len(kept.reading):
        details["variant"] = "void_with_copies"
        details |= {"kept": len(rows) - len(gone), "kept_in": _names(facts.files, kept.file_id.tolist())}
    ids = facts.column("id")[chosen.sightings.reading].tolist()
    covers = {
        "sightings": list(zip(ids, chosen.sightings.file_id.tolist(), strict=True)),
        "remarks": [stored.id for stored in chosen.remarks],
    }
    narrowed = request.has_any(SERIAL, CHARACTERISTIC, LINE, DROPPED, STAGE)
    return details, covers | {"files": [] if narrowed else sorted(chosen.files)}


def dismiss(name: str, loose: Sequence[StoredRemark], files: Mapping[int, list[Source]]) -> Effect:
    """`loose` are the refusals that stand and concern no stored batch."""
    if not loose:
        raise CannotApplyError(message("cannot.nothing_to_dismiss"))
    chosen = files_named([name], {stored.file_id: files[stored.file_id] for stored in loose})
    ids = [stored.id for stored in loose if stored.file_id in chosen]
    return {"files": _names(files, chosen), "remarks": len(ids)}, {"remarks": ids}


def files_named(names: Sequence[str], files: Mapping[int, list[Source]]) -> set[int]:
    """The files with these names or paths, and their exact copies."""
    found: set[int] = set()
    for name in names:
        given = Path(name)
        # A file that was moved is still found by its old path, unless another has taken that.
        owners = {n for n, versions in files.items() if _is_called(versions[-1], given)}
        if not owners:
            owners = {n for n, versions in files.items() if any(_is_called(old, given) for old in versions)}
        if not owners:
            known = _names(files, files)
            code = "cannot.no_such_file" if known else "cannot.no_file_left"
            raise CannotApplyError(message(code, name=name, files=known[:21]))
        paths = sorted({files[n][-1].path for n in owners})
        if len(paths) > 1 and len({files[n][-1].sha256 for n in owners}) > 1:
            raise CannotApplyError(message("cannot.several_files", name=name, paths=paths[:11]))
        hashes = {version.sha256 for n in owners for version in files[n]} - {""}
        found |= owners | {n for n, versions in files.items() if versions[-1].sha256 in hashes}
    return found


def _is_called(source: Source, given: Path) -> bool:
    return Path(source.path).parts[-len(given.parts) :] == given.parts or source.path == str(given.absolute())


def _names(files: Mapping[int, list[Source]], chosen: Iterable[int]) -> list[str]:
    return list(dict.fromkeys(files[file_id][-1].name for file_id in sorted(set(chosen))))


def _is_wanted(request: Request, own: BatchFacts) -> Array:
    readings = own.facts.readings
    wanted = np.ones(len(readings), dtype=bool)
    if request[LINE]:
        wanted &= np.isin(readings["line"].to_numpy(), request[LINE])
    for name, given in (
        ("serial", request[SERIAL]),
        ("characteristic", request[CHARACTERISTIC]),
        ("stage", _stages(request)),
    ):
        if given:
            wanted &= look_up(readings[name], given.__contains__)
    # A value worked out from sizes goes with them.
    if request[CHARACTERISTIC]:
        is_derived = look_up(readings["derived_from"], request[CHARACTERISTIC].__contains__)
        wanted |= is_derived & np.isin(readings["gear"].to_numpy(), readings["gear"].to_numpy()[wanted])
    return wanted


def _stages(request: Request) -> list[str]:
    """The stage that is asked for, if any."""
    stage = request[STAGE]
    return [] if stage is None else [vocabulary.stage(stage)]


def _names_of(stored: StoredRemark) -> tuple[str, str]:
    return stored.remark.characteristic, stored.remark.name


def _is_wanted_remark(request: Request, stored: StoredRemark) -> bool:
    remark = stored.remark
    if remark.kind == Kind.NOT_UNDERSTOOD and (request[SERIAL] or request[LINE]):
        return False  # it is about a whole column
    return (
        (not request[SERIAL] or remark.serial in request[SERIAL])
        and (request[STAGE] is None or remark.stage in _stages(request))
        and (not request[CHARACTERISTIC] or not set(_names_of(stored)).isdisjoint(request[CHARACTERISTIC]))
        and (not request[LINE] or remark.line in request[LINE])
        and (not request[DROPPED] or bool(stored.dropped_at))
    )
