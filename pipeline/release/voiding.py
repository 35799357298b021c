"""Which readings and remarks a `void` or `dismiss` means."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, labels_in, look_up
from pipeline.core.text import first_few, quoted
from pipeline.grading.remarks import Kind
from pipeline.readers.source import Source
from pipeline.record.decisions import void_remarks
from pipeline.record.facts import Presence, StoredRemark
from pipeline.release.batch import Evidence
from pipeline.release.request import CannotApplyError, Request

#: A decision's `details` and `covers`.
Effect = tuple[dict[str, Any], dict[str, Any]]


def void(request: Request, evidence: Evidence) -> Effect:
    if not (request.files or request.serials or request.characteristics or request.dropped):
        raise CannotApplyError("say what to void, with --file, --serial or --characteristic")
    if request.lines and len(request.files) != 1:
        raise CannotApplyError("--line needs one --file")
    facts, readings = evidence.facts, evidence.facts.readings
    live = evidence.counted.live.where(np.isin(evidence.counted.live.reading, evidence.readings))
    voided = void_remarks(facts.decisions)
    remarks = [stored for stored in evidence.remarks if not stored.corrected and stored.id not in voided]
    in_batch = {n: facts.files[n] for n in sorted({*live.file_id.tolist(), *(s.file_id for s in remarks)})}
    files = files_named(request.files, in_batch) if request.files else set(in_batch)

    chosen = np.isin(live.file_id, list(files)) & _is_wanted(request, evidence)[live.reading]
    if request.dropped:
        chosen = np.isin(live.reading, live.reading[chosen & (live.presence != Presence.PRESENT)])
    remarks = [stored for stored in remarks if stored.file_id in files and _is_wanted_remark(request, stored)]
    rows, kept = (
        np.unique(live.reading[chosen]),
        live.where(~chosen & np.isin(live.reading, live.reading[chosen])),
    )
    gone = np.setdiff1d(rows, kept.reading)
    serials = [
        *labels_in(readings["serial"].array[rows]),
        *(s.remark.serial for s in remarks if s.remark.serial),
    ]
    names = [*labels_in(readings["characteristic"].array[rows]), *(n for s in remarks for n in _names_of(s))]
    for option, wanted, found in (
        ("serial", request.serials, serials),
        ("characteristic", request.characteristics, names),
    ):
        if missing := [text for text in wanted if text not in found]:
            raise CannotApplyError(
                f"--{option} {quoted(missing[0])} matches nothing here that still counts; check it"
            )
    if not len(rows) and not remarks:
        raise CannotApplyError(
            "nothing in this batch that still counts matches all of these options; check them"
        )
    details: dict[str, Any] = {
        "variant": "void_with_copies" if len(kept.reading) else "void" if len(rows) else "void_rows",
        "files": _names(in_batch, [*live.file_id[chosen].tolist(), *(stored.file_id for stored in remarks)]),
        "serials": list(dict.fromkeys(serials)),
        "readings": len(gone),
        "failing": int((facts.column("failed_at")[gone] > 0).sum()),
        "remarks": len(remarks),
    }
    if len(kept.reading):
        details |= {"kept": len(rows) - len(gone), "kept_in": _names(in_batch, kept.file_id.tolist())}
    sightings = zip(
        facts.column("id")[live.reading[chosen]].tolist(), live.file_id[chosen].tolist(), strict=True
    )
    narrowed = request.serials or request.characteristics or request.lines or request.dropped or request.stage
    covers = {"sightings": list(sightings), "remarks": [stored.id for stored in remarks]}
    return details, covers | {"files": [] if narrowed else sorted(files)}


def dismiss(name: str, loose: Sequence[StoredRemark], files: Mapping[int, list[Source]]) -> Effect:
    """`loose` are the refusals that stand and concern no stored batch."""
    if not loose:
        raise CannotApplyError(
            "no refused file without a batch stands; rows of a batch are taken out with void"
        )
    chosen = files_named([name], {stored.file_id: files[stored.file_id] for stored in loose})
    ids = [stored.id for stored in loose if stored.file_id in chosen]
    return {"files": _names(files, chosen), "remarks": len(ids)}, {"remarks": ids}


def files_named(names: Sequence[str], files: Mapping[int, list[Source]]) -> set[int]:
    """The files with these names or paths, and their exact copies."""
    found: set[int] = set()
    for name in names:
        given = Path(name)
        # A file that was moved is still found by its old path, unless another has taken that.
        owners = {n for n, versions in files.items() if _is_called(versions[-1], given)} or {
            n for n, versions in files.items() if any(_is_called(version, given) for version in versions)
        }
        if not owners:
            known = first_few(map(quoted, _names(files, files)), 20) or "none"
            raise CannotApplyError(
                f"no file {quoted(name)} has anything here to take out; the files are {known}"
            )
        paths = sorted({files[n][-1].path for n in owners})
        if len(paths) > 1 and len({files[n][-1].sha256 for n in owners}) > 1:
            raise CannotApplyError(
                f"several files are called {quoted(name)}; give one of {first_few(paths, 10)}"
            )
        hashes = {version.sha256 for n in owners for version in files[n]} - {""}
        found |= owners | {n for n, versions in files.items() if versions[-1].sha256 in hashes}
    return found


def _is_called(source: Source, given: Path) -> bool:
    return Path(source.path).parts[-len(given.parts) :] == given.parts or source.path == str(given.absolute())


def _names(files: Mapping[int, list[Source]], chosen: Iterable[int]) -> list[str]:
    return list(dict.fromkeys(files[file_id][-1].name for file_id in sorted(set(chosen))))


def _is_wanted(request: Request, evidence: Evidence) -> Array:
    readings = evidence.facts.readings
    wanted = (
        np.isin(readings["line"].to_numpy(), request.lines)
        if request.lines
        else np.ones(len(readings), dtype=bool)
    )
    stages = () if request.stage is None else (vocabulary.stage(request.stage),)
    for name, given in (
        ("serial", request.serials),
        ("characteristic", request.characteristics),
        ("stage", stages),
    ):
        if given:
            wanted &= look_up(readings[name], given.__contains__)
    # A value worked out from sizes goes with them.
    if request.characteristics:
        is_derived = look_up(readings["derived_from"], request.characteristics.__contains__)
        wanted |= is_derived & np.isin(readings["gear"].to_numpy(), readings["gear"].to_numpy()[wanted])
    return wanted


def _names_of(stored: StoredRemark) -> tuple[str, str]:
    return stored.remark.characteristic, stored.remark.name


def _is_wanted_remark(request: Request, stored: StoredRemark) -> bool:
    remark = stored.remark
    if remark.kind == Kind.NOT_UNDERSTOOD and (request.serials or request.lines):
        return False  # it is about a whole column
    return (
        (not request.serials or remark.serial in request.serials)
        and (request.stage is None or remark.stage == vocabulary.stage(request.stage))
        and (not request.characteristics or not set(_names_of(stored)).isdisjoint(request.characteristics))
        and (not request.lines or remark.line in request.lines)
        and (not request.dropped or bool(stored.dropped_at))
    )
