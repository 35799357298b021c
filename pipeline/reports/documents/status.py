"""A batch's status as blocks: the verdict on it, what to do, and the evidence that a signer must see."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields

from pipeline.core.labels import shown
from pipeline.core.messages import Message, message
from pipeline.core.text import counted
from pipeline.grading.remarks import gathered
from pipeline.parts.limit import value_text
from pipeline.record.decisions import in_force, undone_by
from pipeline.release.bad_news import Code
from pipeline.release.pieces import Quantities
from pipeline.release.sample import Sampling
from pipeline.release.status import BatchStatus, DisplacedFailure, certificate_number
from pipeline.reports.blocks import Banner, Block, Cell, Facts, Heading, Note, Table
from pipeline.standards.sampling import share_ruled_out

#: Longer lists are cut, so that the page stays readable; the workbook has every row.
LISTED = 300
DISPLACED_HEADER = ("Serial", "Reading", "Measured", "File", "Stopped counting", "Signed")
DECISIONS_HEADER = ("No.", "When (UTC)", "By", "Decision", "Reason")


def tone_of(status: BatchStatus) -> str:
    is_bad = status.status == "rejected" or status.hold(Code.GEAR_FAILED) or status.hold(Code.SAMPLE_REJECTED)
    return "pass" if status.can_ship else "fail" if is_bad else "incomplete"


def status_cell(status: BatchStatus) -> Cell:
    return Cell(status.status, tone_of(status))


def headline(status: BatchStatus) -> str:
    return str(message("status.unsigned" if _awaits_signature(status) else f"status.{status.status}"))


def _awaits_signature(status: BatchStatus) -> bool:
    return status.status == "ready" and not status.can_ship


def reasons(status: BatchStatus, ungraded: Sequence[str] = ()) -> list[str]:
    """Why it cannot ship; or else what was found."""
    found: list[object] = []
    if status.status == "rejected":
        rejection = next(d for d in in_force(status.decisions) if d.action == "reject")
        found.append(
            message("status.rejected_by", by=rejection.by, day=rejection.at[:10], reason=rejection.reason)
        )
    if release := status.release:
        code = "status.released_by" if status.status == "released" else "status.was_released"
        found.append(message(code, by=release.by, day=release.at[:10], number=certificate_number(release)))
    if status.holds:
        return [*map(str, found), *(hold.text for hold in status.holds)]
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
    return list(map(str, found))


def plan_text(sample: Sampling) -> Message:
    if sample.sample_size is None:
        return message("sampling.asks_size")
    code = "sampling.asks" if sample.accept is None else "sampling.asks_with_limit"
    return message(code, wanted=sample.sample_size, accept=sample.accept)


def sampling_text(status: BatchStatus) -> str:
    """The plan and its result; without one, what the sample proves."""
    sample, measured = status.sampling, status.quantities.measured
    if sample:
        counts = {"measured": sample.measured, "nonconforming": sample.nonconforming}
        return str(message("sampling.result", plan=sample.name, asks=plan_text(sample), **counts))
    if not measured or measured == status.quantities.made:
        return str(message("sampling.every_piece" if measured else "sampling.none"))
    has_removed = status.quantities.removed and status.status != "rejected"
    if status.first_pass_yield != 1 or has_removed:
        return str(message("sampling.proves_nothing"))
    percent = f"{math.ceil(1000 * share_ruled_out(measured) - 1e-9) / 10:g}"
    return str(message("sampling.proves", count=measured, percent=percent))


def quantities_text(status: BatchStatus) -> str:
    counts = asdict(status.quantities)
    if counts["made"] is None:
        return "size not given; " + ", ".join(
            f"{n:,} {name}" for name, n in counts.items() if n or name == "measured"
        )
    return ", ".join(f"{n:,} {name}" for name, n in counts.items() if n or name != "held")


def sample_facts(status: BatchStatus) -> list[tuple[str, str]]:
    return [("Sampling", sampling_text(status)), ("Pieces", quantities_text(status))]


def status_banner(status: BatchStatus, ungraded: Sequence[str] = ()) -> Banner:
    return Banner(tone_of(status), headline(status), reasons(status, ungraded))


def remedies(status: BatchStatus) -> Iterator[Block]:
    items = [(hold.code, hold.remedy) for hold in status.holds if status.status != "rejected"]
    if _awaits_signature(status):
        items.append(("signature", str(message("remedy.release", part=status.part, batch=status.batch))))
    items += [("note", f"{rows.finding} {rows.remedy}") for rows in status.dropped[:LISTED]]
    if items:
        yield from (Heading("What to do"), Facts(items))


def displaced_rows(status: BatchStatus) -> list[list[str]]:
    def signed(failure: DisplacedFailure) -> str:
        return (
            f"decision {failure.decision}"
            if failure.decision
            else "not yet"
            if failure.holds
            else "not needed"
        )

    return [
        [
            failure.serial + f" ({failure.stage})" * bool(failure.stage),
            f"{shown(failure.characteristic)} {value_text(failure.value, failure.unit)}",
            (failure.measured_at or "–").replace("T", " ").removesuffix(" 00:00:00"),
            failure.file,
            str(message(f"displaced.{failure.cause}", files=failure.displaced_by[:4])),
            signed(failure),
        ]
        for failure in status.displaced
    ]


def decision_rows(status: BatchStatus) -> list[list[str]]:
    undone = undone_by(status.decisions)
    return [
        [
            str(decision.id),
            decision.at[:16].replace("T", " "),
            decision.by + f" (entered by {decision.account})" * (decision.account not in ("", decision.by)),
            str(decision.summary)
            + (f" Taken back by decision {undone[decision.id]}." if decision.id in undone else ""),
            decision.reason,
        ]
        for decision in status.decisions
    ]


def evidence_blocks(status: BatchStatus) -> Iterator[Block]:
    if status.displaced:
        yield Heading("Failures that no longer count")
        yield Table(DISPLACED_HEADER, displaced_rows(status)[:LISTED], "lllwwl")
        yield from cut_note(len(status.displaced))
    if status.decisions:
        yield Heading("Decisions")
        yield Table(DECISIONS_HEADER, decision_rows(status), "rlwww")
    if remarks := gathered(status.listed_remarks):
        yield Heading("Rows that were not graded")
        yield Table(
            ("Where", "Serial", "Cause"), [(r.place(), r.serial, r.reason) for r in remarks[:LISTED]], "llw"
        )
        yield from cut_note(len(remarks))


def cut_note(total: int) -> Iterator[Note]:
    if total > LISTED:
        yield Note(f"The first {LISTED} of {total:,} are shown. The XLSX form of this report lists all.")


def counts_text(counts: Mapping[str, int]) -> str:
    said = ", ".join(f"{number:,} {name}" for name, number in counts.items() if number)
    return counted(sum(counts.values()), "gear") + f": {said}" * bool(said)


def status_blocks(status: BatchStatus) -> list[Block]:
    """For a terminal."""
    banner = status_banner(status)
    title = f"{status.part}, batch {status.batch}. {banner.title}"
    return [
        Banner(banner.tone, title, [*banner.lines, counts_text(status.counts)]),
        Facts(sample_facts(status)),
        *remedies(status),
        *evidence_blocks(status),
    ]


def statuses_table(statuses: Sequence[BatchStatus]) -> Table:
    rows = [(s.part, s.batch, status_cell(s), "\n".join(hold.text for hold in s.holds)) for s in statuses]
    return Table(("Part", "Batch", "Status", "Why" * any(row[-1] for row in rows)), rows, "lllw")


def quantities_table(
    statuses: Sequence[BatchStatus], link: Callable[[BatchStatus], str] = lambda status: ""
) -> Table:
    rows: list[tuple[str | Cell, ...]] = [
        (
            s.part,
            Cell(s.batch, link=link(s)),
            status_cell(s),
            *("–" if count is None else f"{count:,}" for count in asdict(s.quantities).values()),
            held_by(s),
        )
        for s in statuses
    ]
    header = ("Part", "Batch", "Status", *(field.name.capitalize() for field in fields(Quantities)))
    return Table((*header, "Held by" * any(row[-1] for row in rows)), rows, "lllrrrrrrw")


def held_by(status: BatchStatus) -> str:
    """For a list."""
    left = status.sampling and status.sampling.to_measure
    codes = [
        hold.code + f" ({left} to measure)" * bool(hold.code == Code.SAMPLE_SHORT and left)
        for hold in status.holds
    ]
    return ", ".join(codes) or "signature" * _awaits_signature(status)
