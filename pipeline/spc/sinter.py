"""Tell a change of scale from an even layer on the flanks, and say what would re-centre the part.

Growth by the fraction e adds e times the evaluated roll length to the profile slope and scales
every size. A layer δ on each flank adds 2δ to the span and no slope. First-order geometry.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from pipeline.core.messages import Message, message, say
from pipeline.geometry.dimensions import Balls
from pipeline.parts.plan import InspectionPlan
from pipeline.spc.baseline import Baseline
from pipeline.spc.changes import Change, Model, level_model
from pipeline.spc.drift import Drift, Event
from pipeline.spc.series import ECCENTRICITY, Series

#: The sizes whose response to scale is known, best first.
SIZES = ("span", "balls", "pins", "single_ball")
SLOPE = "profile_slope"
WEAR = message("drift.wear")
_SCALE = {"green": message("drift.pressing"), "sized": message("drift.sizing")}
THINNING = message("drift.thinning")
ASSEMBLY = message("drift.assembly")
_NAMED_FROM = 2.8
_RECENT = 10
_FEWEST_FOR_INTERVAL = 3


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > _NAMED_FROM * self.error

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor))

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, math.hypot(self.error, other.error))


@dataclass(frozen=True)
class Sintering:
    """The series and drifts of one stage, by characteristic."""

    plan: InspectionPlan
    series: Mapping[str, Series]
    drifts: Mapping[str, Drift]

    @property
    def size(self) -> Series | None:
        return max(
            (self.series[name] for name in SIZES if name in self.series),
            key=lambda s: len(s.batches),
            default=None,
        )

    @property
    def lacking(self) -> list[Message]:
        """What must be measured or stated before scale and wear can be told apart."""
        needs = {
            message("drift.needs_slope"): SLOPE not in self.series,
            message("drift.needs_length"): not self.plan.part.profile.evaluation_length,
            message("drift.needs_size"): self.size is None,
        }
        return [need for need, is_lacking in needs.items() if is_lacking]

    def _scale(self, slope_um: Estimate) -> Estimate:
        return slope_um.scaled(1e-3 / (self.plan.part.profile.evaluation_length or math.nan))

    def cause(self, name: str, event: Event) -> tuple[list[Message], Message | str]:
        """What an event fits; or failing that, a remark on what would tell."""
        if name == ECCENTRICITY and event.size > 0:
            return [ASSEMBLY], ""
        if name in ("runout", "composite_total") and event.size > 0:
            if ECCENTRICITY not in self.drifts:
                return [], message("drift.measure_runout")
            return [ASSEMBLY] * any(other.size > 0 for other in self.drifts[ECCENTRICITY].events), ""
        model, size = self.drifts[name].model, self.series[name] if name in SIZES else self.size
        if name not in (*SIZES, SLOPE) or model is None or event.contrast is None:
            return [], ""
        if self.lacking or size is None:
            return [], message("drift.lacking", needs=self.lacking)
        of_size, of_slope = (
            _same_event(series, model, event)
            for series in (self.drifts[size.name].series, self.drifts[SLOPE].series)
        )
        if of_size is None or of_slope is None:
            return [], message("drift.measure_more")
        scale = self._scale(of_slope)
        layer = _layer_um(size, of_size, scale)
        causes = []
        if scale.is_clear:
            causes.append(_SCALE.get(size.stage, message("drift.sintering")))
        if layer.is_clear and name != SLOPE:
            causes.append(WEAR if layer.value > 0 else THINNING)
        return causes, "" if causes else message("drift.slope_scatters")

    def state(self, baselines: Mapping[str, Baseline], baseline_end: int) -> dict[str, Any]:
        """The latest state against the baseline, with 95 % intervals."""
        size = self.size
        names = [
            name for name in (*SIZES, SLOPE, ECCENTRICITY, "runout", "composite_total") if name in self.series
        ]
        now = {name: latest for name in names if (latest := self._latest(name, baseline_end))}
        moved = {
            name: now[name].minus(Estimate(baselines[name].centre, baselines[name].centre_error))
            for name in now
            if name in baselines
        }
        scale = (
            self._scale(moved[SLOPE]) if SLOPE in moved and self.plan.part.profile.evaluation_length else None
        )
        of_size = moved.get(size.name) if size else None
        layer = _layer_um(size, of_size, scale) if size and of_size and scale else None
        batches = min((baselines[name].batches for name in moved), default=0)
        figures = {
            "scale_change_percent": scale and scale.scaled(100),
            "flank_offset_change_um": layer,
            "eccentricity_change_um": moved.get(ECCENTRICITY),
            "runout_change_um": moved.get("runout"),
        }
        found: dict[str, Any] = {}
        for key, estimate in figures.items():
            half = estimate.error * float(stdtrit(max(2 * batches - 2, 2), 0.975)) if estimate else 0.0
            found |= {
                key: estimate and estimate.value,
                f"{key}_interval": [estimate.value - half, estimate.value + half]
                if estimate and half and batches >= _FEWEST_FOR_INTERVAL
                else None,
            }
        found["either"] = None
        if size and of_size and not scale:
            per_scale, per_layer = responses(size)
            found["either"] = {
                "scale_change_percent": 100 * of_size.value / per_scale,
                "flank_offset_change_um": of_size.value / per_layer,
            }
        needs = list(dict.fromkeys(self.lacking))
        if ECCENTRICITY not in self.series:
            needs.append(say("runout tooth by tooth, for the eccentricity"))
        if names and not moved:
            needs.append(say("batches after the baseline"))
        return found | {"needs": needs, "cavity": self._cavity()}

    def _latest(self, name: str, after: int) -> Estimate | None:
        """The level now. Size and slope share their batches, so that their difference is of one moment."""
        series = self.drifts[name].series
        related = [
            self.drifts[other]
            for other in ((*SIZES, SLOPE) if name in (*SIZES, SLOPE) else (name,))
            if other in self.drifts
        ]
        events = [event for drift in related for event in drift.events]
        start = max([event.place for event in events], default=max(after, int(series.batches[-_RECENT:][0])))
        recent = series.at(
            np.setdiff1d(series.batches, [n for drift in related for n in drift.odd_batches])
        ).between(start)
        if not len(recent.values) or series.batches[-1] < after:
            return None
        model = level_model(recent)
        if any(event.kind == "trend" for event in events) and len(recent.batches) > 2:
            model = model.with_changes([Change("ramp", int(recent.batches[0]))])
        level, error = model.estimate(model.level_contrast(int(recent.batches[-1])))
        known = self.drifts[name].model
        return Estimate(level, max(error, math.sqrt(known.variance / len(recent.batches)) if known else 0))

    def _cavity(self) -> dict[str, Any] | None:
        size = self.size
        if (
            size is None
            or size.limit.lower is None
            or size.limit.upper is None
            or not (now := self._latest(size.name, 0))
        ):
            return None
        excess = Estimate(now.value - (size.limit.lower + size.limit.upper) / 2, now.error)
        by_scale_alone = excess.value / responses(size)[0]
        slope = None if self.lacking else self._latest(SLOPE, 0)
        scale = self._scale(slope) if slope else Estimate(by_scale_alone, 0)
        return {
            "size": size.name,
            "off_centre_um": 1000 * excess.value,
            "module_factor": 1 / (1 + scale.value),
            "flank_offset_um": slope and -_layer_um(size, excess, scale).value,
            "module_factor_for_size_alone": 1 / (1 + by_scale_alone),
        }


def _same_event(series: Series, model: Model, event: Event) -> Estimate | None:
    """How another series moved at an event, by fitting the same changes to it."""
    shared = series.at(model.series.batches)
    if len(shared.batches) < len(model.changes) + 4 or event.contrast is None:
        return None
    fit = level_model(shared).with_changes(list(model.changes))
    if np.linalg.matrix_rank(fit.design(shared.batches)) <= len(model.changes):
        return None
    return Estimate(*fit.estimate(event.contrast))


def responses(size: Series) -> tuple[float, float]:
    """The mm by which a size grows per unit of scale, and per µm of layer on each flank."""
    conversion = size.limit.conversion
    assert conversion is not None
    method, per_scale = conversion.method, conversion.middle_mm
    if isinstance(method, Balls):
        # The ball does not grow with the gear.
        larger = replace(method, diameter=method.diameter * 1.0001).dimension(conversion.middle_um / 1000)
        per_scale -= (larger - conversion.middle_mm) / 0.0001
    return per_scale, 2e-3 * conversion.factor / math.cos(method.gear.alpha_n)


def _layer_um(size: Series, change_mm: Estimate, scale: Estimate) -> Estimate:
    per_scale, per_layer = responses(size)
    return change_mm.minus(scale.scaled(per_scale)).scaled(1 / per_layer)
