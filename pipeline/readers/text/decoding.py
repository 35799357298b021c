"""Bytes to text. A legacy code page is accepted only on evidence, never on statistics alone."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from pipeline.core import vocabulary
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.source import marked_encoding, utf16_without_mark

# The byte pairs of each code page's punctuation and everyday characters.
_EVERYDAY = {
    "cp950": re.compile(rb"[\xa1-\xc6]."),
    "gbk": re.compile(rb"[\xa1\xa3\xa6\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
}
_CODE_PAGES = ("cp1252", *_EVERYDAY)
_WESTERN = re.compile("[äöüÄÖÜßµ°±Ø²³×€–—‘’„“”\xa0àáâçèéêëíîïñóôúûÉøåÅæ]{1,2}")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_SAMPLE_LINES = 300


def decode(data: bytes, encoding: str | None = None, known_words: Iterable[str] = ()) -> tuple[str, str]:
    """The text, with "\\n" line ends, and its encoding. `known_words` are the plant's own names."""
    encoding = marked_encoding(data) or encoding or utf16_without_mark(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        if encoding:
            raise FileRefusedError(message("encoding.invalid", encoding=encoding), line) from None
        encoding = _code_page(data, known_words, line)
        text = data.decode(encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\ufeff" in text:
        text = text.replace("\ufeff", "")
    return text.rstrip("\x1a\0"), encoding or "utf-8"


def windows_encoding(name: str) -> str:
    """Windows writes supersets of the encodings that people name. Raises `LookupError` or `ValueError`."""
    b"".decode(name), "a".encode(name)
    return {"big5": "cp950", "shift_jis": "cp932", "gb2312": "gbk"}.get(codecs.lookup(name).name, name)


def declared_encoding(head: str) -> str | None:
    """What an XML or HTML file says of itself, if Python knows it and it could have been read as ASCII."""
    found = re.search(r"""(?:encoding|charset) *= *["']?([\w-]{1,40})""", head[:2000], re.IGNORECASE)
    with suppress(LookupError, ValueError):
        if found and "a".encode(found[1]) == b"a":
            return windows_encoding(found[1])
    return None


def _code_page(data: bytes, known_words: Iterable[str], line: int) -> str:
    sample = b"\n".join([row[:2000] for row in data.splitlines() if not row.isascii()][:_SAMPLE_LINES])
    decoded = {name: sample.decode(name, "ignore") for name in _CODE_PAGES if _decodes(data, name)}
    # One character proves nothing: two bytes of any other code page may spell it.
    words = {
        _comparable(w) for w in (*vocabulary.all_words(), *known_words) if len(w) > 1 and not w.isascii()
    }
    comparable = {name: _comparable(text) for name, text in decoded.items()}
    hits = {name: sum(len(word) for word in words if word in text) for name, text in comparable.items()}
    best = [name for name in decoded if hits[name] == max(hits.values())]
    if len(best) == 1 and hits[best[0]]:
        return best[0]
    plausible = [name for name in best if _is_everyday_text(decoded[name], name)]
    if "cp1252" in plausible and _reads_as_western_words(decoded["cp1252"]):
        return "cp1252"
    if len({decoded[name] for name in plausible}) == 1:
        return plausible[0]
    if not best:
        raise FileRefusedError(message("encoding.unknown"), line)
    raise FileRefusedError(message("encoding.ambiguous", encodings=plausible or best), line)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _comparable(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _is_everyday_text(text: str, encoding: str) -> bool:
    runs = set(_NOT_ASCII.findall(text))
    if encoding == "cp1252":
        return all(map(_WESTERN.fullmatch, runs))
    return all(
        _EVERYDAY[encoding].fullmatch(letter.encode(encoding, "replace")) for letter in set("".join(runs))
    )


def _reads_as_western_words(text: str) -> bool:
    """ "Länge" is also valid Big5, but there a lone character would sit inside a Latin word."""
    in_words = re.sub(r"(?<=[A-Za-z])[À-ÿ]{1,2}|[À-ÿ](?=[a-z]{2})|°(?=C\b)|(?<=\d)°|[Ø±](?= ?\d)", "", text)
    return in_words.isascii()
