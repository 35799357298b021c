"""Single sampling by attributes: ISO 2859-1, and Squeglia's zero-acceptance plans.

The tables' columns are the largest batch of each band, or a code letter. The arrows of ISO 2859-1 are resolved.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from pipeline.standards.tables import packaged_table

ISO, C0 = "ISO 2859-1", "c=0"
AQLS = (0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0)
LEVELS = ("S-1", "S-2", "S-3", "S-4", "I", "II", "III")


class SamplingPlan(NamedTuple):
    sample_size: int
    #: The most nonconforming gears with which the batch is accepted.
    accept: int


@cache
def _row(name: str, **keys: str) -> dict[str, str]:
    (found,) = (row for row in packaged_table(name) if row.items() >= keys.items())
    return {column: cell for column, cell in found.items() if column not in keys}


def _in_band(row: Mapping[str, str], pieces: int) -> str:
    return next(cell for largest, cell in row.items() if pieces <= float(largest))


def size_bands() -> list[tuple[int, int | None]]:
    """The least and most pieces of each band. Both plans have the same."""
    tops = [int(top) for top in _row("sampling_letters.csv", level="II") if top.isdigit()]
    return list(zip([2, *(top + 1 for top in tops)], [*tops, None], strict=True))


def c0_plan(pieces: int, aql: float) -> SamplingPlan:
    """
    >>> c0_plan(5000, 1.0)
    SamplingPlan(sample_size=50, accept=0)
    """
    cell = _in_band(_row("sampling_c0.csv", aql=f"{aql:g}"), pieces)
    return SamplingPlan(min(int(cell or pieces), pieces), 0)


def code_letter(pieces: int, level: str) -> str:
    return _in_band(_row("sampling_letters.csv", level=level), pieces)


def iso_cell(letter: str, aql: float, severity: str) -> SamplingPlan:
    return SamplingPlan(
        *map(int, _row("sampling_iso2859.csv", severity=severity, aql=f"{aql:g}")[letter].split("/"))
    )


def iso_plan(pieces: int, aql: float, level: str = "II", severity: str = "normal") -> SamplingPlan:
    """
    >>> iso_plan(5000, 1.0)
    SamplingPlan(sample_size=200, accept=5)
    """
    size, accept = iso_cell(code_letter(pieces, level), aql, severity)
    return SamplingPlan(min(size, pieces), accept)


def share_ruled_out(good_gears: int) -> float:
    """With this many good gears in a random sample, less than this share of the batch is bad, at 95 % confidence.

    >>> round(share_ruled_out(59), 3)
    0.05
    """
    return float(1 - 0.05 ** (1 / good_gears))
