"""Under the bench's prompt: the gear's values, the batch's status, and the ways on."""

from typing import Any

from db.bench import (
    BenchGear,
)
from gearqc.web.bench_place import Place
from gearqc.web.layout import Field, Form
from gearqc.web.listings import link
from pipeline.core.labels import word_for
from pipeline.core.messages import joined, say
from pipeline.parts.plan import InspectionPlan
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Cell, Facts, Heading, Links, Table
from pipeline.reports.documents.results import reading_cells
from pipeline.reports.documents.status import counts_text, held_by


def blocks_below(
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
        links.insert(0, Cell(say("Leave gear {serial}", serial=in_hand), link=place.with_gear("").address()))
    if status:
        facts = [
            (say("Measured"), counts_text(status.counts)),
            (say("Status"), joined(": ", filter(None, [word_for(status.status), held_by(status)]))),
        ]
        blocks += [Heading(say("This batch")), Facts(facts)]
        hold = status.hold("gear_not_judged")
        links += [
            Cell(say("Finish gear {serial}", serial=serial), link=place.with_gear(serial).address())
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
        place.with_gear("").pairs,
        "get",
        say("Go back to a gear, as after a rework"),
    )
    return [*blocks, Links(links), again]
