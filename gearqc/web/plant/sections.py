"""Failures by cause, and the least capable characteristics."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from gearqc.web.listings import link, part_cell
from gearqc.web.plant.yields import SideBySide, batches_link
from pipeline.core.labels import shown, staged
from pipeline.core.language import OwnLabel
from pipeline.core.messages import Text, compose, joined, say, say_count
from pipeline.reports.blocks import Block, Cell, Heading, Note, Table, figure
from pipeline.spc.capability import ROUGH_BELOW
from pipeline.spc.period import Period
from pipeline.spc.review import Capable, Cause, PartReview

_MOST_CAUSES, _MOST_LISTED = 8, 10
#: What most customers ask of a running process.
_CAPABLE_FROM = 1.33


def shared_labels(reviews: Sequence[PartReview]) -> tuple[OwnLabel, ...]:
    """A characteristic that two parts label differently goes by its name, so that it is not shown as another."""
    labels = dict.fromkeys(label for review in reviews for label in review.plan.labels)
    uses = Counter(label.name for label in labels)
    return tuple(label for label in labels if uses[label.name] == 1)


def _name(found: Cause | Capable) -> Text:
    return staged(shown(found.characteristic), found.stage)


def cause_blocks(reviews: Sequence[PartReview], period: Period) -> Iterator[Any]:
    from pipeline.reports.charts.plant import pareto_chart

    yield Heading(say("Failures by cause"))
    causes = sum((review.causes for review in reviews), Counter[Cause]()).most_common()
    if not causes:
        yield Note(say("No gear failed in this period."))
        return
    bars = [(_name(cause), count) for cause, count in causes[:_MOST_CAUSES]]
    if rest := causes[_MOST_CAUSES:]:
        bars.append((say("All other causes"), sum(count for _, count in rest)))
    rows: list[tuple[Text | Cell, ...]] = []
    for cause, _ in causes[:_MOST_CAUSES]:
        worst, count = max(((one.plan.name, one.causes[cause]) for one in reviews), key=lambda pair: pair[1])
        rows.append(
            (_name(cause), part_cell(worst), Cell(figure(count, ","), link=batches_link(period, worst)))
        )
    table = Table((say("Cause"), say("Most often in"), say("Gears")), rows, "llr")
    yield SideBySide([pareto_chart(bars)], [table])
    yield Note(
        say(
            "A gear counts once for each characteristic in which it has failed. "
            "A failure before the shipping stage is shown with its stage, and does not lower the yield."
        )
    )


def capability_blocks(reviews: Sequence[PartReview], period: Period) -> Iterator[Block]:
    yield Heading(say("Least capable characteristics"))
    every = [(review.plan.name, one) for review in reviews for one in review.capable]
    judged = [(part, one) for part, one in every if one.capability.ppk is not None]
    judged.sort(key=lambda row: row[1].capability.ppk or 0)
    rows: list[tuple[Text | Cell, ...]] = [
        (
            Cell(_name(one), link=link("/trend", part=part, **period.dates)),
            part_cell(part),
            _ppk_cell(one),
            figure(one.capability.cpk),
            figure(one.gears, ","),
            joined("; ", one.capability.cautions),
        )
        for part, one in judged[:_MOST_LISTED]
    ]
    if rows:
        header = (say("Characteristic"), say("Part"), "Ppk", "Cpk", say("Gears"), say("Note"))
        yield Table(header, rows, "llrrrw")
        if more := len(judged) - len(rows):
            yield Note(say_count("{count:,} more is not listed.", "{count:,} more are not listed.", more))
        yield Note(
            say(
                "The indices are from the period's current readings and each part's latest limits. "
                "A Ppk below {usual:.2f} is marked, and one below 1 means that rejects are to be expected.",
                usual=_CAPABLE_FROM,
            )
        )
    else:
        yield Note(say("Capability cannot be judged in this period."))
    for review in reviews:
        yield from (Note(compose("{}: {}", review.plan.name, said)) for said in _not_judged(review))


def _ppk_cell(found: Capable) -> Cell:
    """Few gears earn no tick."""
    ppk = round(found.capability.ppk or 0, 2)
    if ppk < _CAPABLE_FROM:
        return Cell(figure(ppk), "fail" if ppk < 1 else "uncertain")
    return Cell(figure(ppk), "pass" if found.gears >= ROUGH_BELOW else "")


def _not_judged(review: PartReview) -> list[Text]:
    by_reason: dict[Text, list[Text]] = {}
    for one in review.capable:
        if one.capability.ppk is None:
            by_reason.setdefault(one.capability.cautions[0], []).append(_name(one))
    said = [compose("{} ({})", reason, joined(", ", names)) for reason, names in by_reason.items()]
    return [*said, *review.notes]
