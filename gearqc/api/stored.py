"""Functions that work on the database."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.core.errors import GearqcError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from gearqc.inputs import AnyPath
    from pipeline.record.results import Results
    from pipeline.spc.trend import Trend


@contextmanager
def transaction(db: "AnyPath | None", writes: bool = False, create: bool = False) -> "Iterator[Connection]":
    from db.connection import opened
    from gearqc.settings import load_settings

    with (
        opened(load_settings().database(db), create) as database,
        database.writing() if writes else database.reading() as connection,
    ):
        yield connection


def system_user() -> str:
    """Who is logged in, as the operating system has it."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def follow_up(
    db: "AnyPath | None", batch_ids: Sequence[int], reports: "AnyPath | bool", part: str | None
) -> list[str]:
    """After a change, update the reports folder, if any, and the part's alerts; send notices. Returns faults."""
    from pydantic import SecretStr

    from db.connection import opened
    from flows import steps
    from gearqc.settings import load_settings

    settings, faults = load_settings(), []
    target, folder = settings.database(db), settings.reports_folder(reports)
    try:
        with opened(target):
            if folder and folder.is_dir() and batch_ids:
                faults += steps.report_batches(SecretStr(target), batch_ids, folder, settings.letterhead())[1]
            if part:
                steps.assess_drift(SecretStr(target), part, settings.notify.channels)
            if settings.notify.channels:
                faults += steps.send_notices(SecretStr(target), settings.notify)
    except GearqcError as error:
        faults.append(f"{error}. The change is stored; the next ingest brings reports and alerts up to date")
    return faults


def results(
    db: "AnyPath | None" = None,
    part: str | None = None,
    batch: str | None = None,
    serial: str | None = None,
    history: bool = False,
) -> "Results":
    """Stored verdicts; with `history`, each gear's earlier ones too."""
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
    language: str | None = None,
) -> Path:
    """Write a batch's report, or with `serial` one gear's sheet. The ending picks the form.

    `certificate` gives the customer's document instead, and `as_released` either of them as last signed.
    `language` is such as "ja", by default that of the settings; "ja,en" gives a certificate in both.
    Returns the path of the file.
    """
    from db.read import queries
    from db.read.names import find_batch
    from db.releases import batch_document_as
    from gearqc.settings import load_settings
    from pipeline.core.language import speaking
    from pipeline.core.output_file import write_whole
    from pipeline.reports.render.forms import render_gear

    path, settings = Path(output), load_settings()
    letterhead = settings.letterhead()
    first, *others = dict.fromkeys(settings.language_for(tag.strip()) for tag in (language or "").split(","))
    if len(others) > certificate:
        raise GearqcError("a certificate can have two languages, and any other report one; name fewer")
    if serial is not None and (certificate or as_released):
        raise GearqcError("a certificate or signed report is of a whole batch; leave out --serial")
    ending = path.suffix.lower().lstrip(".")
    with speaking(first), transaction(db) as connection:
        if serial is None:
            number = find_batch(connection, part, batch)
            data = batch_document_as(
                connection, number, ending, letterhead, certificate, as_released, *others
            )
        else:
            data = render_gear(queries.load_gear(connection, part, batch, serial), ending, letterhead)
    write_whole(path, data)
    return path


def grades(gears: "Results") -> list[dict[str, Any]]:
    """Each gear's achieved grades under every standard that covers it. Takes what `check` or `results` gave."""
    from pipeline.grading.comparison import compare_grades

    return [
        {key: gear[key] for key in ("part", "batch", "serial", "stage")}
        | compare_grades(gear["results"], gears.plans[gear["part"]])
        for gear in gears.to_dict()["gears"]
    ]


def offsets(
    part: str, db: "AnyPath | None" = None, batch: str | None = None, reference: str | None = None
) -> dict[str, Any]:
    """Each method's offset from the reference method, from stored gears measured by both."""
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
    return {
        "part": part,
        **estimate_offsets(readings, readings["limit_id"].map(applied).to_numpy(), reference),
    }


def regrade(
    part_file: "AnyPath",
    db: "AnyPath | None" = None,
    batch: str | None = None,
    reports: "AnyPath | bool" = True,
    *,
    dry_run: bool = False,
    set_up_corrected: bool = False,
    by: str | None = None,
    reason: str | None = None,
) -> dict[str, Any]:
    """Judge a part's stored readings by this part file. Earlier verdicts stay on record.

    A failure that the new limits take away holds its batch, unless `by` and `reason` sign for it at once.
    """
    from db.read.status import batches_concerned, load_statuses
    from db.write.announce import announce_holds
    from db.write.inspections import update_inspections
    from db.write.regrade import regrade_part, sign_regrade
    from gearqc.settings import load_settings
    from pipeline.parts.plan import load_plan
    from pipeline.release.request import Request

    plan = load_plan(Path(part_file))
    signature = (
        None if by is None and reason is None else Request("accept", by or "", reason or "", system_user())
    )
    with transaction(db, writes=True) as connection:
        outcome, batch_ids = regrade_part(connection, plan, batch, set_up_corrected)
        switched = update_inspections(connection, batch_ids)
        if signature:
            sign_regrade(connection, batch_ids, signature)
        outcome["batches"] = [status.in_short() for status in load_statuses(connection, batch_ids).values()]
        concerned = sorted({*batches_concerned(connection, batch_ids), *switched})
        if channels := load_settings().notify.channels:
            announce_holds(connection, channels, concerned, only_released=not outcome["changes"])
        if dry_run:
            connection.rollback()
    if not dry_run:
        outcome["warnings"] += follow_up(db, concerned, reports, None)
    return outcome | {"stored": not dry_run}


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
) -> dict[str, Any]:
    """Charts, capability and drift. `freeze` True stores this baseline for later runs; False drops the stored one."""
    return assess_trend(part, db, baseline, output, chart, rules, stage, freeze).to_dict()


def assess_trend(
    part: str,
    db: "AnyPath | None",
    baseline: int | None,
    output: "AnyPath | None",
    chart: str,
    rules: Sequence[int],
    stage: str | None,
    freeze: bool | None,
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

        write_whole(Path(output), to_html(trend_document(found), load_settings().letterhead()))
    return found


def backup(output: "AnyPath", db: "AnyPath | None" = None) -> Path:
    """Copy a SQLite database safely, even while it is in use."""
    from db.backup import back_up
    from gearqc.settings import load_settings

    back_up(load_settings().database(db), Path(output))
    return Path(output)
