"""Verdicts and statuses of graded files, without a database."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pipeline.core.messages import Message, english, in_words, message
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


def check_graded(files: Iterable[GradedFile]) -> CheckResults:
    record = MemoryRecord()
    first_names: dict[tuple[object, ...], str] = {}
    plans: dict[str, InspectionPlan] = {}
    skipped: list[tuple[str, Message]] = []
    warnings: list[Message] = []
    faults: list[str] = []
    for graded in files:
        source = graded.source
        if graded.skipped:
            skipped.append((source.name, graded.skipped))
            continue
        arrival = record.next_arrival(graded)
        content = source.sha256, tuple(graded.batches)
        if arrival.bytes_seen and content in first_names:
            skipped.append((source.name, message("skipped.copy", file=first_names[content])))
        first_names.setdefault(content, source.name)
        warnings += graded.warnings + record.add(graded, arrival)
        plans |= graded.plans
        faults += graded.faults

    results = CheckResults.of(record.facts, record.curves)
    results.refused = without_copies(s.remark for s in record.facts.remarks if s.remark.is_refusal)
    results.batches = record.statuses()
    results.plans = plans
    results.skipped = [(file, english(why)) for file, why in skipped]
    results.warnings = in_words(warnings)
    results.faults = list(dict.fromkeys(faults))
    return results
