"""Errors whose message is written for the user and shown without a traceback."""

from pipeline.core.messages import Message, as_written


class GearqcError(Exception):
    """A wrong call or an unusable set-up. The message gives the cause and the remedy."""

    @property
    def message(self) -> Message:
        return as_written(self.args[0] if self.args else "")


class OutOfRangeError(GearqcError, ValueError):
    """A number lies outside the range in which a formula or standard holds."""


class TransientError(GearqcError):
    """A fault that may clear by itself, such as a locked file or a database restart."""


class FileRefusedError(GearqcError):
    """Nothing in a measurement file can be used."""

    def __init__(self, reason: Message, line: int = 0) -> None:
        super().__init__(reason)
        self.line = line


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


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Raise unless low <= value <= high, which NaN never is."""
    if not low <= value <= high:
        raise OutOfRangeError(f"{name} is {value:g}; it must be from {low:g} to {high:g} {unit}".rstrip())
