"""What the sign of a lower tolerance means in one file.

Some gauges write 12 +0.03/+0.01 with the lower tolerance 0.01. Others count it downward, and write −0.01.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.readers.text.limits import Limits, as_limits

_SIGNED, _DOWNWARD = 1, -1
#: Of the tolerance's width. A gauge works out the excess before it rounds.
_ROUNDING = 0.05


class Toleranced(NamedTuple):
    """The numbers of a row, with NaN for what it lacks."""

    nominal: float
    upper: float
    lower: float
    value: float = math.nan
    #: How far the gauge says that the value lies beyond its limits.
    excess: float = math.nan

    def fits(self, sign: int) -> bool:
        lower, deviation = sign * self.lower, self.value - self.nominal
        if lower >= self.upper:
            return self.lower == self.upper == 0
        beyond = max(lower - deviation, deviation - self.upper, 0)
        is_known = not math.isnan(lower + self.upper + deviation + self.excess)
        return not is_known or abs(beyond - abs(self.excess)) <= _ROUNDING * (self.upper - lower)


class SignRule(NamedTuple):
    #: The sign that the rows prove, or 0.
    proven: int
    likely: int
    is_minus_column: bool

    def limits(self, row: Toleranced) -> tuple[Limits, float | None]:
        """With the lower limit that the other sign would give, where the file leaves that open."""
        sign = self.proven or self.likely
        if not self.proven and sign * row.lower >= row.upper and row.lower > 0:
            sign = _DOWNWARD
        is_plain = row.lower < 0 and not self.is_minus_column
        sign = _SIGNED if is_plain else sign
        is_open = not (self.proven or is_plain) and abs(row.lower) > 0 and -sign * row.lower < row.upper
        other = round(row.nominal - sign * row.lower, 9) if is_open and not math.isnan(row.nominal) else None
        return as_limits(row.nominal + sign * row.lower, row.nominal + row.upper), other


def sign_rule(rows: Sequence[Toleranced], is_minus_column: bool) -> SignRule:
    """`is_minus_column` is for a heading such as -TOL, under which a minus sign may mean above nominal.

    >>> seat, hub = Toleranced(12, 0.03, 0.01), Toleranced(20, 0.05, -0.05)
    >>> sign_rule([seat, hub], True).limits(seat), sign_rule([seat], True).limits(seat)
    (((12.01, 12.03), None), ((11.99, 12.03), 12.01))
    """
    fitting = [sign for sign in (_SIGNED, _DOWNWARD) if all(row.fits(sign) for row in rows)]
    below, above = sum(row.lower < 0 for row in rows), sum(row.lower > 0 for row in rows)
    likely = _DOWNWARD if is_minus_column and above > below else _SIGNED
    return SignRule(fitting[0] if len(fitting) == 1 else 0, likely, is_minus_column)
