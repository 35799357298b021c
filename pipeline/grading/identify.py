"""Match readings to their part and characteristic, and bring them to our units."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.core import units, vocabulary
from pipeline.core.characteristics import MAY_BE_DIMENSIONS, MM, SIZES, UM, UNSIGNED_ERRORS
from pipeline.core.columns import (
    GEAR_KEY,
    UNKNOWN_DECIMALS,
    Array,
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
    set_text,
    texts,
)
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, did_you_mean, english, message
from pipeline.grading.attributes import read_attributes
from pipeline.grading.declared import check_declared
from pipeline.grading.deviations import add_declared_nominals, add_part_nominals, is_size
from pipeline.grading.judge import by_limit
from pipeline.grading.passed_over import holds_unread_numbers
from pipeline.parts.catalogue import Catalogue, UnknownPartError
from pipeline.parts.limit import Limit
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.gauge_file import DeclaredSetup, GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.tables.verdicts import is_good_word
from pipeline.readers.taught.strays import is_stray_name
from pipeline.readers.text.values import refuse_error_codes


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
    read_attributes(found.readings, found.plans)
    _take_units_from_limits(found, file.declared, profile)
    limits_um = {
        (part, name): _limit_um(plan, name)
        for part, plan in found.plans.items()
        for name, limit in plan.limits.items()
        if limit.unit == UM and name not in plan.part.dimensions
    }
    refuse_error_codes(found.readings, lambda rows: _is_near_limit(found, rows))
    settle_names_and_units(found.readings, profile, limits_um, _lengths_um(found, limits_um))
    found.warnings += check_declared(found.readings, file.declared, found.plans)
    _refuse_without_unit(found)
    _convert_units(found)
    add_declared_nominals(found.readings, file.declared, lambda row: _limit_of(found, row))
    _set_aside(found)
    found.warnings += add_part_nominals(found.readings, found.plans)
    readings = found.readings
    is_unsigned = look_up(readings["characteristic"], UNSIGNED_ERRORS.__contains__)
    is_unsigned &= is_text(readings["unit"], UM)
    values, names = readings["value"].to_numpy(), readings["characteristic"].array
    refuse(
        readings,
        is_unsigned & (values < 0),
        lambda row: message("number.negative", name=names[row], value=values[row]),
    )
    return found


def _limit_um(plan: InspectionPlan, name: str) -> float:
    """The magnitude of the drawing's limit, or else of a stage's; 0 without either."""
    limits = (plan.limits_at(stage)[name] for stage in ("", *plan.stage_limits))
    return next((max(abs(one.lower or 0), abs(one.upper or 0)) for one in limits if one.applies), 0)


def _lengths_um(
    found: Identified, errors: Container[tuple[str, str]]
) -> dict[tuple[str, str], tuple[float, float]]:
    """The lower and upper limit of each length that is not among the errors."""
    return {
        (part, name): ((limit.lower or 0) * scale, limit.upper * scale)
        for part, plan in found.plans.items()
        for name, limit in plan.limits.items()
        if limit.upper is not None and (part, name) not in errors and (scale := units.factor(limit.unit, UM))
    }


def _find_parts(found: Identified, catalogue: Catalogue) -> None:
    readings = found.readings
    reasons = {}
    for written in labels_in(readings["part"]):
        try:
            plan = catalogue.plan(written)
        except GearqcError as error:
            reason = error.message
            if not isinstance(error, UnknownPartError):
                found.faults.append(english(error.message))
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
    parts, names = (texts(readings[key].array[first]) for key in ("part", "name"))
    direct, is_deviation = set(zip(parts, meanings, strict=True)), np.zeros(len(first), dtype=bool)
    for n, (part, name) in enumerate(zip(parts, names, strict=True)):
        if not meanings[n] and part in found.plans and (size := vocabulary.without_deviation(name)):
            ours = found.plans[part].characteristic(size, vocabulary.characteristic(size))
            # Beside the size itself, its deviation would be a second reading.
            if is_size(ours, found.plans[part]) and (part, ours) not in direct:
                meanings[n], is_deviation[n] = ours, True
    _find_form_errors(found, parts, names, meanings)
    readings["characteristic"] = coded(ids, meanings)
    if is_deviation.any():
        readings["is_deviation"] = readings["is_deviation"].to_numpy() | is_deviation[ids]


def _find_form_errors(found: Identified, parts: list[str], names: list[str], meanings: list[str]) -> None:
    """A dimension "plane 1" with an upper limit alone is that feature's form error, if the file has just one."""
    claims: dict[tuple[str, str], list[int]] = {}
    for n, (part, name) in enumerate(zip(parts, names, strict=True)):
        if not meanings[n] and part in found.plans and (feature := vocabulary.without_form_axis(name)):
            ours = found.plans[part].characteristic(feature, "")
            if ours in found.plans[part].part.dimensions and not found.plans[part].limits[ours].lower:
                claims.setdefault((part, ours), []).append(n)
    direct = set(zip(parts, meanings, strict=True))
    for (part, ours), (first, *others) in claims.items():
        if not others and (part, ours) not in direct:
            meanings[first] = ours


