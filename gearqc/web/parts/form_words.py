"""The model's messages name keys and tables of the part file. On a page they get the labels of their fields."""

import re
from functools import lru_cache

from gearqc.web.parts.sections import ROWS, SECTIONS
from pipeline.core.characteristics import BUILT_IN
from pipeline.core.labels import label_of
from pipeline.core.language import Language
from pipeline.core.messages import Message, Text, say

#: A key or table of the part file, as the model's messages write it.
_KEY = re.compile(
    r"'[^']*'|\[(?P<table>[a-z_]+)(?:\.[^\]]*)?\]"
    r"|(?<![A-Za-z0-9_-])(?P<key>[a-z_]+)(?![A-Za-z0-9_-])(?P<after> = |[:.：])?"
)


class _InFormWords(Message):
    def said_in(self, language: Language) -> str:
        labels = _labels(self.get("table"))

        def label(match: re.Match[str]) -> str:
            key, after = match["table"] or match["key"], match["after"] or ""
            if key not in labels:
                return match[0]
            # In English, a key such as "grade" is a plain word too, and reads well as it is.
            is_listed = key in BUILT_IN and match.string.startswith(",", match.end())
            is_word = match["key"] and "_" not in key and language.is_english and not is_listed
            if is_word and after != " = " and not (match.start() == 0 and after):
                return match[0]
            words = language.word(labels[key])
            if match.start() == 0 or after == " = ":
                return words + (": " if after in (" = ", ".") else after)
            return language.word(say("“{label}”", label=words)) + after

        return _KEY.sub(label, super().said_in(language))


def in_form_words(text: Text, table: str = "") -> Message:
    """`table` is the one that it is about, since a key such as `fit` means something else in each."""
    return _InFormWords("", (("0", text), ("table", table)), "{}")


@lru_cache(maxsize=64)
def _labels(table: str) -> dict[str, Text]:
    entries = [entry for section in SECTIONS for entry in section.entries]
    entries = [*(entry for rows in ROWS for entry in rows.cells), *entries]
    labels = {entry.keys[-1]: entry.label for entry in reversed(entries)}
    labels |= {entry.keys[1]: entry.label for section in SECTIONS for _, row in section.grid for entry in row}
    labels |= {entry.keys[-1]: entry.label for entry in entries if entry.keys[0] == table}
    labels |= {name: label_of(name) for name in BUILT_IN}
    return labels | {section.name: section.title for section in SECTIONS}
