"""The part form's sections for the gear data table of a drawing."""

from collections.abc import Iterable, Sequence

from gearqc.web.parts.fields import Choices, Entry, Section
from gearqc.web.parts.kinds import Kind
from pipeline.core.characteristics import COMPOSITE, ERRORS, MM, MODIFICATIONS, UM
from pipeline.core.labels import label_of
from pipeline.core.messages import Text, compose, say
from pipeline.standards import jgma116
from pipeline.standards.accuracy import COMPOSITE_STANDARDS, STANDARDS

LOWER, UPPER, NOMINAL = say("Lower limit"), say("Upper limit"), say("Nominal size")
UNCERTAINTY = say("Measuring uncertainty")
_GRADE = say("Accuracy grade")


def as_they_are(values: Iterable[str]) -> dict[str, Text]:
    """Options that need no label, after one for none of them."""
    return {"": "", **{value: value for value in values}}


def _with_symbol(label: Text, symbol: str) -> Text:
    return compose("{} {}", label, symbol)


def _method(name: str, *set_up: Entry) -> Section:
    entries = (
        *set_up,
        Entry(f"{name}.lower", LOWER, unit=MM),
        Entry(f"{name}.upper", UPPER, unit=MM),
        Entry(f"{name}.nominal", NOMINAL, unit=MM, is_rare=True),
        Entry(f"{name}.uncertainty_um", UNCERTAINTY, unit=UM, is_rare=True),
        Entry(f"{name}.offset_um", say("Offset by DIN 3967"), unit=UM, is_rare=True),
        Entry(f"{name}.narrow", say("Narrow the band by DIN 3967"), Kind.TICK, is_rare=True),
    )
    hint = say("Without limits of its own, they follow from the tooth thickness.")
    return Section(name, label_of(name), entries, hint=hint, is_rare=name != "span")


def _graded(table: str, title: Text, standards: Iterable[str], names: Sequence[str], more: Entry) -> Section:
    entries = (
        Entry(f"{table}.standard", say("Standard"), Kind.TEXT, options=as_they_are(standards)),
        Entry(f"{table}.grade", _GRADE, Kind.NUMBER_OR_TEXT),
        more,
        Entry(
            f"{table}.ungraded",
            say("Measured, but without a limit on the drawing"),
            Kind.BOXES,
            options={name: label_of(name) for name in names},
            is_rare=True,
        ),
    )
    grid = [
        (
            label_of(name),
            (
                Entry(f"{table}.limits_um.{name}", say("Limit"), unit=UM),
                Entry(f"{table}.grades.{name}", _GRADE, Kind.NUMBER_OR_TEXT),
                Entry(f"{table}.uncertainty_um.{name}", UNCERTAINTY, unit=UM),
            ),
        )
        for name in names
    ]
    return Section(table, title, entries, grid)


_PART = (
    Entry("part", say("Part name"), Kind.TEXT),
    Entry("revision", say("Drawing revision"), Kind.TEXT),
    Entry("aliases", say("Other names in gauges' files"), Kind.NAMES, hint="4711-02; 4711/2"),
)
_GEAR = (
    Entry("gear.normal_module", _with_symbol(say("Normal module"), "m"), unit=MM),
    Entry("gear.teeth", _with_symbol(say("Number of teeth"), "z"), Kind.WHOLE),
    Entry("gear.face_width", _with_symbol(say("Face width"), "b"), unit=MM),
    Entry(
        "gear.pressure_angle",
        _with_symbol(say("Pressure angle"), "α"),
        Kind.NUMBER_OR_TEXT,
        "°",
        default="20",
    ),
    Entry("gear.helix_angle", _with_symbol(say("Helix angle"), "β"), Kind.NUMBER_OR_TEXT, "°", default="0"),
    Entry("gear.profile_shift", _with_symbol(say("Profile shift coefficient"), "x"), default="0"),
    Entry("gear.internal", say("Internal gear"), Kind.TICK),
    Entry("gear.tip_diameter", say("Tip diameter"), unit=MM, is_rare=True),
    Entry("gear.root_diameter", say("Root diameter"), unit=MM, is_rare=True),
    Entry("profile.evaluation_length", say("Profile evaluation length"), unit=MM, is_rare=True),
    Entry("material.expansion_per_k", say("Thermal expansion"), unit="1/K", hint="11.5e-6", is_rare=True),
)
_THICKNESS = (
    Entry("thickness.upper_um", say("Upper allowance"), unit=UM),
    Entry("thickness.lower_um", say("Lower allowance"), unit=UM),
    Entry("thickness.fit", say("DIN 3967 fit"), Kind.TEXT),
    Entry("thickness.jis_grade", say("JIS B 1703 grade"), Kind.WHOLE),
    Entry(
        "thickness.conversion",
        say("Conversion"),
        Kind.TEXT,
        options={"factor": say("by the DIN 3967 Annex B factor at mid-band"), "exact": say("exact")},
        default="factor",
        is_rare=True,
    ),
    Entry("thickness.uncertainty_um", UNCERTAINTY, unit=UM, is_rare=True),
)
_COMPOSITE_STANDARDS = (
    jgma116.NAME_02,
    *(
        name
        for one in COMPOSITE_STANDARDS
        for name in (one.name, *one.other_names)
        if not name.startswith(jgma116.NAME_02)
    ),
)

GEAR_DATA = (
    Section("part", say("Part"), _PART),
    Section("gear", say("Gear data"), _GEAR),
    Section(
        "thickness",
        say("Tooth thickness"),
        _THICKNESS,
        hint=say(
            "Give the two allowances, a fit such as 27cd, or a grade. Or give limits on a test dimension."
        ),
    ),
    _method("span", Entry("span.teeth", _with_symbol(say("Teeth spanned"), "k"), Kind.WHOLE)),
    _method("balls", Entry("balls.diameter", say("Ball diameter"), unit=MM)),
    _method("pins", Entry("pins.diameter", say("Pin diameter"), unit=MM)),
    _method("single_ball", Entry("single_ball.diameter", say("Ball diameter"), unit=MM)),
    _method("chord"),
    _method(
        "centre_distance",
        Entry("centre_distance.master_teeth", say("Teeth of the master"), Kind.WHOLE),
        Entry("centre_distance.master_profile_shift", say("Profile shift of the master")),
        Entry("centre_distance.lead_correction", say("Lead correction by DIN 3967"), Kind.TICK, is_rare=True),
    ),
    _graded(
        "accuracy",
        say("Accuracy"),
        (name for one in STANDARDS for name in (one.name, *one.other_names)),
        [name for name in ERRORS if name not in COMPOSITE],
        Entry("accuracy.table", say("Own DIN 3962 table"), Kind.TEXT, options=Choices.TABLES, is_rare=True),
    ),
    _graded(
        "composite",
        say("Double-flank test"),
        _COMPOSITE_STANDARDS,
        COMPOSITE,
        Entry(
            "composite.scale",
            say("Scale of JGMA 116-02"),
            Kind.TEXT,
            options={"": "", "fine": say("fine scale"), "standard": say("standard scale")},
            is_rare=True,
        ),
    ),
    Section(
        "modifications",
        say("Modifications"),
        [Entry(f"modifications.{name}_um", label_of(name), Kind.BAND, UM) for name in MODIFICATIONS],
        is_rare=True,
    ),
)
