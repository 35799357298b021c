"""Grade files in memory, by the same functions as the database."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, islice
from typing import Any

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, coded, concat, look_up, microseconds, side_by_side, table
from pipeline.core.errors import TransientError
from pipeline.core.messages import Message, in_words, message
from pipeline.core.second_core import shared_map
from pipeline.core.verdicts import Verdict
from pipeline.grading.files import (
    WORTH_A_PROCESS,
    GradedFile,
    Inspector,
    Loaded,
    ReadFile,
    not_read,
    source_of,
)
from pipeline.grading.judge import by_limit
from pipeline.grading.remarks import Kind, without_copies
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.folders import InputFile
from pipeline.record.arrival import add_file, outcome_warnings
from pipeline.record.counting import what_counts, with_outcome
from pipeline.record.facts import Arrival, Facts, State
from pipeline.record.gear_curves import GearCurve, place_curves
from pipeline.record.results import RESULT, Results, limit_columns
from pipeline.record.serials import needs_whole_batch, without_zeros
from pipeline.release.batch import Batch, Evidence, Statement, evidence_by_batch
from pipeline.release.names import similar_names
from pipeline.release.status import BatchStatus, batch_status
from pipeline.release.switching import inspected_at, inspection_of, severities
from pipeline.standards.sampling import ISO


@dataclass
class CheckResults(Results):
    """Results, with the status that each batch would have if these files were all that is stored."""

    batches: list[BatchStatus] = field(default_factory=list)

    def to_dict(self, refused: bool = True) -> dict[str, Any]:
        return super().to_dict(refused) | (
            {"batches": [b.to_dict() for b in self.batches]} if refused else {}
        )


def check_files(files: Sequence[InputFile], inspector: Inspector) -> CheckResults:
    names: dict[str, str] = {}

    def load(found: InputFile) -> Loaded | ReadFile:
        try:
            content = inspector.load(found)
        except TransientError as error:
            content = not_read(found, source_of(found), error)
        if isinstance(content, ReadFile):
            return content
        return Loaded(found, content, names.setdefault(content.source.sha256, content.source.name))

    def graded() -> Iterator[GradedFile]:
        for are_small, same in groupby(map(load, files), _is_small):
            is_long = are_small and len(files) > WORTH_A_PROCESS
            groups = iter(partial(_take, same, 25 if are_small else 1), [])
            for group in shared_map(partial(_grade, inspector), groups, is_long):
                yield from group

    return check_graded(graded())


def _is_small(file: Loaded | ReadFile) -> bool:
    return isinstance(file, ReadFile) or len(file.content.data) < 50_000


def _take(files: Iterator[Loaded | ReadFile], most: int) -> list[Loaded | ReadFile]:
    return list(islice(files, most))


def _grade(inspector: Inspector, files: Sequence[Loaded | ReadFile]) -> list[GradedFile]:
    return [inspector.grade(inspector.read(*file) if isinstance(file, Loaded) else file) for file in files]


def check_graded(files: Iterable[GradedFile]) -> CheckResults:
    record, names = _Record(), dict[str, str]()
    for graded in files:
        first_name = names.get(graded.source.sha256)
        if graded.skipped or first_name:
            why = graded.skipped or message("skipped.copy", file=first_name)
            record.skipped.append((graded.source.name, why))
        if not graded.skipped:
            record.add(graded, bytes_seen=bool(first_name))
            if graded.source.sha256:
                names.setdefault(graded.source.sha256, graded.source.name)
    return record.results()


class _Record:
    """Files that share no gear are kept apart until the end, so that many of them take linear time."""

    def __init__(self) -> None:
        self.skipped: list[tuple[str, Message]] = []
        self._parts: list[Facts] = []
        self._serials: dict[tuple[str, str], set[str]] = {}
        self._with_loose_rows: set[str] = set()
        self._statements: dict[tuple[str, str], list[Statement]] = {}
        self._plans: dict[str, InspectionPlan] = {}
        self._warnings: list[Message] = []
        self._faults: list[str] = []
        self._curves: list[GearCurve] = []
        self._entry = self._gears = self._remarks = 0

    def add(self, graded: GradedFile, bytes_seen: bool) -> None:
        self._entry += 1
        facts, first_gear = Facts(), self._gears
        if bytes_seen or self._meets_earlier(graded):
            facts, self._parts, first_gear = _merged(self._parts), [], 0
        if graded.readings is not None:
            graded = replace(graded, readings=_with_origins(graded))
        addition = add_file(
            facts, graded, Arrival(self._entry, self._entry, bytes_seen=bytes_seen), self._remarks
        )
        counted, graded = what_counts(addition.facts), addition.graded
        self._parts.append(with_outcome(addition.facts, counted))
        self._gears = first_gear + len(addition.facts.gears)
        self._remarks += len(graded.remarks)
        for names in graded.batches:
            self._serials.setdefault(names, set())
        self._with_loose_rows.update(r.batch for r in graded.remarks if r.kind == Kind.ROW and not r.has_gear)
        for part, batch, serial, _ in graded.gears[0]:
            self._serials[part, batch].add(without_zeros(serial))
        for part, batch, key, text in graded.about_batches:
            self._statements.setdefault((part, batch), []).append(
                Statement(self._entry, self._entry, key, text)
            )
        self._plans |= graded.plans
        self._warnings += [*graded.warnings, *addition.warnings, *outcome_warnings(addition, counted)]
        self._faults += graded.faults
        self._curves += place_curves(graded.curves, graded.readings, addition.gear_of_reading + first_gear)

    def _meets_earlier(self, graded: GradedFile) -> bool:
        if not self._parts:
            return False
        has_loose_rows = any(batch in self._with_loose_rows for _, batch in graded.batches)
        if has_loose_rows or (needs_whole_batch(graded) and any(map(self._serials.get, graded.batches))):
            return True
        return any(without_zeros(key[2]) in self._serials.get(key[:2], ()) for key in graded.gears[0])

    def results(self) -> CheckResults:
        facts = _merged(self._parts)
        facts = replace(facts, readings=facts.readings if len(facts.readings) else table(RESULT, 0, {}))
        results = CheckResults.of(facts, self._curves)
        results.refused = without_copies(s.remark for s in facts.remarks if s.remark.is_refusal)
        results.plans, results.warnings = self._plans, in_words(self._warnings)
        results.skipped = [(file, str(why)) for file, why in self.skipped]
        results.faults = list(dict.fromkeys(self._faults))
        batches = self._batches(facts)
        results.batches = _statuses(evidence_by_batch(batches, facts, self._plans))
        return results

    def _batches(self, facts: Facts) -> list[Batch]:
        failed = Counter(facts.gears[gear][:2] for gear in np.flatnonzero(facts.verdicts == Verdict.FAIL))
        similar = {
            part: similar_names(name for own, name in self._serials if own == part) for part in self._plans
        }
        return [
            Batch(
                part,
                name,
                [self._plans[part]],
                {},
                {other: failed[part, other] for other in similar[part].get(name, ())},
                self._statements.get((part, name), ()),
            )
            for part, name in self._serials
        ]


def _statuses(evidence: list[Evidence]) -> list[BatchStatus]:
    """Switching starts afresh with these batches."""

    def start(n: int) -> float:
        facts, rows, part = evidence[n].facts, evidence[n].readings, evidence[n].batch.plan.part
        rows = rows[
            look_up(facts.readings["stage"].array[rows], part.decides_at)
            & (facts.column("state")[rows] == State.CURRENT)
        ]
        return inspected_at(microseconds(facts.column("measured_at")[rows])) or np.inf

    statuses, by_part = list(map(batch_status, evidence)), dict[str, list[int]]()
    for n in sorted(
        (n for n, one in enumerate(evidence) if one.batch.plan.part.release.plan == ISO), key=start
    ):
        by_part.setdefault(statuses[n].part, []).append(n)
    for places in by_part.values():
        inspections = [inspection_of(evidence[n], statuses[n]) for n in places]
        for n, severity in zip(places, severities(inspections), strict=True):
            statuses[n] = batch_status(
                replace(evidence[n], batch=replace(evidence[n].batch, severity=severity))
            )
    return statuses


def _with_origins(graded: GradedFile) -> pd.DataFrame:
    """The readings with the `RESULT` columns that a database would give them."""
    readings, source = graded.readings, graded.source
    assert readings is not None
    groups, index = by_limit(readings, graded.plans), np.zeros(len(readings), dtype=np.int32)
    for number, (rows, _, _) in enumerate(groups):
        index[rows] = number
    given = {
        **limit_columns([limit for _, _, limit in groups], index),
        "revision": coded(index, [plan.part.revision for _, plan, _ in groups]),
        "file": source.name,
        "path": source.path,
        "sha256": source.sha256,
    }
    lacking = {name: RESULT[name] for name in given if name not in readings}
    return side_by_side(readings, table(lacking, len(readings), given))


def _merged(parts: list[Facts]) -> Facts:
    """Facts about different gears, end to end."""
    if len(parts) < 2:
        return parts[0] if parts else Facts()

    def starts(sizes: Iterable[int]) -> Array:
        return np.cumsum([0, *sizes])[:-1].astype(np.int32)

    def joined(name: str, column: str, firsts: Array) -> pd.DataFrame:
        frames = [getattr(part, name) for part in parts]
        frame = concat([frame for frame in frames if len(frame)] or frames)
        return frame.assign(**{column: frame[column].to_numpy() + np.repeat(firsts, list(map(len, frames)))})

    plans = {plan.name: plan for part in parts for plan in part.plans}
    places, gears = {name: n for n, name in enumerate(plans)}, [key for part in parts for key in part.gears]
    return Facts(
        gears,
        np.array([places[key[0]] for key in gears], dtype=np.int32),
        list(plans.values()),
        np.concatenate([part.verdicts for part in parts]),
        joined("readings", "gear", starts(len(part.gears) for part in parts)),
        joined("later_sightings", "reading", starts(len(part.readings) for part in parts)),
        [stored for part in parts for stored in part.remarks],
        files={file_id: versions for part in parts for file_id, versions in part.files.items()},
    )
