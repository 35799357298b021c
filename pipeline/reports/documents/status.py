"""A batch's status as blocks: the verdict on it, its sample and its pieces; and lists of batches."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields

from pipeline.core.labels import word_for as word_for
from pipeline.core.messages import (
    Message,
    Text,
    compose,
    joined,
    local_number,
    local_time,
    message,
    named,
    say,
    say_count,
)
from pipeline.record.decisions import in_force
from pipeline.release.codes import Code, hold_name
from pipeline.release.deliveries import already_delivered
from pipeline.release.pieces import Quantities
from pipeline.release.sample import Sampling
from pipeline.release.status import BatchStatus
from pipeline.reports.blocks import (
    Banner,
    Block,
    Cell,
    Facts,
    Table,
    Tone,
    figure,
)
from pipeline.reports.documents.deliveries import certificate_blocks
from pipeline.reports.documents.evidence import evidence_blocks
from pipeline.reports.documents.record import record_blocks
from pipeline.reports.documents.remedies import awaits_signature, remedy_blocks
from pipeline.standards.sampling import share_ruled_out

_COUNTS = {
    "pass": say("{count:,} pass"),
    "fail": say("{count:,} fail"),
    "incomplete": say("{count:,} incomplete"),
    "uncertain": say("{count:,} uncertain"),
}
#: Each of a batch's quantities as a column's heading, and in a list.
_QUANTITIES = {
    "made": (say("Made"), say("{count:,} made")),
    "measured": (say("Measured"), say("{count:,} measured")),
    "removed": (say("Removed"), say("{count:,} removed")),
    "conceded": (say("Conceded"), say("{count:,} conceded")),
    "held": (say("Held"), say("{count:,} held")),
    "shippable": (say("Shippable"), say("{count:,} shippable")),
}


def batch_title(part: str, batch: str) -> Message:
    return say("{part}, batch {batch}", part=part, batch=batch)


def status_tone(name: str, can_ship: bool, has_failure: bool) -> Tone:
    """A closed batch needs no action, so it has no colour."""
    if name == "closed":
        return ""
    return "pass" if can_ship else "fail" if has_failure or name == "rejected" else "incomplete"


def tone_of(status: BatchStatus) -> str:
    has_failure = bool(status.hold(Code.GEAR_FAILED) or status.hold(Code.SAMPLE_REJECTED))
    return "" if status.has_vanished else status_tone(status.status, status.can_ship, has_failure)


def status_cell(status: BatchStatus) -> Cell:
    return Cell(say("empty") if status.has_vanished else word_for(status.status), tone_of(status))


def headline(status: BatchStatus) -> Message:
    if status.has_vanished:
        return say("Empty: every reading of this batch is void or moved")
    return message("status.unsigned" if awaits_signature(status) else f"status.{status.status}")


def reasons(status: BatchStatus, ungraded: Sequence[str] = ()) -> list[Text]:
    """Why it cannot ship; or else what was found."""
    if status.has_vanished:
        return []
    if status.status == "closed":
        closing = [d for d in in_force(status.decisions) if d.action == "close"][-1]
        day = local_time(closing.at[:10])
        return [say("Closed by {by} on {day}: {reason}", by=closing.by, day=day, reason=closing.reason)]
    found: list[Text] = []
    if status.status == "rejected":
        rejection = next(d for d in in_force(status.decisions) if d.action == "reject")
        found.append(
            message(
                "status.rejected_by",
                by=rejection.by,
                day=local_time(rejection.at[:10]),
                reason=rejection.reason,
            )
        )
    if release := status.release:
        code = "status.released_by" if status.status == "released" else "status.was_released"
        found.append(
            message(code, by=release.by, day=local_time(release.at[:10]), number=release.certificate)
        )
    gone = [] if status.status == "released" else already_delivered(status.decisions)
    if status.holds:
        return [*found, *(hold.text for hold in status.holds), *gone]
    found += gone
    passed = status.counts["pass"]
    found.append(
        message(
            "status.all_passed" if passed == status.gears else "status.disposed",
            count=status.gears,
            passed=passed,
        )
    )
    if status.displaced:
        found.append(message("status.earlier_failures", count=len(status.displaced)))
    if ungraded:
        found.append(message("status.ungraded", names=ungraded))
    return found


def plan_text(sample: Sampling) -> Message:
    if sample.sample_size is None:
        return message("sampling.asks_size")
    code = "sampling.asks" if sample.accept is None else "sampling.asks_with_limit"
    return message(code, wanted=sample.sample_size, accept=sample.accept)


def sampling_text(status: BatchStatus) -> Message:
    """The plan and its result; without one, what the sample proves."""
    sample, measured = status.sampling, status.quantities.measured
    if sample:
        counts = {"measured": sample.measured, "nonconforming": sample.nonconforming}
        said = message("sampling.result", plan=sample.name, asks=plan_text(sample), **counts)
        if sample.nonconforming > status.counts["fail"]:
            why = say("A gear that has once failed still counts as nonconforming, even if it passes now.")
            return compose("{} {}", said, why)
        return said
    if any(row.need.is_written and (row.needed or row.need.destroyed) for row in status.evidence):
        return say("By the control plan, which gives each characteristic its own sample.")
    if not measured or measured == status.quantities.made:
        return message("sampling.every_piece" if measured else "sampling.none")
    has_removed = status.quantities.removed and status.status != "rejected"
    if status.first_pass_yield != 1 or has_removed:
        return message("sampling.proves_nothing")
    percent = local_number(f"{math.ceil(1000 * share_ruled_out(measured) - 1e-9) / 10:g}")
    return message("sampling.proves", count=measured, percent=percent)


def with_size_caveat(pieces: Text, status: BatchStatus) -> Text:
    return say("{pieces} (usual size, not confirmed)", pieces=pieces) if status.has_usual_size else pieces


def quantities_text(status: BatchStatus) -> Text:
    counts = asdict(status.quantities)
    has_size = counts["made"] is not None
    words = {name: in_list for name, (_, in_list) in _QUANTITIES.items()}
    if status.counts["incomplete"] and not status.can_ship:  # they have readings, but are not counted
        words["measured"] = say("{count:,} measured in full")
    parts = (
        words[name].with_values(count=n)
        for name, n in counts.items()
        if n or (name != "held" if has_size else name == "measured")
    )
    listed = with_size_caveat(joined(", ", parts), status)
    if status.status != "rejected" and any(row.need.destroyed and row.measured for row in status.evidence):
        listed = say("{quantities}. Those destroyed by a test count as removed.", quantities=listed)
    return listed if has_size else say("size not given; {quantities}", quantities=listed)


def sample_facts(status: BatchStatus) -> list[tuple[Text, Text]]:
    found: list[tuple[Text, Text]] = [
        (say("Sampling"), sampling_text(status)),
        (say("Pieces"), quantities_text(status)),
    ]
    if status.delivered:
        counts = {"delivered": status.delivered, "left": status.to_deliver or 0}
        found.append((say("Deliveries"), say("{delivered:,} delivered, {left:,} left to deliver", **counts)))
    return found


def status_banner(status: BatchStatus, ungraded: Sequence[str] = ()) -> Banner:
    return Banner(tone_of(status), headline(status), [*reasons(status, ungraded), *status.notes])


def counts_text(counts: Mapping[str, int]) -> Message:
    gears = gears_text(sum(counts.values()))
    said = [_COUNTS[name].with_values(count=number) for name, number in counts.items() if number]
    return compose("{}: {}", gears, said) if said else gears


def gears_text(count: int) -> Message:
    return say_count("{count:,} gear", "{count:,} gears", count)


def status_blocks(status: BatchStatus) -> list[Block]:
    """For a terminal."""
    banner = status_banner(status)
    title = compose("{}. {}", batch_title(status.part, status.batch), banner.title)
    if status.has_vanished:
        return [Banner(banner.tone, title), *record_blocks(status)]
    return [
        Banner(banner.tone, title, [*banner.lines, counts_text(status.counts)]),
        Facts(sample_facts(status)),
        *certificate_blocks(status),
        *evidence_blocks(status),
        *remedy_blocks(status, with_commands=True),
        *record_blocks(status),
    ]


def statuses_table(statuses: Sequence[BatchStatus]) -> Table:
    rows = [
        (s.part, s.batch, status_cell(s), joined("\n", (hold.text for hold in s.holds))) for s in statuses
    ]
    why = say("Why") if any(s.holds for s in statuses) else ""
    return Table((say("Part"), say("Batch"), say("Status"), why), rows, "lllw")


def quantities_table(
    statuses: Sequence[BatchStatus], link: Callable[[BatchStatus], str] = lambda status: ""
) -> Table:
    rows: list[tuple[Text | Cell, ...]] = [
        (
            s.part,
            Cell(s.batch, link=link(s)),
            status_cell(s),
            *(figure(count, ",") for count in asdict(s.quantities).values()),
            held_by(s),
            joined("\n", _whom_it_reached(s)),
        )
        for s in statuses
    ]
    header = (
        say("Part"),
        say("Batch"),
        say("Status"),
        *(_QUANTITIES[field.name][0] for field in fields(Quantities)),
    )
    held = say("Held by") if any(row[-2] for row in rows) else ""
    reached = say("Customer and order") if any(row[-1] for row in rows) else ""
    return Table((*header, held, reached), rows, "nllrrrrrrww")


def _whom_it_reached(status: BatchStatus) -> list[Text]:
    """A cancelled delivery is listed too, in case its pieces have left all the same."""
    delivered_to = [delivery.addressee for delivery in status.deliveries if not delivery.cancelled]
    return [
        *(addressee.text for addressee in status.reached if addressee not in delivered_to),
        *(
            compose("{} ({})", one.text, say("cancelled")) if one.cancelled else one.text
            for one in status.deliveries
        ),
    ]


def _hold_label(code: str) -> Message:
    return named(code, hold_name(code))


def held_by(status: BatchStatus) -> Text:
    """For a list."""
    of_lines = [row.to_measure for row in status.evidence if row.need.is_written]
    left = max([(status.sampling and status.sampling.to_measure) or 0, *of_lines])
    codes = [
        say("{hold} ({count} to measure)", hold=_hold_label(hold.code), count=left)
        if hold.code == Code.SAMPLE_SHORT and left
        else _hold_label(hold.code)
        for hold in status.holds
    ]
    if codes:
        return joined(", ", codes)
    return "signature" if awaits_signature(status) else ""
