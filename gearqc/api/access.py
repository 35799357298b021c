"""What the functions on the database share."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pipeline.core.errors import GearqcError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from gearqc.inputs import AnyPath


@contextmanager
def transaction(db: "AnyPath | None", writes: bool = False, create: bool = False) -> "Iterator[Connection]":
    from db.connection import opened
    from gearqc.settings import load_settings

    with (
        opened(load_settings().database(db), create) as database,
        database.writing() if writes else database.reading() as connection,
    ):
        yield connection


def system_user() -> str:
    """Who is logged in, as the operating system has it."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def follow_up(
    db: "AnyPath | None", batch_ids: Sequence[int], reports: "AnyPath | bool", part: str | None
) -> list[str]:
    """After a change, update the reports folder, if any, and the part's alerts; send notices. Returns faults."""
    from pydantic import SecretStr

    from db.connection import opened
    from flows import steps
    from flows.reports import report_batches
    from gearqc.settings import load_settings

    settings, faults = load_settings(), []
    target, folder = settings.database(db), settings.reports_folder(reports)
    try:
        with opened(target):
            if folder and folder.is_dir() and batch_ids:
                faults += report_batches(SecretStr(target), batch_ids, folder, settings.letterhead())[1]
            if part:
                steps.assess_drift(SecretStr(target), part, settings.notify.channels)
            if settings.notify.channels:
                faults += steps.send_notices(SecretStr(target), settings.notify)
    except GearqcError as error:
        faults.append(f"{error}. The change is stored; the next ingest brings reports and alerts up to date")
    return faults
