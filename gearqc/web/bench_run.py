"""The cavity, die, powder lot, furnace run and gauge that are stored with each value of a run."""

from dataclasses import replace
from typing import NamedTuple

from gearqc.web.bench_place import Place
from gearqc.web.layout import Field, Form
from pipeline.core.messages import Text, capitalised, say
from pipeline.grading.typed import GROUPS
from pipeline.release.evidence import per_name


class Run(NamedTuple):
    #: Label and name of what the next value is stored with.
    given: list[tuple[Text, str]]
    forms: list[Form]


def run_fields(place: Place) -> list[Field]:
    groups = [Field(per, capitalised(per_name(per)), value=place.group(per)) for per in GROUPS]
    return [*groups, Field("gauge", say("Gauge"), value=place.gauge)]


def run_of(place: Place, of_gear: Place) -> Run:
    """`of_gear` has the groups that the gear in hand has on record, and keeps."""
    form = Form(
        "/bench",
        say("Go on"),
        run_fields(place),
        replace(place, gauge="", groups={}).pairs,
        "get",
        say("Cavity, die, powder lot, furnace run and gauge"),
    )
    return Run([(field.label, field.value) for field in run_fields(of_gear) if field.value], [form])
