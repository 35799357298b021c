"""Everything that `gearqc trend` says about one part."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.core.errors import GearqcError, OutOfRangeError
from pipeline.core.messages import Message, compose, message, say, say_count
from pipeline.core.text import quoted
from pipeline.spc.as_data import chart_data, comparison_data, drift_data, life_data
from pipeline.spc.baseline import CHARTS, Baseline, estimate_baseline
from pipeline.spc.capability import Capability, capability
from pipeline.spc.charts import NELSON_RULES, ControlChart, control_charts, p_chart
from pipeline.spc.dies import Life, lives
from pipeline.spc.drift import Drift, assess_drift
from pipeline.spc.findings import Finding, findings_of
from pipeline.spc.forecast import Forecast
from pipeline.spc.remarks import die_cautions, difference_remark, drift_remarks
from pipeline.spc.series import History, Series
from pipeline.spc.sinter import Sintering
from pipeline.spc.sources import Comparison, compare_sources
from pipeline.spc.stages import stage_changes

_OPENING_BATCHES = 10
_FEWEST_IN_BASELINE, _BASELINE_STAND_IN = 2, 5
_LATEST = 5


@dataclass(frozen=True)
class Baselines:
    """The baseline of each (stage, characteristic), and each stage's share of rejects."""

    batches: list[str]
    of: dict[tuple[str, str], Baseline]
    reject_shares: dict[str, float]
    frozen_at: str = ""

    @classmethod
    def of_first(cls, history: History, count: int, chart: str = "auto") -> "Baselines":
        early = (series.between(0, count) for series in history.series)
        shares = {
            stage: float(failed[:count].sum() / max(judged[:count].sum(), 1))
            for stage, (judged, failed) in history.rejects.items()
        }
        return cls(
            history.batches[:count],
            {(s.stage, s.name): estimate_baseline(s, chart) for s in early if len(s.values)},
            shares,
        )

    def to_data(self) -> dict[str, Any]:
        listed = [[*key, asdict(baseline)] for key, baseline in self.of.items()]
        return {"batches": self.batches, "characteristics": listed, "reject_shares": self.reject_shares}

    @classmethod
    def from_data(cls, data: dict[str, Any], frozen_at: str) -> "Baselines":
        listed = {(stage, name): Baseline(**fields) for stage, name, fields in data["characteristics"]}
        return cls(data["batches"], listed, data["reject_shares"], frozen_at)


@dataclass(frozen=True)
class CharacteristicTrend:
    series: Series
    baseline: Baseline
    charts: list[ControlChart]
    capability: Capability
    drift: Drift


class Drifts:
    """The drift of each series, or of those of one stage, and its likely cause. This needs no baseline."""

    def __init__(self, history: History, only_stage: str | None = None) -> None:
        dies = history.dies
        self.by_stage: dict[str, Sintering] = {}
        for stage in history.stages if only_stage is None else [only_stage]:
            series = {one.name: one for one in history.series if one.stage == stage}
            self.by_stage[stage] = Sintering(
                history.plan, series, {n: assess_drift(s, dies) for n, s in series.items()}
            )
        shipping = list(self.by_stage)[-1:]
        found = (
            f
            for stage, sintering in self.by_stage.items()
            for name in sintering.series
            for f in findings_of(history, sintering, name, ships=stage in ("", *shipping))
        )
        self.findings: list[Finding] = sorted(found, key=lambda finding: finding.urgency)


