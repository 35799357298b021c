"""One cylindrical involute gear."""

import math
from dataclasses import dataclass

from pipeline.core.errors import OutOfRangeError, require_range
from pipeline.core.messages import Text, english, joined, local_number, say
from pipeline.geometry.involute import involute

ADDENDUM = 1.0
DEDENDUM = 1.25
RANGES: dict[str, tuple[float, float, Text]] = {
    "normal_module": (0.01, 100, "mm"),
    "teeth": (3, 10_000, ""),
    "pressure_angle": (5, 45, say("degrees")),
    "helix_angle": (-60, 60, say("degrees")),
    "profile_shift": (-5, 5, ""),
}


@dataclass(frozen=True)
class Gear:
    """A spur or helical gear. Diameters are magnitudes, on internal gears too.

    A positive `profile_shift` thickens the tooth. Tip and root follow from the basic rack
    (addendum 1 m, dedendum 1.25 m) unless the drawing's are given.

    >>> round(Gear(normal_module=0.5, teeth=60).base_diameter, 2)
    28.19
    """

    normal_module: float
    teeth: int
    pressure_angle: float = 20.0
    helix_angle: float = 0.0
    profile_shift: float = 0.0
    internal: bool = False
    face_width: float | None = None
    drawn_tip_diameter: float | None = None
    drawn_root_diameter: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high, unit) in RANGES.items():
            require_range(name, getattr(self, name), low, high, unit)
        if self.teeth != int(self.teeth):
            raise OutOfRangeError(
                say("teeth is {teeth}; it must be a whole number from 3 to 10000", teeth=str(self.teeth))
            )
        if self.face_width is not None:
            require_range("face_width", self.face_width, 0.01, 10_000, "mm")
        outer, inner = self.tip_diameter, self.root_diameter
        if self.internal:
            outer, inner = inner, outer
        if not outer > max(inner, self.base_diameter) or inner <= 0:
            raise OutOfRangeError(
                say(
                    "no involute flank lies between tip {tip:.3f} mm and root {root:.3f} mm; "
                    "correct profile_shift, teeth or the diameters",
                    tip=self.tip_diameter,
                    root=self.root_diameter,
                )
            )

    @property
    def description(self) -> str:
        if self.internal:
            kind = say("internal helical") if self.helix_angle else say("internal spur")
        else:
            kind = say("helical") if self.helix_angle else say("spur")
        sizes = [f"m {self.normal_module:g}", f"z {self.teeth}", f"α {self.pressure_angle:g}°"]
        if self.helix_angle:
            sizes.append(f"β {self.helix_angle:g}°")
        sizes.append(f"x {self.profile_shift:g}")
        if self.face_width:
            sizes.append(f"b {self.face_width:g} mm")
        return english(joined(", ", [kind, *map(local_number, sizes)]))

    @property
    def sign(self) -> int:
        """DIN 3960 counts the teeth and diameters of an internal gear as negative."""
        return -1 if self.internal else 1

    @property
    def signed_teeth(self) -> int:
        return self.sign * self.teeth

    @property
    def alpha_n(self) -> float:
        return math.radians(self.pressure_angle)

    @property
    def beta(self) -> float:
        return math.radians(abs(self.helix_angle))

    @property
    def alpha_t(self) -> float:
        return math.atan(math.tan(self.alpha_n) / math.cos(self.beta))

    @property
    def base_helix(self) -> float:
        return math.asin(math.sin(self.beta) * math.cos(self.alpha_n))

    @property
    def transverse_module(self) -> float:
        return self.normal_module / math.cos(self.beta)

    @property
    def reference_diameter(self) -> float:
        return self.teeth * self.transverse_module

    @property
    def base_diameter(self) -> float:
        return self.reference_diameter * math.cos(self.alpha_t)

    @property
    def normal_base_pitch(self) -> float:
        return math.pi * self.normal_module * math.cos(self.alpha_n)

    @property
    def tip_diameter(self) -> float:
        return self.drawn_tip_diameter or self.diameter_at(ADDENDUM)

    @property
    def root_diameter(self) -> float:
        return self.drawn_root_diameter or self.diameter_at(-DEDENDUM)

    @property
    def form_diameter(self) -> float:
        """Where the involute ends toward the root: as a rack cuts it, or the working depth if internal."""
        if self.internal:
            return self.diameter_at(-ADDENDUM)
        depth = (ADDENDUM - self.profile_shift) * self.normal_module
        roll = self.reference_diameter * math.sin(self.alpha_t) - 2 * depth / math.sin(self.alpha_t)
        return math.hypot(self.base_diameter, max(roll, 0))

    @property
    def tip_thickness(self) -> float:
        """Transverse tooth thickness on the tip circle; 0 or less means pointed teeth."""
        tip_angle = math.acos(min(self.base_diameter / self.tip_diameter, 1))
        half_angle = (math.pi / 2 + 2 * self.profile_shift * math.tan(self.alpha_n)) / self.teeth
        return self.tip_diameter * (half_angle + self.sign * (involute(self.alpha_t) - involute(tip_angle)))

    def diameter_at(self, height: float) -> float:
        """The diameter `height` modules toward the tip from the V-circle d + 2xm."""
        return self.reference_diameter + self.sign * 2 * self.normal_module * (self.profile_shift + height)

    def shift_at(self, deviation_mm: float) -> float:
        """The shift xE = x + A / (2 m tan αn) that has the effect of a thickness deviation A."""
        return self.profile_shift + deviation_mm / (2 * self.normal_module * math.tan(self.alpha_n))

    def normal_thickness(self, deviation_mm: float = 0.0) -> float:
        """Normal tooth thickness on the reference circle."""
        shift = self.shift_at(deviation_mm)
        return self.normal_module * (math.pi / 2 + 2 * shift * math.tan(self.alpha_n))
