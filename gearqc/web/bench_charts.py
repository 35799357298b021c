"""The bench's tolerance bar and run chart, as places for bench_charts.html to draw."""

from collections.abc import Sequence
from typing import NamedTuple

from db.bench_run import RunPoint
from pipeline.core.characteristics import DEFECTS
from pipeline.core.messages import Text, say, say_count
from pipeline.parts.limit import Limit, limit_decimals, number_text

#: Of the span between the limits: the room beyond each, and how far a value may stretch the scale.
_ROOM, _STRETCH = 0.25, 1.5


class Mark(NamedTuple):
    #: From 0 at the scale's low end to 1 at its high end.
    place: float
    text: Text
    tone: str = ""
    #: Its gear's serial.
    name: str = ""


class Scale(NamedTuple):
    """What both pictures show. The last point is the latest."""

    title: Text
    #: The places between which values pass.
    low: float
    high: float
    limits: list[Mark]
    points: list[Mark]


def scale_of(name: Text, limit: Limit, points: Sequence[RunPoint]) -> Scale | None:
    if limit.unit == DEFECTS or not limit.applies or not points:
        return None
    ends = [end for end in (limit.lower, limit.upper) if end is not None]
    bottom, top = _extent(ends, [point.value for point in points])

    def place(value: float) -> float:
        return min(max((value - bottom) / (top - bottom), 0), 1)

    decimals = max(limit.decimals, limit_decimals(limit.lower, limit.upper, limit.unit))
    latest = say_count("the latest value", "the latest {count:,} values", len(points))
    return Scale(
        say("{name} in this batch, {values}", name=name, values=latest),
        0 if limit.lower is None else place(limit.lower),
        1 if limit.upper is None else place(limit.upper),
        [Mark(place(end), number_text(end, limit.unit, decimals)) for end in ends],
        [
            Mark(place(one.value), number_text(one.value, limit.unit, one.decimals), one.verdict, one.serial)
            for one in points
        ],
    )


def _extent(ends: list[float], values: list[float]) -> tuple[float, float]:
    """One wild value must not squeeze the limits together, so it is drawn at the edge."""
    low, high = min(*ends, *values), max(*ends, *values)
    if width := ends[-1] - ends[0]:
        low, high = max(low, ends[0] - _STRETCH * width), min(high, ends[-1] + _STRETCH * width)
    room = _ROOM * (width or high - low or abs(high) or 1)
    return low - room, high + room
