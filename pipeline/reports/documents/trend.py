"""The trend page: the findings, then the evidence."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.characteristics import MM, UM
from pipeline.core.labels import by_english, shown
from pipeline.core.messages import Text, compose, joined, local_time, message, say, say_count
from pipeline.core.text import first_few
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
from pipeline.spc.charts import RULE_NAMES
from pipeline.spc.dies import Life
from pipeline.spc.sources import Comparison
from pipeline.spc.trend import CharacteristicTrend, Trend

_KINDS = {
    "stable": say("stable"),
    "trend": say("trend"),
    "step": say("step"),
    "not_assessable": say("not assessable"),
}
_SIGMA_WORDS = by_english(say("between/within"), say("MRbar/d2 of the means"))
_TONES = {"stable": "pass", "trend": "uncertain", "step": "uncertain", "not_assessable": "incomplete"}


def trend_summary(trend: Trend, with_chart: bool = True) -> list[Block]:
    blocks = trend_lead(trend, with_chart)
    if not trend.characteristics:
        return blocks
    blocks += [*_sinter(trend.sinter), *_dies(trend.dies, with_chart)]
    return [*blocks, *_comparisons(trend.comparisons), *_stages(trend.stage_changes)]


def trend_lead(trend: Trend, with_chart: bool = True) -> list[Block]:
    """The findings, the chart of the most urgent one, and each characteristic's capability."""
    tone, (title, *rest) = trend.headline
    lines = [message("sentences", sentences=rest)] if rest else []
    lines += [say("{sentence}.", sentence=alarm) for alarm in trend.alarms if alarm != trend.leading_alarm]
    lines += [finding.message for finding in trend.drifts.findings[1:]]
    blocks: list[Block] = [Banner(tone, title, lines)]
    if not trend.characteristics:
        return blocks
    if with_chart:
        from pipeline.reports.charts.trend import drift_chart

        main = _most_urgent_first(trend)[0]
        chart = drift_chart(main, trend.history, trend.forecast_of(main))
        blocks.append(Group([Heading(shown(main.series.title)), chart]))
    blocks += [Heading(say("Drift and capability")), _overview(trend), Note(_baseline_text(trend))]
    return [*blocks, *map(Note, trend.warnings)]


def trend_document(trend: Trend) -> Document:
    plan = trend.history.plan
    return Document(say("Trend"), plan.name, [*trend_summary(trend), *_charts(trend)], labels=plan.labels)


def _most_urgent_first(trend: Trend) -> list[CharacteristicTrend]:
    rank = {id(finding.series): n for n, finding in reversed(list(enumerate(trend.drifts.findings)))}
    return sorted(trend.characteristics, key=lambda c: rank.get(id(c.series), len(trend.drifts.findings)))


def _baseline_text(trend: Trend) -> Text:
    names, frozen = trend.baselines.batches, trend.baselines.frozen_at
    span = {"first": names[0], "last": names[-1]}
    if frozen:
        said = say_count(
            "Control limits and capability are from {count} batch, {first} to {last}, frozen on {date}.",
            "Control limits and capability are from {count:,} batches, {first} to {last}, frozen on {date}.",
            len(names),
            date=local_time(frozen[:10]),
            **span,
        )
    else:
        said = say_count(
            "Control limits and capability are from {count} batch, {first} to {last}.",
            "Control limits and capability are from {count:,} batches, {first} to {last}.",
            len(names),
            **span,
        )
    if trend.first_change is not None:
        why = (
            say("No baseline is set, so these are the batches before the first change found.")
            if trend.first_change >= len(names)
            else say(
                "No baseline is set, and the process moves from the start, so its first batches stand in."
            )
        )
        return message(
            "sentences", sentences=[said, why, say("They show what the process could do then, not now.")]
        )
    if trend.has_baseline or not trend.drifts.findings:
        return said
    caution = say(
        "The process moved within them, so Cp and Cpk are too high: set a baseline from before it did."
    )
    return compose("{} {}", said, caution)


