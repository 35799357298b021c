"""The charts of the plant's page. They are narrow, so that their words can be read on a phone."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from pipeline.core.messages import Text, compose, say
from pipeline.reports.blocks import Chart, figure
from pipeline.reports.charts.canvas import AMBER, BLUE, FAINT, GREY, INK, Canvas, Scale

_WIDTH, _SIZE = 330, 10.0
_MOST_WEEKS_NAMED = 4
_ROW = 27


def yield_chart(weeks: Sequence[tuple[str, float]]) -> Chart:
    """Each week's name, and its yield as a share."""
    percents = [100 * share for _, share in weeks]
    canvas, lowest = Canvas(160, _WIDTH), min(*percents, 99)
    x = Scale(-0.5, len(weeks) - 0.5, 46, _WIDTH - 8)
    y = Scale(max(lowest - (100 - lowest) / 4, 0), 100, 24, 150)
    for height, label in y.ticks(4):
        canvas.strokes([[(x.start, height), (x.end, height)]], FAINT, 0.6)
        canvas.text(x.start - 4, height, compose("{} %", label), "right", size=_SIZE)
    step = -(-len(weeks) // _MOST_WEEKS_NAMED)
    for place in range(len(weeks) - 1, -1, -step):
        at = float(x(place))
        canvas.strokes([[(at, y.start), (at, y.start - 4)]], GREY, 0.6)
        canvas.text(min(at, _WIDTH - 26), 11, weeks[place][0], "center", size=_SIZE)
    canvas.strokes([[(x.start, y.start), (x.end, y.start)]], GREY, 0.6)
    places = np.arange(len(weeks))
    canvas.strokes([np.column_stack([x(places), y(percents)])], BLUE, 1.5)
    canvas.markers(x(places), y(percents), "dot", BLUE, 4 if len(weeks) < 30 else 2)
    return Chart(canvas, say("First-pass yield by week"))


def pareto_chart(causes: Sequence[tuple[Text, int]]) -> Chart:
    """Each cause with its count, in the order shown. The bars lie, which leaves room for long names."""
    counts = [count for _, count in causes]
    height = _ROW * len(causes) + 18
    canvas, x = Canvas(height, _WIDTH), Scale(0, max(counts), 2, _WIDTH - 96)
    canvas.text(_WIDTH - 2, height - 8, say("Cumulative"), "right", AMBER, _SIZE)
    for row, ((name, count), so_far) in enumerate(zip(causes, accumulate(counts), strict=True)):
        top = height - 16 - _ROW * row
        end = max(float(x(count)), x.start + 1)
        canvas.text(x.start, top - 6, name, colour=INK, size=_SIZE)
        canvas.box(x.start, top - 23, end, top - 13, BLUE)
        canvas.text(end + 4, top - 18, figure(count, ","), colour=INK, size=_SIZE, bold=True)
        share = compose("{} %", 100 * so_far // sum(counts))
        canvas.text(_WIDTH - 2, top - 18, share, "right", AMBER, _SIZE)
    return Chart(canvas, say("Pareto chart of failures by cause"))
