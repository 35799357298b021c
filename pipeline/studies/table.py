"""A study's readings from a text table or a workbook. A row that cannot be used stops the study."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import Array
from pipeline.core.errors import FileRefusedError, GearqcError, TransientError
from pipeline.core.text import first_few, quoted
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import load_file
from pipeline.readers.tables.header import Column
from pipeline.readers.text.numbers import looks_like_error_code, parse_numbers
from pipeline.studies.header import Found, study_tables

_LABELS = [
    "piece",
    "serial",
    "part",
    "operator",
    "trial",
    "reference",
    "characteristic",
    "unit",
    "gauge",
    "stage",
]


@dataclass(frozen=True)
class StudyTable:
    file: str
    sha256: str
    #: A row per reading: line, piece, appraiser, trial, value and reference (NaN where there is none).
    rows: pd.DataFrame
    characteristic: str
    unit: str
    warnings: list[str]


def read_study(
    path: Path, kind: str, profile: GaugeProfile, wanted: str, sheet: str, meaning: Callable[[str], str]
) -> StudyTable:
    """`wanted` picks one characteristic, and `meaning` gives our name for the file's name of one."""
    try:
        content = load_file(path)
        tables = study_tables(content, profile, wanted)
    except (FileRefusedError, TransientError) as error:
        line = f", line {error.line}" if isinstance(error, FileRefusedError) and error.line else ""
        raise GearqcError(f"{path}{line}: {error}") from None
    if not tables:
        raise GearqcError(
            f"{path}: no header row with readings below it; name the columns piece, appraiser, trial and value"
        )
    chosen = [found for found in tables if not sheet or found.grid.sheet == sheet]
    if len(chosen) != 1:
        names = first_few((quoted(found.grid.sheet) for found in tables), 8)
        raise GearqcError(f"{path}: choose one worksheet with --sheet; those with a table are {names}")
    file, warnings = str(path), list[str]()
    cells = list(_cells(file, chosen[0], kind, wanted, meaning, warnings))
    if len(cells) < 2:
        raise GearqcError(f"{file}: there are fewer than two readings; add them below the header")
    rows = pd.DataFrame([dict.fromkeys(_LABELS, "") | cell for cell in cells])
    rows["characteristic"] = rows["characteristic"].map(meaning)
    if wanted and (rows["characteristic"] != "").any():
        names = first_few(map(quoted, rows["characteristic"].unique()), 8)
        rows = rows[rows["characteristic"].isin([meaning(wanted), ""])]
        if len(rows) < 2:
            raise GearqcError(
                f"{file}: no readings of {quoted(wanted)}; give --characteristic as one of {names}"
            )
    _require_one(file, rows, "characteristic", "choose one with --characteristic")
    roles = {column.role for column in chosen[0].columns}
    piece = next((role for role in ("piece", "serial", "part") if role in roles), "piece")
    for label in ("gauge", "stage", *["part"] * (piece != "part" and kind == "crossed")):
        _require_one(file, rows, label, "give each its own file")
    rows = rows.assign(piece=rows[piece], appraiser=rows["operator"])
    if kind == "crossed":
        for label in ("piece", "appraiser"):
            if (blank := rows[label] == "").any() and not blank.all():
                raise GearqcError(
                    f"{file}, line {rows['line'][blank].iloc[0]}: the {label} is empty; fill it in"
                )
    if kind == "type1":
        _require_one(file, rows, "piece", "a type 1 study measures one piece, so use --kind crossed")
    repeated = rows.duplicated(["piece", "appraiser", "reference", "trial"]) & (rows["trial"] != "")
    if repeated.any():
        raise GearqcError(
            f"{file}, line {rows['line'][repeated].iloc[0]}: this trial is there twice; "
            "remove or renumber it, or add the piece or appraiser that tells the two apart"
        )
    units = {vocabulary.unit(unit) for unit in rows["unit"]}
    units |= {column.unit for column in chosen[0].columns if column.role == "reference"}
    values = _numbers(file, rows, "value", profile, units)
    references = (
        _numbers(file, rows, "reference", profile, units) if (rows["reference"] != "").any() else np.nan
    )
    if len(units := units - {""}) > 1:
        raise GearqcError(
            f"{file}: the units differ ({', '.join(sorted(units))}); write all numbers in one unit"
        )
    readings = rows[["line", "piece", "appraiser", "trial"]].assign(value=values, reference=references)
    name = rows["characteristic"].iloc[0] or meaning(wanted)
    return StudyTable(file, content.source.sha256, readings, name, "".join(units), warnings)


