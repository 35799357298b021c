"""The lines of a Q-DAS ASCII file, sorted into parts, characteristics and values. No meaning is given here."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TypeAlias

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers import bounds

#: A value's fields, in the order of separator notation. Serial and defects can only be given by key.
FIELDS = (
    "value",
    "status",
    "time",
    "events",
    "batch",
    "cavity",
    "operator",
    "machine",
    "process",
    "gauge",
    "serial",
    "defects",
)
KEYED_LINE = re.compile(r"\s*K[0-9]{4}(?:[/\s]|$)")
ATTRIBUTE_KINDS = ("1", "5", "6")
NEXT_CHARACTERISTIC, NEXT_FIELD = "\x0f", "\x14"

# An attribute's sample size (20) stands where a value does.
_FIELD_OF_KEY = {1: 0, 2: 1, 4: 2, 6: 4, 7: 5, 8: 6, 10: 7, 12: 9, 14: 10, 20: 0, 21: 11}
_SERIAL, _DEFECTS = FIELDS.index("serial"), FIELDS.index("defects")
_EVENTS = FIELDS.index("events")
_VALUE_OR_TIME = re.compile(
    r"\s*(?:[+-]?[0-9]*\.[0-9]+(?:[eEdD][+-]?[0-9]+)?|[0-9./-]{6,10}[/ T.][0-9]{1,2}:[0-9:]+)\s*"
)
_PADDING = [[""] * (len(FIELDS) - given) for given in range(len(FIELDS))]
_NAMING_KEYS = (1001, 1002, 2001, 2002, 2142)
#: The drawing's amendment, else the part's.
_REVISION_KEYS = (1042, 1004)
_KEY = re.compile(r"K([0-9]{4})(?:/([0-9]{1,18})(?:/([0-9]{1,18}))?)?")
#: Key, index, the number of the value meant (0 for the latest), and its place among the `FIELDS`.
_Key: TypeAlias = tuple[int, int, int, int | None]


@dataclass
class Lines:
    #: Index -> key -> text. Part 0 holds the defaults.
    parts: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    characteristics: dict[int, dict[int, str]] = field(default_factory=dict)
    part_of: dict[int, int] = field(default_factory=dict)
    #: Per part: what its characteristics have unless they say otherwise.
    defaults: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    #: The `FIELDS` of one value after another. One flat list is twice as fast as a list per value.
    cells: list[str] = field(default_factory=list)
    #: Per value: its characteristic and line.
    owners: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: Per row: how many values lie before its end. Rows of separator notation are listed in `separated`.
    row_ends: list[int] = field(default_factory=list)
    separated: list[int] = field(default_factory=list)
    #: By part index and key, every revision stated. A file that is appended to may state a second.
    revisions: dict[tuple[int, int], dict[str, None]] = field(default_factory=dict)

    def revisions_of(self, part: int) -> list[str]:
        stated = (self.revisions.get((index, key)) for key in _REVISION_KEYS for index in (part or 1, 0))
        return list(next(filter(None, stated), ()))

    def part_entry(self, characteristic: int, key: int) -> str:
        return self.parts[self.part_of[characteristic] or 1].get(key) or self.parts[0].get(key, "")

    def entry(self, characteristic: int, key: int) -> str:
        tables = (
            self.characteristics[characteristic],
            self.defaults[self.part_of[characteristic]],
            self.defaults[0],
        )
        return next((table[key] for table in tables if table.get(key)), "")


class Parser:
    """Feed it a .dfq, or a .dfd and then its .dfx."""

    def __init__(self) -> None:
        self._found = Lines()
        self._part = 0
        #: A part that was described after rows of values had begun.
        self._late_part = 0
        self._attributes: set[int] = set()
        self._order: list[int] = []
        self._keys: dict[str, _Key] = {}
        #: Per characteristic: where each of its values starts in `cells`.
        self._values_of: dict[int, list[int]] = {}
        #: Per characteristic: fields that this file writes ahead of their value.
        self._ahead: dict[int, dict[int, str]] = {}
        self._row_start = 0
        self._row_fields: dict[int, str] = {}
        self._row_is_full = False

    def feed(self, text: str) -> None:
        bounds.require_at_most(
            text.count("\n") + text.count(NEXT_CHARACTERISTIC), bounds.LINES, "lines_and_values"
        )
        keys, values_of, ahead, cells = self._keys, self._values_of, self._ahead, self._found.cells
        for number, line in enumerate(text.split("\n"), 1):
            head, _, rest = line.partition(" ")
            if (parsed := keys.get(head)) is None:
                line = line.strip()
                if not line.startswith("K"):
                    if line:
                        self._separator_row(line, number)
                    continue
                head, *more = line.split(None, 1)
                rest, parsed = "".join(more), _parse_key(head, number)
                keys[head] = parsed
            key, index, place, slot = parsed
            if slot == _DEFECTS and index and not place:
                self._keyed_defects(index, rest, number)
            elif slot and not place and not ahead and (values := values_of.get(index)):
                cells[values[-1] + slot] = rest
            elif slot is None:
                self._description(key, index, rest.strip(), number)
            elif slot:
                self._field(slot, index, place, rest, number)
            else:
                self._keyed_value(index, place, rest, number)

    def finish(self) -> Lines:
        self._close_row()
        return self._found

    def _description(self, key: int, index: int, text: str, line: int) -> None:
        found = self._found
        if 1000 <= key < 2000:
            self._part = index or self._part
            table = found.parts[index]
            if key in _REVISION_KEYS and text.strip():
                found.revisions.setdefault((index, key), {})[text] = None
        elif not 2000 <= key < 3000:
            return
        elif not index:
            table = found.defaults[self._part]
        else:
            if index not in found.characteristics:
                found.characteristics[index], found.part_of[index], self._values_of[index] = (
                    {},
                    self._part,
                    [],
                )
                if found.separated and self._part != found.part_of[self._order[0]]:
                    self._late_part = self._part
            table = found.characteristics[index]
        if key in _NAMING_KEYS and index and found.cells and table.get(key, text) != text:
            raise FileRefusedError(message("qdas.key_changes", key=key, index=index), line)
        table[key] = text

    def _separator_row(self, text: str, line: int) -> None:
        found, cells = self._found, text.rstrip(NEXT_CHARACTERISTIC).split(NEXT_CHARACTERISTIC)
        if len(self._order) != len(found.characteristics):
            self._order = sorted(found.characteristics)
            self._attributes = {index for index in self._order if found.entry(index, 2004) in ATTRIBUTE_KINDS}
        if len(cells) > len(self._order):
            raise FileRefusedError(
                message("qdas.too_many_values", found=len(cells), described=len(self._order)), line
            )
        if self._late_part and found.part_of[self._order[len(cells) - 1]] != self._late_part:
            raise FileRefusedError(
                message("qdas.part_ambiguous"),
                line,
            )
        self._close_row()
        flat, values_of, is_short = found.cells, self._values_of, len(cells) < len(self._order)
        for index, cell in zip(self._order, cells, strict=False):
            values_of[index].append(len(flat))
            fields = cell.split(NEXT_FIELD)
            # An attribute has its size, its defects and an unused field in place of a value.
            counts = fields[1:2] if index in self._attributes else None
            if counts is not None:
                del fields[1:3]
            if len(fields) > _EVENTS and (is_short or len(fields) > _SERIAL):
                self._check_fields(index, fields, is_short, line)
                del fields[_SERIAL:]
            flat += fields
            flat += _PADDING[len(fields)]
            if counts:
                flat[-1] = counts[0]
        found.owners += self._order[: len(cells)]
        found.lines += [line] * len(cells)
        found.separated.append(len(found.row_ends))
        self._row_is_full = True
        for index in self._ahead.keys() & self._order[: len(cells)] if self._ahead else ():
            self._take_ahead(index)

    def _check_fields(self, index: int, fields: list[str], is_short: bool, line: int) -> None:
        """Another characteristic's value must not hide among this one's fields, as after a wrong separator."""
        if any(map(str.strip, fields[_SERIAL:])) or (
            is_short and any(map(_VALUE_OR_TIME.fullmatch, fields[_EVENTS:]))
        ):
            raise FileRefusedError(message("qdas.surplus_fields", index=index), line)

    def _keyed_value(self, index: int, place: int, text: str, line: int) -> None:
        found, values = self._found, self._values_of.get(index)
        if values is None:
            raise FileRefusedError(message("qdas.value_undescribed", index=index), line)
        if place and place != len(values) + 1:
            raise FileRefusedError(message("qdas.out_of_turn", place=place, index=index), line)
        if self._row_is_full or (values and values[-1] >= self._row_start):
            self._close_row()
        cells = found.cells
        values.append(len(cells))
        cells.append(text)
        cells += _PADDING[1]
        found.owners.append(index)
        found.lines.append(line)
        if self._ahead:
            self._take_ahead(index)

    def _keyed_defects(self, index: int, text: str, line: int) -> None:
        """A count that comes without the size of its sample is still a piece's own."""
        values = self._values_of.get(index)
        if not values or self._found.cells[values[-1] + _DEFECTS]:
            self._keyed_value(index, 0, "", line)
        self._found.cells[self._values_of[index][-1] + _DEFECTS] = text

    def _take_ahead(self, index: int) -> None:
        waiting = self._ahead.get(index, {})
        for slot, text in waiting.items():
            if text:
                self._found.cells[self._values_of[index][-1] + slot], waiting[slot] = text, ""

    def _field(self, slot: int, index: int, place: int, text: str, line: int) -> None:
        if index and index not in self._values_of:
            raise FileRefusedError(message("qdas.data_undescribed", index=index), line)
        if place:
            lists = [self._values_of[index]] if index else self._values_of.values()
            if not (targets := [values[place - 1] for values in lists if len(values) >= place]):
                raise FileRefusedError(message("qdas.no_such_value", place=place), line)
            for start in targets:
                self._found.cells[start + slot] = text
        elif not index:
            # A second entry for the same row belongs to the next: this file writes it ahead of the values.
            if slot in self._row_fields:
                self._close_row()
            self._row_fields[slot] = text
            self._row_is_full = len(self._found.cells) > self._row_start
        elif not self._values_of[index] or slot in self._ahead.get(index, ()):
            self._ahead.setdefault(index, {})[slot] = text
        else:
            self._found.cells[self._values_of[index][-1] + slot] = text

    def _close_row(self) -> None:
        cells = self._found.cells
        if len(cells) == self._row_start:
            return
        while self._row_fields:
            slot, text = self._row_fields.popitem()
            for cell in range(self._row_start + slot, len(cells), len(FIELDS)):
                cells[cell] = cells[cell] or text
        self._found.row_ends.append(len(self._found.owners))
        self._row_start, self._row_is_full = len(cells), False


def _parse_key(head: str, line: int) -> _Key:
    if re.match(r"K(?:0[1-9]|[3-9][0-9])[0-9]{2}(?:/|$)", head):
        return int(head[1:5]), 0, 0, None
    match = _KEY.fullmatch(head)
    if not match or (match[3] and int(match[1]) >= 1000):
        raise FileRefusedError(message("qdas.bad_key", key=head), line)
    key, index, place = int(match[1]), int(match[2] or 1), int(match[3] or 0)
    if index > bounds.QDAS_INDEX or place > bounds.LINES:
        raise FileRefusedError(message("qdas.index_too_large", key=head, most=bounds.QDAS_INDEX), line)
    return key, index, place, _FIELD_OF_KEY.get(key)
