"""The list of batches, with the filters for containment."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.listings import batch_row, contained_ids, listed_ids
from db.read.names import part_names
from db.read.queries import last_entries
from db.read.status import load_statuses
from gearqc.web import listings
from gearqc.web.layout import Field, Form, Tabs, show
from gearqc.web.listings import link, page_links
from gearqc.web.plant.choice import PartAndPeriod, choice_field, part_field, reason_for_form
from gearqc.web.site import PAGE_SIZE, Page, TheSite
from pipeline.core.errors import GearqcError
from pipeline.core.labels import word_for
from pipeline.core.messages import Text, compose, joined, say, say_count
from pipeline.release.status import STATUSES
from pipeline.reports.blocks import Cell, Heading, Note
from pipeline.reports.documents.status import quantities_table

router = APIRouter(include_in_schema=False)
_FILTERS = {
    "die": say("Die"),
    "powder_lot": say("Powder lot"),
    "furnace_run": say("Furnace run"),
    "gauge": say("Gauge"),
}


@router.get("/batches")
def batches(
    site: TheSite,
    part: str = "",
    status: str = "",
    die: str = "",
    powder_lot: str = "",
    furnace_run: str = "",
    gauge: str = "",
    since: str = "",
    until: str = "",
    view: str = "",
    page: Page = 1,
) -> HTMLResponse:
    asked = PartAndPeriod(part, since, until)
    trace = {"die": die, "powder_lot": powder_lot, "furnace_run": furnace_run, "gauge": gauge}
    with site.database.reading() as connection:
        fields = _fields(asked, status, trace, part_names(connection))
        try:
            named = {key: text or None for key, text in trace.items()}
            ids = listed_ids(
                connection, contained_ids(connection, part or None, status or None, named, *asked.ends)
            )
        except GearqcError as error:
            return show(site, "gearqc", say("Batches"), [_filters(fields, reason_for_form(error))], 422)
        if status:
            names = site.status_names.of(connection, ids)
            ids = [number for number in ids if names[number] == status]
        shown = ids[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        statuses, changed = load_statuses(connection, shown), last_entries(connection, shown)
    given = {field.name: field.value for field in fields if field.value}
    blocks: list[Any] = [_filters(fields)]
    blocks.append(Heading(say_count("{count:,} batch", "{count:,} batches", len(ids)), anchor="list"))
    if given:
        blocks.append(_views(given, view))
    if not shown:
        blocks.append(Note(say("Nothing found") if given or ids else say("Nothing is stored yet")))
    elif given and view != "yield":
        # Containment asks where the pieces are.
        found = [statuses[number] for number in shown]
        blocks.append(quantities_table(found, lambda one: link("/batch", part=one.part, batch=one.batch)))
    else:
        rows = (batch_row(statuses[number]) | {"changed_at": changed[number][1]} for number in shown)
        blocks.append(listings.batches_table(rows))
    blocks += page_links(
        page, page * PAGE_SIZE < len(ids), "/batches", **given, **({"view": view} if view else {})
    )
    return show(site, "gearqc", say("Batches"), blocks)


def _fields(asked: PartAndPeriod, status: str, trace: dict[str, str], parts: list[str]) -> list[Field]:
    statuses = {"": say("any")} | {name: word_for(name) for name in STATUSES}
    return [
        part_field(asked.part, parts),
        choice_field("status", say("Status"), status, statuses),
        *asked.period_fields(),
        *(Field(key, label, value=trace[key]) for key, label in _FILTERS.items()),
    ]


def _filters(fields: list[Field], error: Text = "") -> Form:
    """Folded, under a line that says which are set."""
    chosen = [compose("{}: {}", f.label, f.options.get(f.value, f.value)) for f in fields if f.value]
    summary = (
        joined(" · ", chosen) if chosen else say("Filter by part, status, period, die, powder lot or gauge")
    )
    return Form("/batches", say("Find"), fields, method="get", summary=summary, error=error)


def _views(given: dict[str, str], view: str) -> Tabs:
    address = link("/batches", **given)
    return Tabs(
        [
            Cell(say("Where the pieces are"), link=address if view == "yield" else ""),
            Cell(say("Yield"), link="" if view == "yield" else f"{address}&view=yield"),
            Cell(say("All batches"), link="/batches"),
        ]
    )