def _limit_of(found: Identified, row: int) -> Limit | None:
    part, stage, name = (found.readings[key].array[row] for key in ("part", "stage", "characteristic"))
    return found.plans[part].nearest_limit(stage, name) if part in found.plans else None


def _take_units_from_limits(
    found: Identified, declared: Sequence[DeclaredSetup], profile: GaugeProfile
) -> None:
    """A file that writes the limit on an error as 0.022, where the part has 22 µm, writes its values in mm too."""
    readings = found.readings
    for setup in (setup for setup in declared if setup.limits[1] or setup.unit):
        rows = setup.rows[is_blank(readings["unit"].array[setup.rows])]
        if not len(rows) or not (limit := _limit_of(found, rows[0])):
            continue
        if profile.units.keys() & {limit.characteristic, readings["name"].array[rows[0]]}:
            continue
        ratio = (setup.limits[1] or 0) / (limit.upper or math.inf) if limit.unit == UM else 0
        if unit := setup.unit or (MM if 1 / 3 < 1000 * ratio < 3 else UM if 1 / 3 < ratio < 3 else ""):
            readings["unit"] = set_text(readings["unit"], rows, unit)


def _is_near_limit(found: Identified, rows: Array) -> Array:
    """A length of 999.999 mm is no error code where the drawing says 1000. Other cells are not read at all."""
    values, written = found.readings["value"].to_numpy()[rows], texts(found.readings["unit"].array[rows])
    near = np.zeros(len(rows), dtype=bool)
    for n, row in enumerate(rows.tolist()):
        if limit := _limit_of(found, row):
            value = values[n] * (units.factor(written[n], limit.unit) or 1)
            near[n] = any(0.9 < value / end < 1.1 for end in (limit.lower, limit.upper) if end)
        else:
            near[n] = True
    return near


def _refuse_without_unit(found: Identified) -> None:
    """Beside a dimension's values in kN, one without a unit is hardly in the part file's N."""
    readings = found.readings
    is_bare = is_blank(readings["unit"])
    if is_bare.all() or not is_bare.any():
        return
    for rows, plan, limit in by_limit(readings, found.plans):
        if limit.characteristic not in plan.part.dimensions:
            continue
        for unit in labels_in(readings["unit"].array[rows]):
            if unit and units.factor(unit, limit.unit) not in (None, 1):
                sheets = readings["sheet"].array[rows]
                is_beside = np.isin(sheets.codes, sheets.codes[is_text(readings["unit"].array[rows], unit)])
                lacking = message("unit.lacking", name=limit.characteristic, unit=unit)
                refuse(
                    readings,
                    rows[is_bare[rows] & is_beside & ~np.isnan(readings["value"].to_numpy()[rows])],
                    lacking,
                )


