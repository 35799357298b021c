"""The charts of a trend page."""

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import Text, compose, joined, say
from pipeline.parts.limit import limit_decimals, number_text
from pipeline.reports.blocks import Chart
from pipeline.reports.charts.canvas import AMBER, BLUE, FAINT, GREY, INK, PAGE_WIDTH, RED, Canvas, Plot, Scale
from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.charts import ControlChart
from pipeline.spc.forecast import Forecast
from pipeline.spc.series import CHANGE_NAMES, MEASURED_BY, RECORDED_CHANGES, History, Series
from pipeline.spc.trend import CharacteristicTrend

_LEFT, _RIGHT = 44, 452
_TITLES: dict[str, Text] = {
    "xbar": say("batch mean"),
    "individuals": say("individuals"),
    "r": say("range"),
    "s": say("standard deviation"),
    "mr": say("moving range"),
    "ewma": "EWMA",
    "cusum": say("CUSUM, in sigmas"),
    "p": say("share of gears that failed"),
}
_MOST_MARKED_CHANGES = 8


def chart_title(name: str) -> Text:
    return _TITLES[name]


def draw_limits(plot: Plot, series: Series) -> None:
    (lower, upper), unit = series.bounds, series.limit.unit
    decimals = max(series.limit.decimals, limit_decimals(lower, upper, unit))
    if lower is not None:
        plot.limit(lower, say("min {limit}", limit=number_text(lower, unit, decimals)))
    if upper is not None:
        plot.limit(upper, say("max {limit}", limit=number_text(upper, unit, decimals)))


def drift_chart(trend: CharacteristicTrend, history: History, forecast: Forecast | None) -> Chart:
    """Batch means and extremes against the tolerance, with the fitted drift and where it leads."""
    series, drift, count = trend.series, trend.drift, len(history.batches)
    model = drift.model
    ahead = min(max((forecast.high or count) + 2, count / 8), count * 0.7) if forecast else 0
    canvas = Canvas(170)
    plot = Plot(
        canvas,
        Scale(-0.8, count - 0.2 + ahead, _LEFT, _RIGHT),
        Scale.covering([*series.extremes, series.bounds], 16, 154),
    )
    last = int(series.batches[-1])
    if forecast and forecast.low is not None and forecast.low < ahead and forecast.high != 0:
        left, right = plot.x([last + forecast.low, last + (forecast.high or np.inf)])
        canvas.box(left, plot.y.start, right, plot.y.end, "#fdf3e1")
        canvas.text(
            (left + right) / 2,
            (plot.y.start + plot.y.end) / 2 - 20,
            say("gears reach the limit"),
            "center",
            AMBER,
        )
    plot.frame(say("{unit}, by batch", unit=series.limit.unit))
    plot.name_places(history.batches)
    _recorded_changes(plot, history, series.title)
    draw_limits(plot, series)
    x = plot.x(series.batches)
    canvas.strokes(
        np.stack([np.column_stack([x, plot.y(end)]) for end in series.extremes], axis=1), "#9db8d2", 1.0
    )
    means = np.concatenate([series.means[:-DRIFT_WINDOW], (drift.bulk or series.latest(DRIFT_WINDOW)).means])
    plot.points(series.batches, means, "dot", BLUE, 2.8 if count < 150 else 1.5)
    if drift.strays and len(drift.strays.values):
        plot.points(drift.strays.places, drift.strays.values, "ring", RED, 2.2)
        canvas.legend(_RIGHT + 60, 162, [("ring", RED, say("stray gear"))])
    if model and drift.events:
        places = model.series.batches
        fitted = [model.estimate(model.level_contrast(place))[0] for place in places.tolist()]
        plot.line(places, fitted, AMBER, 1.5)
        if forecast:
            future = last + np.linspace(0, ahead, 60)
            levels = fitted[-1] + drift.events[-1].size * (future - last)
            inside = (levels >= plot.y.low) & (levels <= plot.y.high)
            plot.line(future[inside], levels[inside], AMBER, 1.2, (2, 2))
    key = [say("dot: mean"), say("bar: least to greatest gear")]
    if model and drift.events:
        key.append(say("line: fitted drift"))
    canvas.text(_RIGHT, 162, joined(" · ", key), "right")
    return Chart(canvas, say("{name!c} by batch against its limits", name=series.title))


def _recorded_changes(plot: Plot, history: History, title: str) -> None:
    for row, kind in enumerate((*RECORDED_CHANGES, *MEASURED_BY)):
        changes = history.changes_of(kind, title)
        for place, _, label in (
            changes if len(changes) <= min(_MOST_MARKED_CHANGES, len(history.batches) / 3) else ()
        ):
            plot.line([place - 0.5] * 2, [plot.y.low, plot.y.high], GREY, 0.6, (1, 2))
            plot.canvas.text(
                float(plot.x(place - 0.5)) + 3,
                plot.y.end - 20 - 9 * row,
                compose("{} {}", CHANGE_NAMES[kind], label[:16]),
            )


def control_panel(charts: list[ControlChart], history: History, baseline: list[int]) -> Chart:
    """Control charts two abreast. A cross marks a signal. `baseline` has the places of that one's batches."""
    columns = min(len(charts), 2)
    rows, width = -(-len(charts) // columns), (PAGE_WIDTH if columns > 1 else _RIGHT + 12) / columns
    canvas = Canvas(100 * rows)
    for number, chart in enumerate(charts):
        left, bottom = width * (number % columns), 100 * (rows - 1 - number // columns)
        lines = [
            chart.values,
            chart.lower,
            chart.upper,
            *([] if chart.low_values is None else [chart.low_values]),
        ]
        y = Scale.covering(lines + ([[0, 0.05]] if chart.name == "p" else []), bottom + 18, bottom + 84)
        plot = Plot(canvas, Scale(-0.8, len(history.batches) - 0.2, left + _LEFT, left + width - 12), y)
        if 0 < len(baseline) < len(history.batches):
            start, end = plot.x([baseline[0] - 0.5, baseline[-1] + 0.5])
            canvas.box(start, y.start, end, y.end, "#f1f4f7")
        plot.frame(chart_title(chart.name))
        plot.name_places(history.batches)
        _control_chart(plot, chart)
    return Chart(canvas, say("Control charts: {names}", names=[chart_title(chart.name) for chart in charts]))


def _control_chart(plot: Plot, chart: ControlChart) -> None:
    edges = np.column_stack([chart.batches - 0.5, chart.batches + 0.5]).ravel()
    for line, colour, dashes in (
        (chart.centre, GREY, ()),
        (chart.lower, INK, (3, 2)),
        (chart.upper, INK, (3, 2)),
    ):
        is_level = (line == line[0]).all()
        plot.line(
            edges[[0, -1]] if is_level else edges,
            line[[0, 0]] if is_level else np.repeat(line, 2),
            colour,
            0.6,
            dashes,
        )
    hits: Array = np.any([np.zeros(len(chart.values), dtype=bool), *chart.signals.values()], axis=0)
    for values in (chart.values, chart.low_values):
        if values is not None:
            plot.line(chart.batches, values, BLUE if len(values) < 300 else FAINT, 0.8)
            known = ~np.isnan(values)
            plot.points(chart.batches[known], values[known], "dot", BLUE, 1.6)
            marked = hits if chart.low_values is None else np.abs(values) > chart.upper
            plot.points(chart.batches[marked], values[marked], "cross", RED, 2)