class Trend:
    def __init__(
        self,
        history: History,
        baseline_batches: int | None = None,
        frozen: Baselines | None = None,
        chart: str = "auto",
        rules: Sequence[int] = (1,),
        stage: str | None = None,
        drifts: Drifts | None = None,
    ) -> None:
        _require_valid(history, baseline_batches, chart, rules, stage)
        self.history = history
        self.warnings = list(history.notes)
        self._options = chart, rules, stage
        #: Set where gearqc chose the baseline itself.
        self.first_change: int | None = None
        if frozen and baseline_batches:
            self.warnings.append(
                say("a baseline is frozen for this part; the chosen one takes its place only here")
            )
        self.baselines = (
            frozen
            if frozen and not baseline_batches
            else Baselines.of_first(history, baseline_batches or len(history.batches), chart)
        )
        self.has_baseline = bool(frozen or baseline_batches)
        shown = (
            history
            if stage is None
            else replace(history, series=[s for s in history.series if s.stage == stage])
        )
        self._shown, self.drifts = shown, drifts or Drifts(history, stage)
        if self.baselines is frozen and chart != "auto":
            self.warnings.append(
                say("the frozen baseline keeps its own kind of chart; choose a baseline to use another")
            )
        #: The stage that rejects and the sinter diagnosis are about.
        self.stage = (shown.stages or [""])[-1]
        ordered = sorted(shown.series, key=lambda series: series.stage != self.stage)
        self.characteristics = [self._characteristic(series, chart, rules) for series in ordered]
        self.warnings += die_cautions(history, [c.drift for c in self.characteristics])

    def for_page(self) -> "Trend":
        """Without a baseline, limits from all batches would mark the stable ones. So it takes those before a change."""
        if self.has_baseline or not self.drifts.findings:
            return self
        first = min(finding.event.start for finding in self.drifts.findings)
        count = first if first >= _FEWEST_IN_BASELINE else _BASELINE_STAND_IN
        page = Trend(self.history, count, None, *self._options, self.drifts)
        page.first_change = first
        return page

    @cached_property
    def stage_changes(self) -> list[dict[str, Any]]:
        return list(stage_changes(self.history))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return list(compare_sources(self._shown))

    def _characteristic(self, series: Series, chart: str, rules: Sequence[int]) -> CharacteristicTrend:
        baseline = self.baselines.of.get((series.stage, series.name))
        if baseline is None or not baseline.is_for(series):
            baseline = estimate_baseline(series, chart)
            self.warnings.append(
                say(
                    "the baseline has no {name!c} of this set-up, so all its batches set its limits",
                    name=series.title,
                )
            )
        drift = self.drifts.by_stage[series.stage].drifts[series.name]
        indices = capability(series, baseline)
        if drift.events and not self.has_baseline:
            indices.cautions.append(
                say("the process moved within these batches; choose those before it did as the baseline")
            )
        return CharacteristicTrend(series, baseline, control_charts(series, baseline, rules), indices, drift)

    @cached_property
    def rejects(self) -> ControlChart | None:
        judged, failed = self.history.rejects.get(self.stage, (np.zeros(0), np.zeros(0)))
        if not judged.any():
            return None
        return p_chart(
            judged, failed, self.baselines.reject_shares.get(self.stage, failed.sum() / judged.sum())
        )

    @cached_property
    def sinter(self) -> dict[str, Any]:
        """Without a baseline the opening batches stand in: a quarter of all, and at most ten."""
        history, baselines = self.history, self.baselines
        if not self.has_baseline:
            baselines = Baselines.of_first(history, min(max(len(history.batches) // 4, 1), _OPENING_BATCHES))
        sintering = self.drifts.by_stage.get(self.stage) or Sintering(history.plan, {}, {})
        own = {
            n: b
            for n, s in sintering.series.items()
            if (b := baselines.of.get((self.stage, n))) and b.is_for(s)
        }
        names = set(baselines.batches)
        end = max((place + 1 for place, name in enumerate(history.batches) if name in names), default=0)
        return sintering.state(own, end) | {
            "stage": self.stage or None,
            "baseline_batches": len(baselines.batches),
        }

    @cached_property
    def dies(self) -> list[Life]:
        """Each die's life, shown by the most urgent trend, or else by the gear's size."""
        if not (sintering := self.drifts.by_stage.get(self.stage)):
            return []
        wearing = (f.series for f in self.drifts.findings if f.wear and f.series.stage == self.stage)
        return lives(self.history, next(wearing, sintering.size or self.characteristics[0].series))

    @cached_property
    def alarms(self) -> list[Message]:
        """What is amiss in the latest batches, whether or not it is a drift."""
        start, found = max(len(self.history.batches) - _LATEST, 0), []
        latest = len(self.history.batches) - start
        judged, failed = (
            int(counts[start:].sum()) for counts in self.history.rejects.get(self.stage, np.zeros((2, 0)))
        )
        if failed:
            found.append(
                say_count(
                    "{failed:,} of {gears:,} gears failed in the latest batch",
                    "{failed:,} of {gears:,} gears failed in the latest {count} batches",
                    latest,
                    failed=failed,
                    gears=judged,
                )
            )
        for c in (c for c in self.characteristics if c.series.stage == self.stage):
            if odd := [self.history.batches[place] for place in c.drift.odd_batches if place >= start]:
                found.append(say("{name!c} stands apart at {batches}", name=c.series.title, batches=odd))
            for chart in (chart for chart in c.charts if chart.name in ("r", "s")):
                if (count := int((chart.values > chart.upper)[chart.batches >= start].sum())) > 1:
                    found.append(
                        say(
                            "{name!c} scatters beyond its control limit {times} times in the latest {batches} batches",
                            name=c.series.title,
                            times=count,
                            batches=latest,
                        )
                    )
            found += drift_remarks(self.history, c.drift, start)
        return found + list(dict.fromkeys(difference_remark(c) for c in self.comparisons if c.differs))

    @property
    def headline(self) -> tuple[str, list[Message]]:
        """A tone, and the sentences of the main finding."""
        findings, unassessed = self.drifts.findings, [c for c in self.characteristics if c.drift.reason]
        if findings:
            if self.leading_alarm:
                return "uncertain", [*findings[0].said, say("But {alarm}.", alarm=self.leading_alarm)]
            return "" if findings[0].is_improvement else "uncertain", findings[0].said
        if len(unassessed) == len(self.characteristics):
            reason = unassessed[0].drift.reason if unassessed else say("no readings are stored")
            tone, sentence = "incomplete", say("Drift is not assessable: {reason}", reason=reason)
        else:
            tone, sentence = "pass", self._no_drift()
            if unassessed:
                names = [c.series.title for c in unassessed]
                sentence = compose("{} {}", sentence, say("(not assessable: {names!c})", names=names))
        if self.leading_alarm:
            return "uncertain", [say("{finding}, but {alarm}", finding=sentence, alarm=self.leading_alarm)]
        return tone, [sentence]

    @property
    def leading_alarm(self) -> Message | None:
        """The one that the headline names, as it would else read as good news."""
        is_good_news = all(finding.is_improvement for finding in self.drifts.findings)
        return self.alarms[0] if self.alarms and is_good_news else None

    def _no_drift(self) -> Message:
        judged = max(len(c.drift.series.batches) for c in self.characteristics if not c.drift.reason)
        if judged == 1:
            return message("drift.first_batch")
        if judged < len(self.history.batches):
            return say("No trend or step in the latest {batches} batches", batches=judged)
        return say("No trend or step in {batches} batches", batches=judged)

    def forecast_of(self, c: CharacteristicTrend) -> Forecast | None:
        return next((f.forecast for f in self.drifts.findings if f.series is c.series and f.forecast), None)

    def signals(self, charts: Sequence[ControlChart]) -> list[dict[str, str]]:
        found = [
            (int(place), c.name, rule)
            for c in charts
            for rule, hits in c.signals.items()
            for place in c.batches[hits]
        ]
        return [
            {"batch": self.history.batches[place], "chart": chart, "rule": rule}
            for place, chart, rule in sorted(found, key=lambda s: s[0])
        ]

    def to_dict(self) -> dict[str, Any]:
        names, rejects = self.history.batches, self.rejects
        return {
            "part": self.history.plan.name,
            "finding": " ".join(map(str, self.headline[1])),
            "findings": [str(finding.message) for finding in self.drifts.findings],
            "alarms": list(map(str, self.alarms)),
            "batches": names,
            "baseline": {"batches": self.baselines.batches, "frozen_at": self.baselines.frozen_at or None},
            "characteristics": [self._characteristic_data(c) for c in self.characteristics],
            "rejects": rejects
            and {
                "batches": [names[n] for n in rejects.batches],
                **chart_data(rejects),
                "signals": self.signals([rejects]),
            },
            "sinter": self.sinter | {"needs": list(map(str, self.sinter["needs"]))},
            "stage_changes": self.stage_changes,
            "dies": [life_data(life) for life in self.dies],
            "comparisons": [comparison_data(found) for found in self.comparisons],
            "warnings": list(map(str, self.warnings)),
        }

    def _characteristic_data(self, c: CharacteristicTrend) -> dict[str, Any]:
        series, baseline = c.series, c.baseline
        return {
            "characteristic": series.name,
            "stage": series.stage or None,
            "unit": series.limit.unit,
            "lower": series.bounds[0],
            "upper": series.bounds[1],
            "gears": len(series.values),
            "centre": baseline.centre,
            "sigma": baseline.sigma or None,
            "sigma_method": baseline.sigma_method,
            "sigma_within": baseline.within or None,
            "sigma_between": baseline.between or None,
            "anova_f": baseline.anova_f,
            **asdict(c.capability),
            "cautions": list(map(str, c.capability.cautions)),
            "signals": self.signals(c.charts),
            "drift": drift_data(
                self.history, c.drift, [f for f in self.drifts.findings if f.series is series]
            ),
            "batches": [self.history.batches[place] for place in series.batches],
            "sizes": series.sizes.tolist(),
            "charts": {chart.name: chart_data(chart) for chart in c.charts},
        }


def _require_valid(
    history: History, baseline_batches: int | None, chart: str, rules: Sequence[int], stage: str | None
) -> None:
    if baseline_batches is not None and not 1 <= baseline_batches <= len(history.batches):
        raise OutOfRangeError(
            f"the baseline is {baseline_batches} batches; it must be from 1 to the {len(history.batches)} stored"
        )
    if chart not in CHARTS:
        raise OutOfRangeError(f"unknown chart {quoted(chart)}; use one of {', '.join(CHARTS)}")
    if not set(rules) <= set(NELSON_RULES):
        raise OutOfRangeError("Nelson's rules are numbered from 1 to 8; list some, as in 1,2,5")
    if stage is not None and stage not in history.stages:
        stored = ", ".join(filter(None, history.stages)) or "none"
        raise GearqcError(f"no readings at the stage {quoted(stage)}; stored stages: {stored}")
