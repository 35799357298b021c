"""Write a chart's lines, areas and words as SVG. Coordinates are points from the lower left corner."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal, NamedTuple

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.language import Language
from pipeline.core.messages import Text
from pipeline.core.text import printable
from pipeline.reports.fonts import LATIN_FONTS, script_fonts

Align = Literal["left", "center", "right"]
_ANCHORS: dict[Align, str] = {"left": "start", "center": "middle", "right": "end"}


class Strokes(NamedTuple):
    #: By line, point and axis.
    lines: Array
    colour: str
    width: float
    dashes: Sequence[float]
    round_ends: bool


class Shape(NamedTuple):
    corners: Array
    colour: str


class Label(NamedTuple):
    x: float
    y: float
    text: Text
    align: Align
    colour: str
    size: float
    bold: bool


def to_svg(
    width: float, height: float, paths: Iterable[Strokes | Shape], labels: Iterable[Label], language: Language
) -> str:
    fonts = ", ".join(f"'{name}'" for name in LATIN_FONTS + script_fonts(language.tag))
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}pt" height="{height:g}pt" '
        f'viewBox="0 0 {width:g} {height:g}" stroke-linejoin="round" font-family="{fonts}">',
        *(_area(path, height) if isinstance(path, Shape) else _strokes(path, height) for path in paths),
        *(_words(label, height, language) for label in labels),
        "</svg>",
    ]
    return "\n".join(elements)


def _area(shape: Shape, height: float) -> str:
    return f'<path d="{_path_data(shape.corners[None], height)}" fill="{shape.colour}"/>'


def _strokes(strokes: Strokes, height: float) -> str:
    style = f'fill="none" stroke="{strokes.colour}" stroke-width="{strokes.width:g}"'
    if strokes.dashes:
        style += f' stroke-dasharray="{",".join(map(str, strokes.dashes))}"'
    if strokes.round_ends:
        style += ' stroke-linecap="round"'
    return f'<path d="{_path_data(strokes.lines, height)}" {style}/>'


def _path_data(lines: Array, height: float) -> str:
    """A point that is no number leaves a gap.

    >>> _path_data(np.array([[(0, 0), (1, 2), (np.nan, 0), (3, 4), (5, 6)]]), height=10)
    'M0 10L1 8M3 6L5 4'
    """
    is_drawn = np.asarray(np.isfinite(lines).all(axis=2))
    follows_a_point = np.zeros_like(is_drawn)
    follows_a_point[:, 1:] = is_drawn[:, :-1]
    steps = ["L%g %g" if follows else "M%g %g" for follows in follows_a_point[is_drawn].tolist()]
    points = (lines[is_drawn] * (1, -1) + (0, height)).round(2)
    return "".join(steps) % tuple(points.ravel().tolist())


def _words(label: Label, height: float, language: Language) -> str:
    style = f'fill="{label.colour}" font-size="{label.size:g}" text-anchor="{_ANCHORS[label.align]}"'
    if label.bold:
        style += ' font-weight="bold"'
    words = escape(printable(language.word(label.text)), quote=False)
    return f'<text x="{label.x:g}" y="{height - label.y:g}" {style}>{words}</text>'
