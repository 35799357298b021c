"""The bench's page that answers the last value and asks for the next."""

import secrets
from dataclasses import replace
from typing import Any, NamedTuple

from fastapi.responses import HTMLResponse

from db.bench import (
    BenchGear,
    batch_id_of,
    known_serial,
    load_bench_gear,
    next_serial,
    serial_stored_by,
)
from db.read.status import load_statuses
from gearqc.web.bench_place import Place, chosen_checks
from gearqc.web.layout import Field, Form, batch_title, show
from gearqc.web.listings import link
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.characteristics import DEFECTS
from pipeline.core.errors import GearqcError
from pipeline.core.labels import staged, word_for
from pipeline.core.messages import Message, Text, compose, in_capitals, joined, say
from pipeline.grading.typed import typed_path
from pipeline.parts.limit import limit_text, value_text
from pipeline.parts.plan import InspectionPlan
from pipeline.release.sample import sampling_by
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Cell, Facts, Heading, Links, Table
from pipeline.reports.documents.results import reading_cells, reading_name
from pipeline.reports.documents.status import counts_text, held_by


class _Ask(NamedTuple):
    gear: Text
    what: Text
    limits: Text
    hidden: list[tuple[str, str]]


def terms_of(plan: InspectionPlan, visitor: Visitor) -> str:
    """The part file and the login under which a value is asked for. It is taken only under the same."""
    return f"{plan.specification.sha256[:16]} {visitor.name}"


def measuring_page(
    site: Site,
    visitor: Visitor,
    place: Place,
    plan: InspectionPlan,
    problem: Banner | None = None,
    last: str = "",
    queried: str = "",
) -> HTMLResponse:
    if not (checks := chosen_checks(place, plan)):
        raise GearqcError(
            say("the part file of {part} has no limits; add them from the drawing", part=plan.name)
        )
    with site.database.reading() as connection:
        batch_id = batch_id_of(connection, plan.name, place.batch)
        status = load_statuses(connection, [batch_id])[batch_id] if batch_id else None
        place = replace(place, serial=known_serial(connection, batch_id, place.serial))
        gear = load_bench_gear(connection, plan.name, place.batch, place.serial, place.stage)
        following = next_serial(connection, batch_id)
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
                "",
                say("Gear {serial} is scrapped", serial=place.serial)
                if "scrap" in gear.disposed
                else say("Gear {serial} is measured already", serial=place.serial),
            )
        ]
    hidden = [
        *replace(place, serial=in_hand).pairs,
        ("key", secrets.token_hex(12)),
        ("queried", queried),
        ("terms", terms_of(plan, visitor)),
    ]
    count = _count_text(plan, status, gear if in_hand else None)
    if place.marked and not in_hand:
        ask = _Ask(count, say("Serial"), say("Type or scan it."), hidden)
    else:
        check = (lacking or checks)[0]
        limit = plan.limits[check.characteristic]
        what: Text = check.label
        if limit.conversion:
            what = compose("{}, {}", what, limit.conversion.method.set_up_shown)
        limits = (
            say("Type OK or NG.")
            if limit.unit == DEFECTS
            else say("Limits: {limits}", limits=limit_text(limit))
        )
        named = (
            say("{gear} (serial {serial})", gear=count, serial=in_hand)
            if in_hand
            else say("{gear} (will be serial {serial})", gear=count, serial=following)
        )
        ask = _Ask(named, what, limits, [*hidden, ("check", check.key)])
    blocks = _below(place, plan, status, gear, in_hand)
    return show(
        site,
        say("Bench"),
        staged(batch_title(plan.name, place.batch), place.stage),
        blocks,
        422 if problem else 200,
        template="bench.html",
        ask=ask,
        answer=answer,
    )


def _count_text(plan: InspectionPlan, status: BatchStatus | None, in_hand: BenchGear | None) -> Message:
    sample = status.sampling if status else sampling_by(plan.part.release, plan.part.release.pieces)
    is_counted = in_hand is not None and in_hand.verdict not in ("", "incomplete")
    number = (status.quantities.measured if status else 0) + (not is_counted)
    if not sample or not sample.sample_size:
        return say("Gear {number}", number=number)
    return (
        say("Gear {number} of {size}", number=number, size=sample.sample_size)
        if number <= sample.sample_size
        else say("The sample of {size} is complete. Gear {number}", size=sample.sample_size, number=number)
    )


def _verdict(gear: BenchGear, serial: str, key: str) -> Banner:
    """From what is stored, so that it can never say "stored" untruly."""
    own = [r for r in gear.readings if r["file"] == typed_path(key).rpartition("/")[2]]
    if not own:
        return Banner(
            "incomplete",
            say("Gear {serial}: that value does not count", serial=serial),
            [
                say(
                    "It is on record, but was not judged or has been replaced. "
                    "Keep the gear apart, and tell an engineer."
                )
            ],
        )
    reading, unit = own[0], own[0]["unit"] or ""
    names: dict[str, Text] = {"name": reading_name(reading), "serial": serial}
    if reading["margin"] is None or unit == DEFECTS:
        said = say("{name} of gear {serial} is stored.", **names)
    else:
        names["margin"] = value_text(abs(reading["margin"]), unit)
        said = (
            say("{name} of gear {serial} is stored. It lies {margin} outside the limit.", **names)
            if reading["margin"] < 0
            else say("{name} of gear {serial} is stored. It lies {margin} inside the limit.", **names)
        )
    lines = [said]
    if gear.verdict == "fail" and reading["verdict"] != "fail":
        lines.append(say("This gear has failed on another value. Keep it apart."))
    title = compose("{}  {}", in_capitals(word_for(reading["verdict"])), value_text(reading["value"], unit))
    return Banner(reading["verdict"], title, lines)


def _below(
    place: Place, plan: InspectionPlan, status: BatchStatus | None, gear: BenchGear, in_hand: str
) -> list[Any]:
    blocks: list[Any] = []
    if gear.readings:
        rows = [[*cells[:4], cells[-1]] for cells in map(reading_cells, gear.readings)]
        blocks += [
            Heading(say("Gear {serial}", serial=place.serial)),
            Table(
                (say("Characteristic"), say("Value"), say("Limit"), say("Margin"), say("Verdict")),
                rows,
                "wrnrl",
            ),
        ]
    links = [Cell(say("Another batch"), link=link("/bench", part=plan.name, by=place.by, gauge=place.gauge))]
    if in_hand:
        links.insert(
            0, Cell(say("Leave gear {serial}", serial=in_hand), link=replace(place, serial="").address())
        )
    if status:
        facts = [
            (say("Measured"), counts_text(status.counts)),
            (say("Status"), joined(": ", filter(None, [word_for(status.status), held_by(status)]))),
        ]
        blocks += [Heading(say("This batch")), Facts(facts)]
        hold = status.hold("gear_not_judged")
        links += [
            Cell(say("Finish gear {serial}", serial=serial), link=replace(place, serial=serial).address())
            for serial in (hold.serials[:10] if hold else ())
            if serial != in_hand
        ]
        links.append(Cell(say("The batch's page"), link=link("/batch", part=plan.name, batch=place.batch)))
    else:
        blocks.append(
            Banner(
                "", say("A new batch"), [say("Nothing is stored under this name yet. Check its spelling.")]
            )
        )
    again = Form(
        "/bench",
        say("Take it"),
        [Field("serial", say("Serial"), required=True)],
        replace(place, serial="").pairs,
        "get",
        say("Go back to a gear, as after a rework"),
    )
    return [*blocks, Links(links), again]
