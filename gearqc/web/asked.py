"""A decision as a form or a program sends it."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationInfo, create_model, field_validator

from gearqc.web.visitors import Visitor
from pipeline.core.vocabulary import tidy
from pipeline.release.actions import OPTIONS
from pipeline.release.options import FILE, SERIAL
from pipeline.release.request import Request

if TYPE_CHECKING:
    _Options = BaseModel
else:
    _Options = create_model(
        "Options", **{name: (option.annotation, option.default) for name, option in OPTIONS.items()}
    )


class Asked(_Options):
    """The options are those of `gearqc decide`."""

    model_config = ConfigDict(extra="forbid")

    action: str
    part: str = ""
    batch: str = ""
    #: The batch's `version`, as its signer saw it.
    seen: str = ""
    #: For a move or its undo, the other batch's `version`. It is checked if it is given.
    seen_other: str = ""
    #: The batch whose page asked, if that is another than `batch`.
    asked_from: str = ""
    #: Only show the effect.
    dry_run: bool = False
    #: Only where a typed name serves.
    by: str = ""
    reason: str = ""
    #: For `undo`.
    decision: int = 0

    @field_validator(*OPTIONS, mode="before")
    @classmethod
    def _without_empty(cls, given: Any, info: ValidationInfo) -> Any:
        """A form sends its empty fields too."""
        option = OPTIONS[info.field_name or ""]
        if option.repeats:
            return [one for one in (given if isinstance(given, list) else [given]) if one != ""]
        return None if given == "" else given

    @property
    def refused_file(self) -> str:
        """For `dismiss`."""
        files: list[str] = getattr(self, FILE.name)
        return files[0] if files else "?"

    @property
    def closes_many(self) -> bool:
        return self.action == "close" and not self.batch

    def as_form(self) -> dict[str, list[str]]:
        """By name, the values that a form would send for it."""
        given = self.model_dump(exclude_defaults=True)
        listed = {name: value if isinstance(value, list) else [value] for name, value in given.items()}
        return {
            name: ["true" if one is True else str(one) for one in values]
            for name, values in listed.items()
            if values
        }

    def request(self, visitor: Visitor) -> Request:
        options = self.model_dump(include=set(OPTIONS))
        options[SERIAL.name] = list(map(tidy, options[SERIAL.name]))
        if self.action == "dismiss":
            del options[FILE.name]  # it is what the decision is about, and no option of it
        return Request(self.action, visitor.signs_as(self.by), self.reason, visitor.account, options)