def _convert_units(found: Identified) -> None:
    readings = found.readings
    keys = ("part", "name", "characteristic", "unit", "optional")
    ids, first = group_ids(*(readings[key] for key in keys))
    optional = readings["optional"].to_numpy()[first]
    scales, our_units, problems = np.ones(len(first)), [], {}
    for n, (part, name, ours, unit) in enumerate(
        zip(*(texts(readings[k].array[first]) for k in keys[:4]), strict=True)
    ):
        plan = found.plans.get(part)
        limit = plan.limits.get(ours) if plan else None
        our_units.append(limit.unit if limit else unit)
        if limit is None:
            if plan and ours != vocabulary.IGNORE and (ours or not optional[n]):
                problems[n] = _no_such_characteristic(plan, name, ours)
        elif scale := units.factor(unit or limit.unit, limit.unit):
            scales[n] = scale
        else:
            accepted = units.of_same_kind(limit.unit)
            problems[n] = message("unit.unknown", unit=unit, name=ours, accepted=accepted)
    if problems:
        refuse(readings, np.isin(ids, list(problems)), lambda row: problems[ids[row]])
    # Rounding removes the noise of the conversion, so 0.022 mm is exactly 22 µm.
    readings["value"] = np.round(readings["value"].to_numpy() * scales[ids], 9) + 0.0
    readings["unit"] = coded(ids, our_units)
    if (scales != 1).any():
        written = readings["decimals"].to_numpy()
        shifted = written - np.floor(np.log10(scales) + 1e-9).astype(np.int8)[ids]
        readings["decimals"] = np.where(written == UNKNOWN_DECIMALS, written, np.maximum(shifted, 0))


def _no_such_characteristic(plan: InspectionPlan, name: str, ours: str) -> Message:
    if ours in SIZES:
        key = "master_teeth" if ours == "centre_distance" else "diameter"
        return message("name.no_set_up", part=plan.name, name=ours, key=key)
    if not name:
        return message("name.empty")
    if vocabulary.characteristic(name) in MAY_BE_DIMENSIONS:
        return message("name.not_on_drawing", name=name, part=plan.name)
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
    # The gauge's verdict on a line goes with the characteristic that it is about.
    lines, first = group_ids(readings["sheet"], readings["line"])
    is_read = marks == Mark.READING
    has_ignored, has_others = (
        np.bincount(lines, is_read & chosen, len(first))[lines] > 0 for chosen in (is_ignored, ~is_ignored)
    )
    is_ignored |= (marks == Mark.SAYS_FAIL) & has_ignored & ~has_others
    keep = ~is_ignored & np.where(
        has_plan, ~is_unknown & ((marks == Mark.READING) | is_graded_cell), marks == Mark.READING
    )
    aside = has_plan & ~keep & ~is_ignored
    unread = aside & holds_unread_numbers(readings)
    is_noted = look_up(readings["name"], lambda name: vocabulary.note(name) not in ("", "remark"))
    is_ok = look_up(readings["refusal"], is_good_word)
    is_noted |= is_ok & (marks == Mark.EXTRA)
    is_stray = unread & (marks == Mark.UNREAD) & look_up(readings["name"], is_stray_name)
    if is_stray.any():
        found.warnings.append(message("layout.strays", places=labels_in(readings["name"].array[is_stray])))
    if names := labels_in(
        readings["name"].array[(unread & ~is_stray) | (aside & ~is_noted & (marks <= Mark.EXTRA))]
    ):
        found.warnings.append(message("name.not_understood", names=names))
    if unread.any():
        # A gear with nothing else to it must not vanish.
        gears, first = group_ids(*(readings[key] for key in GEAR_KEY))
        lost = (
            unread
            & (marks <= Mark.EXTRA)
            & (np.bincount(gears, weights=keep, minlength=len(first)) == 0)[gears]
        )
        refuse(readings, lost, message("name.none_understood", names=names))
        keep, aside = keep | lost, aside & ~lost
    found.readings, found.passed_over = select(readings, keep), select(readings, aside)
