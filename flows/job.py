"""What an ingest is asked to do, and what it came to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import SecretStr

from db.read.alerts import Alert
from flows.notify.channels import Notify
from pipeline.core.text import counted
from pipeline.core.verdicts import GEAR_VERDICTS
from pipeline.grading.files import Inspector
from pipeline.grading.remarks import Remark
from pipeline.parts.catalogue import Catalogue, current_catalogue
from pipeline.parts.folder import PartsFolder
from pipeline.readers.folders import InputFile
from pipeline.readers.profile_folder import Profiles
from pipeline.release.request import Request
from pipeline.release.status import BatchStatus
from pipeline.reports.render.letterhead import Letterhead

Progress = Callable[[str], None]


class HeadStart(NamedTuple):
    inspector: Inspector
    #: Groups of graded files, or of outcomes where there is nothing to store. They are taken out as they are stored.
    groups: list[list[Any]]


@dataclass(frozen=True)
class Job:
    files: list[InputFile] = field(repr=False)
    parts: PartsFolder
    #: A secret, because a URL may hold a password.
    db: SecretStr
    reports: Path | None
    profiles: Profiles = field(repr=False)
    letterhead: Letterhead = field(default_factory=Letterhead)
    notify: Notify = field(default_factory=Notify)
    #: Send due notices at the end. The watcher sends them itself.
    delivers: bool = True
    #: The address of a Dask scheduler.
    dask: str = ""
    #: The decision that closes the batches which these files create, if they are history.
    history: Request | None = None
    #: What is done of the first files already.
    head_start: HeadStart | None = field(default=None, repr=False)

    def catalogue(self) -> Catalogue:
        """The part files as they are now."""
        return current_catalogue(self.parts.path.absolute())

    def inspector(self) -> Inspector:
        """With the part files and gauge profiles as they are now."""
        return Inspector(self.catalogue(), self.profiles.current()[0])

    def as_history(self, by: str, account: str, reason: str | None = None) -> "Job":
        """For old files, about which nobody wants a notice or a report."""
        closing = Request("close", by, reason or "history", account)
        return replace(self, history=closing, reports=None, notify=Notify())


@dataclass(frozen=True)
class BatchOutcome:
    status: BatchStatus
    report: Path | None = None

    @property
    def part(self) -> str:
        return self.status.part

    @property
    def batch(self) -> str:
        return self.status.batch

    @property
    def counts(self) -> dict[str, int]:
        """All of the batch's gears by verdict, those stored earlier too."""
        return dict(self.status.counts_of_all_stages)

    def to_dict(self) -> dict[str, Any]:
        found = {
            "part": self.part,
            "batch": self.batch,
            **self.counts,
            "report": self.report and str(self.report),
        }
        return found | self.status.in_short()


@dataclass
class IngestSummary:
    """What one ingest stored, refused and reported."""

    database: str = ""
    files: int = 0
    added: int = 0
    already_stored: int = 0
    batches: list[BatchOutcome] = field(default_factory=list)
    #: The drift alerts that this ingest raised.
    alerts: list[Alert] = field(default_factory=list)
    refused: list[Remark] = field(default_factory=list)
    #: (file, why) for what was passed over in a folder.
    skipped: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Part files that could not be used and reports that could not be written.
    faults: list[str] = field(default_factory=list)

    @property
    def already_held(self) -> int:
        """The readings that were stored before; the same as `already_stored`."""
        return self.already_stored

    def counts(self) -> dict[str, int]:
        """The gears of the batches touched, by verdict."""
        return {name: sum(batch.counts[name] for batch in self.batches) for name in GEAR_VERDICTS}

    def totals_text(self) -> str:
        return (
            f"{counted(self.files, 'file')}: {counted(self.added, 'reading')} stored, "
            f"{self.already_stored:,} already there, {len(self.refused):,} refused"
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "database": self.database,
            "files": self.files,
            "readings_added": self.added,
            "readings_already_stored": self.already_stored,
            "batches": [batch.to_dict() for batch in self.batches],
            "alerts": [alert.to_dict() for alert in self.alerts],
            "refused": [refusal.to_dict() for refusal in self.refused],
            "skipped": [{"file": file, "reason": str(reason)} for file, reason in self.skipped],
            "warnings": list(map(str, self.warnings)),
        }
