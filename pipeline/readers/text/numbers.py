"""Numbers as gauges and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.core import vocabulary
from pipeline.core.columns import UNKNOWN_DECIMALS, Array
from pipeline.core.messages import Message, message

#: Stands in a workbook's cell whose formula has no result.
NOT_CALCULATED = "#NOT CALCULATED"

_ERROR_CODES = ("8888", "88888", "8999", "32767", "32768", "65535", "2147483.647", "2147483.648")
_PLAIN = r"^[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,4})?$"
_LIKE_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
_WITH_UNIT = re.compile(r"(.*?[0-9.]) ?([^0-9 .,][^0-9 ]*(?:m[23])?)")
#: A number with more was worked out, or padded by its format.
MOST_DECIMALS = 6
_LARGEST = 1e15
_MINUS_SIGNS = str.maketrans("−–‐‑", "----")


@dataclass(frozen=True)
class Numbers:
    """One entry per label: the value (NaN if there is none), a unit written behind it, and any problem."""

    values: Array
    units: dict[int, str]
    problems: dict[int, Message]
    #: Every mark in the cells could also group thousands, and this cell has one.
    may_be_thousands: Array
    decimals: Array


def parse_numbers(labels: list[str], decimal: str | None = None, may_group_thousands: bool = True) -> Numbers:
    """Parse distinct cell texts. An empty one is NaN without a problem."""
    cells = pa.array(labels, pa.string())
    plain = _matches(cells, _PLAIN)
    units: dict[int, str] = {}
    if not plain.all():
        cleaned = list(labels)
        for index in np.flatnonzero(~plain).tolist():
            cleaned[index], unit = _clean(labels[index])
            if unit:
                units[index] = unit
        cells = pa.array(cleaned, pa.string())
        plain = _matches(cells, _PLAIN)
    values = np.full(len(labels), np.nan)
    decimals = np.full(len(labels), UNKNOWN_DECIMALS, dtype=np.int8)
    with_point = pc.replace_substring(cells.filter(plain), ",", ".")
    values[plain] = pc.cast(with_point, pa.float64()).to_numpy()
    decimals[plain] = _decimals(with_point, values[plain])

    problems = {
        index: _why_no_number(labels[index].strip(), values[index])
        for index in np.flatnonzero(~(np.abs(values) < _LARGEST)).tolist()
        if vocabulary.tidy(labels[index])
    }
    for index in np.flatnonzero(_doubtful(cells, plain, decimal)).tolist() if may_group_thousands else ():
        problems[index] = message("number.ambiguous", cell=labels[index].strip())
    values[list(problems)] = np.nan
    unsure = np.zeros(len(labels), dtype=bool)
    if may_group_thousands and decimal is None:
        unsure = _all_like_thousands(cells, values)
    return Numbers(values, units, problems, unsure, decimals)


def _decimals(numbers: pa.Array, values: Array) -> Array:
    """As written. Where a format has padded a number or given it an exponent, as many as its value needs.

    >>> parse_numbers(["15.300", "12", "7.", "1.531000E+01", "0.5000000000", "0.33333333"]).decimals.tolist()
    [3, 0, 0, 2, 1, -1]
    """
    point = pc.find_substring(numbers, ".").to_numpy()
    decimals = np.where(point < 0, 0, pc.binary_length(numbers).to_numpy() - point - 1)
    padded = np.flatnonzero(_matches(numbers, "[eE]") | (decimals > MOST_DECIMALS))
    decimals[padded] = UNKNOWN_DECIMALS
    padded = padded[np.abs(values[padded]) < _LARGEST]
    for needed in range(MOST_DECIMALS, -1, -1) if len(padded) else ():
        decimals[padded[np.round(values[padded], needed) == values[padded]]] = needed
    return decimals


def _all_like_thousands(cells: pa.Array, values: Array) -> Array:
    like_thousands = _matches(cells, _LIKE_THOUSANDS)
    shows_decimals = (~like_thousands & (values % 1 > 0)).any()
    return np.asarray(like_thousands & ~shows_decimals)


def spelling_of(cells: Iterable[str]) -> tuple[str, bool] | None:
    """All that one number tells about another: the decimal mark, and whether any shows that it is one.

    None unless they are plain numbers with one mark.

    >>> spelling_of(["1,500", "12"]), spelling_of(["1,500", "0,5"]), spelling_of(["1,5", "1.5"])
    ((',', False), (',', True), None)
    """
    numbers = [number for cell in cells if (number := cell.strip(" "))]
    marks = "".join(mark for mark in ".," if any(mark in number for number in numbers))
    if len(marks) > 1 or not all(re.match(_PLAIN, number) for number in numbers):
        return None
    return marks, any(
        float(number.replace(",", ".")) % 1 > 0 for number in numbers if not re.match(_LIKE_THOUSANDS, number)
    )


def _why_no_number(cell: str, value: float) -> Message:
    if cell == NOT_CALCULATED:
        return message("number.not_calculated")
    return (
        message("number.error_code", value=value)
        if np.isfinite(value)
        else message("number.unreadable", cell=cell)
    )


def looks_like_error_code(values: Array) -> Array:
    """All nines, the ends of an integer's range, and huge numbers. Only a limit can show that one is a size.

    >>> looks_like_error_code(np.array([-9999, 999.999, -99999.9, 32767, 9.9e12, 99.99, 999.5, 9998])).tolist()
    [True, True, True, True, True, False, False, False]
    """
    sizes, found = np.abs(values), np.zeros(len(values), dtype=bool)
    for row in np.flatnonzero(sizes >= 999).tolist():
        digits = f"{sizes[row]:.12g}"
        found[row] = (
            sizes[row] >= 1e9 or digits in _ERROR_CODES or bool(re.fullmatch(r"9{3,}(\.9+)?", digits))
        )
    return found


def _matches(cells: pa.Array, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False))


def _doubtful(cells: pa.Array, plain: Array, decimal: str | None) -> Array:
    """ "1,234" is 1.234 unless the file shows that its decimal mark is the point; and the reverse."""
    commas = plain & _matches(cells, ",")
    if decimal is None and not commas.any():
        return commas
    points = plain & _matches(cells, r"\.")
    like_thousands = _matches(cells, _LIKE_THOUSANDS)
    if decimal is None:
        if not points.any():
            return points
        comma_shown, point_shown = (commas & ~like_thousands).any(), (points & ~like_thousands).any()
        if comma_shown and point_shown:
            return np.zeros_like(plain)
        decimal = "," if comma_shown or (not point_shown and commas.sum() > points.sum()) else "."
    return np.asarray(like_thousands & (points if decimal == "," else commas))


def _clean(label: str) -> tuple[str, str]:
    # NFKC would turn "10²" into 102.
    if len(label) > 100 or any(
        c.isdigit() and not c.isdecimal() for c in re.sub("m[²³]$", "", label.strip())
    ):
        return "", ""
    text = unicodedata.normalize("NFKC", vocabulary.tidy(label)).translate(_MINUS_SIGNS).removeprefix("'")
    unit = ""
    if (match := _WITH_UNIT.fullmatch(text)) and vocabulary.is_any_unit(match[2]):
        text, unit = match[1], vocabulary.unit(match[2])
    text = re.sub(r"^([+-]) +", r"\1", text)
    text = re.sub(r"^([+-]?[0-9]*[.,][0-9]*)[dD](?=[+-]?[0-9]{1,4}$)", r"\1E", text)  # as Fortran writes it
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text, unit
