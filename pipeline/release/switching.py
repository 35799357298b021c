"""Normal and tightened inspection (ISO 2859-1, 9.3 and 9.4), from the first inspections of a part's batches."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pipeline.parts.model import ReleaseTable
from pipeline.release.batch import Evidence
from pipeline.release.sample import NORMAL, STOPPED, TIGHTENED, sampling_by
from pipeline.release.status import BatchStatus
from pipeline.standards.sampling import ISO

_IN_A_ROW = 5


class Inspection(NamedTuple):
    """What switching needs to know of one batch. Sorting, scrap and concessions change none of it."""

    rule: ReleaseTable
    pieces: int | None
    measured: int
    nonconforming: int
    #: A person has let acceptance start again with this batch.
    restarts: bool = False
    #: The severity under which it was released.
    signed_severity: str | None = None


def inspection_of(evidence: Evidence, status: BatchStatus) -> Inspection:
    sample, signed = status.sampling, status.release.covers["severity"] if status.release else None
    counts = (status.quantities.made, status.quantities.measured, sample.nonconforming if sample else 0)
    return Inspection(evidence.batch.plan.part.release, *counts, bool(evidence.decided("restart")), signed)


def severities(inspections: Iterable[Inspection]) -> Iterator[str]:
    """For batches in the order of their first measurements. One whose sample is short counts for nothing yet."""
    severity, rejections = NORMAL, list[bool]()
    for batch in inspections:
        if batch.restarts and severity == STOPPED:
            severity, rejections = TIGHTENED, []
        yield severity
        used = batch.signed_severity or severity
        sample = sampling_by(batch.rule, batch.pieces, used, batch.measured, batch.nonconforming)
        if not sample or sample.plan != ISO or not (sample.is_rejected or sample.to_measure == 0):
            continue
        rejections.append(sample.is_rejected)
        latest = rejections[-_IN_A_ROW:]
        if severity == NORMAL and sum(latest) > 1:
            severity, rejections = TIGHTENED, []
        elif severity == TIGHTENED and sum(rejections) == _IN_A_ROW:
            severity = STOPPED
        elif severity == TIGHTENED and latest == [False] * _IN_A_ROW:
            severity, rejections = NORMAL, []
