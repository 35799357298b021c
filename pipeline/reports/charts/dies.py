"""Every die's life on one chart."""

from pipeline.core.messages import local_number, say
from pipeline.reports.blocks import Chart
from pipeline.reports.charts.canvas import AMBER, BLUE, GREY, INK, Canvas, Plot, Scale
from pipeline.reports.charts.trend import draw_limits
from pipeline.spc.dies import Life

_EARLIER_COLOURS = (AMBER, "#2e7d5b", "#7a4fa3", GREY)


def die_life_chart(lives: list[Life]) -> Chart:
    """Batch means by pieces pressed, each line named at its end."""
    series, canvas = lives[-1].series, Canvas(180)
    plot = Plot(
        canvas,
        Scale(0, 1.1 * max(life.pieces for life in lives), 44, 452),
        Scale.covering([*(life.series.means for life in lives), series.bounds], 26, 164),
    )
    plot.frame(series.limit.unit)
    for x, _ in plot.x.ticks(6):
        pieces_at = (x - plot.x.start) / (plot.x.end - plot.x.start) * plot.x.high
        canvas.text(x, plot.y.start - 8, local_number(f"{pieces_at:,.0f}"), "center")
    canvas.text((plot.x.start + plot.x.end) / 2, 6, say("pieces pressed"), "center", INK)
    draw_limits(plot, series)
    for number, life in enumerate(lives):
        colour = BLUE if life is lives[-1] else _EARLIER_COLOURS[number % len(_EARLIER_COLOURS)]
        pieces, means = life.series.batches, life.series.means
        plot.line(pieces, means, colour, 0.8)
        plot.points(pieces, means, "dot", colour, 2)
        x, y = float(plot.x(pieces[-1])), float(plot.y(means[-1]))
        canvas.text(x + 4, y, life.die[:16], colour=colour, bold=True)
    return Chart(canvas, say("Batch means of each die by pieces pressed"))
