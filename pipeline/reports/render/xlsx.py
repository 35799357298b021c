"""A batch report as a workbook, with every gear and reading."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any

import xlsxwriter

from pipeline.core.labels import label_of, term, word_for
from pipeline.core.language import Language
from pipeline.core.messages import English, Message, Text, file_shown, is_typed, joined, say, serial_shown
from pipeline.core.serials import BatchSerials
from pipeline.core.text import text_width
from pipeline.core.verdicts import VERDICT_NAMES, Verdict
from pipeline.core.version import __version__
from pipeline.grading.typed import BENCH
from pipeline.readers.workbooks.xlsx_scan import REPORT_MARK
from pipeline.release.codes import hold_name
from pipeline.release.remedies import advice_of
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.blocks import Cell
from pipeline.reports.documents.batch import facts, format_name, grade_spread, source_name
from pipeline.reports.documents.evidence import EVIDENCE_HEADER, evidence_rows
from pipeline.reports.documents.record import (
    DECISIONS_HEADER,
    DISPLACED_HEADER,
    decision_rows,
    displaced_rows,
)
from pipeline.reports.documents.status import batch_title, headline, reasons
from pipeline.reports.render.letterhead import Letterhead
from pipeline.reports.render.sheet import sheet_name

_INDICES = ("cp", "cpk", "pp", "ppk")
_ROWS_PER_SHEET = 1_000_000
_COUNTED = {
    "pass": say("Pass"),
    "fail": say("Fail"),
    "incomplete": say("Incomplete"),
    "uncertain": say("Uncertain"),
}
_COLOURS = {"fail": "#b3261e", "incomplete": "#8a4d00", "uncertain": "#8a4d00"}


def to_xlsx(figures: BatchFigures, letterhead: Letterhead, language: Language) -> bytes:
    """An English workbook names characteristics by their identifiers, as its sheet of readings does."""
    output, results = io.BytesIO(), figures.results
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"subject": REPORT_MARK, "company": letterhead.plant})
        reader = replace(language, labels=False, on_page=True).about(figures.plan.labels)
        book = _Book(workbook, reader.among(BatchSerials(lambda: figures.record.serials)))
        book.summary(figures, letterhead)
        book.table(say("Characteristics"), *_characteristics(figures))
        why = results.reason_messages()
        gears = [
            (
                *key[:2],
                serial_shown(key[2]),
                term(key[3]),
                word_for(VERDICT_NAMES[results.verdicts[n]]),
                joined("; ", why.get(n, ())),
            )
            for n, key in enumerate(results.gears)
        ]
        book.table(
            say("Gears"),
            (say("part"), say("batch"), say("serial"), say("stage"), say("verdict"), say("reasons")),
            gears,
        )
        # The columns and words of the CSV form, for formulas and programs.
        header, rows = results.rows(superseded=True)
        book.table(say("Readings"), header, _for_sheet(header, rows))
        refused = [
            (file_shown(r.source.name), r.sheet, r.line or None, serial_shown(r.serial), r.reason)
            for r in figures.status.listed_remarks
        ]
        book.table(
            say("Refused"), (say("file"), say("sheet"), say("line"), say("serial"), say("reason")), refused
        )
        book.table(say("Displaced"), DISPLACED_HEADER, displaced_rows(figures.status))
        book.table(say("Decisions"), DECISIONS_HEADER, decision_rows(figures.status))
        sources = [
            (source_name(s), format_name(s.format), _time(s.stored_at), s.version, s.sha256)
            for s in figures.record.sources
        ]
        book.table(
            say("Sources"), (say("file"), say("format"), say("stored_utc"), say("version"), "sha256"), sources
        )
        book.table(say("Evidence"), EVIDENCE_HEADER, evidence_rows(figures.status))
    return output.getvalue()


def _for_sheet(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    time, file, serial = map(header.index, ("measured_at", "file", "serial"))
    for row in map(list, rows):
        row[time], row[serial] = _time(row[time]), row[serial] and serial_shown(row[serial])
        if is_typed(row[file] or ""):
            row[file] = BENCH
        yield row


def _time(text: str | None) -> datetime | None:
    """Excel has no time zones, so the clock time stands as written."""
    return datetime.fromisoformat(text).replace(tzinfo=None) if text else None


def _characteristics(figures: BatchFigures) -> tuple[list[Text], list[Sequence[Any]]]:
    records: list[Sequence[Any]] = [
        [
            c.title_shown,
            c.unit,
            c.limits[-1].lower,
            c.limits[-1].upper,
            joined("; ", dict.fromkeys(limit.origin for limit in c.limits)),
            len(c.values),
            c.gears_with(Verdict.FAIL),
            float(c.values.min()),
            float(c.values.mean()),
            float(c.values.max()),
            *(getattr(c.capability, name) for name in _INDICES),
            joined("; ", c.capability.cautions),
            grade_spread(c),
            label_of(c.name),
        ]
        for c in figures.characteristics
    ]
    header: list[Text] = [
        say("characteristic"),
        say("unit"),
        say("lower"),
        say("upper"),
        say("limit_source"),
        say("readings"),
        say("failing_gears"),
        say("min"),
        say("mean"),
        say("max"),
        *_INDICES,
        say("cautions"),
        say("achieved_grades"),
        say("label"),
    ]
    return header if records else header[:1], records


class _Book:
    def __init__(self, workbook: Any, language: Language) -> None:
        self._workbook = workbook
        self._language = language
        self._date = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._header = workbook.add_format({"bold": True, "bg_color": "#eef2f6", "bottom": 1})
        self._verdicts = {
            word: workbook.add_format({"bold": True, "font_color": colour})
            for name, colour in _COLOURS.items()
            for word in (name, language.word(word_for(name)))
        }

    def _worded(self, row: Sequence[Any]) -> list[Any]:
        return [self._language.word(cell) if type(cell) in (Message, English) else cell for cell in row]

    def _write(self, worksheet: Any, row: int, column: int, value: Any) -> None:
        # Never the general write(), which would take text for a formula or a link.
        if isinstance(value, str):
            if value:
                worksheet.write_string(row, column, value, self._verdicts.get(value))
        elif isinstance(value, Cell):
            worksheet.write_string(
                row, column, self._language.word(value.text), self._verdicts.get(value.tone)
            )
        elif isinstance(value, datetime):
            worksheet.write_datetime(row, column, value, self._date)
        elif isinstance(value, bool):
            worksheet.write_boolean(row, column, value)
        elif value is not None:
            worksheet.write_number(row, column, value)

    def _free_name(self, name: str) -> str:
        """Two names may have one translation."""
        taken = [sheet.name.casefold() for sheet in self._workbook.worksheets()]
        name = sheet_name(name)
        return f"{name} {len(taken) + 1}" if name.casefold() in taken else name

    def _sheet(self, name: str) -> Any:
        worksheet = self._workbook.add_worksheet(self._free_name(name))
        worksheet.set_paper(9)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.freeze_panes(1, 0)
        return worksheet

    def summary(self, figures: BatchFigures, letterhead: Letterhead) -> None:
        worksheet, status = self._sheet(self._language.word(say("Summary"))), figures.record.status
        text = {"align": "left", "valign": "top", "text_wrap": True}
        worksheet.set_column(0, 0, 18, self._workbook.add_format({"bold": True, "valign": "top"}))
        worksheet.set_column(1, 1, 100, self._workbook.add_format(text))
        holds = () if status.has_vanished else status.holds
        rows: list[tuple[Text, Any]] = [
            (say("Batch report"), batch_title(status.part, status.batch)),
            *([(say("Plant"), letterhead.plant)] if letterhead.plant else []),
            (say("Decision"), headline(status)),
            (say("Why"), joined(" ", reasons(status, figures.ungraded))),
            *((hold_name(hold.code), advice_of(hold.remedies, with_commands=False)) for hold in holds),
            *((say("Note"), note) for note in status.notes),
            *((say("Note"), rows.finding) for rows in status.dropped),
            (say("Gears"), figures.status.gears),
            *((_COUNTED[name], count) for name, count in figures.status.counts.items()),
            (say("First-pass yield"), figures.status.first_pass_yield),
            (say("Final yield"), figures.status.final_yield),
            *facts(figures),
            *((say("Note"), caution) for caution in figures.cautions),
            (say("Made by"), f"gearqc {__version__}"),
            (say("Inspected by"), None),
            (say("Approved by"), None),
        ]
        for number, (label, value) in enumerate(map(self._worded, rows)):
            worksheet.write_string(number, 0, label)
            if isinstance(value, float):
                worksheet.write_number(
                    number, 1, value, self._workbook.add_format(text | {"num_format": "0.00%"})
                )
            else:
                self._write(worksheet, number, 1, value)
        if letterhead.logo_type in ("image/png", "image/jpeg"):
            picture = xlsxwriter.image.Image(io.BytesIO(letterhead.logo))
            scale = 60 / picture.height * picture.y_dpi / 96
            worksheet.insert_image(1, 2, picture, {"x_scale": scale, "y_scale": scale})

    def table(self, heading: Text, header: Sequence[Text], rows: Iterable[Sequence[Any]]) -> None:
        name = self._language.word(heading)
        rest, number = map(self._worded, rows), 1
        while (chunk := list(islice(rest, _ROWS_PER_SHEET))) or number == 1:
            worksheet = self._sheet(name if number == 1 else f"{name} {number}")
            for column, title in enumerate(self._worded(header)):
                worksheet.write_string(0, column, title, self._header)
                lengths = (
                    min(len(str(row[column] or "")), 10 if isinstance(row[column], float) else 70)
                    for row in chunk[:500]
                )
                worksheet.set_column(column, column, max(text_width(title) + 3, *lengths, 8) + 1)
            for line, row in enumerate(chunk, 1):
                for column, value in enumerate(row):
                    self._write(worksheet, line, column, value)
            worksheet.autofilter(0, 0, len(chunk), len(header) - 1)
            worksheet.repeat_rows(0)
            number += 1
