"""One file's way from bytes to graded readings."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    BY_FILE,
    BY_GEARQC,
    GEAR_KEY,
    LEFT_OUT,
    NAMED_BY,
    Array,
    GearKey,
    group_ids,
    is_blank,
    look_up,
    select,
    texts,
)
from pipeline.core.errors import FileRefusedError, GearqcError, NotMeasurementsError, TransientError
from pipeline.core.messages import Message, message
from pipeline.core.vocabulary import tidy
from pipeline.grading.identify import identify
from pipeline.grading.judge import judge
from pipeline.grading.left_out import as_statement, left_out
from pipeline.grading.part_names import OwnNames
from pipeline.grading.passed_over import passed_over_remarks
from pipeline.grading.remarks import Kind, Remark, refused_rows
from pipeline.grading.thickness import add_variation
from pipeline.grading.traces import with_part_evaluations
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.bounds import NAME_LENGTH
from pipeline.readers.curves import Curve
from pipeline.readers.detect import read_content
from pipeline.readers.folders import InputFile
from pipeline.readers.formats import load
from pipeline.readers.from_path import contradictions, take_from_path
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.packed import Packed
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.profile_choice import Choice, choose_profile, profile_by_name
from pipeline.readers.source import Content, FromPath, Source, path_text


class Loaded(NamedTuple):
    found: InputFile
    content: Content
    choice: Choice
    #: The name under which the same bytes came before.
    first_name: str
    #: The hash of the previous version, if these bytes begin with it.
    extends: str = ""
    #: Its bytes, where they are still to be kept.
    packed: Sequence[Packed] = ()


class Uploader(NamedTuple):
    #: "account", "token", or "local" for the server's own PC without a login. Databases store it.
    way_in: str = ""
    name: str = ""


@dataclass
class ReadFile:
    """A file after reading: its readings, or why there are none."""

    source: Source
    file: GaugeFile | None = None
    refusal: Remark | None = None
    #: Why a file in a folder was passed over.
    skipped: Message | None = None
    #: A hash of all besides its bytes that decides the outcome: part files, profile, path, version.
    setup: str = ""
    #: The hash of an earlier version with which these bytes begin.
    extends: str = ""
    from_path: FromPath = field(default_factory=FromPath)
    packed: Sequence[Packed] = ()
    #: The hash of a second file that says what its values mean.
    described_by: str = ""
    profile: GaugeProfile = field(default_factory=GaugeProfile.model_construct)
    #: Part and batch of what a refused file seems to hold.
    likely_batches: Sequence[tuple[str, str]] = ()


@dataclass
class GradedFile:
    source: Source
    setup: str = ""
    format: str = ""
    #: The usable readings; None if the file was not read.
    readings: pd.DataFrame | None = None
    remarks: list[Remark] = field(default_factory=list)
    plans: dict[str, InspectionPlan] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    skipped: Message | None = None
    profile: GaugeProfile = field(default_factory=GaugeProfile.model_construct)
    #: (part, name) of what the part file ignores.
    ignored: set[tuple[str, str]] = field(default_factory=set)
    #: (part, batch, `NAMED_BY`, `LEFT_OUT` or a key of `ABOUT_BATCH`, text)
    about_batches: list[tuple[str, str, str, str]] = field(default_factory=list)
    extends: str = ""
    packed: Sequence[Packed] = ()
    described_by: str = ""
    uploader: Uploader = field(default_factory=Uploader)
    #: It was read from the stored copy, which must not take the place of a version that has come meanwhile.
    is_from_copy: bool = False

    @property
    def refusals(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_refusal]

    @property
    def has_own_warnings(self) -> bool:
        """About the file, and not about its parts."""
        return any(one.code == "about" and one.get("subject") == self.source.name for one in self.warnings)

    @cached_property
    def gears(self) -> tuple[list[GearKey], Array]:
        """Every gear of the file, those with only refused rows too, and each reading's place among them."""
        keys: list[GearKey] = []
        ids = np.zeros(0, dtype=np.int64)
        if self.readings is not None:
            ids, first = group_ids(*(self.readings[key] for key in GEAR_KEY))
            keys = list(zip(*(texts(self.readings[key].array[first]) for key in GEAR_KEY), strict=True))
        if self.remarks:
            keys = list(dict.fromkeys([*keys, *(r.gear_key for r in self.remarks if r.has_gear)]))
        return keys, ids

    @cached_property
    def batches(self) -> list[tuple[str, str]]:
        """Part and batch of every gear and remark whose part is known."""
        named = [(r.part, r.batch) for r in self.remarks if r.part in self.plans and r.batch]
        return list(dict.fromkeys([*(key[:2] for key in self.gears[0]), *named]))

    @property
    def statements(self) -> list[tuple[str, str, str, str]]:
        """Those of `about_batches` that count. A batch of which it has no row could neither show nor void them."""
        batches = set(self.batches)
        return [said for said in self.about_batches if said[:2] in batches]


