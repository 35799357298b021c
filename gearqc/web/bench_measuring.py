"""The bench's page that answers the last value and asks for the next."""

import secrets
from dataclasses import replace

from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from db.bench import (
    BenchGear,
    batch_id_of,
    known_serial,
    load_bench_gear,
    next_serial,
    serial_stored_by,
)
from db.bench_run import load_run
from db.read.status import load_statuses
from gearqc.web.bench_asking import ask_next
from gearqc.web.bench_below import blocks_below
from gearqc.web.bench_charts import scale_of
from gearqc.web.bench_course import Course
from gearqc.web.bench_place import Place
from gearqc.web.bench_progress import progress_blocks
from gearqc.web.bench_queries import (
    answer_link,
    check_of,
    is_waiting,
    query_banner,
    standing_queries,
    unexplained_banner,
)
from gearqc.web.bench_run import run_of
from gearqc.web.bench_verdict import Answer, last_value, reading_under, verdict_banner
from gearqc.web.layout import show
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.labels import staged
from pipeline.core.messages import say
from pipeline.core.serials import plain_serial
from pipeline.grading.remarks import Remark
from pipeline.grading.typed import Check
from pipeline.parts.plan import InspectionPlan
from pipeline.release.evidence import per_name
from pipeline.reports.blocks import Banner
from pipeline.reports.documents.status import batch_title

_QUERIES_OFFERED = 5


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
    is_beginning: bool = False,
) -> HTMLResponse:
    """`is_beginning` lets it go to another stage, if all that is chosen and short is needed there."""
    with site.database.reading() as connection:
        batch_id = batch_id_of(connection, plan.name, place.batch)
        status = load_statuses(connection, [batch_id])[batch_id] if batch_id else None
        if is_beginning:
            place = replace(place, stage=Course(plan, status, place).stage_to_begin_at())
        place = replace(place, serial=known_serial(connection, batch_id, place.serial))
        gear = load_bench_gear(connection, plan.name, place.batch, place.serial, place.stage)
        following = next_serial(connection, batch_id)
        is_stored = bool(last) and serial_stored_by(connection, last, batch_id) == place.serial
        queries = standing_queries(status)
        own = [query for query in queries if (query.serial, query.stage) == (place.serial, place.stage)]
        unanswered = _unanswered(connection, [query for query in queries if query not in own])
    course = Course(plan, status, place.with_groups(gear.groups))
    if not course.chosen:
        raise GearqcError(
            say("the part file of {part} has no limits; add them from the drawing", part=plan.name)
        )
    last_check = _check_under(gear, last) if is_stored else None
    lacking = _lacking(course, gear, last_check)
    askable = [check for check in course.possible if check != last_check]
    waiting = next((q for q in reversed(own) if check_of(q) in askable and is_waiting(q, gear, last)), None)
    if waiting:
        lacking = list(dict.fromkeys([check_of(waiting), *lacking]))
    if problem:
        answer = Answer([problem, query_banner(waiting)] if waiting else [problem])
    elif is_stored:
        answer = _verdict(gear, place.serial, last, own)
    elif waiting:
        answer = Answer([query_banner(waiting)], last_value(place.serial, lacking[0].label))
    elif place.serial:
        answer = Answer(_other_groups(place, gear) if lacking else [_nothing_to_ask(course, gear)])
    else:
        answer = Answer()
    if lacking:
        here = replace(place, asked=course.keys_to_carry(lacking))
    else:
        here = place.with_gear("")
        course = Course(plan, status, here)
    checks = lacking or course.for_next_gear()
    ask = ask_next(course, here, gear, checks, following)
    # The sign that confirms a value must not make it the name of a cavity.
    if waiting and "check" in dict(ask.hidden):
        queried = waiting.message.get("cell")
    charted = last_check or checks[0]
    with site.database.reading() as connection:
        points = load_run(connection, batch_id, place.stage, charted) if batch_id else []
    limit = plan.limit_at(place.stage, charted.characteristic)
    hidden = [("key", secrets.token_hex(12)), ("queried", queried), ("terms", terms_of(plan, visitor))]
    hidden.append(("next_check", checks[0].key))
    progress = progress_blocks(course, here) if plan.part.has_control_plan else []
    return show(
        site,
        say("Bench"),
        staged(batch_title(plan.name, place.batch), place.stage),
        [*progress, *blocks_below(place, plan, status, gear, here.serial)],
        422 if problem else 200,
        template="bench.html",
        labels=plan.labels,
        ask=ask._replace(hidden=[*ask.hidden, *hidden]),
        answer=answer,
        scale=limit and scale_of(charted.label, limit, points),
        run=run_of(here, course.place),
        unanswered=[answer_link(query, here) for query in unanswered],
    )


def _unanswered(connection: Connection, queries: list[Remark]) -> list[Remark]:
    return [
        query
        for query in queries[-_QUERIES_OFFERED:]
        if is_waiting(query, load_bench_gear(connection, *query.gear_key))
    ]


def _check_under(gear: BenchGear, key: str) -> Check | None:
    reading = reading_under(gear, key)
    return Check(reading["characteristic"], reading["flank"] or "") if reading else None


def _verdict(gear: BenchGear, serial: str, key: str, queries: list[Remark]) -> Answer:
    """`queries` are the gear's that still hold the batch."""
    verdict, check = verdict_banner(gear, serial, key), _check_under(gear, key)
    if not check:
        return Answer([verdict])
    warnings = [unexplained_banner(query) for query in queries if check_of(query) == check]
    return Answer([*warnings[:1], verdict], last_value(serial, check.label), is_verdict=True)


def _lacking(course: Course, gear: BenchGear, last: Check | None) -> list[Check]:
    """What the gear that the address names is still asked for."""
    if not course.place.serial or "scrap" in gear.disposed or course.is_destroyed(gear):
        return []
    checks = course.for_gear(gear)
    # What has just been measured again is not asked for once more, even if it is still uncertain or failing.
    start = checks.index(last) + 1 if last in checks else 0
    return [check for check in checks[start:] if not gear.has(check)]


def _nothing_to_ask(course: Course, gear: BenchGear) -> Banner:
    serial = course.place.serial
    if "scrap" in gear.disposed:
        return Banner("", say("Gear {serial} is scrapped", serial=serial))
    if course.is_destroyed(gear):
        return Banner("", say("Gear {serial} was destroyed in a test", serial=serial))
    return Banner("", say("Gear {serial} is measured already", serial=serial))


def _other_groups(place: Place, gear: BenchGear) -> list[Banner]:
    """The gear in her hand may be another that bears the same number."""
    return [
        Banner(
            "uncertain",
            say(
                "Gear {serial} is on record with {group} {name}",
                serial=place.serial,
                group=per_name(per),
                name=name,
            ),
            [say("Its values are stored with that. If you hold another gear, give it a serial of its own.")],
        )
        for per, name in gear.groups.items()
        if plain_serial(place.group(per) or name) != plain_serial(name)
    ]
