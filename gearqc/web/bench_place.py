"""Where a bench is in its work, as its address and its forms carry it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

from fastapi import Form as Posted
from fastapi import Query

from gearqc.web.listings import link
from pipeline.core import vocabulary
from pipeline.grading.typed import GROUPS

QueryText = Annotated[str, Query(max_length=300)]
PostedText = Annotated[str, Posted(max_length=300)]
_QueryList = Annotated[list[str] | None, Query()]
_PostedList = Annotated[list[str] | None, Posted()]

#: In place of a group's name. It is not stored.
NOT_KNOWN = "?"
#: In place of a group's name: the inspector wants to be asked for it.
TO_BE_ASKED = "*"
_SINGLE = ("part", "batch", "by", "stage", "gauge", "marked", "serial")
_LISTED = ("measure", "more", "asked")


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
    #: Under a control plan, `measure` is asked for while it is short, and these of every gear.
    more: tuple[str, ...] = ()
    #: What the gear in hand is asked for. Its own values move the counts, so this is settled when it is begun.
    asked: tuple[str, ...] = ()
    #: By each of `GROUPS` that is set: where the gears come from.
    groups: Mapping[str, str] = field(default_factory=dict)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        named = [(name, getattr(self, name)) for name in _SINGLE] + list(self.groups.items())
        listed = [(name, key) for name in _LISTED for key in getattr(self, name)]
        return [(name, value) for name, value in named if value] + listed

    def address(self, **more: str) -> str:
        return link("/bench", *self.pairs, **more)

    def with_gear(self, serial: str) -> Self:
        """With another gear in hand, or none."""
        return replace(self, serial=serial, asked=())

    def with_groups(self, groups: Mapping[str, str]) -> Self:
        return replace(self, groups={**self.groups, **{per: name for per, name in groups.items() if name}})

    def group(self, per: str) -> str:
        """Its name; empty if there is none to store."""
        name = self.groups.get(per, "")
        return "" if name in (NOT_KNOWN, TO_BE_ASKED) else name


def _place(
    part: str,
    batch: str,
    by: str,
    stage: str,
    gauge: str,
    marked: str,
    serial: str,
    lists: Sequence[list[str] | None],
    groups: Sequence[str],
) -> Place:
    """`lists` are in the order of `_LISTED`, and `groups` in that of `GROUPS`."""
    part, batch, by, gauge, serial = map(vocabulary.tidy, (part, batch, by, gauge, serial))
    measure, more, asked = (tuple(keys or ()) for keys in lists)
    place = Place(part, batch, by, vocabulary.stage(stage), gauge, measure, marked, serial, more, asked)
    return place.with_groups(dict(zip(GROUPS, map(vocabulary.tidy, groups), strict=True)))


def asked_place(
    part: QueryText = "",
    batch: QueryText = "",
    by: QueryText = "",
    stage: QueryText = "",
    gauge: QueryText = "",
    measure: _QueryList = None,
    marked: QueryText = "",
    serial: QueryText = "",
    more: _QueryList = None,
    asked: _QueryList = None,
    cavity: QueryText = "",
    die: QueryText = "",
    powder_lot: QueryText = "",
    furnace_run: QueryText = "",
) -> Place:
    groups = (cavity, die, powder_lot, furnace_run)
    return _place(part, batch, by, stage, gauge, marked, serial, (measure, more, asked), groups)


def posted_place(
    part: PostedText,
    batch: PostedText,
    by: PostedText = "",
    stage: PostedText = "",
    gauge: PostedText = "",
    measure: _PostedList = None,
    marked: PostedText = "",
    serial: PostedText = "",
    more: _PostedList = None,
    asked: _PostedList = None,
    cavity: PostedText = "",
    die: PostedText = "",
    powder_lot: PostedText = "",
    furnace_run: PostedText = "",
) -> Place:
    groups = (cavity, die, powder_lot, furnace_run)
    return _place(part, batch, by, stage, gauge, marked, serial, (measure, more, asked), groups)
