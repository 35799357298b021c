"""A regrade of a part's open batches that is rolled back, to show what it would do."""

from weakref import WeakKeyDictionary

from db import schema
from db.bulk import next_id
from db.connection import Database
from db.read.names import part_names
from db.read.status import batches_changed_since, load_statuses
from db.write.regrade import Regraded, regrade_and_announce
from pipeline.parts.plan import InspectionPlan
from pipeline.release.status import BatchStatus

#: By part: the latest entry at the last preview, and the batches that were open then. A part has thousands of
#: batches and few open ones, and any other can have opened only by a later entry. The write lock guards this.
_OPEN: WeakKeyDictionary[Database, dict[str, tuple[int, set[int]]]] = WeakKeyDictionary()


def preview_regrade(
    database: Database, plan: InspectionPlan, set_up_corrected: bool
) -> tuple[dict[int, BatchStatus], Regraded] | None:
    """With the batches' statuses as they are now. None if nothing of the part is stored."""
    with database.writing() as connection:
        if plan.name not in part_names(connection):
            return None
        known, latest = _OPEN.setdefault(database, {}), next_id(connection, schema.entries) - 1
        among = None
        if plan.name in known:
            entry, were_open = known[plan.name]
            among = were_open.union(batches_changed_since(connection, entry))
        regraded = regrade_and_announce(
            connection, plan, (), set_up_corrected=set_up_corrected, only_open=True, among=among
        )
        known[plan.name] = latest, set(regraded.statuses)
        connection.rollback()
    with database.reading() as connection:
        return load_statuses(connection, regraded.statuses), regraded
