"""The Excel report: title rows, then for each dimension a row with its name and unit, a header and its axes."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.core import vocabulary
from pipeline.core.columns import REVISION
from pipeline.core.messages import message
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.pcdmis.axes import Axis, records_of
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.records import Piece, Record, file_of
from pipeline.readers.tables.grid import Grid
from pipeline.readers.tables.titles import failing_verdicts
from pipeline.readers.text.limits import number

_HEADER_WITHIN_ROWS = 60
#: Besides the usual labels of titles.
_LABELS = {"sernumber": "serial"}
_FIELDS = {
    **{role: role for role in ("part", "batch", "serial", "operator", "gauge", "cavity", REVISION)},
    "part_name": "part",
    "measured_at": "time",
}


def is_report(grid: Grid) -> bool:
    rows = [_cells(grid, row) for row in range(min(len(grid), _HEADER_WITHIN_ROWS))]
    return any(_header(cells) and _unit_of_block(above) is not None for above, cells in pairwise(rows))


def may_be_report(head: str) -> bool:
    """A quick first test of a text file's start, which most tables fail."""
    return bool(re.search(r"\bMEAS\b", head, re.IGNORECASE))


def read_sheets(grids: Sequence[Grid], profile: GaugeProfile, detected: dict[str, str]) -> GaugeFile:
    report = _Report(profile)
    asides = [aside for grid in grids for aside in failing_verdicts(grid, report.add(grid))]
    file = file_of(records_of(report.rows), profile, detected | {"layout": "PC-DMIS report"})
    file.asides = asides
    return file


def _is_measured(cell: str) -> bool:
    return cell.strip().upper() == "MEAS"


def _cells(grid: Grid, row: int) -> list[str]:
    return [vocabulary.tidy(cell) for cell in grid.row(row)]


def _header(cells: list[str]) -> dict[str, int]:
    """The columns by heading; empty if the row is no header."""
    if not any(map(_is_measured, cells)):
        return {}
    columns = {
        "AXIS" if vocabulary.note(cell) == "axis" else cell.upper(): n for n, cell in enumerate(cells) if cell
    }
    return columns if {"AXIS", "NOMINAL"} <= columns.keys() else {}


def _unit_of_block(cells: list[str]) -> str | None:
    """None if the row opens no block."""
    filled = list(filter(None, cells))
    is_opening = 2 <= len(filled) <= 3 and vocabulary.role(filled[1]) == "unit"
    return "".join(filled[2:]) if is_opening else None


class _Report:
    def __init__(self, profile: GaugeProfile) -> None:
        self.rows: list[Axis | Record] = []
        self._profile, self._piece, self._clock = profile, Piece(1), ""
        self._titled, self._has_lot = set[str](), False
        #: Per dimension and axis of the present piece, the nominals that it came with.
        self._seen: dict[tuple[str, str], list[str]] = {}

    def add(self, grid: Grid) -> list[int]:
        """Returns the rows that are no readings."""
        self._piece = replace(self._piece, sheet=grid.sheet)
        name, unit, header, others = "", "", dict[str, int](), []
        for row, line in enumerate(grid.lines.tolist()):
            cells = _cells(grid, row)
            filled = list(filter(None, cells))
            if (own_unit := _unit_of_block(cells)) is not None:
                name, unit, header = filled[0], own_unit, {}
            elif found := _header(cells):
                header = found
            elif len(filled) == 2 and self._take_title(*filled):
                header = {}
            elif header and (own := _under(header, cells))["MEAS"]:
                is_cut = line >= grid.complete_from_line and len(cells) <= max(header.values())
                self._add_axis(line, own.get("尺寸") or own.get("DIMENSION") or name, unit, own, is_cut)
            elif name and _may_hold_a_reading(filled):
                self.rows.append(
                    Record(self._piece, line, filled[0], "", refusal=message("pcdmis.misaligned"))
                )
            else:
                others.append(row)
        return others

    def _take_title(self, label: str, text: str) -> bool:
        label = label.rstrip(" :：")
        role = (
            self._profile.columns.get(label)
            or _LABELS.get(vocabulary.fold(label))
            or vocabulary.title_role(label)
        )
        if role not in (*_FIELDS, "time") or (vocabulary.is_job(label) and self._profile.batch):
            return False
        # Only a title that comes again starts another piece, which keeps what it does not state anew.
        if self._seen and role in self._titled:
            self._piece = replace(self._piece, number=self._piece.number + 1)
            self._seen, self._titled = {}, set()
        self._titled.add(role)
        self._has_lot |= role == "batch" and not vocabulary.is_job(label)
        if role == "time":
            self._clock = text
        elif not (vocabulary.is_job(label) and self._has_lot):
            self._piece = replace(self._piece, **{_FIELDS[role]: text})  # type: ignore[arg-type]
        return True

    def _add_axis(self, line: int, name: str, unit: str, cells: dict[str, str], is_cut: bool) -> None:
        piece = (
            replace(self._piece, time=f"{self._piece.time} {self._clock}")
            if self._piece.time
            else self._piece
        )
        # A name that comes again with another nominal is another dimension.
        nominal = str(number(cells["NOMINAL"]))
        nominals = self._seen.setdefault((name, cells["AXIS"]), [])
        nominals += [] if nominal in nominals else [nominal]
        if place := nominals.index(nominal):
            name = f"{name} ({place + 1})"
        if is_cut:
            self.rows.append(Record(piece, line, name, "", refusal=message("pcdmis.misaligned")))
        else:
            self.rows.append(Axis(piece, line, name, cells["AXIS"], unit, cells))


def _may_hold_a_reading(cells: list[str]) -> bool:
    """A label with a whole number is a title, such as a count."""
    numbers = [value for value in map(number, cells) if not math.isnan(value)]
    return bool(numbers) and (len(cells) > 2 or not all(value.is_integer() for value in numbers))


def _under(header: dict[str, int], cells: list[str]) -> dict[str, str]:
    """Cells without a heading go by their column's number."""
    named = {heading: "".join(cells[column : column + 1]) for heading, column in header.items()}
    return named | {str(n): cell for n, cell in enumerate(cells) if cell and n not in header.values()}
