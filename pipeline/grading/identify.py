"""Match readings to their part and characteristic, and bring them to our units."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.characteristics import MM_PER_UNIT, SIZES, UNSIGNED_ERRORS
from pipeline.core.columns import (
    GEAR_KEY,
    Mark,
    coded,
    group_ids,
    is_blank,
    is_text,
    labels_in,
    look_up,
    map_text,
    readings_table,
    refuse,
    select,
    texts,
)
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, did_you_mean, message
from pipeline.grading.declared import check_declared
from pipeline.grading.passed_over import holds_unread_numbers
from pipeline.parts.catalogue import Catalogue, UnknownPartError
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile


@dataclass
class Identified:
    readings: pd.DataFrame
    plans: dict[str, InspectionPlan] = field(default_factory=dict)
    #: A part's name as the file writes it -> its own name.
    part_names: dict[str, str] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)
    #: Part files that this file needs and that cannot be used.
    faults: list[str] = field(default_factory=list)
    #: Rows of known parts that are neither to be graded nor ignored by name.
    passed_over: pd.DataFrame = field(default_factory=lambda: readings_table(0))
    #: (part, name) of what the part file ignores.
    ignored: set[tuple[str, str]] = field(default_factory=set)


def identify(file: GaugeFile, catalogue: Catalogue, profile: GaugeProfile) -> Identified:
    found = Identified(file.readings.copy(deep=False))
    _find_parts(found, catalogue)
    _find_characteristics(found)
    settle_names_and_units(found.readings, profile.units)
    _convert_units(found)
    found.warnings += check_declared(found.readings, file.declared, found.plans)
    _set_aside(found)
    readings = found.readings
    is_unsigned = look_up(readings["characteristic"], UNSIGNED_ERRORS.__contains__)
    values, names = readings["value"].to_numpy(), readings["characteristic"].array
    refuse(
        readings,
        is_unsigned & (values < 0),
        lambda row: message("number.negative", name=names[row], value=values[row]),
    )
    return found


def _find_parts(found: Identified, catalogue: Catalogue) -> None:
    readings = found.readings
    reasons = {}
    for written in labels_in(readings["part"]):
        try:
            plan = catalogue.plan(written)
        except GearqcError as error:
            reason = error.message
            if not isinstance(error, UnknownPartError):
                found.faults.append(str(error))
                reason = message("part.unusable", name=written)
            reasons[written] = reason
        else:
            found.plans[plan.name] = plan
            found.part_names[written] = plan.name
    parts = readings["part"].array
    refuse(readings, look_up(parts, reasons.__contains__), lambda row: reasons[parts[row]])
    readings["part"] = map_text(parts, lambda written: found.part_names.get(written, written))


def _find_characteristics(found: Identified) -> None:
    readings = found.readings
    keys = ("part", "name", "characteristic")
    ids, first = group_ids(*(readings[key] for key in keys))
    meanings = [
        found.plans[part].characteristic(name, understood) if part in found.plans else understood
        for part, name, understood in zip(*(texts(readings[key].array[first]) for key in keys), strict=True)
    ]
    readings["characteristic"] = coded(ids, meanings)


def _convert_units(found: Identified) -> None:
    readings = found.readings
    keys = ("part", "name", "characteristic", "unit", "optional")
    ids, first = group_ids(*(readings[key] for key in keys))
    optional = readings["optional"].to_numpy()[first]
    scales, units, problems = np.ones(len(first)), [], {}
    for n, (part, name, ours, unit) in enumerate(
        zip(*(texts(readings[k].array[first]) for k in keys[:4]), strict=True)
    ):
        plan = found.plans.get(part)
        limit = plan.limits.get(ours) if plan else None
        units.append(limit.unit if limit else unit)
        if limit is None:
            if plan and ours != vocabulary.IGNORE and (ours or not optional[n]):
                problems[n] = _no_such_characteristic(plan, name, ours)
        elif unit in MM_PER_UNIT and limit.unit in MM_PER_UNIT:
            scales[n] = MM_PER_UNIT[unit] / MM_PER_UNIT[limit.unit]
        elif unit and unit.casefold() != limit.unit.casefold():
            accepted = ["mm", "µm", "inch"] if limit.unit in MM_PER_UNIT else [limit.unit]
            problems[n] = message("unit.unknown", unit=unit, name=ours, accepted=accepted)
    if problems:
        refuse(readings, np.isin(ids, list(problems)), lambda row: problems[ids[row]])
    # Rounding removes the noise of the conversion, so 0.022 mm is exactly 22 µm.
    readings["value"] = np.round(readings["value"].to_numpy() * scales[ids], 9) + 0.0
    readings["unit"] = coded(ids, units)


def _no_such_characteristic(plan: InspectionPlan, name: str, ours: str) -> Message:
    if ours in SIZES:
        key = "master_teeth" if ours == "centre_distance" else "diameter"
        return message("name.no_set_up", part=plan.name, name=ours, key=key)
    if not name:
        return message("name.empty")
    return message("name.unknown", name=ours or name, suggestion=did_you_mean(ours or name, plan.limits))


def _set_aside(found: Identified) -> None:
    readings = found.readings
    marks, is_ignored = readings["mark"].to_numpy(), is_text(readings["characteristic"], vocabulary.IGNORE)
    is_unknown = is_blank(readings["characteristic"]) & readings["optional"].to_numpy()
    if not (marks.any() or is_ignored.any() or is_unknown.any()):
        return
    has_plan = look_up(readings["part"], found.plans.__contains__)
    is_ignored &= marks != Mark.NO_VALUE
    found.ignored = set(
        zip(*(texts(readings[key].array[is_ignored]) for key in ("part", "name")), strict=True)
    )
    # NG in a cell that the part file wants a number in is refused like any other word.
    is_graded_cell = readings["optional"].to_numpy() & ~is_unknown & (marks != Mark.NO_VALUE)
    keep = ~is_ignored & np.where(
        has_plan, ~is_unknown & ((marks == Mark.READING) | is_graded_cell), marks == Mark.READING
    )
    aside = has_plan & ~keep & ~is_ignored
    unread = aside & holds_unread_numbers(readings)
    is_noted = look_up(readings["name"], vocabulary.note)
    if names := labels_in(readings["name"].array[unread | (aside & ~is_noted & (marks <= Mark.EXTRA))]):
        found.warnings.append(message("name.not_understood", names=names))
    if unread.any():
        # A gear with nothing else to it must not vanish.
        gears, first = group_ids(*(readings[key] for key in GEAR_KEY))
        lost = unread & (np.bincount(gears, weights=keep, minlength=len(first)) == 0)[gears]
        refuse(readings, lost, message("name.none_understood", names=names))
        keep, aside = keep | lost, aside & ~lost
    found.readings, found.passed_over = select(readings, keep), select(readings, aside)
