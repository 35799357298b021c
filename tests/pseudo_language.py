"""A language in which every translated letter is ж, so that whatever English is left stands out."""

import html
import io
import re
from functools import cache

from babel.messages.pofile import write_po

from tools.catalogues import template

#: Units, symbols, standards and file forms, which no language translates.
SHARED = re.compile(
    r"gearqc|csv|tsv|xlsx?|dfq|txt|html|toml|SHA|AQL|DIN|JIS|ISO|AGMA|JGMA|UTC|API|Cpk|Ppk|MdK|MdR|MrK"
)


def _masked(text):
    return re.sub(r"(\{[^}]*\})|[A-Za-z]", lambda found: found[1] or "ж", text)


@cache
def _catalogue():
    catalogue = template()
    for entry in catalogue:
        if entry.id:
            entry.string = tuple(map(_masked, entry.id)) if entry.pluralizable else _masked(entry.id)
    write_po(text := io.BytesIO(), catalogue)
    return text.getvalue()


def add_pseudo_language(plant, monkeypatch):
    """It is called "eo"."""
    plant.write("translations/eo.po", _catalogue())
    monkeypatch.setenv("GEARQC_TRANSLATIONS", str(plant.folder / "translations"))


def english_in(page, users_words=""):
    """The words of three or more Latin letters that a reader of this HTML or text would see."""
    labels = re.findall(r'(?:alt|placeholder|aria-label|title)="([^"]*)"', page)
    text = re.sub(r"<[^>]+>", " ", re.sub(r"(?s)<(style|script)\b.*?</\1>", " ", page))
    text = re.sub(r"\b[0-9a-f]{12,}\b", " ", html.unescape(" ".join([text, *labels])))
    known = set(re.findall("[A-Za-z]+", users_words))
    return {
        word for word in re.findall("[A-Za-z]{3,}", text) if word not in known and not SHARED.fullmatch(word)
    }
