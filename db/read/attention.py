"""What needs someone: kept up to date from the entries since the last look, as a plant has thousands of batches."""

import threading
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from db import schema
from db.read.status import batches_changed_since, latest_entry, load_statuses
from pipeline.core.messages import Text, say
from pipeline.grading.typed import BENCH
from pipeline.readers.uploads import UPLOADED, is_upload
from pipeline.release.status import BatchStatus

_entries, _touched, _batches = schema.entries.c, schema.batch_entries.c, schema.batches.c


@dataclass(frozen=True)
class Waiting:
    status: BatchStatus
    #: When its oldest hold arose; for one that only lacks its signature, when it last changed.
    since: str

    @property
    def kind(self) -> str:
        if self.status.release and self.status.status != "ready":
            return "affected"
        return "hold" if self.status.holds else "signature"


class _Sender(NamedTuple):
    """A named gauge, else a folder, else the bench."""

    gauge: str = ""
    folder: str | None = None

    @property
    def name(self) -> Text:
        if self.gauge or self.folder is None:
            return self.gauge or say("bench")
        return say("uploads") if self.folder == UPLOADED else say("folder {name}", name=self.folder)


class Attention:
    """Readers of all languages share it, so it keeps nothing in words."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        #: The latest entry that is taken into account.
        self._seen = 0
        self._waiting: dict[int, Waiting] = {}
        self._deliveries: dict[_Sender, str] = {}

    def now(self, connection: Connection) -> tuple[list[Waiting], dict[Text, str]]:
        """The batches that wait, oldest first; and when each gauge, or folder without a named gauge, last delivered."""
        with self._lock:
            if (latest := latest_entry(connection)) > self._seen:
                self._update_batches(connection)
                self._update_deliveries(connection)
                self._seen = latest
            deliveries = sorted(self._deliveries.items(), key=lambda item: item[1])
            waiting = sorted(self._waiting.values(), key=lambda one: one.since)
            return waiting, {sender.name: at for sender, at in deliveries}

    def _update_batches(self, connection: Connection) -> None:
        if self._seen:
            changed = batches_changed_since(connection, self._seen)
        else:
            changed = list(connection.scalars(select(_batches.id)))
        for number, status in load_statuses(connection, changed).items():
            is_settled = status.status in ("rejected", "closed") and not status.release
            # Customers have certificates that are no longer true.
            has_lapsed = status.status == "ready" and status.delivered
            if (status.can_ship and not has_lapsed) or is_settled or status.has_vanished:
                self._waiting.pop(number, None)
            else:
                self._waiting[number] = Waiting(status, _since(connection, number, status))

    def _update_deliveries(self, connection: Connection) -> None:
        contexts = schema.contexts.c
        named = (
            select(contexts.entry_id, contexts.gauge)
            .where(contexts.entry_id > self._seen, contexts.gauge != "")
            .distinct()
        )
        gauges: dict[int, list[_Sender]] = {}
        for entry, gauge in connection.execute(named):
            gauges.setdefault(entry, []).append(_Sender(gauge))
        files = select(_entries.id, _entries.path, _entries.format, _entries.stored_at).where(
            _entries.kind == "ingest"
        )
        earlier = schema.entries.alias().c
        is_repeat = (
            select(earlier.id).where(earlier.sha256 == _entries.sha256, earlier.id < _entries.id).exists()
        )
        for row in connection.execute(
            files.where(_entries.id > self._seen, ~is_repeat).order_by(_entries.id)
        ):
            folder = UPLOADED if is_upload(row.path) else PurePath(row.path).parent.name
            unnamed = _Sender(folder=None if row.format == BENCH else folder)
            self._deliveries |= dict.fromkeys(gauges.get(row.id, [unnamed]), row.stored_at)


def _since(connection: Connection, batch_id: int, status: BatchStatus) -> str:
    first, last = connection.execute(
        select(func.min(_touched.entry_id), func.max(_touched.entry_id)).where(_touched.batch_id == batch_id)
    ).one()
    start = status.release.entry if status.release else first
    arose = [max(item.arose or item.since, start) for hold in status.holds for item in hold.items]
    entry = min(arose, default=max([last, *(decision.entry for decision in status.decisions)]))
    return str(connection.scalar(select(_entries.stored_at).where(_entries.id == entry)))
