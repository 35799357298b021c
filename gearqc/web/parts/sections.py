"""All sections of the part form: after the gear data come the drawing's other features and the control plan."""

from gearqc.web.parts.fields import Choices, Entry, Rows, Section
from gearqc.web.parts.gear_data import GEAR_DATA, LOWER, NOMINAL, UNCERTAINTY, UPPER, as_they_are
from gearqc.web.parts.kinds import Kind
from pipeline.core.characteristics import MM
from pipeline.core.messages import say
from pipeline.release.evidence import per_name
from pipeline.standards import sampling

_NAME = Entry("name", say("Characteristic"), Kind.TEXT)
_STAGE = Entry("stage", say("Stage"), Kind.TEXT, options=Choices.STAGES)
_ADD_LINE = say("Add a line")

_DIMENSIONS = Section(
    "dimensions",
    say("Other dimensions"),
    [
        Entry(
            "general_tolerance",
            say("General tolerance"),
            Kind.TEXT,
            options={"": "", **{grade: f"ISO 2768-{grade}" for grade in "fmcv"}},
        )
    ],
    rows=Rows(
        "dimensions",
        [_NAME],
        (
            Entry("lower", LOWER),
            Entry("upper", UPPER),
            Entry("unit", say("Unit"), Kind.TEXT, default=MM),
            Entry("nominal", NOMINAL),
            Entry("fit", say("ISO 286 fit"), Kind.TEXT),
            Entry("label", say("Name on reports"), Kind.TEXT, is_rare=True),
            Entry("number", say("Balloon number"), Kind.TEXT, is_rare=True),
            Entry("uncertainty", UNCERTAINTY, is_rare=True),
        ),
        say("Add a dimension"),
    ),
    hint=say("Give the limits as whole sizes, or a nominal size with a fit such as H7."),
)
_ATTRIBUTES = Section(
    "attributes",
    say("Attributes"),
    rows=Rows("attributes", [_NAME], (), say("Add an attribute")),
    hint=say("Judged by eye or by a go gauge: OK or NG."),
)
_RELEASE = Section(
    "release",
    say("Sampling and release"),
    (
        Entry(
            "release.plan",
            say("Sampling plan"),
            Kind.TEXT,
            options=as_they_are([sampling.C0, sampling.ISO]) | {"all": say("every piece")},
        ),
        Entry("release.aql", "AQL", options=as_they_are(map(str, sampling.AQLS))),
        Entry("release.pieces", say("Usual size of a batch"), Kind.WHOLE),
        Entry("release.signature", say("A batch ships only once it is released"), Kind.TICK),
        Entry("release.customer", say("Customer"), Kind.TEXT),
        Entry(
            "release.level",
            say("Inspection level"),
            Kind.TEXT,
            options={level: level for level in sampling.LEVELS},
            default="II",
            is_rare=True,
        ),
        Entry("release.min_sample", say("Smallest sample"), Kind.WHOLE, is_rare=True),
        Entry(
            "release.remeasure",
            say("A failed gear that passes when measured again"),
            Kind.TEXT,
            options={"sign": say("needs a signature"), "accept": say("needs no signature")},
            default="sign",
            is_rare=True,
        ),
    ),
)
_SAMPLE = Section(
    "sample",
    say("Control plan"),
    [
        Entry(
            "sample",
            say("Even without a sampling plan, each batch needs one piece of all that has a limit"),
            Kind.TABLE,
        )
    ],
    rows=Rows(
        "sample",
        [Entry("name", say("Characteristic"), Kind.TEXT, options=Choices.SAMPLED)],
        (
            Entry("pieces", say("Pieces"), Kind.PIECES, hint=say("by the plan")),
            Entry(
                "per",
                say("For each"),
                Kind.TEXT,
                options={
                    "": "",
                    **{per: per_name(per) for per in ("cavity", "die", "powder_lot", "furnace_run")},
                },
                is_rare=True,
            ),
            Entry("of", say("At least of these"), Kind.NAMES, hint="1; 2", is_rare=True),
            Entry("stage", say("Stage"), Kind.TEXT, options=Choices.STAGES, is_rare=True),
            Entry("destroyed", say("Destroyed by the test"), Kind.TICK, is_rare=True),
        ),
        _ADD_LINE,
        alone="pieces",
    ),
    hint=say(
        "How many pieces of each batch must be measured. A number accepts no failed piece, 0 lifts the need, "
        "and an empty field takes the sampling plan's size."
    ),
)
_REQUIRED = Section(
    "required",
    say("Required on every gear"),
    [
        Entry(
            "required",
            say("A gear that lacks one of these is incomplete"),
            Kind.BOXES,
            options=Choices.REQUIRED,
        )
    ],
    is_rare=True,
)
_STAGES = Section(
    "stages",
    say("Limits at earlier stages"),
    (
        Entry("final_stage", say("Stage that ships"), Kind.TEXT, options=Choices.STAGES),
        Entry("earlier_stages", say("Own names of earlier stages"), Kind.NAMES),
    ),
    rows=Rows(
        "stages",
        [_STAGE, Entry("name", say("Characteristic"), Kind.TEXT, options=Choices.CHARACTERISTICS)],
        (Entry("lower", LOWER), Entry("upper", UPPER), Entry("nominal", NOMINAL, is_rare=True)),
        _ADD_LINE,
    ),
    is_rare=True,
)
_NAMES = Section(
    "names",
    say("Gauges' names for characteristics"),
    rows=Rows(
        "names",
        [Entry("name", say("Name in the gauge's file"), Kind.TEXT)],
        [Entry("meaning", say("Characteristic"), Kind.TEXT, options=Choices.MEANINGS)],
        _ADD_LINE,
        alone="meaning",
    ),
    is_rare=True,
)

SECTIONS = (*GEAR_DATA, _DIMENSIONS, _ATTRIBUTES, _RELEASE, _SAMPLE, _REQUIRED, _STAGES, _NAMES)
ENTRIES = [entry for section in SECTIONS for entry, _ in section.labelled()]
ROWS = [section.rows for section in SECTIONS if section.rows]
