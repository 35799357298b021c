"""Commands that take gauge files."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import gearqc
from gearqc.cli import options as o
from gearqc.cli import output
from gearqc.cli.options import Format
from pipeline.core.language import Language
from pipeline.core.messages import Text, compose, message
from pipeline.core.text import counted
from pipeline.core.verdicts import GEAR_VERDICTS
from pipeline.reports.blocks import Banner, Block, Cell, Facts, Heading, Table

if TYPE_CHECKING:
    from flows.job import IngestSummary
    from pipeline.record.results import Results
    from pipeline.release.status import BatchStatus

Details = Annotated[bool, Option("--details", help="Show every reading, even for many gears.")]
_ALL_SHOWN_UP_TO, _BATCHES_SHOWN = 20, 60


def check(
    paths: o.Paths,
    parts: o.Parts = None,
    form: o.FormatOption = Format.table,
    details: Details = False,
    part: o.FillPart = None,
    batch: o.FillBatch = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    units: o.Units = None,
    language: o.LanguageTag = None,
) -> None:
    """Grade files and print the verdicts. Nothing is stored.

    Example: gearqc check sample_measurements/pinion_B1.csv
    """
    reader = o.language_for(form, language)
    results = gearqc.check(paths, parts, **o.read_options(part, batch, profile, encoding, date_order, units))
    print_results(results, form, reader, details, with_refused=True)
    if form is Format.table and results.batches:
        from pipeline.reports.documents.status import statuses_table

        print()
        output.print_blocks([statuses_table(results.batches)], reader)
    say_remarks(results, reader)
    _finish(results, found_any=bool(results.gears or results.refused))
    raise Exit(0 if results.passed else output.NOT_PASSED)


def print_results(
    results: "Results", form: Format, language: Language, details: bool, with_refused: bool
) -> None:
    from pipeline.reports.documents.results import results_blocks

    if form is Format.json:
        output.print_json(results.to_dict(with_refused))
    elif form is Format.csv:
        output.print_csv(*results.rows())
    else:
        output.print_blocks(results_blocks(results, details), language)


def say_remarks(outcome: "Results | IngestSummary", language: Language) -> None:
    from pipeline.grading.remarks import gathered

    output.say_all("skipped", [compose("{}: {}", file, why) for file, why in outcome.skipped], language)
    output.say_all("warning", outcome.warnings, language)
    output.say_all("refused", gathered(outcome.refused), language)
    output.say_all("error", outcome.faults, language)


def _finish(outcome: "Results | IngestSummary", found_any: bool) -> None:
    if not found_any:
        output.say("error: no measurement files were found; check the path")
    if outcome.faults or not found_any:
        raise Exit(output.UNUSABLE)
    if outcome.refused:
        raise Exit(output.REFUSED)


def ingest(
    paths: o.Paths,
    parts: o.Parts = None,
    db: o.Db = None,
    reports: o.Reports = None,
    no_reports: o.NoReports = False,
    direct: o.Direct = False,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Read and grade on this Dask scheduler's workers.")
    ] = None,
    history: Annotated[
        bool, Option("--history", help="Old files: close the batches that they create. Needs --by.")
    ] = False,
    by: o.By = "",
    reason: o.Reason = "",
    form: o.FormatOption = Format.table,
    part: o.FillPart = None,
    batch: o.FillBatch = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    units: o.Units = None,
    language: o.LanguageTag = None,
) -> None:
    """Grade files, store the verdicts and write a report per batch.

    Example: gearqc ingest sample_measurements
    """
    reader = o.language_for(form, language)
    reading = o.read_options(part, batch, profile, encoding, date_order, units)
    wanted = False if no_reports else reports or True
    summary = gearqc.ingest(
        paths,
        parts,
        db,
        wanted,
        direct=direct,
        dask=dask,
        progress=partial(output.say, language=reader),
        history=history,
        by=by,
        reason=reason,
        **reading,
    )
    say_remarks(summary, reader)
    if form is Format.table:
        output.print_blocks(_summary_blocks(summary), reader)
    else:
        data = summary.to_dict()
        output.print_as(form, data, [], map(output.with_hold_codes, data["batches"]), reader)
    _finish(summary, found_any=True)
    if not summary.files:
        output.say("warning: no measurement files were found")


def shown_path(path: Path | str) -> str:
    return str(Path(path).relative_to(Path.cwd()) if Path(path).is_relative_to(Path.cwd()) else path)


def _urgency(status: "BatchStatus") -> tuple[bool, bool]:
    """Held batches come first, then those that wait for a signature."""
    return not status.holds, status.can_ship or status.status != "ready"


def _summary_blocks(summary: "IngestSummary") -> list[Block]:
    from pipeline.reports.documents.status import counts_text, held_by, status_cell

    batches = sorted(summary.batches, key=lambda batch: _urgency(batch.status))
    if len(batches) > _ALL_SHOWN_UP_TO:
        batches = [b for b in batches if not b.status.can_ship][:_BATCHES_SHOWN]
    rows: list[list[Text | Cell]] = [
        [
            b.part,
            b.batch,
            status_cell(b.status),
            *(Cell(f"{b.counts[name]:,}", name) if b.counts[name] else "-" for name in GEAR_VERDICTS),
            shown_path(b.report) if b.report else "",
            held_by(b.status),
        ]
        for b in batches
    ]
    header = (
        "Part",
        "Batch",
        "Status",
        *map(str.capitalize, GEAR_VERDICTS),
        "Report" if any(b.report for b in batches) else "",
        "Held by" if any(row[-1] for row in rows) else "",
    )
    lines = [
        summary.totals_text(),
        f"Database: {shown_path(summary.database)}",
    ]
    if folders := {b.report.parent.parent for b in summary.batches if b.report}:
        lines.append(f"Reports: {shown_path(folders.pop())}")
    if len(batches) < len(summary.batches):
        lines.append("Only batches that cannot ship are listed; --format csv lists all")
    if any(batch.status.holds for batch in summary.batches):
        lines.append("gearqc batch PART BATCH says what holds a batch and what to do")
    statuses = ", ".join(
        f"{n:,} {name}" for name, n in Counter(b.status.status for b in summary.batches).items()
    )
    total = counted(len(summary.batches), "batch", "batches")
    title = compose("{}, {}", f"{total} ({statuses})" if statuses else total, counts_text(summary.counts()))
    blocks: list[Block] = []
    for part in dict.fromkeys(alert.part for alert in summary.alerts):
        findings = [alert.message for alert in summary.alerts if alert.part == part]
        blocks.append(Banner("uncertain", f"Drift alert for {part} (see gearqc trend)", findings))
    if rows:
        blocks += [Heading("Batches"), Table(header, rows, "lllrrrrlw")]
    return [*blocks, Banner("", title, lines)]


def read(
    file: Annotated[Path, Argument(help="A gauge file.")],
    form: o.FormatOption = Format.table,
    part: o.FillPart = None,
    batch: o.FillBatch = None,
    profile: o.Profile = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    units: o.Units = None,
) -> None:
    """Show what the reader sees in a file, before any part is applied.

    Example: gearqc read sample_measurements/pinion_B1.csv
    """
    seen = gearqc.read(file, **o.read_options(part, batch, profile, encoding, date_order, units))
    output.print_as(form, seen, _seen_blocks(seen) if form is Format.table else [], seen["readings"])
    output.say_all("warning", seen["warnings"])
    lines: dict[tuple[str, str], list[int]] = {}
    for row in seen["refused"]:
        lines.setdefault((row["sheet"], row["reason"]), []).append(row["line"])
    for (sheet, reason), own in lines.items():
        where = (
            message("row.lines", count=len(own), lines=own[:11]) if own[1:] else own[0] and f"line {own[0]}"
        )
        output.say_all("refused", [", ".join(map(str, filter(None, (file, sheet, where)))) + f": {reason}"])
    raise Exit(output.REFUSED if seen["refused"] else 0)


def _seen_blocks(seen: "gearqc.ReadResult") -> list[Block]:
    def table(records: list[dict[str, Any]]) -> Table:
        keys = [key for key in records[0] if any(record[key] not in (None, "") for record in records)]
        rows = [["" if record[key] is None else str(record[key]) for key in keys] for record in records]
        return Table(keys, rows, "".join("r" if key in ("value", "line") else "l" for key in keys))

    blocks: list[Block] = [Facts(list(seen["detected"].items()))] if seen["detected"] else []
    for title, records in (
        ("Columns", seen["columns"]),
        ("Curves", seen["curves"]),
        (counted(len(seen["readings"]), "reading"), list(map(_with_cells, seen["readings"]))),
    ):
        if records:
            blocks += [Heading(title), table(records)]
    return blocks


def _with_cells(reading: dict[str, Any]) -> dict[str, Any]:
    """Of a taught form: each text with the cell that it is from."""
    return {
        key: f"{text} ({reading[f'{key}_cell']})" if reading.get(f"{key}_cell") else text
        for key, text in reading.items()
        if not key.endswith("_cell") or key.removesuffix("_cell") not in reading
    }
