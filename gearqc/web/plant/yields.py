"""Yield by week and part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from gearqc.web.listings import link, part_cell
from pipeline.core.messages import Text, local_time, say
from pipeline.record.figures import date_of
from pipeline.reports.blocks import Block, Cell, Heading, Note, Table, Tiles, figure
from pipeline.reports.documents.batch import percent
from pipeline.spc.period import Period
from pipeline.spc.review import PartReview, Yield

_WEEKS_TO_A_TABLE = 13


@dataclass(frozen=True)
class SideBySide:
    """Where there is room."""

    template: ClassVar[str] = "side_by_side.html"

    left: Sequence[Block]
    right: Sequence[Block]


def batches_link(period: Period, part: str) -> str:
    return link("/batches", **({"part": part} if part else {}), **period.dates, view="yield")


def yield_blocks(reviews: Sequence[PartReview], period: Period, only_part: str) -> Iterator[Any]:
    from pipeline.reports.charts.plant import yield_chart

    total = sum((review.total for review in reviews), Yield())
    if not total.gears:
        yield Note(
            say("No gear was first measured at its shipping stage in this period, so there is no yield.")
        )
        return
    yield Tiles([(label, Cell(value)) for label, value in zip(_header(), _figures(total), strict=True)])
    mondays = sorted({monday for review in reviews for monday in review.weeks})
    weeks = {day: sum((review.weeks.get(day, Yield()) for review in reviews), Yield()) for day in mondays}
    worst_first = sorted((one for one in reviews if one.weeks), key=lambda one: one.total.share or 0)
    rows = [(part_cell(one.plan.name), *_figures(one.total)) for one in worst_first]
    yield Heading(say("First-pass yield"))
    yield SideBySide(
        [yield_chart([(_week_name(day), week.share or 0) for day, week in weeks.items()])],
        [Table((say("Part"), *_header()), rows, "lrrrr")],
    )
    yield Note(
        say(
            "First-pass yield is the share of the measured gears that passed at once, at the stage at which they "
            "ship. A gear that has ever failed counts as failed, even if it was scrapped, reworked, measured again "
            "or regraded. Undecided gears are incomplete or have been uncertain. Voided readings do not count. "
            "A gear counts in the week of its first reading."
        )
    )
    yield Heading(say("Yield by week and part"))
    lines: list[tuple[Text | Cell, str, dict[int, Yield]]] = [
        (part_cell(one.plan.name), one.plan.name, one.weeks) for one in worst_first
    ]
    if len(lines) > 1:
        lines.append((say("All parts"), only_part, weeks))
    for start in range(0, len(mondays), _WEEKS_TO_A_TABLE):
        some = mondays[start : start + _WEEKS_TO_A_TABLE]
        cells: list[list[Text | Cell]] = [
            [name, *(_week_cell(own.get(day), period.within_week(day), part) for day in some)]
            for name, part, own in lines
        ]
        cells.append([say("Gears"), *(figure(weeks[day].gears, ",") for day in some)])
        header: list[Text] = [say("Week"), *(_week_name(day) for day in some)]
        yield Table(header, cells, "l" + "r" * len(some), dense=True)
    yield Note(
        say(
            "Weeks begin on Monday; the first here on {day}. Weeks without gears are left out.",
            day=local_time(str(date_of(mondays[0]))),
        )
    )


def _header() -> tuple[Text, ...]:
    return say("First-pass yield"), say("Gears"), say("Failed"), say("Undecided")


def _figures(found: Yield) -> tuple[Text, ...]:
    return percent(found.share), *(
        figure(count, ",") for count in (found.gears, found.failed, found.undecided)
    )


def _week_name(monday: int) -> str:
    """As ISO 8601 writes it."""
    year, week, _ = date_of(monday).isocalendar()
    return f"{year}-W{week:02}"


def _week_cell(found: Yield | None, week: Period, part: str) -> Text | Cell:
    return Cell(percent(found.share), link=batches_link(week, part)) if found else "–"
