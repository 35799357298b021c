"""The bench: measure a sample by hand, a value at a time."""

import secrets
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Query
from fastapi import Form as Posted
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from db.bench import (
    BenchGear,
    batch_id_of,
    enter_value,
    known_serial,
    load_bench_gear,
    next_serial,
    plan_for,
    serial_stored_by,
)
from db.read.names import names_in_order, part_names
from db.read.status import load_statuses
from gearqc.web.layout import Field, Form, name_field, show
from gearqc.web.listings import link
from gearqc.web.site import Site, TheSite
from gearqc.web.visitors import CURRENT, AnInspector, Visitor
from pipeline.core import vocabulary
from pipeline.core.characteristics import DEFECTS, STAGES
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.labels import plain_words
from pipeline.grading.typed import Check, Typed, is_like_a_reading, possible_checks, typed_path
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.limit import limit_text, value_text
from pipeline.parts.plan import InspectionPlan
from pipeline.release.sample import sampling_by
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Cell, Facts, Heading, Links, Table
from pipeline.reports.documents.results import reading_cells, reading_name
from pipeline.reports.documents.status import counts_text, held_by

router = APIRouter(include_in_schema=False)
_BATCHES_OFFERED = 30
#: What no gauge types, so that a second press of its button confirms nothing.
_CONFIRM = "="
_Text = Annotated[str, Query(max_length=300)]
_Posted = Annotated[str, Posted(max_length=300)]


@dataclass(frozen=True)
class Place:
    """Where a bench is in its work. All of it stands in the address, so that a reload loses nothing."""

    part: str
    batch: str
    by: str
    stage: str
    gauge: str
    measure: tuple[str, ...]
    #: The gears bear serials, which are typed or scanned.
    marked: str
    #: The gear in hand; empty between gears.
    serial: str

    @property
    def pairs(self) -> list[tuple[str, str]]:
        named = [(f.name, getattr(self, f.name)) for f in fields(self) if f.name != "measure"]
        return [(name, value) for name, value in named if value] + [("measure", key) for key in self.measure]

    def address(self, **more: str) -> str:
        return link("/bench", *self.pairs, **more)


def _place(
    part: str,
    batch: str,
    by: str,
    stage: str,
    gauge: str,
    measure: list[str] | None,
    marked: str,
    serial: str,
) -> Place:
    part, batch, by, gauge, serial = map(vocabulary.tidy, (part, batch, by, gauge, serial))
    return Place(part, batch, by, vocabulary.stage(stage), gauge, tuple(measure or ()), marked, serial)


def _asked(
    part: _Text = "",
    batch: _Text = "",
    by: _Text = "",
    stage: _Text = "",
    gauge: _Text = "",
    measure: Annotated[list[str] | None, Query()] = None,
    marked: _Text = "",
    serial: _Text = "",
) -> Place:
    return _place(part, batch, by, stage, gauge, measure, marked, serial)


def _posted(
    part: _Posted,
    batch: _Posted,
    by: _Posted = "",
    stage: _Posted = "",
    gauge: _Posted = "",
    measure: Annotated[list[str] | None, Posted()] = None,
    marked: _Posted = "",
    serial: _Posted = "",
) -> Place:
    return _place(part, batch, by, stage, gauge, measure, marked, serial)


class _Ask(NamedTuple):
    gear: str
    what: str
    limits: str
    hidden: list[tuple[str, str]]


@router.get("/bench")
@plain_words()
def bench(
    site: TheSite, visitor: AnInspector, place: Annotated[Place, Depends(_asked)], last: _Text = ""
) -> HTMLResponse:
    catalogue = Catalogue(site.job.parts)
    if not place.part:
        return _pick(site, visitor, place, catalogue, None)
    try:
        with site.database.reading() as connection:
            plan = plan_for(connection, catalogue, place.part)
    except TransientError:
        raise
    except GearqcError as error:
        return _pick(site, visitor, replace(place, part=""), catalogue, None, str(error))
    place = replace(place, part=plan.name)
    if plan.part.final_stage and place.stage not in _stages(plan):
        return _pick(site, visitor, replace(place, stage=""), catalogue, plan)
    if not place.batch or (visitor.types_name and not place.by):
        return _pick(site, visitor, place, catalogue, plan)
    return _measuring(site, place, plan, last=last)


