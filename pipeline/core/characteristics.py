"""The glossary: what can be measured on a gear, and in which unit."""

from dataclasses import dataclass
from enum import Enum

MM = "mm"
UM = "µm"
#: The unit of an attribute, whose value is 0 for OK and 1 for NG.
DEFECTS = "defects"
MM_PER_UNIT = {"nm": 1e-6, UM: 1e-3, MM: 1.0, "cm": 10.0, "inch": 25.4, "thou": 0.0254, "µin": 25.4e-6}

#: The stages of a sintered gear, in the order of production.
STAGES = ("green", "sintered", "sized")
FLANKS = ("left", "right")

THICKNESS_DEVIATION = "thickness_deviation"


class Kind(Enum):
    SIZE = "a test dimension, converted to a thickness deviation"
    DEVIATION = "a thickness deviation given directly"
    ERROR = "an error that an accuracy grade limits"
    COMPOSITE = "an error of the double-flank test, which has grades of its own"
    MODIFICATION = "a deliberate departure from the true flank, with two limits"


@dataclass(frozen=True)
class Characteristic:
    name: str
    label: str
    symbol: str
    kind: Kind = Kind.ERROR
    #: The unit in which it is kept, and read if a file gives none.
    unit: str = UM
    #: It may be negative. A signed error is judged by its magnitude.
    signed: bool = False


BUILT_IN = {
    characteristic.name: characteristic
    for characteristic in (
        Characteristic("span", "Span", "Wk", Kind.SIZE, MM),
        Characteristic("balls", "Dimension over balls", "MdK", Kind.SIZE, MM),
        Characteristic("pins", "Dimension over pins", "MdR", Kind.SIZE, MM),
        Characteristic("single_ball", "Dimension over one ball", "MrK", Kind.SIZE, MM),
        Characteristic("chord", "Chordal thickness", "", Kind.SIZE, MM),
        Characteristic("centre_distance", "Centre distance to the master", "a''", Kind.SIZE, MM),
        Characteristic(THICKNESS_DEVIATION, "Tooth thickness deviation", "As", Kind.DEVIATION, signed=True),
        Characteristic("profile", "Total profile deviation", "Fα"),
        Characteristic("profile_form", "Profile form deviation", "ffα"),
        Characteristic("profile_slope", "Profile slope deviation", "fHα", signed=True),
        Characteristic("lead", "Total lead deviation", "Fβ"),
        Characteristic("lead_form", "Lead form deviation", "ffβ"),
        Characteristic("lead_slope", "Lead slope deviation", "fHβ", signed=True),
        Characteristic("single_pitch", "Single pitch deviation", "fp", signed=True),
        Characteristic("adjacent_pitch", "Adjacent pitch deviation", "fu"),
        Characteristic("cumulative_pitch", "Total cumulative pitch deviation", "Fp"),
        Characteristic("sector_pitch", "Sector pitch deviation", "Fpz/8"),
        Characteristic("runout", "Runout", "Fr"),
        Characteristic("thickness_variation", "Tooth thickness variation", "Rs"),
        Characteristic("base_pitch", "Base pitch deviation", "fpe", signed=True),
        Characteristic("composite_total", "Total radial composite deviation", "Fi''", Kind.COMPOSITE),
        Characteristic("composite_tooth", "Tooth-to-tooth composite deviation", "fi''", Kind.COMPOSITE),
        Characteristic("lead_crowning", "Lead crowning", "Cβ", Kind.MODIFICATION, signed=True),
        Characteristic("profile_crowning", "Profile crowning", "Cα", Kind.MODIFICATION, signed=True),
        Characteristic("tip_relief", "Tip relief", "Cαa", Kind.MODIFICATION, signed=True),
    )
}


def _of_kind(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, characteristic in BUILT_IN.items() if characteristic.kind in kinds)


SIZES = _of_kind(Kind.SIZE)
THICKNESS = _of_kind(Kind.SIZE, Kind.DEVIATION)
ERRORS = _of_kind(Kind.ERROR, Kind.COMPOSITE)
COMPOSITE = _of_kind(Kind.COMPOSITE)
MODIFICATIONS = _of_kind(Kind.MODIFICATION)
#: Part files from before these were built in may have them under [dimensions], which then wins.
MAY_BE_DIMENSIONS = ("base_pitch", *COMPOSITE, *MODIFICATIONS)
SIGNED_ERRORS = frozenset(name for name in ERRORS if BUILT_IN[name].signed)
UNSIGNED_ERRORS = frozenset(ERRORS) - SIGNED_ERRORS
_PLACES = {name: place for place, name in enumerate(BUILT_IN)}


def default_unit(name: str) -> str:
    """Of a built-in characteristic; "" for any other."""
    return BUILT_IN[name].unit if name in BUILT_IN else ""


def name_at_stage(name: str, stage: str | None) -> str:
    """As programs know it, such as "bore (green)". `Language.label` puts it into words."""
    return f"{name} ({stage})" if stage else name


def display_order(characteristic: str) -> tuple[int, str]:
    """Sort key: the built-in characteristics in glossary order, then the drawing's own."""
    return _PLACES.get(characteristic, len(_PLACES)), characteristic
