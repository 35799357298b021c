"""Test dimensions that measure tooth thickness indirectly (DIN 3960; DIN 3967 section 4, Annex B).

Each method gives its dimension at a normal thickness deviation and the exact inverse, all in mm.
Dimensions are magnitudes, so on an internal gear most of them fall as the tooth thickens.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.core.errors import OutOfRangeError, as_typed
from pipeline.core.messages import Message, message, say
from pipeline.geometry.gear import Gear
from pipeline.geometry.involute import inverse_involute, involute


@dataclass(frozen=True)
class Method(ABC):
    gear: Gear

    @property
    def set_up(self) -> str:
        """In English, as it is stored and compared."""
        return str(self.set_up_shown)

    @property
    @abstractmethod
    def set_up_shown(self) -> Message:
        """What the inspector must know to take this dimension."""

    @abstractmethod
    def dimension(self, deviation_mm: float = 0.0) -> float:
        """The dimension of a gear whose teeth deviate by this much."""

    @abstractmethod
    def deviation(self, dimension_mm: Any) -> Any:
        """The exact inverse of `dimension`, for a number or an array; NaN where there is none."""

    def factor(self, deviation_mm: float) -> float:
        """The allowance factor A*: the derivative of the dimension by the deviation."""
        step = 1e-4 * self.gear.normal_module
        return (self.dimension(deviation_mm + step) - self.dimension(deviation_mm - step)) / (2 * step)


@dataclass(frozen=True)
class Span(Method):
    """W = m cos αn ((k − 0.5) π + z inv αt) + 2 xE m sin αn. On an internal gear k counts spaces.

    >>> round(Span(Gear(1, 20), teeth=3).dimension(), 4)
    7.6604
    """

    teeth: int

    def __post_init__(self) -> None:
        most = self.gear.teeth - 1
        if not 1 <= self.teeth <= most:
            raise OutOfRangeError(
                say(
                    "the number of teeth spanned is {teeth}; it must be from 1 to {most}",
                    teeth=as_typed(self.teeth),
                    most=as_typed(most),
                )
            )

    @property
    def set_up_shown(self) -> Message:
        if self.gear.internal:
            return message("set_up.spaces", k=self.teeth)
        return message("set_up.teeth", k=self.teeth)

    def dimension(self, deviation_mm: float = 0.0) -> float:
        gear = self.gear
        unshifted = (self.teeth - 0.5) * math.pi + gear.teeth * involute(gear.alpha_t)
        shift = 2 * gear.sign * gear.shift_at(deviation_mm) * math.tan(gear.alpha_n)
        return gear.normal_module * math.cos(gear.alpha_n) * (unshifted + shift)

    def deviation(self, dimension_mm: Any) -> Any:
        return self.gear.sign * (dimension_mm - self.dimension()) / math.cos(self.gear.alpha_n)

    def contact_diameter(self, deviation_mm: float = 0.0) -> float:
        transverse = self.dimension(deviation_mm) * math.cos(self.gear.base_helix)
        return math.hypot(self.gear.base_diameter, transverse)


@dataclass(frozen=True)
class Balls(Method):
    """Over (internal: between) two balls: dK + D, with dK times cos(π / 2z) for odd z.

    inv αK = inv αt + D / (z m cos αn) − π / 2z + 2 xE tan αn / z, and dK = db / cos αK.

    >>> round(Balls(Gear(1, 40, internal=True), diameter=1.7).dimension(), 4)
    37.5951
    """

    diameter: float

    def __post_init__(self) -> None:
        low, high = 0.5 * self.gear.normal_module, 6 * self.gear.normal_module
        if not low <= self.diameter <= high:
            raise OutOfRangeError(
                say(
                    "the diameter is {diameter}; it must be from {low} to {high} mm for this module",
                    diameter=as_typed(self.diameter),
                    low=as_typed(low),
                    high=as_typed(high),
                )
            )

    @property
    def set_up_shown(self) -> Message:
        return message("set_up.diameter", diameter=self.diameter)

    @property
    def _across(self) -> float:
        """The distance of the two centres as a share of their circle's diameter."""
        return math.cos(math.pi / (2 * self.gear.teeth)) if self.gear.teeth % 2 else 1.0

    def _centre_involute(self, deviation_mm: float) -> float:
        gear = self.gear
        excess = self.diameter / math.cos(gear.alpha_n) + gear.normal_thickness(deviation_mm)
        return involute(gear.alpha_t) + (excess / gear.normal_module - math.pi) / gear.signed_teeth

    def centre_diameter(self, deviation_mm: float = 0.0) -> float:
        return self.gear.base_diameter / math.cos(inverse_involute(self._centre_involute(deviation_mm)))

    def contact_diameter(self, deviation_mm: float = 0.0) -> float:
        """Where the ball touches the flanks; 0 if that would be inside the base circle."""
        gear = self.gear
        centre_roll = gear.base_diameter * math.tan(inverse_involute(self._centre_involute(deviation_mm)))
        roll = centre_roll - gear.sign * self.diameter * math.cos(gear.base_helix)
        return math.hypot(gear.base_diameter, roll) if roll > 0 else 0.0

    def dimension(self, deviation_mm: float = 0.0) -> float:
        return self.centre_diameter(deviation_mm) * self._across + self.gear.sign * self.diameter

    def deviation(self, dimension_mm: Any) -> Any:
        gear = self.gear
        centres = (dimension_mm - gear.sign * self.diameter) / self._across
        gained = _involute_at(gear.base_diameter, centres) - self._centre_involute(0.0)
        return gained * gear.signed_teeth * gear.normal_module


