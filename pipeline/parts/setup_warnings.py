"""Warnings about a set-up that can be computed but may not measure what it should."""

import math
from collections.abc import Iterator, Mapping

from pipeline.core.characteristics import COMPOSITE, SIZES
from pipeline.core.errors import about
from pipeline.core.labels import label_of
from pipeline.core.language import ENGLISH
from pipeline.core.messages import Message, compose, in_words, or_on_page, say
from pipeline.geometry.dimensions import Balls, Pins, Span, recommended_ball_diameter, recommended_span_teeth
from pipeline.geometry.gear import Gear
from pipeline.parts.limit import NOISE, Limit
from pipeline.parts.model import Part
from pipeline.parts.thickness_limits import Band
from pipeline.standards import din3967

# Our allowance for the anvils to bear on the flank beyond their axial offset.
_ANVIL_BEARING_MM = 1.0
_ROUNDING_UM = 2.0
_SECTIONS = {
    "thickness": say("Tooth thickness"),
    "accuracy": say("Accuracy"),
    "composite": say("Double-flank test"),
}
_NO_ACCURACY_LIMITS = say(
    "{standard} covers {covers}, so it gives this gear no limits; "
    "use JIS B 1702:1976, ISO 1328-1 or the drawing's own limits"
)
_NO_COMPOSITE_LIMITS = say(
    "{standard} covers {covers}, so it gives this gear no limits; "
    "use another standard or the drawing's own limits"
)


def setup_warnings(
    part: Part, gear: Gear, band: Band | None, limits: Mapping[str, Limit]
) -> Iterator[Message]:
    if gear.tip_thickness <= 0:
        yield or_on_page(
            say("the teeth are pointed below the tip circle; check profile_shift, or give tip_diameter"),
            say(
                "the teeth are pointed below the tip circle; check “Profile shift coefficient”, or give “Tip diameter”"
            ),
        )
    for name in SIZES:
        table = getattr(part, name)
        if table is None or (conversion := limits[name].conversion) is None:
            continue
        deviation_mm = conversion.middle_um / 1000
        if isinstance(conversion.method, Span):
            yield from _span_warnings(conversion.method, deviation_mm)
        elif isinstance(conversion.method, Balls):
            yield from (
                about(_table(name), warning) for warning in _ball_warnings(conversion.method, deviation_mm)
            )
        if table.narrow and name not in din3967.BLIND_TO_ECCENTRICITY:
            yield or_on_page(
                say("{name}: narrow has no effect, as this method sees eccentricity; remove it", name=name),
                say(
                    "{name!l}: “Narrow the band by DIN 3967” has no effect, "
                    "as this method sees eccentricity; untick it",
                    name=name,
                ),
            )
        ends_um = [end for end in limits[name].thickness_band_um if end is not None]
        is_drawn = (table.lower, table.upper) != (None, None)
        if (
            band
            and is_drawn
            and any(abs(end - band.middle_um) > band.width_um / 2 + _ROUNDING_UM for end in ends_um)
        ):
            yield or_on_page(
                say(
                    "{name}: the drawing's limits, which win, reach beyond the band under [thickness]; check both",
                    name=name,
                ),
                say(
                    "{name!l}: the drawing's limits, which win, "
                    "reach beyond the band under “Tooth thickness”; check both",
                    name=name,
                ),
            )
        if band is None and None not in (table.lower, table.upper):
            ends = sorted(float(conversion.deviation_um(end)) for end in (table.lower, table.upper))
            yield from _band_warnings(name, gear, Band(ends[0], ends[1], limits[name].origin), limits)
    if (
        part.span is None
        and band
        and (default := limits["span"].conversion)
        and isinstance(default.method, Span)
    ):
        yield from _span_warnings(default.method, default.middle_um / 1000)
    if band:
        yield from _band_warnings("thickness", gear, band, limits)
    yield from _limit_warnings(part, gear, limits)
    yield from _label_warnings(part)


def _table(name: str) -> Message:
    """A table of the part file, which a page calls by the title of its section in the form."""
    return or_on_page(name, _SECTIONS.get(name) or label_of(name))


def _involute_diameters(gear: Gear) -> list[float]:
    """Where the involute begins and ends, the smaller first."""
    return sorted((gear.form_diameter, gear.tip_diameter))


def span_warnings(span: Span, deviation_mm: float) -> list[str]:
    return in_words(_span_warnings(span, deviation_mm))


def _span_warnings(span: Span, deviation_mm: float) -> Iterator[Message]:
    return (about(_table("span"), fault) for fault in _span_faults(span, deviation_mm))


