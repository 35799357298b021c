"""DIN 3967:1978, section 3: tooth thickness allowances (table 1) and tolerances (table 2)."""

import math
import re

from pipeline.core.errors import OutOfRangeError
from pipeline.core.messages import say
from pipeline.standards.tables import packaged_table, within

ALLOWANCE_SERIES = ("a", "ab", "b", "bc", "c", "cd", "d", "e", "f", "g", "h")
TOLERANCE_SERIES = tuple(range(21, 31))
#: The introduction asks that thinning beyond this share of the module be considered in load capacity.
THINNING_LIMIT = 0.05
#: Methods that take no reference from the gear's axis (B.4, B.5).
BLIND_TO_ECCENTRICITY = ("span", "balls", "pins")


def parse_fit(code: str) -> tuple[int, str]:
    """Tolerance and allowance series of a code such as "27cd"; drawings also write "cd27"."""
    match = re.fullmatch(r"([0-9]{2})([a-z]+)|([a-z]+)([0-9]{2})", "".join(code.lower().split()))
    if match:
        number, letters = int(match[1] or match[4]), match[2] or match[3]
        if number in TOLERANCE_SERIES and letters in ALLOWANCE_SERIES:
            return number, letters
    raise OutOfRangeError(
        say(
            "{fit!q} is no DIN 3967 fit; write a tolerance series from 21 to 30 and an allowance series "
            '({series}), as in "27cd"',
            fit=code,
            series=list(ALLOWANCE_SERIES),
        )
    )


def upper_allowance_um(series: str, diameter_mm: float) -> float:
    return float(_row("din3967_allowances.csv", diameter_mm)[series])


def tolerance_um(series: int, diameter_mm: float) -> float:
    return float(_row("din3967_tolerances.csv", diameter_mm)[str(series)])


def fit_band_um(code: str, diameter_mm: float) -> tuple[float, float]:
    """Lower and upper allowance of normal tooth thickness, for reference diameters up to 10,000 mm.

    >>> fit_band_um("27cd", 100)
    (-170.0, -70.0)
    """
    number, letters = parse_fit(code)
    upper = upper_allowance_um(letters, diameter_mm)
    return upper - tolerance_um(number, diameter_mm), upper


def narrowing_um(alpha_n: float, runout_um: float, single_pitch_um: float = 0.0) -> float:
    """How much of the band a method that cannot see eccentricity gives up (B.7.5 to B.7.7).

    √((2 Fr tan αn)² + fp²). Taking runout as its effect on thickness is our reading of the clause.

    >>> round(narrowing_um(math.radians(20), runout_um=20), 2)
    14.56
    """
    return math.hypot(2 * runout_um * math.tan(alpha_n), single_pitch_um)


def _row(table: str, diameter_mm: float) -> dict[str, str]:
    for row in packaged_table(table):
        if within(diameter_mm, float(row["d_over"]), float(row["d_upto"])):
            return row
    raise OutOfRangeError(
        say(
            "DIN 3967 covers reference diameters up to 10000 mm, not {diameter:g}; give upper_um and lower_um",
            diameter=diameter_mm,
        )
    )


def master_gear_shift_um(alpha_t: float, lead_um: float) -> float:
    """B.7.4: a lead error makes a gear seem thicker against a master, so its lower allowance rises by Fβ / (2 cos αt).

    >>> round(master_gear_shift_um(math.radians(20), 15), 2)
    7.98
    """
    return lead_um / (2 * math.cos(alpha_t))
