"""What the bench says of values that it has queried."""

from dataclasses import replace

from db.bench import BenchGear
from gearqc.web.bench_place import Place
from gearqc.web.layout import as_sentence
from pipeline.core.messages import say
from pipeline.grading.remarks import Remark
from pipeline.grading.typed import Check, typed_path
from pipeline.release.holds import is_query
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import Banner, Cell

#: What no gauge types, so that a second press of its button confirms nothing.
CONFIRM = "="


def standing_queries(status: BatchStatus | None) -> list[Remark]:
    """Those about a known gear that hold the batch, oldest first."""
    if not status:
        return []
    unsigned = {item.file for item in status.unsigned if is_query(item) and item.serial}
    return [remark for remark in status.remarks if remark.is_query and remark.source.name in unsigned]


def check_of(query: Remark) -> Check:
    return Check(query.characteristic, query.flank)


def is_waiting(query: Remark, gear: BenchGear, last: str = "") -> bool:
    """Its gear is still to be asked. `last` is the key of the value that has just been typed."""
    if "scrap" in gear.disposed:
        return False
    return query.source.path == typed_path(last) or not gear.has(check_of(query))


def query_banner(query: Remark) -> Banner:
    advice = say(
        "Type the right one, with its unit if you like. Or type {sign} to take it as it is.", sign=CONFIRM
    )
    return Banner(
        "uncertain",
        say("Not stored: is {value} right?", value=query.message.get("cell")),
        [as_sentence(query.message.get("why")), advice],
    )


def unexplained_banner(query: Remark) -> Banner:
    return Banner(
        "uncertain",
        say("Keep gear {serial} apart", serial=query.serial),
        [
            say(
                "{value} was typed first, and no slip explains that. If it was another gear's, keep that apart "
                "too. The batch is on hold until an engineer has looked.",
                value=query.message.get("cell"),
            )
        ],
    )


def answer_link(query: Remark, place: Place) -> Cell:
    there = replace(place.with_gear(query.serial), stage=query.stage)
    said = say("Gear {serial}: is {value} right?", serial=query.serial, value=query.message.get("cell"))
    return Cell(said, link=there.address())
