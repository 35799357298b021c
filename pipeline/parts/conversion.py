"""From a test dimension to a tooth thickness deviation (DIN 3967 Annex B)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.geometry.dimensions import Method


@dataclass(frozen=True)
class Conversion:
    """Linear about the middle of the band (B.5), or exact. The two directions always agree.

    >>> from pipeline.geometry.dimensions import Span
    >>> from pipeline.geometry.gear import Gear
    >>> span = Conversion(Span(Gear(5, 20, helix_angle=9.896944, profile_shift=0.4), 3), middle_um=-120)
    >>> round(span.middle_mm, 3), round(span.factor, 3), round(span.deviation_um(39.619), 1)
    (39.619, 0.94, -119.7)
    """

    method: Method
    middle_um: float
    exact: bool = False
    #: This method's correction (B.7), as thickness; subtracted from the converted deviation.
    offset_um: float = 0.0

    @cached_property
    def middle_mm(self) -> float:
        return self.method.dimension(self.middle_um / 1000)

    @cached_property
    def factor(self) -> float:
        return self.method.factor(self.middle_um / 1000)

    def deviation_um(self, dimension_mm: Any) -> Any:
        if self.exact:
            return self.method.deviation(dimension_mm) * 1000 - self.offset_um
        return self.middle_um + (dimension_mm - self.middle_mm) * 1000 / self.factor - self.offset_um

    def dimension_mm(self, deviation_um: float) -> float:
        seen_um = deviation_um + self.offset_um
        if self.exact:
            return self.method.dimension(seen_um / 1000)
        return self.middle_mm + self.factor * (seen_um - self.middle_um) / 1000
