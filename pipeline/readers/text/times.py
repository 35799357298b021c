"""Dates and times as gauges and spreadsheets write them. One column has one day and month order."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.core.columns import Array
from pipeline.core.messages import Message, message
from pipeline.core.vocabulary import tidy

_ISO = r"^(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?$"
_DOTTED = r"^([0-9]{2})\.([0-9]{2})\.([0-9]{4})[/ ]([0-9:]{5,8})$"
_CLOCK = re.compile(
    r"(?P<before>上午|下午|午前|午後|오전|오후)? ?(?<![0-9])"
    r"(?P<hour>[0-9]{1,2})(?:[:時时]|시 ?)(?P<minute>[0-9]{1,2})(?:分|분 ?)?"
    r"(?::?(?P<second>[0-9]{1,2}(?:[.,][0-9]+)?)[秒초]?)? ?(?P<after>[AP]\.?M\.?|UHR)?"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_NUMERIC_DATE = re.compile(r"([0-9]{1,4}) ?([./\-年년]) ?([0-9]{1,2}) ?[./\-月월] ?([0-9]{1,4})[日일.]?")
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:[T _]?([0-9]{2})([0-9]{2})(?:([0-9]{2})(?:[0-9]{3})?)?(Z)?)?"
)
_EXCEL_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.,][0-9]+)?")
_MONTHS = "JAN|JÄN FEB MAR|MÄR|MRZ APR MAY|MAI JUN JUL AUG SEP OCT|OKT NOV DEC|DEZ".split()  # noqa: SIM905
_MINGUO_EPOCH = 1911
_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Times:
    """One entry per label: the clock time as written, its UTC offset in minutes, and any problem."""

    stamps: Array
    offsets: Array
    problems: dict[int, Message]


def parse_times(labels: list[str], order: str | None = None, by_separator: bool = False) -> Times:
    """Parse distinct cell texts. `by_separator` is the Q-DAS rule: d.m.y, m/d/y and y-m-d."""
    stamps = np.full(len(labels), np.datetime64("NaT"), dtype="datetime64[us]")
    offsets = np.full(len(labels), np.nan)
    cells = pa.array(labels, pa.string())
    if order in (None, "dmy"):
        cells = pc.replace_substring_regex(cells, _DOTTED, r"\3-\2-\1T\4")
    is_iso = pc.match_substring_regex(cells, _ISO).to_numpy(zero_copy_only=False)
    with suppress(pa.ArrowInvalid):  # a day that does not exist is named below
        stamps[is_iso] = pc.cast(cells.filter(is_iso), pa.timestamp("us")).to_numpy()

    rest = {i: _split(text) for i in np.flatnonzero(np.isnat(stamps)).tolist() if (text := tidy(labels[i]))}
    days = _resolve({parts[0] for parts in rest.values() if parts}, order, by_separator)
    problems = {}
    for index, parts in rest.items():
        day = days[parts[0]] if parts else None
        if parts and isinstance(day, date):
            stamps[index] = datetime(day.year, day.month, day.day) + parts[1]
            offsets[index] = parts[2]
        elif day:
            problems[index] = message("time.ambiguous", cell=labels[index].strip(), days=day)
        else:
            problems[index] = message("time.unreadable", cell=labels[index].strip())
    return Times(stamps, offsets, problems)


def offsets_in_zone(stamps: Array, zone: str) -> Array:
    """The UTC offset, in minutes, of clock times in a zone. The repeated autumn hour counts as summer."""
    local = pd.DatetimeIndex(stamps)
    aware = local.tz_localize(zone, ambiguous=np.ones(len(local), dtype=bool), nonexistent="shift_forward")
    return np.asarray((aware.tz_localize(None) - aware.tz_convert(None)).total_seconds() / 60)


def _split(text: str) -> tuple[str, timedelta, float] | None:
    """The date's text, the time of day and the UTC offset."""
    if len(text) > 60:
        return None
    text = unicodedata.normalize("NFKC", text).upper().removeprefix("'")
    if _EXCEL_SERIAL.fullmatch(text):
        days, seconds = divmod(round(float(text.replace(",", ".")) * 86400), 86400)
        return (date(1899, 12, 30) + timedelta(days)).isoformat(), timedelta(seconds=seconds), np.nan
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*(part or "0" for part in compact.groups()[:6])) + (
            compact[7] or ""
        )
    clock = _CLOCK.search(text)
    if not clock:
        return text, timedelta(), np.nan
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    half = clock["before"] or (clock["after"] or "")[:1]
    if half and half != "U" and hour <= 12:
        hour = hour % 12 + 12 * (half in ("P", "下午", "午後", "오후"))
    offset = np.nan
    if clock["zone"]:
        digits = re.sub(r"[^0-9]", "", clock["zone"]).ljust(4, "0")
        offset = (int(digits[:2]) * 60 + int(digits[2:])) * (-1 if "-" in clock["zone"] else 1)
    if hour > 23 or minute > 59 or second >= 60 or abs(offset) > 14 * 60:
        return None
    day = re.sub(r"(?<=[0-9])T$| AT$", "", text[: clock.start()].rstrip(" /.,_-"))
    return day, timedelta(hours=hour, minutes=minute, seconds=second), offset


def _resolve(texts: set[str], order: str | None, by_separator: bool) -> dict[str, date | list[str] | None]:
    """Each date, or the days that it could be, or None if it is no date."""
    candidates = {text: _candidates(text, order, by_separator) for text in texts}
    fitting = _fitting_orders(candidates.values())
    days: dict[str, date | list[str] | None] = {}
    for text, found in candidates.items():
        possible = {day for name, day in found.items() if name in ("", *(fitting or _ORDERS))}
        days[text] = next(iter(possible), None)
        if len(possible) > 1:
            days[text] = sorted(map(str, possible))
    return days


def date_orders(cells: Iterable[str], order: str | None) -> list[str]:
    """All that one time tells about another: the orders of day, month and year that fit every one."""
    return _fitting_orders(_candidates(parts[0], order, False) for c in cells if (parts := _split(tidy(c))))


def _fitting_orders(candidates: Iterable[dict[str, date]]) -> list[str]:
    open_ones = [found for found in candidates if found and "" not in found]
    return [name for name in _ORDERS if all(name in found for found in open_ones)]


def _candidates(text: str, order: str | None, by_separator: bool) -> dict[str, date]:
    """The date under each order that can read it; under "" if the order is not in question."""
    readings: dict[str, tuple[str, str, str]] = {}
    if match := _NUMERIC_DATE.fullmatch(text):
        first, mark, middle, last = match.groups()
        orders = {"dmy": (last, middle, first), "mdy": (last, first, middle), "ymd": (first, middle, last)}
        if len(first) > 2:
            readings[""] = orders["ymd"]
        elif mark in "年년":
            return {}  # a short year may be of a Japanese era
        elif order:
            readings[""] = orders[order]
        elif mark == ".":
            readings[""] = orders["dmy"]
        elif by_separator:
            readings[""] = orders["mdy" if mark == "/" else "dmy" if len(last) == 4 else "ymd"]
        else:
            readings = orders
    else:
        numbers = re.findall(r"[0-9]+", text)
        months = [n for n, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![A-Z])({name})", text)]
        if len(numbers) == 2 and len(months) == 1:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            readings[""] = (year, str(months[0]), day)
    return {name: found for name, parts in readings.items() if (found := _date(*parts))}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) < 2 or len(day) > 2:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900
    elif len(year) == 3:
        number += _MINGUO_EPOCH
    try:
        return date(number, int(month), int(day)) if 1900 <= number < 2200 else None
    except ValueError:
        return None
