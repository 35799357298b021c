"""Match readings to their part and characteristic, and bring them to our units."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.characteristics import MM_PER_UNIT, SIZES, UNSIGNED_ERRORS
from pipeline.core.columns import (
    GEAR_KEY,
    coded,
    group_ids,
    is_blank,
    is_text,
    labels_in,
    look_up,
    map_text,
    refuse,
    select,
    texts,
)
from pipeline.core.errors import GearqcError, did_you_mean, quoted
from pipeline.core.text import first_few
from pipeline.grading.declared import check_declared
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
    warnings: list[str] = field(default_factory=list)
    #: Part files that this file needs and that cannot be used.
    faults: list[str] = field(default_factory=list)


def identify(file: GaugeFile, catalogue: Catalogue, profile: GaugeProfile) -> Identified:
    found = Identified(file.readings.copy(deep=False))
    _find_parts(found, catalogue)
    _find_characteristics(found)
    settle_names_and_units(found.readings, profile.units)
    _convert_units(found)
    found.warnings += check_declared(found.readings, file.declared, found.plans)
    _drop_unwanted(found)
    readings = found.readings
    is_unsigned = look_up(readings["characteristic"], UNSIGNED_ERRORS.__contains__)
    values, names = readings["value"].to_numpy(), readings["characteristic"].array
    refuse(
        readings,
        is_unsigned & (values < 0),
        lambda row: f"{names[row]} is {values[row]:g} µm but cannot be negative; correct it or measure again",
    )
    return found


def _find_parts(found: Identified, catalogue: Catalogue) -> None:
    readings = found.readings
    reasons = {}
    for written in labels_in(readings["part"]):
        try:
            plan = catalogue.plan(written)
        except GearqcError as error:
            reason = str(error)
            if not isinstance(error, UnknownPartError):
                found.faults.append(reason)
                reason = f"part {quoted(written)} has no usable part file; correct it and run again"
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
            accepted = "mm, µm or inch" if limit.unit in MM_PER_UNIT else limit.unit
            problems[n] = f"unknown unit {quoted(unit)} for {ours}; use {accepted}"
    if problems:
        refuse(readings, np.isin(ids, list(problems)), lambda row: problems[ids[row]])
    # Rounding removes the noise of the conversion, so 0.022 mm is exactly 22 µm.
    readings["value"] = np.round(readings["value"].to_numpy() * scales[ids], 9) + 0.0
    readings["unit"] = coded(ids, units)


def _no_such_characteristic(plan: InspectionPlan, name: str, ours: str) -> str:
    if ours in SIZES:
        key = "master_teeth" if ours == "centre_distance" else "diameter"
        return f"the part file of {plan.name} has no set-up for {ours}; add [{ours}] with its {key}"
    if not name:
        return "the characteristic is empty; fill it in"
    return (
        f"unknown characteristic {quoted(ours or name)}{did_you_mean(ours or name, plan.limits)}; correct it, "
        'or in the part file add it under [dimensions] or map it under [names] (to "ignore" if it is not needed)'
    )


def _drop_unwanted(found: Identified) -> None:
    readings = found.readings
    unknown = is_blank(readings["characteristic"]) & readings["optional"].to_numpy()
    unknown &= look_up(readings["part"], found.plans.__contains__)
    keep = ~unknown & ~is_text(readings["characteristic"], vocabulary.IGNORE)
    if unknown.any():
        names = labels_in(readings["name"].array[unknown])
        listed = first_few(map(quoted, names), 20)
        found.warnings.append(
            f"columns not understood, and not graded: {listed}; map them under [names] or [dimensions] "
            "in the part file, then run this file again"
        )
        # A gear with nothing else to it must not vanish.
        gears, first = group_ids(*(readings[key] for key in GEAR_KEY))
        lost = unknown & (np.bincount(gears, weights=keep, minlength=len(first)) == 0)[gears]
        lost &= ~np.isnan(readings["value"].to_numpy())
        refuse(
            readings, lost, f"none of this gear's columns is understood ({listed}); map them under [names]"
        )
        keep |= lost
    found.readings = select(readings, keep)
