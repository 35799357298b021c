"""Keep users' text harmless wherever it is shown or written."""

import hashlib
import os
import re
import shlex
import unicodedata
from collections.abc import Iterable
from itertools import islice

# Control characters move a terminal's cursor and are illegal in XML; direction marks reorder a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RESERVED_ON_WINDOWS = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\..*)?", re.IGNORECASE
)
_LONGEST_FILE_STEM = 50


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def spreadsheet_text(text: str) -> str:
    """For CSV: a leading apostrophe keeps a spreadsheet from running the text as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + printable(text) if is_formula else printable(text)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A distinct, portable file stem for each name. Earlier names keep theirs as more are added.

    >>> file_stems(["L12", "l12", "../x"])
    {'L12': 'L12', 'l12': 'l12-ef0b228f', '../x': '_x-d6b96a97'}
    """
    stems: dict[str, str] = {}
    taken = set()
    for name in names:
        stem = (
            re.sub(r'[<>:"/\\|?*]', "_", _UNPRINTABLE.sub("_", name))[:_LONGEST_FILE_STEM].strip(". ") or "_"
        )
        if _RESERVED_ON_WINDOWS.fullmatch(stem):
            stem = "_" + stem
        if stem != name or _as_windows_sees(stem) in taken:
            stem += "-" + hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:8]
        taken.add(_as_windows_sees(stem))
        stems[name] = stem
    return stems


def _as_windows_sees(stem: str) -> str:
    return unicodedata.normalize("NFC", stem).casefold()


def counted(number: int, noun: str, plural: str = "") -> str:
    """
    >>> counted(1, "gear"), counted(1200, "batch", "batches")
    ('1 gear', '1,200 batches')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def first_few(items: Iterable[str], most: int) -> str:
    """
    >>> first_few(["a", "b"], 2), first_few(["a", "b", "c"], 2)
    ('a, b', 'a, b, ...')
    """
    first = list(islice(items, most + 1))
    return ", ".join([*first[:most], "..."] if len(first) > most else first)


def quoted(text: str) -> str:
    """Users' text for a message, cut so that one huge cell cannot flood it."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def as_argument(text: str) -> str:
    """Users' text as one word of a command that may be pasted into a shell."""
    if re.fullmatch(r"[\w./+-]+", text):
        return text
    return '"' + text.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(text)


def text_width(text: str) -> int:
    """In Latin letters; a Chinese or Japanese one takes two."""
    return len(text) + sum(letter >= "\u2e80" for letter in text)
