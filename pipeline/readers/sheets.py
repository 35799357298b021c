"""Any gauge file as a spreadsheet would show it, whether or not it can be read."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pipeline.core.errors import FileRefusedError
from pipeline.readers.format import Options
from pipeline.readers.formats import format_of
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.layout import Layout
from pipeline.readers.source import WORKBOOK_MARKS, Content
from pipeline.readers.tables.delimited import SEPARATORS
from pipeline.readers.tables.grid import grid_from_rows
from pipeline.readers.taught.form import Form

_SEPARATOR_BY_NAME = {name: separator for separator, name in SEPARATORS.items()}


class Sheets(NamedTuple):
    forms: list[Form]
    #: It is a table, which a layout could read. Any other file has its lines in one column.
    has_cells: bool


def sheets_of(content: Content, options: Options, file: GaugeFile | None) -> Sheets:
    """`file` is what was read with these options, if anything. The cells are split as they were for it."""
    profile = options.profile
    separator = _SEPARATOR_BY_NAME.get(file.detected.get("separator", "")) if file else None
    # Without a known header, the separator is the one that gives the most numbers.
    layout = profile.layout or Layout(values="A1:Z")
    profile = profile.model_copy(update={"layout": layout, "separator": separator or profile.separator})
    with suppress(FileRefusedError):
        if forms := format_of(content).forms(content, Options(profile, options.known_words)):
            return Sheets(forms, True)
    if content.data.startswith(WORKBOOK_MARKS):
        return Sheets([], False)
    try:
        text = options.decode(content)[0]
    except FileRefusedError:
        text = content.head
    lines = text.rstrip("\n").split("\n")
    grid = grid_from_rows([[line] for line in lines], range(1, len(lines) + 1))
    return Sheets([Form(grid, np.arange(len(lines)))], False)