@router.post("/bench")
@plain_words()
def enter(
    site: TheSite,
    visitor: AnInspector,
    place: Annotated[Place, Depends(_posted)],
    key: Annotated[str, Posted(pattern="^[0-9a-f]{16,64}$")],
    value: _Posted = "",
    check: _Posted = "",
    queried: _Posted = "",
    terms: _Posted = "",
) -> Response:
    catalogue = Catalogue(site.job.parts)
    is_confirmed = bool(queried) and vocabulary.tidy(value) == _CONFIRM
    value = queried if is_confirmed else value
    with site.database.reading() as connection:
        plan = plan_for(connection, catalogue, place.part)
        serial = known_serial(
            connection, batch_id_of(connection, plan.name, place.batch), vocabulary.tidy(value)
        )
    if not check:
        if is_like_a_reading(serial) and not is_confirmed:
            return _query(site, place, plan, value, "It looks like a reading, and a serial is wanted.")
        return RedirectResponse(replace(place, serial=serial).address(), 303)
    objection = ""
    if terms not in ("", _terms(plan)):
        objection = (
            "the part file or the login has changed; check what is asked for, and type the value again"
        )
    try:
        if (
            not (wanted := next((one for one in possible_checks(plan) if one.key == check), None))
            or not place.batch
        ):
            raise GearqcError("the part file has changed; check what is asked for, and type the value again")
        typed = Typed(
            key,
            place.batch,
            place.serial,
            wanted,
            value,
            visitor.signs_as(place.by),
            place.stage,
            place.gauge,
        )
        with site.database.writing() as connection:
            entered = enter_value(
                connection, typed, plan, catalogue, is_confirmed, site.job.notify.channels, objection
            )
    except TransientError:
        raise
    except GearqcError as error:
        return _measuring(site, place, plan, Banner("incomplete", f"Not stored: {value}", [_sentence(error)]))
    if entered.query:
        return _query(site, place, plan, value, _sentence(entered.query))
    if entered.stored:
        site.follow_up.after([*entered.stored.batch_ids, *entered.stored.other_batch_ids], plan.name)
    return RedirectResponse(replace(place, serial=entered.serial).address(last=key), 303)


def _query(site: Site, place: Place, plan: InspectionPlan, value: str, why: str) -> HTMLResponse:
    lines = [why, f"Type the right one, with its unit if you like. Or type {_CONFIRM} to take it as it is."]
    return _measuring(
        site, place, plan, Banner("uncertain", f"Not stored: is {value} right?", lines), queried=value
    )


def _terms(plan: InspectionPlan) -> str:
    """Under which a value is asked for."""
    return f"{plan.specification.sha256[:16]} {(CURRENT.get() or Visitor()).name}"


def _stages(plan: InspectionPlan) -> list[str]:
    return list(dict.fromkeys(["", *STAGES, *plan.part.stages_left_out, plan.part.final_stage]))


def _sentence(said: object) -> str:
    return f"{str(said)[:1].upper()}{str(said)[1:]}."


