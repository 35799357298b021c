"""Work that tests with thousands of steps leave out, as it has no bearing on a reading or a status."""

import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from db.connection import Database
from flows import steps
from tests.memory_plant import Record

_RAM = Path("/dev/shm")


@contextmanager
def scratch_folder():
    """In memory where the system offers that, so that no commit waits for a disk."""
    with tempfile.TemporaryDirectory(prefix="gearqc-", dir=_RAM if _RAM.is_dir() else None) as folder:
        yield Path(folder)


def without_drift():
    return patch.object(steps, "assess_drift", lambda *_: [])


@contextmanager
def kept_open(db):
    """Calls share a connection to `db`, and do not ask again whether it needs an upgrade."""
    database = Database(db)
    try:
        with patch.multiple(Database, close=lambda _: None, _upgrade=lambda _: None):
            yield
    finally:
        database.close()


class QuickRecord(Record):
    """Works out its batches once for each entry, however often it is asked."""

    _facts_at = _statuses_at = None

    def batch_facts(self):
        if self._facts_at != self._entry:
            self._facts_at, self._batch_facts = self._entry, super().batch_facts()
        return self._batch_facts

    def statuses(self):
        if self._statuses_at != self._entry:
            self._statuses_at, self._statuses = self._entry, super().statuses()
        return self._statuses
