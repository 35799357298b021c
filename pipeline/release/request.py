"""A decision as a person asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from pipeline.core.errors import GearqcError
from pipeline.core.messages import did_you_mean
from pipeline.core.text import quoted

#: Each action's further options.
ACTIONS = {
    "void": ("files", "serials", "stage", "characteristics", "lines", "dropped"),
    "accept": ("holds",),
    "hold": (),
    "undo": (),
    "dismiss": (),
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

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise CannotApplyError(
                f"unknown action {quoted(self.action)}{did_you_mean(self.action, ACTIONS)}; "
                f"use one of {', '.join(ACTIONS)}"
            )
        for option, text in (("by", self.by), ("reason", self.reason)):
            if not any(map(str.isalnum, text)):
                wanted = "the name of who decides" if option == "by" else "a reason"
                raise CannotApplyError(f"{self.action} needs {wanted}; give --{option}")
            if len(text) > _LONGEST_TEXT:
                raise CannotApplyError(f"--{option} has more than {_LONGEST_TEXT:,} characters; shorten it")
        for option in (field.name for field in fields(self)[4:]):
            value = getattr(self, option)
            if value not in ((), [], None) and value is not False and option not in ACTIONS[self.action]:
                raise CannotApplyError(
                    f"{self.action} does not take --{option.removesuffix('s')}; leave it out"
                )