def _overview(trend: Trend) -> Table:
    rows: list[list[Text | Cell]] = [
        [
            shown(c.series.title),
            Cell(_KINDS[c.drift.kind], _TONES[c.drift.kind]),
            compose("{} {}", number_text(c.baseline.centre, c.series.limit.unit), c.series.limit.unit),
            figure(c.baseline.sigma or None, ".3g"),
            *(figure(getattr(c.capability, index)) for index in ("cp", "cpk", "pp", "ppk")),
            str(len({signal["batch"] for signal in trend.signals(c.charts[:2])})),
            _sigma_method(c.baseline.sigma_method.split(" (")[0]),
        ]
        for c in trend.characteristics
    ]
    header = (
        say("Characteristic"),
        say("Drift"),
        say("Centre"),
        say("Sigma"),
        "Cp",
        "Cpk",
        "Pp",
        "Ppk",
        say("Signals"),
        say("Sigma from"),
    )
    return Table(header, rows, "llrrrrrrrl")


def _sigma_method(method: str) -> Text:
    """A baseline stores its method in English, and mostly in symbols."""
    pieces = re.split(f"({'|'.join(_SIGMA_WORDS)})", method)
    return joined("", (_SIGMA_WORDS.get(piece, piece) for piece in pieces))


def _with_interval(value: float, interval: Sequence[float] | None, spec: str, unit: str) -> Text:
    amount = compose("{} {}", figure(value, spec), unit)
    if not interval:
        return amount
    return say(
        "{amount} ({low} to {high})",
        amount=amount,
        low=figure(interval[0], spec),
        high=figure(interval[1], spec),
    )


def _sinter(sinter: Mapping[str, Any]) -> Iterator[Block]:
    figures = (
        (say("Scale (sintering)"), "scale_change_percent", "+.3f", "%"),
        (say("Layer per flank (die wear)"), "flank_offset_change_um", "+.1f", "µm"),
        (say("Eccentricity (die assembly)"), "eccentricity_change_um", "+.1f", "µm"),
        (say("Runout"), "runout_change_um", "+.1f", "µm"),
    )
    items = [
        (label, _with_interval(sinter[key], sinter[f"{key}_interval"], *form))
        for label, key, *form in figures
        if sinter[key] is not None
    ]
    if either := sinter["either"]:
        scale = figure(either["scale_change_percent"], "+.3f")
        layer = figure(either["flank_offset_change_um"], "+.1f")
        items.insert(
            0,
            (
                say("Size"),
                say("either scale {scale} % or {layer} µm per flank, or a mix", scale=scale, layer=layer),
            ),
        )
    if not items and not sinter["cavity"]:
        return
    if sinter["needs"]:
        items.append((say("To say more"), joined("; ", sinter["needs"])))
    if cavity := sinter["cavity"]:
        found = {"name": cavity["size"], "off": cavity["off_centre_um"], "factor": cavity["module_factor"]}
        if cavity["flank_offset_um"] is None:
            advice = say(
                "{name!c}: {off:+.1f} µm from mid-band, so module × {factor:.5f}, if the cause is scale",
                **found,
            )
        else:
            advice = say(
                "{name!c}: {off:+.1f} µm from mid-band, so module × {factor:.5f} and {layer:+.1f} µm of tooth "
                "on each flank",
                layer=cavity["flank_offset_um"],
                **found,
            )
        items.append((say("Next cavity"), advice))
    heading = say_count(
        "Now against the first batch, with 95 % intervals",
        "Now against the first {count} batches, with 95 % intervals",
        sinter["baseline_batches"],
    )
    yield Heading(compose("{} ({})", heading, sinter["stage"]) if sinter["stage"] else heading)
    yield Facts(items)


def _change(value: float | None, interval: Sequence[float] | None, unit: str) -> Text:
    if value is None:
        return figure(None)
    if unit == MM:
        return _change(1000 * value, interval and [1000 * end for end in interval], UM)
    return _with_interval(value, interval, "+.2f" if unit == UM else "+.3g", unit)


def _dies(lives: list[Life], with_chart: bool) -> Iterator[Block]:
    if not any(life.die or life.interval for life in lives):
        return
    blocks: list[Block] = [Heading(say("Die life"))]
    if with_chart:
        from pipeline.reports.charts.dies import die_life_chart

        blocks.append(die_life_chart(lives))
    rows = [
        (
            life.die or figure(None),
            shown(life.series.title),
            figure(len(life.series.batches), ","),
            figure(life.pieces, ","),
            _change(life.per_1000_pieces, life.interval, life.series.limit.unit),
        )
        for life in lives
    ]
    header = (
        say("Die"),
        say("Characteristic"),
        say("Batches"),
        say("Pieces"),
        say("Mean change per 1,000 pieces (95 % interval)"),
    )
    yield from [Group(blocks)] if with_chart else blocks
    yield Table(header, rows, "llrrl")


