"""A value typed at the bench. It becomes a file of one row, and is read and graded like any other."""

import csv
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pipeline.core.characteristics import BUILT_IN, DEFECTS, MM, MODIFICATIONS, SIZES, UM, display_order
from pipeline.core.columns import constant
from pipeline.core.errors import GearqcError
from pipeline.core.labels import label_of
from pipeline.core.messages import Message, message
from pipeline.core.verdicts import Verdict
from pipeline.core.vocabulary import attribute_is_ok, tidy
from pipeline.grading.files import GradedFile, Inspector, Loaded
from pipeline.grading.remarks import QUERIED, Kind, refused_rows
from pipeline.grading.slips import is_far_out, may_be_a_gears
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.control_plan import Need
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.folders import InputFile
from pipeline.readers.packed import pack
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.profile_choice import Choice
from pipeline.readers.source import Source, content_of
from pipeline.readers.text.numbers import parse_numbers

BENCH = "bench"
#: Where a gear comes from. A control plan may count by these.
GROUPS = ("cavity", "die", "powder_lot", "furnace_run")
#: Stands for the gear of a value that came when a serial or a cavity was asked for.
NO_SERIAL = "?"
#: In µm; a fortieth of the limit, within these bounds.
_LIKE_MILLIMETRES_BELOW = (0.2, 1.0)
#: A whole number that is larger than this many times a limit is taken for a name.
_MOST_TIMES_LIMIT = 10


class Check(NamedTuple):
    """One thing to measure on each gear."""

    characteristic: str
    flank: str = ""

    @property
    def key(self) -> str:
        return f"{self.characteristic} {self.flank}".rstrip()

    @property
    def label(self) -> Message:
        return label_of(self.key)

    def serves(self, need: Need) -> bool:
        """Whether it measures what the need asks for, at whatever stage."""
        return self.characteristic in need.characteristics and need.flank in ("", self.flank)


def possible_checks(plan: InspectionPlan) -> dict[Check, bool]:
    """All that has a limit at any stage, and whether it is measured unless someone says otherwise."""
    required = [Check(*reading) for reading in plan.part.required_readings]
    names = [
        name
        for name in plan.limits
        if plan.is_limited(name) and all(name != c.characteristic for c in required)
    ]
    flanks = [Check(need.characteristics[0], need.flank) for need in plan.needs if need.flank and need.pieces]
    checks = sorted(
        {*required, *flanks, *map(Check, names)},
        key=lambda check: (display_order(check.characteristic), check.flank),
    )
    on_drawing = [check for check in checks if plan.limits[check.characteristic].applies]
    usual = {*required, *(check for check in on_drawing if check.characteristic not in BUILT_IN)}
    if not required:
        sizes = [check for check in on_drawing if check.characteristic in SIZES]
        usual.update([check for check in sizes if getattr(plan.part, check.characteristic)][:1] or sizes[:1])
    return {check: check in usual for check in checks}


def check_like(plan: InspectionPlan, text: str) -> Check | None:
    """Any that takes such a text: a word, or a number."""
    is_word = attribute_is_ok(text) is not None
    checks = possible_checks(plan)
    return next((one for one in checks if (plan.limits[one.characteristic].unit == DEFECTS) == is_word), None)


@dataclass(frozen=True)
class Typed:
    #: Made up by the page that asked for the value, so that sending it twice stores it once.
    key: str
    batch: str
    #: Empty for the next sample number.
    serial: str
    check: Check
    text: str
    inspector: str
    stage: str = ""
    gauge: str = ""
    #: The gear's cavity, die, powder lot or furnace run, by column.
    groups: Mapping[str, str] = field(default_factory=dict)
    #: What the page asked for, if the part no longer has that. `check` then only serves for noting the value.
    asked_as: str = ""

    @property
    def path(self) -> str:
        return typed_path(self.key)


def typed_path(key: str) -> str:
    return f"{BENCH}/typed-{key}"


def grade_typed(typed: Typed, plan: InspectionPlan, catalogue: Catalogue) -> GradedFile:
    """With the server's time. Raises `GearqcError` for what is no value at all."""
    limit = plan.limits[typed.check.characteristic]
    value, unit = _value(typed.text, limit)
    row = {
        "part": plan.name,
        "batch": typed.batch,
        "serial": typed.serial,
        "stage": typed.stage,
        "measured_at": datetime.now().astimezone().isoformat(),
        "characteristic": limit.characteristic,
        "flank": typed.check.flank,
        "value": value,
        "unit": unit,
        "operator": typed.inspector,
        "gauge": typed.gauge,
        **typed.groups,
    }
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([row, row.values()])
    content = content_of(Path(typed.path), text.getvalue().encode("utf-8", "replace"))
    content = replace(content, source=Source(typed.path, content.source.sha256, content.source.size))
    # The plant's profiles describe its gauges' files, not this one.
    inspector = Inspector(catalogue, [GaugeProfile(encoding="utf-8", separator=",")])
    graded = inspector.grade(
        inspector.read(
            Loaded(InputFile(Path(typed.path)), content, Choice(inspector.profiles[0]), content.source.name)
        )
    )
    if [key[2] for key in graded.gears[0]] != [typed.serial]:
        raise GearqcError(
            graded.refusals[0].message if graded.refusals else message("bench.no_gear", serial=typed.serial)
        )
    return replace(graded, format=BENCH, packed=pack(content))


