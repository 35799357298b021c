"""The overview, by what needs action, and the lists behind it."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from db.read.attention import Waiting
from db.read.listings import batch_row
from gearqc.web import listings
from gearqc.web.files.refused import linked_refusals
from gearqc.web.layout import show
from gearqc.web.listings import batch_cell, link, page_links, part_cell
from gearqc.web.page_batch import batch_wording
from gearqc.web.site import Page, Site, TheSite
from pipeline.core.labels import by_english
from pipeline.core.messages import Message, Text, compose, joined, local_time, say, say_count
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Links, Note, Table
from pipeline.reports.documents.status import status_cell

router = APIRouter(include_in_schema=False)
_REFUSALS_SHOWN, _WAITING_SHOWN, _GAUGES_SHOWN = 5, 30, 30
_WAITING = {
    "affected": (say("Released batches with bad news"), "hold"),
    "hold": (say("On hold"), "hold"),
    "signature": (say("Waiting for a signature"), "ready"),
}
_DRIFTS = by_english(say("trend"), say("step"))


def age(stored_at: str) -> Message:
    minutes = max(int((datetime.now(UTC) - datetime.fromisoformat(stored_at)).total_seconds() // 60), 0)
    if minutes < 120:
        return say("{minutes} min", minutes=minutes)
    if minutes < 48 * 60:
        return say("{hours} h", hours=minutes // 60)
    return say_count("{count:,} day", "{count:,} days", minutes // 1440)


def _waiting_blocks(site: Site, waiting: Sequence[Waiting]) -> Iterator[Block]:
    def causes(status: BatchStatus) -> Text:
        return of_batch(status.part, status.batch, joined("\n", (hold.text for hold in status.holds)))

    of_batch = batch_wording(site)
    for kind, (title, status) in _WAITING.items():
        if own := [one for one in waiting if one.kind == kind]:
            rows: list[Sequence[Text | Cell]] = [
                (
                    part_cell(one.status.part),
                    batch_cell(batch_row(one.status)),
                    status_cell(one.status),
                    age(one.since),
                    causes(one.status) or "–",
                )
                for one in own[-_WAITING_SHOWN:]
            ]
            yield Heading(compose("{} ({:,})", title, len(own)))
            yield Table((say("Part"), say("Batch"), say("Status"), say("For"), say("Cause")), rows, "lllnw")
            if len(own) > _WAITING_SHOWN:
                yield Links(
                    [
                        Cell(
                            say("These are the latest {shown}; show all", shown=_WAITING_SHOWN),
                            link=link("/batches", status=status),
                        )
                    ]
                )


@router.get("/")
def overview(site: TheSite, page: Page = 1) -> HTMLResponse:
    found = site.overview(page)
    waiting, deliveries = site.needs_action()
    batches, refused = found["batches"], found["refused_files"]["items"]
    blocks = list(_waiting_blocks(site, waiting))
    if alerts := found["alerts"]:
        rows = [
            (
                part_cell(a["part"]),
                Cell(_DRIFTS.get(a["kind"], a["kind"]), "uncertain"),
                a["finding"],
            )
            for a in alerts
        ]
        blocks += [
            Heading(say("Open drift alerts, the least time left first")),
            Table((say("Part"), say("Drift"), say("Finding")), rows, "llw"),
        ]
    if refused:
        blocks += [
            Heading(say("Refused files")),
            linked_refusals(site, refused[:_REFUSALS_SHOWN]),
            Links([Cell(say("All refused files"), link="/refused")]),
        ]
    if batches["items"] and not blocks:
        blocks.append(Banner("pass", say("Nothing needs action")))
    if deliveries:
        latest = sorted(deliveries.items(), key=lambda item: item[1], reverse=True)[:_GAUGES_SHOWN]
        blocks += [
            Heading(say("Last delivery")),
            Table((say("Gauge"), say("Ago")), [(name, age(at)) for name, at in latest], "lw"),
        ]
    if batches["items"]:
        blocks += [
            Heading(say("Latest batches"), anchor="list"),
            listings.batches_table(batches["items"]),
            *page_links(page, batches["more"], "/"),
        ]
        blocks += [Heading(say("Parts")), Links([part_cell(name) for name in found["parts"]])]
    elif page > 1:
        blocks += [
            Note(say("There are no more batches.")),
            Links([Cell(say("Back to the latest"), link="/")]),
        ]
    else:
        advice = say("Make a part from its drawing. Then measure at the bench, or drop a gauge's file here.")
        steps = [Cell(say("Parts"), link="/parts"), Cell(say("Bench"), link="/bench")]
        blocks += [Banner("", say("No batches yet"), [advice]), Links(steps)]
    return show(
        site,
        say("As of {time}", time=local_time(f"{datetime.now():%Y-%m-%d %H:%M}")),
        say("Overview"),
        blocks,
        refreshes=True,
        form="upload",
    )
