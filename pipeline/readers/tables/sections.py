"""Find the tables in a grid: each header, its unit row, and the rows that are neither title nor total."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import REVISION, Array, look_up, matches, split
from pipeline.readers import bounds
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.batch_titles import lone_title_rows, title_spans, titles_in
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import (
    HEADER_WITHIN_ROWS,
    Column,
    describe_columns,
    header_score,
    looks_numeric,
)
from pipeline.readers.tables.non_readings import without_non_readings
from pipeline.readers.tables.section import Section
from pipeline.readers.tables.subheader import with_subheader
from pipeline.readers.tables.titles import (
    failing_verdicts,
    is_title,
    title_pairs,
    title_rows,
    title_words,
    titled,
)

_FILLED = r"[^\s\pZ\x1c-\x1f\x85\v]"
_NUMBER, _DECIMAL = re.compile(r"[+-]?[0-9]*[.,]?[0-9]+"), re.compile(r"\s*[+-]?[0-9]*[.,][0-9]+\s*")
_LIKE_A_TITLE = 0.5


def find_sections(grid: Grid, profile: GaugeProfile, known_words: Iterable[str] = ()) -> Iterator[Section]:
    """A new header starts a new section, so files joined end to end may differ in their columns."""
    filled = [matches(split(column)[1], _FILLED)[split(column)[0]] for column in grid.columns]
    cell_counts: Any = np.sum(filled, axis=0, dtype=np.int32) if filled else np.zeros(0, dtype=np.int32)
    if not cell_counts.all():
        filled = [cells[cell_counts > 0] for cells in filled]
        grid, cell_counts = grid.take(np.flatnonzero(cell_counts)), cell_counts[cell_counts > 0]
    first = -1 if profile.header else _first_header(grid, profile)
    if first is None:
        return
    lone = lone_title_rows(grid, filled, first, profile, known_words)
    stated = titles_in(grid, lone, profile)
    if lone:
        kept = np.delete(np.arange(len(grid)), lone)
        grid, cell_counts = grid.take(kept), cell_counts[kept]
    starts = [first] if profile.header else [first, *_later_headers(grid, first, profile)]
    above = range(max(starts[0], 0))
    titles, is_body = list(above), np.zeros(len(grid), dtype=bool)
    said, asides = titled(grid, above), failing_verdicts(grid, above)
    between = title_rows(grid)
    tables: dict[tuple[object, ...], tuple[list[Column], int, dict[str, str], list[Array]]] = {}
    for start, end in zip(starts, [*starts[1:], len(grid)], strict=True):
        cells = profile.header or grid.row(start)
        line = int(grid.lines[start]) if start >= 0 else 1
        below = start + 1
        while below < end and (extended := with_subheader(cells, grid.row(below), profile)):
            cells, below = extended, below + 1
        titles_from = end
        while (
            end < len(grid) and titles_from > below and len(cells) > 1 and is_title(grid.row(titles_from - 1))
        ):
            titles_from -= 1
        own = describe_columns(cells, line, profile) if len(between) else []
        has_own = {column.role for column in own} >= {"part", "batch"} or len(cells) < 2
        cuts = between[(between >= below) & (between < titles_from)].tolist()
        if has_own:
            cuts = [row for row in cuts if len(cells) > 1 and titles_in(grid, [row], profile)]
        for first_row, stop, titles_end in zip(
            [below, *(n + 1 for n in cuts)], [*cuts, titles_from], [*(n + 1 for n in cuts), end], strict=True
        ):
            key = (*cells, *said.items())
            if key not in tables:
                bounds.require_at_most(len(tables) + 1, bounds.SECTIONS, "tables", line)
                tables[key] = (describe_columns(cells, line, profile), line, said, [])
            is_first = start == starts[0] and first_row == below
            strays = [row for row in above if _is_stray(grid.row(row), tables[key][0])] if is_first else []
            strays = [row for row in strays if not _starts_with_revision(grid.row(row), profile)]
            tables[key][3].append(np.append(strays, np.arange(first_row, stop)).astype(np.int64))
            said = said | titled(grid, range(stop, titles_end))
            asides += failing_verdicts(grid, range(stop, titles_end))
            titles += range(stop, titles_end)
            is_body[first_row:stop] = True
    spans = title_spans(stated + titles_in(grid, titles, profile), grid, titles, grid.lines[is_body])
    for columns, line, said, ranges in tables.values():
        rows, blocks = (
            np.concatenate(ranges),
            np.repeat(np.arange(len(ranges), dtype=np.int32), list(map(len, ranges))),
        )
        section = Section(columns, grid.take(rows), line, blocks, said, asides=asides, title_spans=spans)
        yield without_non_readings(section, cell_counts[rows])
        asides = []


def _starts_with_revision(cells: list[str], profile: GaugeProfile) -> bool:
    return any(profile.columns.get(word) == REVISION for word, _ in title_words(cells)[:1])


def _is_stray(cells: list[str], columns: list[Column]) -> bool:
    """A row above the header that is shaped like those below it, as when the header was sorted with them."""
    named = [column for column in columns if column.header]
    values = [c for c in named if c.role == "value"] or [c for c in named if not c.role and not c.note]
    numbers = [
        cells[c.index].strip()
        for c in values
        if c.index < len(cells) and _NUMBER.fullmatch(cells[c.index].strip())
    ]
    filled = sum(bool(cell.strip()) for cell in cells)
    is_sure = any(not number.isdigit() for number in numbers) or (len(named) > 2 and filled >= len(named))
    first = next((cell for cell in cells if cell.strip()), "")
    is_label = vocabulary.title_role(first) or first.rstrip().endswith((":", "：")) or title_pairs(cells)
    return bool(numbers) and is_sure and 2 * filled > len(named) and filled <= len(columns) and not is_label


def _first_header(grid: Grid, profile: GaugeProfile) -> int | None:
    """The best-scoring row above the first row of numbers that follows any candidate."""
    best, best_score = None, 0.0
    for index in range(min(len(grid), HEADER_WITHIN_ROWS)):
        cells = grid.row(index)
        score: float = header_score(cells, profile)
        if score and is_title(cells):
            score = _LIKE_A_TITLE  # "Part, P, Lot, B1" is one, but "serial, bore" is a header
        if score > best_score or score == best_score == _LIKE_A_TITLE:
            best, best_score = index, score
        elif best is not None and not score and _is_data_under(grid.row(best), cells):
            is_all_numbers = len(cells) > 1 and all(map(_NUMBER.fullmatch, cells))
            has_readings = is_all_numbers or (not title_pairs(cells) and any(map(_DECIMAL.fullmatch, cells)))
            if best_score > _LIKE_A_TITLE or has_readings:
                break
    # A title that names both part and batch would turn the rows below it into parts that nobody knows.
    roles = (
        {role for role, _, _ in title_pairs(grid.row(best))}
        if best is not None and best_score == _LIKE_A_TITLE
        else set()
    )
    return None if roles >= {"part", "batch"} and "serial" not in roles else best


def is_data_from_here(header: list[str], cells: list[str], profile: GaugeProfile) -> bool:
    """The row right below a file's first settles that the first is the whole header, whatever else follows."""
    is_data = not header_score(cells, profile) and _is_data_under(header, cells)
    return is_data and not with_subheader(header, cells, profile)


