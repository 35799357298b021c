"""The batch report: can it ship, and if not, why; then the evidence."""

from collections.abc import Callable, Iterator

import numpy as np

from pipeline.core.labels import by_english, staged, word_for
from pipeline.core.messages import Text, compose, joined, local_number, say, say_count, serial_shown
from pipeline.core.verdicts import GEAR_VERDICTS, VERDICT_NAMES, Verdict
from pipeline.core.version import __version__
from pipeline.grading.typed import BENCH
from pipeline.parts.limit import limit_text, value_text
from pipeline.record.results import NEAR_FORMULA_NOTE
from pipeline.reports.batch_figures import BatchFigures, CharacteristicFigures
from pipeline.reports.batch_record import SourceEntry
from pipeline.reports.blocks import (
    NO_LINKS,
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
    minute_text,
    span_text,
    verdict_cell,
)
from pipeline.reports.charts.batch import characteristic_chart, thickness_chart
from pipeline.reports.documents.deliveries import certificate_blocks
from pipeline.reports.documents.evidence import evidence_blocks
from pipeline.reports.documents.record import LISTED, cut_note, record_blocks
from pipeline.reports.documents.remedies import remedy_blocks
from pipeline.reports.documents.status import (
    batch_title,
    sample_facts,
    status_banner,
)

_ON_FIRST_PAGE = 12
#: The other formats bear the names of their makers.
_FORMATS = by_english(say("text table"), say("HTML table")) | {BENCH: say("Bench")}


def batch_document(figures: BatchFigures) -> Document:
    status = figures.record.status
    kind, title = say("Batch report"), batch_title(status.part, status.batch)
    if status.has_vanished:
        return Document(
            kind,
            title,
            [status_banner(status), *record_blocks(status)],
            labels=figures.plan.labels,
            serials=figures.record.serials,
        )
    blocks: list[Block] = [
        status_banner(status, figures.ungraded),
        tiles(figures),
        Facts(facts(figures)),
        *evidence_blocks(status),
        *certificate_blocks(status),
        *result_blocks(figures),
    ]
    not_passed = list(not_passed_blocks(figures))
    is_short = figures.status.gears - figures.status.counts["pass"] <= _ON_FIRST_PAGE
    blocks += not_passed if is_short else []
    blocks += [*record_blocks(status), *remedy_blocks(status, with_commands=False), *chart_blocks(figures)]
    blocks += [] if is_short else not_passed
    blocks += source_blocks(figures)
    if status.status not in ("released", "closed"):
        blocks.append(SignOff())
    return Document(kind, title, blocks, labels=figures.plan.labels, serials=figures.record.serials)


def chart_blocks(figures: BatchFigures) -> Iterator[Block]:
    if figures.characteristics:
        yield Heading(say("Characteristics"))
    if methods := figures.methods():
        yield Group([Heading(say("Tooth thickness, all methods on one scale"), 3), thickness_chart(methods)])
    yield from (_characteristic(c, figures) for c in figures.characteristics if not c.is_attribute)


def percent(share: float | None) -> Text:
    """Rounded down, so that a batch with a reject never shows 100 %."""
    return "–" if share is None else local_number(f"{np.floor(share * 1000 + 1e-9) / 10:g} %")


def tiles(figures: BatchFigures) -> Tiles:
    counts = [
        (
            word_for(name),
            Cell(figure(figures.status.counts[name], ","), name if figures.status.counts[name] else ""),
        )
        for name in GEAR_VERDICTS
    ]
    yields = [
        (say("first-pass yield"), figures.status.first_pass_yield),
        (say("final yield"), figures.status.final_yield),
    ]
    return Tiles(
        [
            (say_count("gear", "gears", figures.status.gears), Cell(figure(figures.status.gears, ","))),
            *counts,
            *((label, Cell(percent(y))) for label, y in yields),
        ]
    )


def facts(figures: BatchFigures) -> list[tuple[Text, Text]]:
    gear, revisions = figures.plan.gear, figures.revisions
    found: list[tuple[Text, Text]] = [
        (
            say("Part"),
            say("{part}, revision {revisions:and}", part=figures.plan.name, revisions=revisions)
            if revisions
            else figures.plan.name,
        ),
        (say("Gear"), gear.description),
        (say("Judged by"), joined("; ", figures.standards) or say("no limits")),
        (say("Decision rule"), figures.decision_rule),
        (say("Measured"), figures.period or say("no time is recorded")),
        *sample_facts(figures.status),
    ]
    if others := len(figures.decides) - figures.status.gears:
        found.append(
            (
                say("Stages"),
                say_count(
                    "The counts leave out {count:,} gear at stages that do not ship.",
                    "The counts leave out {count:,} gears at stages that do not ship.",
                    others,
                ),
            )
        )
    return found


