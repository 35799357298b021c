"""Batches that will never ship and need no action: imported history, trials and those long gone."""

from dataclasses import replace
from datetime import UTC, date, datetime, time

from pipeline.core.messages import message
from pipeline.grading.bundles import Bundle
from pipeline.grading.files import GradedFile
from pipeline.record.facts import plant_day
from pipeline.release.batch import AS_HISTORY_VARIANT, HISTORY, BatchFacts
from pipeline.release.long_gap import DAY_US
from pipeline.release.options import BEFORE
from pipeline.release.request import CannotApplyError, Effect, Request, correct
from pipeline.release.status import BatchStatus

#: Of a batch that came as history.
AS_HISTORY: Effect = {"variant": AS_HISTORY_VARIANT}, {}
_RECENT_DAYS = 30


def as_history(file: GradedFile | Bundle) -> GradedFile | Bundle:
    """Each file then states of each of its batches that it is history."""
    if isinstance(file, GradedFile):
        return _as_history(file, file.batches)
    return replace(
        file, files=[_as_history(one, [key]) for one, key in zip(file.files, file.batches, strict=True)]
    )


def _as_history(graded: GradedFile, batches: list[tuple[str, str]]) -> GradedFile:
    said = [(*batch, HISTORY, graded.source.sha256) for batch in batches]
    return replace(graded, about_batches=[*graded.about_batches, *said])


def close(request: Request, own: BatchFacts, status: BatchStatus) -> Effect:
    if request[BEFORE] is not None:
        raise CannotApplyError(message("cannot.batch_or_day"), message("hint.leave_out", flag=BEFORE.flag))
    if status.status == "closed":
        raise CannotApplyError(message("cannot.closed"), message("hint.log"))
    if status.status == "rejected":
        raise CannotApplyError(message("cannot.rejected_already"), message("hint.log"))
    if status.release:
        raise CannotApplyError(message("cannot.close_released"), message("hint.log"))
    return {}, {}


def day_of(request: Request) -> date:
    """For a decision on all of a part's batches that were last measured before that day."""
    if request[BEFORE] is None:
        raise CannotApplyError(
            message("cannot.batch_or_day"), message("hint.give", flags=["BATCH", BEFORE.flag])
        )
    try:
        return date.fromisoformat(str(request[BEFORE]).strip()[:10])
    except ValueError:
        raise CannotApplyError(
            message("cannot.no_date", text=str(request[BEFORE])), correct(BEFORE)
        ) from None


def is_open_since_before(status: BatchStatus, day: date) -> bool:
    is_open = status.status in ("hold", "ready") and not status.release
    start = datetime.combine(day, time.min, UTC).timestamp() * 1e6
    return is_open and status.last_measured_at is not None and status.last_measured_at < start


def is_recent_history(status: BatchStatus) -> bool:
    """It is closed, although it was measured in the last 30 days or at no known time."""
    since = plant_day(datetime.now(UTC)) - _RECENT_DAYS * DAY_US
    return status.status == "closed" and (status.last_measured_at or 0) >= since
