"""What the part form holds: read from a part file, posted by a browser, or merged from both."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any

from starlette.datastructures import FormData

from gearqc.web.parts.fields import Entry, Rows
from gearqc.web.parts.kinds import BETWEEN, Kind, as_shown
from gearqc.web.parts.sections import ENTRIES, ROWS
from pipeline.parts.editing import Keys, PartText

_LEFT_OUT_WHEN_EMPTY = (Kind.TICK, Kind.TABLE, Kind.BOXES)


@dataclass
class Row:
    cells: dict[str, str]
    #: Tells which of the file's rows it is, even after a change of name. Empty for a new row.
    was: str = ""

    def keys(self, rows: Rows) -> Keys:
        return tuple(self.cells[entry.name] for entry in rows.naming)


@dataclass
class Values:
    #: By the names of the entries.
    fields: dict[str, str]
    #: By table.
    rows: dict[str, list[Row]] = field(default_factory=dict)

    def names_in(self, table: str) -> list[str]:
        return [row.cells["name"] for row in self.rows[table] if row.cells["name"]]

    def by_keys(self, rows: Rows) -> dict[Keys, Row]:
        return {row.keys(rows): row for row in self.rows[rows.table]}


def empty_row(rows: Rows) -> Row:
    return Row({entry.name: entry.default for entry in rows.entries})


def values_in(text: str) -> Values:
    part = PartText(text)
    fields = {entry.name: _shown(entry, part.get(entry.keys)) for entry in ENTRIES}
    return Values(fields, {rows.table: _rows_in(part, rows) for rows in ROWS})


def _shown(entry: Entry, value: Any) -> str:
    return entry.default if value is None else as_shown(entry.kind, value)


def _rows_in(part: PartText, rows: Rows) -> list[Row]:
    places: list[Keys] = [(rows.table,)]
    for _ in rows.naming:
        places = [(*keys, key) for keys in places for key in part.get(keys) or ()]
    found = []
    for keys in places:
        line = part.get(keys)
        line = line if isinstance(line, Mapping) else {rows.alone: line}
        cells = {entry.name: _shown(entry, key) for entry, key in zip(rows.naming, keys[1:], strict=True)}
        cells |= {entry.name: _shown(entry, line.get(entry.name)) for entry in rows.cells}
        found.append(Row(cells, json.dumps(keys)))
    return found


def values_posted(form: FormData, base: Values) -> Values:
    """A field that was not sent keeps its value of `base`."""

    def typed(entry: Entry, name: str, otherwise: str) -> str:
        if name not in form and entry.kind not in _LEFT_OUT_WHEN_EMPTY:
            return otherwise
        texts = [str(text).strip() for text in form.getlist(name)]
        return BETWEEN.join(texts) if any(texts) else ""

    values = Values({entry.name: typed(entry, entry.name, base.fields[entry.name]) for entry in ENTRIES})
    for rows in ROWS:
        starts = (f"{rows.table}.{number}" for number in count())
        values.rows[rows.table] = [
            Row(
                {entry.name: typed(entry, f"{start}.{entry.name}", entry.default) for entry in rows.entries},
                str(form.get(f"{start}.was", "")),
            )
            for start in takewhile(lambda start: f"{start}.name" in form, starts)
        ]
    return values


def merged(opened: Values, mine: Values, theirs: Values) -> Values:
    """`theirs`, with what I have changed since I `opened` the form."""

    def cells(old: Mapping[str, str], own: Mapping[str, str], other: dict[str, str]) -> dict[str, str]:
        return other | {name: value for name, value in own.items() if value != old.get(name)}

    values = Values(cells(opened.fields, mine.fields, theirs.fields))
    for rows in ROWS:
        old, own = opened.by_keys(rows), mine.by_keys(rows)
        kept = {keys: row for keys, row in theirs.by_keys(rows).items() if keys in own or keys not in old}
        for keys, row in own.items():
            if keys in kept:
                before = old.get(keys, empty_row(rows))
                kept[keys] = Row(cells(before.cells, row.cells, kept[keys].cells), kept[keys].was)
            elif keys not in old or row.cells != old[keys].cells:
                kept[keys] = Row(row.cells)
        values.rows[rows.table] = list(kept.values())
    return values
