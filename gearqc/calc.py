"""Gear calculations. Lengths are in mm, angles in degrees, and other units end the name.

Each function raises `GearqcError` for an argument outside its range.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from pipeline.core.errors import OutOfRangeError, require_range
from pipeline.geometry import dimensions
from pipeline.geometry import forces as tooth_forces
from pipeline.geometry.gear import RANGES, Gear
from pipeline.geometry.pair import Pair, backlash_forms, least_shift_without_undercut
from pipeline.standards import jis1703

if TYPE_CHECKING:
    from gearqc.api.result_types import (
        BacklashForms,
        BalancingHelix,
        GearForces,
        GearGeometry,
        GearInPair,
        JisBacklash,
        PairGeometry,
        PitchLineSpeed,
        SpanTolerance,
        ToothForces,
    )

__all__ = ["backlash", "forces", "gear", "jis_backlash", "pair", "span_tolerance", "speed", "thrust"]

FORCE_KINDS = ("spur", "helical", "straight-bevel", "spiral-bevel", "worm", "crossed-helical")
_CHECK_SURFACE_ABOVE_M_S = 4


def gear(
    module: float,
    teeth: int,
    pressure_angle: float = 20,
    helix_angle: float = 0,
    shift: float = 0,
    internal: bool = False,
) -> "GearGeometry":
    """Work out one gear from its normal `module`, `teeth`, angles and profile `shift` coefficient.

    Returns its diameters, whether it is undercut, the recommended span and ball, and `warnings`.
    """
    one = Gear(module, teeth, pressure_angle, helix_angle, shift, internal)
    span = dimensions.Span(one, dimensions.recommended_span_teeth(one))
    least_shift = None if internal else least_shift_without_undercut(one)
    doubts = {
        "the teeth are pointed below the tip circle; reduce the shift": one.tip_thickness <= 0,
        "the tip circle lies inside the base circle, where no involute is; shorten the teeth": one.tip_diameter
        < one.base_diameter,
    }
    return {
        "transverse_module": one.transverse_module,
        "transverse_pressure_angle": math.degrees(one.alpha_t),
        "reference_diameter": one.reference_diameter,
        "base_diameter": one.base_diameter,
        "tip_diameter": one.tip_diameter,
        "root_diameter": one.root_diameter,
        "tooth_depth": abs(one.tip_diameter - one.root_diameter) / 2,
        "undercut": None if least_shift is None else shift < least_shift - 1e-9,
        "least_shift_without_undercut": least_shift,
        "least_teeth_without_undercut": None
        if least_shift is None
        else max(0, teeth * (1 - shift) / (1 - least_shift)),
        "working_depth_inside_base_circle": None if internal else one.diameter_at(-1) < one.base_diameter,
        "span_teeth": span.teeth,
        "span": span.dimension(),
        "ball_diameter": dimensions.recommended_ball_diameter(one),
        "warnings": [doubt for doubt, holds in doubts.items() if holds],
    }


def pair(
    module: float,
    teeth: tuple[int, int],
    pressure_angle: float = 20,
    helix_angle: float = 0,
    shifts: tuple[float, float] = (0, 0),
    face_width: float | None = None,
    normal_backlash: float = 0,
    rpm: float | None = None,
) -> "PairGeometry":
    """Work out an external pair. `teeth` and `shifts` give the pinion's first, then the wheel's.

    `face_width` adds the overlap ratio, and the pinion's `rpm` the pitch-line speed. A designed-in
    `normal_backlash` deepens the teeth by jn / (2 sin αn).

    Returns the centre distance, tooth depth and contact ratios, and the sizes of `pinion` and `wheel`.
    """
    mesh = Pair(
        *(
            Gear(module, z, pressure_angle, helix_angle, x, face_width=face_width)
            for z, x in zip(teeth, shifts, strict=True)
        )
    )
    require_range("normal_backlash", normal_backlash, 0, module, "mm")
    deepening = normal_backlash / (2 * math.sin(mesh.pinion.alpha_n))
    depth, contact = mesh.tooth_depth + deepening, mesh.transverse_contact_ratio
    overlap = face_width * math.sin(mesh.pinion.beta) / (math.pi * module) if face_width else None
    gears: dict[str, GearInPair] = {}
    warnings = []
    for name, one, mate in (("pinion", mesh.pinion, mesh.wheel), ("wheel", mesh.wheel, mesh.pinion)):
        alone, tip = (
            gear(module, one.teeth, pressure_angle, helix_angle, one.profile_shift),
            mesh.tip_diameter(one),
        )
        gears[name] = {
            "reference_diameter": alone["reference_diameter"],
            "base_diameter": alone["base_diameter"],
            "working_diameter": mesh.working_diameter(one),
            "addendum": (tip - one.reference_diameter) / 2,
            "tip_diameter": tip,
            "root_diameter": tip - 2 * depth,
            "span_teeth": alone["span_teeth"],
            "span": alone["span"],
            "undercut": alone["undercut"],
        }
        if mesh.tip_roll_length(mate) > mesh.line_of_action:
            warnings.append(
                f"the mate's tip reaches inside the {name}'s base circle, so less is in contact than shown"
            )
    if contact + (overlap or 0) < 1:
        warnings.append("the contact ratio is below 1, so the pair does not run smoothly")
    running: Mapping[str, object] = {} if rpm is None else speed(mesh.working_diameter(mesh.pinion), rpm)
    result = {
        "transverse_pressure_angle": math.degrees(mesh.pinion.alpha_t),
        "working_pressure_angle": math.degrees(mesh.working_angle),
        "centre_distance_factor": mesh.centre_distance_factor,
        "centre_distance": mesh.centre_distance,
        "tooth_depth": depth,
        "depth_added_for_backlash": deepening,
        "transverse_contact_ratio": contact,
        "overlap_ratio": overlap,
        **running,
        **gears,
        "warnings": warnings,
    }
    return cast("PairGeometry", result)


def backlash(
    circumferential: float | None = None,
    normal: float | None = None,
    radial: float | None = None,
    pressure_angle: float = 20,
    helix_angle: float = 0,
) -> "BacklashForms":
    """Convert a backlash. Give exactly one of `circumferential`, `normal` and `radial`.

    Returns all three, and the circumferential backlash in the `normal_section`.
    """
    given = {
        name: size
        for name, size in (("circumferential", circumferential), ("normal", normal), ("radial", radial))
        if size is not None
    }
    if len(given) != 1:
        raise OutOfRangeError("give exactly one of circumferential, normal and radial")
    name, size = given.popitem()
    require_range(name, size, 0, 100, "mm")
    angles = _angle("pressure_angle", pressure_angle), _angle("helix_angle", helix_angle)
    return cast("BacklashForms", backlash_forms(size / backlash_forms(1, *angles)[name], *angles))


def jis_backlash(
    module: float, teeth: tuple[int, int], grade: int, pressure_angle: float = 20, helix_angle: float = 0
) -> "JisBacklash":
    """Work out the backlash by JIS B 1703 for the `teeth` of pinion and wheel and a `grade` from 0 to 8.

    Returns `min` and `max`, in µm, of each gear's transverse thinning and of each form of the backlash.
    """
    gears = [Gear(module, z, pressure_angle, helix_angle) for z in teeth]
    pinion, wheel = (jis1703.thinning_um(one, grade) for one in gears)
    least, greatest = (
        backlash_forms(a + b, gears[0].alpha_n, gears[0].beta) for a, b in zip(pinion, wheel, strict=True)
    )
    ranges = {"pinion_thinning": pinion, "wheel_thinning": wheel} | {
        form: (least[form], greatest[form]) for form in least
    }
    return cast(
        "JisBacklash", {f"{name}_um": {"min": low, "max": high} for name, (low, high) in ranges.items()}
    )


def span_tolerance(
    module: float,
    teeth: int,
    grade: int,
    pressure_angle: float = 20,
    helix_angle: float = 0,
    shift: float = 0,
    span_teeth: int | None = None,
    centre: float | None = None,
    width: float | None = None,
) -> "SpanTolerance":
    """Propose drawing limits on the span within the JIS B 1703 band of a `grade`.

    `centre` is how far the middle of the tolerance lies below the nominal span, and `width` is the tolerance.
    The default is the middle half of the band, over the recommended `span_teeth`.

    Returns the nominal `span`, the band, and the `upper` and `lower` limits, also as allowances.
    """
    from pipeline.parts.setup_warnings import span_warnings

    one = Gear(module, teeth, pressure_angle, helix_angle, shift)
    span = dimensions.Span(one, dimensions.recommended_span_teeth(one) if span_teeth is None else span_teeth)
    least, greatest = (
        end * math.cos(one.beta) * math.cos(one.alpha_n) / 1000 for end in jis1703.thinning_um(one, grade)
    )
    centre = (least + greatest) / 2 if centre is None else centre
    require_range("centre, the reduction of the span,", centre, least, greatest, "mm")
    widest = 2 * min(centre - least, greatest - centre)
    width = min((greatest - least) / 2, widest) if width is None else width
    # A width copied from the printed four decimals may lie just beyond.
    require_range("width", width, 0.001, math.ceil(widest * 1e4) / 1e4, "mm about this centre")
    return {
        "span_teeth": span.teeth,
        "span": span.dimension(),
        "least_reduction": least,
        "greatest_reduction": greatest,
        "centre": centre,
        "width": width,
        "upper_allowance": width / 2 - centre,
        "lower_allowance": -width / 2 - centre,
        "upper": span.dimension() - centre + width / 2,
        "lower": span.dimension() - centre - width / 2,
        "warnings": list(span_warnings(span, -centre)),
    }


def forces(
    kind: str,
    torque: float,
    diameter: float,
    pressure_angle: float = 20,
    helix_angle: float | None = None,
    cone_angle: float | None = None,
    face_width: float | None = None,
    flank: str | None = None,
    lead_angle: float | None = None,
    friction: float | None = None,
) -> "ToothForces":
    """Work out the tooth forces for a `torque` in N·m at the reference `diameter`; for bevel gears, the outer
    one.

    Each `kind` needs its own arguments and takes no others: "spur" none; "helical" `helix_angle`;
    "straight-bevel" `cone_angle` and `face_width`; "spiral-bevel" those three and `flank` ("convex" or
    "concave"); "worm" `lead_angle` and `friction`; "crossed-helical" `helix_angle` and `friction`.

    Returns the tangential, axial and radial force in N, and for bevel gears the `mean_diameter`. For worm and
    crossed helical gears the forces stand under `driver` and `driven`.
    """
    given = {"helix_angle": helix_angle, "cone_angle": cone_angle, "face_width": face_width, "flank": flank}
    _require_exactly(kind, given | {"lead_angle": lead_angle, "friction": friction})
    require_range("torque", torque, 0, 1e9, "N·m")
    require_range("diameter", diameter, 0.1, 1e5, "mm")
    alpha_n, beta = _angle("pressure_angle", pressure_angle), _angle("helix_angle", helix_angle or 0)
    if cone_angle is not None and face_width is not None:
        require_range("cone_angle", cone_angle, 1, 90, "degrees")
        cone = math.radians(cone_angle)
        require_range("face_width", face_width, 0, diameter / (2 * math.sin(cone)), "mm")
        if flank not in (None, "convex", "concave"):
            raise OutOfRangeError(f"flank is '{flank}'; it must be convex or concave")
        mean = diameter - face_width * math.sin(cone)
        found = tooth_forces.bevel(
            tooth_forces.tangential_force(torque, mean), alpha_n, cone, beta, flank == "convex"
        )
        return cast("ToothForces", {"mean_diameter": mean, **_in_newtons(found)})
    tangential = tooth_forces.tangential_force(torque, diameter)
    if friction is None:
        return cast("ToothForces", _in_newtons(tooth_forces.cylindrical(tangential, alpha_n, beta)))
    require_range("friction", friction, 0, 0.5)
    require_range("torque", torque, 1e-9, 1e9, "N·m")
    if lead_angle is None:
        require_range("helix_angle", math.degrees(beta), 1, 60, "degrees")
    else:
        require_range("lead_angle", lead_angle, 0.5, 60, "degrees")
    lead = math.pi / 2 - beta if lead_angle is None else math.radians(lead_angle)
    driver, driven = tooth_forces.crossed(tangential, alpha_n, lead, friction)
    return {"driver": _in_newtons(driver), "driven": _in_newtons(driven)}


def _require_exactly(kind: str, given: dict[str, Any]) -> None:
    if kind not in FORCE_KINDS:
        raise OutOfRangeError(f"unknown kind '{kind}'; use one of {', '.join(FORCE_KINDS)}")
    needed = {
        "helical": {"helix_angle"},
        "straight-bevel": {"cone_angle", "face_width"},
        "spiral-bevel": {"cone_angle", "face_width", "helix_angle", "flank"},
        "worm": {"lead_angle", "friction"},
        "crossed-helical": {"helix_angle", "friction"},
    }.get(kind, set())
    present = {name for name, value in given.items() if value is not None}
    for names, fault in ((needed - present, "need"), (present - needed, "do not take")):
        if names:
            raise OutOfRangeError(f"{kind} gears {fault} {' and '.join(sorted(names))}")


def _in_newtons(found: tooth_forces.Forces) -> "GearForces":
    return {"tangential_n": found.tangential, "axial_n": found.axial, "radial_n": found.radial}


def thrust(
    module: float, teeth: int, helix_angle: float, hand: str, second_module: float, second_teeth: int
) -> "BalancingHelix":
    """Find the helix that cancels the thrust on a middle shaft.

    `module`, `teeth`, `helix_angle` and `hand` ("left" or "right") describe the shaft's driven gear, and
    `second_module` and `second_teeth` its driving gear.

    Returns the driving gear's helix angle, hand and reference diameter, and the hand of both mates.
    """
    if hand not in ("left", "right"):
        raise OutOfRangeError(f"hand is '{hand}'; it must be left or right")
    require_range("helix_angle", helix_angle, 0, 60, "degrees")
    first, second = Gear(module, teeth, helix_angle=helix_angle), Gear(second_module, second_teeth)
    beta = tooth_forces.balancing_helix(first.beta, module, teeth, second_module, second_teeth)
    return {
        "helix_angle": math.degrees(beta),
        "hand": hand,
        "reference_diameter": second.reference_diameter / math.cos(beta),
        "hand_of_both_mates": "left" if hand == "right" else "right",
    }


def speed(diameter: float, rpm: float) -> "PitchLineSpeed":
    """Work out the pitch-line speed at a `diameter` and `rpm`.

    Returns the speed in m/s, and which strength checks it calls for.
    """
    require_range("diameter", diameter, 0.1, 1e5, "mm")
    require_range("rpm", rpm, 0, 1e6)
    metres_per_s = math.pi * diameter * rpm / 60_000
    is_fast = metres_per_s > _CHECK_SURFACE_ABOVE_M_S
    advice = (
        "above 4 m/s: check surface durability as well as bending strength"
        if is_fast
        else "check bending strength"
    )
    return {"pitch_line_speed_m_s": metres_per_s, "check_surface_durability": is_fast, "advice": advice}


def _angle(name: str, degrees: float) -> float:
    require_range(name, degrees, *RANGES[name])
    return math.radians(abs(degrees))
