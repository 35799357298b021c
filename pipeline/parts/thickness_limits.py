"""The tooth thickness band, and the limits it puts on each test dimension."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.core.characteristics import MM, SIZES, THICKNESS_DEVIATION, UM
from pipeline.core.errors import GearqcError, OutOfRangeError, as_typed
from pipeline.core.messages import Message, english, message, say
from pipeline.geometry import dimensions
from pipeline.geometry.gear import Gear
from pipeline.parts.conversion import Conversion
from pipeline.parts.limit import Limit
from pipeline.parts.model import BallTable, MasterTable, MethodTable, Part, SpanTable, Thickness
from pipeline.standards import din3967, jis1703

_NO_BAND = message("limit.no_band")
_BALL_METHODS = {"balls": dimensions.Balls, "pins": dimensions.Pins, "single_ball": dimensions.SingleBall}


@dataclass(frozen=True)
class Band:
    """Allowances on the normal tooth thickness."""

    lower_um: float
    upper_um: float
    origin: Message

    @property
    def source(self) -> str:
        return english(self.origin)

    @property
    def middle_um(self) -> float:
        return (self.lower_um + self.upper_um) / 2

    @property
    def width_um(self) -> float:
        return self.upper_um - self.lower_um


def thickness_band(gear: Gear, thickness: Thickness) -> Band | None:
    if thickness.fit:
        band = Band(
            *din3967.fit_band_um(thickness.fit, gear.reference_diameter),
            message("limit.fit", fit=thickness.fit),
        )
    elif thickness.jis_grade is not None:
        band = Band(
            *jis1703.band_um(gear, thickness.jis_grade),
            message("limit.grade", standard="JIS B 1703", grade=thickness.jis_grade),
        )
    elif thickness.lower_um is not None and thickness.upper_um is not None:
        band = Band(thickness.lower_um, thickness.upper_um, message("limit.allowances"))
    else:
        return None
    if gear.normal_thickness(band.lower_um / 1000) <= 0 or band.upper_um > 1500 * gear.normal_module:
        raise OutOfRangeError(
            say(
                "{lower:g} to {upper:g} µm leaves no tooth or no space at this module; choose a band nearer to 0",
                lower=band.lower_um,
                upper=band.upper_um,
            )
        )
    return band


def thickness_limits(
    part: Part, gear: Gear, band: Band | None, errors: Mapping[str, Limit]
) -> dict[str, Limit]:
    """Span and chord need no table in the part file; the other methods need theirs."""
    limits = {}
    for name in SIZES:
        table = getattr(part, name) or {"span": SpanTable(), "chord": MethodTable()}.get(name)
        if table is not None:
            try:
                limits[name] = _size_limit(
                    name, _method(name, gear, table), table, part.thickness, band, errors
                )
            except OutOfRangeError as error:
                raise GearqcError(_check_the_keys(name, table, error.message)) from None
    limits[THICKNESS_DEVIATION] = (
        Limit(
            THICKNESS_DEVIATION, UM, band.lower_um, band.upper_um, band.origin, part.thickness.uncertainty_um
        )
        if band
        else Limit(THICKNESS_DEVIATION, UM, origin=_NO_BAND)
    )
    return limits


def _check_the_keys(name: str, table: MethodTable, fault: Message) -> Message:
    keys = [key for key in type(table).model_fields if key not in MethodTable.model_fields]
    if not keys:
        return say("{name}: {fault}; check its keys against the drawing", name=name, fault=fault)
    return say("{name}: {fault}; check its {keys:and} against the drawing", name=name, fault=fault, keys=keys)


def _method(name: str, gear: Gear, table: MethodTable) -> dimensions.Method:
    if isinstance(table, SpanTable):
        return dimensions.Span(
            gear, dimensions.recommended_span_teeth(gear) if table.teeth is None else table.teeth
        )
    if isinstance(table, BallTable):
        return _BALL_METHODS[name](gear, table.diameter)
    if isinstance(table, MasterTable):
        return dimensions.MasterGear(gear, table.master_teeth, table.master_profile_shift)
    return dimensions.Chord(gear)


def _size_limit(
    name: str,
    method: dimensions.Method,
    table: MethodTable,
    thickness: Thickness,
    band: Band | None,
    errors: Mapping[str, Limit],
) -> Limit:
    drawn = [limit for limit in (table.lower, table.upper) if limit is not None]
    for limit in drawn:
        if not abs(method.deviation(limit)) < 1.2 * method.gear.normal_module:
            raise OutOfRangeError(
                say(
                    "lower and upper are whole dimensions in mm, and {limit} does not fit this gear, "
                    "which measures about {usual:.3f} mm {set_up}",
                    limit=as_typed(limit),
                    usual=method.dimension(),
                    set_up=method.set_up_shown,
                )
            )
    middle_um = (
        band.middle_um if band else float(method.deviation(sum(drawn) / len(drawn))) * 1000 if drawn else 0.0
    )
    conversion = Conversion(method, middle_um, thickness.conversion == "exact", table.offset_um)
    conversion.factor  # noqa: B018 - a set-up that cannot touch the flanks must fail here, not at the first reading
    lower, upper, origin = table.lower, table.upper, message("limit.drawing") if drawn else _NO_BAND
    if band and len(drawn) < 2:
        band = _corrected(name, method.gear, band, table, errors)
        ends = sorted(round(conversion.dimension_mm(end), 9) for end in (band.lower_um, band.upper_um))
        lower, upper = ends[0] if lower is None else lower, ends[1] if upper is None else upper
        if not band.lower_um < band.upper_um:
            raise GearqcError(
                say(
                    "{name}.lead_correction leaves nothing of the band; widen it or ask for a finer lead grade",
                    name=name,
                )
            )
        origin = message("limit.drawing_and", band=band.origin) if drawn else band.origin
        if not lower < upper:
            raise OutOfRangeError(
                say("the drawing's one limit lies beyond the far end of {band}", band=band.origin)
            )
    return Limit(name, MM, lower, upper, origin, table.uncertainty_um / 1000, conversion=conversion)


def _corrected(name: str, gear: Gear, band: Band, table: MethodTable, errors: Mapping[str, Limit]) -> Band:
    """The band after the corrections of Annex B.7."""
    origin = (
        message("limit.offset", basis=band.origin, offset=table.offset_um) if table.offset_um else band.origin
    )
    cut = 0.0
    if table.narrow and name in din3967.BLIND_TO_ECCENTRICITY:
        needed = ("runout", "single_pitch") if name == "span" else ("runout",)
        permitted = [limit for key in needed if (limit := errors[key].upper) is not None]
        if len(permitted) < len(needed):
            raise GearqcError(
                say(
                    "{name}.narrow needs limits on {needed:and}; give them under [accuracy]",
                    name=name,
                    needed=needed,
                )
            )
        cut = din3967.narrowing_um(gear.alpha_n, *permitted)
        if cut >= band.width_um:
            raise GearqcError(
                say(
                    "{name}.narrow takes {cut:.1f} µm from a band of {width:g} µm, which leaves nothing; "
                    "widen the band or ask for a finer runout grade",
                    name=name,
                    cut=cut,
                    width=band.width_um,
                )
            )
        origin = message("limit.narrowed", basis=origin, cut=cut)
    if isinstance(table, MasterTable) and table.lead_correction:
        if (lead := errors["lead"].upper) is None:
            raise GearqcError(
                say("{name}.lead_correction needs a limit on lead; give it under [accuracy]", name=name)
            )
        # At the lower limit this shift takes the place of the offset.
        shift = din3967.master_gear_shift_um(gear.alpha_t, lead)
        origin = message("limit.lead_correction", basis=origin, shift=shift)
        return Band(band.lower_um + shift - table.offset_um, band.upper_um, origin)
    return Band(band.lower_um + cut / 2, band.upper_um - cut / 2, origin)
