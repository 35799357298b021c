"""A reader's language, which puts messages into words. English needs no catalogue, and does not load Babel."""

import gettext
import io
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any, Self

from pipeline.core.characteristics import BUILT_IN, FLANKS, STAGES
from pipeline.core.serials import BatchSerials

CATALOGUES = Path(__file__).with_name("locale")


@dataclass(frozen=True)
class OwnLabel:
    """How a part file wants one of its own characteristics shown."""

    name: str
    #: Language tag and text. The tag "" stands for every language.
    texts: tuple[tuple[str, str], ...] = ()
    #: Its balloon on the drawing.
    number: str = ""

    def said_in(self, language: "Language") -> str:
        """Failing the reader's language: the same in another script, then English, then the name."""
        texts = {tag.casefold().replace("_", "-"): text for tag, text in self.texts if text}
        own = language.tag.casefold()
        related = [tag for tag in texts if tag.partition("-")[0] == own.partition("-")[0]]
        text = next((texts[tag] for tag in (own, *related, "", "en") if tag in texts), self.name)
        return f"#{self.number.removeprefix('#')} {text}" if self.number else text


@dataclass(frozen=True)
class Language:
    """All that decides how a message reads. It can be sent to another process."""

    tag: str = "en"
    #: The plant's own catalogues, which correct ours or add a language.
    own_folder: Path | None = None
    #: Pages and documents name things by their labels. An English terminal shows the identifiers.
    labels: bool = False
    #: They also name no command, and none of the server's folders.
    on_page: bool = False
    #: Those of the part that is being spoken of.
    own_labels: tuple[OwnLabel, ...] = ()
    #: Those of the batch that is being spoken of.
    serials: BatchSerials = field(default_factory=BatchSerials, compare=False, repr=False)

    @property
    def is_english(self) -> bool:
        return self.tag == "en"

    @property
    def shows_labels(self) -> bool:
        return self.labels or not self.is_english

    def with_labels(self) -> Self:
        return replace(self, labels=True, on_page=True)

    def about(self, own_labels: tuple[OwnLabel, ...]) -> Self:
        return replace(self, own_labels=own_labels)

    def among(self, serials: BatchSerials) -> Self:
        return replace(self, serials=serials)

    def known(self) -> list[Self]:
        """Every language that the plant has, English first."""
        folders = filter(None, (CATALOGUES, self.own_folder))
        tags = (path.stem for folder in folders for path in sorted(folder.glob("*.po")))
        return [replace(self, tag=tag) for tag in dict.fromkeys(["en", *tags])]

    def closest(self, tag: str) -> Self | None:
        """The known language for a tag as a browser or a person writes it."""
        known = {language.tag.casefold(): language for language in self.known()}
        parts = tag.strip().casefold().replace("_", "-").split("-")
        if parts[0] == "zh" and "-".join(parts) not in known:
            is_traditional = "hans" not in parts and bool({"hant", "tw", "hk", "mo"} & set(parts))
            return known.get("zh-tw" if is_traditional else "zh-cn")
        return known.get("-".join(parts)) or known.get(parts[0])

    def word(self, text: object) -> str:
        """A message in this language. Anything else, such as users' text, stays as it is."""
        said_in = getattr(text, "said_in", None)
        return said_in(self) if said_in else str(text)

    def translate(self, english: str) -> str:
        if self.is_english or not english:
            return english
        return _translations(self.tag, self.own_folder).gettext(english)

    def translate_plural(self, one: str, other: str, count: int) -> str:
        if self.is_english:
            return one if count == 1 else other
        return _translations(self.tag, self.own_folder).ngettext(one, other, count)

    def number(self, text: str) -> str:
        """A number as Python writes it, with the reader's decimal and group marks."""
        return text if self.is_english else text.translate(_marks(self.tag))

    def time(self, iso: str) -> str:
        """A date, or a date and time, written in ISO 8601. English keeps that form, which no one misreads."""
        if self.is_english or not iso:
            return iso
        from babel.dates import format_date

        try:
            day = format_date(date.fromisoformat(iso[:10]), "medium", locale=locale_of(self.tag))
            datetime.fromisoformat(iso.removesuffix(" UTC"))
        except ValueError:
            return iso
        return f"{day} {iso[11:]}".rstrip()

    def label(self, name: str) -> str:
        """A characteristic's label, with the stage or flank that follows its name.

        >>> ENGLISH.label("single_pitch (green)"), ENGLISH.label("bore")
        ('Single pitch deviation fp (green)', 'bore')
        """
        if label := self._bare_label(name):
            return label
        first, _, rest = name.rpartition(" (" if name.endswith(")") else " ")
        if not (label := self._bare_label(first)):
            return name
        if rest in FLANKS:
            return f"{label} {self.translate(rest)}"
        if rest.endswith(")"):
            stage = rest[:-1]
            return f"{label} ({self.translate(stage) if stage in STAGES else stage})"
        return name

    def _bare_label(self, name: str) -> str:
        own = next((one for one in self.own_labels if one.name == name), None)
        if own and (own.texts or own.number or name not in BUILT_IN):
            return own.said_in(self)
        if name in BUILT_IN:
            return f"{self.translate(BUILT_IN[name].label)} {BUILT_IN[name].symbol}".rstrip()
        return ""


#: With identifiers: the form for records, JSON and programs.
ENGLISH = Language()


@cache
def locale_of(tag: str) -> Any:
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(tag, sep="-")
    except (UnknownLocaleError, ValueError):
        return Locale("en")


@cache
def _marks(tag: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(locale_of(tag)), ord(","): get_group_symbol(locale_of(tag))}


@cache
def _translations(tag: str, own_folder: Path | None) -> gettext.NullTranslations:
    """An entry whose placeholders are wrong is left out, so a slip in a catalogue can hide no value."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    from pipeline.core.placeholders import has_right_placeholders

    found = gettext.NullTranslations()
    for folder in filter(None, (own_folder, CATALOGUES)):
        path = folder / f"{tag}.po"
        if path.is_file():
            text = path.read_bytes().decode("utf-8-sig", "replace")
            catalogue = read_po(io.StringIO(text), locale=locale_of(tag), charset="utf-8")
            for entry in [entry for entry in catalogue if entry.id and not has_right_placeholders(entry)]:
                catalogue.delete(entry.id, entry.context)
            write_mo(compiled := io.BytesIO(), catalogue)
            found.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled.getvalue())))
    return found
