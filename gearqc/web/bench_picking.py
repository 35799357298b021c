"""The bench's first pages: which part, which batch, and what to measure."""

from dataclasses import replace

from fastapi.responses import HTMLResponse

from db.bench import load_bench_status, open_batches
from db.read.names import part_names
from gearqc.web.bench_course import Course
from gearqc.web.bench_place import Place
from gearqc.web.bench_progress import choice_fields
from gearqc.web.bench_run import run_fields
from gearqc.web.layout import Field, Form, as_sentence, name_field, show
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.characteristics import STAGES
from pipeline.core.labels import term
from pipeline.core.messages import Text, say
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Banner, Cell, Links, Note

_BATCHES_OFFERED = 30


def stages_of(plan: InspectionPlan) -> list[str]:
    return list(dict.fromkeys(["", *STAGES, *plan.part.stages_left_out, plan.part.final_stage]))


def picking_page(
    site: Site,
    visitor: Visitor,
    place: Place,
    catalogue: Catalogue,
    plan: InspectionPlan | None,
    fault: Text = "",
) -> HTMLResponse:
    """A scanner ends with Enter, so the part and the batch each have a step of their own."""
    with site.database.reading() as connection:
        parts = sorted({*catalogue.part_names, *part_names(connection)})
        batches = open_batches(connection, place.part)[:_BATCHES_OFFERED] if plan else []
        status = load_bench_status(connection, place.part, place.batch) if plan and place.batch else None
    if not parts and not fault:
        advice = say("The bench judges by a part's limits. An engineer enters them once, from the drawing.")
        parts_page = Links([Cell(say("Parts"), link="/parts")])
        return show(site, say("Bench"), say("There are no parts yet"), [Note(advice), parts_page])
    if plan is None:
        blocks = [Banner("incomplete", say("That did not work"), [as_sentence(fault)])] if fault else []
        is_named = bool(place.by) or not visitor.types_name
        asked = [replace(field, has_focus=not is_named) for field in name_field(visitor, place.by)]
        asked.append(
            Field("part", say("Part"), options=dict.fromkeys(parts, ""), required=True, has_focus=is_named)
        )
        return show(
            site,
            say("Bench"),
            say("Which part?"),
            [*blocks, Form("/bench", say("Next"), asked, method="get")],
            404 if fault else 200,
        )
    asked = [
        Field(
            "batch",
            say("Batch"),
            value=place.batch,
            options=dict.fromkeys(batches, ""),
            required=True,
            has_focus=True,
        ),
        *name_field(visitor, place.by),
        Field(
            "stage",
            say("Stage, if wanted"),
            "select",
            place.stage or plan.part.final_stage,
            {s: term(s) for s in stages_of(plan)},
        ),
        *choice_fields(Course(plan, status, place)),
        Field(
            "marked",
            say("Serials"),
            "boxes",
            options={"1": say("The gears bear serials, which I type or scan")},
            ticked=[place.marked],
        ),
        *(replace(field, label=say("{name}, if wanted", name=field.label)) for field in run_fields(place)),
    ]
    hidden = [("part", plan.name)]
    if plan.part.has_control_plan:
        hidden.append(("picked", "1"))
    return show(
        site,
        say("Bench"),
        say("{part}: which batch?", part=plan.name),
        [Form("/bench", say("Start"), asked, hidden, "get")],
        labels=plan.labels,
    )