def _value_columns(
    columns: list[Column], kind: str, wanted: str, meaning: Callable[[str], str]
) -> list[tuple[Column, dict[str, str]]]:
    """Each column of readings, with the labels that its heading gives them."""
    roles = {column.role for column in columns}
    free = [column for column in columns if column.name and not column.role and not column.note]
    values = [column for column in columns if column.role == "value"]
    if len(values) == 1 and not values[0].sample:
        return [(values[0], {})]
    if values:
        return [(column, {"trial": column.sample}) for column in values]
    if numbered := [column for column in free if column.sample]:
        across = "piece" if kind == "crossed" and not roles & {"piece", "serial", "part"} else "trial"
        return [(column, {across: column.sample}) for column in numbered]
    if named := [c for c in free if c.characteristic or (wanted and meaning(c.name) == meaning(wanted))]:
        return [(c, {"characteristic": c.name, **({"trial": c.number} if c.number else {})}) for c in named]
    if kind == "crossed" and "operator" not in roles and free and all(column.number for column in free):
        return [(c, {"operator": vocabulary.heading(c.name).stem, "trial": c.number}) for c in free]
    return []


def _cells(
    file: str, found: Found, kind: str, wanted: str, meaning: Callable[[str], str], warnings: list[str]
) -> Iterator[dict[str, str | int]]:
    grid, columns = found.grid, found.columns
    place = f"{file}, line {grid.lines[found.header_row]}"
    if not (values := _value_columns(columns, kind, wanted, meaning)):
        raise GearqcError(
            f"{place}: the header has no column of readings; name it value, or give its name with --characteristic"
        )
    labelled = [column for column in columns if column.role in _LABELS]
    roles = [column.role or column.name for column in (*labelled, *(c for c, _ in values if not c.sample))]
    if twice := [role for role in roles if roles.count(role) > 1]:
        raise GearqcError(f"{place}: two columns hold the {twice[0]}; remove or rename one")
    used = [*labelled, *(column for column, _ in values)]
    if unused := [quoted(column.header) for column in columns if column.header and column not in used]:
        warnings.append(f"{place}: these columns were not used: {first_few(unused, 8)}")
    header = [vocabulary.tidy(cell) for cell in grid.row(found.header_row)]
    width = max(column.index for column in columns if column.header) + 1
    for index in range(found.header_row + 1, len(grid)):
        row, line = [vocabulary.tidy(cell) for cell in grid.row(index)], int(grid.lines[index])
        if not any(row) or row == header:
            continue
        if any(row[width:]):
            raise GearqcError(
                f"{file}, line {line}: the row has more cells than the header; "
                "name every column, and put numbers with a decimal comma in quotes"
            )
        row += [""] * (width - len(row))
        labels = {column.role: row[column.index] for column in labelled}
        # An appraiser may be called Max.
        names = [labels.get(role, "").casefold() for role in ("piece", "serial", "part", "trial")]
        if vocabulary.summary_labels().intersection(names):
            warnings.append(f"{file}, line {line}: this row is a summary and was left out")
            continue
        for column, given in values:
            own = labels | given
            if column.unit and vocabulary.unit(own.get("unit", "")) not in ("", column.unit):
                raise GearqcError(
                    f"{file}, line {line}: the unit differs from the header's; correct one of them"
                )
            yield {
                **own,
                "unit": column.unit or own.get("unit", ""),
                "line": line,
                "value": row[column.index],
            }


def _require_one(file: str, rows: pd.DataFrame, label: str, remedy: str) -> None:
    named = rows[rows[label] != ""].drop_duplicates(label)
    if len(named) > 1:
        names = first_few(map(quoted, named[label]), 8)
        raise GearqcError(f"{file}, line {named['line'].iloc[1]}: more than one {label} ({names}); {remedy}")


def _numbers(file: str, rows: pd.DataFrame, label: str, profile: GaugeProfile, units: set[str]) -> Array:
    """Units written behind the numbers are added to `units`."""
    numbers = parse_numbers(list(rows[label]), profile.decimal)
    for row in np.flatnonzero(np.isnan(numbers.values) | looks_like_error_code(numbers.values)).tolist():
        cell, place = rows[label].iloc[row], f"{file}, line {rows['line'].iloc[row]}"
        if row in numbers.problems:
            raise GearqcError(f"{place}: {numbers.problems[row]}")
        if cell:
            raise GearqcError(f"{place}: {quoted(cell)} looks like a gauge's error code; measure again")
        raise GearqcError(f"{place}: a {label} is empty; fill it in, or remove the row")
    units.update(numbers.units.values())
    return numbers.values
