"""Errors whose message is written for the user and shown without a traceback."""

from collections.abc import Sequence

from pipeline.core.messages import Message, Text, as_written, message, say


class GearqcError(Exception):
    """A wrong call or an unusable set-up. The message gives the cause and the remedy.

    Raise it with a `Message`. `str(error)` is its English, and `error.message` can be worded in any language.
    """

    @property
    def message(self) -> Message:
        return message_of(self)

    @property
    def with_hint(self) -> Message:
        """For a terminal, which unlike a page may name commands and flags."""
        return self.message


class OutOfRangeError(GearqcError, ValueError):
    """A number lies outside the range in which a formula or standard holds."""


class TransientError(GearqcError):
    """A fault that may clear by itself, such as a locked file or a database restart."""


class FileRefusedError(GearqcError):
    """Nothing in a measurement file can be used."""

    def __init__(self, reason: Message, line: int = 0, batches: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(reason)
        self.line = line
        #: Each part and batch that it seems to be of; "" for what it does not name.
        self.batches = batches


class NotMeasurementsError(FileRefusedError):
    """The file is in no format that holds measurements."""

    def __init__(self, reason: Message, certain: bool = False) -> None:
        super().__init__(reason)
        #: It is known for what it is, whatever its ending promises.
        self.certain = certain

    @property
    def why_skipped(self) -> Message:
        """The cause without a remedy, for a file in a folder that never promised measurements."""
        return Message("skipped." + self.message.code.replace(".", "_"))


def message_of(error: Exception) -> Message:
    """The message that any error was raised with, such as a validator's `ValueError`; else its text."""
    return as_written(error.args[0] if len(error.args) == 1 else error)


def about(subject: object, remark: Text) -> Message:
    """A remark after the file or key that it concerns."""
    return message("about", subject=subject if isinstance(subject, Message) else str(subject), remark=remark)


def as_typed(number: float, digits: int = 6) -> str:
    """A key's value for a message. It keeps its decimal point in every language, as it must in the file."""
    try:
        return f"{number:.{digits}g}"
    except OverflowError:  # a whole number that no float can hold
        return "inf" if number > 0 else "-inf"


def require_range(name: str, value: float, low: float, high: float, unit: Text = "") -> None:
    """Raise unless low <= value <= high, which NaN never is. `name` is a key, and is not translated."""
    if low <= value <= high:
        return
    if unit:
        fault = say("{name} is {value}; it must be from {low} to {high} {unit}", unit=unit)
    else:
        fault = say("{name} is {value}; it must be from {low} to {high}")
    raise OutOfRangeError(
        fault.with_values(name=name, value=as_typed(value), low=as_typed(low), high=as_typed(high))
    )