def result_blocks(figures: BatchFigures) -> Iterator[Block]:
    rows: list[list[Text | Cell]] = []
    for c in (c for c in figures.characteristics if figures.plan.part.decides_at(c.stage)):
        failing, worst = c.gears_with(Verdict.FAIL), VERDICT_NAMES[c.verdicts.max()]
        ends = list(dict.fromkeys(c.extremes_shown))
        rows.append(
            [
                c.title_shown,
                c.limits_shown,
                joined(say(" and "), ends) if c.is_attribute else span_text(ends),
                figure(len(np.unique(c.gears)), ","),
                figure(failing or None, ","),
                verdict_cell(worst, near_formula_limit=bool(c.near_formula_limit)),
            ]
        )
    if rows:
        yield Heading(say("Results and failures by cause"))
        yield Table(
            (
                say("Characteristic"),
                say("Limit"),
                say("Measured"),
                say("Gears"),
                say("Failing"),
                say("Result"),
            ),
            rows,
            "lwlrrl",
        )
    if any(c.near_formula_limit for c in figures.characteristics):
        yield Note(NEAR_FORMULA_NOTE)
    yield from map(Note, figures.cautions)


def grade_spread(figures: CharacteristicFigures) -> Text:
    spread = (
        say_count("no grade: {count:,} gear", "no grade: {count:,} gears", n)
        if grade is None
        else say_count("grade {grade}: {count:,} gear", "grade {grade}: {count:,} gears", n, grade=grade)
        for grade, n in figures.grades.items()
    )
    return joined(", ", spread)


def _characteristic(c: CharacteristicFigures, figures: BatchFigures) -> Group:
    spread = (
        figure(float(c.values.std(ddof=1)), ".2g" if c.values.std() < 10 else ".0f")
        if len(c.values) > 1
        else "–"
    )
    mean = value_text(c.values.mean(), c.unit, c.most_decimals)
    summary = say(
        "{count:,}; mean {mean}, standard deviation {spread}", count=len(c.values), mean=mean, spread=spread
    )
    if not np.isnan(c.least_margin):
        least = say("least margin {margin}", margin=value_text(c.least_margin, c.unit, c.most_decimals))
        summary = compose("{}; {}", summary, least)
    items: list[tuple[Text, Text]] = [
        *(
            (say("Limit"), compose("{} · {}", limit_text(limit, c.most_decimals), limit.origin))
            for limit in c.limits
        ),
        (say("Readings"), summary),
    ]
    items.append((say("Capability"), c.capability.summary))
    if c.grades:
        items.append((say("Achieved"), grade_spread(c)))
    return Group([Heading(c.title_shown, 3), Facts(items), characteristic_chart(c, figures)])


def not_passed_blocks(
    figures: BatchFigures, gear_link: Callable[[str], str] = NO_LINKS.gear, most: int = LISTED
) -> Iterator[Block]:
    results = figures.results
    gears = np.flatnonzero((results.verdicts != Verdict.PASS) & figures.decides)
    if not len(gears):
        return
    worst_first = gears[np.argsort(-results.verdicts[gears], kind="stable")]
    rows: list[list[Text | Cell]] = []
    for gear, reasons in results.reason_messages(worst_first[:most]).items():
        _, _, serial, stage = results.gears[gear]
        name = Cell(staged(serial_shown(serial), stage), link=gear_link(serial))
        rows.append([name, verdict_cell(VERDICT_NAMES[results.verdicts[gear]]), joined("\n", reasons)])
    yield Heading(say("Gears that did not pass"))
    yield Table((say("Serial"), say("Verdict"), say("Reasons")), rows, "llw")
    yield from cut_note(len(gears), most)


def format_name(stored: str) -> Text:
    return _FORMATS.get(stored, stored)


def source_name(source: SourceEntry) -> Text:
    if source.kind == "move":
        return say("{file}, moved here from another batch", file=source.file)
    return source.file


def source_blocks(figures: BatchFigures, link: Callable[[str], str] = NO_LINKS.source) -> Iterator[Block]:
    sources = figures.record.sources
    rows = [
        (
            Cell(source_name(s), link=link(s.sha256) if s.is_kept else ""),
            format_name(s.format),
            minute_text(s.stored_at),
            s.version,
            s.sha256,
        )
        for s in sources[:LISTED]
    ]
    yield Heading(say("Source files"))
    yield Table((say("File"), say("Format"), say("Stored (UTC)"), say("Version"), "SHA-256"), rows, "wwllh")
    yield from cut_note(len(sources))
    yield Note(
        say(
            "Made by gearqc {version}. First-pass yield counts the gears that passed "
            "without an earlier failing or uncertain reading. "
            "Cp and Cpk use the moving range from gear to gear, with 95 % "
            "intervals; Pp and Ppk use the standard deviation.",
            version=__version__,
        )
    )
