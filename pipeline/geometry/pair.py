"""Two gears in mesh on parallel axes."""

import math
from dataclasses import dataclass
from functools import cached_property

from pipeline.core.errors import OutOfRangeError
from pipeline.geometry.dimensions import MasterGear
from pipeline.geometry.gear import ADDENDUM, DEDENDUM, Gear


@dataclass(frozen=True)
class Pair:
    """Nominal teeth in tight mesh. Only the wheel may be internal; depths and contact are for external pairs.

    >>> round(Pair(Gear(3, 12, profile_shift=0.6), Gear(3, 24, profile_shift=0.36)).centre_distance, 4)
    56.4999
    """

    pinion: Gear
    wheel: Gear

    def __post_init__(self) -> None:
        for name in ("normal_module", "pressure_angle", "helix_angle"):
            one, other = (abs(getattr(gear, name)) for gear in self.gears)
            if abs(one - other) > 1e-3:
                raise OutOfRangeError(
                    f"the gears do not mesh: {name} is {one:g} and {other:g}; it must be the same"
                )
        if self.pinion.internal:
            raise OutOfRangeError("the pinion is internal; give the internal gear as the wheel")

    @property
    def gears(self) -> tuple[Gear, Gear]:
        return self.pinion, self.wheel

    @cached_property
    def _mesh(self) -> MasterGear:
        return MasterGear(self.wheel, self.pinion.teeth, self.pinion.profile_shift)

    @property
    def working_angle(self) -> float:
        return self._mesh.working_angle()

    @property
    def centre_distance(self) -> float:
        return self._mesh.dimension()

    @property
    def centre_distance_factor(self) -> float:
        """y: how many modules the centre distance exceeds that of unshifted gears."""
        unshifted = sum(gear.reference_diameter for gear in self.gears) / 2
        return (self.centre_distance - unshifted) / self.pinion.normal_module

    @property
    def _tip_shortening(self) -> float:
        return self.pinion.profile_shift + self.wheel.profile_shift - self.centre_distance_factor

    @property
    def tooth_depth(self) -> float:
        """h = (2.25 + y − x1 − x2) m, which keeps the tip clearance at 0.25 m."""
        return (ADDENDUM + DEDENDUM - self._tip_shortening) * self.pinion.normal_module

    def tip_diameter(self, gear: Gear) -> float:
        return gear.diameter_at(ADDENDUM - self._tip_shortening)

    def working_diameter(self, gear: Gear) -> float:
        return gear.base_diameter / math.cos(self.working_angle)

    def tip_roll_length(self, gear: Gear) -> float:
        if self.tip_diameter(gear) <= gear.base_diameter:
            raise OutOfRangeError("a tip circle lies inside its base circle; choose shifts nearer to 0")
        return math.sqrt(self.tip_diameter(gear) ** 2 - gear.base_diameter**2) / 2

    @property
    def line_of_action(self) -> float:
        """Its length between the two base circles."""
        return self.centre_distance * math.sin(self.working_angle)

    @property
    def transverse_contact_ratio(self) -> float:
        base_pitch = math.pi * self.pinion.base_diameter / self.pinion.teeth
        return (sum(map(self.tip_roll_length, self.gears)) - self.line_of_action) / base_pitch


def least_shift_without_undercut(gear: Gear) -> float:
    """x = 1 − z sin²αt / (2 cos β), for a rack cutter.

    >>> round(least_shift_without_undercut(Gear(1, 17)), 2)
    0.01
    """
    return ADDENDUM - gear.teeth * math.sin(gear.alpha_t) ** 2 / (2 * math.cos(gear.beta))


def backlash_forms(circumferential: float, alpha_n: float, beta: float) -> dict[str, float]:
    """A transverse circumferential backlash in each of its forms.

    >>> [round(form, 4) for form in backlash_forms(0.2, math.radians(20), 0).values()]
    [0.2, 0.2, 0.1879, 0.2747]
    """
    in_normal_section = circumferential * math.cos(beta)
    return {
        "circumferential": circumferential,
        "normal_section": in_normal_section,
        "normal": in_normal_section * math.cos(alpha_n),
        "radial": in_normal_section / (2 * math.tan(alpha_n)),
    }
