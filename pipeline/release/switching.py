"""Normal and tightened inspection (ISO 2859-1, 9.3 and 9.4), from the first inspections of a part's batches."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import Array
from pipeline.parts.model import ReleaseTable
from pipeline.release.batch import Evidence
from pipeline.release.sample import NORMAL, STOPPED, TIGHTENED, rejected_before, sampling_by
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
    #: By an earlier plan, or by a person before its sample was whole.
    was_rejected: bool = False


def inspection_of(evidence: Evidence, status: BatchStatus) -> Inspection:
    sample, signed = status.sampling, status.release.covers["severity"] if status.release else None
    counts = (status.quantities.made, status.quantities.measured, sample.nonconforming if sample else 0)
    was_rejected = rejected_before(evidence, *counts[:2]) or (
        status.status == "rejected" and counts[2] > 0 and status.hold("sample_short") is not None
    )
    return Inspection(
        evidence.batch.plan.part.release, *counts, bool(evidence.decided("restart")), signed, was_rejected
    )


def inspected_at(times_us: Array) -> float | None:
    """From the times of a batch's current readings at the shipping stage. One stray date does not move a median."""
    known = times_us[~np.isnan(times_us)]
    return float(np.median(known)) if len(known) else None


def severities(inspections: Iterable[Inspection]) -> Iterator[str]:
    """For batches in the order of `inspected_at`. One whose sample is short counts for nothing yet."""
    severity, rejections = NORMAL, list[bool]()
    for batch in inspections:
        if batch.restarts and severity == STOPPED:
            severity, rejections = TIGHTENED, []
        yield severity
        used = batch.signed_severity or severity
        sample = sampling_by(batch.rule, batch.pieces, used, batch.measured, batch.nonconforming)
        is_decided = sample and sample.plan == ISO and (sample.is_rejected or sample.to_measure == 0)
        if not (is_decided or batch.was_rejected):
            continue
        rejections.append(batch.was_rejected or bool(sample and sample.is_rejected))
        latest = rejections[-_IN_A_ROW:]
        if severity == NORMAL and sum(latest) > 1:
            severity, rejections = TIGHTENED, []
        elif severity == TIGHTENED and sum(rejections) == _IN_A_ROW:
            severity = STOPPED
        elif severity == TIGHTENED and latest == [False] * _IN_A_ROW:
            severity, rejections = NORMAL, []