@dataclass(frozen=True)
class Inspector:
    """Reads and grades files with one set of part files and gauge profiles."""

    catalogue: Catalogue
    profiles: Sequence[GaugeProfile]
    _first_names: dict[str, str] = field(default_factory=dict)

    def _first_name_of(self, source: Source) -> str:
        """Of these bytes among this run's files, which may not be stored yet; so a copy keeps its batch."""
        return self._first_names.setdefault(source.sha256, source.name)

    @cached_property
    def _own_name(self) -> OwnNames:
        return OwnNames(self.catalogue)

    def for_another_process(self) -> "Inspector":
        return Inspector(self.catalogue, self.profiles)

    def setup_of(self, loaded: Loaded) -> str:
        content, (chosen, refusal) = loaded.content, loaded.choice
        profile = chosen.model_dump_json() + (refusal.message.code if refusal else "")
        setup = self.catalogue.sha256 + profile + content.described_by + _as_text(content.from_path)
        return hashlib.sha256(setup.encode()).hexdigest()

    def load(self, found: InputFile, refuse_busy: bool) -> Loaded | ReadFile:
        """The bytes, or the outcome if there are none to read. A busy file raises `TransientError`, or is refused."""
        source = source_of(found)
        if found.is_other_kind:
            return ReadFile(source, skipped=message("skipped.other_kind"))
        if found.is_link:
            return ReadFile(source, skipped=message("skipped.link"))
        if found.unlisted:
            return self._not_loaded(found, TransientError(message("file.unlisted", error=found.unlisted)))
        try:
            content = load(found.path, found.size)
        except (FileRefusedError, TransientError) as error:
            if isinstance(error, TransientError) and not refuse_busy:
                raise
            return self._not_loaded(found, error)
        return self.with_profile(found, replace(content, source=replace(content.source, path=source.path)))

    def with_profile(self, found: InputFile, content: Content) -> Loaded:
        """For bytes that are at hand, such as a stored file's."""
        try:
            choice = choose_profile(content, self.profiles, self.catalogue.words)
        except Exception as error:
            choice = Choice(profile_by_name(content.source.name, self.profiles), _as_fault(error))
        content = replace(content, from_path=take_from_path(found, choice.profile, self._own_name))
        return Loaded(found, content, choice, self._first_name_of(content.source))

    def _not_loaded(self, found: InputFile, error: GearqcError) -> ReadFile:
        outcome = not_read(found, source_of(found), error)
        # A folder may hold files of any name.
        by_path = (
            p for p in self.profiles if found.unlisted and take_from_path(found, p, self._own_name).values
        )
        outcome.profile = next(by_path, None) or profile_by_name(outcome.source.name, self.profiles)
        outcome.from_path = take_from_path(found, outcome.profile, self._own_name)
        given = _as_text(outcome.from_path)
        if outcome.refusal and isinstance(error, TransientError):
            # Setting this refusal aside must not cover what is written there later.
            outcome.refusal = outcome.refusal._replace(digest=found.last_change)
            given += outcome.refusal.digest
        outcome.setup = hashlib.sha256(given.encode()).hexdigest() if given else ""
        return outcome

    def read(self, loaded: Loaded) -> ReadFile:
        try:
            file = read_content(
                loaded.content, loaded.choice.usable(), self.catalogue.words, loaded.first_name
            )
        except Exception as error:
            return self.as_read(loaded, error if isinstance(error, FileRefusedError) else _as_fault(error))
        return self.as_read(loaded, file)

    def as_read(self, loaded: Loaded, file: GaugeFile | FileRefusedError) -> ReadFile:
        found, content, choice, _, extends, packed = loaded
        if isinstance(file, FileRefusedError):
            outcome = not_read(found, content.source, file)
        else:
            file.warnings += contradictions(file.readings, content.from_path, self._own_name)
            outcome = ReadFile(content.source, file)
        outcome.setup, outcome.extends = self.setup_of(loaded), extends
        outcome.packed, outcome.described_by = packed, content.described_by
        outcome.from_path, outcome.profile = content.from_path, choice.profile
        return outcome

    def grade(self, read: ReadFile) -> GradedFile:
        graded = GradedFile(
            read.source,
            read.setup,
            skipped=read.skipped,
            profile=read.profile,
            extends=read.extends,
            packed=read.packed,
            described_by=read.described_by,
        )
        if read.file is not None:
            self._grade_readings(with_part_evaluations(read.file, self.catalogue), read.from_path, graded)
        elif read.refusal:
            self._refuse_whole(read.refusal, read.from_path, graded, read.likely_batches)
        return graded

    def _grade_readings(self, file: GaugeFile, from_path: FromPath, graded: GradedFile) -> None:
        found = identify(file, self.catalogue, graded.profile)
        readings, part_warnings = judge(found.readings, found.plans)
        has_gear = look_up(readings["part"], found.plans.__contains__) & ~is_blank(readings["serial"])
        graded.readings, variation_warnings = add_variation(
            select(readings, is_blank(readings["refusal"])), found.plans
        )
        graded.remarks = [
            *refused_rows(readings, graded.source, has_gear),
            *passed_over_remarks(found.passed_over, readings, graded.source),
        ]
        graded.format, graded.curves = file.detected["format"], file.curves
        graded.plans, graded.faults, graded.ignored = found.plans, found.faults, found.ignored
        graded.about_batches = _about_batches(file, found.part_names)
        for part, names in left_out(file, graded.profile, found.plans).items():
            text = as_statement(graded.source.name, names, graded.profile)
            batches = dict.fromkeys(said[:2] for said in graded.about_batches if said[0] == part)
            graded.about_batches += [(*batch, LEFT_OUT, text) for batch in batches]
        warnings = [*file.warnings, *found.warnings]
        if serials := [remark.serial for remark in graded.remarks if remark.kind == Kind.NO_VALUES]:
            warnings.append(message("table.no_values", serials=serials))
        graded.warnings = [
            *(
                message("about", subject=p.name, remark=text)
                for p in found.plans.values()
                for text in p.warnings
            ),
            *(
                message("about", subject=graded.source.name, remark=warning)
                for warning in warnings + variation_warnings
            ),
            *part_warnings,
        ]
        if not len(readings) and not found.ignored:
            self._refuse_whole(Remark(graded.source, file.why_empty), from_path, graded)

    def _refuse_whole(
        self, refusal: Remark, from_path: FromPath, graded: GradedFile, likely: Sequence[tuple[str, str]] = ()
    ) -> None:
        """A file is refused in the name of the batch that it was given for, or that its path or its cells name."""
        part = tidy(graded.profile.part) or from_path.values.get("part", "")
        batch = tidy(graded.profile.batch) or from_path.values.get("batch", "")
        # What a misread cell names is a batch only beside a known part.
        named = [(self._own_name(own_part or part), (own or batch)[:NAME_LENGTH]) for own_part, own in likely]
        for name, own in dict.fromkeys([*filter(all, named)] or [(part, batch)]):
            with suppress(GearqcError):
                plan = self.catalogue.plan(name)
                name, graded.plans[plan.name] = plan.name, plan
            graded.remarks.append(refusal._replace(part=name, batch=own) if own else refusal)
            if own and (said := (name, own, NAMED_BY, BY_FILE)) not in graded.about_batches:
                graded.about_batches.append(said)


