"""A commented part file to start from."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping

from pipeline.core.characteristics import COMPOSITE, ERRORS, MODIFICATIONS, SIZES, THICKNESS_DEVIATION
from pipeline.core.text import printable
from pipeline.parts.draft import Draft
from pipeline.readers.text.limits import Limits

_TEMPLATE = """\
# {origin}
# Lengths are in mm, angles in degrees, and µm where the key says so.
# `gearqc limits THIS_FILE` shows the limits that follow.

part = {part}
revision = "A"
# aliases = ["4711-02"]         # other names that gauges write for this part
{required}  # a gear that lacks one of these is incomplete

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
{limits_um}  # the drawing's own limits, which win

{roll_and_flank}

# [attributes.crack]            # judged by eye or by a go gauge: OK or NG

[thickness]
# Sizes stay ungraded until there is a band here, or lower and upper under their method.
# fit = "27cd"                  # a DIN 3967 fit, or:
# jis_grade = 3                 # a JIS B 1703 band, or:
{allowances}

[span]
{span}
{span_limits}

{methods}

{dimensions}

{names}

[sample]
# How many pieces of each batch must be measured. They may be different gears, unless `required` names them.
# As it stands, all that has a limit above needs one piece. Any one method will do for the tooth thickness,
# and any one error for each of [accuracy] and [composite].
# To ask for something else, take the # off its line, or add one, and give:
#   5        that many pieces, none of which may fail
#   "plan"   the sample size and acceptance number of [release]
#   0        none: it is on the drawing, but not checked for each batch
{sample}
# For example, once it has a limit: density = {{ pieces = 1, per = "furnace_run", destroyed = true }}

