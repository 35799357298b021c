"""Where a bench is in its work, as its address and its forms carry it."""

from dataclasses import dataclass, fields
from typing import Annotated

from fastapi import Form as Posted
from fastapi import Query

from gearqc.web.listings import link
from pipeline.core import vocabulary
from pipeline.grading.typed import Check, possible_checks
from pipeline.parts.plan import InspectionPlan

QueryText = Annotated[str, Query(max_length=300)]
PostedText = Annotated[str, Posted(max_length=300)]


@dataclass(frozen=True)
class Place:
    """Where a bench is in its work. All of it stands in the address, so that a reload loses nothing."""

    part: str
    batch: str
    by: str
    stage: str
    gauge: str
    measure: tuple[str, ...]
    #: The gears bear serials, which are typed or scanned.
    marked: str
    #: The gear in hand; empty between gears.
    serial: str

    @property
    def pairs(self) -> list[tuple[str, str]]:
        named = [(f.name, getattr(self, f.name)) for f in fields(self) if f.name != "measure"]
        return [(name, value) for name, value in named if value] + [("measure", key) for key in self.measure]

    def address(self, **more: str) -> str:
        return link("/bench", *self.pairs, **more)


def _place(
    part: str,
    batch: str,
    by: str,
    stage: str,
    gauge: str,
    measure: list[str] | None,
    marked: str,
    serial: str,
) -> Place:
    part, batch, by, gauge, serial = map(vocabulary.tidy, (part, batch, by, gauge, serial))
    return Place(part, batch, by, vocabulary.stage(stage), gauge, tuple(measure or ()), marked, serial)


def asked_place(
    part: QueryText = "",
    batch: QueryText = "",
    by: QueryText = "",
    stage: QueryText = "",
    gauge: QueryText = "",
    measure: Annotated[list[str] | None, Query()] = None,
    marked: QueryText = "",
    serial: QueryText = "",
) -> Place:
    return _place(part, batch, by, stage, gauge, measure, marked, serial)


def posted_place(
    part: PostedText,
    batch: PostedText,
    by: PostedText = "",
    stage: PostedText = "",
    gauge: PostedText = "",
    measure: Annotated[list[str] | None, Posted()] = None,
    marked: PostedText = "",
    serial: PostedText = "",
) -> Place:
    return _place(part, batch, by, stage, gauge, measure, marked, serial)


def chosen_checks(place: Place, plan: InspectionPlan) -> list[Check]:
    checks = possible_checks(plan)
    return (
        [c for c in checks if c.key in place.measure]
        or [c for c, is_usual in checks.items() if is_usual]
        or list(checks)[:1]
    )
