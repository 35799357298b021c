"""Readings from every worksheet of a workbook, hidden or not."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.core.columns import is_text
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import Message, message
from pipeline.readers.format import Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis import sheet as pcdmis
from pipeline.readers.places import column_letters
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import WORKBOOK_MARKS, ZIP_MARK, Content
from pipeline.readers.tables.grid import Grid, grid_from_rows
from pipeline.readers.tables.table import pass_over, read_tables
from pipeline.readers.taught.form import Form
from pipeline.readers.taught.readings import read_forms
from pipeline.readers.workbooks.cells import Worksheet, fill_merged
from pipeline.readers.workbooks.html import html_worksheets
from pipeline.readers.workbooks.xls import xls_worksheets
from pipeline.readers.workbooks.xlsx import xlsx_worksheets
from pipeline.readers.workbooks.xml_2003 import xml_worksheets


def read_workbook(content: Content, options: Options) -> GaugeFile:
    worksheets, name = read_worksheets(content, options)
    # A workbook's numbers are numbers, whatever mark Excel shows. A web page's are text.
    profile = (
        options.profile if name == "HTML table" else options.profile.model_copy(update={"decimal": None})
    )
    if profile.layout:
        forms = list(map(as_form, worksheets))
        file = read_forms(forms, profile.layout, profile, {"format": name}, options.known_words)
    else:
        file = _read_untaught(worksheets, profile, {"format": name}, options.known_words)
    file.warnings += [warning for worksheet in worksheets for warning in _hidden(worksheet, file)]
    return file


def _read_untaught(
    worksheets: list[Worksheet], profile: GaugeProfile, detected: dict[str, str], known_words: Iterable[str]
) -> GaugeFile:
    for worksheet in worksheets:
        fill_merged(worksheet)
    grids = list(map(as_grid, worksheets))
    if not (reports := list(filter(pcdmis.is_report, grids))):
        return read_tables(grids, profile, detected, known_words)
    file = pcdmis.read_sheets(reports, profile, detected)
    for grid in (grid for grid in grids if len(grid) and not pcdmis.is_report(grid)):
        pass_over(grid, file, message("table.sheet_passed_over", sheet=grid.sheet))
    return file


def as_grid(worksheet: Worksheet) -> Grid:
    return grid_from_rows(worksheet.rows, range(1, len(worksheet.rows) + 1), worksheet.name)


def as_form(worksheet: Worksheet) -> Form:
    return Form(as_grid(worksheet), np.arange(len(worksheet.rows)), worksheet.merged)


def read_worksheets(content: Content, options: Options) -> tuple[list[Worksheet], str]:
    if not content.data.startswith(WORKBOOK_MARKS):
        text, _ = options.decode_markup(content)
        if re.search(r"<(ss:)?Workbook\b", content.head):
            return xml_worksheets(text), "XML Spreadsheet 2003"
        return html_worksheets(text), "HTML table"
    try:
        if content.data.startswith(ZIP_MARK):
            return list(xlsx_worksheets(content.data)), "XLSX"
        return list(xls_worksheets(content.data)), "XLS"
    except (FileRefusedError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file can raise anything, a Rust panic included
        raise NotMeasurementsError(message("workbook.damaged")) from None


def _hidden(worksheet: Worksheet, file: GaugeFile) -> Iterator[Message]:
    if not (worksheet.is_hidden or worksheet.hidden_rows or worksheet.hidden_columns):
        return
    lines = set(file.readings["line"].to_numpy()[is_text(file.readings["sheet"], worksheet.name)].tolist())
    if worksheet.is_hidden and lines:
        yield message("workbook.hidden_sheet", sheet=worksheet.name)
    elif rows := sorted(row + 1 for row in worksheet.hidden_rows if row + 1 in lines):
        yield message("workbook.hidden_rows", sheet=worksheet.name, rows=rows[:21], count=len(rows))
    filled = {
        n for line in lines for n in worksheet.hidden_columns if any(worksheet.rows[line - 1][n : n + 1])
    }
    if filled and not worksheet.is_hidden:
        columns = [column_letters(column) for column in sorted(filled)]
        yield message(
            "workbook.hidden_columns", sheet=worksheet.name, columns=columns[:21], count=len(columns)
        )