def _comparisons(comparisons: Sequence[Comparison]) -> Iterator[Block]:
    for kind, heading, label in (
        ("cavity", say("Cavities"), say("Cavity")),
        ("gauge", say("Gauges"), say("Gauge")),
    ):
        rows: list[list[Text | Cell]] = [
            [
                shown(c.series.title),
                c.label,
                c.reference,
                _change(c.difference, c.interval, c.series.limit.unit),
                str(c.paired_batches),
                Cell(say("differs"), "uncertain")
                if c.differs
                else say("no clear difference")
                if c.paired_batches
                else say("may be the batches"),
            ]
            for c in comparisons
            if c.kind == kind
        ]
        if rows:
            header = (
                say("Characteristic"),
                label,
                say("Against"),
                say("Difference (95 % interval)"),
                say("Shared batches"),
                say("Result"),
            )
            yield Heading(heading)
            yield Table(header, rows, "llllrl")


def _stages(changes: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    if changes:
        rows = [
            (
                shown(c["characteristic"]),
                f"{c['from']} → {c['to']}",
                _with_interval(
                    c["change"], c["interval"], "+.1f" if c["unit"] == "µm" else "+.4f", c["unit"]
                ),
                figure(c["percent"], "+.3f"),
            )
            for c in changes
        ]
        yield Heading(say("Change between stages"))
        yield Table((say("Characteristic"), say("Stages"), say("Change"), "%"), rows, "lllr")


def _charts(trend: Trend) -> Iterator[Block]:
    from pipeline.reports.charts.trend import control_panel, drift_chart

    history, names = trend.history, set(trend.baselines.batches)
    baseline = [place for place, name in enumerate(history.batches) if name in names]
    if not trend.characteristics:
        return
    yield Heading(say("Control charts"))
    yield Note(
        say("Dashed lines are control limits, a cross is a signal, and what is shaded is the baseline.")
    )
    for number, c in enumerate(_most_urgent_first(trend)):
        blocks: list[Block] = [Heading(shown(c.series.title), 3), Facts(_details(trend, c))]
        blocks += (
            [drift_chart(c, history, trend.forecast_of(c))] if number else []
        )  # the first is in the summary
        yield Group([*blocks, *([control_panel(c.charts, history, baseline)] if c.charts else [])])
    if trend.rejects:
        yield Group([Heading(say("Rejects"), 3), control_panel([trend.rejects], history, baseline)])


def _details(trend: Trend, c: CharacteristicTrend) -> list[tuple[Text, Text]]:
    from pipeline.reports.charts.trend import chart_title

    items: list[tuple[Text, Text]] = [
        (say("Capability"), c.capability.summary),
        (say("Sigma from"), _sigma_method(c.baseline.sigma_method)),
    ]
    if c.drift.reason:
        items.append((say("Drift"), say("not assessable: {reason}", reason=c.drift.reason)))
    if (strays := c.drift.strays) and len(strays.values):
        per_batch = zip(strays.batches[::-1], strays.sizes[::-1], strict=True)
        items.append(
            (
                say("Stray gears"),
                first_few((f"{trend.history.batches[place]} ({n})" for place, n in per_batch), 12),
            )
        )
    if odd := c.drift.odd_batches:
        items.append((say("Odd batches"), ", ".join(trend.history.batches[place] for place in odd)))
    signals = trend.signals(c.charts)
    firsts = {(s["chart"], s["rule"]): s["batch"] for s in reversed(signals)}
    counts = Counter((s["chart"], s["rule"]) for s in signals)
    if signals:
        listed = (
            say(
                "{chart}, {rule}: {count}, first at {batch}",
                chart=chart_title(key[0]),
                rule=RULE_NAMES[key[1]],
                count=n,
                batch=firsts[key],
            )
            for key, n in counts.items()
        )
        items.append((say("Signals"), joined("; ", listed)))
    return items
