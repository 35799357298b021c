"""Fill the cache of summaries while others go on writing."""

from collections.abc import Callable

from db import schema
from db.connection import Database
from db.write.summaries import add_missing_summaries, missing_summaries, summary_rows, with_facts

_BATCHES_AT_ONCE = 25


def renew_summaries(database: Database, is_stopped: Callable[[], bool]) -> None:
    """As `add_missing_summaries`, but they are worked out without the write lock.

    They are stored all at once or not at all, since a writer takes one new row as a sign that none is missing.
    """
    with database.reading() as connection:
        batch_ids = sorted(missing_summaries(connection))
    rows = []
    for start in range(0, len(batch_ids), _BATCHES_AT_ONCE):
        if is_stopped():
            return
        with database.reading() as connection:  # a writer may have added them meanwhile
            missing = missing_summaries(connection, batch_ids[start : start + _BATCHES_AT_ONCE])
            rows += summary_rows(connection, with_facts(connection, missing))
    if not rows:
        return
    with database.writing() as connection:
        missing = missing_summaries(connection)
        if rows := [row for row in rows if missing.get(row["batch_id"]) == row["entry_id"]]:
            connection.execute(schema.summaries.insert(), rows)
        add_missing_summaries(connection)  # of what an older gearqc has changed meanwhile
