"""Judging stored readings by another part file."""

from pathlib import Path
from typing import TYPE_CHECKING, cast

from gearqc.api.access import follow_up, system_user, transaction

if TYPE_CHECKING:
    from gearqc.api.result_types import RegradeResult
    from gearqc.inputs import AnyPath


def regrade(
    part_file: "AnyPath",
    db: "AnyPath | None" = None,
    batch: str | None = None,
    reports: "AnyPath | bool" = True,
    *,
    dry_run: bool = False,
    set_up_corrected: bool = False,
    by: str | None = None,
    reason: str | None = None,
    open: bool = False,
) -> "RegradeResult":
    """Judge a part's stored readings by `part_file`. Earlier verdicts stay on record.

    `batch` narrows this to one batch, and `open` leaves released and closed batches alone. `dry_run` stores
    nothing. `set_up_corrected` says that the old file misstated the span teeth, ball or master. A failure that
    the new limits take away holds its batch, unless `by` and `reason` sign for it at once. `db` is a file name
    or a SQLAlchemy URL; the default comes from the settings. `reports` is the folder of the reports to bring
    up to date: True for that of the settings, False for none.

    Returns the gears whose verdict changed as `changes`, the readings that can no longer be judged as
    `refused`, and the status of the `batches`.
    """
    outcome = regrade_for_people(part_file, db, batch, reports, dry_run, set_up_corrected, by, reason, open)
    outcome["warnings"] = list(map(str, outcome["warnings"]))
    return outcome


def regrade_for_people(
    part_file: "AnyPath",
    db: "AnyPath | None",
    batch: str | None,
    reports: "AnyPath | bool",
    dry_run: bool,
    set_up_corrected: bool,
    by: str | None,
    reason: str | None,
    only_open: bool,
) -> "RegradeResult":
    """Its warnings can still be translated."""
    from db.write.regrade import regrade_and_announce
    from gearqc.settings import load_settings
    from pipeline.parts.plan import load_plan
    from pipeline.release.request import Request

    plan = load_plan(Path(part_file))
    signature = (
        None if by is None and reason is None else Request("accept", by or "", reason or "", system_user())
    )
    with transaction(db, writes=True) as connection:
        outcome, _, concerned = regrade_and_announce(
            connection,
            plan,
            load_settings().notify.channels,
            batch=batch,
            set_up_corrected=set_up_corrected,
            only_open=only_open,
            signature=signature,
        )
        if dry_run:
            connection.rollback()
    if not dry_run:
        outcome["warnings"] += follow_up(db, concerned, reports, None)
    return cast("RegradeResult", outcome | {"stored": not dry_run})