def _pick(
    site: Site,
    visitor: Visitor,
    place: Place,
    catalogue: Catalogue,
    plan: InspectionPlan | None,
    fault: str = "",
) -> HTMLResponse:
    """A scanner ends with Enter, so the part and the batch each have a step of their own."""
    with site.database.reading() as connection:
        parts = sorted({*catalogue.part_names, *part_names(connection)})
        batches = names_in_order(connection, place.part)[1][::-1][:_BATCHES_OFFERED] if plan else []
    blocks: list[Any] = [Banner("incomplete", "That did not work", [_sentence(fault)])] * bool(fault)
    if plan is None:
        is_named = bool(place.by) or not visitor.types_name
        asked = [replace(field, has_focus=not is_named) for field in name_field(visitor, place.by)]
        asked.append(
            Field("part", "Part", options=dict.fromkeys(parts, ""), required=True, has_focus=is_named)
        )
        return show(
            site,
            "Bench",
            "Which part?",
            [*blocks, Form("/bench", "Next", asked, method="get")],
            404 if fault else 200,
        )
    checks = possible_checks(plan)
    asked = [
        Field(
            "batch",
            "Batch",
            value=place.batch,
            options=dict.fromkeys(batches, ""),
            required=True,
            has_focus=True,
        ),
        *name_field(visitor, place.by),
        Field("gauge", "Gauge, if wanted", value=place.gauge),
        Field(
            "stage",
            "Stage, if wanted",
            "select",
            place.stage or plan.part.final_stage,
            {s: s for s in _stages(plan)},
        ),
        Field(
            "measure",
            "What to measure",
            "boxes",
            options={c.key: c.label for c in checks},
            ticked=[c.key for c in _checks(place, plan)],
        ),
        Field(
            "marked",
            "Serials",
            "boxes",
            options={"1": "The gears bear serials, which I type or scan"},
            ticked=[place.marked],
        ),
    ]
    return show(
        site,
        "Bench",
        f"{plan.name}: which batch?",
        [Form("/bench", "Start", asked, [("part", plan.name)], "get")],
    )


def _checks(place: Place, plan: InspectionPlan) -> list[Check]:
    checks = possible_checks(plan)
    return (
        [c for c in checks if c.key in place.measure]
        or [c for c, is_usual in checks.items() if is_usual]
        or list(checks)[:1]
    )


def _measuring(
    site: Site,
    place: Place,
    plan: InspectionPlan,
    problem: Banner | None = None,
    last: str = "",
    queried: str = "",
) -> HTMLResponse:
    if not (checks := _checks(place, plan)):
        raise GearqcError(f"the part file of {plan.name} has no limits; add them from the drawing")
    with site.database.reading() as connection:
        batch_id = batch_id_of(connection, plan.name, place.batch)
        status = load_statuses(connection, [batch_id])[batch_id] if batch_id else None
        place = replace(place, serial=known_serial(connection, batch_id, place.serial))
        gear, following = (
            load_bench_gear(connection, plan.name, place.batch, place.serial, place.stage),
            next_serial(connection, batch_id),
        )
        is_stored = bool(last) and serial_stored_by(connection, last, batch_id) == place.serial
    answer = [problem] if problem else [_verdict(gear, place.serial, last)] if is_stored else []
    # What has just been measured again is not asked for once more, even if it is still uncertain or failing.
    fresh = [r for r in gear.readings if is_stored and r["file"] == typed_path(last).rpartition("/")[2]]
    start = next(
        (n + 1 for n, c in enumerate(checks) for r in fresh if c == (r["characteristic"], r["flank"] or "")),
        0,
    )
    lacking = [] if "scrap" in gear.disposed else [check for check in checks[start:] if not gear.has(check)]
    in_hand = place.serial if lacking else ""
    if place.serial and not lacking and not answer:
        answer = [
            Banner(
                "", f"Gear {place.serial} is {'scrapped' if 'scrap' in gear.disposed else 'measured already'}"
            )
        ]
    hidden = [
        *replace(place, serial=in_hand).pairs,
        ("key", secrets.token_hex(12)),
        ("queried", queried),
        ("terms", _terms(plan)),
    ]
    count = _count_text(plan, status, gear if in_hand else None)
    if place.marked and not in_hand:
        ask = _Ask(count, "Serial", "Type or scan it.", hidden)
    else:
        check = (lacking or checks)[0]
        limit = plan.limits[check.characteristic]
        set_up = f", {limit.conversion.method.set_up}" if limit.conversion else ""
        limits = "Type OK or NG." if limit.unit == DEFECTS else f"Limits: {limit_text(limit)}"
        named = f"serial {in_hand}" if in_hand else f"will be serial {following}"
        ask = _Ask(f"{count} ({named})", check.label + set_up, limits, [*hidden, ("check", check.key)])
    blocks = _below(place, plan, status, gear, in_hand)
    return show(
        site,
        "Bench",
        f"{plan.name}, batch {place.batch}" + f" ({place.stage})" * bool(place.stage),
        blocks,
        422 if problem else 200,
        template="bench.html",
        ask=ask,
        answer=answer,
    )


