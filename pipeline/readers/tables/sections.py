"""Find the tables in a grid: each header, its unit row, and the rows that are neither title nor total."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import Array, look_up, split
from pipeline.core.messages import Message, message
from pipeline.readers import bounds
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.header import (
    HEADER_WITHIN_ROWS,
    IDENTITY,
    Column,
    describe_columns,
    header_score,
    looks_numeric,
)

_LABEL_SPACE = " \t\u3000\xa0:：."


@dataclass
class Section:
    columns: list[Column]
    body: Grid
    line: int
    #: Part, batch, serial or unit given above the header, as in "Lot: L12".
    titled: dict[str, str] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)

    def column(self, role: str) -> Column | None:
        return next((column for column in self.columns if column.role == role), None)


def find_sections(grid: Grid, profile: GaugeProfile) -> Iterator[Section]:
    """A new header starts a new section, so files joined end to end may differ in their columns."""
    filled = [~look_up(column, _is_empty) for column in grid.columns]
    cell_counts: Any = np.sum(filled, axis=0, dtype=np.int32) if filled else np.zeros(0, dtype=np.int32)
    if not cell_counts.all():
        grid, cell_counts = grid.take(np.flatnonzero(cell_counts)), cell_counts[cell_counts > 0]
    if profile.header:
        starts = [-1]
    else:
        first = _first_header(grid, profile)
        if first is None:
            return
        starts = [first, *_later_headers(grid, first, profile)]
    titled = _titled(grid, range(max(starts[0], 0)))
    tables: dict[tuple[object, ...], tuple[list[Column], int, dict[str, str], list[Array]]] = {}
    for start, end in zip(starts, [*starts[1:], len(grid)], strict=True):
        cells = profile.header or grid.row(start)
        line = int(grid.lines[start]) if start >= 0 else 1
        below = start + 1
        while below < end and (extended := _with_subheader(cells, grid.row(below))):
            cells, below = extended, below + 1
        titles_from = end
        while end < len(grid) and titles_from > below and _is_title(grid.row(titles_from - 1), len(cells)):
            titles_from -= 1
        key = (*cells, *titled.items())
        if key not in tables:
            bounds.require_at_most(len(tables) + 1, bounds.SECTIONS, "tables", line)
            tables[key] = (describe_columns(cells, line, profile), line, titled, [])
        tables[key][3].append(np.arange(below, titles_from))
        titled = {**titled, **_titled(grid, range(titles_from, end))}
    for columns, line, titled, ranges in tables.values():
        rows = np.concatenate(ranges)
        yield _without_non_readings(Section(columns, grid.take(rows), line, titled), cell_counts[rows])


def _is_empty(cell: str) -> bool:
    return not cell or cell.isspace()


def _first_header(grid: Grid, profile: GaugeProfile) -> int | None:
    """The best-scoring row above the first row of numbers that follows any candidate."""
    best, best_score = None, 0
    for index in range(min(len(grid), HEADER_WITHIN_ROWS)):
        cells = grid.row(index)
        score = header_score(cells, profile)
        if score > best_score:
            best, best_score = index, score
        elif best is not None and not score and _is_data_under(grid.row(best), cells):
            break
    return best


def _is_data_under(header: list[str], cells: list[str]) -> bool:
    names = [n for n, cell in enumerate(header) if cell.strip()]
    is_label = any(vocabulary.role(cell) for cell in cells[:1])
    return not is_label and any(looks_numeric(cells[n]) for n in names[-len(cells) :] if n < len(cells))


def _later_headers(grid: Grid, first: int, profile: GaugeProfile) -> list[int]:
    # Only a row without a number where the first header expects one can be another header.
    columns = describe_columns(grid.row(first), int(grid.lines[first]), profile)
    numeric = [c for c in columns if c.role == "value"] or [c for c in columns if not c.role]
    candidates = np.arange(first + 1, len(grid))
    for column in numeric:
        cells = grid.columns[column.index][candidates]
        candidates = candidates[~look_up(cells, lambda cell: cell[:1].isdigit() and cell[-1:].isdigit())]
    if not len(candidates):
        return []
    known = sum(_known_words(column[candidates], profile) for column in grid.columns)
    candidates = candidates[np.asarray(known) >= min(2, len(columns))]
    bounds.require_at_most(len(candidates), 100 * bounds.SECTIONS, "header_rows")
    return [row for row in candidates.tolist() if header_score(grid.row(row), profile)]


def _known_words(cells: object, profile: GaugeProfile) -> Array:
    codes, labels = split(cells)
    known = np.zeros(len(labels), dtype=np.int32)
    for code in np.unique(codes):
        name = "" if looks_numeric(labels[code]) else vocabulary.heading(labels[code]).name
        known[code] = bool(
            name in profile.columns or vocabulary.role(name) or vocabulary.characteristic(name)
        )
    return np.asarray(known[codes])


def _with_subheader(header: list[str], cells: list[str]) -> list[str] | None:
    """The header joined with a row of units or flanks below it, or None if that row is data."""
    below = [vocabulary.tidy(cell) for cell in cells[: len(header)]]
    below += [""] * (len(header) - len(below))
    roles = [vocabulary.role(vocabulary.heading(name).name) for name in header]
    says_something = not any(cell.strip("-") for cell in cells)
    joined, spanning = [], ""
    for name, role, cell in zip(header, roles, below, strict=True):
        spanning = name if name.strip() else spanning
        if not vocabulary.unit(cell) or vocabulary.role(cell) == "unit":
            joined.append(name)
        elif any(map(str.isdigit, cell)) or role in (
            "part",
            "batch",
            "serial",
            "characteristic",
            "unit",
            "flank",
        ):
            return None
        elif role not in ("", "value", "temperature_c"):
            joined.append(name)
        elif vocabulary.is_flank(cell):
            joined.append(f"{spanning} {cell}")
            says_something = True
        else:
            joined.append(f"{name} [{vocabulary.unit(cell)}]" if name.strip() else name)
            says_something |= vocabulary.is_unit(cell) or cell[0] in "[("
    return joined if says_something else None


def _title_pairs(cells: list[str]) -> dict[str, str]:
    """What a row such as "Part: P  Lot: L12" says, by role."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    words = [word for cell in filled for word in re.split(r"\s*[:：=]\s*|\s{2,}", cell) if word]
    one_pair = re.split("[:：=]", filled[0], maxsplit=1) if len(filled) == 1 else filled
    for pairs in (words if any(re.search("[:：=]", cell) for cell in filled) else [], one_pair[:3]):
        roles = [vocabulary.role(label) for label in pairs[::2]]
        if pairs and len(pairs) % 2 == 0 and all(roles) and pairs[-1].strip():
            return dict(zip(roles, map(vocabulary.tidy, pairs[1::2]), strict=True))
    return {}


