"""Readings from a _chr table, joined to their run in the _hdr table."""

import csv
import re
from collections.abc import Iterator

from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.readers import bounds
from pipeline.readers.format import Options
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.records import Piece, Record, file_of
from pipeline.readers.source import Content
from pipeline.readers.text.limits import Limits, as_limits, number

_Row = dict[str, str]
#: In natuppertolid and natlowertolid: a bound that the characteristic cannot pass, such as 0 for roundness.
_NATURAL_BOUND = "2"


def read_tables(content: Content, options: Options) -> GaugeFile:
    text, encoding = options.decode(content)
    rows = list(_rows(text))
    if rows and not {"id", "actual"} <= rows[0][1].keys():
        raise NotMeasurementsError(message("calypso.no_values"), certain=True)
    runs, name = _runs(content.description, options), "ZEISS Calypso table"
    if content.description:
        source = content.description.source
        name += f" with {source.name} (SHA-256 {source.sha256})"
    pieces: dict[tuple[str, str], Piece] = {}
    records = []
    for line, row in rows:
        key = (row["planid"], row["partnb"])
        if content.description and key not in runs:
            raise FileRefusedError(
                message("calypso.other_run", file=content.description.source.name, run=key[1]), line
            )
        run = runs.get(key, {})
        piece = pieces.setdefault(key, _piece(len(pieces) + 1, row, run))
        unit, exceeds = row.get("unit") or run.get("lengthunit", ""), abs(number(row.get("exceed", ""))) > 0
        refusal = message("row.too_long", width=len(row) - 1) if row.get("") else None
        records.append(
            Record(piece, line, row["id"], row["actual"], unit, _limits(row), exceeds, refusal=refusal)
        )
    file = file_of(records, options.profile, {"format": name, "encoding": encoding})
    if not content.description:
        file.warnings.append(message("calypso.no_header"))
    return file


def _rows(text: str) -> Iterator[tuple[int, _Row]]:
    """Rows may be shorter than their header. Cells beyond it are gathered under the name ""."""
    separator = re.split(r'planid"?', text, maxsplit=1, flags=re.IGNORECASE)[-1][:1]
    if separator not in tuple("\t,;|"):
        raise FileRefusedError(message("calypso.unfinished"), 1)
    names: list[str] = []
    is_ended, line = False, 0
    for line, written in enumerate(text.rstrip().split("\n"), 1):
        bounds.require_at_most(written.count(separator), bounds.COLUMNS, "columns", line)
        try:
            cells = [
                cell.strip() for cell in next(csv.reader([written], delimiter=separator, strict=True), [])
            ]
        except csv.Error:
            cells = [cell.strip() for cell in written.split(separator)]
        if not any(cells) or written.lower().startswith("sep="):
            continue
        is_ended = list(filter(None, cells)) == ["END"]
        if cells[0].lower() == "planid":
            names = [cell.lower() for cell in cells[: max(n for n, cell in enumerate(cells) if cell) + 1]]
            if "partnb" not in names:
                raise FileRefusedError(message("calypso.unfinished"), line)
        elif not is_ended and names:
            yield (
                line,
                dict.fromkeys(names, "")
                | dict(zip(names, cells, strict=False))
                | {"": "".join(cells[len(names) :])},
            )
    if not is_ended:
        raise FileRefusedError(message("calypso.unfinished"), line)


def _runs(description: Content | None, options: Options) -> dict[tuple[str, str], _Row]:
    if description is None:
        return {}
    try:
        return {(row["planid"], row["partnb"]): row for _, row in _rows(options.decode(description)[0])}
    except FileRefusedError as error:
        fault = message(
            "file.in_description", file=description.source.name, line=error.line, fault=error.message
        )
        raise FileRefusedError(fault) from None


def _piece(count: int, row: _Row, run: _Row) -> Piece:
    return Piece(
        count,
        row["planid"],
        run.get("lotid", ""),
        run.get("partsn") or row["partnb"],
        f"{run['date']} {run.get('time', '')}" if run.get("date") else "",
        run.get("operid", ""),
        run.get("dmeid", ""),
        run.get("cavity", ""),
        run.get("temperatureworkpiece", ""),
    )


def _limits(row: _Row) -> Limits:
    nominal = number(row.get("nominal", ""))
    return as_limits(
        *(
            number("" if row.get(f"nat{end}id") == _NATURAL_BOUND else row.get(end, "")) + nominal
            for end in ("lowertol", "uppertol")
        )
    )
