"""The plant's page, for the weekly meeting."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends
from fastapi.responses import HTMLResponse

from db.read.names import part_names
from db.read.plant import PlantFigures
from gearqc.web.layout import Form, show
from gearqc.web.plant.choice import PartAndPeriod, part_field, reason_for_form
from gearqc.web.plant.export import export_blocks
from gearqc.web.plant.sections import capability_blocks, cause_blocks, shared_labels
from gearqc.web.plant.yields import yield_blocks
from gearqc.web.site import TheSite
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, compose, local_time, say
from pipeline.reports.blocks import Banner, span_text

router = APIRouter(include_in_schema=False)


@router.get("/plant")
def plant(site: TheSite, asked: Annotated[PartAndPeriod, Depends()]) -> HTMLResponse:
    with site.database.reading() as connection:
        parts = part_names(connection)
        try:
            figures = PlantFigures(connection, asked.part, *asked.ends)
        except GearqcError as error:
            return show(site, "gearqc", say("Plant"), [_form(asked, parts, reason_for_form(error))], 422)
        reviews = figures.reviews()
    if not (reviews and (period := figures.period)):
        advice = say("Choose another period or part.") if parts else say("Nothing is stored yet")
        nothing = Banner("", say("No gears were measured in this period"), [advice])
        return show(site, "gearqc", say("Plant"), [_form(asked, parts), nothing])
    shown = replace(asked, part=figures.part or "", **period.dates)
    blocks: list[Any] = [
        _form(shown, parts),
        *yield_blocks(reviews, period, shown.part),
        *cause_blocks(reviews, period),
        *capability_blocks(reviews, period),
        *export_blocks(shown, figures.readings),
    ]
    kind = compose("{} · {}", say("Plant"), shown.part or say("All parts"))
    title = span_text([local_time(day) for day in period.dates.values()])
    return show(site, kind, title, blocks, template="plant.html", labels=shared_labels(reviews))


def _form(asked: PartAndPeriod, parts: list[str], error: Text = "") -> Form:
    fields = [*asked.period_fields(), part_field(asked.part, parts)]
    return Form("/plant", say("Show"), fields, method="get", error=error)
