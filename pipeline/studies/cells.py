"""The cells of a study's readings with their labels, from a table with a header or from a taught form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import group_ids, texts
from pipeline.core.messages import Message, message, say
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place
from pipeline.readers.tables.header import Column
from pipeline.readers.tables.titles import titled
from pipeline.readers.taught.block import Block
from pipeline.readers.taught.form import Form
from pipeline.readers.taught.strays import stray_numbers
from pipeline.studies.faults import TEACH_IT, fault, label_word
from pipeline.studies.header import Found

LABELS = (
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
    "measured_at",
)
PIECE_LABELS = ("piece", "serial", "part")
_NUMBERS_READINGS = ("sample", "sampleno", "probe", "樣本", "样本", "樣品", "样品", "試料")


@dataclass
class StudyCells:
    #: One for each reading: its line, its value as written, and those of `LABELS` that the file has.
    cells: list[dict[str, str | int]] = field(default_factory=list)
    #: By role, what the titles say.
    titles: dict[str, str] = field(default_factory=dict)
    #: Those stated apart from the readings.
    units: set[str] = field(default_factory=set)
    #: By heading, the cells of each column that is not understood: one for each reading.
    unknown: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)


def taught_cells(form: Form, layout: Layout, kind: str) -> StudyCells:
    block = Block(form, layout)
    cells = block.cells(block.filled)
    roles = {key: "operator" if key == "appraiser" else key for key in block.places}
    columns = {role: texts(block.said(key, cells).text) for key, role in roles.items() if role in LABELS}
    if kind == "crossed" and not columns.keys() & {"piece", "serial"}:
        columns["piece"] = [str(gear + 1) for gear in group_ids(block.gear_of(cells))[0].tolist()]
    columns["value"] = texts(form.cells(*cells))
    columns["line"] = form.grid.lines[form.in_grid(cells.rows)].tolist()
    found = StudyCells([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
    found.cells = [cell for cell in found.cells if not _is_summary(cell, found.warnings)]
    if strays := [aside.name for aside in stray_numbers(block, ())]:
        found.warnings.append(message("layout.strays", places=strays))
    # One part for all is the drawing, and no piece.
    if "part" in columns and len(set(columns["part"])) == 1:
        found.titles["part"] = columns["part"][0]
        found.cells = [{key: text for key, text in cell.items() if key != "part"} for cell in found.cells]
    return found


def table_cells(file: str, table: Found, kind: str, wanted: str, meaning: Callable[[str], str]) -> StudyCells:
    grid, columns, first = table.form.grid, table.columns, table.header_rows[0]
    header_line = int(grid.lines[first])
    values = _value_columns(columns, kind, wanted, meaning)
    labelled = [column for column in columns if column.role in LABELS]
    used = [*labelled, *(column for column, _ in values)]
    unused = [column for column in columns if column.header and column not in used]
    unknown = [
        column for column in unused if not column.role and not column.note and not column.characteristic
    ]
    if not values and unknown:
        raise fault(file, unknown_headings([column.header for column in unknown]), header_line, TEACH_IT)
    if not values:
        cause = say(
            "the header has no column of readings; name it value, or give its name as the characteristic"
        )
        raise fault(file, cause, header_line, "--characteristic")
    roles = [column.role or column.name for column in (*labelled, *(c for c, _ in values if not c.sample))]
    if twice := [role for role in roles if roles.count(role) > 1]:
        cause = say("two columns hold the {label}; remove or rename one", label=label_word(twice[0]))
        raise fault(file, cause, header_line)
    found = StudyCells(
        titles=titled(grid, range(first)), units={c.unit for c in labelled if c.role == "reference"}
    )
    if unused:
        found.warnings.append(
            say("these columns were not used: {names!q:8}", names=[c.header for c in unused])
        )
    for line, row in _rows(file, table, [*labelled, *unknown]):
        labels: dict[str, str | int] = {
            "line": line,
            **{column.role: row[column.index] for column in labelled},
        }
        if _is_summary(labels, found.warnings):
            continue
        for column, given in values:
            unit = str(labels.get("unit", ""))
            if column.unit and vocabulary.unit(unit) not in ("", column.unit):
                raise fault(file, say("the unit differs from the header's; correct one of them"), line)
            found.cells.append({**labels, **given, "unit": column.unit or unit, "value": row[column.index]})
            for other in unknown:
                found.unknown.setdefault(other.header, []).append(row[other.index])
    if kind != "crossed" and any(
        c.role == "piece" and vocabulary.fold(c.name).removesuffix("s") in _NUMBERS_READINGS for c in labelled
    ):
        _drop_running_number(found)
    return found


def unknown_headings(names: list[str]) -> Message:
    return say(
        "the heading {names!q:8} is not understood; rename it to piece, appraiser, trial, reference or value",
        names=names,
    )


def _drop_running_number(found: StudyCells) -> None:
    """Sample 1, 2, 3 counts the readings of one reference."""
    if [cell["piece"] for cell in found.cells] == [str(n + 1) for n in range(len(found.cells))]:
        found.cells = [{**cell, "piece": ""} for cell in found.cells]


def _rows(file: str, table: Found, labelled: list[Column]) -> Iterator[tuple[int, list[str]]]:
    """With their lines. A merged label holds for each of its rows."""
    form, grid, (first, last) = table.form, table.form.grid, table.header_rows
    headers = [[vocabulary.tidy(cell) for cell in grid.row(row)] for row in (first, last)]
    width = max(column.index for column in table.columns if column.header) + 1
    labels = {
        c.index: texts(form.cells(*form.crossings(Place(None, c.index), form.rows, np.zeros_like(form.rows))))
        for c in labelled
    }
    for index in range(last + 1, len(grid)):
        row, line = [vocabulary.tidy(cell) for cell in grid.row(index)], int(grid.lines[index])
        if not any(row) or row in headers:
            continue
        if any(row[width:]):
            cause = say(
                "the row has more cells than the header; "
                "name every column, and put numbers with a decimal comma in quotes"
            )
            raise fault(file, cause, line)
        row += [""] * (width - len(row))
        for column, cells in labels.items():
            row[column] = vocabulary.tidy(cells[index])
        yield line, row


def _is_summary(labels: dict[str, str | int], warnings: list[Message]) -> bool:
    """If so, it adds the warning. An appraiser may be called Max."""
    names = [str(labels.get(role, "")).casefold() for role in (*PIECE_LABELS, "trial")]
    if is_summary := bool(vocabulary.summary_labels().intersection(names)):
        warnings.append(say("line {line}: this row is a summary and was left out", line=str(labels["line"])))
    return is_summary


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
        return [
            (c, {"operator": vocabulary.heading(c.name).stem.rstrip(":"), "trial": c.number}) for c in free
        ]
    return []
