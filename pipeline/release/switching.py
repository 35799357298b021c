"""Normal and tightened inspection (ISO 2859-1, 9.3 and 9.4), from the first inspections of a part's batches."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from pipeline.release.batch import AS_HISTORY_VARIANT, Batch
from pipeline.release.pieces import pieces_made
from pipeline.release.sample import (
    NORMAL,
    STOPPED,
    TIGHTENED,
    rejected_before,
    sample_shortfall,
    sampling_by,
    sampling_of,
    severity_for,
)
from pipeline.release.summary import Summary
from pipeline.standards.sampling import ISO

Key = TypeVar("Key")
_IN_A_ROW = 5


class Inspection(NamedTuple):
    """What switching needs to know of one batch. Sorting, scrap and concessions change none of it."""

    #: In microseconds. A batch without times counts from when it was first stored.
    at: float
    #: A person has let acceptance start again with this batch.
    restarts: bool
    #: Whether it is rejected under either severity. None while its sample is short.
    rejected_if_normal: bool | None
    rejected_if_tightened: bool | None


def inspection_of(batch: Batch, summary: Summary) -> Inspection | None:
    closing = summary.closing_of(batch)
    is_history = closing is not None and closing.details.get("variant") == AS_HISTORY_VARIANT
    if not batch.takes_part_in_switching or summary.is_empty or is_history:
        return None
    return Inspection(
        batch.first_stored_at if summary.measured_at is None else summary.measured_at,
        bool(batch.decided("restart")),
        _is_rejected(batch, summary, NORMAL),
        _is_rejected(batch, summary, TIGHTENED),
    )


def _is_rejected(batch: Batch, summary: Summary, by_switching: str) -> bool | None:
    severity = severity_for(batch, by_switching)
    sample = sampling_of(batch, summary, severity)
    nonconforming = sample.nonconforming if sample else 0
    is_rejected_early = (
        batch.decided("reject") and nonconforming and any(sample_shortfall(batch, summary, sample))
    )
    if is_rejected_early or rejected_before(batch, summary, severity):
        return True
    if batch.release:
        severity = batch.release.covers["severity"]
    # A batch that ships on readings in doubt has been inspected all the same.
    measured = summary.measured + (summary.in_doubt if batch.decided("accept", "release") else 0)
    first = sampling_by(batch.plan.part.release, pieces_made(batch), severity, measured, nonconforming)
    if first and first.plan == ISO and (first.is_rejected or first.to_measure == 0):
        return first.is_rejected
    return None


def severities(inspections: Mapping[Key, Inspection]) -> dict[Key, str]:
    """For the batches of one part. Those of equal times go in the order given."""
    found = {}
    severity = NORMAL
    #: Of the batches decided since the severity last changed, whether each was rejected.
    rejections: list[bool] = []
    for key, batch in sorted(inspections.items(), key=lambda item: item[1].at):
        if batch.restarts and severity == STOPPED:
            severity, rejections = TIGHTENED, []
        found[key] = severity
        is_rejected = batch.rejected_if_normal if severity == NORMAL else batch.rejected_if_tightened
        if is_rejected is None:
            continue
        rejections.append(is_rejected)
        latest = rejections[-_IN_A_ROW:]
        if severity == NORMAL and sum(latest) > 1:
            severity, rejections = TIGHTENED, []
        elif severity == TIGHTENED and sum(rejections) == _IN_A_ROW:
            severity = STOPPED
        elif severity == TIGHTENED and latest == [False] * _IN_A_ROW:
            severity, rejections = NORMAL, []
    return found
