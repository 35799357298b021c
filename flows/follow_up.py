"""What follows a stored decision, regrade or typed reading: reports, drift alerts and notices."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import SecretStr

from flows import steps
from flows.notify.channels import Notify
from flows.reports import report_batches
from pipeline.core.errors import GearqcError
from pipeline.reports.render.letterhead import Letterhead


def follow_up(
    db: SecretStr,
    batch_ids: Sequence[int],
    parts: Sequence[str],
    reports: Path | None,
    letterhead: Letterhead,
    notify: Notify,
) -> list[str]:
    """`parts` are those whose readings have changed. Returns faults and raises none, as the change is stored."""
    faults: list[str] = []
    try:
        if reports and batch_ids:
            faults += report_batches(db, batch_ids, reports, letterhead)[1]
        for part in parts:
            steps.assess_drift(db, part, notify.channels)
        if notify.channels:
            faults += steps.send_notices(db, notify)
    except GearqcError as error:
        faults.append(as_fault(error))
    return faults


def as_fault(error: GearqcError) -> str:
    return f"{error}. The change is stored; the next ingest brings reports and alerts up to date"
