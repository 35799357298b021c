"""A batch's status as blocks: the verdict on it, what to do, and the evidence that a signer must see."""

from collections.abc import Iterator, Mapping, Sequence

from pipeline.core.messages import message
from pipeline.core.text import counted
from pipeline.grading.remarks import gathered
from pipeline.parts.limit import number_text
from pipeline.record.decisions import undone_by
from pipeline.release.bad_news import Code
from pipeline.release.status import BatchStatus, DisplacedFailure
from pipeline.reports.blocks import Banner, Block, Cell, Facts, Heading, Note, Table

#: Longer lists are cut, so that the page stays readable; the workbook has every row.
LISTED = 300
DISPLACED_HEADER = ("Serial", "Reading", "Measured", "File", "Stopped counting", "Signed")
DECISIONS_HEADER = ("No.", "When (UTC)", "By", "Decision", "Reason")


def tone_of(status: BatchStatus) -> str:
    return "pass" if status.can_ship else "fail" if status.hold(Code.GEAR_FAILED) else "incomplete"


def status_cell(status: BatchStatus) -> Cell:
    return Cell(status.status, tone_of(status))


def headline(status: BatchStatus) -> str:
    return str(message(f"status.{status.status}"))


def reasons(status: BatchStatus, ungraded: Sequence[str] = ()) -> list[str]:
    """Why it cannot ship; or else what was found."""
    if status.holds:
        return [hold.text for hold in status.holds]
    found = [message("status.all_passed", count=status.gears)]
    if status.displaced:
        found.append(message("status.earlier_failures", count=len(status.displaced)))
    if ungraded:
        found.append(message("status.ungraded", names=ungraded))
    return list(map(str, found))


def status_banner(status: BatchStatus, ungraded: Sequence[str] = ()) -> Banner:
    return Banner(tone_of(status), headline(status), reasons(status, ungraded))


def remedies(status: BatchStatus) -> Iterator[Block]:
    items = [(hold.code, hold.remedy) for hold in status.holds]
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
            f"{failure.characteristic} {number_text(failure.value, failure.unit)} {failure.unit}",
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
        *remedies(status),
        *evidence_blocks(status),
    ]


def statuses_table(statuses: Sequence[BatchStatus]) -> Table:
    rows = [(s.part, s.batch, status_cell(s), "\n".join(hold.text for hold in s.holds)) for s in statuses]
    return Table(("Part", "Batch", "Status", "Why" * any(row[-1] for row in rows)), rows, "lllw")
