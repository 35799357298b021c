"""A message is a value: what is to be said, in no language yet. `Language.word` puts it into words.

`message` makes one from a code in messages.toml, which also explains the placeholders. Only such a message can
be stored and still be read in every language. `say` makes one from an English sentence.
"""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path, PureWindowsPath
from string import Formatter
from typing import Any, TypeAlias

from pipeline.core.language import ENGLISH, Language
from pipeline.core.serials import PLACED, TIMED, BatchSerials, is_made_up
from pipeline.core.text import as_argument, first_few, quoted


@dataclass(frozen=True)
class Message:
    #: Its key in messages.toml, or "" if it brings its own `sentence`.
    code: str
    values: tuple[tuple[str, Any], ...] = ()
    #: In English; a pair is the singular and the plural.
    sentence: str | tuple[str, str] = field(default="", repr=False)

    def get(self, name: str) -> Any:
        return dict(self.values).get(name)

    def with_values(self, **values: Any) -> "Message":
        """For a constant, whose values are known only where it is used."""
        return replace(self, values=_sorted(dict(self.values) | values))

    def said_in(self, language: Language) -> str:
        values = dict(self.values)
        english = catalogue()[self.code] if self.code else self.sentence
        if language.on_page:
            english = catalogue().get(f"on_page.{self.code}", english)
        if isinstance(english, tuple):
            words = language.translate_plural(*english, values.get("count") or 0)
        else:
            words = language.translate(english)
        said = ""
        for literal, name, form, conversion in _parsed(words):
            said += literal
            if name is not None:
                plainly = _PLAIN_NAMES.get(name) if language.on_page else None
                value = plainly(language, values[name]) if plainly else values[name]
                said += _value_in(language, value, form or "", conversion)
        return said

    def __str__(self) -> str:
        """In English, with identifiers."""
        return self.said_in(ENGLISH)

    def to_json(self) -> str:
        """A sentence has no code to be stored by, so its English is stored."""
        return json.dumps(self if self.code else as_written(str(self)), default=_stored_form)


#: Something for people to read: a message, or text that is the same in every language.
Text: TypeAlias = str | Message


class English(str):
    """A message's English, for an attribute that programs know as a string. It can still be translated.

    A `to_dict` gives plain strings instead, since some serialisers refuse a subclass.
    """

    message: Message

    def said_in(self, language: Language) -> str:
        return self.message.said_in(language)


def message(code: str, /, **values: Any) -> Message:
    """
    >>> str(message("number.unreadable", cell="n/a"))
    "'n/a' is not a number; correct the cell or measure again"
    """
    return Message(code, _sorted(values))


def say(sentence: str, /, **values: Any) -> Message:
    """`sentence` must be a literal, so that it is found for the catalogues.

    >>> str(say("Gear {number} of {size:,}", number=7, size=1250))
    'Gear 7 of 1,250'
    """
    return Message("", _sorted(values), sentence)


def say_count(one: str, other: str, count: int, /, **values: Any) -> Message:
    """
    >>> str(say_count("{count} gear", "{count:,} gears", 1200))
    '1,200 gears'
    """
    return Message("", _sorted({"count": count, **values}), (one, other))


def compose(layout: str, /, *parts: Any) -> Message:
    """In place of an f-string, which would make a message English. `layout` has no words to translate.

    >>> Language("de").word(compose("{} ({:.1f} µm)", say("Value"), 2.5))
    'Wert (2,5 µm)'
    """
    return Message("", tuple(zip(map(str, range(len(parts))), map(_plain, parts), strict=True)), layout)


def joined(separator: Text, parts: Iterable[Text]) -> Text:
    """In place of `str.join`. Without parts it is "", and so false."""
    run = [piece for part in parts for piece in (separator, part)][1:]
    if len(run) < 2:
        return run[0] if run else ""
    return compose("{:run}", run)


