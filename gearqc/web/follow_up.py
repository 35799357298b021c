"""Reports, drift alerts and notices after a change. They wait for a pause, so that they never delay a verdict."""

import logging
import threading
from collections.abc import Iterable

from flows.follow_up import follow_up
from flows.job import Job

PAUSE_S = 3.0


class FollowUp:
    def __init__(self, job: Job) -> None:
        self._job = job
        #: The first guards what is due; the second lets one follow-up run at a time.
        self._lock = threading.Lock()
        self._running = threading.Lock()
        self._batches: set[int] = set()
        self._parts: set[str] = set()
        self._timer: threading.Timer | None = None

    def after(self, batch_ids: Iterable[int], part: str | None) -> None:
        """`part` is one whose readings have changed."""
        with self._lock:
            self._batches.update(batch_ids)
            if part:
                self._parts.add(part)
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(PAUSE_S, self.finish)
            self._timer.daemon = True
            self._timer.start()

    def finish(self) -> None:
        with self._running:
            with self._lock:
                batches, parts = sorted(self._batches), sorted(self._parts)
                self._batches.clear()
                self._parts.clear()
            if not batches and not parts:
                return
            job = self._job
            for fault in follow_up(job.db, batches, parts, job.reports, job.letterhead, job.notify):
                logging.getLogger("gearqc").warning("warning: %s", fault)
