"""Functions that work on the database."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from gearqc.api.access import transaction
from pipeline.core.errors import GearqcError

if TYPE_CHECKING:
    from gearqc.api.result_types import GearGrades, OffsetsResult, TrendResult
    from gearqc.inputs import AnyPath
    from pipeline.record.results import Results
    from pipeline.spc.trend import Trend


def results(
    db: "AnyPath | None" = None,
    part: str | None = None,
    batch: str | None = None,
    serial: str | None = None,
    history: bool = False,
) -> "Results":
    """Load stored verdicts.

    `db` is a file name or a SQLAlchemy URL; the default comes from the settings. `part`, `batch` and `serial`
    narrow the choice. `history` adds each gear's earlier verdicts.

    Returns the gears with their readings. `to_dict()` gives them as JSON, and `to_frame()` as a pandas table
    with a row per reading.
    """
    from db.read.queries import load_results

    with transaction(db) as connection:
        return load_results(connection, part, batch, serial, history)


def report(
    part: str,
    batch: str,
    output: "AnyPath",
    db: "AnyPath | None" = None,
    serial: str | None = None,
    *,
    certificate: bool = False,
    as_released: bool = False,
    number: str | int | None = None,
    language: str | None = None,
) -> Path:
    """Write the report of a stored `batch` of `part` to `output`, or with `serial` one gear's sheet.

    The ending picks the form: .html, .pdf, .xlsx or .dfq. `certificate` gives the customer's document
    instead, and `as_released` either of them as last signed. `number` gives the certificate of that release or
    delivery, as signed. `language` is such as "ja"; "ja,en" gives a certificate in both. `db` is a file name or a
    SQLAlchemy URL. Both default to the settings.

    Returns the path written. Raises `GearqcError` if the batch is not stored or the form does not apply.
    """
    from db.read import queries
    from db.read.names import find_batch
    from db.releases import Wanted, batch_document_as
    from gearqc.settings import load_settings
    from pipeline.core.output_file import write_whole
    from pipeline.reports.render.forms import render_gear

    path, settings = Path(output), load_settings()
    letterhead = settings.letterhead()
    first, *others = dict.fromkeys(settings.language_for(tag.strip()) for tag in (language or "").split(","))
    certificate = certificate or number is not None
    if len(others) > certificate:
        raise GearqcError("a certificate can have two languages, and any other report one; name fewer")
    if serial is not None and (certificate or as_released):
        raise GearqcError("a certificate or signed report is of a whole batch; leave out --serial")
    ending = path.suffix.lower().lstrip(".")
    with transaction(db) as connection:
        if serial is None:
            numbered = None if number is None else str(number)
            wanted = Wanted(ending, first, certificate, as_released, numbered, *others)
            data = batch_document_as(connection, find_batch(connection, part, batch), wanted, letterhead)
        else:
            data = render_gear(
                queries.load_gear_record(connection, part, batch, serial), ending, letterhead, first
            )
    write_whole(path, data)
    return path


def source(sha256: str, output: "AnyPath", db: "AnyPath | None" = None) -> Path:
    """Write the bytes of a stored gauge file to `output`, exactly as they were graded.

    `sha256` is the file's hash, as reports and results give it, or at least its first eight characters. `db` is
    a file name or a SQLAlchemy URL; the default comes from the settings.

    Returns the path written. Raises `GearqcError` if no such file is kept, or if its bytes fail their hash.
    """
    from db.read.sources import load_source
    from pipeline.core.output_file import write_whole

    with transaction(db) as connection:
        found = load_source(connection, sha256)
    write_whole(Path(output), found.data)
    return Path(output)


def grades(gears: "Results") -> "list[GearGrades]":
    """Find each gear's achieved grades under every standard that covers it.

    `gears` is what `check` or `results` gave.

    Returns a dict per gear: its worst reading of each error as `worst_um`, and under `standards` the grade
    that each of these meets and the `overall` grade.
    """
    from pipeline.grading.comparison import compare_grades

    compared = [
        {key: gear[key] for key in ("part", "batch", "serial", "stage")}
        | compare_grades(gear["results"], gears.plans[gear["part"]])
        for gear in gears.to_dict()["gears"]
    ]
    return cast("list[GearGrades]", compared)


def offsets(
    part: str, db: "AnyPath | None" = None, batch: str | None = None, reference: str | None = None
) -> "OffsetsResult":
    """Estimate how far each method of measuring tooth thickness reads from a reference method.

    It uses the stored gears of `part`, or of one `batch`, that were measured both ways. `reference` is a
    method such as "span"; the default is the chord, if that was measured. `db` is a file name or a SQLAlchemy
    URL; the default comes from the settings.

    Returns each method's `offset_um` with its 95 % interval. Raises `GearqcError` if no gear was measured by
    two methods.
    """
    import pandas as pd

    from db.read import queries
    from db.read.names import rebuilt_limits
    from pipeline.record.offsets import estimate_offsets

    with transaction(db) as connection:
        readings = queries.load_results(connection, part, batch).readings
        limits = rebuilt_limits(connection, readings["limit_id"].to_numpy())
    applied = pd.Series(
        {n: limit.conversion.offset_um if limit.conversion else 0.0 for n, limit in limits.items()},
        dtype=float,
    )
    found = estimate_offsets(readings, readings["limit_id"].map(applied).to_numpy(), reference)
    return cast("OffsetsResult", {"part": part, **found})


def trend(
    part: str,
    db: "AnyPath | None" = None,
    baseline: int | None = None,
    output: "AnyPath | None" = None,
    *,
    chart: str = "auto",
    rules: Sequence[int] = (1,),
    stage: str | None = None,
    freeze: bool | None = None,
) -> "TrendResult":
    """Assess the control charts, capability and drift of a stored `part`.

    `baseline` is the number of first batches that give the control limits; the default is all, and on the
    page those before the first change. `freeze` True stores that baseline for later runs, and False drops the
    stored one. `chart` overrides the choice of chart, `rules` picks Nelson's rules, and `stage` one stage.
    `output` names an .html page to write. `db` is a file name or a SQLAlchemy URL; the default comes from the
    settings.

    Returns the main `finding` in words, and under `characteristics` the charts, indices and drift of each.
    Raises `GearqcError` if the part is not stored or an option cannot be used.
    """
    return cast(
        "TrendResult", assess_trend(part, db, baseline, output, chart, rules, stage, freeze).to_dict()
    )


def assess_trend(
    part: str,
    db: "AnyPath | None",
    baseline: int | None,
    output: "AnyPath | None",
    chart: str,
    rules: Sequence[int],
    stage: str | None,
    freeze: bool | None,
    language: str | None = None,
) -> "Trend":
    from db.baselines import frozen_baselines, store_baselines
    from db.read.names import find_part
    from db.read.series import batches_in_time, load_series
    from pipeline.spc.trend import Trend

    if output and Path(output).suffix.lower() not in (".html", ".htm"):
        raise GearqcError(f"{output}: the trend page is HTML; end the name with .html")
    if freeze and not baseline:
        raise GearqcError("say which batches to freeze, as in --baseline 25 --freeze")
    with transaction(db, writes=freeze is not None) as connection:
        part_id, _ = find_part(connection, part)
        history = load_series(connection, part_id, batches_in_time(connection, part_id))
        found = Trend(
            history,
            baseline,
            frozen_baselines(connection, part_id) if freeze is None else None,
            chart,
            rules,
            stage,
        )
        if freeze is not None:
            store_baselines(connection, part_id, found.baselines if freeze else None)
            found.baselines = frozen_baselines(connection, part_id) or found.baselines
    if output:
        from gearqc.settings import load_settings
        from pipeline.core.output_file import write_whole
        from pipeline.reports.documents.trend import trend_document
        from pipeline.reports.render.html import to_html

        settings = load_settings()
        page = to_html(
            trend_document(found.for_page()), settings.letterhead(), settings.language_for(language)
        )
        write_whole(Path(output), page)
    return found


def backup(output: "AnyPath", db: "AnyPath | None" = None) -> Path:
    """Copy the SQLite database `db` to the file `output`. This is safe even while it is in use.

    Returns the path of the copy.
    """
    from db.backup import back_up
    from gearqc.settings import load_settings

    back_up(load_settings().database(db), Path(output))
    return Path(output)
