"""When two serials may be one gear's, and what tells apart the gears that have none."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

#: A gear known only by its place in a series: "no. 3 (a1b2c3d4)".
PLACED = re.compile(r"no\. ([0-9]+) \(([0-9a-f]{8})\)")
#: A gear known by its time of day and first value: "at 08:15:00 (a1b2c3d4)".
TIMED = re.compile(r"at ([0-9:]{8}) \([0-9a-f]{8}\)")


def is_made_up(serial: str) -> bool:
    return bool(PLACED.fullmatch(serial) or TIMED.fullmatch(serial))


def plain_serial(serial: str) -> str:
    """Equal for serials that differ only in leading zeros or letter case, as spreadsheets and hands write them.

    >>> plain_serial("007") == plain_serial("7"), plain_serial("a7") == plain_serial("A7")
    (True, True)
    """
    return serial.lstrip("0").lower()


class BatchSerials:
    """Small numbers in place of the hashes in made-up serials. 0 means that none is needed, or none is known.

    `load` gives a batch's serials, the earliest first. Most batches never need it called.
    """

    def __init__(self, load: Callable[[], Iterable[str]] = tuple) -> None:
        self._load = load

    def series_number(self, series: str) -> int:
        """A real serial may well be "no. 3", so a series goes without its number only if it is all there is."""
        has_others = len(self._series) > 1 or self._has_real_serials
        return self._series.get(series, 0) if has_others else 0

    def number_at(self, time: str, serial: str) -> int:
        """Among the gears of that time of day."""
        numbers = self._by_time.get(time, {})
        return numbers.get(serial, 0) if len(numbers) > 1 else 0

    @cached_property
    def _serials(self) -> list[str]:
        return list(filter(None, dict.fromkeys(self._load())))

    @cached_property
    def _has_real_serials(self) -> bool:
        return not all(map(is_made_up, self._serials))

    @cached_property
    def _series(self) -> dict[str, int]:
        hashes = dict.fromkeys(found[2] for found in map(PLACED.fullmatch, self._serials) if found)
        return {series: number for number, series in enumerate(hashes, 1)}

    @cached_property
    def _by_time(self) -> dict[str, dict[str, int]]:
        by_time: dict[str, dict[str, int]] = {}
        for found in filter(None, map(TIMED.fullmatch, self._serials)):
            numbers = by_time.setdefault(found[1], {})
            numbers[found[0]] = len(numbers) + 1
        return by_time
