"""One file's way from bytes to graded readings."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.core.columns import GEAR_KEY, Array, group_ids, is_blank, look_up, select, texts
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.grading.identify import identify
from pipeline.grading.judge import judge
from pipeline.grading.refusal import Refusal, refused_rows
from pipeline.grading.thickness import add_variation
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.curves import Curve
from pipeline.readers.detect import read_content
from pipeline.readers.folders import InputFile
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile, profile_for
from pipeline.readers.source import Content, Source, load, path_text

GearKey = tuple[str, str, str, str]


@dataclass
class ReadFile:
    """A file after reading: its readings, or why there are none."""

    source: Source
    file: GaugeFile | None = None
    refusal: Refusal | None = None
    #: Why a file in a folder was passed over.
    skipped: str = ""
    #: A hash of all besides its bytes that decides the outcome: part files, profile, version.
    setup: str = ""


@dataclass
class GradedFile:
    source: Source
    setup: str = ""
    format: str = ""
    #: The usable readings; None if the file was not read.
    readings: pd.DataFrame | None = None
    refusals: list[Refusal] = field(default_factory=list)
    plans: dict[str, InspectionPlan] = field(default_factory=dict)
    part_names: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    skipped: str = ""

    def gears(self) -> tuple[list[GearKey], Array]:
        """Every gear of the file, those with only refused rows too, and each reading's place among them."""
        keys: list[GearKey] = []
        ids = np.zeros(0, dtype=np.int64)
        if self.readings is not None:
            ids, first = group_ids(*(self.readings[key] for key in GEAR_KEY))
            keys = list(zip(*(texts(self.readings[key].array[first]) for key in GEAR_KEY), strict=True))
        if self.refusals:
            keys = list(dict.fromkeys([*keys, *(r.gear_key for r in self.refusals if r.has_gear)]))
        return keys, ids


@dataclass(frozen=True)
class Inspector:
    """Reads and grades files with one set of part files and gauge profiles."""

    catalogue: Catalogue
    profiles: Sequence[GaugeProfile]

    def profile_for(self, source: Source) -> GaugeProfile:
        return profile_for(source.name, self.profiles)

    def setup_of(self, content: Content) -> str:
        profile = self.profile_for(content.source).model_dump_json()
        described_by = content.description.source.sha256 if content.description else ""
        return hashlib.sha256((self.catalogue.sha256 + profile + described_by).encode()).hexdigest()

    def load(self, found: InputFile) -> Content | ReadFile:
        """The bytes, or the outcome if there are none to read. A busy file raises `PassingFaultError`."""
        if found.is_other_kind:
            return ReadFile(source_of(found), skipped="not a measurement file")
        try:
            return load(found.path, found.size)
        except FileRefusedError as error:
            return not_read(found, source_of(found), error)

    def read(self, found: InputFile, content: Content, first_name: str | None = None) -> ReadFile:
        try:
            file = read_content(content, self.profile_for(content.source), self.catalogue.words, first_name)
        except FileRefusedError as error:
            outcome = not_read(found, content.source, error)
        except Exception as error:  # one odd file must not stop a plant's other files
            reason = (
                f"gearqc cannot read it ({type(error).__name__}: {error}); report this fault with the file"
            )
            outcome = not_read(found, content.source, FileRefusedError(reason))
        else:
            outcome = ReadFile(content.source, file)
        outcome.setup = self.setup_of(content)
        return outcome

    def grade(self, read: ReadFile) -> GradedFile:
        if read.file is None:
            refusals = [read.refusal] if read.refusal else []
            return GradedFile(read.source, read.setup, refusals=refusals, skipped=read.skipped)
        found = identify(read.file, self.catalogue, self.profile_for(read.source))
        readings, part_warnings = judge(found.readings, found.plans)
        has_gear = look_up(readings["part"], found.plans.__contains__) & ~is_blank(readings["serial"])
        usable, variation_warnings = add_variation(
            select(readings, is_blank(readings["refusal"])), found.plans
        )
        return GradedFile(
            read.source,
            read.setup,
            read.file.detected["format"],
            usable,
            refused_rows(readings, read.source, has_gear),
            found.plans,
            found.part_names,
            warnings=[
                *(f"{plan.name}: {warning}" for plan in found.plans.values() for warning in plan.warnings),
                *(
                    f"{read.source.name}: {warning}"
                    for warning in (*read.file.warnings, *found.warnings, *variation_warnings)
                ),
                *part_warnings,
            ],
            faults=found.faults,
            curves=read.file.curves,
        )


def source_of(found: InputFile) -> Source:
    return Source(path_text(found.path.absolute()))


def not_read(found: InputFile, source: Source, error: Exception) -> ReadFile:
    if isinstance(error, NotMeasurementsError) and not (
        found.named if error.certain else found.must_be_measurements
    ):
        return ReadFile(source, skipped=str(error).split(";")[0])
    return ReadFile(source, refusal=Refusal(source, str(error), getattr(error, "line", 0)))
