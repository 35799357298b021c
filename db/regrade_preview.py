"""What a regrade of a part's open batches would do. Those that it may affect are regraded, and that is rolled back."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from db.connection import Database, opened
from db.read.names import batch_ids_of_part, find_part, part_names
from db.read.status import batches_changed_since, latest_entry, load_statuses
from db.read.unaffected import unaffected_batches
from db.write.regrade import open_statuses, regrade_and_announce
from pipeline.parts.plan import InspectionPlan
from pipeline.release.status import BatchStatus

#: By part: the latest entry at the last preview, and the batches that were open then. A part has thousands of
#: batches and few open ones, and any other can have opened only by a later entry.
_OPEN: WeakKeyDictionary[Database, dict[str, tuple[int, set[int]]]] = WeakKeyDictionary()
#: About half a second's work.
_MOST_GEARS_UNDER_LOCK = 10_000


class Preview(NamedTuple):
    #: Of the open batches, by rising id.
    before: dict[int, BatchStatus]
    after: dict[int, BatchStatus]
    #: As `gearqc.regrade` returns them.
    changes: list[dict[str, Any]]
    #: It would leave refusals in a batch.
    refuses: bool


def preview_regrade(database: Database, plan: InspectionPlan, set_up_corrected: bool) -> Preview:
    """The write lock is taken only if a batch may be affected."""
    with database.reading() as connection:
        seen = latest_entry(connection)
        before, affected = _open_and_affected(database, connection, plan)
    if not affected:
        return Preview(before, before, [], False)
    gears = sum(sum(before[number].counts_of_all_stages.values()) for number in affected)
    with _to_try_on(database, gears) as tried_on, tried_on.writing() as connection:
        if latest_entry(connection) != seen:
            before, affected = _open_and_affected(database, connection, plan)
        regraded = regrade_and_announce(
            connection, plan, (), set_up_corrected=set_up_corrected, only_open=True, among=affected
        )
        neighbours = load_statuses(connection, (before.keys() & regraded.concerned) - affected)
        connection.rollback()
    after, outcome = before | neighbours | regraded.statuses, regraded.outcome
    return Preview(before, after, outcome["changes"], bool(outcome["refused"]))


@contextmanager
def _to_try_on(database: Database, gears: int) -> Iterator[Database]:
    """For many gears a copy, where one can be made, so that the bench need not wait for the write lock."""
    with ExitStack() as stack:
        tried_on = database
        if database.file and gears > _MOST_GEARS_UNDER_LOCK:
            with suppress(OSError, sqlite3.Error):
                folder = stack.enter_context(TemporaryDirectory(prefix="gearqc-", ignore_cleanup_errors=True))
                file = Path(folder) / "copy.db"
                with (
                    closing(sqlite3.connect(database.file)) as source,
                    closing(sqlite3.connect(file)) as copy,
                ):
                    source.backup(copy)
                tried_on = stack.enter_context(opened(str(file)))
        yield tried_on


def _open_and_affected(
    database: Database, connection: Connection, plan: InspectionPlan
) -> tuple[dict[int, BatchStatus], set[int]]:
    if plan.name not in part_names(connection):
        return {}, set()
    batch_ids = set(batch_ids_of_part(connection, find_part(connection, plan.name, exactly=True)[0]))
    known = _OPEN.setdefault(database, {})
    if plan.name in known:
        entry, were_open = known[plan.name]
        batch_ids &= were_open.union(batches_changed_since(connection, entry))
    statuses = open_statuses(connection, batch_ids)
    known[plan.name] = latest_entry(connection), set(statuses)
    return statuses, statuses.keys() - unaffected_batches(connection, plan, statuses)
