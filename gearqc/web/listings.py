"""Lists as blocks, with links to their pages."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from gearqc.web.page_batch import batch_wording
from gearqc.web.site import Site
from pipeline.core.labels import term, word_for
from pipeline.core.messages import Text, local_time, say, serial_shown
from pipeline.reports.blocks import Block, Cell, Links, Table, figure, verdict_cell
from pipeline.reports.documents.batch import percent
from pipeline.reports.documents.status import status_tone

Record = Mapping[str, Any]


def link(path: str, *pairs: tuple[str, str], **query: object) -> str:
    return f"{path}?{urlencode([*pairs, *query.items()])}"


def file_link(sha256: str) -> str:
    """A file that could not be loaded has no hash."""
    return link("/file", sha256=sha256) if sha256 else ""


def part_cell(part: str) -> Cell:
    return Cell(part, link=link("/part", part=part))


def batch_cell(record: Record) -> Cell:
    return Cell(record["batch"], link=link("/batch", part=record["part"], batch=record["batch"]))


def page_links(page: int, more: bool, path: str, **query: object) -> Iterator[Block]:
    steps = []
    if page > 1:
        steps.append((say("← Previous"), page - 1))
    if more:
        steps.append((say("Next →"), page + 1))
    if steps:
        yield Links([Cell(label, link=link(path, **query, page=number) + "#list") for label, number in steps])


def _count(count: int | None) -> Text:
    return figure(count, ",") if count else "–"


def batches_table(batches: Iterable[Record]) -> Table:
    def status(b: Record) -> Cell:
        tone = status_tone(b["status"], b["can_ship"], has_failure=bool(b["fail"] and b["holds"]))
        return Cell(word_for(b["status"]), tone)

    rows: list[tuple[Text | Cell, ...]] = [
        (
            part_cell(b["part"]),
            batch_cell(b),
            status(b),
            _count(b["gears"]),
            _count(b["fail"]),
            _count(b["incomplete"] + b["uncertain"]),
            _count(b["refused"]),
            _count(None if b["status"] == "closed" else b["to_measure"]),
            percent(b["yield"]),
            local_time(f"{datetime.fromisoformat(b['changed_at']).astimezone():%Y-%m-%d %H:%M}"),
        )
        for b in batches
    ]
    return Table(
        (
            say("Part"),
            say("Batch"),
            say("Status"),
            say("Gears"),
            say("Failed"),
            say("Undecided"),
            say("Refused"),
            say("To measure"),
            say("Yield"),
            say("Stored"),
        ),
        rows,
        "lllrrrrrrr",
    )


def gears_table(site: Site, gears: Iterable[Record]) -> Table:
    of_batch = batch_wording(site)
    rows = [
        (
            Cell(
                of_batch(g["part"], g["batch"], serial_shown(g["serial"])),
                link=link("/gear", part=g["part"], batch=g["batch"], serial=g["serial"]),
            ),
            term(g["stage"] or ""),
            verdict_cell(g["verdict"]),
            batch_cell(g),
            part_cell(g["part"]),
        )
        for g in gears
    ]
    return Table(
        (
            say("Serial"),
            say("Stage") if any(row[1] for row in rows) else "",
            say("Verdict"),
            say("Batch"),
            say("Part"),
        ),
        rows,
        "lllll",
    )


def refusals_table(files: Iterable[Record]) -> Table:
    rows = [
        (
            f["file"],
            _count(f["rows"]),
            say("line {line}: {reason}", line=f["line"], reason=f["reason"]) if f["line"] else f["reason"],
        )
        for f in files
    ]
    return Table((say("File"), say("Refusals"), say("First cause")), rows, "lrw")
