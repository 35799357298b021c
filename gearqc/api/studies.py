"""Gauge studies."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from pipeline.core.errors import GearqcError
from pipeline.studies.result import StudyResult

if TYPE_CHECKING:
    from gearqc.inputs import AnyPath
    from pipeline.parts.plan import InspectionPlan
    from pipeline.readers.profile import GaugeProfile
    from pipeline.reports.blocks import Document
    from pipeline.studies.table import StudyTable


def study(
    file: "AnyPath",
    kind: str,
    tolerance: float | None = None,
    reference: float | None = None,
    output: "AnyPath | None" = None,
    *,
    part_file: "AnyPath | None" = None,
    characteristic: str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    profile: "AnyPath | None" = None,
    encoding: str | None = None,
    part: str | None = None,
    gauge: str | None = None,
    date: str | None = None,
    language: str | None = None,
) -> StudyResult:
    """Judge a gauge from a table of repeated readings. Nothing is stored.

    `kind` is "crossed", "type1" or "linearity". `tolerance` is the upper limit minus the lower, and
    `reference` the true value in a type 1 study, both in the unit of the readings. Without `tolerance`, the
    limits of `characteristic` in `part_file` give it. `output` names an .html or .pdf report to write,
    in `language`. `part`, `gauge` and `date` are for the report, where the file does not name them.

    Returns the figures, the `verdict`, the `conclusion` in words and the proposed `uncertainty`.
    Raises `GearqcError` if the file or an option cannot be used.
    """
    subject = {"part": part, "gauge": gauge, "date": date}
    asked = Asked(file, kind, tolerance, reference, characteristic, unit, sheet, subject)
    result = study_for_people(asked, part_file, profile, encoding, output, language)
    # Through JSON, sentences become plain strings.
    return cast("StudyResult", json.loads(json.dumps(result)))


class Asked(NamedTuple):
    """As the arguments of `study`."""

    file: "AnyPath"
    kind: str
    tolerance: float | None
    reference: float | None
    characteristic: str | None
    unit: str | None
    sheet: str | None
    #: The part, gauge and date, for where the file names none.
    subject: Mapping[str, str | None]
    #: The name of an uploaded file.
    known_as: str = ""


class Judged(NamedTuple):
    #: Its sentences can still be translated.
    result: StudyResult
    table: "StudyTable"
    plan: "InspectionPlan | None"

    def document(self) -> "Document":
        from pipeline.reports.charts.study import study_charts
        from pipeline.reports.documents.study import study_document

        charts = study_charts(self.result, self.table)
        return study_document(self.result, charts, self.plan.labels if self.plan else ())


def judge_study(asked: Asked, plan: "InspectionPlan | None", profiles: "Sequence[GaugeProfile]") -> Judged:
    """For the command, Python and the page alike."""
    from pipeline.studies.run import check_options, naming, run_study
    from pipeline.studies.table import read_study

    check_options(asked.kind, asked.tolerance, asked.reference)
    wanted, sheet = asked.characteristic or "", asked.sheet or ""
    table = read_study(Path(asked.file), asked.kind, profiles, wanted, sheet, naming(plan), asked.known_as)
    subject = {key: text or asked.subject[key] or "" for key, text in table.subject.items()}
    table = replace(table, subject=subject)
    unit = asked.unit or table.profile.units.get(table.characteristic, "")
    return Judged(run_study(table, asked.kind, asked.tolerance, asked.reference, plan, unit), table, plan)


def study_for_people(
    asked: Asked,
    part_file: "AnyPath | None",
    profile: "AnyPath | None",
    encoding: str | None,
    output: "AnyPath | None",
    language: str | None,
) -> StudyResult:
    """Its sentences can still be translated."""
    from gearqc.inputs import gauge_profiles
    from gearqc.settings import load_settings
    from pipeline.parts.plan import load_plan

    ending = Path(output).suffix.lower().lstrip(".") if output else ""
    if output and ending not in ("html", "htm", "pdf"):
        raise GearqcError(f"{output}: a study's report is HTML or PDF; end the name with .html or .pdf")
    if output and Path(output).resolve() == Path(asked.file).resolve():
        raise GearqcError(f"{output}: the report would replace the readings; give it another name")
    settings = load_settings()
    plan = load_plan(Path(part_file)) if part_file else None
    judged = judge_study(asked, plan, gauge_profiles(settings, profile=profile, encoding=encoding))
    if output:
        from pipeline.core.output_file import write_whole
        from pipeline.reports.render.forms import render_document

        reader = settings.language_for(language)
        report = render_document(judged.document(), ending, settings.letterhead(), reader, ".html or .pdf")
        write_whole(Path(output), report)
    return judged.result