[release]
# Without a plan, a batch is ready once it has the pieces that [sample] asks for.
# plan = "c=0"                  # or "ISO 2859-1", or "all"
# aql = 1.0
# pieces = 5000                 # the usual size of a batch
# signature = true              # a batch ships only once someone releases it
"""
_EXAMPLE = {
    "normal_module": 2.0,
    "teeth": 30.0,
    "face_width": 20.0,
    "pressure_angle": 20.0,
    "helix_angle": 0.0,
    "profile_shift": 0.0,
}


_SPAN_LIMITS = "# lower = 39.572                # the drawing's limits on this dimension\n# upper = 39.666"
_DIMENSION = (
    "# [dimensions.bore]             # any other size on the drawing\n"
    '# lower = 19.99                 # or: nominal = 20 and fit = "H7"\n# upper = 20.02'
)
_SAMPLE = "# thickness = 5                 # by any method, once it has a limit\n# accuracy = 2"
_NAMES = '# [names]                       # what the gauge calls a characteristic\n# "Zahnweite W3" = "span"'
#: What each method needs besides its limits.
_SET_UPS = {
    "balls": "diameter",
    "pins": "diameter",
    "single_ball": "diameter",
    "centre_distance": "master_teeth",
    "chord": "",
}


def starter_text(name: str | None, draft: Draft | None = None) -> str:
    """What a gauge file should have given but lacks is written as nan, so that the file fails until it is filled in."""
    found = draft or Draft()
    gear, limits = found.gear or _EXAMPLE, found.limits
    errors = {
        name: max(abs(end or 0) for end in ends)
        for name, ends in limits.items()
        if name in ERRORS and name not in COMPOSITE and any(ends)
    }
    lower, upper = limits.get(THICKNESS_DEVIATION, (None, None))
    span_teeth = gear.get("span_teeth")
    return _TEMPLATE.format(
        origin=_origin(draft),
        roll_and_flank="\n".join(_roll_and_flank(limits)),
        part=_text(name or found.part or "MY-PART"),
        required=f"required = [{', '.join(map(_text, found.required))}]"
        if found.required
        else '# required = ["span"]         ',
        internal=str(bool(gear.get("internal"))).lower(),
        accuracy=_accuracy(draft),
        limits_um=f"limits_um = {_inline(errors)}" if errors else "# limits_um = { profile = 12 }",
        allowances="# upper_um = -70\n# lower_um = -170"
        if None in (lower, upper)
        else f"upper_um = {upper:.10g}\nlower_um = {lower:.10g}",
        span=f"teeth = {span_teeth:.0f}"
        if span_teeth
        else "# teeth = 4                     # default: the recommended number",
        span_limits=_limit_lines(limits.get("span")) or _SPAN_LIMITS,
        methods="\n\n".join(_methods(found)) or "# [balls]\n# diameter = 3.5",
        dimensions="\n\n".join(_dimensions(found)) or _DIMENSION,
        names=_names(found) or _NAMES,
        sample=_sample(found, errors) or _SAMPLE,
        **{key: gear.get(key, math.nan) for key in _EXAMPLE},
    )


def _roll_and_flank(limits: Mapping[str, Limits]) -> Iterator[str]:
    drawn = [f"{name} = {limits[name][1]:g}" for name in COMPOSITE if limits.get(name, (None, None))[1]]
    yield "[composite]                     # the double-flank test"
    yield f"limits_um = {{ {', '.join(drawn)} }}" if drawn else '# standard = "ISO 1328-2:1997"\n# grade = 8'
    bands = [
        f"{name}_um = {list(limits[name])}" for name in MODIFICATIONS if None not in limits.get(name, (None,))
    ]
    yield from ("", "[modifications]", *(bands or ["# lead_crowning_um = [4, 8]"]))


def _origin(draft: Draft | None) -> str:
    if draft is None:
        return "The values are examples: replace each with the drawing's."
    origin = "Drafted from a gauge file, which can be wrong: check each value against the drawing."
    no_gear = (
        []
        if draft.gear
        else ["That file does not describe the gear, so the values under [gear] are examples."]
    )
    return "\n# ".join([origin, *no_gear, *(f"CHECK {printable(str(doubt))}" for doubt in draft.warnings)])


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _inline(numbers: Mapping[str, float]) -> str:
    return "{ " + ", ".join(f"{name} = {number:.10g}" for name, number in numbers.items()) + " }"


def _limit_lines(limits: Limits | None) -> str:
    ends = zip(("lower", "upper"), limits or (None, None), strict=True)
    return "\n".join(f"{key} = {end:.10g}" for key, end in ends if end is not None)


def _methods(draft: Draft) -> Iterator[str]:
    for name, key in _SET_UPS.items():
        given = draft.gear.get("ball_diameter") if name == "balls" else None
        if given or name in draft.limits:
            set_up = key and (f"{key} = {given:.10g}" if given else f"{key} = nan  # fill this in")
            yield "\n".join(filter(None, (f"[{name}]", set_up, _limit_lines(draft.limits.get(name)))))


def _dimensions(draft: Draft) -> Iterator[str]:
    for name, (limits, unit) in draft.dimensions.items():
        ends = (
            _limit_lines(limits)
            or "# The file gives no usable limit, so it is not judged until you add lower or upper."
        )
        yield f"[dimensions.{_text(name)}]\n{ends}\nunit = {_text(unit)}"


def _sample(draft: Draft, errors: Mapping[str, float]) -> str:
    """A line for each thing that gets a limit. They are comments, because a number accepts no failed piece.

    With one, scrapping a failed gear no longer frees its batch, and that is for the engineer to choose.
    """

    def gets_a_limit(name: str) -> bool:
        lower, upper = draft.limits[name]
        if name in (THICKNESS_DEVIATION, *MODIFICATIONS):
            return None not in (lower, upper)
        if name in COMPOSITE:
            return bool(upper)
        return name in errors or (name in SIZES and (lower, upper) != (None, None))

    names = [name for name in draft.limits if gets_a_limit(name)]
    if draft.grades:
        names.append("gear_accuracy" if "accuracy" in draft.dimensions else "accuracy")
    names += [_text(name) for name in draft.required if name in draft.dimensions]
    return "\n".join(f"# {name} = 1" for name in names)


def _names(draft: Draft) -> str:
    lines = [
        f'# {_text(name)} = "?"  # it could mean several characteristics: say which'
        for name in draft.ambiguous
    ]
    return "\n".join(["[names]", *lines]) if lines else ""


def _accuracy(draft: Draft | None) -> str:
    standard = 'standard = "DIN 3962"  # or "JIS B 1702:1976", "ISO 1328-1:1995", "ISO 1328-1:2013"'
    if draft is None:
        return f"{standard}\ngrade = 8"
    if not draft.grades:
        return f"# {standard}\n# grade = 8"
    usual = Counter(draft.grades.values()).most_common(1)[0][0]
    others = {name: grade for name, grade in draft.grades.items() if grade != usual}
    lines = ["# The file gives grades but not their standard.", standard, f"grade = {usual}"]
    return "\n".join(lines + [f"grades = {_inline(others)}"] * bool(others))
