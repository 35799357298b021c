"""The trend page: the finding in a sentence, then the evidence."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.characteristics import MM, UM
from pipeline.core.labels import plain_words, shown
from pipeline.core.text import counted, first_few
from pipeline.parts.limit import number_text
from pipeline.reports.blocks import (
    Banner,
    Block,
    Cell,
    Document,
    Facts,
    Group,
    Heading,
    Note,
    Table,
    figure,
)
from pipeline.spc.dies import Life
from pipeline.spc.sources import Comparison
from pipeline.spc.trend import CharacteristicTrend, Trend

_TONES = {"stable": "pass", "trend": "uncertain", "step": "uncertain", "not_assessable": "incomplete"}


def trend_summary(trend: Trend, with_chart: bool = True) -> list[Block]:
    tone, sentence = trend.headline
    more = [finding.sentence for finding in trend.drifts.findings[1:]]
    blocks: list[Block] = [
        Banner(tone, sentence, [alarm for alarm in trend.alarms if alarm not in sentence] + more)
    ]
    if not trend.characteristics:
        return blocks
    if with_chart:
        from pipeline.reports.charts.trend import drift_chart

        main = _most_urgent_first(trend)[0]
        blocks.append(
            Group(
                [
                    Heading(shown(main.series.title)),
                    drift_chart(main, trend.history, trend.forecast_of(main)),
                ]
            )
        )
    blocks += [Heading("Drift and capability"), _overview(trend), Note(_baseline_text(trend))]
    blocks += [*map(Note, trend.warnings), *_sinter(trend.sinter), *_dies(trend.dies, with_chart)]
    return [*blocks, *_comparisons(trend.comparisons), *_stages(trend.stage_changes)]


@plain_words()
def trend_document(trend: Trend) -> Document:
    return Document("Trend", trend.history.plan.name, [*trend_summary(trend), *_charts(trend)])


def _most_urgent_first(trend: Trend) -> list[CharacteristicTrend]:
    rank = {id(finding.series): n for n, finding in reversed(list(enumerate(trend.drifts.findings)))}
    return sorted(trend.characteristics, key=lambda c: rank.get(id(c.series), len(trend.drifts.findings)))


def _baseline_text(trend: Trend) -> str:
    names, frozen = trend.baselines.batches, trend.baselines.frozen_at
    since = f", frozen on {frozen[:10]}" if frozen else ""
    batches = f"{counted(len(names), 'batch', 'batches')}, {names[0]} to {names[-1]}"
    moved = not trend.has_baseline and trend.drifts.findings
    advice = (
        " The process moved within them, so Cp and Cpk are too high: set a baseline from before it did."
        * bool(moved)
    )
    return f"Control limits and capability are from {batches}{since}.{advice}"


def _overview(trend: Trend) -> Table:
    rows: list[list[str | Cell]] = [
        [
            shown(c.series.title),
            Cell(c.drift.kind.replace("_", " "), _TONES[c.drift.kind]),
            f"{number_text(c.baseline.centre, c.series.limit.unit)} {c.series.limit.unit}",
            figure(c.baseline.sigma or None, ".3g"),
            *(figure(getattr(c.capability, index)) for index in ("cp", "cpk", "pp", "ppk")),
            str(len({signal["batch"] for signal in trend.signals(c.charts[:2])})),
            c.baseline.sigma_method.split(" (")[0],
        ]
        for c in trend.characteristics
    ]
    header = ("Characteristic", "Drift", "Centre", "Sigma", "Cp", "Cpk", "Pp", "Ppk", "Signals", "Sigma from")
    return Table(header, rows, "llrrrrrrrl")


def _with_interval(value: float, interval: Sequence[float] | None, spec: str, unit: str) -> str:
    return f"{figure(value, spec)} {unit}" + (
        f" ({figure(interval[0], spec)} to {figure(interval[1], spec)})" if interval else ""
    )


def _sinter(sinter: Mapping[str, Any]) -> Iterator[Block]:
    figures = (
        ("Scale (sintering)", "scale_change_percent", "+.3f", "%"),
        ("Layer per flank (die wear)", "flank_offset_change_um", "+.1f", "µm"),
        ("Eccentricity (die assembly)", "eccentricity_change_um", "+.1f", "µm"),
        ("Runout", "runout_change_um", "+.1f", "µm"),
    )
    items = [
        (label, _with_interval(sinter[key], sinter[f"{key}_interval"], *form))
        for label, key, *form in figures
        if sinter[key] is not None
    ]
    if either := sinter["either"]:
        scale, layer = (
            figure(either["scale_change_percent"], "+.3f"),
            figure(either["flank_offset_change_um"], "+.1f"),
        )
        items.insert(0, ("Size", f"either scale {scale} % or {layer} µm per flank, or a mix"))
    if not items and not sinter["cavity"]:
        return
    if sinter["needs"]:
        items.append(("To say more", "; ".join(sinter["needs"])))
    if cavity := sinter["cavity"]:
        advice = f"{cavity['size']}: {figure(cavity['off_centre_um'], '+.1f')} µm from mid-band, so "
        advice += f"module × {cavity['module_factor']:.5f}"
        if cavity["flank_offset_um"] is None:
            advice += ", if the cause is scale"
        else:
            advice += f" and {figure(cavity['flank_offset_um'], '+.1f')} µm of tooth on each flank"
        items.append(("Next cavity", advice))
    stage, count = f" ({sinter['stage']})" * bool(sinter["stage"]), sinter["baseline_batches"]
    yield Heading(
        f"Now{stage} against the first {f'{count} batches' if count > 1 else 'batch'}, with 95 % intervals"
    )
    yield Facts(items)


def _change(value: float | None, interval: Sequence[float] | None, unit: str) -> str:
    if value is None:
        return figure(None)
    if unit == MM:
        return _change(1000 * value, interval and [1000 * end for end in interval], UM)
    return _with_interval(value, interval, "+.2f" if unit == UM else "+.3g", unit)


def _dies(lives: list[Life], with_chart: bool) -> Iterator[Block]:
    if not any(life.die or life.interval for life in lives):
        return
    blocks: list[Block] = [Heading("Die life")]
    if with_chart:
        from pipeline.reports.charts.dies import die_life_chart

        blocks.append(die_life_chart(lives))
    rows = [
        (
            life.die or figure(None),
            shown(life.series.title),
            f"{len(life.series.batches):,}",
            f"{life.pieces:,}",
            _change(life.per_1000_pieces, life.interval, life.series.limit.unit),
        )
        for life in lives
    ]
    header = ("Die", "Characteristic", "Batches", "Pieces", "Mean change per 1,000 pieces (95 % interval)")
    yield from [Group(blocks)] if with_chart else blocks
    yield Table(header, rows, "llrrl")


def _comparisons(comparisons: Sequence[Comparison]) -> Iterator[Block]:
    for kind, heading, label in (("cavity", "Cavities", "Cavity"), ("gauge", "Gauges", "Gauge")):
        rows: list[list[str | Cell]] = [
            [
                shown(c.series.title),
                c.label,
                c.reference,
                _change(c.difference, c.interval, c.series.limit.unit),
                str(c.paired_batches),
                Cell("differs", "uncertain")
                if c.differs
                else "no clear difference"
                if c.paired_batches
                else "may be the batches",
            ]
            for c in comparisons
            if c.kind == kind
        ]
        if rows:
            header = (
                "Characteristic",
                label,
                "Against",
                "Difference (95 % interval)",
                "Shared batches",
                "Result",
            )
            yield Heading(heading)
            yield Table(header, rows, "llllrl")


def _stages(changes: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    if changes:
        rows = [
            (
                c["characteristic"],
                f"{c['from']} to {c['to']}",
                _with_interval(
                    c["change"], c["interval"], "+.1f" if c["unit"] == "µm" else "+.4f", c["unit"]
                ),
                figure(c["percent"], "+.3f"),
            )
            for c in changes
        ]
        yield Heading("Change between stages")
        yield Table(("Characteristic", "Stages", "Change", "%"), rows, "lllr")


def _charts(trend: Trend) -> Iterator[Block]:
    from pipeline.reports.charts.trend import control_panel, drift_chart

    history, names = trend.history, set(trend.baselines.batches)
    baseline_end = sum(name in names for name in history.batches)
    if not trend.characteristics:
        return
    yield Heading("Control charts")
    yield Note("Dashed lines are control limits, a cross is a signal, and a shaded start is the baseline.")
    for number, c in enumerate(_most_urgent_first(trend)):
        blocks: list[Block] = [Heading(shown(c.series.title), 3), Facts(_details(trend, c))]
        blocks += (
            [drift_chart(c, history, trend.forecast_of(c))] if number else []
        )  # the first is in the summary
        yield Group([*blocks, *([control_panel(c.charts, history, baseline_end)] if c.charts else [])])
    if trend.rejects:
        yield Group([Heading("Rejects", 3), control_panel([trend.rejects], history, baseline_end)])


def _details(trend: Trend, c: CharacteristicTrend) -> list[tuple[str, str]]:
    items = [("Capability", str(c.capability)), ("Sigma from", c.baseline.sigma_method)]
    if c.drift.reason:
        items.append(("Drift", f"not assessable: {c.drift.reason}"))
    if (strays := c.drift.strays) and len(strays.values):
        per_batch = zip(strays.batches[::-1], strays.sizes[::-1], strict=True)
        items.append(
            (
                "Stray gears",
                first_few((f"{trend.history.batches[place]} ({n})" for place, n in per_batch), 12),
            )
        )
    if odd := c.drift.odd_batches:
        items.append(("Odd batches", ", ".join(trend.history.batches[place] for place in odd)))
    signals = trend.signals(c.charts)
    firsts = {(s["chart"], s["rule"]): s["batch"] for s in reversed(signals)}
    counts = Counter((s["chart"], s["rule"]) for s in signals)
    if signals:
        items.append(
            (
                "Signals",
                "; ".join(f"{key[0]} {key[1]}: {n}, first at {firsts[key]}" for key, n in counts.items()),
            )
        )
    return items
