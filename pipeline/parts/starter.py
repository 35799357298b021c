"""A commented part file to start from."""

import json
import math
from collections import Counter

from pipeline.readers.klingelnberg.values import Header

_TEMPLATE = """\
# {origin}
# Lengths are in mm, angles in degrees, and µm where the key says so.
# `gearqc limits THIS_FILE` shows the limits that follow.

part = {part}
revision = "A"
# aliases = ["4711-02"]         # other names that gauges write for this part
# required = ["span"]           # a gear that lacks one of these is incomplete

[gear]
normal_module = {normal_module:.10g}
teeth = {teeth:.0f}
face_width = {face_width:.10g}
pressure_angle = {pressure_angle:.10g}
helix_angle = {helix_angle:.10g}
profile_shift = {profile_shift:.6g}  # the drawing's, without the thickness allowance
internal = {internal}

[accuracy]
{accuracy}
# limits_um = {{ profile = 12 }}  # the drawing's own limits, which win

[thickness]
# Sizes stay ungraded until there is a band here, or lower and upper under their method.
# fit = "27cd"                  # a DIN 3967 fit, or:
# jis_grade = 3                 # a JIS B 1703 band, or:
# upper_um = -70
# lower_um = -170

[span]
{span}
# lower = 39.572                # the drawing's limits on this dimension
# upper = 39.666

{balls}

# [dimensions.bore]             # any other size on the drawing
# lower = 19.99
# upper = 20.02

# [names]                       # what the gauge calls a characteristic
# "Zahnweite W3" = "span"
"""
_EXAMPLE = {
    "normal_module": 2.0,
    "teeth": 30.0,
    "face_width": 20.0,
    "pressure_angle": 20.0,
    "helix_angle": 0.0,
    "profile_shift": 0.0,
}
# Header lines 210 to 219 hold limit and grade.
_GRADE_LINES = {
    210: "single_pitch",
    212: "adjacent_pitch",
    214: "cumulative_pitch",
    216: "sector_pitch",
    218: "runout",
    219: "thickness_variation",
}


def starter_text(name: str | None, header: Header | None = None) -> str:
    """With a header, what it lacks is written as nan, so that the file fails until someone fills it in."""
    stated = _stated(header) if header else _EXAMPLE
    span, ball = stated.get("span_teeth"), stated.get("ball_diameter")
    return _TEMPLATE.format(
        origin="Filled in from a Klingelnberg header, which can be wrong: check each value against the drawing."
        if header
        else "The values are examples: replace each with the drawing's.",
        part=json.dumps(name or (header and header.text(6)) or "MY-PART", ensure_ascii=False),
        internal=str(bool(stated.get("internal"))).lower(),
        accuracy=_accuracy(header),
        span=f"teeth = {span:.0f}"
        if span
        else "# teeth = 4                     # default: the recommended number",
        balls=f"[balls]\ndiameter = {ball:.10g}" if ball else "# [balls]\n# diameter = 3.5",
        **{key: stated.get(key, math.nan) for key in _EXAMPLE},
    )


def _stated(header: Header) -> dict[str, float]:
    stated = header.gear()
    if header.numbers(26):
        stated["face_width"] = header.numbers(26)[0]
    if header.numbers(25) and stated["normal_module"]:
        # Only the label tells a coefficient from millimetres.
        is_coefficient = "faktor" in header.label(25).lower()
        stated["profile_shift"] = header.numbers(25)[0] / (1 if is_coefficient else stated["normal_module"])
    return stated


def _accuracy(header: Header | None) -> str:
    standard = 'standard = "DIN 3962"  # or "JIS B 1702:1976", "ISO 1328-1:1995", "ISO 1328-1:2013"'
    if header is None:
        return f"{standard}\ngrade = 8"
    found = {name: header.numbers(code) for code, name in _GRADE_LINES.items()}
    grades = {name: int(pair[1]) for name, pair in found.items() if len(pair) == 2 and 1 <= pair[1] <= 12}
    if not grades:
        return f"# {standard}\n# grade = 8"
    usual = Counter(grades.values()).most_common(1)[0][0]
    others = ", ".join(f"{name} = {grade}" for name, grade in grades.items() if grade != usual)
    lines = ["# The header gives grades but not their standard.", standard, f"grade = {usual}"]
    return "\n".join(lines + [f"grades = {{ {others} }}"] * bool(others))
