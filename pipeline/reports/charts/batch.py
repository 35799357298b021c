"""The charts of a batch report."""

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.labels import word_for
from pipeline.core.messages import Text, say, serial_shown
from pipeline.core.verdicts import Verdict
from pipeline.parts.limit import limit_decimals, number_text
from pipeline.reports.batch_figures import BatchFigures, CharacteristicFigures, MethodFigures
from pipeline.reports.blocks import Chart
from pipeline.reports.charts.canvas import (
    AMBER,
    BAND,
    BLUE,
    GREY,
    INK,
    LIMIT_DASHES,
    RED,
    Canvas,
    Marker,
    Plot,
    Scale,
)

_LEFT, _PLOT_RIGHT, _BARS_LEFT, _BARS_RIGHT = 44, 385, 392, 452
_DOTS_UP_TO = 1_500
_MARKS: dict[Verdict, tuple[Marker, str, str]] = {
    Verdict.UNGRADED: ("ring", GREY, "ungraded"),
    Verdict.PASS: ("dot", BLUE, "pass"),
    Verdict.UNCERTAIN: ("triangle", AMBER, "uncertain"),
    Verdict.FAIL: ("cross", RED, "fail"),
}


def characteristic_chart(figures: CharacteristicFigures, batch: BatchFigures) -> Chart:
    """Every reading against its band, with the histogram beside it on the same scale."""
    canvas = Canvas(128)
    gears, place = np.unique(figures.gears, return_inverse=True)
    bands = [(limit.lower, limit.upper) for limit in figures.limits]
    from_zero = [0] if figures.is_bounded_by_zero else []
    y = Scale.covering([figures.values, bands, from_zero], 16, 112)
    plot = Plot(canvas, Scale(-0.7, len(gears) - 0.3, _LEFT, _PLOT_RIGHT), y)
    whole = Plot(canvas, Scale(0, 1, _LEFT, _BARS_RIGHT), y)
    if len(bands) == 1 and bands[0] != (None, None):
        lower, upper = bands[0]
        ends = y([y.low if lower is None else lower, y.high if upper is None else upper])
        canvas.box(_LEFT, ends[0], _BARS_RIGHT, ends[1], BAND)
    plot.frame(say("{unit}, by serial", unit=figures.unit))
    plot.name_places([serial_shown(batch.results.gears[gear][2]) for gear in gears.tolist()])
    _histogram(canvas, figures.values, y)
    lower_limits, upper_limits = zip(*bands, strict=True)
    decimals = max(limit_decimals(*band, figures.unit, figures.most_decimals) for band in bands)
    for label, limits in ((say("min {limit}"), lower_limits), (say("max {limit}"), upper_limits)):
        for limit in dict.fromkeys(end for end in limits if end is not None):
            whole.limit(limit, label.with_values(limit=number_text(limit, figures.unit, decimals)))
    _readings(plot, place, figures.values, figures.verdicts)
    canvas.legend(_PLOT_RIGHT, 120, _legend(figures.verdicts))
    return Chart(
        canvas,
        say(
            "{characteristic} of each gear against its limits, with a histogram",
            characteristic=figures.title_shown,
        ),
    )


def thickness_chart(methods: list[MethodFigures]) -> Chart:
    """A strip per method, each with its own band, on the one scale of thickness deviation."""
    canvas = Canvas(150)
    y = Scale.covering([*(m.deviations_um for m in methods), [m.band_um for m in methods]], 16, 134)
    plot = Plot(canvas, Scale(-0.5, len(methods) - 0.5, _LEFT, _BARS_RIGHT), y)
    for place, method in enumerate(methods):
        lower, upper = method.band_um
        if method.band_um != (None, None):
            left, right = plot.x([place - 0.44, place + 0.44])
            ends = y([y.low if lower is None else lower, y.high if upper is None else upper])
            canvas.box(left, ends[0], right, ends[1], BAND)
    plot.frame(say("µm of normal tooth thickness"))
    for place, method in enumerate(methods):
        for limit in method.band_um:
            if limit is not None:
                plot.line([place - 0.44, place + 0.44], [limit, limit], INK, dashes=LIMIT_DASHES)
        gears, order = np.unique(method.gears, return_inverse=True)
        _readings(
            plot, place + 0.8 * ((order + 0.5) / len(gears) - 0.5), method.deviations_um, method.verdicts
        )
        canvas.text(float(plot.x(place)), 8, method.title, "center")
    present = np.concatenate([method.verdicts for method in methods])
    canvas.legend(_BARS_RIGHT, 142, _legend(present))
    return Chart(canvas, say("Tooth thickness deviation by each measuring method"))


def _legend(verdicts: Array) -> list[tuple[Marker, str, Text]]:
    return [
        (marker, colour, word_for(name))
        for verdict, (marker, colour, name) in _MARKS.items()
        if verdict in verdicts
    ]


def _readings(plot: Plot, x: Array, values: Array, verdicts: Array) -> None:
    for verdict, (marker, colour, _) in _MARKS.items():
        chosen = verdicts == verdict
        if chosen.sum() > _DOTS_UP_TO:
            _ranges(plot, x[chosen], values[chosen], colour)
            # The extremes keep their marker, so that colour is still not the only sign.
            inside = np.flatnonzero(chosen)
            chosen = inside[np.argsort(values[inside])[np.r_[:20, -20:0]]]
        plot.points(x[chosen], values[chosen], marker, colour, 2.6 if len(x) < 300 else 1.8)


def _ranges(plot: Plot, x: Array, values: Array, colour: str) -> None:
    """Too many points to tell apart: a stroke from least to greatest for each sliver of the plot."""
    slivers, index = np.unique((plot.x(x) / 1.5).round(), return_inverse=True)
    low, high = np.full(len(slivers), np.inf), np.full(len(slivers), -np.inf)
    np.minimum.at(low, index, plot.y(values))
    np.maximum.at(high, index, plot.y(values))
    ends = np.stack([np.column_stack([slivers * 1.5, end]) for end in (low - 0.4, high + 0.4)], axis=1)
    plot.canvas.strokes(ends, colour, 1.0)


def _histogram(canvas: Canvas, values: Array, y: Scale) -> None:
    distinct = np.unique(values)
    height = y.high - y.low
    width = float(np.clip(np.ptp(values) / min(np.sqrt(len(values)) + 1, 25), height / 45, height / 10))
    # Bins that are no multiple of the gauge's resolution would show a comb that is not there.
    step = float(np.diff(distinct).min()) if len(distinct) > 1 else 0.0
    step = step if step < 1.5 * width else 0.0
    width = max(1, round(width / step)) * step if step else width
    start = distinct[0] - (step or width) / 2
    counts = np.bincount(((values - start) / width).astype(int))
    edges = y(start + width * np.arange(len(counts) + 1))
    lengths = _BARS_LEFT + (_BARS_RIGHT - _BARS_LEFT - 4) * counts / counts.max()
    outline = np.column_stack([np.r_[_BARS_LEFT, np.repeat(lengths, 2), _BARS_LEFT], np.repeat(edges, 2)])
    canvas.shape(outline, "#9db8d2")
    canvas.strokes([[(_BARS_LEFT, y.start), (_BARS_LEFT, y.end)]], GREY, 0.6)
    canvas.text(_BARS_LEFT, y.start - 8, say("count, 0 to {most:,}", most=counts.max()))
