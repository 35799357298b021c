"""What the pages and the JSON API show, loaded in one way for both."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from db.baselines import frozen_baselines
from db.connection import Database
from db.read import listings, queries
from db.read.alerts import open_alerts
from db.read.attention import Attention, Waiting
from db.read.log import LogEntry, load_log
from db.read.names import find_batch, find_part, latest_plan, part_names
from db.read.series import batches_in_time, load_series
from db.read.sources import SourceFile, load_source
from db.read.status import load_statuses
from db.read.status_names import StatusNames
from db.releases import Wanted, batch_document_as
from db.signing import version_of
from flows.job import Job
from gearqc.web.files.checked import CheckedUploads
from gearqc.web.follow_up import FollowUp
from pipeline.core.messages import Text, say
from pipeline.core.text import file_stems
from pipeline.parts.plan import InspectionPlan
from pipeline.record.results import Results
from pipeline.release.codes import Code
from pipeline.reports.batch_record import BatchRecord
from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.trend import Trend

PAGE_SIZE = 25


def paged(rows: list[Any], page: int) -> dict[str, Any]:
    """`rows` were fetched with one to spare, which tells whether more follow."""
    return {"items": rows[:PAGE_SIZE], "page": page, "more": len(rows) > PAGE_SIZE}


def _window(page: int) -> tuple[int, int]:
    return (page - 1) * PAGE_SIZE, PAGE_SIZE + 1


@dataclass(frozen=True)
class Site:
    database: Database
    #: How an uploaded file is graded and stored; it names no files itself.
    job: Job
    follow_up: FollowUp
    attention: Attention = field(default_factory=Attention)
    status_names: StatusNames = field(default_factory=StatusNames)
    checked: CheckedUploads = field(default_factory=CheckedUploads)

    def needs_action(self) -> tuple[list[Waiting], Mapping[Text, str]]:
        with self.database.reading() as connection:
            return self.attention.now(connection)

    def overview(self, page: int) -> dict[str, Any]:
        with self.database.reading() as connection:
            return {
                "parts": part_names(connection),
                "alerts": [alert.to_dict() | {"finding": alert.finding} for alert in open_alerts(connection)],
                "batches": paged(listings.latest_batches(connection, *_window(page)), page),
                "refused_files": paged(listings.refused_files(connection, *_window(1)), 1),
            }

    def refused_files(self, page: int) -> dict[str, Any]:
        with self.database.reading() as connection:
            return paged(listings.refused_files(connection, *_window(page)), page)

    def batches(self, part: str, page: int) -> dict[str, Any]:
        with self.database.reading() as connection:
            return paged(listings.latest_batches(connection, *_window(page), part=part), page)

    def plan(self, part: str) -> InspectionPlan:
        with self.database.reading() as connection:
            return latest_plan(connection, find_part(connection, part)[0])

    def trend(self, part: str) -> Trend:
        """Of the latest batches only, so that the page's time does not grow with the years."""
        with self.database.reading() as connection:
            part_id, _ = find_part(connection, part)
            batches = batches_in_time(connection, part_id)
            history = load_series(connection, part_id, batches[-DRIFT_WINDOW:])
            frozen = frozen_baselines(connection, part_id)
        if len(batches) > DRIFT_WINDOW:
            history.notes.append(
                say(
                    "The latest {shown} of {total:,} batches are shown; gearqc trend covers all.",
                    shown=DRIFT_WINDOW,
                    total=len(batches),
                )
            )
        return Trend(history, frozen=frozen)

    def batch(self, part: str, batch: str) -> BatchRecord:
        with self.database.reading() as connection:
            return queries.load_batch(connection, find_batch(connection, part, batch))

    def batch_page(self, part: str, batch: str) -> tuple[BatchRecord, dict[str, str], list[LogEntry]]:
        """With its log, and by name its version and those of the batches whose unassigned failures hold it."""
        with self.database.reading() as connection:
            record = queries.load_batch(connection, number := find_batch(connection, part, batch))
            versions = {record.status.batch: version_of(connection, number, record.status)}
            if hold := record.status.hold(Code.FAILURE_UNASSIGNED):
                for other in {str(item.subject) for item in hold.items}:
                    versions[other] = version_of(connection, find_batch(connection, part, other))
            return record, versions, load_log(connection, part, batch)

    def status(self, part: str, batch: str) -> dict[str, Any]:
        with self.database.reading() as connection:
            number = find_batch(connection, part, batch)
            status = load_statuses(connection, [number])[number]
            return status.to_dict() | {"version": version_of(connection, number, status)}

    def document(self, part: str, batch: str, wanted: Wanted) -> bytes:
        with self.database.reading() as connection:
            return batch_document_as(
                connection, find_batch(connection, part, batch), wanted, self.job.letterhead
            )

    def source(self, sha256: str) -> SourceFile:
        with self.database.reading() as connection:
            return load_source(connection, sha256)

    def gear(self, part: str, batch: str, serial: str) -> Results:
        with self.database.reading() as connection:
            return queries.load_gear(connection, part, batch, serial)

    def search(self, text: str, page: int) -> dict[str, Any]:
        with self.database.reading() as connection:
            batches = (
                listings.latest_batches(connection, *_window(page), containing=text) if text.strip() else []
            )
            gears = listings.find_gears(connection, text, *_window(page)) if text.strip() else []
        return {"batches": paged(batches, page), "gears": paged(gears, page)}


def safe_file_name(name: str) -> str:
    stem, ending, *_ = *re.split(r"(\.[A-Za-z0-9]{1,8})\Z", re.split(r"[/\\]", name)[-1]), ""
    return file_stems([stem])[stem] + ending


def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
Page = Annotated[int, Query(ge=1, le=10_000_000, description=f"Lists come {PAGE_SIZE} to a page.")]
