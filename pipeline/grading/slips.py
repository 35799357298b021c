"""Slips of the finger: which typed values to query, and whether a retyped value explains the first."""

import math

from pipeline.core.characteristics import DEFECTS, MM
from pipeline.parts.limit import Limit

#: In tolerance widths beyond a limit.
_FAR_OUT = 4
#: For a limit that bounds an error, in multiples of it. A lost decimal mark makes ten times the error.
_FAR_OUT_ERROR = 3
#: A single limit has no width, so a share of the limit stands in: about IT10 for a size.
_WIDTH_OF_SIZE, _WIDTH_OF_PROPERTY = 0.003, 0.05
#: A lower maximum in mm may be a flatness or a burr, where any small value is right.
_SMALLEST_SIZE_MM = 5
#: On the open side of a single limit, a failing value with its decimal mark moved would pass.
_FAR_INSIDE = 5
#: No gear misses a least size or density by such a share of it.
_BEYOND_ANY_GEAR = 0.25
_MM_PER_INCH = 25.4


def is_far_out(value: float, limit: Limit) -> bool:
    """It is more likely a slip than a gear."""
    lower, upper = limit.lower, limit.upper
    ends = [end for end in (lower, upper) if end is not None]
    if limit.unit == DEFECTS or not any(ends):
        return False
    largest = max(map(abs, ends))
    is_size = limit.unit == MM and (largest >= _SMALLEST_SIZE_MM or limit.conversion is not None)
    if len(ends) == 2 and not ends[0] <= 0 <= ends[1]:
        width = ends[1] - ends[0] or _WIDTH_OF_SIZE * largest
        return not ends[0] - _FAR_OUT * width <= value <= ends[1] + _FAR_OUT * width
    if min(ends) <= 0 or (lower is None and not is_size):
        return abs(value) > _FAR_OUT_ERROR * largest
    reach = _FAR_OUT * (_WIDTH_OF_SIZE if is_size else _WIDTH_OF_PROPERTY)
    if lower is None:
        return not largest / _FAR_INSIDE <= value <= largest * (1 + reach)
    return not largest * (1 - reach) <= value <= largest * _FAR_INSIDE


def may_be_a_gears(value: float, limit: Limit) -> bool:
    """However bad a one. An error may have any size."""
    if limit.lower is None or limit.lower <= 0:
        return True
    return (
        (1 - _BEYOND_ANY_GEAR) * limit.lower < value < (1 + _BEYOND_ANY_GEAR) * (limit.upper or limit.lower)
    )


def is_slip(typed: str, meant: str, may_be_real: bool = False) -> bool:
    """Whether one plain slip makes `typed` of `meant`. Both are numbers as written, with a decimal point.

    It must be unlikely that a bad gear's value and the next gear's are so alike by chance. `may_be_real` says that
    a gear could have the typed value.

    >>> is_slip("16.4", "16.04"), is_slip("16.41", "16.04")
    (True, False)
    """
    if may_be_real and len(typed.partition(".")[2]) == len(meant.partition(".")[2]):
        return False  # one gauge may have sent both
    wrong, right = _digits(typed), _digits(meant)
    has_same_figures = wrong.strip("0") == right.strip("0")
    return (
        has_same_figures
        or _is_in_inches(typed, meant)
        or _is_in_inches(meant, typed)
        or _has_lost_its_start(wrong, right)
        or any(wrong in _one_key_off(written) for written in (right, _digits(f"{float(meant):.15g}")))
    )


def _digits(number: str) -> str:
    return "".join(filter(str.isdigit, number))


def _is_in_inches(inches: str, millimetres: str) -> bool:
    return math.isclose(float(inches) * _MM_PER_INCH, float(millimetres), rel_tol=2e-4)


def _has_lost_its_start(wrong: str, right: str) -> bool:
    tail = wrong.removeprefix("0")
    return len(tail) > 1 and right.endswith(tail)


def _one_key_off(digits: str) -> set[str]:
    found = set()
    for place, digit in enumerate(digits):
        before, after = digits[:place], digits[place + 1 :]
        dropped, doubled = before + after, before + digit + digit + after
        swapped = before + after[:1] + digit + after[1:]
        found |= {dropped, doubled, swapped}
        # With fewer equal digits after it, one gear in ten would match by chance.
        for stray in "0123456789":
            if len(after.rstrip("0")) >= 2:
                found.add(before + stray + after)
            if len((digit + after).rstrip("0")) >= 2:
                found.add(before + stray + digit + after)
    return found
