"""Functions that take gauge files."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack, cast

from gearqc.api.access import system_user
from pipeline.core.errors import GearqcError
from pipeline.core.messages import in_words

if TYPE_CHECKING:
    from flows.job import IngestSummary, Job, Progress
    from gearqc.api.result_types import ReadResult
    from gearqc.inputs import AnyPath
    from pipeline.release.checking import CheckResults


class ReadOptions(TypedDict, total=False):
    """What a file does not say about itself."""

    part: str | None
    batch: str | None
    profile: "AnyPath | None"
    encoding: str | None
    date_order: str | None
    units: Mapping[str, str] | None


def check(
    paths: "AnyPath | Iterable[AnyPath]", parts: "AnyPath | None" = None, **options: Unpack[ReadOptions]
) -> "CheckResults":
    """Grade gauge files without storing anything.

    `paths` is a file or a folder, or several. `parts` is the folder of the part files; by default it is found
    as `gearqc check` finds it. The options `part`, `batch`, `profile`, `encoding`, `date_order` and `units`
    give what a file does not say itself.

    Returns every gear's verdict and readings, and each batch's status. A bad row or file raises nothing: it
    is listed under `refused`, and `passed` is then false.
    """
    from flows.check import check_files
    from gearqc import inputs
    from gearqc.settings import load_settings
    from pipeline.grading.files import Inspector
    from pipeline.parts.catalogue import Catalogue
    from pipeline.readers.folders import find_files

    settings, given = load_settings(), inputs.as_paths(paths)
    files = find_files(given, leave_out=[settings.reports])
    catalogue = Catalogue(inputs.parts_folder(parts, given, settings).required())
    profiles, warnings = inputs.profiles_in_force(settings, **options).current()
    results = check_files(files, Inspector(catalogue, profiles))
    results.warnings += in_words(warnings)
    return results


def ingest(
    paths: "AnyPath | Iterable[AnyPath]",
    parts: "AnyPath | None" = None,
    db: "AnyPath | None" = None,
    reports: "AnyPath | bool" = True,
    *,
    direct: bool = False,
    dask: str | None = None,
    progress: Callable[[str], None] | None = None,
    history: bool = False,
    by: str | None = None,
    reason: str | None = None,
    **options: Unpack[ReadOptions],
) -> "IngestSummary":
    """Read, grade and store gauge files, write a report per batch, and look for drift.

    `paths`, `parts` and the options are as for `check`. `db` is a file name or a SQLAlchemy URL; the default
    comes from the settings. `reports` is the folder of the reports to bring up to date: True for that of the
    settings, False for none. `direct` leaves Prefect out, and `dask` sends the work to a Dask cluster.
    `progress` is called with each line of progress.

    `history` is for old files: it closes the batches that they create, and sends no notices and writes no
    reports. `by` says who signs for that, and `reason` may say why.

    Returns how many readings were `added`, what was `refused`, and the `batches` with their status. Bad input
    raises nothing; a database that cannot be used raises `GearqcError`.
    """
    from db.connection import opened
    from flows.ingest import grading_meanwhile

    job, say = ingest_job(paths, parts, db, reports, options), progress or (lambda _: None)
    if dask and direct:
        raise GearqcError("a Dask cluster is reached through Prefect; leave out --direct or --dask")
    job = replace(job, dask=dask or job.dask)
    if history:
        job = job.as_history(by or "", system_user(), reason)
    elif by or reason:
        raise GearqcError("only history is signed; add --history, or leave out --by and --reason")
    # A database that cannot be used should not cost the wait for Prefect.
    with opened(job.db.get_secret_value(), create=True) as database, ExitStack() as stack:
        with nullcontext() if direct or job.dask else grading_meanwhile(job, say) as head_start:
            run = stack.enter_context(ingester(direct, say))
        summary = run(replace(job, head_start=head_start), say)
    summary.warnings += database.warnings
    return summary


@contextmanager
def ingester(
    direct: bool, progress: "Progress", needs_server: bool = True
) -> "Iterator[Callable[[Job, Progress], IngestSummary]]":
    """A function that runs ingests: directly, or as Prefect flows on a server that stays up meanwhile."""
    from flows.ingest import run_ingest
    from flows.runners.direct import Runner
    from flows.runners.prefect_session import prefect_session

    if direct:
        yield lambda job, say: run_ingest(job, Runner(), say)
        return
    with prefect_session(progress, needs_server=needs_server):
        from flows.prefect_flows import ingest_with_prefect

        yield ingest_with_prefect


def ingest_job(
    paths: "AnyPath | Iterable[AnyPath]",
    parts: "AnyPath | None",
    db: "AnyPath | None",
    reports: "AnyPath | bool",
    options: ReadOptions,
) -> "Job":
    from gearqc import inputs
    from gearqc.settings import load_settings
    from pipeline.readers.folders import find_files

    given = inputs.as_paths(paths)
    job = standing_job(given, parts, db, reports, options)
    files = find_files(given, leave_out=[job.reports or load_settings().reports])
    job.parts.required()
    return replace(job, files=files)


def standing_job(
    near: list[Path],
    parts: "AnyPath | None",
    db: "AnyPath | None",
    reports: "AnyPath | bool",
    options: ReadOptions,
) -> "Job":
    """How to ingest, without any files. No folder needs to be there yet."""
    from pydantic import SecretStr

    from flows.job import Job
    from gearqc import inputs
    from gearqc.settings import load_settings

    settings = load_settings()
    job = Job(
        [],
        inputs.parts_folder(parts, near, settings),
        SecretStr(settings.database(db)),
        settings.reports_folder(reports),
        inputs.profiles_in_force(settings, **options),
        settings.letterhead(),
        settings.notify,
        dask=settings.dask,
    )
    job.profiles.current()  # an unusable one is told before any work starts
    return job


def read(file: "AnyPath", **options: Unpack[ReadOptions]) -> "ReadResult":
    """Show what the reader sees in one `file`, before any part file is applied.

    The options `part`, `batch`, `profile`, `encoding`, `date_order` and `units` give what a file does not say
    itself.

    Returns the format as `detected`, the meaning of the `columns`, the `readings` and `curves`, and what was
    `refused`. Raises `GearqcError` if there is no such file.
    """
    from gearqc import inputs
    from gearqc.settings import load_settings
    from pipeline.grading.preview import preview

    path = Path(file)
    if not path.is_file():
        raise GearqcError(
            f"{path}: {'a folder; name one file in it' if path.is_dir() else 'no such file; check the path'}"
        )
    settings = load_settings()
    profiles = inputs.gauge_profiles(settings, **options)
    return cast("ReadResult", preview(path, profiles, inputs.part_names(path, profiles, settings)))