def _as_fault(error: Exception) -> FileRefusedError:
    """One odd file must not stop a plant's other files."""
    return FileRefusedError(message("file.fault", error=f"{type(error).__name__}: {error}"))


def _as_text(from_path: FromPath) -> str:
    return json.dumps(from_path.values, sort_keys=True) if from_path.values else ""


def _about_batches(file: GaugeFile, part_names: Mapping[str, str]) -> list[tuple[str, str, str, str]]:
    found = []
    for rows, key, text in file.about_batches:
        parts, batches = (file.readings[name].array[rows] for name in ("part", "batch"))
        first = group_ids(parts, batches)[1]
        named = zip(texts(parts[first]), texts(batches[first]), strict=True)
        found += [
            (part_names[part], batch, key, text[:NAME_LENGTH]) for part, batch in named if part in part_names
        ]
    # One row that names the batch shows that it is no invention of gearqc's.
    named_by_file = {said[:2] for said in found if said[2:] == (NAMED_BY, BY_FILE)}
    return [
        said
        for said in dict.fromkeys(found)
        if said[2:] != (NAMED_BY, BY_GEARQC) or said[:2] not in named_by_file
    ]


def source_of(found: InputFile) -> Source:
    return Source(found.known_as or path_text(found.path.absolute()))


def not_read(found: InputFile, source: Source, error: GearqcError) -> ReadFile:
    if isinstance(error, NotMeasurementsError) and not (
        found.named if error.certain else found.must_be_measurements
    ):
        return ReadFile(source, skipped=error.why_skipped)
    refusal = Remark(source, error.message, line=getattr(error, "line", 0))
    return ReadFile(source, refusal=refusal, likely_batches=getattr(error, "batches", ()))
