"""DIN 3967 Annex A: from thickness allowances to backlash and back. All in µm, in the transverse plane.

An effect is positive where it adds backlash.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.geometry.gear import Gear
from pipeline.standards.tables import between, packaged_table


def centre_distance_effect_um(change_um: float, gear: Gear, internal_pair: bool = False) -> float:
    """Equation 2: 2 Aa tan αn / cos β. In an internal pair a wider centre distance closes the mesh.

    Temperature (1), swelling (5), components (A.4.6) and deflection (A.4.7) all act through it.

    >>> round(centre_distance_effect_um(26, Gear(5, 20, helix_angle=9.8969)))
    19
    """
    return (-2 if internal_pair else 2) * change_um * math.tan(gear.alpha_n) / math.cos(gear.beta)


def skew_effect_um(skew_um: float, face_width: float, bearing_distance: float) -> float:
    """Equation 3: −fΣβ b / LG.

    >>> skew_effect_um(20, 70, 200)
    -7.0
    """
    return -skew_um * face_width / bearing_distance


def tooth_error_effect_um(gear: Gear, lead_um: float, profile_um: float, single_pitch_um: float) -> float:
    """Equation 4: −√((Fβ / cos αt)² + (Ff / cos αt)² + fp²)."""
    return -math.hypot(lead_um / math.cos(gear.alpha_t), profile_um / math.cos(gear.alpha_t), single_pitch_um)


def tabled_tooth_error_effect_um(gear: Gear, grade: int) -> float | None:
    """Table A.1, for DIN 3962 grades at 20°; None outside it.

    >>> tabled_tooth_error_effect_um(Gear(5, 20), 6)
    -19.0
    """
    for row in packaged_table("din3967_tooth_errors.csv") if gear.pressure_angle == 20 else ():
        if between(gear.normal_module, float(row["m_over"]), float(row["m_upto"])):
            return -float(row[str(grade)])
    return None


@dataclass(frozen=True)
class Scatter:
    """The effects that do not all reach their extreme at once, as magnitudes."""

    centre_distance: float
    skew: float
    tooth_errors: tuple[float, float]
    components: float

    @property
    def on_least(self) -> float:
        """The root in equations 6, 7 and 14.

        >>> round(Scatter(19, 7, (19, 19), 15).on_least)
        -37
        """
        return -math.hypot(self.centre_distance, self.skew, *self.tooth_errors, self.components)

    @property
    def on_greatest(self) -> float:
        """The root in equations 9, 10 and 15, with parallel axes and half the tooth errors.

        >>> round(Scatter(19, 7, (19, 19), 15).on_greatest)
        20
        """
        widening = (
            self.centre_distance**2
            + self.components**2
            - sum((error / 2) ** 2 for error in self.tooth_errors)
        )
        return math.copysign(math.sqrt(abs(widening)), widening)


def actual_tooth_error_effects_um(
    gear: Gear, errors: Sequence[tuple[float, float, float]]
) -> tuple[float, float]:
    """The tooth terms of equations 16 and 17, from each gear's measured lead, profile and single pitch."""
    lead = sum(error[0] for error in errors) / math.cos(gear.alpha_t)
    rest = sum(math.hypot(profile / math.cos(gear.alpha_t), pitch) for _, profile, pitch in errors)
    return -lead - rest, -lead - rest / 2
