"""What a visitor chooses on the pages that cover many batches."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date

from db.read.listings import checked_period
from gearqc.web.layout import Field
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Text, capitalised, say


@dataclass(frozen=True)
class PartAndPeriod:
    """As typed. Any of them may be empty."""

    part: str = ""
    since: str = ""
    until: str = ""

    @property
    def ends(self) -> tuple[date | None, date | None]:
        return checked_period(self.since.strip() or None, self.until.strip() or None)

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name, value in asdict(self).items() if value}

    def period_fields(self) -> list[Field]:
        return [
            _date_field("since", say("Measured from"), self.since),
            _date_field("until", say("Measured to"), self.until),
        ]


def _date_field(name: str, label: Text, value: str) -> Field:
    """A browser would empty a date field that holds anything but a date."""
    try:
        return Field(name, label, "date", value and str(date.fromisoformat(value)))
    except ValueError:
        return Field(name, label, "text", value)


def choice_field(name: str, label: Text, value: str, options: dict[str, Text]) -> Field:
    """A value that is not among the options is added, so that it stays in its form."""
    return Field(name, label, "select", value, options | {value: options.get(value, value)})


def part_field(value: str, parts: Iterable[str]) -> Field:
    return choice_field("part", say("Part"), value, {"": say("All parts")} | {part: part for part in parts})


def reason_for_form(error: GearqcError) -> Text:
    """A busy database is no fault of what was entered, and gets its own page."""
    if isinstance(error, TransientError):
        raise error
    return capitalised(error.message)
