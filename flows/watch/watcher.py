"""Ingest each new or grown file of a folder, for as long as it takes."""

import gc
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from db.connection import Database
from flows.ingest import run_ingest
from flows.job import IngestSummary, Job, Progress
from flows.notify.delivery import deliver_notices
from flows.runners.direct import Runner
from flows.watch.unfinished import Tracker, sees_open_files
from pipeline.core.columns import release_memory
from pipeline.core.errors import GearqcError, TransientError
from pipeline.readers.folders import InputFile
from pipeline.readers.formats import load

POLL_S = 0.5
RETRY_S = 3.0
_WHILE_PENDING_S = 0.15
_LISTEN_AGAIN_S = 60.0
_LONGEST_NOTICE_WAIT_S = 300.0


def trying_again(error: Exception) -> str:
    return f"error: {error}. Trying again every {RETRY_S:g} s"


@dataclass
class Watcher:
    folder: Path
    #: How to ingest; it names no files itself.
    job: Job
    ingest: Callable[[Job, Progress], IngestSummary]
    progress: Progress
    on_summary: Callable[[IngestSummary], None]
    settle_s: float
    stop: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        self._tracker = Tracker(self.folder, filter(None, [self.job.reports]), [], self.settle_s)
        self._changed, self._stored = threading.Event(), threading.Event()
        self._refused: set[Path] = set()
        self._busy: set[Path] = set()
        self._set_up: object = None
        self._said = set[str]()
        with suppress(TransientError):
            self._run_flow([])  # so that the first file need not wait for the flow to load
        if not sees_open_files():
            self.progress(
                "note: gearqc cannot see which files other users' programs still have open. A file counts as "
                f"finished after {self.settle_s:g} s without a change; raise --settle if a gauge pauses for longer"
            )
        helpers = [threading.Thread(target=helper, daemon=True) for helper in (self._listen, self._deliver)]
        for helper in helpers:
            helper.start()
        self.progress(f"Watching {self.folder} (Ctrl+C stops)")
        try:
            while not self.stop.is_set():
                self._changed.wait(self._round())
                self._changed.clear()
        finally:
            self.stop.set()
            self._stored.set()
            for helper in helpers:
                helper.join(15)

    def _round(self) -> float:
        """Do what there is to do, and return how long to wait."""
        try:
            started = time.monotonic()
            self._tracker.scan()
            self.job.parts.required()
            inspector = self.job.inspector()
            if (set_up := (inspector.catalogue.sha256, inspector.profiles)) != self._set_up:
                has_other_profiles = inspector.profiles != self._tracker.profiles
                self._set_up, self._tracker.profiles = set_up, inspector.profiles
                # A new profile may also be for a file that was skipped, or only half understood.
                self._tracker.again(self._tracker.files if has_other_profiles else self._refused)
            self._tracker.again(self._no_longer_busy())
            # Network shares send no events, so the folder is polled too; a large one less often.
            scan_s = time.monotonic() - started
            if files := self._tracker.ready():
                self._ingest(files)
                self._tracker.done(files)
        except (GearqcError, OSError) as error:
            self._say_once({trying_again(error)})
            self.stop.wait(RETRY_S)
            return 0
        self._say_once({f"{path.name}: waiting for {what}" for path, what in self._tracker.waiting.items()})
        if not self._tracker.has_pending:
            return max(POLL_S, 4 * scan_s)
        return min(max(_WHILE_PENDING_S, scan_s), self._tracker.settles_in_s)

    def _say_once(self, remarks: set[str]) -> None:
        for remark in sorted(remarks - self._said):
            self.progress(remark)
        self._said = remarks

    def _no_longer_busy(self) -> set[Path]:
        """A file that is unlocked, or whose permissions are put right, does not look changed."""
        self._busy &= set(self._tracker.files)
        freed = set(filter(_can_be_read, self._busy))
        self._busy -= freed
        return freed

    def _run_flow(self, files: list[InputFile]) -> IngestSummary:
        job = replace(self.job, files=files, delivers=False)
        try:
            return self.ingest(job, self.progress)
        except GearqcError:
            raise
        except Exception as error:  # Prefect's server may be away; verdicts must not wait for it
            self.progress(
                f"warning: the flow failed ({type(error).__name__}); going on without Prefect for these files"
            )
            return run_ingest(job, Runner(), self.progress)

    def _ingest(self, files: list[InputFile]) -> None:
        summary = self._run_flow(files)
        self._busy |= {Path(one.source.path) for one in summary.refused if one.message.code == "file.busy"}
        refused = {Path(refusal.source.path) for refusal in summary.refused}
        self._refused = self._refused - {found.path for found in files} | refused
        self._stored.set()
        self.on_summary(summary)
        # The command collects rarely, so the tables of thousands of files would pile up until it does.
        gc.collect(0)
        release_memory()

    def _listen(self) -> None:
        import watchfiles

        while not self.stop.is_set():
            with suppress(OSError, RuntimeError):  # polling goes on
                for _ in watchfiles.watch(
                    self.folder,
                    debounce=50,
                    step=10,
                    stop_event=self.stop,
                    raise_interrupt=False,
                    ignore_permission_denied=True,
                ):
                    self._changed.set()
            self.stop.wait(_LISTEN_AGAIN_S)

    def _deliver(self) -> None:
        """Apart from the main loop, so that a slow mail server delays no verdict."""
        wait_s, said = RETRY_S / 3, list[str]()
        while self.job.notify.channels and not self.stop.is_set():
            self._stored.clear()
            try:
                faults = deliver_notices(
                    Database(self.job.db.get_secret_value(), create=True), self.job.notify
                )
            except GearqcError as error:
                faults = [f"notices wait for the {error}"]
            for fault in faults if faults != said else ():
                self.progress(f"warning: {fault}")
            said = faults
            self._stored.wait(wait_s if faults else _LONGEST_NOTICE_WAIT_S)
            wait_s = min(2 * wait_s, _LONGEST_NOTICE_WAIT_S) if faults else RETRY_S / 3


def _can_be_read(path: Path) -> bool:
    with suppress(GearqcError, OSError):
        return bool(load(path))
    return False
