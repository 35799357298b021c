"""Lay out a chart. A matplotlib Axes costs 50 ms, and an ingest may draw thousands.

Text stays text in the SVG: it is never read as a formula, and the viewer's fonts show any script.
A canvas only notes what to draw, so that one chart can be written in several languages.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.ticker import MaxNLocator

from pipeline.core.columns import Array
from pipeline.core.language import Language
from pipeline.core.messages import Message, Text, local_number
from pipeline.core.text import text_width
from pipeline.reports.charts.svg import Align, Label, Shape, Strokes, to_svg

INK, GREY, FAINT = "#1c2733", "#5b6773", "#dde2e7"
BLUE, RED, AMBER, BAND = "#1f5f9e", "#b3261e", "#a35c00", "#e9f3ea"
#: The text width of an A4 page, in points.
PAGE_WIDTH = 510
LIMIT_DASHES = (4, 2)

Marker = Literal["dot", "cross", "triangle", "ring"]

_OCTAGON = [(np.cos(step * np.pi / 4), np.sin(step * np.pi / 4)) for step in range(10)]
_OUTLINES: dict[Marker, list[Any]] = {
    "dot": [[(0, 0), (0.01, 0)]],
    "cross": [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]],
    "triangle": [[(-1.1, -0.8), (1.1, -0.8), (0, 1.2), (-1.1, -0.8)]],
    "ring": [_OCTAGON],
}


class Canvas:
    """Coordinates are points from the lower left corner."""

    def __init__(self, height: float, width: float = PAGE_WIDTH) -> None:
        self._height, self._width = height, width
        self._paths: list[Strokes | Shape] = []
        self._labels: list[Label] = []
        self._legends: list[tuple[float, float, list[tuple[Marker, str, Text]]]] = []

    def strokes(
        self,
        lines: Any,
        colour: str,
        width: float = 0.8,
        dashes: Sequence[float] = (),
        round_ends: bool = False,
    ) -> None:
        """Lines with equally many points each, as one path."""
        points = np.asarray(lines, dtype=float)
        if points.size:
            self._paths.append(Strokes(points, colour, width, dashes, round_ends))

    def shape(self, corners: Any, colour: str) -> None:
        self._paths.append(Shape(np.asarray(corners, dtype=float), colour))

    def box(self, left: float, bottom: float, right: float, top: float, colour: str) -> None:
        self.shape([(left, bottom), (right, bottom), (right, top), (left, top)], colour)

    def markers(self, x: Any, y: Any, marker: Marker, colour: str, size: float = 2.6) -> None:
        """Markers that would cover each other are drawn once."""
        centres = np.column_stack([x, y])
        if not len(centres):
            return
        if len(centres) > 200:
            centres = centres[np.unique((centres / size).round() @ (1, 4096), return_index=True)[1]]
        lines = (centres[:, None, None, :] + np.array(_OUTLINES[marker]) * size).reshape(
            -1, len(_OUTLINES[marker][0]), 2
        )
        self.strokes(lines, colour, size * 1.3 if marker == "dot" else 1.2, round_ends=True)

    def text(
        self,
        x: float,
        y: float,
        text: Text,
        align: Align = "left",
        colour: str = GREY,
        size: float = 7.5,
        bold: bool = False,
    ) -> None:
        """`y` is the middle of the line."""
        self._labels.append(Label(round(x, 1), round(y - 0.35 * size, 1), text, align, colour, size, bold))

    def legend(self, right: float, y: float, entries: Iterable[tuple[Marker, str, Text]]) -> None:
        self._legends.append((right, y, list(entries)))

    def said_in(self, language: Language) -> str:
        """As SVG."""
        legends = self._legends_in(language)
        paths, labels = self._paths + legends._paths, self._labels + legends._labels
        return to_svg(self._width, self._height, paths, labels, language)

    def _legends_in(self, language: Language) -> "Canvas":
        """Where an entry stands depends on the length of its words."""
        layer = Canvas(self._height, self._width)
        for right, y, entries in self._legends:
            for marker, colour, label in reversed(entries):
                right -= 4.1 * text_width(language.word(label)) + 16
                layer.markers([right + 5], [y], marker, colour)
                layer.text(right + 11, y, label)
        return layer


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto the canvas from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def covering(cls, values: Iterable[Any], start: float, end: float, margin: float = 0.08) -> "Scale":
        flat = np.concatenate([np.ravel(np.asarray(value, dtype=float)) for value in values])
        flat = flat[np.isfinite(flat)]
        low, high = (float(flat.min()), float(flat.max())) if len(flat) else (0.0, 1.0)
        pad = (high - low) * margin if high - low > 1e-9 * max(abs(high), 1) else max(abs(high) * 1e-3, 1e-3)
        return cls(low - pad, high + pad, start, end)

    def __call__(self, values: Any) -> Array:
        share = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(self.start + np.minimum(np.maximum(share, 0), 1) * (self.end - self.start))

    def ticks(self, most: int = 5) -> list[tuple[float, Message]]:
        values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
        digits = max(0, -int(np.floor(np.log10(values[1] - values[0]) + 1e-6)))
        shown = values[(values >= self.low) & (values <= self.high)]
        return [
            (float(self(value)), local_number(f"{round(value, digits) + 0.0:.{digits}f}")) for value in shown
        ]


@dataclass(frozen=True)
class Plot:
    """A rectangle of a canvas with its two scales."""

    canvas: Canvas
    x: Scale
    y: Scale

    def frame(self, title: Text = "") -> None:
        left, right, bottom, top = self.x.start, self.x.end, self.y.start, self.y.end
        ticks = self.y.ticks(max(3, min(6, int((top - bottom) / 16))))
        self.canvas.strokes([[(left, y), (right, y)] for y, _ in ticks], FAINT, 0.4)
        self.canvas.strokes([[(left, top), (left, bottom), (right, bottom)]], GREY, 0.6)
        for y, label in ticks:
            self.canvas.text(left - 4, y, label, "right")
        if title:
            self.canvas.text(left, top + 8, title, colour=INK)

    def name_places(self, names: Sequence[Text]) -> None:
        """Label as many of the places 0, 1, ... along the bottom as fit."""
        some = map(str, names[:: max(1, len(names) // 50)])
        longest = min(max(map(text_width, some), default=1), 16)
        room = (self.x.end - self.x.start) * len(names) / (self.x.high - self.x.low)
        step = max(1, int(np.ceil(len(names) * (4.3 * longest + 12) / room)))
        for place in range(0, len(names), step):
            name = names[place]
            if isinstance(name, str) and len(name) > 16:
                name = name[:7] + "…" + name[-7:]
            self.canvas.text(float(self.x(place)), self.y.start - 8, name, "center")

    def line(self, x: Any, y: Any, colour: str, width: float = 0.9, dashes: Sequence[float] = ()) -> None:
        """NaN leaves a gap."""
        self.canvas.strokes([np.column_stack([self.x(x), self.y(y)])], colour, width, dashes)

    def level(self, value: float, colour: str, dashes: Sequence[float] = ()) -> None:
        self.line([self.x.low, self.x.high], [value, value], colour, 0.9, dashes)

    def limit(self, value: float, label: Text) -> None:
        """A tolerance limit, named to the right of the plot."""
        self.level(value, INK, LIMIT_DASHES)
        self.canvas.text(self.x.end + 4, float(self.y(value)), label, colour=INK)

    def points(self, x: Any, y: Any, marker: Marker, colour: str, size: float = 2.6) -> None:
        self.canvas.markers(self.x(x), self.y(y), marker, colour, size)
