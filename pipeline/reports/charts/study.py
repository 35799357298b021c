"""The charts of a gauge study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.core.columns import Array
from pipeline.core.messages import Text, compose, say
from pipeline.reports.blocks import Chart
from pipeline.reports.charts.canvas import AMBER, BAND, BLUE, GREY, INK, RED, Canvas, Marker, Plot, Scale
from pipeline.spc.constants import d2, d3
from pipeline.studies.crossed import arranged
from pipeline.studies.result import StudyResult
from pipeline.studies.table import StudyTable

_LEFT, _RIGHT = 44, 440
_STYLES: list[tuple[Marker, str]] = [("dot", BLUE), ("cross", AMBER), ("triangle", INK), ("ring", RED)]


def study_charts(result: StudyResult, table: StudyTable) -> Iterator[Chart]:
    if result["kind"] == "type1":
        yield _run(result, table.rows["value"].to_numpy())
    elif result["kind"] == "linearity":
        yield _bias(result, table.rows["value"].to_numpy(), table.rows["reference"].to_numpy())
    else:
        values, pieces, appraisers = arranged(table)
        if result["total_variation"]:
            yield _components(result)
        ranges, trials = np.ptp(values, axis=2), values.shape[2]
        mean = float(ranges.mean())
        spread, reach = 3 * mean * d3(trials) / d2(trials), 3 * mean / d2(trials) / trials**0.5
        yield _control(
            say("Range of each piece, by appraiser"), ranges, appraisers, max(0, mean - spread), mean + spread
        )
        centre = float(values.mean())
        title = say("Mean of each piece, by appraiser. Most should lie outside the limits.")
        yield _control(title, values.mean(axis=2), appraisers, centre - reach, centre + reach)
        yield _spread(say("Readings by piece"), values.reshape(len(pieces), -1), pieces)
        yield _spread(
            say("Readings by appraiser"), values.swapaxes(0, 1).reshape(len(appraisers), -1), appraisers
        )
        if len(appraisers) > 1:
            yield _interaction(values.mean(axis=2), pieces, appraisers)


def _plot(title: Text, places: int, values: list[Any], height: int = 120) -> Plot:
    plot = Plot(
        Canvas(height), Scale(-0.6, places - 0.4, _LEFT, _RIGHT), Scale.covering(values, 16, height - 16)
    )
    plot.frame(title)
    return plot


def _components(result: StudyResult) -> Chart:
    title = say("Share of the total variation, in %")
    sigmas = {
        say("Gauge R&R"): result["grr"],
        say("Repeatability"): result["repeatability"],
        say("Reproducibility"): result["reproducibility"],
        say("Between pieces"): result["part_variation"],
    }
    shares = {
        name: 100 * sigma / result["total_variation"] for name, sigma in sigmas.items() if sigma is not None
    }
    plot = _plot(title, len(shares), [0, 108])
    for place, share in enumerate(shares.values()):
        (left, right), (bottom, top) = plot.x([place - 0.2, place + 0.2]), plot.y([0, share])
        plot.canvas.box(left, bottom, right, top, BLUE)
    for level in (10, 30):
        plot.limit(level, f"{level} %")
    for place, name in enumerate(shares):
        plot.canvas.text(float(plot.x(place)), plot.y.start - 8, name, "center")
    return Chart(plot.canvas, title)


def _control(title: Text, cells: Array, appraisers: list[str], low: float, high: float) -> Chart:
    plot = _plot(title, len(appraisers), [cells, low, high])
    for place, own in enumerate(cells.T):
        x = place + np.linspace(-0.42, 0.42, len(own))
        plot.line(x, own, BLUE)
        plot.points(x, own, "dot", BLUE)
    plot.level(float(cells.mean()), GREY)
    plot.level(low, INK, (4, 2))
    plot.limit(high, say("control limits"))
    plot.name_places(appraisers)
    return Chart(plot.canvas, title)


def _spread(title: Text, groups: Array, names: list[str]) -> Chart:
    plot, places = _plot(title, len(names), [groups]), np.arange(len(names))
    plot.points(places.repeat(groups.shape[1]), groups.ravel(), "dot", GREY, 2)
    plot.line(places, groups.mean(axis=1), BLUE)
    plot.name_places(names)
    return Chart(plot.canvas, title)


def _interaction(means: Array, pieces: list[str], appraisers: list[str]) -> Chart:
    title = say("Each appraiser's mean, by piece")
    plot, places = _plot(title, len(pieces), [means]), np.arange(len(pieces))
    for number, name in enumerate(appraisers):
        marker, colour = _STYLES[number % 4][0], _STYLES[(number + number // 4) % 4][1]
        plot.line(places, means[:, number], colour, 0.6)
        plot.points(places, means[:, number], marker, colour)
        y = plot.y.end - 4 - 10 * number
        plot.canvas.markers([_RIGHT + 8], [y], marker, colour)
        plot.canvas.text(_RIGHT + 15, y, name[:12])
    plot.name_places(pieces)
    return Chart(plot.canvas, title)


def _run(result: StudyResult, values: Array) -> Chart:
    title = say("Readings in the order of the file")
    reference = result["reference"]
    tolerance = result["tolerance"]
    levels: dict[Text, float] = {} if reference is None else {say("Reference value"): reference}
    if reference is not None and tolerance:
        levels |= {
            compose("+{:g} T", 0.1): reference + tolerance / 10,
            compose("−{:g} T", 0.1): reference - tolerance / 10,
        }
    plot, places = _plot(title, len(values), [values, *levels.values()], 180), np.arange(len(values))
    for label, level in levels.items():
        plot.limit(level, label)
    plot.line(places, values, BLUE)
    plot.points(places, values, "dot", BLUE)
    plot.name_places([str(place + 1) for place in places])
    return Chart(plot.canvas, title)


def _bias(result: StudyResult, values: Array, references: Array) -> Chart:
    title = say("Bias by reference value, with the fitted line and its 95 % confidence band")
    x, means, fitted, low, high = np.array(
        [
            (row["reference"], row["bias"], row["fitted"], row["low"], row["high"])
            for row in result["references"]
        ]
    ).T
    canvas, errors = Canvas(200), values - references
    plot = Plot(canvas, Scale.covering([x], _LEFT, _RIGHT), Scale.covering([errors, low, high, 0], 16, 184))
    canvas.shape(np.column_stack([plot.x([*x, *x[::-1], x[0]]), plot.y([*low, *high[::-1], low[0]])]), BAND)
    plot.frame(title)
    plot.limit(0, say("no bias"))
    plot.points(references, errors, "dot", GREY, 2)
    plot.line(x, fitted, BLUE)
    plot.points(x, means, "ring", BLUE)
    canvas.legend(_RIGHT + 60, 192, [("dot", GREY, say("Reading")), ("ring", BLUE, say("Mean"))])
    for place, label in plot.x.ticks(8):
        canvas.text(place, 8, label, "center")
    return Chart(canvas, title)