def _is_data_under(header: list[str], cells: list[str]) -> bool:
    names = [n for n, cell in enumerate(header) if cell.strip()]
    is_label = any(vocabulary.role(cell) for cell in cells[:1])
    return not is_label and any(looks_numeric(cells[n]) for n in names[-len(cells) :] if n < len(cells))


def _later_headers(grid: Grid, first: int, profile: GaugeProfile) -> list[int]:
    # Only a row without a number where the first header expects one can be another header.
    columns = describe_columns(grid.row(first), int(grid.lines[first]), profile)
    numeric = [c for c in columns if c.role == "value"] or [c for c in columns if not c.role]
    candidates, repeated = np.arange(first + 1, len(grid)), list[int]()
    for column in numeric:
        cells = grid.columns[column.index][candidates]
        candidates = candidates[~look_up(cells, lambda cell: cell[:1].isdigit() and cell[-1:].isdigit())]
    for column in (column for column in columns if column.role == "characteristic"):
        # The header of an inspection sheet has numbers for its samples.
        is_heading = look_up(
            grid.columns[column.index], lambda cell: vocabulary.row_name_rank(cell) is not None
        )
        headings = np.flatnonzero(is_heading[first + 1 :]) + first + 1
        # A heading that is merged down over a second header row starts no table.
        repeated += [row for row in headings.tolist() if not is_heading[row - 1]]
        candidates = np.setdiff1d(candidates, headings)
    if not len(candidates) and not repeated:
        return []
    known = sum(_known_words(column[candidates], profile) for column in grid.columns)
    # A header that comes again may have few words that we know.
    fewest = min(2, max(sum(bool(c.role or c.characteristic) for c in columns), 1))
    candidates = np.union1d(candidates[np.asarray(known) >= fewest], repeated).astype(np.int64)
    bounds.require_at_most(len(candidates), 100 * bounds.SECTIONS, "header_rows")
    rows = ((row, grid.row(row)) for row in candidates.tolist())
    return [
        row
        for row, cells in rows
        if header_score(cells, profile) and (cells == grid.row(first) or not _is_only_title(cells))
    ]


def _is_only_title(cells: list[str]) -> bool:
    """Of a row that could be a header: its pairs name a part or batch, which a header's would not."""
    return is_title(cells) and all(role != "serial" for role, _, _ in title_pairs(cells))


def _known_words(cells: object, profile: GaugeProfile) -> Array:
    codes, labels = split(cells)
    known = np.zeros(len(labels), dtype=np.int32)
    for code in np.unique(codes):
        name = "" if looks_numeric(labels[code]) else vocabulary.heading(labels[code]).name
        known[code] = bool(
            name in profile.columns or vocabulary.role(name) or vocabulary.characteristic(name)
        )
    return np.asarray(known[codes])
