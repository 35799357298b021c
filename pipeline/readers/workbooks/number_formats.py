"""The unit that a cell's number format shows beside its number, as in 0.0" mm"."""

import re
from functools import lru_cache

from pipeline.core import vocabulary

PERCENT = "%"
#: Of ECMA-376. Its other built-in formats show no unit.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<symbol>[^\]-]*)[^\]]*\]|(?P<unseen>\[[^\]]*\]|[_*].)'
    r"|(?P<digit>[0#?]|[Ee][+-]|General|Standard|G/\w\w+)|(?P<other>.)",
    re.IGNORECASE,
)
#: A diameter's sign, a fit, or a word of a limit.
_OF_DRAWING = re.compile(r"[øφ⌀]|[a-z]{1,2}[0-9]{1,2}|TIR|max|min", re.IGNORECASE)
_COUNTED_IN = ("批", "個", "个", "本", "台", "Stk", "ea", "年", "月", "日")
_LONGEST_FORMAT = 255


@lru_cache(maxsize=1024)
def unit_shown(number_format: str) -> str:
    """Where its sections show different units it gives them all, which no reading can have.

    >>> [unit_shown(one) for one in ('0.0" mm"', r"0\\ \\µ\\m;[Red]-0\\ \\µ\\m", '"HRB "0', "0.0%", '0.00" mil"')]
    ['mm', 'µm', 'HRB', '%', 'mil']
    >>> [unit_shown(one) for one in ("0.000", '"Ø"0.00', '"No. "000', '0" pcs"', "hh:mm", "0.00E+00")]
    ['', '', '', '', '', '']
    """
    sections: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format[:_LONGEST_FORMAT]):
        if token["other"] == ";":
            sections.append([])
        elif not token["unseen"]:
            sections[-1].append(token)
    return "/".join(dict.fromkeys(filter(None, map(_unit_of_section, sections))))


def _unit_of_section(tokens: list[re.Match[str]]) -> str:
    digits = [place for place, token in enumerate(tokens) if token["digit"]]
    if not digits:
        return ""
    if any(token["other"] == "%" for token in tokens):
        return PERCENT
    before, after = (_literal(part) for part in (tokens[: digits[0]], tokens[digits[-1] + 1 :]))
    if vocabulary.is_any_unit(after):
        # A quoted sign does not multiply the number by 100.
        return "percent" if after == PERCENT else after
    # Only a hardness scale stands before its number. Anything else there belongs to a name.
    if (scale := before.lstrip("-")).upper().startswith("H") and vocabulary.is_any_unit(scale):
        return scale
    if _OF_DRAWING.fullmatch(after) or vocabulary.is_ok(after) is not None:
        return ""
    # A unit that we do not know must be refused. What follows a serial or a count is none.
    has_decimals = any(token["other"] == "." for token in tokens[digits[0] : digits[-1]])
    is_of_name = (len(after) == 1 and after.isascii()) or after.startswith(("-", "_"))
    is_count = bool(vocabulary.sample_number(f"1{after}")) or after in _COUNTED_IN
    return after if any(map(str.isalpha, after)) and (has_decimals or not (is_of_name or is_count)) else ""


def _literal(tokens: list[re.Match[str]]) -> str:
    return "".join(token[token.lastgroup or 0] for token in tokens).strip(" \xa0+±()[].,").rstrip("-")


def with_unit(number: str, unit: str) -> str:
    """A number's text as its cell shows it, but with all its digits.

    >>> with_unit("2", "mm"), with_unit("0.185", "%"), with_unit("2", "")
    ('2 mm', '18.5 %', '2')
    """
    try:
        value = float(number)
    except ValueError:
        return number
    if unit == PERCENT:
        return f"{100 * value:.13g} {PERCENT}"
    return f"{number} {unit}".strip()
