"""Warnings about a set-up that can be computed but may not measure what it should."""

import math
from collections.abc import Iterator, Mapping

from pipeline.core.characteristics import COMPOSITE, SIZES
from pipeline.geometry.dimensions import Balls, Pins, Span, recommended_ball_diameter, recommended_span_teeth
from pipeline.geometry.gear import Gear
from pipeline.parts.limit import NOISE, Limit
from pipeline.parts.model import Part
from pipeline.parts.thickness_limits import Band
from pipeline.standards import din3967

# Our allowance for the anvils to bear on the flank beyond their axial offset.
_ANVIL_BEARING_MM = 1.0
_ROUNDING_UM = 2.0


def setup_warnings(part: Part, gear: Gear, band: Band | None, limits: Mapping[str, Limit]) -> Iterator[str]:
    if gear.tip_thickness <= 0:
        yield "the teeth are pointed below the tip circle; check profile_shift, or give tip_diameter"
    for name in SIZES:
        table = getattr(part, name)
        if table is None or (conversion := limits[name].conversion) is None:
            continue
        deviation_mm = conversion.middle_um / 1000
        if isinstance(conversion.method, Span):
            yield from span_warnings(conversion.method, deviation_mm)
        elif isinstance(conversion.method, Balls):
            yield from (f"{name}: {warning}" for warning in _ball_warnings(conversion.method, deviation_mm))
        if table.narrow and name not in din3967.BLIND_TO_ECCENTRICITY:
            yield f"{name}: narrow has no effect, as this method sees eccentricity; remove it"
        ends_um = [end for end in limits[name].thickness_band_um if end is not None]
        is_drawn = (table.lower, table.upper) != (None, None)
        if (
            band
            and is_drawn
            and any(abs(end - band.middle_um) > band.width_um / 2 + _ROUNDING_UM for end in ends_um)
        ):
            yield f"{name}: the drawing's limits, which win, reach beyond the band under [thickness]; check both"
        if band is None and None not in (table.lower, table.upper):
            ends = sorted(float(conversion.deviation_um(end)) for end in (table.lower, table.upper))
            yield from _band_warnings(name, gear, Band(ends[0], ends[1], limits[name].origin), limits)
    if (
        part.span is None
        and band
        and (default := limits["span"].conversion)
        and isinstance(default.method, Span)
    ):
        yield from span_warnings(default.method, default.middle_um / 1000)
    if band:
        yield from _band_warnings("thickness", gear, band, limits)
    yield from _limit_warnings(part, gear, limits)


def _off_involute(gear: Gear, contact: float) -> str | None:
    low, high = sorted((gear.form_diameter, gear.tip_diameter))
    if low <= contact <= high:
        return None
    where = f"at Ø{contact:.3f} mm" if contact else "inside the base circle"
    return f"{where}, off the involute (Ø{low:.3f} to Ø{high:.3f} mm)"


def span_warnings(span: Span, deviation_mm: float) -> Iterator[str]:
    gear = span.gear
    if where := _off_involute(gear, span.contact_diameter(deviation_mm)):
        yield f"span: the anvils touch {where}; {recommended_span_teeth(gear)} teeth are recommended"
    needed = span.dimension(deviation_mm) * math.sin(gear.base_helix) + _ANVIL_BEARING_MM
    if gear.helix_angle and gear.internal:
        yield "span: anvils cannot lie on the flanks of an internal helical gear; measure between balls"
    elif gear.helix_angle and gear.face_width is not None and gear.face_width < needed:
        yield f"span: the face width {gear.face_width:g} mm is too narrow, it needs {needed:.1f} mm; use balls"


def _ball_warnings(balls: Balls, deviation_mm: float) -> Iterator[str]:
    gear = balls.gear
    centres = gear.sign * balls.centre_diameter(deviation_mm)
    found = []
    if where := _off_involute(gear, balls.contact_diameter(deviation_mm)):
        found.append(f"touches {where}")
    if centres + balls.diameter <= gear.sign * gear.tip_diameter:
        found.append("is not clear of the tips")
    if centres - balls.diameter < gear.sign * gear.root_diameter:
        found.append("bottoms on the root")
    if found:
        yield f"{balls.set_up} {' and '.join(found)}; about Ø{recommended_ball_diameter(gear):.2f} mm would suit"
    if isinstance(balls, Pins) and gear.internal and gear.helix_angle:
        yield "pins cannot seat in an internal helical gear; use balls"


def _band_warnings(key: str, gear: Gear, band: Band, limits: Mapping[str, Limit]) -> Iterator[str]:
    variation = limits["thickness_variation"].upper
    if variation and band.width_um < 2 * variation - NOISE:
        yield (
            f"{key}: the band of {band.width_um:.4g} µm is under twice the permitted thickness variation "
            f"Rs of {variation:g} µm (DIN 3967, 3.3); widen it or ask for a finer grade"
        )
    share = -band.lower_um / 1000 / gear.normal_module
    if share > din3967.THINNING_LIMIT + NOISE:
        yield (
            f"{key}: thinning of {-band.lower_um:.4g} µm is {share:.3f} of the module, over "
            f"{din3967.THINNING_LIMIT} (DIN 3967); consider it in the load capacity"
        )


def _limit_warnings(part: Part, gear: Gear, limits: Mapping[str, Limit]) -> Iterator[str]:
    for key, table, names in (
        ("accuracy", part.accuracy, ("profile", "runout")),
        ("composite", part.composite, COMPOSITE),
    ):
        standard = table.found_standard()
        if standard and not standard.has_limits_for(gear) and not all(limits[name].applies for name in names):
            others = "JIS B 1702:1976, ISO 1328-1" if key == "accuracy" else "another standard"
            yield (
                f"{key}: {standard.name} covers {standard.covers}, so it gives this gear no limits; use "
                f"{others} or the drawing's limits_um"
            )
    for name, limit in limits.items():
        if any(name == required for required, _ in part.required_readings) and not limit.applies:
            yield f"{name} is required but has no limit, so any value will do: {limit.source}"
        room = (limit.upper or 0) if limit.lower is None else ((limit.upper or math.inf) - limit.lower) / 2
        if limit.uncertainty and limit.upper is not None and limit.uncertainty > room:
            yield f"{name}: the uncertainty fills the whole band, so no reading can pass; check it"
