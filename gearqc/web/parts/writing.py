"""Put the form's values into a part file. Only what was changed is touched."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from tomlkit.exceptions import TOMLKitError

from gearqc.web.parts.faults import FILL_IN, Fault, FaultsError
from gearqc.web.parts.fields import Entry, Rows
from gearqc.web.parts.kinds import BETWEEN, Kind, as_stored
from gearqc.web.parts.sections import ENTRIES, ROWS
from gearqc.web.parts.values import Row, Values, empty_row, values_in
from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.parts.editing import CANNOT_EDIT, Keys, PartText

#: The entries of a row, or of no row, that have changed, with their new values.
Changed = dict[str, Any]


def text_with(base: str, values: Values) -> str:
    """Raises `FaultsError` for what cannot be written down, such as letters in place of a number."""
    old, part = values_in(base), PartText(base)
    faults: list[Fault] = []
    changed = _changed(ENTRIES, old.fields, values.fields, "", faults)
    lines = {rows.table: _lines(rows, old, values, faults) for rows in ROWS}
    if faults:
        raise FaultsError(faults)
    try:
        _write_fields(part, changed)
        for rows in ROWS:
            _write_rows(part, rows, old.rows[rows.table], lines[rows.table])
        if changed.get("sample") is True and part.get(("sample",)) is None:
            part.add_table(("sample",))
        elif changed.get("sample") is False:
            part.remove_if_empty(("sample",))
        return part.text
    except (GearqcError, TOMLKitError, ValueError):
        raise FaultsError([Fault("", CANNOT_EDIT)]) from None


def _changed(
    entries: Sequence[Entry], old: Mapping[str, str], new: Mapping[str, str], start: str, faults: list[Fault]
) -> Changed:
    changed = {}
    for entry in entries:
        if not is_same(entry, old.get(entry.name), new[entry.name]):
            try:
                changed[entry.name] = as_stored(entry.kind, new[entry.name])
            except GearqcError as error:
                faults.append(Fault(start + entry.name, error.message))
    return changed


def is_same(entry: Entry, old: str | None, new: str) -> bool:
    """Boxes come in the form's order, which need not be the file's."""
    if entry.kind is Kind.BOXES and old is not None:
        return set(old.split(BETWEEN)) == set(new.split(BETWEEN))
    return old == new


def _lines(rows: Rows, old: Values, values: Values, faults: list[Fault]) -> list[tuple[Row, Changed]]:
    """The rows that are not empty, each with its changes."""
    before = {row.was: row.cells for row in old.rows[rows.table]}
    empty, lines, taken = empty_row(rows).cells, [], set()
    for number, row in enumerate(values.rows[rows.table]):
        if row.cells == empty:
            continue
        start, keys = f"{rows.table}.{number}.", row.keys(rows)
        faults += [Fault(start + one.name, FILL_IN, True) for one in rows.naming if not row.cells[one.name]]
        if keys in taken and all(keys):
            faults.append(Fault(start + "name", say("another line has this name; keep one of the two")))
        taken.add(keys)
        was = row.was if row.was in before else ""
        # A new row needs the cell that can stand alone, even if that is empty.
        cells = before.pop(was, {name: value for name, value in empty.items() if name != rows.alone})
        changed = _changed(rows.cells, cells, row.cells, start, faults)
        if rows.alone and changed.get(rows.alone, "") is None:
            faults.append(Fault(start + rows.alone, FILL_IN, True))
        lines.append((Row(row.cells, was), changed))
    return lines


def _write_fields(part: PartText, changed: Changed) -> None:
    entries = [entry for entry in ENTRIES if entry.name in changed and entry.kind is not Kind.TABLE]
    for entry in entries:
        _write(part, entry.keys, changed[entry.name])
    for entry in entries:
        part.remove_if_empty(entry.keys[:-1])


def _write(part: PartText, keys: Keys, value: Any) -> None:
    if value is None:
        part.remove(keys)
    else:
        part.set(keys, value)


def _write_rows(part: PartText, rows: Rows, old: list[Row], lines: list[tuple[Row, Changed]]) -> None:
    # Renamed rows come out with the removed ones, so that two can swap their names.
    unmoved = {(row.was, row.keys(rows)) for row, _ in lines}
    gone = {row.was: tuple(json.loads(row.was)) for row in old if (row.was, row.keys(rows)) not in unmoved}
    taken_out = {was: part.remove(keys) for was, keys in gone.items()}
    for row, changed in lines:
        stays = row.was and row.was not in gone
        keys = tuple(json.loads(row.was)) if stays else (rows.table, *row.keys(rows))
        if row.was in taken_out:
            part.set(keys, taken_out[row.was])
        _write_line(part, rows, keys, changed)
    for keys in gone.values():
        if rows.table != "sample":  # an empty control plan still asks for one piece of everything
            part.remove_if_empty(keys[:-1])


def _write_line(part: PartText, rows: Rows, keys: Keys, changed: Changed) -> None:
    line = part.get(keys)
    if not isinstance(line, Mapping):
        if rows.alone and changed.keys() <= {rows.alone}:
            if changed:
                part.set(keys, changed[rows.alone])
            return
        if line is not None:
            changed = {rows.alone: line.unwrap()} | changed
        part.add_table(keys)
    for name, value in changed.items():
        _write(part, (*keys, name), value)
