"""The readings of many batches as one file."""

import csv
import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from functools import lru_cache
from typing import IO, Annotated, Any, Literal

import xlsxwriter
from fastapi import APIRouter, Depends, Request
from fastapi.responses import StreamingResponse

from db.read.plant import PlantFigures
from gearqc.web.downloads import MEDIA_TYPES, to_be_saved_as
from gearqc.web.listings import link
from gearqc.web.plant.choice import PartAndPeriod
from gearqc.web.site import TheSite
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, is_typed, say, say_count
from pipeline.core.text import spreadsheet_text
from pipeline.grading.typed import BENCH
from pipeline.readers.workbooks.xlsx_scan import REPORT_MARK
from pipeline.reports.blocks import Block, Cell, Heading, Links, Note

router = APIRouter(include_in_schema=False)
#: Well below Excel's own limit, as a browser would not wait for so large a workbook.
MOST_IN_WORKBOOK = 200_000
_MEDIA_TYPES = MEDIA_TYPES | {"csv": "text/csv"}
_Rows = Iterable[Sequence[Any]]


def export_blocks(shown: PartAndPeriod, readings: int) -> Iterator[Block]:
    forms = {"csv": "CSV"} | ({"xlsx": "Excel (XLSX)"} if readings <= MOST_IN_WORKBOOK else {})
    yield Heading(
        say_count("Export {count:,} reading", "Export {count:,} readings", readings), anchor="export"
    )
    yield Links(
        [Cell(name, link=link("/plant/export", **shown.given, form=form)) for form, name in forms.items()]
    )
    yield Note(
        say(
            "The file has a row for each reading of the period. One that a later measurement has replaced is "
            "marked in the column “superseded”. Voided readings and refused rows are left out."
        )
    )
    if "xlsx" not in forms:
        yield Note(_too_many())


def _too_many() -> Message:
    return say(
        "An Excel file takes up to {most:,} readings. Choose CSV, a shorter period or one part.",
        most=MOST_IN_WORKBOOK,
    )


@router.get("/plant/export")
def export(
    request: Request,
    site: TheSite,
    asked: Annotated[PartAndPeriod, Depends()],
    form: Literal["csv", "xlsx"] = "csv",
) -> StreamingResponse:
    """The file is finished before any of it is sent, so a fault cannot leave a short one that looks whole."""
    request.state.ways_back = {say("Plant"): link("/plant", **asked.given)}
    with ExitStack() as cleanup, site.database.reading() as connection:
        figures = PlantFigures(connection, asked.part, *asked.ends)
        if form == "xlsx" and figures.readings > MOST_IN_WORKBOOK:
            raise GearqcError(_too_many())
        file = cleanup.enter_context(tempfile.TemporaryFile())
        header, rows = figures.rows()
        (_write_csv if form == "csv" else _write_workbook)(file, header, _with_bench_named(header, rows))
        cleanup.pop_all()
    words = ("readings", figures.part, *(figures.period.dates.values() if figures.period else ()))
    headers = to_be_saved_as(f"{' '.join(filter(None, words))}.{form}")
    headers["Content-Length"] = str(file.seek(0, io.SEEK_END))
    return StreamingResponse(_pieces(file), media_type=_MEDIA_TYPES[form], headers=headers)


def _with_bench_named(header: Sequence[str], rows: _Rows) -> _Rows:
    """Each typed value is stored as a file of its own, whose name says nothing to a person."""
    at, typed = header.index("file"), lru_cache(maxsize=1)(is_typed)
    return ((*row[:at], BENCH, *row[at + 1 :]) if typed(row[at]) else row for row in rows)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while piece := file.read(1 << 20):
            yield piece


def _write_csv(file: IO[bytes], header: Sequence[str], rows: _Rows) -> None:
    """With the mark by which Excel knows UTF-8."""
    text = io.TextIOWrapper(file, "utf-8-sig", "replace", newline="")
    as_text = lru_cache(maxsize=10_000)(spreadsheet_text)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text.detach()


def _write_workbook(file: IO[bytes], header: Sequence[str], rows: _Rows) -> None:
    time_column = header.index("measured_at")
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
        workbook.set_properties({"subject": REPORT_MARK})
        sheet, line = workbook.add_worksheet("Readings"), 0
        as_time = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        sheet.set_column(0, len(header) - 1, 18)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, header, workbook.add_format({"bold": True}))
        for line, row in enumerate(rows, 1):
            # Never the general write(), which would take text for a formula or a link.
            for column, value in enumerate(row):
                if value is None or value == "":
                    continue
                if column == time_column:
                    sheet.write_datetime(
                        line, column, datetime.fromisoformat(value).replace(tzinfo=None), as_time
                    )
                elif isinstance(value, str):
                    sheet.write_string(line, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(line, column, value)
                else:
                    sheet.write_number(line, column, value)
        sheet.autofilter(0, 0, line, len(header) - 1)
