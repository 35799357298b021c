"""The options of decisions. `actions` says which decision takes which."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar

from pipeline.core.messages import Message, message

Value = TypeVar("Value")


@dataclass(frozen=True)
class Option(Generic[Value]):
    """Options of one name are equal, so an action may give one a label and help of its own."""

    #: Of the keyword in Python, the flag, the JSON key and the form's field.
    name: str
    #: Of one value: str, int or bool.
    kind: type = field(compare=False)
    #: On a form.
    label: Message = field(compare=False)
    #: In a terminal.
    help: str = field(compare=False)
    metavar: str | None = field(default=None, compare=False)
    #: It may be given more than once, and its value is a list.
    repeats: bool = field(default=False, compare=False)
    #: Set for a number of pieces: the fewest.
    least: int | None = field(default=None, compare=False)

    @property
    def flag(self) -> str:
        return f"--{self.name}"

    @property
    def annotation(self) -> Any:
        """The type of its value, for Typer and pydantic."""
        kind: Any = self.kind
        if self.repeats:
            return list[kind]
        return bool if kind is bool else kind | None

    @property
    def default(self) -> Any:
        """Its value where it is not given."""
        if self.repeats:
            return []
        return False if self.kind is bool else None


BY = Option[str]("by", str, message("option.by"), "Who decides.", "NAME")
REASON = Option[str]("reason", str, message("option.reason"), "Why.", "TEXT")

SERIAL = Option[Sequence[str]](
    "serial", str, message("option.serial"), "A gear; may be given more than once.", repeats=True
)
STAGE = Option[str | None]("stage", str, message("option.stage"), "Only at this stage.")
FILE = Option[Sequence[str]](
    "file", str, message("option.file"), "Only from this file.", "NAME", repeats=True
)
LINE = Option[Sequence[int]]("line", int, message("option.line"), "Only this line of the file.", repeats=True)
CHARACTERISTIC = Option[Sequence[str]](
    "characteristic", str, message("option.characteristic"), "Only this one.", repeats=True
)
DROPPED = Option[bool]("dropped", bool, message("option.dropped"), "Only rows that their file no longer has.")
HOLD = Option[Sequence[str]](
    "hold", str, message("option.hold"), "Default: all that may be accepted.", "CODE", repeats=True
)
REFERENCE = Option[str | None](
    "reference", str, message("option.reference"), "The customer's reference.", "TEXT"
)
PIECES = Option[int | None]("pieces", int, message("option.pieces"), "As made.", "N", least=1)
REMOVED = Option[int | None](
    "removed", int, message("option.removed"), "Besides those scrapped by serial.", "K", least=0
)
CUSTOMER = Option[str | None]("customer", str, message("option.customer"), "For the certificate.")
ORDER = Option[str | None]("order", str, message("option.order"), "For the certificate.")
TO = Option[str | None]("to", str, message("option.to"), "The batch that they belong to.", "OTHER")
BEFORE = Option[str | date | None](
    "before", str, message("option.before"), "In place of BATCH: all last measured before this day.", "DATE"
)

# What a decision is about, where that is not a batch.
DECISION = Option[int](
    "decision", int, message("option.decision"), "The decision's number, as gearqc log shows it.", "ID"
)
REFUSED_FILE = Option[str]("file", str, message("option.file"), "The refused file's name or path.")
