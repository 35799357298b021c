"""Gauge studies."""

from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH
from pipeline.studies.result import StudyResult

if TYPE_CHECKING:
    from gearqc.inputs import AnyPath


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
) -> StudyResult:
    """Judge a gauge from a table of repeated readings. Nothing is stored.

    `kind` is "crossed", "type1" or "linearity". `tolerance` is the upper limit minus the lower, and
    `reference` the true value in a type 1 study, both in the unit of the readings. Without `tolerance`, the
    limits of `characteristic` in `part_file` give it. `output` names an .html or .pdf report to write.

    Returns the figures, the `verdict`, the `conclusion` in words and the proposed `uncertainty`.
    Raises `GearqcError` if the file or an option cannot be used.
    """
    from gearqc.inputs import gauge_profiles
    from gearqc.settings import load_settings
    from pipeline.parts.plan import load_plan
    from pipeline.readers.profile_choice import profile_by_name as profile_for
    from pipeline.studies.run import check_options, naming, run_study
    from pipeline.studies.table import read_study

    check_options(kind, tolerance, reference)
    ending = Path(output).suffix.lower().lstrip(".") if output else ""
    if output and ending not in ("html", "htm", "pdf"):
        raise GearqcError(f"{output}: a study's report is HTML or PDF; end the name with .html or .pdf")
    if output and Path(output).resolve() == Path(file).resolve():
        raise GearqcError(f"{output}: the report would replace the readings; give it another name")
    path, settings = Path(file), load_settings()
    plan = load_plan(Path(part_file)) if part_file else None
    chosen = profile_for(path.name, gauge_profiles(settings, profile=profile, encoding=encoding))
    table = read_study(path, kind, chosen, characteristic or "", sheet or "", naming(plan))
    result = run_study(
        table, kind, tolerance, reference, plan, unit or chosen.units.get(table.characteristic, "")
    )
    if output:
        from pipeline.core.output_file import write_whole
        from pipeline.reports.charts.study import study_charts
        from pipeline.reports.documents.study import study_document
        from pipeline.reports.render.forms import render_document

        document = study_document(result, study_charts(result, table))
        write_whole(
            Path(output), render_document(document, ending, settings.letterhead(), ENGLISH, ".html or .pdf")
        )
    return result
