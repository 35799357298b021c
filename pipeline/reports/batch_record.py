"""What a batch report and a gear's sheet are made from."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import Text
from pipeline.parts.plan import InspectionPlan
from pipeline.record.decisions import Decision
from pipeline.record.results import Results
from pipeline.release.status import BatchStatus


@dataclass(frozen=True)
class SourceEntry:
    kind: str
    file: Text
    sha256: str
    format: str
    version: str
    stored_at: str
    #: The database has its bytes.
    is_kept: bool = False


@dataclass(frozen=True)
class BatchRecord:
    status: BatchStatus
    results: Results
    #: The specification that the batch's latest entry used.
    plan: InspectionPlan
    sources: list[SourceEntry]
    customer: str = ""
    order: str = ""
    #: The ids of the readings that may not be of separate gears of this batch.
    in_doubt: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    #: All that it has ever had, the earliest first, so that documents name its gears as pages do.
    serials: tuple[str, ...] = ()


@dataclass(frozen=True)
class GearRecord:
    #: One serial, at one or more stages.
    results: Results
    #: The decisions in force that scrap, rework or concede it.
    dispositions: list[Decision]
    #: All that its batch has ever had, the earliest first.
    serials: tuple[str, ...] = ()
