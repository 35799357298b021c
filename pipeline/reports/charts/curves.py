"""Traces by flank, pitch and runout by tooth, and the double-flank roll."""

from collections.abc import Sequence

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import Message, joined, say
from pipeline.readers import rolls
from pipeline.readers.curves import Curve, eccentricity
from pipeline.reports.blocks import Chart
from pipeline.reports.charts.canvas import AMBER, BLUE, GREY, INK, PAGE_WIDTH, RED, Canvas, Plot, Scale

_ALONG = {"profile": say("mm of roll length, root to tip"), "lead": say("mm of face width")}
_DESCRIPTIONS = {"profile": say("profile traces by flank"), "lead": say("lead traces by flank")}
_MOST_TRACES = 12


def _flank_title(flank: str) -> Message:
    ours = {"left": say("left flank, µm"), "right": say("right flank, µm"), "": say("flank, µm")}
    return ours.get(flank) or say("{name} flank, µm", name=flank)


def _panels(
    canvas: Canvas, count: int, x: Sequence[Array], y: Sequence[Array], bottom: float, top: float
) -> list[Plot]:
    width = PAGE_WIDTH / count
    plots = [
        Plot(
            canvas,
            Scale.covering(x, width * n + 36, width * (n + 1) - 16, 0.02),
            Scale.covering(y, bottom, top),
        )
        for n in range(count)
    ]
    for plot in plots:
        for place, label in plot.x.ticks(8):
            canvas.text(place, bottom - 8, label, "center")
    return plots


def trace_chart(curves: Sequence[Curve], crowning_um: float | None = None) -> Chart:
    """A panel per flank. Teeth lie one above the other, each with its least-squares line or design flank."""
    flanks = sorted({curve.flank for curve in curves})
    by_flank = [[curve for curve in curves if curve.flank == flank][:_MOST_TRACES] for flank in flanks]
    spacing = 1.15 * max(
        1.0,
        1.3 * abs(crowning_um or 0),
        *(float(np.ptp(curve.values[curve.is_evaluated])) for curve in curves),
    )
    rows = max(map(len, by_flank))
    top = 26 + min(max(rows * 45, 100), 330)
    canvas = Canvas(top + 16)
    heights = np.array([-0.5, rows - 0.5]) * spacing
    for plot, flank, own in zip(
        _panels(canvas, len(flanks), [c.positions for c in curves], [heights], 26, top),
        flanks,
        by_flank,
        strict=True,
    ):
        left, right = plot.x(own[0].positions[own[0].is_evaluated][[0, -1]])
        canvas.box(left, plot.y.start, right, plot.y.end, "#f1f4f7")
        plot.frame(_flank_title(flank))
        key = [_ALONG[own[0].kind]]
        if crowning_um is not None:
            key.append(say("dashed: design flank"))
        canvas.text((plot.x.start + plot.x.end) / 2, 6, joined(" · ", key), "center")
        for row, curve in enumerate(own):
            inside = curve.is_evaluated
            values = curve.values - (curve.values[inside].min() + curve.values[inside].max()) / 2
            shown = np.where(np.abs(values) <= 0.58 * spacing, values + row * spacing, np.nan)
            step = max(1, len(values) // 1000)
            plot.line(curve.positions[::step], shown[::step], BLUE)
            along = np.linspace(curve.positions[inside][0], curve.positions[inside][-1], 41)
            if crowning_um is None:
                guide: Array = np.polyval(np.polyfit(curve.positions[inside], values[inside], 1), along)
            else:
                guide = -crowning_um * np.linspace(-1, 1, len(along)) ** 2
                guide += values[inside].mean() - guide.mean()
            plot.line(along, guide + row * spacing, INK, 0.6, (3, 2))
            if curve.tooth:
                canvas.text(
                    (left + right) / 2,
                    float(plot.y((row + 0.47) * spacing)),
                    say("tooth {number}", number=curve.tooth),
                    "center",
                    INK,
                )
    return Chart(canvas, _DESCRIPTIONS[curves[0].kind])


def pitch_chart(curves: Sequence[Curve]) -> Chart:
    canvas = Canvas(132)
    singles = [curve.values - np.roll(curve.values, 1) for curve in curves]
    plots = _panels(
        canvas,
        len(curves),
        [c.positions for c in curves],
        [*singles, *(c.values for c in curves), np.zeros(1)],
        26,
        116,
    )
    for plot, curve, single in zip(plots, curves, singles, strict=True):
        plot.frame(_flank_title(curve.flank))
        x = plot.x(curve.positions)
        bars = np.stack([np.column_stack([x, plot.y(end)]) for end in (single * 0, single)], axis=1)
        canvas.strokes(bars, "#9db8d2", min(6, 0.7 * float(x[1] - x[0])))
        plot.level(0, GREY)
        plot.line(curve.positions, curve.values, BLUE, 1.1)
        canvas.text(
            (plot.x.start + plot.x.end) / 2, 6, say("tooth · bars: single pitch · line: cumulative"), "center"
        )
    return Chart(canvas, say("Pitch deviations by tooth"))


def runout_chart(curve: Curve) -> Chart:
    canvas = Canvas(132)
    (plot,) = _panels(canvas, 1, [curve.positions], [curve.values], 26, 116)
    plot.frame("µm")
    size, direction = eccentricity(curve.values)
    teeth = np.linspace(1, len(curve.values), 120)
    turn = 2 * np.pi * (teeth - 1) / len(curve.values) - np.radians(direction)
    plot.line(teeth, curve.values.mean() + size * np.cos(turn), AMBER, 1.1, (4, 2))
    plot.line(curve.positions, curve.values, BLUE)
    plot.points(curve.positions, curve.values, "dot", BLUE, 2)
    canvas.text(
        PAGE_WIDTH / 2, 6, say("tooth · dashed: the once-per-turn part, which is the eccentricity"), "center"
    )
    return Chart(canvas, say("Runout by tooth"))


def roll_chart(curve: Curve) -> Chart:
    canvas, (mean, size, direction) = Canvas(142), rolls.once_per_turn(curve.positions, curve.values)
    angles, values = curve.positions, curve.values - mean
    (plot,) = _panels(canvas, 1, [angles], [values], 26, 126)
    plot.frame(say("µm from the mean"))
    # Of a long trace, each stretch keeps its extremes, or a nick could vanish.
    stretches = np.array_split(np.arange(len(values)), min(len(values), 1500))
    shown = np.unique([rows[find(values[rows])] for rows in stretches for find in (np.argmin, np.argmax)])
    plot.line(angles[shown], values[shown], BLUE, 0.6)
    turn = np.linspace(angles[0], angles[-1], 120)
    plot.line(turn, size * np.cos(np.radians(turn - direction)), AMBER, 1.1, (4, 2))
    key = [say("degrees · dashed: the eccentricity")]
    nick = rolls.nick_at(angles, curve.values, curve.teeth) if curve.teeth else None
    if nick is not None:
        at = np.abs(angles % 360 - nick).argmin()
        plot.points(angles[[at]], values[[at]], "cross", RED, 3.5)
        key.append(say("cross: a nick"))
    canvas.text(PAGE_WIDTH / 2, 6, joined(" · ", key), "center")
    return Chart(canvas, say("Centre distance over one turn against the master"))
