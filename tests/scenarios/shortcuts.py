"""Work that tests with thousands of steps leave out, as it has no bearing on a reading or a status."""

import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from db.connection import Database
from flows import steps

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
