"""The limits and warnings that follow from a part, in short."""

from collections.abc import Iterator

from gearqc.web.layout import as_sentence
from gearqc.web.parts.form_words import in_form_words
from pipeline.core.labels import label_of, staged
from pipeline.core.messages import Text, as_written, compose, joined, say
from pipeline.parts.limit import Limit, limit_text
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Banner, Block, Note, Table
from pipeline.reports.documents.evidence import control_plan_blocks


def sheet_blocks(plan: InspectionPlan) -> list[Block]:
    limits = [*plan.limits.values(), *(one for own in plan.stage_limits.values() for one in own.values())]
    rows = [
        (staged(label_of(one.characteristic), one.stage), limit_and_set_up(one), joined(", ", one.bases))
        for one in limits
        if one.applies
    ]
    unlimited = [label_of(name) for name in plan.part.dimensions if not plan.is_limited(name)]
    blocks: list[Block] = [*warning_blocks(plan), Note(plan.gear.description)]
    if rows:
        blocks.append(Table((say("Characteristic"), say("Limits"), say("Origin")), rows, "lll", dense=True))
    else:
        blocks.append(Note(say("Nothing has a limit yet, so no gear can pass.")))
    if unlimited:
        blocks.append(Note(say("Recorded, but not judged: {names}", names=unlimited)))
    return [*blocks, *control_plan_blocks(plan)]


def warning_blocks(plan: InspectionPlan) -> Iterator[Block]:
    if lines := [as_sentence(in_form_words(as_written(warning))) for warning in plan.warnings]:
        yield Banner("uncertain", say("Check the set-up"), lines)


def limit_and_set_up(limit: Limit | None) -> Text:
    if limit is None or not limit.applies:
        return say("no limit")
    if limit.conversion and limit.chosen_set_up:
        return compose("{} ({})", limit_text(limit), limit.conversion.method.set_up_shown)
    return limit_text(limit)