@dataclass(frozen=True)
class Pins(Balls):
    """As two balls, but on an external helical gear the pins settle opposite each other."""

    @property
    def _across(self) -> float:
        return 1.0 if self.gear.helix_angle and not self.gear.internal else super()._across


@dataclass(frozen=True)
class SingleBall(Balls):
    """From the axis over one ball: (dK + D) / 2."""

    @property
    def _across(self) -> float:
        return 1.0

    def dimension(self, deviation_mm: float = 0.0) -> float:
        return super().dimension(deviation_mm) / 2

    def deviation(self, dimension_mm: Any) -> Any:
        return super().deviation(2 * dimension_mm)


@dataclass(frozen=True)
class Chord(Method):
    """Normal chord at the reference circle: zv m sin ψ, zv = z / cos³β, ψ = (π/2 + 2 xE tan αn) / zv.

    >>> round(Chord(Gear(10, 12, profile_shift=0.3)).dimension(), 4)
    17.8256
    """

    @property
    def set_up_shown(self) -> Message:
        return message("set_up.height", height=self.height())

    @property
    def _virtual_diameter(self) -> float:
        return self.gear.teeth * self.gear.normal_module / math.cos(self.gear.beta) ** 3

    def dimension(self, deviation_mm: float = 0.0) -> float:
        half_angle = self.gear.normal_thickness(deviation_mm) / self._virtual_diameter
        return self._virtual_diameter * math.sin(half_angle)

    def deviation(self, dimension_mm: Any) -> Any:
        with np.errstate(invalid="ignore"):
            arc = self._virtual_diameter * np.arcsin(dimension_mm / self._virtual_diameter)
        return arc - self.gear.normal_thickness()

    def height(self) -> float:
        """The caliper's depth below the tip."""
        gear = self.gear
        rise = self._virtual_diameter / 2 * (1 - math.cos(gear.normal_thickness() / self._virtual_diameter))
        return gear.sign * ((gear.tip_diameter - gear.reference_diameter) / 2 + rise)


@dataclass(frozen=True)
class MasterGear(Method):
    """Centre distance in tight mesh: a'' = (z + zL) m cos αt / (2 cos β cos αw).

    inv αw = inv αt + 2 tan αn (xE + xL) / (z + zL).

    >>> round(MasterGear(Gear(3, 12, profile_shift=0.6), teeth=24, profile_shift=0.36).dimension(), 4)
    56.4999
    """

    teeth: int
    profile_shift: float = 0.0

    def __post_init__(self) -> None:
        if self.gear.internal and self.teeth >= self.gear.teeth:
            raise OutOfRangeError(
                say("the master gear must have fewer than {teeth} teeth to fit inside", teeth=self.gear.teeth)
            )

    @property
    def set_up_shown(self) -> Message:
        return message("set_up.master", teeth=self.teeth, shift=self.profile_shift)

    @property
    def _teeth_sum(self) -> int:
        return self.gear.signed_teeth + self.teeth

    @property
    def _base_distance(self) -> float:
        return abs(self._teeth_sum) * self.gear.transverse_module * math.cos(self.gear.alpha_t) / 2

    def _working_involute(self, deviation_mm: float) -> float:
        shifts = self.gear.shift_at(deviation_mm) + self.profile_shift
        return involute(self.gear.alpha_t) + 2 * math.tan(self.gear.alpha_n) * shifts / self._teeth_sum

    def working_angle(self, deviation_mm: float = 0.0) -> float:
        return inverse_involute(self._working_involute(deviation_mm))

    def dimension(self, deviation_mm: float = 0.0) -> float:
        return self._base_distance / math.cos(self.working_angle(deviation_mm))

    def deviation(self, dimension_mm: Any) -> Any:
        gained = _involute_at(self._base_distance, dimension_mm) - self._working_involute(0.0)
        return gained * self._teeth_sum * self.gear.normal_module


def _involute_at(base: float, length: Any) -> Any:
    """inv a where cos a = base / length; NaN inside the base circle."""
    with np.errstate(invalid="ignore", divide="ignore"):
        angle = np.arccos(np.divide(base, np.where(np.asarray(length) > 0, length, np.nan)))
    return np.tan(angle) - angle


def _v_circle_angle(gear: Gear) -> float:
    return math.acos(min(gear.base_diameter / gear.diameter_at(0), 1))


def recommended_span_teeth(gear: Gear) -> int:
    """The k that brings the anvils nearest to the V-circle d + 2xm.

    >>> recommended_span_teeth(Gear(3, 50, helix_angle=35, profile_shift=0.25))
    10
    """
    roll = math.tan(_v_circle_angle(gear)) / math.cos(gear.base_helix) ** 2
    shift = 2 * gear.sign * gear.profile_shift * math.tan(gear.alpha_n) / gear.teeth
    ideal = gear.teeth / math.pi * (roll - shift - involute(gear.alpha_t)) + 0.5
    # An exact tie (z = 18, 27, ... at 20°) takes the larger k, whatever the floating-point noise.
    return min(max(math.floor(ideal + 0.5 + 1e-9), 2), gear.teeth - 1)


def recommended_ball_diameter(gear: Gear) -> float:
    """The ball that touches the flanks on the V-circle d + 2xm.

    >>> round(recommended_ball_diameter(Gear(1, 20)), 3)
    1.724
    """
    target = gear.diameter_at(0)
    small, large = 0.5 * gear.normal_module, 6 * gear.normal_module
    for _ in range(50):
        ball = (small + large) / 2
        try:
            contact = Balls(gear, ball).contact_diameter()
        except OutOfRangeError:
            contact = 0.0
        small, large = (ball, large) if gear.sign * (contact - target) < 0 else (small, ball)
    return (small + large) / 2