@lru_cache(maxsize=4096)  # readings repeat, and a certificate lists them all
def local_number(text: str) -> Message:
    """A number as Python writes it, to be shown with the reader's marks. Never for users' text."""
    return Message("", (("0", text),), "{!n}")


def local_time(iso: str) -> Text:
    """A date, or a date and time, in ISO 8601, to be shown as the reader writes dates."""
    return compose("{!d}", iso) if iso else ""


def capitalised(text: Text) -> Message:
    """With its first letter in capitals."""
    return compose("{!u}", text)


def in_capitals(text: Text) -> Message:
    return compose("{!U}", text)


def named(identifier: str, label: Text) -> Message:
    """The identifier for programs and an English terminal, and the label for everyone else."""
    return compose("{:named}", (identifier, label))


def or_on_page(text: Text, page_text: Text) -> Message:
    """As `[on_page]` in messages.toml, for a text without a code."""
    return compose("{:on_page}", (text, page_text))


def file_shown(name: str) -> Message:
    """A file's name by itself."""
    return Message("", (("file", name),), "{file}")


def serial_shown(serial: str) -> Text:
    """A gear's serial by itself."""
    return Message("", (("serial", serial),), "{serial}") if is_made_up(serial) else serial


def gear_name(serial: str, among: BatchSerials) -> Text:
    """A gear without a serial goes by its place or its time, and by no more than tells it from the batch's others."""
    if placed := PLACED.fullmatch(serial):
        if series := among.series_number(placed[2]):
            return say("no. {place} of series {series}", place=placed[1], series=series)
        return say("no. {place}", place=placed[1])
    if timed := TIMED.fullmatch(serial):
        if place := among.number_at(timed[1], serial):
            return say("no. {place} at {time}", place=place, time=timed[1])
        return say("at {time}", time=timed[1])
    return serial


def is_typed(name: str) -> bool:
    """Whether this is the name under which a value from the bench is stored."""
    return bool(re.fullmatch("(bench/)?typed-[0-9a-f]{16,64}", name))


def as_written(text: object) -> Message:
    """Text that has no code, such as an operating system's error."""
    if isinstance(text, English):
        return text.message
    return text if isinstance(text, Message) else message("as_written", text=str(text))


def stored_message(text: str) -> Message:
    """From `Message.to_json`. Format 0005 and earlier stored sentences, which are shown as they are."""
    if not text.startswith('{"code": '):
        return as_written(text)
    found: Message = json.loads(
        text, object_hook=lambda d: message(d["code"], **d["values"]) if d.keys() == {"code", "values"} else d
    )
    return found


def did_you_mean(word: str, known: Iterable[str]) -> Text:
    """A suggestion to append to a message, or nothing if no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word[:100].casefold(), by_folded, n=1)
    return message("did_you_mean", word=by_folded[close[0]]) if close else ""


def english(text: Text) -> str:
    """Like `str`, but a `Language` can still word the result."""
    if isinstance(text, str):
        return text
    found = English(text)
    found.message = text
    return found


def in_words(messages: Iterable[Text]) -> list[str]:
    """The `english` of each distinct message."""
    return [english(one) for one in dict.fromkeys(messages)]


@cache
def catalogue() -> dict[str, str | tuple[str, str]]:
    """Each code's English sentence, or its singular and plural."""
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    found = tables.pop("general")
    found |= {f"{topic}.{name}": words for topic in tables for name, words in tables[topic].items()}
    return {
        code: (words["one"], words["other"]) if isinstance(words, dict) else words
        for code, words in found.items()
    }


def _sorted(values: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, _plain(values[name])) for name in sorted(values))


