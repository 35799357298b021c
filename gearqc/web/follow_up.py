"""Reports, drift alerts and notices after a change. They wait for a pause, so that they never delay a verdict."""

import logging
import threading
from collections.abc import Iterable

from flows import steps
from flows.job import Job
from flows.reports import report_batches
from pipeline.core.errors import GearqcError

PAUSE_S = 3.0


class FollowUp:
    def __init__(self, job: Job) -> None:
        self._job, self._lock, self._running = job, threading.Lock(), threading.Lock()
        self._batches: set[int] = set()
        self._parts: set[str] = set()
        self._timer: threading.Timer | None = None

    def after(self, batch_ids: Iterable[int], part: str | None) -> None:
        """`part` is one whose readings have changed."""
        with self._lock:
            self._batches.update(batch_ids)
            self._parts.update(filter(None, [part]))
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(PAUSE_S, self.finish)
            self._timer.daemon = True
            self._timer.start()

    def finish(self) -> None:
        with self._running:
            with self._lock:
                batches, parts, self._batches, self._parts = self._batches, self._parts, set(), set()
            job, faults = self._job, []
            try:
                if batches and job.reports:
                    faults += report_batches(job.db, sorted(batches), job.reports, job.letterhead)[1]
                for part in sorted(parts):
                    steps.assess_drift(job.db, part, job.notify.channels)
                if batches and job.notify.channels:
                    faults += steps.send_notices(job.db, job.notify)
            except GearqcError as error:
                faults.append(
                    f"{error}. The change is stored; the next ingest brings reports and alerts up to date"
                )
            for fault in faults:
                logging.getLogger("gearqc").warning("warning: %s", fault)
