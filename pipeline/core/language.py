"""The language in which things are said. English needs no catalogue, and does not load Babel."""

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("locale")
#: A plant's own catalogues, which correct ours or add a language.
OWN_FOLDER: list[Path] = []

_SPOKEN = ContextVar("language", default=ENGLISH)


def spoken() -> str:
    return _SPOKEN.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _SPOKEN.set(language)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def languages() -> list[str]:
    found = (path.stem for folder in (CATALOGUES, *OWN_FOLDER) for path in sorted(folder.glob("*.po")))
    return list(dict.fromkeys([ENGLISH, *found]))


def closest_language(tag: str) -> str | None:
    """For a tag as a browser or a person writes it."""
    known, parts = (
        {name.casefold(): name for name in languages()},
        tag.strip().casefold().replace("_", "-").split("-"),
    )
    if parts[0] == "zh" and "-".join(parts) not in known:
        is_traditional = "hans" not in parts and bool({"hant", "tw", "hk", "mo"} & set(parts))
        return known.get("zh-tw" if is_traditional else "zh-cn")
    return known.get("-".join(parts)) or known.get(parts[0])


def later(text: str) -> str:
    """Marks a constant for translation. It is `translated` where it is shown."""
    return text


def translated(text: str) -> str:
    if spoken() == ENGLISH or not text:
        return text
    return _translations(spoken(), *OWN_FOLDER).gettext(text)


def translated_plural(one: str, other: str, count: int) -> str:
    if spoken() == ENGLISH:
        return one if count == 1 else other
    return _translations(spoken(), *OWN_FOLDER).ngettext(one, other, count)


def local_number(text: str) -> str:
    """A number as Python writes it, with the reader's decimal and group marks. Never for users' text."""
    return text if spoken() == ENGLISH else text.translate(_marks(spoken()))


def local_time(iso: str) -> str:
    """A date, or a date and time, written in ISO 8601. English keeps that form, which no one misreads."""
    if spoken() == ENGLISH or not iso:
        return iso
    from babel.dates import format_date

    try:
        day = format_date(date.fromisoformat(iso[:10]), "medium", locale=locale_of(spoken()))
        datetime.fromisoformat(iso.removesuffix(" UTC"))
    except ValueError:
        return iso
    return f"{day} {iso[11:]}".rstrip()


@cache
def locale_of(language: str) -> Any:
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(language, sep="-")
    except (UnknownLocaleError, ValueError):
        return Locale("en")


@cache
def _marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {
        ord("."): get_decimal_symbol(locale_of(language)),
        ord(","): get_group_symbol(locale_of(language)),
    }


@cache
def _translations(language: str, *own: Path) -> gettext.NullTranslations:
    """An entry whose placeholders are wrong is left out, so a slip in a catalogue can hide no value."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    from pipeline.core.placeholders import has_right_placeholders

    found = gettext.NullTranslations()
    for path in (folder / f"{language}.po" for folder in (*own, CATALOGUES)):
        if path.is_file():
            text = path.read_bytes().decode("utf-8-sig", "replace")
            catalogue = read_po(io.StringIO(text), locale=locale_of(language), charset="utf-8")
            for entry in [entry for entry in catalogue if entry.id and not has_right_placeholders(entry)]:
                catalogue.delete(entry.id, entry.context)
            write_mo(compiled := io.BytesIO(), catalogue)
            found.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled.getvalue())))
    return found
