"""The part file. Lengths are in mm, angles in degrees, and µm where the key says so."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pipeline.core import vocabulary
from pipeline.core.characteristics import BUILT_IN, COMPOSITE, ERRORS, FLANKS, MAY_BE_DIMENSIONS, MM, STAGES
from pipeline.core.errors import as_typed
from pipeline.core.messages import Message, did_you_mean, or_on_page, say
from pipeline.core.tomlfile import Table
from pipeline.geometry.gear import Gear
from pipeline.parts.sample_line import MOST_PIECES, Name, SampleLine
from pipeline.standards import din3962, din3967, jgma116, sampling
from pipeline.standards.accuracy import COMPOSITE_STANDARDS, AccuracyStandard, find_standard

_PLANS = {
    **dict.fromkeys((sampling.ISO, "JIS Z 9015-1", "GB/T 2828.1"), sampling.ISO),
    sampling.C0: sampling.C0,
    "all": "all",
}
_NUMBER = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_DEGREES = re.compile(rf"(-?){_NUMBER} *[°º](?: *{_NUMBER} *['′’])?(?: *{_NUMBER} *(?:[\"″”]|''|′′))?")
_NOT_IN_ORDER = say(
    "{lower_key} must be below {upper_key}, but {lower} is not below {upper}; swap or correct them"
)
_BAND_NOT_IN_ORDER = say(
    "{key} goes from least to greatest, but {lower} is not below {upper}; swap or correct them"
)


def parse_angle(value: Any) -> Any:
    """Degrees from a number or from text with minutes and seconds.

    >>> round(parse_angle("9°53'49\\""), 6)
    9.896944
    """
    if not isinstance(value, str):
        return value
    if match := _DEGREES.fullmatch(value.strip()):
        degrees, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        if minutes < 60 and seconds < 60:
            return (degrees + minutes / 60 + seconds / 3600) * (-1 if match[1] else 1)
    raise ValueError(
        say(
            "{text!q} is no angle; write degrees as 9.8969 or as {example}",
            text=value,
            example='"9°53\'49\\""',
        )
    )


def _grade(value: Any) -> Any:
    """JIS B 1702-1 writes its grades as N7, and AGMA as Q9."""
    return int(value[1:]) if isinstance(value, str) and re.fullmatch("[NQ][0-9]{1,2}", value) else value


def _require_order(lower: float | None, upper: float | None, fault: Message) -> None:
    if lower is not None and upper is not None and not lower < upper:
        raise ValueError(fault.with_values(lower=as_typed(lower), upper=as_typed(upper)))


def _require_known(names: Any, known: Any, where: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(
                say(
                    "unknown name {name!q} in {key}{suggestion}; use {known}",
                    name=name,
                    key=where,
                    suggestion=did_you_mean(name, known),
                    known=list(known),
                )
            )


Angle = Annotated[float, BeforeValidator(parse_angle)]
Grade = Annotated[int, BeforeValidator(_grade)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Band = Annotated[list[float], Field(min_length=2, max_length=2)]


class GearTable(Table):
    normal_module: float
    teeth: int
    face_width: float
    pressure_angle: Angle = 20
    helix_angle: Angle = 0
    profile_shift: float = 0
    internal: bool = False
    tip_diameter: Positive | None = None
    root_diameter: Positive | None = None

    def geometry(self) -> Gear:
        sizes = self.model_dump(exclude={"tip_diameter", "root_diameter"})
        return Gear(**sizes, drawn_tip_diameter=self.tip_diameter, drawn_root_diameter=self.root_diameter)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.teeth < 0:
            raise ValueError(say("teeth must be positive; for an internal gear add internal = true"))
        self.geometry()
        return self


class Graded(Table):
    """Limits by a standard's grade, or by the drawing."""

    standard: str | None = None
    grade: Grade | None = None
    grades: dict[str, Grade] = Field(default={})
    limits_um: dict[str, Positive] = Field(default={})
    uncertainty_um: dict[str, NotNegative] = Field(default={})
    #: What the drawing leaves open, although the standard has a limit for it.
    ungraded: list[str] = Field(default=[])

    @property
    def given_grades(self) -> list[int]:
        return [*self.grades.values(), *([] if self.grade is None else [self.grade])]

    def found_standard(self) -> AccuracyStandard | None:
        return None if self.standard is None else find_standard(self.standard)

    @model_validator(mode="before")
    @classmethod
    def _letters_fit_the_standard(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(standard := data.get("standard"), str):
            grades = [
                data.get("grade"),
                *(data["grades"].values() if isinstance(data.get("grades"), dict) else ()),
            ]
            letters = {str(grade)[0] for grade in grades if _grade(grade) is not grade}
            if "N" in letters and not re.search("1328|1702-?[12]:", standard):
                raise ValueError(
                    say("N grades belong to JIS B 1702-1:1998 or :2016; name that standard, or give a number")
                )
            if "Q" in letters and "AGMA" not in standard.upper():
                raise ValueError(
                    say("Q grades belong to AGMA 2000-A88; name that standard, or give a number")
                )
        return data

    def _require_consistent(self, names: Sequence[str], example: str) -> None:
        for key in ("grades", "limits_um", "uncertainty_um", "ungraded"):
            _require_known(getattr(self, key), names, key)
        if both := set(self.ungraded) & {*self.grades, *self.limits_um}:
            raise ValueError(
                say("{name} is ungraded but has a grade or limit; remove one of the two", name=min(both))
            )
        standard, grades = self.found_standard(), self.given_grades
        if standard is None:
            if grades:
                raise ValueError(
                    say(
                        'a grade or table needs its standard; add standard = "{example}" or another',
                        example=example,
                    )
                )
            return
        low, high = min(standard.grades), max(standard.grades)
        if not grades:
            raise ValueError(say("'grade' is missing; add one from {low} to {high}", low=low, high=high))
        if wrong := [grade for grade in grades if grade not in standard.grades]:
            raise ValueError(
                say(
                    "{standard} has no grade {grade}; use a grade from {low} to {high}",
                    standard=standard.name,
                    grade=wrong[0],
                    low=low,
                    high=high,
                )
            )


class Accuracy(Graded):
    #: The plant's own DIN 3962 cells: a CSV file, relative to the part file.
    table: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if misplaced := set(COMPOSITE) & {*self.grades, *self.limits_um, *self.uncertainty_um}:
            raise ValueError(say("{name} belongs under [composite]; move it there", name=min(misplaced)))
        self._require_consistent([name for name in ERRORS if name not in COMPOSITE], din3962.NAME)
        if self.table and not ((standard := self.found_standard()) and standard.name == din3962.NAME):
            raise ValueError(
                say(
                    "table applies to {standard} only; name that standard, or use limits_um",
                    standard=din3962.NAME,
                )
            )
        return self


class Composite(Graded):
    scale: Literal["fine", "standard"] | None = None

    def found_standard(self) -> AccuracyStandard | None:
        if self.standard is None or "11602" not in re.sub("[^0-9]", "", self.standard):
            if self.scale:
                raise ValueError(say("scale applies to {standard} only; remove it", standard=jgma116.NAME_02))
            return None if self.standard is None else find_standard(self.standard, COMPOSITE_STANDARDS)
        scales = [name for name, grades in jgma116.GRADES_02.items() if set(self.given_grades) <= set(grades)]
        if not self.scale and len(scales) != 1:
            raise ValueError(
                say(
                    '{standard} has two scales; add scale = "fine" (0 to 6) or "standard" (4 to 12)',
                    standard=jgma116.NAME_02,
                )
            )
        return find_standard(f"{jgma116.NAME_02} {self.scale or scales[0]}", COMPOSITE_STANDARDS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_consistent(COMPOSITE, jgma116.NAME_02)
        return self


class Modifications(Table):
    """Each is its least and greatest amount."""

    lead_crowning_um: Band | None = None
    profile_crowning_um: Band | None = None
    tip_relief_um: Band | None = None

    def design_crowning_um(self, trace: str) -> float | None:
        """The middle of the band for "lead" or "profile"."""
        band = getattr(self, f"{trace}_crowning_um")
        return band and sum(band) / 2

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key, band in self:
            if band:
                _require_order(band[0], band[1], _BAND_NOT_IN_ORDER.with_values(key=key))
        return self


class Attribute(Table):
    """Judged by eye or by a go gauge. It has no keys."""


class Thickness(Table):
    fit: str | None = None
    upper_um: float | None = None
    lower_um: float | None = None
    jis_grade: Annotated[int, Field(ge=0, le=8)] | None = None
    conversion: Literal["factor", "exact"] = "factor"
    #: Of a `thickness_deviation` given directly.
    uncertainty_um: NotNegative = 0

    @field_validator("fit")
    @classmethod
    def _known_fit(cls, code: str | None) -> str | None:
        return code if code is None else "{}{}".format(*din3967.parse_fit(code))

    @model_validator(mode="after")
    def _one_band(self) -> Self:
        if (self.upper_um is None) != (self.lower_um is None):
            raise ValueError(say("upper_um and lower_um go together; add the other"))
        if sum(band is not None for band in (self.fit, self.upper_um, self.jis_grade)) > 1:
            raise ValueError(
                say("the band is given twice; keep one of fit, jis_grade, or upper_um and lower_um")
            )
        _require_order(
            self.lower_um,
            self.upper_um,
            _NOT_IN_ORDER.with_values(lower_key="lower_um", upper_key="upper_um"),
        )
        return self


class Bounds(Table):
    lower: float | None = None
    upper: float | None = None
    #: What a gauge's deviations count from.
    nominal: float | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _require_order(
            self.lower, self.upper, _NOT_IN_ORDER.with_values(lower_key="lower", upper_key="upper")
        )
        return self


class MethodTable(Bounds):
    offset_um: float = 0
    narrow: bool = False
    uncertainty_um: NotNegative = 0


class SpanTable(MethodTable):
    teeth: int | None = None


class BallTable(MethodTable):
    diameter: Positive


class MasterTable(MethodTable):
    master_teeth: Annotated[int, Field(ge=3, le=10_000)]
    master_profile_shift: Annotated[float, Field(ge=-5, le=5)] = 0
    #: DIN 3967, B.7.4: the lower limit moves by the permitted lead error.
    lead_correction: bool = False


class Dimension(Bounds):
    unit: str = MM
    #: Expanded uncertainty, in `unit`.
    uncertainty: NotNegative = 0
    #: By ISO 286, in place of `lower` and `upper`.
    fit: str | None = None
    #: By language tag. The one under "" is for every language.
    label: dict[str, Name] = Field(default={})
    #: Its balloon on the drawing.
    number: Name = ""

    @field_validator("label", mode="before")
    @classmethod
    def _by_language(cls, label: Any) -> Any:
        if not isinstance(label, str | dict):
            raise ValueError(
                say(
                    "give a text, or one for each language as in {example}",
                    example='{ en = "Bore", de = "Bohrung" }',
                )
            )
        return {"": label} if isinstance(label, str) else label

    @model_validator(mode="after")
    def _fit_stands_alone(self) -> Self:
        if self.fit is not None and self.nominal is None:
            raise ValueError(say("a fit needs its size; add nominal"))
        if self.fit is not None and (self.lower, self.upper) != (None, None):
            raise ValueError(say("the limits are given twice; keep either fit, or lower and upper"))
        return self


class Material(Table):
    expansion_per_k: float | None = None

    @field_validator("expansion_per_k")
    @classmethod
    def _per_kelvin(cls, value: float | None) -> float | None:
        if value is not None and not 0 <= value <= 1e-3:
            raise ValueError(
                say(
                    "{value} is not from 0 to 0.001 per kelvin; write steel as 11.5e-6", value=as_typed(value)
                )
            )
        return value


class ProfileTable(Table):
    evaluation_length: Positive | None = None


class ReleaseTable(Table):
    #: "accept": a later measurement of the same gear clears its failure without a signature.
    remeasure: Literal["sign", "accept"] = "sign"
    plan: str | None = None
    aql: float | None = None
    level: str = "II"
    min_sample: Annotated[int, Field(ge=1)] | None = None
    #: The usual size of a batch.
    pieces: Annotated[int, Field(ge=1, le=MOST_PIECES)] | None = None
    #: A ready batch cannot ship until it is released.
    signature: bool = False
    customer: str = ""

    @property
    def has_sampling(self) -> bool:
        return bool(self.plan or self.min_sample)

    @field_validator("plan")
    @classmethod
    def _known_plan(cls, name: str) -> str:
        known = {text.replace(" ", "").casefold(): plan for text, plan in _PLANS.items()}
        if not (found := known.get(name.replace(" ", "").casefold())):
            raise ValueError(
                say(
                    "unknown plan {name!q}{suggestion}; use c=0, ISO 2859-1 or all",
                    name=name,
                    suggestion=did_you_mean(name, _PLANS),
                )
            )
        return found

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.plan in (sampling.C0, sampling.ISO) and self.aql not in sampling.AQLS:
            raise ValueError(
                say(
                    "the plan {plan} needs an aql from its table; use one of {aqls}",
                    plan=self.plan,
                    aqls=list(map(as_typed, sampling.AQLS)),
                )
            )
        if self.plan is None and self.aql is not None:
            raise ValueError(say('an aql needs its plan; add plan = "c=0" or "ISO 2859-1"'))
        _require_known([self.level], sampling.LEVELS, "level")
        return self


class Part(Table):
    part: Annotated[Name, Field(min_length=1)]
    revision: Name = ""
    aliases: list[Name] = Field(default=[])
    required: list[str] = Field(default=[])
    #: The stage at which the part ships, and the plant's own names for stages before it.
    final_stage: str = ""
    earlier_stages: list[Name] = Field(default=[])
    #: The class of ISO 2768-1, for a dimension that has only a nominal.
    general_tolerance: Literal["f", "m", "c", "v"] | None = None
    gear: GearTable
    accuracy: Accuracy = Field(default_factory=Accuracy)
    composite: Composite = Field(default_factory=Composite)
    modifications: Modifications = Field(default_factory=Modifications)
    attributes: dict[str, Attribute] = Field(default={})
    thickness: Thickness = Field(default_factory=Thickness)
    span: SpanTable | None = None
    balls: BallTable | None = None
    pins: BallTable | None = None
    single_ball: BallTable | None = None
    chord: MethodTable | None = None
    centre_distance: MasterTable | None = None
    material: Material = Field(default_factory=Material)
    profile: ProfileTable = Field(default_factory=ProfileTable)
    dimensions: dict[str, Dimension] = Field(default={})
    names: dict[str, str] = Field(default={})
    release: ReleaseTable = Field(default_factory=ReleaseTable)
    sample: dict[str, SampleLine] = Field(default={})
    #: By stage and characteristic, the limits before the stage that ships.
    stages: dict[str, dict[str, Bounds]] = Field(default={})

    @property
    def control_plan(self) -> tuple[ReleaseTable, dict[str, SampleLine], bool]:
        """For telling whether two part files ask the same of a batch."""
        return self.release, self.sample, self.has_control_plan

    @property
    def has_control_plan(self) -> bool:
        """Without one, a batch is judged on whatever was measured."""
        return self.release.has_sampling or "sample" in self.model_fields_set

    @property
    def known_stages(self) -> list[str]:
        named = (*STAGES, *map(vocabulary.stage, self.earlier_stages), self.final_stage)
        return list(filter(None, dict.fromkeys(named)))

    @cached_property
    def stages_left_out(self) -> list[str]:
        """Only stages known by name, so that a mistyped one cannot hide a failed gear."""
        known = (*STAGES, *self.earlier_stages) if self.final_stage else self.earlier_stages
        return [stage for stage in map(vocabulary.stage, known) if stage != self.final_stage]

    @cached_property
    def required_readings(self) -> list[tuple[str, str]]:
        """Each as its characteristic and flank; "" for any flank."""
        return list(map(self.without_flank, self.required))

    def without_flank(self, name: str) -> tuple[str, str]:
        """The characteristic and flank of a name such as "profile left"."""
        characteristic, _, flank = name.rpartition(" ")
        is_own = name in self.dimensions or name in self.attributes
        return (characteristic, flank) if characteristic and flank in FLANKS and not is_own else (name, "")

    def decides_at(self, stage: str) -> bool:
        """Whether a gear at this stage is one of the batch's gears as they ship."""
        return not stage or stage not in self.stages_left_out

    def stage_meant(self, stage: str) -> str:
        """A file that names no stage means the one that ships."""
        return stage or self.final_stage

    def proves_at(self, stage: str) -> bool:
        """Whether a pass at this stage speaks for the gears that ship. A green one does only if they ship green."""
        return self.decides_at(stage) and (stage != STAGES[0] or stage == self.final_stage)

    def holds_at(self, stage: str) -> bool:
        """Whether bad news at this stage holds a batch: it is the shipping stage or a later one."""
        later = STAGES[STAGES.index(self.final_stage) :] if self.final_stage in STAGES else ()
        return self.decides_at(stage) or stage in later

    @field_validator("final_stage")
    @classmethod
    def _as_files_name_it(cls, stage: str) -> str:
        return vocabulary.stage(stage)

    @field_validator("stages")
    @classmethod
    def _each_stage_once(cls, stages: dict[str, Any]) -> dict[str, Any]:
        named = {vocabulary.stage(stage): table for stage, table in stages.items()}
        if len(named) < len(stages):
            raise ValueError(say("two of these tables are for the same stage; keep one"))
        return named

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        reserved = {*BUILT_IN, vocabulary.IGNORE, vocabulary.AMBIGUOUS}
        for key, taken in (
            ("dimensions", reserved - set(MAY_BE_DIMENSIONS)),
            ("attributes", {*reserved, *self.dimensions}),
        ):
            for name in getattr(self, key):
                if name in taken or not name.strip():
                    raise ValueError(
                        say("{table}.{name}: that name is taken; choose another", table=key, name=name)
                    )
        for name in self.attributes:
            if role := vocabulary.role(name):
                raise ValueError(
                    say(
                        "attributes.{name}: a column of that name gives the {role}; choose another",
                        name=name,
                        role=role,
                    )
                )
        limited = {
            *self.accuracy.limits_um,
            *(key.removesuffix("_um") for key, band in self.modifications if band),
        }
        limited |= set(COMPOSITE if self.composite.standard else self.composite.limits_um)
        if twice := limited.intersection(self.dimensions):
            raise ValueError(
                say(
                    "dimensions.{name} has a limit in another table too; keep one of the two", name=min(twice)
                )
            )
        known = (*BUILT_IN, *self.dimensions, *self.attributes)
        _require_known([name for name, _ in self.required_readings], known, "required")
        for name, meaning in self.names.items():
            if meaning not in known and meaning in (*vocabulary.roles(), "verdict"):
                raise ValueError(
                    or_on_page(
                        say(
                            "[names] is for characteristics; write "
                            'columns = {{ "{name}" = "{role}" }} in a gauge profile instead',
                            name=name,
                            role=meaning,
                        ),
                        say(
                            "{name!q} is no characteristic; remove it here, and say what it is on the file's page",
                            name=name,
                        ),
                    )
                )
        _require_known(self.names.values(), (*known, vocabulary.IGNORE), "[names]")
        return self
