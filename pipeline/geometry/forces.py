"""Tooth forces in N, from a torque in N·m and a diameter in mm. Angles are in radians."""

import math
from typing import NamedTuple

from pipeline.core.errors import OutOfRangeError


class Forces(NamedTuple):
    tangential: float
    axial: float
    radial: float


def tangential_force(torque: float, diameter: float) -> float:
    """Ft = 2000 T / d."""
    return 2000 * torque / diameter


def cylindrical(tangential: float, alpha_n: float, beta: float) -> Forces:
    """Spur and helical: Fx = Ft tan β, Fr = Ft tan αn / cos β."""
    return Forces(tangential, tangential * math.tan(beta), tangential * math.tan(alpha_n) / math.cos(beta))


def bevel(tangential: float, alpha_n: float, cone: float, spiral: float = 0.0, convex: bool = True) -> Forces:
    """At the mean diameter. Positive forces push the gear out of mesh; `convex` is its loaded flank."""
    along = math.sin(spiral) * (-1 if convex else 1)
    scale = tangential / math.cos(spiral)
    return Forces(
        tangential,
        scale * (math.tan(alpha_n) * math.sin(cone) + along * math.cos(cone)),
        scale * (math.tan(alpha_n) * math.cos(cone) - along * math.sin(cone)),
    )


def crossed(tangential: float, alpha_n: float, lead: float, friction: float) -> tuple[Forces, Forces]:
    """Driver and driven on shafts at 90°: a worm of lead angle γ, or a helical gear with γ = 90° − β."""
    resisting = math.cos(alpha_n) * math.sin(lead) + friction * math.cos(lead)
    axial = tangential * (math.cos(alpha_n) * math.cos(lead) - friction * math.sin(lead)) / resisting
    if axial <= 0:
        most = math.cos(alpha_n) / math.tan(lead)
        raise OutOfRangeError(
            f"friction {friction:g} locks the drive; at this angle it must be from 0 to {most:.3g}"
        )
    radial = tangential * math.sin(alpha_n) / resisting
    return Forces(tangential, axial, radial), Forces(axial, tangential, radial)


def balancing_helix(beta: float, module: float, teeth: int, other_module: float, other_teeth: int) -> float:
    """The helix angle, of the same hand, at which a second gear on the shaft cancels the first's thrust.

    Both carry one torque and Fx = 2000 T sin β / (z m), so sin β2 = sin β1 z2 m2 / (z1 m1).
    """
    ratio = other_module * other_teeth / (module * teeth)
    if math.sin(beta) * ratio >= math.sin(math.radians(60)):
        most = math.degrees(math.asin(math.sin(math.radians(60)) / ratio))
        raise OutOfRangeError(
            f"no helix angle up to 60° cancels the thrust; the first must be from 0 to {most:.1f} degrees"
        )
    return math.asin(math.sin(beta) * ratio)
