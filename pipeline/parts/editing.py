"""Change keys of a part file, and leave its comments, order and written decimals as they are."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import InlineTable, Table, Whitespace

from pipeline.core.errors import GearqcError
from pipeline.core.messages import say

#: The tables that lead to a key, and that key.
Keys = tuple[str, ...]

#: Their entries are tables with a heading each. Any other table within a table is written in braces.
_WITH_HEADINGS = ("dimensions", "attributes", "stages")
CANNOT_EDIT = say(
    "the form cannot make this change in a file that is laid out like this one; edit it as text"
)


class PartText:
    def __init__(self, text: str) -> None:
        """`text` is valid TOML."""
        self._document = tomlkit.parse(text)

    @property
    def text(self) -> str:
        text = self._document.as_string()
        # A key that came out under the wrong heading would be a limit on something else.
        if repr(_in_order(tomllib.loads(text))) != repr(_in_order(self._document.unwrap())):
            raise GearqcError(CANNOT_EDIT)
        return text

    def get(self, keys: Keys) -> Any:
        """None if it is absent."""
        found: Any = self._document
        for key in keys:
            found = found.get(key) if isinstance(found, Mapping) else None
        return found

    def set(self, keys: Keys, value: Any) -> None:
        if self.get(keys[:-1]) is None:
            self.add_table(keys[:-1])
        table = self.get(keys[:-1])
        if keys[-1] in table:
            table[keys[-1]] = value
            return
        # What closes a table is mostly the comment on the next one, and so must stay last.
        closing = _take_closing(table) if isinstance(value, Table) or not _has_headings(table) else ""
        table[keys[-1]] = value
        if closing:
            _last_body(table).append((None, Whitespace(closing, fixed=True)))

    def add_table(self, keys: Keys) -> None:
        has_heading = len(keys) == 1 or (len(keys) == 2 and keys[0] in _WITH_HEADINGS)
        is_dotted = any(key and key.key == keys[0] and key.is_dotted() for key, _ in self._document.body)
        if has_heading and not is_dotted and not isinstance(self.get(keys[:-1]), InlineTable):
            self.set(keys, tomlkit.table(is_super_table=keys[-1] in _WITH_HEADINGS and len(keys) == 1))
        else:
            self.set(keys, tomlkit.inline_table())

    def remove(self, keys: Keys) -> Any:
        """Returns what stood there."""
        if (found := self.get(keys)) is None:
            return None
        table = self.get(keys[:-1])
        body = _body(table)
        places = [place for place, (_, item) in enumerate(body) if item is found]
        closing = _take_closing(found) if places else ""
        del table[keys[-1]]
        if "#" in closing:
            body[places[0]] = (None, Whitespace(closing.lstrip("\n"), fixed=True))
        return found

    def remove_if_empty(self, keys: Keys) -> None:
        """That table, and then those around it."""
        while keys and self.get(keys) == {}:
            self.remove(keys)
            keys = keys[:-1]


def _body(table: Any) -> list[Any]:
    """The lines of a table that stands in one piece under its heading."""
    container = table.value if isinstance(table, Table) else table
    return container.body if isinstance(container, Container) else []


def _has_headings(table: Any) -> bool:
    return any(isinstance(item, Table) for _, item in _body(table))


def _last_body(table: Any) -> list[Any]:
    body = _body(table)
    return _last_body(body[-1][1]) if body and isinstance(body[-1][1], Table) else body


def _take_closing(table: Any) -> str:
    """The comments and blank lines after its last key."""
    body, closing = _last_body(table), ""
    while body and body[-1][0] is None:
        closing = body.pop()[1].as_string() + closing
    return closing


def _in_order(data: Any) -> Any:
    return {key: _in_order(data[key]) for key in sorted(data)} if isinstance(data, dict) else data
