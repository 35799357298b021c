"""Find a study's table in a file, and say what its columns hold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.core import vocabulary
from pipeline.readers.format import Options
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content
from pipeline.readers.tables.delimited import split_text
from pipeline.readers.tables.grid import Grid, grid_from_rows
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS, Column, describe
from pipeline.readers.workbooks import Workbook
from pipeline.readers.workbooks.book import read_worksheets
from pipeline.readers.workbooks.cells import fill_merged

#: Kept out of the vocabulary, where they would change how gauge files are read.
_WORDS = {
    "piece": ("piece", "sample", "gear", "Prüfling", "Stück", "樣品", "样品", "零件", "試料", "部品"),
    "operator": ("appraiser", "評價人", "评价人", "評価者", "量測者", "测量者"),
    "trial": (
        "trial",
        "run",
        "repeat",
        "replicate",
        "Versuch",
        "Wiederholung",
        "Durchgang",
        "次數",
        "次数",
        "回数",
    ),
    "reference": (
        "reference",
        "reference value",
        "ref",
        "master",
        "Referenz",
        "Referenzwert",
        "參考值",
        "参考值",
        "参照値",
    ),
    "value": ("measurement", "result"),
}
_ROLES = {vocabulary.fold(word): role for role, words in _WORDS.items() for word in words}


@dataclass(frozen=True)
class Found:
    grid: Grid
    header_row: int
    columns: list[Column]
    score: int


def study_tables(content: Content, profile: GaugeProfile, wanted: str) -> list[Found]:
    """The table of a text file, or of each worksheet. `wanted` names a column of readings, or is ""."""
    options = Options(profile, [wanted, *(word for words in _WORDS.values() for word in words)])
    if Workbook().recognises(content):
        return [found for grid in _sheets(content, options) if (found := _header(grid, profile, wanted))]
    text, _ = options.decode(content)
    # The comma comes late: in a table of one column it is the decimal mark.
    separators = [profile.separator] if profile.separator else [";", "\t", "|", ",", None, " "]
    grids = (split_text(text, profile.model_copy(update={"separator": one}))[0] for one in separators)
    tables = [found for grid in grids if (found := _header(grid, profile, wanted))]
    return [max(tables, key=lambda found: found.score)] if tables else []


def _sheets(content: Content, options: Options) -> Iterator[Grid]:
    for sheet in read_worksheets(content, options)[0]:
        fill_merged(sheet)
        yield grid_from_rows(sheet.rows, range(1, len(sheet.rows) + 1), sheet.name)


def _header(grid: Grid, profile: GaugeProfile, wanted: str) -> Found | None:
    best = None
    for row in range(min(len(grid) - 1, HEADER_WITHIN_ROWS)):
        columns = [_describe(index, cell, profile) for index, cell in enumerate(grid.row(row))]
        score = len({c.role or c.characteristic or c.name == wanted for c in columns if c.name} - {False})
        # A title such as "Gauge, M-12" must lose to a header with as many known words.
        score = 2 * score + any(column.role == "value" for column in columns)
        if score > (best.score if best else 0):
            best = Found(grid, row, columns, score)
    return best


def _describe(index: int, cell: str, profile: GaugeProfile) -> Column:
    column = describe(index, cell, profile)
    if column.header in profile.columns or column.name in profile.columns:
        return replace(column, role=column.role or _ROLES.get(column.characteristic, ""))
    stem = vocabulary.fold(vocabulary.heading(column.header).stem)
    if column.number.isdigit() and _ROLES.get(stem) in ("trial", "value"):
        return replace(column, role="value", sample=column.number, note="")
    if role := _ROLES.get(vocabulary.fold(column.name)):
        return replace(column, role=role, note="")
    if not column.role and (number := vocabulary.sample_number(column.name)):
        return replace(column, sample=number)
    return column