def is_plain_name(text: str) -> bool:
    """A whole number or a letter is more often a name, although it may be a reading too."""
    return bool(re.fullmatch("[0-9]+|[A-Za-z]", text))


def is_like_a_reading(text: str) -> bool:
    """
    >>> [is_like_a_reading(text) for text in ("+ 39,55", "35 um", "n.i.O.", "007", "A.7", "12A", "F")]
    [True, True, True, False, False, False, False]
    """
    is_number = not math.isnan(parse_numbers([text]).values[0])
    return (is_number or attribute_is_ok(text) is not None) and not is_plain_name(text)


def _value(text: str, limit: Limit) -> tuple[str, str]:
    if limit.unit == DEFECTS:
        if (is_ok := attribute_is_ok(text)) is None:
            raise GearqcError(message("attribute.unknown_word", cell=text))
        return "OK" if is_ok else "NG", ""
    return number_as_written(text), parse_numbers([text]).units.get(0, limit.unit)


def number_as_written(text: str) -> str:
    """With a decimal point, and without its unit."""
    numbers = parse_numbers([text])
    if math.isnan(value := float(numbers.values[0])):
        raise GearqcError(message("bench.no_number", cell=text))
    # Its decimals stay, to be shown, and so that "1,500" is as doubtful as it would be in a file.
    written = f"{value:.{max(numbers.decimals[0], 0)}f}"
    return written if float(written) == value else repr(value)


def _value_of(graded: GradedFile) -> float | None:
    """In the unit of its limit; None if it was refused."""
    if graded.refusals or graded.readings is None:
        return None
    return float(graded.readings["value"].to_numpy()[0])


def is_failure(graded: GradedFile) -> bool:
    return graded.readings is not None and bool((graded.readings["verdict"] == Verdict.FAIL).any())


def is_likely_failure(typed: Typed, plan: InspectionPlan, catalogue: Catalogue) -> bool:
    """Of what was typed in place of a name, and may be just that."""
    limit = plan.limits_at(typed.stage)[typed.check.characteristic]
    text = tidy(typed.text)
    # No gauge is so coarse that it sends whole mm, or a single digit.
    if text.isdigit() and (limit.unit == MM or len(text) == 1):
        return False
    graded = grade_typed(replace(typed, serial=NO_SERIAL), plan, catalogue)
    value = _value_of(graded) or 0
    if text.isdigit():
        is_near = value <= _MOST_TIMES_LIMIT * (limit.upper or math.inf)
        return is_failure(graded) and may_be_a_gears(value, limit) and is_near
    return is_failure(graded) and (may_be_a_gears(value, limit) or not is_far_out(value, limit))


def is_value_in(file: bytes, typed: Typed, limit: Limit) -> bool:
    """Whether the file that a typed value became has this one."""
    row = next(csv.DictReader(io.StringIO(file.decode("utf-8"))))
    return (row["value"], row["unit"]) == _value(typed.text, limit)


def doubt_about(graded: GradedFile, limit: Limit) -> Message | None:
    """Why the inspector should look again before this is stored."""
    if (value := _value_of(graded)) is None:
        return graded.refusals[0].message
    ends = [end for end in (limit.lower, limit.upper) if end is not None]
    if is_far_out(value, limit):
        return message("bench.far_out")
    if (
        limit.unit == UM
        and 0 < abs(value) < sorted([*_LIKE_MILLIMETRES_BELOW, abs(ends[-1]) / 40 if ends else 0])[1]
        and limit.characteristic not in MODIFICATIONS
    ):
        return message("bench.like_millimetres")
    return None


def as_query(graded: GradedFile, typed: Typed, doubt: Message, limit: Limit) -> GradedFile:
    """In place of the reading, a note that it was typed. The note makes no gear, but keeps its serial."""
    value = _value_of(graded)
    said = message(
        QUERIED,
        by=typed.inspector,
        cell=typed.text,
        name=typed.asked_as or typed.check.key,
        serial=typed.serial,
        why=doubt,
        may_be_real=value is not None and may_be_a_gears(value, limit),
    )
    rows = graded.refusals
    if not rows and graded.readings is not None:
        rows = refused_rows(graded.readings.head(1).assign(refusal=constant(said, 1)), graded.source)
    note = rows[0]._replace(kind=Kind.DOUBT, message=said, has_gear=False)
    if typed.serial == NO_SERIAL:
        note = note._replace(serial="")
    return replace(graded, readings=None, remarks=[note])
