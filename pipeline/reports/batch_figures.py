"""The one set of figures from which every form of a batch report is made."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.core.characteristics import DEFECTS, THICKNESS, UNSIGNED_ERRORS, display_order, name_at_stage
from pipeline.core.columns import UNKNOWN_DECIMALS, Array, group_ids, is_blank, rows_by_group, texts
from pipeline.core.labels import shown, staged
from pipeline.core.messages import Message, Text, joined, local_time, say
from pipeline.core.verdicts import Verdict
from pipeline.grading.thickness import disagreements
from pipeline.parts.limit import Limit, decimals_needed, limit_text, number_text
from pipeline.parts.plan import InspectionPlan
from pipeline.record.results import Results
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import span_text
from pipeline.spc.baseline import estimate_baseline
from pipeline.spc.capability import Capability, capability
from pipeline.spc.series import series_of

_SIMPLE_RULE = say(
    "Simple acceptance: a value on or inside its limits passes. No measurement uncertainty is stated."
)
_GUARDED_RULE = say(
    "Guard band: a value within its stated uncertainty of a limit, on either side, is uncertain and does not "
    "pass. Where no uncertainty is stated, a value on or inside its limits passes."
)


@dataclass(frozen=True)
class CharacteristicFigures:
    """The readings that count of one characteristic at one stage."""

    name: str
    stage: str
    unit: str
    limits: list[Limit]
    #: Rows of the results' readings.
    rows: Array
    gears: Array
    values: Array
    #: With which each value was read. Where that is unknown, as many as any of the values needs.
    decimals: Array
    is_in_doubt: Array
    verdicts: Array
    deviations_um: Array
    least_margin: float
    near_formula_limit: int
    #: Gears by the grade that their worst reading meets; None for no grade.
    grades: dict[int | None, int]

    @property
    def title(self) -> str:
        return name_at_stage(self.name, self.stage)

    @property
    def title_shown(self) -> Text:
        return staged(shown(self.name), self.stage)

    @property
    def is_bounded_by_zero(self) -> bool:
        return self.name in UNSIGNED_ERRORS

    @property
    def is_attribute(self) -> bool:
        return self.unit == DEFECTS

    @cached_property
    def gears_in_doubt(self) -> set[int]:
        """Those whose every reading of it is in doubt."""
        return set(np.setdiff1d(self.gears, self.gears[~self.is_in_doubt]).tolist())

    @property
    def most_decimals(self) -> int:
        return int(self.decimals.max())

    @property
    def limits_shown(self) -> Text:
        return joined("; ", (limit_text(limit, self.most_decimals) for limit in self.limits))

    def value_shown(self, place: int) -> Message:
        return number_text(self.values[place], self.unit, int(self.decimals[place]))

    @property
    def extremes_shown(self) -> tuple[Message, Message]:
        """The least value and the greatest."""
        return self.value_shown(int(self.values.argmin())), self.value_shown(int(self.values.argmax()))

    @cached_property
    def capability(self) -> Capability:
        """Within one batch, sigma comes from the moving range of its gears in the order stored."""
        if self.is_attribute:
            return Capability()
        if len(self.limits) > 1:
            return Capability(
                cautions=[say("no capability, as the readings were judged by different limits")]
            )
        series = series_of(self.limits[0], self.gears, self.values, np.arange(self.gears.max() + 1))
        return capability(series, estimate_baseline(series))

    def gears_with(self, verdict: Verdict) -> int:
        return len(np.unique(self.gears[self.verdicts == verdict]))


@dataclass(frozen=True)
class MethodFigures:
    title: Text
    gears: Array
    deviations_um: Array
    verdicts: Array
    band_um: tuple[float | None, float | None]


class BatchFigures:
    def __init__(self, record: BatchRecord) -> None:
        self.record, self.results, self.plan = record, record.results, record.plan
        #: Per gear: it is at the stage at which the part ships.
        self.decides = np.array([self.plan.part.decides_at(key[3]) for key in self.results.gears], dtype=bool)
        self.status = record.status
        self.characteristics = _characteristics(self.results, self.plan, record.in_doubt)

    @property
    def revisions(self) -> list[str]:
        used = self.results.readings["revision"].array[~self.results.readings["superseded"].to_numpy()]
        return [revision for revision in dict.fromkeys(texts(used)) if revision]

    @cached_property
    def certified(self) -> list[CharacteristicFigures]:
        """Those that a certificate shows."""
        return [c for c in self.characteristics if self.plan.certifies(c.stage, c.name)]

    @property
    def certified_rows(self) -> Array:
        return np.sort(np.concatenate([np.zeros(0, dtype=int), *(c.rows for c in self.certified)]))

    @property
    def period(self) -> Text:
        return self.period_of(slice(None))

    def period_of(self, rows: Array | slice) -> Text:
        times = self.results.readings["measured_at"].to_numpy()[rows]
        times = times[~np.isnat(times)].astype("datetime64[m]")
        ends = (times.min(), times.max()) if len(times) else ()
        return span_text([local_time(str(time).replace("T", " ").removesuffix(" 00:00")) for time in ends])

    @property
    def standards(self) -> list[Message]:
        """Those that judged the gears which ship, if there are any."""
        shipping = [c for c in self.characteristics if self.plan.part.decides_at(c.stage)]
        limits = (limit for c in shipping or self.characteristics for limit in c.limits if limit.applies)
        return list(dict.fromkeys(basis for limit in limits for basis in limit.bases))

    @property
    def decision_rule(self) -> Message:
        guarded = any(limit.uncertainty for c in self.characteristics for limit in c.limits)
        return _GUARDED_RULE if guarded else _SIMPLE_RULE

    @property
    def cautions(self) -> list[Message]:
        readings = self.results.readings
        is_current = ~readings["superseded"].to_numpy()
        found = list(
            dict.fromkeys(disagreements(self.results.gears, readings, is_current, self.results.plans))
        )
        if (is_current & ~is_blank(readings["derived_from"])).any():
            found.append(
                say(
                    "The thickness variation is worked out from sizes by the theoretical factor, which DIN "
                    "3967 B.8 calls unreliable; near the limit, confirm it by chord or master gear."
                )
            )
        is_changed = readings["value"].to_numpy() != readings["raw_value"].to_numpy()
        if (is_current & is_changed & ~np.isnan(readings["temperature_c"].to_numpy())).any():
            found.append(say("Sizes measured with a temperature are shown referred to 20 °C."))
        return found

    def methods(self) -> list[MethodFigures]:
        return [
            MethodFigures(c.title_shown, c.gears, c.deviations_um, c.verdicts, _thickness_band(c, self.plan))
            for c in self.characteristics
            if c.name in THICKNESS
        ]

    @property
    def ungraded(self) -> list[str]:
        return [c.title for c in self.characteristics if (c.verdicts == Verdict.UNGRADED).any()]


def _characteristics(results: Results, plan: InspectionPlan, in_doubt: Array) -> list[CharacteristicFigures]:
    readings = results.readings
    current = np.flatnonzero(~readings["superseded"].to_numpy())
    column = {
        name: readings[name].array[current] for name in ("stage", "characteristic", "unit", "limit_source")
    }
    numbers = (
        "gear",
        "value",
        "decimals",
        "formula_step",
        "verdict",
        "thickness_deviation_um",
        "achieved_grade",
        "lower",
        "upper",
        "uncertainty",
    )
    number = {name: readings[name].to_numpy()[current] for name in numbers}
    is_in_doubt = np.isin(readings["id"].to_numpy()[current], in_doubt)
    groups, _ = group_ids(column["stage"], column["characteristic"], column["unit"])
    limit_ids, first = group_ids(groups, number["lower"], number["upper"], number["uncertainty"])
    found = []
    for rows in rows_by_group(groups):
        stage, name, unit = (column[key][rows[0]] for key in ("stage", "characteristic", "unit"))
        limits = [
            Limit(
                name,
                unit,
                _limit_or_none(number["lower"][row]),
                _limit_or_none(number["upper"][row]),
                column["limit_source"][row],
                float(number["uncertainty"][row]),
                float(number["formula_step"][row]),
            )
            for row in first[np.unique(limit_ids[rows])]
        ]
        if (drawn := plan.limit_at(stage, name)) and len(limits) == 1:
            is_same = (drawn.lower, drawn.upper) == (limits[0].lower, limits[0].upper)
            limits = [replace(limits[0], decimals=drawn.decimals)] if is_same else limits
        has_grades = name in plan.limits and plan.limits[name].grade_limits
        found.append(
            CharacteristicFigures(
                name,
                stage,
                unit,
                limits,
                rows=current[rows],
                gears=number["gear"][rows],
                values=number["value"][rows],
                decimals=_known_decimals(number["decimals"][rows], number["value"][rows], unit),
                is_in_doubt=is_in_doubt[rows],
                verdicts=number["verdict"][rows],
                deviations_um=number["thickness_deviation_um"][rows],
                least_margin=float(np.fmin.reduce(results.margins[current[rows]])),
                near_formula_limit=int(results.near_formula_limit[current[rows]].sum()),
                grades=_grade_spread(
                    number["gear"][rows], number["achieved_grade"][rows], plan.limits[name].grades
                )
                if has_grades
                else {},
            )
        )
    stages = list(dict.fromkeys(figures.stage for figures in found))
    return sorted(found, key=lambda figures: (stages.index(figures.stage), display_order(figures.name)))


def _known_decimals(decimals: Array, values: Array, unit: str) -> Array:
    is_unknown = decimals == UNKNOWN_DECIMALS
    needed = (decimals_needed(value, unit) for value in values[is_unknown][:100].tolist())
    return np.where(is_unknown, max(needed, default=0), decimals)


def _limit_or_none(end: float) -> float | None:
    return None if np.isnan(end) else float(end)


def _grade_spread(gears: Array, grades: Array, finest_first: list[int]) -> dict[int | None, int]:
    sign = 1 if finest_first[0] <= finest_first[-1] else -1
    distinct, index = np.unique(gears, return_inverse=True)
    worst = np.full(len(distinct), -np.inf)
    np.maximum.at(worst, index, np.nan_to_num(sign * grades, nan=np.inf))
    return {
        None if grade == np.inf else sign * int(grade): n
        for grade, n in sorted(Counter(worst.tolist()).items())
    }


def _thickness_band(
    figures: CharacteristicFigures, plan: InspectionPlan
) -> tuple[float | None, float | None]:
    """The method's limits as thickness; none where readings were judged by other limits than the latest."""
    limit = plan.limit_at(figures.stage, figures.name)
    if limit is None or [(used.lower, used.upper) for used in figures.limits] != [(limit.lower, limit.upper)]:
        return None, None
    return limit.thickness_band_um
