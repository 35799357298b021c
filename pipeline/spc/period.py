"""A period of whole days, and the weeks in it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from pipeline.record.figures import date_of, day_number

_USUAL_WEEKS = 12
_LAST_DAY = day_number(date.max)


@dataclass(frozen=True)
class Period:
    """Both ends belong to it. They are numbered as by `day_number`."""

    first_day: int
    last_day: int

    def has(self, day: int) -> bool:
        return self.first_day <= day <= self.last_day

    def within_week(self, monday: int) -> "Period":
        return Period(max(self.first_day, monday), min(self.last_day, monday + 6))

    @property
    def dates(self) -> dict[str, str]:
        return {"since": str(date_of(self.first_day)), "until": str(date_of(self.last_day))}


def monday_of(day: int) -> int:
    """
    >>> date_of(monday_of(day_number(date(2026, 3, 8))))
    datetime.date(2026, 3, 2)
    """
    return day - date_of(day).weekday()


def latest_weeks(days: Collection[int], since: date | None, until: date | None) -> Period | None:
    """Without `since`, the latest twelve weeks that have any of `days`. None if an open end meets no such day."""
    asked = Period(day_number(since or date.min), day_number(until or date.max))
    if since and until:
        return asked
    mondays = sorted({monday_of(day) for day in days if asked.has(day)})
    if not mondays:
        return None
    first = asked.first_day if since else mondays[-_USUAL_WEEKS:][0]
    return Period(first, asked.last_day if until else min(mondays[-1] + 6, _LAST_DAY))
