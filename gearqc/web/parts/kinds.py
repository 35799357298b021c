"""Between what a person types into a field and what the part file holds."""

import re
import unicodedata
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import tomlkit
from tomlkit.items import Float

from pipeline.core.errors import GearqcError
from pipeline.core.messages import say
from pipeline.parts.sample_line import BY_PLAN

#: Stands between the values of a field that has several inputs.
BETWEEN = "\n"
TICKED = "true"
_NUMBER = re.compile(r"(?:\+|(-))?(?=\.?[0-9])0*([0-9]{0,15})(?:\.([0-9]{0,20}))?([eE][-+]?[0-9]{1,2})?")


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    WHOLE = auto()
    #: A number, or text that the part file knows too: 9°53'49" for an angle, N7 for a grade.
    NUMBER_OR_TEXT = auto()
    #: Empty stands for the sample size of the plan.
    PIECES = auto()
    #: Several names in one line.
    NAMES = auto()
    #: The least and the greatest amount.
    BAND = auto()
    TICK = auto()
    #: Ticked if the file has this table, with or without keys.
    TABLE = auto()
    #: Several names, with a box for each.
    BOXES = auto()


def as_shown(kind: Kind, value: Any) -> str:
    """Numbers keep the decimals that they are written with."""
    if kind is Kind.TABLE or isinstance(value, bool):
        return "" if value is False else TICKED
    if kind is Kind.PIECES and value == BY_PLAN:
        return ""
    if isinstance(value, Mapping):  # a label in several languages
        return "; ".join(f"{tag}: {as_shown(kind, text)}" for tag, text in value.items())
    if isinstance(value, list):
        return ("; " if kind is Kind.NAMES else BETWEEN).join(as_shown(kind, one) for one in value)
    text = value.as_string().replace("_", "") if isinstance(value, Float) else str(value)
    return text.replace("\r", "").replace("\n", "").strip()


def as_stored(kind: Kind, typed: str) -> Any:
    """None for no key at all. Raises `GearqcError` for what the field cannot take."""
    if kind in (Kind.TICK, Kind.TABLE):
        return bool(typed)
    if not typed:
        return BY_PLAN if kind is Kind.PIECES else None
    if kind is Kind.TEXT:
        return typed
    if kind is Kind.NAMES:
        names = re.split("[;；]" if re.search("[;；]", typed) else "[,，、]", typed)
        return [name.strip() for name in names if name.strip()]
    if kind is Kind.BOXES:
        return typed.split(BETWEEN)
    if kind is Kind.BAND:
        if len(ends := typed.split(BETWEEN)) != 2 or not all(ends):
            raise GearqcError(say("give both the least and the greatest amount"))
        return [as_stored(Kind.NUMBER, end) for end in ends]
    number = _number(typed)
    if kind is Kind.NUMBER_OR_TEXT:
        return typed if number is None else number
    if kind is Kind.NUMBER and number is None:
        raise GearqcError(say("{text!q} is not a number; type digits only, without a unit", text=typed))
    if kind is not Kind.NUMBER and not isinstance(number, int):
        raise GearqcError(say("{text!q} is not a whole number; type digits only", text=typed))
    return number


def _number(typed: str) -> Any:
    plain = unicodedata.normalize("NFKC", typed).replace("−", "-").replace(",", ".")
    if not (match := _NUMBER.fullmatch(plain)):
        return None
    sign, whole, decimals, exponent = match.groups("")
    return tomlkit.value(f"{sign}{whole or 0}{'.' if decimals else ''}{decimals}{exponent}")
