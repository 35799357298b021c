"""The batch report: can it ship, and if not, why; then the evidence."""

from collections.abc import Callable, Iterator

import numpy as np

from pipeline.core.labels import plain_words, shown
from pipeline.core.text import counted
from pipeline.core.verdicts import GEAR_VERDICTS, VERDICT_NAMES, Verdict
from pipeline.core.version import __version__
from pipeline.parts.limit import limit_text, number_text
from pipeline.record.results import NEAR_FORMULA_NOTE
from pipeline.reports.batch_figures import BatchFigures, CharacteristicFigures
from pipeline.reports.blocks import (
    Block,
    Cell,
    Document,
    Facts,
    Group,
    Heading,
    Note,
    SignOff,
    Table,
    Tiles,
    figure,
    verdict_cell,
)
from pipeline.reports.charts.batch import characteristic_chart, thickness_chart
from pipeline.reports.documents.status import (
    LISTED,
    cut_note,
    evidence_blocks,
    remedies,
    sample_facts,
    status_banner,
)

_ON_FIRST_PAGE = 12


@plain_words()
def batch_document(figures: BatchFigures, gear_link: Callable[[str], str] = lambda serial: "") -> Document:
    status = figures.record.status
    blocks: list[Block] = [
        status_banner(status, figures.ungraded),
        _tiles(figures),
        Facts(facts(figures)),
        *_overview(figures),
    ]
    not_passed = list(_not_passed(figures, gear_link))
    is_short = figures.status.gears - figures.status.counts["pass"] <= _ON_FIRST_PAGE
    blocks += not_passed if is_short else []
    blocks += [*evidence_blocks(status), *remedies(status)]
    if figures.characteristics:
        blocks.append(Heading("Characteristics"))
    if methods := figures.methods():
        blocks.append(
            Group([Heading("Tooth thickness, all methods on one scale", 3), thickness_chart(methods)])
        )
    blocks += [_characteristic(c, figures) for c in figures.characteristics if not c.is_attribute]
    blocks += [] if is_short else not_passed
    blocks += [*_sources(figures), *[SignOff()] * (status.status != "released")]
    return Document("Batch report", f"{status.part}, batch {status.batch}", blocks)


def percent(share: float | None) -> str:
    """Rounded down, so that a batch with a reject never shows 100 %."""
    return "–" if share is None else f"{np.floor(share * 1000 + 1e-9) / 10:g} %"


def _tiles(figures: BatchFigures) -> Tiles:
    counts = [
        (name, Cell(f"{figures.status.counts[name]:,}", name if figures.status.counts[name] else ""))
        for name in GEAR_VERDICTS
    ]
    yields = [
        ("first-pass yield", figures.status.first_pass_yield),
        ("final yield", figures.status.final_yield),
    ]
    return Tiles(
        [
            ("gear" + "s" * (figures.status.gears != 1), Cell(f"{figures.status.gears:,}")),
            *counts,
            *((label, Cell(percent(y))) for label, y in yields),
        ]
    )


def facts(figures: BatchFigures) -> list[tuple[str, str]]:
    gear, revisions = figures.plan.gear, figures.revisions
    found = [
        ("Part", figures.plan.name + (f", revision {' and '.join(revisions)}" if revisions else "")),
        ("Gear", gear.description),
        ("Judged by", "; ".join(figures.standards) or "no limits"),
        ("Decision rule", figures.decision_rule),
        ("Measured", figures.period or "no time is recorded"),
        *sample_facts(figures.status),
    ]
    if others := len(figures.decides) - figures.status.gears:
        found.append(
            ("Stages", f"The counts leave out {counted(others, 'gear')} at stages that do not ship.")
        )
    return found


def _overview(figures: BatchFigures) -> Iterator[Block]:
    rows: list[list[str | Cell]] = []
    for c in (c for c in figures.characteristics if figures.plan.part.decides_at(c.stage)):
        failing, worst = c.gears_with(Verdict.FAIL), VERDICT_NAMES[c.verdicts.max()]
        rows.append(
            [
                shown(c.title),
                "; ".join(map(limit_text, c.limits)),
                (" and " if c.is_attribute else " to ").join(
                    dict.fromkeys(number_text(end, c.unit) for end in (c.values.min(), c.values.max()))
                ),
                f"{len(np.unique(c.gears)):,}",
                f"{failing:,}" if failing else "–",
                Cell(worst + " †" * bool(c.near_formula_limit), worst),
            ]
        )
    if rows:
        yield Heading("Results and failures by cause")
        yield Table(("Characteristic", "Limit", "Measured", "Gears", "Failing", "Result"), rows, "lwlrrl")
    if any(c.near_formula_limit for c in figures.characteristics):
        yield Note(NEAR_FORMULA_NOTE)
    yield from map(Note, figures.cautions)


def grade_spread(figures: CharacteristicFigures) -> str:
    named = (("no grade" if grade is None else f"grade {grade}", n) for grade, n in figures.grades.items())
    return ", ".join(f"{name}: {counted(n, 'gear')}" for name, n in named)


def _characteristic(c: CharacteristicFigures, figures: BatchFigures) -> Group:
    spread = (
        figure(float(c.values.std(ddof=1)), ".2g" if c.values.std() < 10 else ".0f")
        if len(c.values) > 1
        else "–"
    )
    summary = f"{len(c.values):,}; mean {number_text(c.values.mean(), c.unit)} {c.unit}, standard deviation {spread}"
    if not np.isnan(c.least_margin):
        summary += f"; least margin {number_text(c.least_margin, c.unit)} {c.unit}"
    items = [
        *(("Limit", f"{limit_text(limit)} · {limit.source}") for limit in c.limits),
        ("Readings", summary),
    ]
    items.append(("Capability", str(c.capability)))
    if c.grades:
        items.append(("Achieved", grade_spread(c)))
    return Group([Heading(shown(c.title), 3), Facts(items), characteristic_chart(c, figures)])


def _not_passed(figures: BatchFigures, gear_link: Callable[[str], str]) -> Iterator[Block]:
    results = figures.results
    gears = np.flatnonzero((results.verdicts != Verdict.PASS) & figures.decides)
    if not len(gears):
        return
    worst_first = gears[np.argsort(-results.verdicts[gears], kind="stable")]
    rows: list[list[str | Cell]] = []
    for gear, reasons in results.reasons(worst_first[:LISTED]).items():
        _, _, serial, stage = results.gears[gear]
        name = Cell(serial + f" ({stage})" * bool(stage), link=gear_link(serial))
        rows.append([name, verdict_cell(VERDICT_NAMES[results.verdicts[gear]]), "\n".join(reasons)])
    yield Heading("Gears that did not pass")
    yield Table(("Serial", "Verdict", "Reasons"), rows, "llw")
    yield from cut_note(len(gears))


def _sources(figures: BatchFigures) -> Iterator[Block]:
    sources = figures.record.sources
    rows = [
        (s.file, s.format, s.stored_at[:16].replace("T", " "), s.version, s.sha256) for s in sources[:LISTED]
    ]
    yield Heading("Source files")
    yield Table(("File", "Format", "Stored (UTC)", "Version", "SHA-256"), rows, "wwllh")
    yield from cut_note(len(sources))
    yield Note(
        f"Made by gearqc {__version__}. First-pass yield counts the gears that passed "
        "without an earlier failing or uncertain reading. Cp and Cpk use the moving range from gear to gear, with 95 % "
        "intervals; Pp and Ppk use the standard deviation."
    )