def _count_text(plan: InspectionPlan, status: BatchStatus | None, in_hand: BenchGear | None) -> str:
    sample = status.sampling if status else sampling_by(plan.part.release, plan.part.release.pieces)
    is_counted = in_hand is not None and in_hand.verdict not in ("", "incomplete")
    number = (status.quantities.measured if status else 0) + (not is_counted)
    if not sample or not sample.sample_size:
        return f"Gear {number}"
    return (
        f"Gear {number} of {sample.sample_size}"
        if number <= sample.sample_size
        else f"The sample of {sample.sample_size} is complete. Gear {number}"
    )


def _verdict(gear: BenchGear, serial: str, key: str) -> Banner:
    """From what is stored, so that it can never say "stored" untruly."""
    own = [r for r in gear.readings if r["file"] == typed_path(key).rpartition("/")[2]]
    if not own:
        return Banner(
            "incomplete",
            f"Gear {serial}: that value does not count",
            [
                "It is on record, but was not judged or has been replaced. Keep the gear apart, and tell an engineer."
            ],
        )
    reading, unit = own[0], own[0]["unit"] or ""
    said = f"{reading_name(reading)} of gear {serial} is stored."
    if reading["margin"] is not None and unit != DEFECTS:
        side = "outside" if reading["margin"] < 0 else "inside"
        said += f" It lies {value_text(abs(reading['margin']), unit)} {side} the limit."
    lines = [
        said,
        *["This gear has failed on another value. Keep it apart."]
        * (gear.verdict == "fail" and reading["verdict"] != "fail"),
    ]
    return Banner(
        reading["verdict"], f"{reading['verdict'].upper()}  {value_text(reading['value'], unit)}", lines
    )


def _below(
    place: Place, plan: InspectionPlan, status: BatchStatus | None, gear: BenchGear, in_hand: str
) -> list[Any]:
    blocks: list[Any] = []
    if gear.readings:
        rows = [[*(cells := reading_cells(reading))[:4], cells[-1]] for reading in gear.readings]
        blocks += [
            Heading(f"Gear {place.serial}"),
            Table(("Characteristic", "Value", "Limit", "Margin", "Verdict"), rows, "wrnrl"),
        ]
    links = [Cell("Another batch", link=link("/bench", part=plan.name, by=place.by, gauge=place.gauge))]
    if in_hand:
        links.insert(0, Cell(f"Leave gear {in_hand}", link=replace(place, serial="").address()))
    if status:
        facts = [
            ("Measured", counts_text(status.counts)),
            ("Status", f"{status.status}: {held_by(status)}".rstrip(": ")),
        ]
        blocks += [Heading("This batch"), Facts(facts)]
        hold = status.hold("gear_not_judged")
        links += [
            Cell(f"Finish gear {serial}", link=replace(place, serial=serial).address())
            for serial in (hold.serials[:10] if hold else ())
            if serial != in_hand
        ]
        links.append(Cell("The batch's page", link=link("/batch", part=plan.name, batch=place.batch)))
    else:
        blocks.append(
            Banner("", "A new batch", ["Nothing is stored under this name yet. Check its spelling."])
        )
    again = Form(
        "/bench",
        "Take it",
        [Field("serial", "Serial", required=True)],
        replace(place, serial="").pairs,
        "get",
        "Go back to a gear, as after a rework",
    )
    return [*blocks, Links(links), again]