def _span_faults(span: Span, deviation_mm: float) -> Iterator[Message]:
    gear = span.gear
    low, high = _involute_diameters(gear)
    contact = span.contact_diameter(deviation_mm)
    if not low <= contact <= high:
        yield say(
            "the anvils touch at Ø{contact:.3f} mm, off the involute (Ø{low:.3f} to Ø{high:.3f} mm); "
            "{teeth} teeth are recommended",
            contact=contact,
            low=low,
            high=high,
            teeth=recommended_span_teeth(gear),
        )
    needed = span.dimension(deviation_mm) * math.sin(gear.base_helix) + _ANVIL_BEARING_MM
    if gear.helix_angle and gear.internal:
        yield say("anvils cannot lie on the flanks of an internal helical gear; measure between balls")
    elif gear.helix_angle and gear.face_width is not None and gear.face_width < needed:
        yield say(
            "the face width {width:g} mm is too narrow, it needs {needed:.1f} mm; use balls",
            width=gear.face_width,
            needed=needed,
        )


def _ball_warnings(balls: Balls, deviation_mm: float) -> Iterator[Message]:
    gear = balls.gear
    if faults := list(_seating_faults(balls, deviation_mm)):
        yield say(
            "{faults:clauses}; about Ø{diameter:.2f} mm would suit",
            faults=faults,
            diameter=recommended_ball_diameter(gear),
        )
    if isinstance(balls, Pins) and gear.internal and gear.helix_angle:
        yield say("pins cannot seat in an internal helical gear; use balls")


def _seating_faults(balls: Balls, deviation_mm: float) -> Iterator[Message]:
    gear, ball = balls.gear, balls.diameter
    low, high = _involute_diameters(gear)
    contact = balls.contact_diameter(deviation_mm)
    if not contact:
        yield say(
            "Ø{ball:g} mm touches inside the base circle, off the involute (Ø{low:.3f} to Ø{high:.3f} mm)",
            ball=ball,
            low=low,
            high=high,
        )
    elif not low <= contact <= high:
        yield say(
            "Ø{ball:g} mm touches at Ø{contact:.3f} mm, off the involute (Ø{low:.3f} to Ø{high:.3f} mm)",
            ball=ball,
            contact=contact,
            low=low,
            high=high,
        )
    centres = gear.sign * balls.centre_diameter(deviation_mm)
    if centres + ball <= gear.sign * gear.tip_diameter:
        yield say("Ø{ball:g} mm is not clear of the tips", ball=ball)
    if centres - ball < gear.sign * gear.root_diameter:
        yield say("Ø{ball:g} mm bottoms on the root", ball=ball)


def _band_warnings(key: str, gear: Gear, band: Band, limits: Mapping[str, Limit]) -> Iterator[Message]:
    variation = limits["thickness_variation"].upper
    if variation and band.width_um < 2 * variation - NOISE:
        yield say(
            "{key}: the band of {width:.4g} µm is under twice the permitted thickness variation "
            "Rs of {variation:g} µm (DIN 3967, 3.3); widen it or ask for a finer grade",
            key=_table(key),
            width=band.width_um,
            variation=variation,
        )
    share = -band.lower_um / 1000 / gear.normal_module
    if share > din3967.THINNING_LIMIT + NOISE:
        yield say(
            "{key}: thinning of {thinning:.4g} µm is {share:.3f} of the module, over {most} (DIN 3967); "
            "consider it in the load capacity",
            key=_table(key),
            thinning=-band.lower_um,
            share=share,
            most=din3967.THINNING_LIMIT,
        )


def _limit_warnings(part: Part, gear: Gear, limits: Mapping[str, Limit]) -> Iterator[Message]:
    for key, table, names, warning in (
        ("accuracy", part.accuracy, ("profile", "runout"), _NO_ACCURACY_LIMITS),
        ("composite", part.composite, COMPOSITE, _NO_COMPOSITE_LIMITS),
    ):
        standard = table.found_standard()
        if standard and not standard.has_limits_for(gear) and not all(limits[name].applies for name in names):
            yield about(_table(key), warning.with_values(standard=standard.name, covers=standard.covers))
    for name, limit in limits.items():
        if any(name == required for required, _ in part.required_readings) and not limit.applies:
            yield say(
                "{name!c} is required but has no limit, so any value will do: {why}",
                name=name,
                why=limit.origin,
            )
        room = (limit.upper or 0) if limit.lower is None else ((limit.upper or math.inf) - limit.lower) / 2
        if limit.uncertainty and limit.upper is not None and limit.uncertainty > room:
            yield say(
                "{name}: the uncertainty fills the whole band, so no reading can pass; check it",
                name=_table(name),
            )


def _label_warnings(part: Part) -> Iterator[Message]:
    for name, dimension in part.dimensions.items():
        for tag in filter(None, dimension.label):
            if not ENGLISH.closest(tag):
                yield say(
                    "{label}: {tag!q} is none of the languages {known}; "
                    "correct it, unless the plant has added that language",
                    label=or_on_page(
                        f"dimensions.{name}.label", compose("{}, {}", name, say("Name on reports"))
                    ),
                    tag=tag,
                    known=[language.tag for language in ENGLISH.known()],
                )
