"""Split CSV, TSV and TXT into cells, keeping each row's line number."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipeline.core.columns import coded, texts
from pipeline.readers import bounds
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.grid import Grid, grid_from_rows
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS, header_score

ALIGNED = "  "
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", ALIGNED: "spaces", " ": "space"}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*\n', re.IGNORECASE)
_EMPTY_CELL = re.compile(",,|;;")
_CELL_LINES = 50
_FAST_FROM_LINES = 5_000
_EDGE_LINES = 200


def split_text(text: str, profile: GaugeProfile) -> tuple[Grid, str]:
    """The cells, and the name of the separator."""
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    separator = profile.separator or (declared[1] if declared else _detect_separator(text, profile))
    line_count = text.count("\n") + 1
    grid = _split_fast(text, separator, line_count) if line_count > _FAST_FROM_LINES else None
    if grid is None:
        grid = _split_lines(text.split("\n"), separator, 1)
    # Between spaces an empty cell leaves no trace; and a last line without its end may be cut.
    strict_from = 0 if separator.startswith(" ") else line_count
    return replace(grid, complete_from_line=strict_from, unended_line=line_count), SEPARATORS[separator]


def separator_of(text: str, profile: GaugeProfile) -> str:
    return profile.separator or _detect_separator(text, profile)


def plain_rows(text: str, separator: str) -> list[list[str]]:
    """The cells, if every line is a whole row and no other separator is in sight; else none."""
    lines = text.rstrip("\n").split("\n")
    if (
        not text.endswith("\n")
        or separator.startswith(" ")
        or any(o in text for o in ";\t|" if o != separator)
    ):
        return []
    rows = [cells for _, cells in _records(lines, separator)]
    is_whole = len(rows) == len(lines) and len(set(map(len, rows))) == 1
    return rows if is_whole else []


def declares_separator(text: str) -> bool:
    return bool(_DECLARED.match(text))


def _detect_separator(text: str, profile: GaugeProfile) -> str:
    head = text[: 2 * bounds.LINE_BYTES].split("\n", HEADER_WITHIN_ROWS)[:HEADER_WITHIN_ROWS]
    for line, row in enumerate(head, 1):
        bounds.require_at_most(max(map(row.count, ",;\t|")) + 1, bounds.COLUMNS, "columns", line)

    def merit(separator: str) -> int:
        # A line with empty cells is a spreadsheet's, whatever words it has.
        lines = [line for line in head if not _EMPTY_CELL.search(line)] if separator.startswith(" ") else head
        rows = [cells for _, cells in _records(lines, separator) if len(cells) <= bounds.COLUMNS]
        if profile.header:
            return sum(len(cells) == len(profile.header) for cells in rows)
        return max((header_score(cells, profile) for cells in rows), default=0)

    # Spaces also part the words of a title, so they count only where nothing else makes a header.
    for candidates in (",;\t|", (ALIGNED, " ")):
        merits = {separator: merit(separator) for separator in candidates}
        if best := max(merits.values()):
            tied = [separator for separator in candidates if merits[separator] == best]
            # A table of one column has no separator, and its commas are decimal marks.
            return tied[-1] if len(tied) == 4 else tied[0]
    return ","


def _split_lines(lines: list[str], separator: str, first_line: int) -> Grid:
    rows, numbers = [], []
    cell_count = 0
    for index, cells in _records(lines, separator):
        cell_count += len(cells)
        if len(cells) > bounds.COLUMNS or cell_count > bounds.CELLS:
            bounds.require_at_most(len(cells), bounds.COLUMNS, "columns", first_line + index)
            bounds.require_at_most(cell_count, bounds.CELLS, "cells", first_line + index)
        rows.append(cells)
        numbers.append(first_line + index)
    return grid_from_rows(rows, numbers)


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if separator == ALIGNED:
            cells = re.split(r"\s{2,}", line.strip())
        elif separator == " ":
            cells = line.split()
        elif '"' in line:
            cells, used = _quoted_record(lines[index : index + _CELL_LINES], separator)
        else:
            cells = line.split(separator)
        if line:
            yield index, cells
        index += used


def _quoted_record(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The first record and its number of lines. A stray quote must not swallow the rows below it."""
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
        used = reader.line_num
        if used == 1:
            return cells, 1
        holds_a_row = any("\n" in cell and cell.count(separator) >= max(len(cells) - 1, 1) for cell in cells)
        if not holds_a_row:
            return cells, used
    except csv.Error:
        pass
    cells = [cell.strip() for cell in lines[0].split(separator)]
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells], 1


def _split_fast(text: str, separator: str, line_count: int) -> Grid | None:
    """Split the middle of a long file with Arrow, if it is one full row a line. Titles and totals lie at its ends."""
    from pyarrow import csv as arrow_csv

    start, end = 0, len(text)
    for _ in range(_EDGE_LINES):
        start, end = text.index("\n", start) + 1, text.rindex("\n", 0, end)
    head, tail = text[: start - 1], text[end + 1 :]
    if separator.startswith(" ") or head.count('"') % 2 or tail.count('"') % 2:
        return None
    if text.find('"', start, end) >= 0 and f'{separator} "' in text:
        return None
    width = len(_quoted_record([text[start : text.index("\n", start)] or '""'], separator)[0])
    rows = line_count - 2 * _EDGE_LINES
    bounds.require_at_most(width, bounds.COLUMNS, "columns", _EDGE_LINES + 1)
    bounds.require_at_most(width * rows, bounds.CELLS, "cells")
    names = [str(n) for n in range(width)]
    try:
        middle = arrow_csv.read_csv(
            pa.py_buffer(text[start : end + 1].encode("utf-8")),
            arrow_csv.ReadOptions(column_names=names, block_size=4 * bounds.LINE_BYTES, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if middle.num_rows != rows:
        return None
    above = _split_lines(head.split("\n"), separator, 1)
    below = _split_lines(tail.split("\n"), separator, _EDGE_LINES + rows + 1)
    return _between(above, middle, below)


def _between(above: Grid, middle: pa.Table, below: Grid) -> Grid:
    """Arrow joins them, since it finds the distinct cells far quicker than Python."""
    rows, width = middle.num_rows, max(len(above.columns), middle.num_columns, len(below.columns))
    bounds.require_at_most(width * (len(above) + rows + len(below)), bounds.CELLS, "cells")
    columns = []
    for n in range(width):
        first, last = (
            pa.array(texts(grid.columns[n]) if n < len(grid.columns) else [""] * len(grid), pa.string())
            for grid in (above, below)
        )
        chunks = middle.column(n).chunks if n < middle.num_columns else [pa.repeat("", rows)]
        cells = pa.chunked_array([first, *chunks, last]).dictionary_encode().combine_chunks()
        columns.append(coded(cells.indices.to_numpy(), cells.dictionary.to_pylist()))
    lines = np.concatenate([above.lines, np.arange(rows) + _EDGE_LINES + 1, below.lines])
    return Grid(
        columns, lines, np.concatenate([above.widths, np.full(rows, middle.num_columns), below.widths])
    )
