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
    from flows import follow_up as flow
    from gearqc.settings import load_settings

    settings = load_settings()
    target = settings.database(db)
    folder = settings.reports_folder(reports)
    if folder and not folder.is_dir():
        folder = None
    parts = [part] if part else []
    try:
        # Leaving this block lets go of the database file.
        with opened(target):
            return flow.follow_up(
                SecretStr(target), batch_ids, parts, folder, settings.letterhead(), settings.notify
            )
    except GearqcError as error:
        return [flow.as_fault(error)]