def _is_title(cells: list[str], width: int) -> bool:
    return width > 1 and bool(_title_pairs(cells))


def _titled(grid: Grid, rows: range) -> dict[str, str]:
    said = {role: text for index in rows for role, text in _title_pairs(grid.row(index)).items()}
    titled = {role: said[role] for role in ("part", "batch", "serial") if role in said}
    return titled | (
        {"unit": vocabulary.unit(said["unit"])} if vocabulary.is_unit(said.get("unit", "")) else {}
    )


def _without_non_readings(section: Section, cell_counts: Array) -> Section:
    body = section.body
    skipped = {**_remarks(section, cell_counts), **_summary_rows(section)}
    if not skipped:
        return section
    listed = (message("table.at_line", text=skipped[row], line=body.lines[row]) for row in sorted(skipped))
    note = message("table.totals", rows=list(listed))
    return replace(section, body=body.take(np.delete(np.arange(len(body)), list(skipped))), notes=[note])


def _summary_rows(section: Section) -> dict[int, str]:
    body, labels = section.body, vocabulary.summary_labels()
    present = [column for column in section.columns if column.index < len(body.columns)]
    identity = [column for column in present if column.role in IDENTITY]
    found: dict[int, str] = {}
    for column in present:
        if column.role not in (*IDENTITY, "characteristic") and (column.index or column.role == "operator"):
            continue
        cells = body.columns[column.index]
        is_summary = look_up(cells, lambda cell: cell.strip(_LABEL_SPACE).casefold() in labels)
        # A batch called "MAX" still has serials or times beside it.
        for other in identity:
            may_be_filled = other is column or (column.role == "serial" and other.role in ("part", "batch"))
            if is_summary.any() and not may_be_filled:
                is_summary &= look_up(body.columns[other.index], _is_empty)
        if not is_summary.all():
            found.update((row, cells[row].strip()) for row in np.flatnonzero(is_summary).tolist())
    return found


def _remarks(section: Section, cell_counts: Array) -> dict[int, str]:
    """Lines such as "End of report": words in the first cell alone."""
    if len(section.columns) < 2 or not len(section.body):
        return {}
    first = section.body.columns[0]
    alone = np.flatnonzero(cell_counts == 1).tolist()
    if not alone:
        return {}
    codes, _ = split(first)
    in_full_rows = np.isin(codes, codes[cell_counts > 1])
    return {
        row: text
        for row in alone
        if not in_full_rows[row] and (text := first[row].strip()) and not looks_numeric(text)
        if text[0] in "#*-=" or " " in text or (section.columns[0].role and not any(map(str.isdigit, text)))
    }
