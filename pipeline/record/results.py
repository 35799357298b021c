"""Verdicts on a set of gears, as `check` finds them and as the database gives them back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from pipeline.core.characteristics import DEFECTS, display_order
from pipeline.core.columns import (
    CONTEXT,
    GEAR_KEY,
    Array,
    GearKey,
    coded,
    iso_times,
    map_text,
    select,
    table,
    texts,
)
from pipeline.core.labels import shown, term
from pipeline.core.messages import Message, Text, compose, english, in_words, joined, local_number, say
from pipeline.core.verdicts import GEAR_VERDICTS, NO_VERDICT, VERDICT_NAMES, Verdict
from pipeline.grading.remarks import Remark
from pipeline.parts.limit import NOISE, Limit, band_shown, digits, margin, number_text
from pipeline.parts.plan import InspectionPlan
from pipeline.record.facts import RESULT, Facts, State
from pipeline.record.gear_curves import GearCurve, latest_curves, without_voided


def limit_columns(limits: Sequence[Limit], index: Array) -> dict[str, Any]:
    """The `RESULT` columns that follow from each reading's limit."""
    numbers = ("lower", "upper", "uncertainty", "formula_step")
    return {
        **{
            name: np.array([getattr(limit, name) for limit in limits], dtype=float)[index] for name in numbers
        },
        "characteristic": coded(index, [limit.characteristic for limit in limits]),
        "unit": coded(index, [limit.unit for limit in limits]),
        "limit_source": coded(index, [limit.origin for limit in limits]),
    }


