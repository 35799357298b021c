"""The limits that a file writes beside a value. They are compared with the part file's, and judge nothing."""

import math
import re
import unicodedata
from typing import TypeAlias

from pipeline.core import vocabulary

Limits: TypeAlias = tuple[float | None, float | None]

_NUMBER = r"(?:[0-9]{1,12}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][+-]?[0-9]{1,2})?"
_SIGNED = rf"[+-]?{_NUMBER}"
_SPELLINGS = {
    "−": "-",
    "–": "-",
    ",": ".",
    "+/-": "±",
    "+-": "±",
    "<=": "≤",
    ">=": "≥",
    "≦": "≤",
    "≧": "≥",
    "〜": "~",
    "...": "~",
}
_AT_MOST, _AT_LEAST = "(?:≤|<|max\\.?|以下|以内)", "(?:≥|>|min\\.?|以上)"
#: A word after a number, or a hardness scale before one.
_UNIT = re.compile(r"(?<=[0-9 ])(?=([A-Za-zμ][^ 以]*))|^(H[A-Z]{1,2})")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:100]).casefold().strip()
    for written, meant in _SPELLINGS.items():
        text = text.replace(written, meant)
    return text.lstrip("øφ⌀∅ ")


def number(text: str) -> float:
    """NaN if the text is none."""
    plain = _plain(text).replace(" ", "")
    return float(plain) if re.fullmatch(_SIGNED, plain) else math.nan


def as_limits(lower: float, upper: float) -> Limits:
    """Equal limits, as from a tolerance of 0 and 0, mean none. Those in the wrong order stay so."""
    if lower == upper:
        return None, None
    return None if math.isnan(lower) else round(lower, 9), None if math.isnan(upper) else round(upper, 9)


def without_unit(text: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", text[:100]).strip()
    for found in _UNIT.finditer(text):
        word = found[1] or found[2]
        # After a number, C and F are far more often datums than temperatures.
        if vocabulary.is_any_unit(word) and word.upper() not in ("C", "F"):
            return text[: found.start()] + text[found.start() + len(word) :], vocabulary.unit(word)
    return text, ""


def requirement(text: str) -> tuple[float, Limits, str]:
    """The nominal (or NaN), limits and unit of a requirement as drawings write it.

    >>> requirement("39.62±0.045"), requirement("≤22 µm")[1:], requirement("Ø20 +0.02/-0.01")[1]
    ((39.62, (39.575, 39.665), ''), ((None, 22.0), 'µm'), (19.99, 20.02))
    """
    rest, unit = without_unit(text)
    plain = _plain(rest)
    if found := re.fullmatch(rf"({_SIGNED})? *± *({_NUMBER})", plain):
        nominal, tolerance = float(found[1] or 0), float(found[2])
        return nominal, as_limits(nominal - tolerance, nominal + tolerance), unit
    if found := re.fullmatch(
        rf"({_NUMBER}) *\(? *([+-]{_NUMBER}|(?<=[ (])0) *[/ ]? *([+-]{_NUMBER}|(?<=[ /])0) *\)?", plain
    ):
        nominal = float(found[1])
        return nominal, as_limits(*sorted(nominal + float(found[n]) for n in (2, 3))), unit
    found = re.fullmatch(rf"({_SIGNED}) *(?:~|-|to|bis|…) *({_SIGNED})", plain)
    if found and float(found[1]) < float(found[2]):
        return math.nan, as_limits(float(found[1]), float(found[2])), unit
    for words, is_upper in ((_AT_MOST, True), (_AT_LEAST, False)):
        if found := re.fullmatch(rf"{words} *({_SIGNED})|({_SIGNED}) *{words}", plain):
            limit = float(found[1] or found[2])
            return math.nan, (None, limit) if is_upper else (limit, None), unit
    return number(plain), (None, None), unit
