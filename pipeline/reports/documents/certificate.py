"""The inspection certificate, which travels with the goods."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.core.columns import labels_in
from pipeline.core.messages import Text, compose, joined, say, say_count
from pipeline.core.verdicts import Verdict
from pipeline.record.decisions import Decision, in_force
from pipeline.release.deliveries import Addressee
from pipeline.release.evidence import label_of_need
from pipeline.release.status import BatchStatus
from pipeline.reports.batch_figures import BatchFigures
from pipeline.reports.blocks import Banner, Block, Document, Facts, Heading, figure, minute_text
from pipeline.reports.documents.certificate_values import value_blocks
from pipeline.reports.documents.evidence import evidence_table, waiver_lines
from pipeline.reports.documents.status import (
    batch_title,
    headline,
    quantities_text,
    sampling_text,
    with_size_caveat,
)

_DISPOSED = ("scrap", "concede", "rework")
_Fact = tuple[Text, Text]


class Issuer(NamedTuple):
    plant: str
    address: str
    #: By EN 10204.
    certificate_type: str


def certificate_document(figures: BatchFigures, issuer: Issuer, issued: Decision | None = None) -> Document:
    """That of the release or delivery which has just `issued` it; without one, a draft."""
    status = figures.status
    if issued:
        banner = Banner("pass", _result(figures), waiver_lines(status))
    else:
        draft = say("Draft: not released, and not valid for shipping")
        banner = Banner("incomplete", draft, [compose("{}.", headline(status))])
    blocks: list[Block] = [
        banner,
        Facts([fact for fact in _heading_facts(figures, issuer, issued) if fact[1]], columns=2),
        Facts(list(_result_facts(figures, issuer, issued))),
        *_evidence(status),
        *value_blocks(figures),
    ]
    if issued:
        blocks.append(Facts([(say("Conformity"), _conformity(figures)), *_signatures(status, issued)]))
    return Document(
        issued.certificate if issued else batch_title(status.part, status.batch),
        say("Inspection certificate") if issued else say("Inspection certificate (draft)"),
        blocks,
        labels=figures.plan.labels,
        serials=figures.record.serials,
    )


def _heading_facts(figures: BatchFigures, issuer: Issuer, issued: Decision | None) -> Iterator[_Fact]:
    record, status = figures.record, figures.status
    customer, order = Addressee.of(issued) if issued else (record.customer, record.order)
    yield say("Certificate no."), issued.certificate if issued else say("none yet")
    if issuer.certificate_type:
        yield say("Type"), f"EN 10204 – {issuer.certificate_type}"
    if issued and issued.action == "release":
        earlier = [one for one in status.decisions if one.action == "release" and one != issued]
        yield say("Replaces"), joined(", ", _not_replaced_yet(earlier, status))
    yield say("Customer"), customer
    yield say("Order"), order
    yield say("Part"), figures.plan.name
    yield say("Revision"), joined(say(" and "), figures.revisions)
    yield say("Batch"), status.batch
    yield say("Quantity"), _quantity(status, issued)


def _not_replaced_yet(earlier: list[Decision], status: BatchStatus) -> list[str]:
    """The last release, whether taken back or not, and one that came back into force when it was."""
    standing = [one for one in in_force(status.decisions) if one in earlier]
    return list(dict.fromkeys(one.certificate for one in (*standing[-1:], *earlier[-1:])))


def _quantity(status: BatchStatus, issued: Decision | None) -> Text:
    if issued and issued.action == "deliver":
        return figure(issued.details["pieces"], ",")
    counts = status.quantities
    if counts.made is None:
        return say("not given")
    return with_size_caveat(figure((counts.shippable or 0) + (counts.held or 0), ","), status)


def _operators(figures: BatchFigures) -> Text:
    names = labels_in(figures.results.readings["operator"].array[figures.certified_rows])
    named = ", ".join(filter(None, names))
    if not named:
        return say("not recorded")
    return say("{names}; not recorded for some values", names=named) if "" in names else named


def _result_facts(figures: BatchFigures, issuer: Issuer, issued: Decision | None) -> Iterator[_Fact]:
    status = figures.status
    if issuer.address:
        lines = (line.strip() for line in (issuer.plant, *issuer.address.splitlines()))
        yield say("Manufacturer"), ", ".join(filter(None, lines))
    yield say("Gear"), figures.plan.gear.description
    if period := figures.period_of(figures.certified_rows):
        yield say("Measured"), period
    yield say("Measured by"), _operators(figures)
    yield say("Judged by"), joined("; ", figures.standards) or say("no limits")
    yield say("Sampling"), sampling_text(status)
    if status.quantities.made is not None:
        yield say("Whole batch"), quantities_text(status)
    if status.delivered and not (issued and issued.action == "deliver"):
        said = say("{count:,} of these have left under certificates of their own.", count=status.delivered)
        yield say("Deliveries"), said
    if status.doubts_about_name:
        said = say("The record has readings and decisions from before a gap of 30 days in the measurements.")
        yield say("Note"), said
    if lacking := _not_measured(figures):
        yield say("Not measured"), joined(say("; "), lacking)
    if superseded := int(figures.results.readings["superseded"].sum()):
        yield (
            say("Superseded"),
            say_count(
                "{count:,} value was superseded by a later one under the same serial, and is not shown.",
                "{count:,} values were superseded by later ones under the same serials, and are not shown.",
                superseded,
            ),
        )
    for decision in in_force(status.decisions):
        if decision.action in (*_DISPOSED, "sorted"):
            yield say("Concession") if decision.action == "concede" else say("Disposition"), decision.summary


def _not_measured(figures: BatchFigures) -> list[Text]:
    """Also for a batch that was released before it had to prove anything, whose evidence has fewer rows."""
    measured = {c.name for c in figures.characteristics if figures.plan.part.decides_at(c.stage)}
    needs = [need for need in figures.plan.needs if not need.stage]
    return [label_of_need(need) for need in needs if measured.isdisjoint(need.characteristics)]


def _evidence(status: BatchStatus) -> Iterator[Block]:
    if status.evidence:
        yield Heading(say("Evidence, in pieces"), 3)
        yield replace(evidence_table(status), dense=True)


def _result(figures: BatchFigures) -> Text:
    actions = {decision.action for decision in in_force(figures.status.decisions)}
    if "concede" in actions:
        return say("Accepted under concession")
    # A sort from before a long gap may have been of other gears.
    recent = [one for one in in_force(figures.status.decisions) if one.entry > figures.status.reused_at]
    if sorts := [one for one in recent if one.action == "sorted"]:
        if sorts[-1].covers.get("rests_on"):
            return say("Accepted after every piece not yet delivered was sorted")
        return say("Accepted after every piece was sorted")
    if actions.intersection(_DISPOSED):
        return say("Accepted after the nonconforming gears were removed or reworked")
    return say("Accepted without the full evidence") if waiver_lines(figures.status) else say("Accepted")


def _conformity(figures: BatchFigures) -> Text:
    has_exceptions = (
        any(decision.action == "concede" for decision in in_force(figures.status.decisions))
        or waiver_lines(figures.status)
        or _not_measured(figures)
        or any(np.any(c.verdicts == Verdict.UNGRADED) for c in figures.certified)
    )
    if has_exceptions:
        return say(
            "We certify, on the inspection stated here, that these goods comply with the order, "
            "except for what is named here as conceded, not measured or not judged."
        )
    return say("We certify, on the inspection stated here, that these goods comply with the order.")


def _signatures(status: BatchStatus, issued: Decision) -> Iterator[_Fact]:
    def signed(decision: Decision) -> Text:
        return say(
            "{name}, {time} UTC. Signed electronically.", name=decision.by, time=minute_text(decision.at)
        )

    assert status.release
    yield say("Released by"), signed(status.release)
    if issued.action == "deliver":
        yield say("Delivered by"), signed(issued)