@dataclass
class Results:
    """Gears with their verdicts and readings, and what was refused."""

    gears: list[GearKey] = field(default_factory=list)
    verdicts: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int8))
    readings: pd.DataFrame = field(default_factory=lambda: table(RESULT, 0, {}))
    refused: list[Remark] = field(default_factory=list)
    #: Each part's latest specification.
    plans: dict[str, InspectionPlan] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: (file, why) for what was passed over in a folder.
    skipped: list[tuple[str, str]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    curves: list[GearCurve] = field(default_factory=list)
    #: Per gear, if asked for: every verdict it has had.
    history: list[list[dict[str, Any]]] = field(default_factory=list)

    #: With `history`: the readings that a decision took out.
    voided: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def of(cls, facts: Facts, curves: Sequence[GearCurve] = (), with_voided: bool = False) -> Self:
        """What is void is left out."""
        is_there, states = facts.verdicts != NO_VERDICT, facts.readings["state"].to_numpy()
        places = np.cumsum(is_there) - 1
        readings = select(facts.readings.assign(superseded=states != State.CURRENT), states != State.VOID)
        gears = [key for key, there in zip(facts.gears, is_there.tolist(), strict=True) if there]
        results = cls(
            gears, facts.verdicts[is_there], readings.assign(gear=places[readings["gear"].to_numpy()])
        )
        results.curves = [
            found._replace(gear=int(places[found.gear]))
            for found in latest_curves(without_voided(curves, facts.readings))
            if is_there[found.gear]
        ]
        if with_voided:
            voided = select(facts.readings, states == State.VOID)
            columns = {key: texts(voided[key]) for key in GEAR_KEY}
            columns |= cls(readings=voided).reading_columns(translatable=True)
            results.voided = [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        return results

    @property
    def passed(self) -> bool:
        """There are gears, all of them pass, and nothing was refused."""
        return bool(len(self.gears) and (self.verdicts == Verdict.PASS).all() and not self.refused)

    def counts(self) -> dict[str, int]:
        """The number of gears with each verdict."""
        return count_verdicts(self.verdicts)

    @cached_property
    def margins(self) -> Array:
        inside = margin(*(self.readings[key].to_numpy() for key in ("value", "lower", "upper")))
        return np.round(inside, 9) + 0.0

    @cached_property
    def near_formula_limit(self) -> Array:
        """Readings within one series step of a limit that stands in for a table cell."""
        steps = self.readings["formula_step"].to_numpy()
        return np.asarray((steps > 0) & (np.abs(self.margins) <= steps + NOISE))

    def reading_columns(self, translatable: bool = False) -> dict[str, list[Any]]:
        """Every reading as plain values, None where a field does not apply."""
        readings = self.readings

        def numbers(values: Any, digits: int = 9) -> list[Any]:
            return [None if value != value else value for value in (np.round(values, digits) + 0.0).tolist()]

        def words(name: str) -> list[Any]:
            return [text or None for text in texts(map_text(readings[name], str))]

        uncertainty = readings["uncertainty"].to_numpy()
        if translatable:
            origins = [origin or None for origin in map(cache(english), texts(readings["limit_source"]))]
        else:
            origins = words("limit_source")
        return {
            "characteristic": words("characteristic"),
            "value": numbers(readings["value"]),
            "unit": words("unit"),
            "lower": numbers(readings["lower"]),
            "upper": numbers(readings["upper"]),
            "thickness_deviation_um": numbers(readings["thickness_deviation_um"], 3),
            "achieved_grade": [
                grade if grade is None else int(grade) for grade in numbers(readings["achieved_grade"])
            ],
            "limit_source": origins,
            "verdict": [VERDICT_NAMES[verdict] for verdict in readings["verdict"].tolist()],
            "margin": numbers(self.margins),
            "uncertainty": numbers(np.where(uncertainty > 0, uncertainty, np.nan)),
            "near_formula_limit": self.near_formula_limit.tolist(),
            "raw_value": numbers(readings["raw_value"]),
            "temperature_c": numbers(readings["temperature_c"]),
            "measured_at": [time or None for time in iso_times(readings)],
            **{name: words(name) for name in CONTEXT if name != "measurement"},
            **{name: words(name) for name in ("revision", "file", "sha256")},
            "line": readings["line"].tolist(),
            **({"decimals": readings["decimals"].tolist()} if translatable else {}),
        }

    def to_dict(self, refused: bool = True) -> dict[str, Any]:
        """The JSON form. A gear's `results` are those that count; earlier ones are under `superseded`."""
        found: dict[str, Any] = {
            "gears": self.gears_shown(),
            **({"voided": list(map(_for_programs, self.voided))} if self.voided else {}),
        }
        if refused:
            found["refused"] = [refusal.to_dict() for refusal in self.refused]
        return found

    def gears_shown(self, translatable: bool = False) -> list[dict[str, Any]]:
        """The gears of `to_dict`. With `translatable`, they keep their messages and decimals, to be shown."""
        gears: list[dict[str, Any]] = [
            {
                "part": part,
                "batch": batch,
                "serial": serial,
                "stage": stage or None,
                "verdict": VERDICT_NAMES[verdict],
                "results": [],
            }
            for (part, batch, serial, stage), verdict in zip(self.gears, self.verdicts.tolist(), strict=True)
        ]
        columns = self.reading_columns(translatable)
        owners = zip(self.readings["gear"].tolist(), self.readings["superseded"].tolist(), strict=True)
        for (gear, superseded), row in zip(owners, zip(*columns.values(), strict=True), strict=True):
            gears[gear].setdefault("superseded" if superseded else "results", []).append(
                dict(zip(columns, row, strict=True))
            )
        for gear, events in enumerate(self.history):
            gears[gear]["history"] = events if translatable else list(map(_event_for_programs, events))
        for gear, _, curve, _ in self.curves:
            gears[gear].setdefault("curves", []).append(curve.to_dict())
        for gear, reasons in self.reason_messages().items():
            gears[gear]["reasons"] = reasons if translatable else list(map(str, reasons))
        return gears

    def rows(self, superseded: bool = False) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """Header and one flat row per reading; a gear without readings has one row too."""
        columns = self.reading_columns()
        flags = self.readings["superseded"].tolist()
        if superseded:
            columns["superseded"] = flags
        owners = self.readings["gear"].tolist()
        heads = [(*key, VERDICT_NAMES[v]) for key, v in zip(self.gears, self.verdicts.tolist(), strict=True)]

        def flat() -> Iterator[tuple[Any, ...]]:
            for gear, is_old, row in zip(owners, flags, zip(*columns.values(), strict=True), strict=True):
                if superseded or not is_old:
                    yield (*heads[gear], *row)
            for gear in sorted(set(range(len(heads))) - set(owners)):
                yield (*heads[gear], *[None] * len(columns))

        return [*GEAR_KEY, "gear_verdict", *columns], flat()

    def to_frame(self) -> pd.DataFrame:
        """One row per reading that counts, with its gear's key and `gear_verdict`."""
        header, rows = self.rows()
        return pd.DataFrame(rows, columns=header)

    def reasons(self, gears: Array | None = None) -> dict[int, list[str]]:
        """Why each gear that does not pass does not: its worst reading of each characteristic, and what it lacks."""
        return {gear: in_words(reasons) for gear, reasons in self.reason_messages(gears).items()}

    def reason_messages(self, gears: Array | None = None) -> dict[int, list[Message]]:
        wanted = np.flatnonzero(self.verdicts != Verdict.PASS) if gears is None else gears
        reasons: dict[int, list[Message]] = {gear: [] for gear in wanted.tolist()}
        if not reasons:
            return reasons
        owners, verdicts = self.readings["gear"].to_numpy(), self.readings["verdict"].to_numpy()
        is_current = np.isin(owners, wanted) & ~self.readings["superseded"].to_numpy()
        rows = np.flatnonzero(is_current & (verdicts > Verdict.PASS))
        worst: dict[tuple[int, str], list[int]] = {}
        rows = rows[np.argsort(self.margins[rows], kind="stable")]
        for row, name in zip(rows.tolist(), texts(self.readings["characteristic"].array[rows]), strict=True):
            worst.setdefault((int(owners[row]), name), []).append(row)
        for (gear, _), found in sorted(worst.items(), key=lambda item: display_order(item[0][1])):
            reason = self._describe(found[0])
            if len(found) > 1:
                reason = say("{reason}; worst of {count}", reason=reason, count=len(found))
            reasons[gear].append(reason)

        present = {
            (gear, name, side)
            for gear, name, flank in zip(
                owners[is_current].tolist(),
                *(texts(self.readings[key].array[is_current]) for key in ("characteristic", "flank")),
                strict=True,
            )
            for side in ("", flank)
        }
        position = {self.gears[gear]: gear for gear in reasons}
        for refusal in self.refused:
            if refusal.has_gear and refusal.gear_key in position:
                gear = position[refusal.gear_key]
                reasons[gear].append(say("a row was refused ({place})", place=refusal.place()))
                present.update((gear, refusal.characteristic, side) for side in ("", refusal.flank))
        for gear, found_reasons in reasons.items():
            required = self.plans[self.gears[gear][0]].required_at(self.gears[gear][3])
            found_reasons += [
                say(
                    "{characteristic} is required but missing",
                    characteristic=compose("{} {}", shown(name), term(flank)) if flank else shown(name),
                )
                for name, flank in required
                if (gear, name, flank) not in present
            ]
            if not found_reasons:
                found_reasons.append(say("no reading has a limit to be judged by"))
        return {gear: list(dict.fromkeys(found_reasons)) for gear, found_reasons in reasons.items()}

    @cached_property
    def _described_columns(self) -> dict[str, Any]:
        names = (
            "characteristic",
            "unit",
            "value",
            "decimals",
            "lower",
            "upper",
            "verdict",
            "uncertainty",
            "tooth",
            "flank",
            "detail",
        )
        return {name: self.readings[name].array for name in names}

    def _describe(self, row: int) -> Message:
        reading = {name: column[row] for name, column in self._described_columns.items()}
        name = shown(reading["characteristic"])
        unit, decimals = reading["unit"], int(reading["decimals"])
        if place := place_on_gear(reading):
            name = compose("{} ({})", name, place)
        if unit == DEFECTS:
            return say("{characteristic} is NG", characteristic=name)
        values = {
            "characteristic": name,
            "value": number_text(reading["value"], unit, decimals),
            "unit": unit,
            "limits": band_shown(
                reading["characteristic"], reading["lower"], reading["upper"], unit, decimals
            ),
        }
        if reading["verdict"] == Verdict.UNCERTAIN:
            values["uncertainty"] = number_text(reading["uncertainty"], unit)
            said = say(
                "{characteristic} {value} {unit}, limit {limits}: within the uncertainty of {uncertainty} {unit}",
                **values,
            )
        else:
            outside = abs(self.margins[row])
            distance = digits(outside, unit, decimals)
            values["distance"] = local_number(distance if float(distance) else f"{outside:.1g}")
            said = say("{characteristic} {value} {unit}, limit {limits}: out by {distance} {unit}", **values)
        return compose("{} †", said) if self.near_formula_limit[row] else said


def _for_programs(reading: dict[str, Any]) -> dict[str, Any]:
    origin = reading["limit_source"]
    plain = {key: value for key, value in reading.items() if key != "decimals"}
    return plain | {"limit_source": origin and str(origin)}


def _event_for_programs(event: dict[str, Any]) -> dict[str, Any]:
    results = [{key: one[key] for key in one if key != "decimals"} for one in event.get("results", ())]
    return event | {"results": results} if results else event


def place_on_gear(reading: Mapping[str, Any]) -> Text:
    tooth = reading["tooth"] and say("tooth {number}", number=reading["tooth"])
    detail = say("mean") if reading["detail"] == "mean" else reading["detail"]
    return joined(" ", filter(None, (tooth, term(reading["flank"]), detail)))


NEAR_FORMULA_NOTE = say(
    "† near a limit that comes from a formula; the standard's printed cell could decide otherwise"
)


def count_verdicts(verdicts: Array) -> dict[str, int]:
    counts = np.bincount(verdicts, minlength=len(Verdict))
    return {name: int(counts[VERDICT_NAMES.index(name)]) for name in GEAR_VERDICTS}
