"""A message is a code with its values. It is compared and stored so, and put into words only where it is shown.

The words are in messages.toml, which also explains its placeholders.
"""

import json
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from pipeline.core.labels import shown
from pipeline.core.language import later, local_number, local_time, translated, translated_plural
from pipeline.core.text import as_argument, first_few, quoted

_JOINERS = {"and": later(" and "), "or": later(" or "), "clauses": later("; "), "words": " "}
_QUOTES: dict[str | None, Callable[[str], str]] = {
    "q": quoted,
    "a": as_argument,
    "c": lambda name: shown(str(name)),
    "t": translated,
    "n": lambda amount: local_number(str(amount)),
    "d": local_time,
}


@dataclass(frozen=True)
class Message:
    code: str
    values: tuple[tuple[str, Any], ...] = ()

    def get(self, name: str) -> Any:
        return dict(self.values).get(name)

    def __str__(self) -> str:
        words = catalogue()[self.code]
        if isinstance(words, dict):
            words = translated_plural(words["one"], words["other"], self.get("count") or 0)
        else:
            words = translated(words)
        return _Words().vformat(words, (), dict(self.values))

    def to_json(self) -> str:
        return json.dumps(self, default=lambda found: {"code": found.code, "values": dict(found.values)})


def message(code: str, /, **values: Any) -> Message:
    """
    >>> str(message("number.unreadable", cell="n/a"))
    "'n/a' is not a number; correct the cell or measure again"
    """
    return Message(code, tuple((name, _plain(values[name])) for name in sorted(values)))


def say(text: str, /, **values: Any) -> str:
    """Words for a page or document, in the language being spoken. `text` must be a literal.

    >>> say("Gear {number} of {size:,}", number=7, size=1250)
    'Gear 7 of 1,250'
    """
    return _Words().vformat(translated(text), (), {name: _plain(value) for name, value in values.items()})


def say_count(one: str, other: str, count: int, /, **values: Any) -> str:
    """
    >>> say_count("{count} gear", "{count:,} gears", 1200)
    '1,200 gears'
    """
    given = {name: _plain(value) for name, value in {"count": count, **values}.items()}
    return _Words().vformat(translated_plural(one, other, count), (), given)


def _plain(value: Any) -> Any:
    """Hashable, and fit for JSON."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value.item() if hasattr(value, "item") else value


def as_written(text: object) -> Message:
    """Text that has no code, such as an operating system's error."""
    return text if isinstance(text, Message) else message("as_written", text=str(text))


def stored_message(text: str) -> Message:
    """From `Message.to_json`. Format 0005 and earlier stored sentences, which are shown as they are."""
    if not text.startswith('{"code": '):
        return as_written(text)
    found: Message = json.loads(
        text, object_hook=lambda d: message(d["code"], **d["values"]) if d.keys() == {"code", "values"} else d
    )
    return found


def did_you_mean(word: str, known: Iterable[str]) -> Message | str:
    """A suggestion to append to a message, or nothing if no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word[:100].casefold(), by_folded, n=1)
    return message("did_you_mean", word=by_folded[close[0]]) if close else ""


def in_words(messages: Iterable[Message | str]) -> list[str]:
    """Each distinct message as a sentence."""
    return [str(one) for one in dict.fromkeys(messages)]


@cache
def catalogue() -> dict[str, Any]:
    """Each code's words."""
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    general: dict[str, Any] = tables.pop("general")
    return general | {f"{topic}.{name}": words for topic in tables for name, words in tables[topic].items()}


class _Words(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if conversion not in _QUOTES:
            return super().convert_field(value, conversion)
        quote = _QUOTES[conversion]
        return tuple(map(quote, value)) if isinstance(value, tuple) else quote(value)

    def format_field(self, value: Any, format_spec: str) -> str:
        if not isinstance(value, tuple):
            text = format(value, format_spec)
            return local_number(text) if isinstance(value, int | float) else text
        if format_spec.isdigit():
            return first_few(map(str, value), int(format_spec))
        joiner = _JOINERS.get(format_spec, ", ")
        return (translated(joiner) if joiner.strip() else joiner).join(map(str, value))
