"""Find a study's table in a file, and say what its columns hold."""

from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import numpy as np

from pipeline.core import vocabulary
from pipeline.readers.format import Options
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content
from pipeline.readers.tables.delimited import split_text
from pipeline.readers.tables.header import HEADER_WITHIN_ROWS, Column, describe
from pipeline.readers.tables.titles import is_title
from pipeline.readers.taught.form import Form
from pipeline.readers.workbooks import Workbook

#: Kept out of the vocabulary, where they would change how gauge files are read.
_WORDS = {
    "piece": (
        "piece",
        "sample",
        "sample no",
        "gear",
        "Prüfling",
        "Prüflinge",
        "Stück",
        "Teile",
        "Probe",
        "樣本",
        "样本",
        "樣品",
        "样品",
        "零件",
        "試料",
        "部品",
    ),
    "operator": ("appraiser", "assessor", "Prüferin", "評價人", "评价人", "評価者", "量測者", "测量者"),
    "trial": (
        "trial",
        "run",
        "repeat",
        "replicate",
        "trial no",
        "repetition",
        "Versuch",
        "Versuche",
        "Wiederholungen",
        "Durchgänge",
        "Messung",
        "Messungen",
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
    "value": ("measurement", "result", "measured", "Messwerte", "Werte", "Istwerte"),
}
_ROLES = {vocabulary.fold(word): role for role, words in _WORDS.items() for word in words}


@dataclass(frozen=True)
class Found:
    form: Form
    #: The first and last row of the header, in the form's grid.
    header_rows: tuple[int, int]
    columns: list[Column]
    score: int


def study_words(wanted: str) -> list[str]:
    """As evidence for an encoding."""
    return [wanted, *(word for words in _WORDS.values() for word in words)]


def study_tables(content: Content, profile: GaugeProfile, wanted: str) -> list[Found]:
    """The table of a text file, or of each worksheet. `wanted` names a column of readings, or is ""."""
    options = Options(profile, study_words(wanted))
    if Workbook().recognises(content):
        return [
            found for form in Workbook().forms(content, options) if (found := _header(form, profile, wanted))
        ]
    text, _ = options.decode(content)
    # The comma comes late: in a table of one column it is the decimal mark.
    separators = [profile.separator] if profile.separator else [";", "\t", "|", ",", None, " "]
    grids = (split_text(text, profile.model_copy(update={"separator": one}))[0] for one in separators)
    forms = (Form(grid, np.arange(len(grid))) for grid in grids)
    tables = [found for form in forms if (found := _header(form, profile, wanted))]
    return [max(tables, key=lambda found: found.score)] if tables else []


def _header(form: Form, profile: GaugeProfile, wanted: str) -> Found | None:
    best, grid = None, form.grid
    for row in range(min(len(grid) - 1, HEADER_WITHIN_ROWS)):
        if best and row == best.header_rows[1]:
            continue
        joined = _with_row_below(grid.row(row), grid.row(row + 1))
        columns = [_describe(index, cell, profile) for index, cell in enumerate(joined or grid.row(row))]
        score = len({c.role or c.characteristic or c.name == wanted for c in columns if c.name} - {False})
        # A title such as "Gauge, M-12" must lose to a header with as many known words.
        has_values = any(column.role == "value" or column.sample for column in columns)
        score = (
            1
            if score and is_title(grid.row(row)) and not has_values
            else 2 * score + bool(score and has_values)
        )
        if score > (best.score if best else 0) or (best and score == best.score == 1):
            best = Found(form, (row, row + bool(joined)), columns, score)
    return best


def _with_row_below(cells: list[str], below: list[str]) -> list[str] | None:
    """The header joined with a second row, if that numbers the columns under each merged heading from 1."""
    pairs = list(zip_longest(map(vocabulary.tidy, cells), map(vocabulary.tidy, below), fillvalue=""))
    numbers = [_number_of(under) for _, under in pairs]
    is_merged = any(number and not above for (above, _), number in zip(pairs, numbers, strict=True))
    counts_up = all(
        number in ("", "1", str(int(before or 0) + 1)) for before, number in pairwise(["", *numbers])
    )
    others = [pair for pair, number in zip(pairs, numbers, strict=True) if not number]
    is_second_row = all(not under or (not above and _role_of(under)) for above, under in others)
    if not (is_merged and counts_up and is_second_row and "2" in numbers and pairs[numbers.index("1")][0]):
        return None
    joined, heading = [], ""
    for (above, under), number in zip(pairs, numbers, strict=True):
        heading = above or heading
        joined.append(
            (f"{heading}: {number}" if numbers.count("1") > 1 else number) if number else above or under
        )
    return joined


def _number_of(heading: str) -> str:
    parts = vocabulary.heading(heading)
    is_trial = parts.number.isdigit() and _role_of(parts.stem) == "trial"
    return parts.number if is_trial else vocabulary.sample_number(heading)


def _role_of(name: str) -> str:
    """In the singular or the plural."""
    key = vocabulary.fold(name)
    found = (_ROLES.get(word) or vocabulary.role(word) for word in (key, key.removesuffix("s")))
    return next(filter(None, found), "")


def _describe(index: int, cell: str, profile: GaugeProfile) -> Column:
    column = describe(index, cell, profile)
    if column.header in profile.columns or column.name in profile.columns:
        return replace(column, role=column.role or _ROLES.get(column.characteristic, ""))
    if column.number.isdigit() and _role_of(vocabulary.heading(column.header).stem) in ("trial", "value"):
        return replace(column, role="value", sample=column.number, note="")
    if not column.characteristic and (role := _role_of(column.name)):
        return replace(column, role=role, note="")
    if not column.role and (number := vocabulary.sample_number(column.name)):
        return replace(column, sample=number)
    return column
