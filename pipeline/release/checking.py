"""Verdicts and statuses of graded files, without a database."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pipeline.core.messages import Message, english, in_words, message
from pipeline.grading.bundles import Bundle
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import without_copies
from pipeline.parts.plan import InspectionPlan
from pipeline.record.results import Results
from pipeline.release.in_memory import MemoryRecord
from pipeline.release.status import BatchStatus


@dataclass
class CheckResults(Results):
    """Results, with the status that each batch would have if these files were all that is stored."""

    batches: list[BatchStatus] = field(default_factory=list)

    def to_dict(self, refused: bool = True) -> dict[str, Any]:
        found = super().to_dict(refused)
        if refused:
            found["batches"] = [batch.to_dict() for batch in self.batches]
        return found


class _Check:
    def __init__(self) -> None:
        self.record = MemoryRecord()
        self.plans: dict[str, InspectionPlan] = {}
        self.skipped: list[tuple[str, Message]] = []
        self.warnings: list[Message] = []
        self.faults: list[str] = []
        self._first_names: dict[tuple[object, ...], str] = {}

    def add(self, graded: GradedFile) -> None:
        if graded.skipped:
            self.skipped.append((graded.source.name, graded.skipped))
            return
        arrival = self.record.next_arrival(graded)
        self._note(graded, graded.batches, arrival.bytes_seen)
        self.warnings += self.record.add(graded, arrival)

    def add_bundle(self, bundle: Bundle) -> list[None] | None:
        if not self.record.add_bundle(bundle):
            return None
        for file, batch in zip(bundle.files, bundle.batches, strict=True):
            self._note(file, [batch], bytes_seen=False)
        return []

    def _note(self, graded: GradedFile, batches: list[tuple[str, str]], bytes_seen: bool) -> None:
        source = graded.source
        content = source.sha256, tuple(batches)
        if bytes_seen and content in self._first_names:
            self.skipped.append((source.name, message("skipped.copy", file=self._first_names[content])))
        self._first_names.setdefault(content, source.name)
        self.warnings += graded.warnings
        self.plans |= graded.plans
        self.faults += graded.faults


def check_graded(files: Iterable[GradedFile | Bundle]) -> CheckResults:
    check = _Check()
    for file in files:
        if isinstance(file, Bundle):
            file.in_parts(check.add_bundle, check.add)
        else:
            check.add(file)

    record = check.record
    results = CheckResults.of(record.facts, record.curves)
    results.refused = without_copies(s.remark for s in record.facts.remarks if s.remark.is_refusal)
    results.batches = record.statuses()
    results.plans = check.plans
    results.skipped = [(file, english(why)) for file, why in check.skipped]
    results.warnings = in_words(check.warnings)
    results.faults = list(dict.fromkeys(check.faults))
    return results
