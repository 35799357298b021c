"""A decision as a person asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from pipeline.core.errors import GearqcError
from pipeline.core.messages import did_you_mean
from pipeline.core.text import quoted
from pipeline.parts.model import MOST_PIECES

#: Each action's further options.
ACTIONS = {
    "void": ("files", "serials", "stage", "characteristics", "lines", "dropped"),
    "accept": ("holds",),
    "hold": (),
    "scrap": ("serials", "stage"),
    "rework": ("serials", "stage"),
    "concede": ("serials", "stage", "reference"),
    "size": ("pieces",),
    "sorted": ("pieces", "removed"),
    "reject": (),
    "restart": (),
    "release": ("customer", "order"),
    "undo": (),
    "dismiss": (),
}
#: What each action cannot do without, besides a name.
_NEEDED = {
    "scrap": ("reason", "serials"),
    "rework": ("reason", "serials"),
    "concede": ("reason", "reference"),
    "size": ("pieces",),
    "sorted": ("reason", "pieces", "removed"),
    "release": (),
}
_WANTED = {
    "by": "the name of who decides",
    "reason": "a reason",
    "serials": "the gears",
    "reference": "the customer's reference",
    "pieces": "a number of pieces",
    "removed": "the number of pieces that were removed",
}
_LONGEST_TEXT = 2_000


class CannotApplyError(GearqcError):
    """A decision does not fit the record, and nothing was stored."""

    def __str__(self) -> str:
        return f"{super().__str__()}. Nothing was stored"


@dataclass(frozen=True)
class Request:
    action: str
    by: str
    reason: str = ""
    #: The account or system user that enters it.
    account: str = ""
    files: Sequence[str] = ()
    serials: Sequence[str] = ()
    stage: str | None = None
    characteristics: Sequence[str] = ()
    lines: Sequence[int] = ()
    dropped: bool = False
    holds: Sequence[str] = ()
    reference: str | None = None
    pieces: int | None = None
    removed: int | None = None
    customer: str | None = None
    order: str | None = None

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise CannotApplyError(
                f"unknown action {quoted(self.action)}{did_you_mean(self.action, ACTIONS)}; "
                f"use one of {', '.join(ACTIONS)}"
            )
        for option in ("by", *_NEEDED.get(self.action, ("reason",))):
            value = getattr(self, option)
            if value in ((), [], None) or (isinstance(value, str) and not any(map(str.isalnum, value))):
                raise CannotApplyError(f"{self.action} needs {_WANTED[option]}; give {_flag(option)}")
        for place, option in enumerate(field.name for field in fields(self)):
            value = getattr(self, option)
            if isinstance(value, str) and len(value) > _LONGEST_TEXT:
                raise CannotApplyError(
                    f"{_flag(option)} has more than {_LONGEST_TEXT:,} characters; shorten it"
                )
            is_given = place > 3 and value not in ((), [], None) and value is not False
            if is_given and option not in ACTIONS[self.action]:
                raise CannotApplyError(f"{self.action} does not take {_flag(option)}; leave it out")
        for option, count, least in (("pieces", self.pieces, 1), ("removed", self.removed, 0)):
            if count is not None and (type(count) is not int or not least <= count <= MOST_PIECES):
                raise CannotApplyError(f"--{option} must be a whole number from {least} to {MOST_PIECES:,}")


def _flag(option: str) -> str:
    return "--" + (option if option == "pieces" else option.removesuffix("s"))
