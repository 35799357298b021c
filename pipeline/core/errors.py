"""Errors whose message is written for the user and shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class GearqcError(Exception):
    """A wrong call or an unusable set-up. The message gives the cause and the remedy."""


class OutOfRangeError(GearqcError, ValueError):
    """A number lies outside the range in which a formula or standard holds."""


class TransientError(GearqcError):
    """A fault that may clear by itself, such as a locked file or a database restart."""


class FileRefusedError(GearqcError):
    """Nothing in a measurement file can be used."""

    def __init__(self, reason: str, line: int = 0) -> None:
        super().__init__(reason)
        self.line = line


class NotMeasurementsError(FileRefusedError):
    """The file is in no format that holds measurements."""

    def __init__(self, reason: str, certain: bool = False) -> None:
        super().__init__(reason)
        #: It is known for what it is, whatever its ending promises.
        self.certain = certain


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Raise unless low <= value <= high, which NaN never is."""
    if not low <= value <= high:
        raise OutOfRangeError(f"{name} is {value:g}; it must be from {low:g} to {high:g} {unit}".rstrip())


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing if no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word[:100].casefold(), by_folded, n=1)
    return f" (did you mean '{by_folded[close[0]]}'?)" if close else ""


def quoted(text: str) -> str:
    """Users' text for a message, cut so that one huge cell cannot flood it."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
