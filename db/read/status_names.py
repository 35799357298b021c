"""Each batch's status by name, kept up to date from the entries since the last look."""

import threading

from sqlalchemy import Connection

from db.read.status import batches_changed_since, latest_entry, load_statuses


class StatusNames:
    """Of one database. Working out thousands of statuses would take too long for every page."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        #: The latest entry that is taken into account.
        self._seen = 0
        self._names: dict[int, str] = {}

    def of(self, connection: Connection, batch_ids: list[int]) -> dict[int, str]:
        latest = latest_entry(connection)
        with self._lock:
            if latest < self._seen:  # this reader began before another, and sees an earlier state
                self._names.clear()
            elif latest > self._seen and self._names:
                for number in batches_changed_since(connection, self._seen):
                    self._names.pop(number, None)
            self._seen = latest
            fresh = load_statuses(connection, [number for number in batch_ids if number not in self._names])
            self._names |= {number: status.status for number, status in fresh.items()}
            return {number: self._names[number] for number in batch_ids}