def _plain(value: Any) -> Any:
    """Hashable, and fit for JSON."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value.item() if hasattr(value, "item") else value


def _stored_form(found: Message) -> dict[str, Any] | str:
    return {"code": found.code, "values": dict(found.values)} if found.code else str(found)


@cache
def _parsed(words: str) -> list[tuple[str, str | None, str | None, str | None]]:
    """As `Formatter.parse` gives it, but a placeholder without a name has its position for one."""
    positions = map(str, range(len(words)))
    return [
        (literal, next(positions) if name == "" else name, form, conversion)
        for literal, name, form, conversion in Formatter().parse(words)
    ]


def _first_in_capitals(language: Language, text: Text) -> str:
    said = language.word(text)
    return said[:1].upper() + said[1:]


def _tally(language: Language, tally: str) -> str:
    """A characteristic's name and the number of gears that it concerns, such as "span 2"."""
    if not (language.shows_labels or language.on_page):
        return tally
    name, _, count = tally.rpartition(" ")
    said = say_count("{name!c} on {count} gear", "{name!c} on {count:,} gears", int(count), name=name)
    return said.said_in(language)


def _as_files(language: Language, value: Any) -> Any:
    """Pages and documents show neither the server's folders nor the names that gearqc makes up."""
    if isinstance(value, tuple):
        return tuple(dict.fromkeys(_as_files(language, one) for one in value))
    if not isinstance(value, str):
        return value
    if is_typed(value):
        return say("the bench record")
    if line := re.fullmatch(r"([A-Z]+):\1|([0-9]+):\2", value):  # a form's column or row that was not graded
        return say("column {column}", column=line[1]) if line[1] else say("row {row}", row=line[2])
    path = PureWindowsPath(value)  # it takes both kinds of slash
    return path.name if path.root and path.suffix else value


def _as_gears(language: Language, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_as_gears(language, one) for one in value)
    return gear_name(value, language.serials) if isinstance(value, str) else value


def _as_column(language: Language, value: Any) -> Any:
    """What a column holds, such as `powder_lot`."""
    if isinstance(value, str) and re.fullmatch("[a-z_]+", value):
        return language.translate({"measured_at": "date"}.get(value) or value.replace("_", " "))
    return value


#: By the name of a placeholder, what pages and documents show for its value.
_PLAIN_NAMES: dict[str, Callable[[Language, Any], Any]] = {
    **dict.fromkeys(("file", "files", "others", "kept_in", "subject", "subjects", "places"), _as_files),
    **dict.fromkeys(("serial", "serials"), _as_gears),
    **dict.fromkeys(("column", "role"), _as_column),
}
_CONVERSIONS: dict[str, Callable[[Language, Any], str]] = {
    "q": lambda language, text: quoted(language.word(text)),
    "a": lambda language, text: as_argument(text),
    "c": lambda language, name: language.label(str(name)) if language.shows_labels else str(name),
    "h": lambda language, code: language.word(message(f"hold_name.{code}")),
    "k": _tally,
    "l": Language.label,
    "t": Language.translate,
    "n": lambda language, amount: language.number(str(amount)),
    "d": Language.time,
    "u": _first_in_capitals,
    "U": lambda language, text: language.word(text).upper(),
}
_JOINERS: dict[str, Text] = {
    "and": say(" and "),
    "or": say(" or "),
    "clauses": say("; "),
    "words": " ",
    "run": "",
}


def _value_in(language: Language, value: Any, form: str, conversion: str | None) -> str:
    if isinstance(value, tuple):
        return _list_in(language, value, form, conversion)
    if conversion:
        return format(_CONVERSIONS[conversion](language, value), form)
    if isinstance(value, Message | English):
        return value.said_in(language)
    text = format(value, form)
    return language.number(text) if isinstance(value, int | float) else text


def _list_in(language: Language, values: tuple[Any, ...], form: str, conversion: str | None) -> str:
    if form == "named":
        identifier, label = values
        return language.word(label if language.shows_labels else identifier)
    if form == "on_page":
        text, page_text = values
        return language.word(page_text if language.on_page else text)
    convert = _CONVERSIONS[conversion] if conversion else Language.word
    items = (convert(language, value) for value in values)
    if form.isdigit():
        return first_few(items, int(form))
    return language.word(_JOINERS.get(form, ", ")).join(items)
