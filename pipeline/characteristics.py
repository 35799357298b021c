"""The glossary: what can be measured on a gear, and in which unit."""

SIZES = ("span", "balls", "pins", "single_ball", "chord", "centre_distance")
THICKNESS_DEVIATION = "thickness_deviation"
ERRORS = (
    "profile",
    "profile_form",
    "profile_slope",
    "lead",
    "lead_form",
    "lead_slope",
    "single_pitch",
    "adjacent_pitch",
    "cumulative_pitch",
    "sector_pitch",
    "runout",
    "thickness_variation",
)
#: Errors that keep their sign and are judged by magnitude.
SIGNED_ERRORS = frozenset({"profile_slope", "lead_slope", "single_pitch"})
UNSIGNED_ERRORS = frozenset(ERRORS) - SIGNED_ERRORS
THICKNESS = (*SIZES, THICKNESS_DEVIATION)
BUILT_IN = (*THICKNESS, *ERRORS)

#: The stages of a sintered gear, in the order of production.
STAGES = ("green", "sintered", "sized")

MM = "mm"
UM = "µm"
MM_PER_UNIT = {"nm": 1e-6, UM: 1e-3, MM: 1.0, "cm": 10.0, "inch": 25.4, "thou": 0.0254, "µin": 25.4e-6}


def default_unit(characteristic: str) -> str:
    """The unit in which a built-in characteristic is kept, and read if a file gives none."""
    return MM if characteristic in SIZES else UM


def display_order(characteristic: str) -> tuple[int, str]:
    """Sort key: the built-in characteristics in glossary order, then the drawing's own."""
    return (BUILT_IN.index(characteristic) if characteristic in BUILT_IN else len(BUILT_IN), characteristic)
