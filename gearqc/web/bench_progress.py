"""How far the control plan has come, and the boxes that choose what to measure."""

from dataclasses import replace
from typing import Any

from gearqc.web.bench_course import Course
from gearqc.web.bench_place import Place
from gearqc.web.layout import Field, Form
from pipeline.core.labels import staged
from pipeline.core.messages import Message, Text, compose, joined, say
from pipeline.grading.typed import Check
from pipeline.release.evidence import Evidence, label_of_need, per_name
from pipeline.release.sample import sampling_by
from pipeline.reports.blocks import Banner, Cell, Heading, Table
from pipeline.reports.documents.status import held_by


def count_of(row: Evidence) -> Message:
    if row.needed is None:
        return say("{measured:,} so far; the batch's size is not known", measured=row.measured)
    return _out_of(row.measured, row.needed)


def _out_of(measured: int, needed: int) -> Message:
    if measured > needed:
        return say("{measured:,}, with {needed:,} needed", measured=measured, needed=needed)
    return say("{measured:,} of {needed:,}", measured=measured, needed=needed)


def progress_blocks(course: Course, place: Place) -> list[Any]:
    """`place` has the gear in hand, if there is one."""
    rows = [
        [row.label, count_of(row), _state(course, row), _offer(course, place, row)]
        for row in sorted(course.rows, key=lambda row: not course.is_short(row))
    ]
    header = (say("Characteristic"), say("Pieces"), say("Status"), say("At this bench"))
    hidden = replace(place, measure=(), more=(), asked=()).pairs
    if not place.serial:
        hidden.append(("picked", "1"))
    return [
        *_standing(course),
        Heading(say("Control plan")),
        Table(header, [*rows, *_gears(course)], "wnll"),
        Form("/bench", say("Go on"), choice_fields(course), hidden, "get", say("Change what to measure")),
    ]


def _standing(course: Course) -> list[Banner]:
    status = course.status
    if status and status.status == "closed":
        said = say("A new value opens it again, and its earlier readings then fill no sample.")
        return [Banner("uncertain", say("This batch is closed"), [said])]
    if not (status and course.is_met):
        short = [row for row in course.rows if course.is_short(row)]
        asked = course.for_next_gear()
        is_of_use = any(course.is_short(row) for check in asked for row in course.rows_of(check))
        lacks_gears = not status or (status.sampling and status.sampling.to_measure)
        if not short or is_of_use or (lacks_gears and course.plan.part.proves_at(course.place.stage)):
            return []
        said = say("Still short: {names}.", names=[row.label for row in short])
        return [Banner("", say("What you are measuring fills no more of the control plan"), [said])]
    title = say("The control plan is met")
    if status.status == "rejected":
        return [Banner("", title, [say("But the batch is rejected.")])]
    if status.holds:
        return [Banner("", title, [say("But the batch is on hold: {holds}.", holds=held_by(status))])]
    return [Banner("pass", title, [say("No more pieces are needed. You may still measure more.")])]


def _state(course: Course, row: Evidence) -> Cell:
    said: list[Text] = []
    if course.is_signed_off(row):
        said.append(say("signed off"))
    elif row.to_measure:
        said.append(say("{count:,} to measure", count=row.to_measure))
    elif row.needed:
        said.append(say("enough"))
    if row.in_doubt:
        said.append(say("{count:,} in doubt", count=row.in_doubt))
    if row.nonconforming:
        return Cell(joined(", ", [*said, say("{count:,} nonconforming", count=row.nonconforming)]), "fail")
    if not said or course.is_signed_off(row):
        return Cell(joined(", ", said))
    return Cell(joined(", ", said), "incomplete" if course.is_short(row) else "pass")


def _gears(course: Course) -> list[list[Text | Cell]]:
    """The sampling plan's count of gears, whatever they were measured for."""
    rule = course.plan.part.release
    sample = course.status.sampling if course.status else sampling_by(rule, rule.pieces)
    if not sample or not sample.sample_size:
        return []
    count = _out_of(sample.measured, sample.sample_size)
    state = (
        Cell(say("{count:,} to measure", count=sample.to_measure), "incomplete")
        if sample.to_measure
        else Cell(say("enough"), "pass")
    )
    return [[say("Gears in all"), count, state, ""]]


def _offer(course: Course, place: Place, row: Evidence) -> Cell | Text:
    """A link that adds the row to what is asked for, at its stage and in its group."""
    need, check = row.need, course.check_for(row.need, course.chosen)
    is_here = course.is_at_own_stage(need) and course.is_of_own_group(row)
    if is_here and check in course.for_next_gear():
        return say("being measured")
    # The gear in hand is of one stage and one cavity.
    there = place.with_gear(place.serial if is_here else "")
    if not course.is_at_own_stage(need):
        there = replace(there, stage=need.stage or course.plan.part.final_stage, more=())
    if row.tally.group:
        there = there.with_groups({need.per: row.tally.group})
    kept = [one.key for one in course.chosen if one.key not in place.more]
    if course.is_short(row):
        there = replace(there, measure=tuple(dict.fromkeys([*kept, check.key])))
        return Cell(say("Measure"), link=there.address())
    there = replace(there, measure=tuple(kept), more=tuple(dict.fromkeys([*there.more, check.key])))
    return Cell(say("Measure more"), link=there.address())


def choice_fields(course: Course) -> list[Field]:
    ticked = [check.key for check in course.chosen]
    if not course.rows:
        options = {check.key: check.label for check in course.possible}
        return [Field("measure", say("What to measure"), "boxes", options=options, ticked=ticked)]
    short = [row for row in course.rows if course.is_short(row)]
    # Each need's own check comes first, and then the other methods that would do.
    first = [course.check_for(row.need, course.chosen) for row in short]
    others = [check for row in short for check in course.members(row.need)]
    without_line = [c for c in course.chosen if not any(c.serves(row.need) for row in course.rows)]
    needed = dict.fromkeys([*course.required, *first, *others])
    needed |= dict.fromkeys(check for check in without_line if check.key not in course.place.more)
    fields = [
        Field(
            "measure",
            say("What to measure, while the control plan lacks it"),
            "boxes",
            options={check.key: _box_label(course, check) for check in needed},
            ticked=ticked,
        ),
        Field(
            "more",
            say("More, on every gear"),
            "boxes",
            options={
                check.key: _box_label(course, check)
                for check in course.possible
                if check not in needed or check.key in course.place.more
            },
            ticked=course.place.more,
        ),
    ]
    return [field for field in fields if field.options]


def _box_label(course: Course, check: Check) -> Text:
    """Such as "Bore, cavity 1: 3 of 3". Before the batch is known there is nothing to count."""
    rows = [row for row in course.rows if check.serves(row.need)]
    if not rows:
        return check.label
    need = rows[0].need
    name = staged(check.label, need.stage)
    if need.is_group:
        name = compose("{} ({})", name, label_of_need(need))
    if not course.place.batch:
        return name
    counts = [
        compose("{} {}: {}", per_name(row.need.per), row.tally.group, count_of(row))
        if row.tally.group
        else count_of(row)
        for row in rows
        if row.need == need
    ]
    return compose("{}, {}" if rows[0].tally.group else "{}: {}", name, joined(", ", counts))
