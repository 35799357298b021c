"""One gear's sheet: its curves, every reading with its file and line, and its earlier measurements."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.labels import term
from pipeline.core.messages import compose, is_typed, joined, local_time, say
from pipeline.core.version import __version__
from pipeline.grading.comparison import compare_grades
from pipeline.parts.limit import number_text
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.curves import ROLL, TRACES, Curve
from pipeline.record.decisions import Decision
from pipeline.record.results import NEAR_FORMULA_NOTE, Results
from pipeline.reports.batch_record import GearRecord
from pipeline.reports.blocks import (
    NO_LINKS,
    Banner,
    Block,
    Cell,
    Document,
    Facts,
    Group,
    Heading,
    Note,
    PageLinks,
    SignOff,
    Table,
    minute_text,
    span_text,
)
from pipeline.reports.charts.curves import pitch_chart, roll_chart, runout_chart, trace_chart
from pipeline.reports.documents.results import (
    READING_HEADER,
    eccentricity_line,
    gear_title,
    grades_tables,
    history_table,
    reading_cells,
)

#: Without a stage, and with one.
_HEADLINES = {
    "pass": (say("This gear passes"), say("This gear passes at the stage {stage}")),
    "fail": (say("This gear fails"), say("This gear fails at the stage {stage}")),
    "incomplete": (
        say("This gear cannot be judged in full"),
        say("This gear cannot be judged in full at the stage {stage}"),
    ),
    "uncertain": (
        say("This gear lies too near a limit to decide"),
        say("This gear lies too near a limit to decide at the stage {stage}"),
    ),
}
_DISPOSITIONS = {
    "scrap": ("fail", say("This gear is scrapped")),
    "rework": ("", say("This gear was sent to rework")),
    "concede": ("", say("This gear was conceded under {reference}")),
}
_TRACED = {
    "revision": say("Revision"),
    "measured_at": say("Measured at"),
    "operator": say("Operator"),
    "gauge": say("Gauge"),
    "machine": say("Machine"),
    "die": say("Die"),
    "cavity": say("Cavity"),
    "powder_lot": say("Powder lot"),
    "furnace_run": say("Furnace run"),
}
_TRACE_HEADINGS = {"profile": say("Profile traces"), "lead": say("Lead traces")}


def gear_document(record: GearRecord, links: PageLinks = NO_LINKS) -> Document:
    results = record.results
    part, batch, serial, _ = results.gears[0]
    blocks: list[Block] = [_disposition_banner(decision) for decision in reversed(record.dispositions)]
    for number, gear in enumerate(results.gears_shown(translatable=True)):
        blocks += _gear_blocks(
            gear, results, [found.curve for found in results.curves if found.gear == number], links
        )
    if results.voided:
        blocks += [
            Heading(say("Readings that were voided or moved")),
            *_readings(results.voided, links.source),
        ]
    if results.refused:
        blocks += [
            Heading(say("Refused rows")),
            Table(
                (say("Where"), say("Cause")),
                [(Cell(r.place(), link=links.source(r.source.sha256)), r.reason) for r in results.refused],
                "lw",
            ),
        ]
    return Document(
        say("Gear sheet"),
        gear_title(part, batch, serial),
        [*blocks, Note(say("Made by gearqc {version}.", version=__version__)), SignOff()],
        labels=results.plans[part].labels,
        serials=record.serials,
    )


def _disposition_banner(decision: Decision) -> Banner:
    tone, title = _DISPOSITIONS[decision.action]
    signed = say(
        "{name}, {time} UTC: {reason}",
        name=decision.by,
        time=minute_text(decision.at),
        reason=decision.reason,
    )
    return Banner(tone, title.with_values(reference=decision.details.get("reference", "")), [signed])


def _gear_blocks(
    gear: Mapping[str, Any], results: Results, curves: Sequence[Curve], links: PageLinks
) -> Iterator[Block]:
    plan, readings = results.plans[gear["part"]], gear["results"]
    stage, headlines = term(gear["stage"]), _HEADLINES[gear["verdict"]]
    yield Banner(gear["verdict"], headlines[bool(stage)].with_values(stage=stage), gear.get("reasons", ()))
    traced = {key: list(dict.fromkeys(r[key] for r in readings if r[key])) for key in _TRACED}
    times = sorted(time.replace("T", " ").removesuffix(" 00:00:00") for time in traced["measured_at"])
    traced["measured_at"] = [span_text(list(map(local_time, times)))] if times else []
    yield Facts(
        [
            (say("Gear"), plan.gear.description),
            *((_TRACED[key], joined(", ", found)) for key, found in traced.items() if found),
        ]
    )
    yield from _curve_blocks(curves, plan)
    if readings:
        yield from (Heading(say("Readings")), *_readings(readings, links.source))
        if (compared := compare_grades(readings, plan))["standards"]:
            yield Group([Heading(say("Achieved grade under each standard")), *grades_tables(compared)])
    if "superseded" in gear:
        yield from (
            Heading(say("Earlier measurements, which no longer count")),
            *_readings(gear["superseded"], links.source),
        )
    if len(gear.get("history", ())) > 1:
        yield from (Heading(say("Verdicts over time")), history_table(gear["history"]))


def _curve_blocks(curves: Sequence[Curve], plan: InspectionPlan) -> Iterator[Block]:
    of_kind = {
        kind: [curve for curve in curves if curve.kind == kind]
        for kind in (*TRACES, "cumulative_pitch", "runout", ROLL)
    }
    for kind in TRACES:
        if of_kind[kind]:
            yield Group(
                [
                    Heading(_TRACE_HEADINGS[kind]),
                    trace_chart(of_kind[kind], plan.part.modifications.design_crowning_um(kind)),
                ]
            )
    if of_kind["cumulative_pitch"]:
        yield Group([Heading(say("Pitch")), pitch_chart(of_kind["cumulative_pitch"])])
    for title, kind, chart in (
        (say("Runout"), "runout", runout_chart),
        (say("Double-flank roll"), ROLL, roll_chart),
    ):
        for curve in of_kind[kind]:
            yield Group([Heading(title), Note(eccentricity_line(curve.to_dict())), chart(curve)])


def _readings(readings: Sequence[Mapping[str, Any]], link: Callable[[str], str]) -> Iterator[Block]:
    """Files and origins of limits are listed once and named by a number or letter, to fit the page."""
    sources = dict.fromkeys((r["file"], r["sha256"]) for r in readings if not is_typed(r["file"]))
    files = {key: n for n, key in enumerate(sources, 1)}
    origins = {
        key: chr(ord("a") + n) for n, key in enumerate(dict.fromkeys(r["limit_source"] for r in readings))
    }
    rows = []
    for r in readings:
        cells = reading_cells(r)
        if r["raw_value"] != r["value"] and r["temperature_c"] is not None:
            cells[1] = say(
                "{value} ({raw} at {temperature:g} °C)",
                value=cells[1],
                raw=number_text(r["raw_value"], r["unit"], r["decimals"]),
                temperature=r["temperature_c"],
            )
        cells[2] = compose("{} ({})", cells[2], origins[r["limit_source"]])
        rows.append([*cells, _where(r, files, link)])
    yield Table((*READING_HEADER, say("File")), rows, "wrnrrrln")
    listed = joined("; ", (compose("({}) {}", letter, origin) for origin, letter in origins.items()))
    yield Note(say("Limits: {limits}", limits=listed))
    yield from (
        Note(say("File {number}: {name}, SHA-256 {sha256}", number=n, name=name, sha256=sha256))
        for (name, sha256), n in files.items()
    )
    if any(r["near_formula_limit"] for r in readings):
        yield Note(NEAR_FORMULA_NOTE)


def _where(
    reading: Mapping[str, Any], files: Mapping[tuple[str, str], int], link: Callable[[str], str]
) -> Cell:
    if is_typed(reading["file"]):
        return Cell(say("typed"))
    place = {"file": files[reading["file"], reading["sha256"]], "line": reading["line"]}
    said = (
        say("{file}, {sheet} row {line}", sheet=reading["sheet"], **place)
        if reading["sheet"]
        else say("{file}, line {line}", **place)
    )
    return Cell(said, link=link(reading["sha256"]))
