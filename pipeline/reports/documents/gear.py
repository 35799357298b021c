"""One gear's sheet: its curves, every reading with its file and line, and its earlier measurements."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.labels import plain_words
from pipeline.core.version import __version__
from pipeline.grading.comparison import compare_grades
from pipeline.parts.plan import InspectionPlan
from pipeline.readers.curves import ROLL, TRACES, Curve
from pipeline.record.results import NEAR_FORMULA_NOTE, Results
from pipeline.reports.blocks import Banner, Block, Document, Facts, Group, Heading, Note, SignOff, Table
from pipeline.reports.charts.curves import pitch_chart, roll_chart, runout_chart, trace_chart
from pipeline.reports.documents.results import (
    READING_HEADER,
    eccentricity_line,
    grades_tables,
    history_table,
    reading_cells,
)

_HEADLINES = {
    "pass": "This gear passes",
    "fail": "This gear fails",
    "incomplete": "This gear cannot be judged in full",
    "uncertain": "This gear lies too near a limit to decide",
}


@plain_words()
def gear_document(results: Results) -> Document:
    """`results` holds one serial, at one or more stages."""
    part, batch, serial, _ = results.gears[0]
    blocks: list[Block] = []
    for number, gear in enumerate(results.to_dict()["gears"]):
        blocks += _gear_blocks(
            gear, results, [found.curve for found in results.curves if found.gear == number]
        )
    if results.voided:
        blocks += [Heading("Voided readings"), *_readings(results.voided)]
    if results.refused:
        blocks += [
            Heading("Refused rows"),
            Table(("Where", "Cause"), [(r.place(), r.reason) for r in results.refused], "lw"),
        ]
    return Document(
        "Gear sheet",
        f"{part}, batch {batch}, serial {serial}",
        [*blocks, Note(f"Made by gearqc {__version__}."), SignOff()],
    )


def _gear_blocks(gear: Mapping[str, Any], results: Results, curves: Sequence[Curve]) -> Iterator[Block]:
    plan, readings = results.plans[gear["part"]], gear["results"]
    stage = f" at the stage {gear['stage']}" if gear["stage"] else ""
    yield Banner(gear["verdict"], _HEADLINES[gear["verdict"]] + stage, gear.get("reasons", ()))
    keys = (
        "revision",
        "measured_at",
        "operator",
        "gauge",
        "machine",
        "die",
        "cavity",
        "powder_lot",
        "furnace_run",
    )
    traced = {key: list(dict.fromkeys(r[key] for r in readings if r[key])) for key in keys}
    times = sorted(time.replace("T", " ").removesuffix(" 00:00:00") for time in traced["measured_at"])
    traced["measured_at"] = [" to ".join(dict.fromkeys(times[:1] + times[-1:]))] * bool(times)
    yield Facts(
        [
            ("Gear", plan.gear.description),
            *(
                (key.replace("_", " ").capitalize(), ", ".join(found))
                for key, found in traced.items()
                if found
            ),
        ]
    )
    yield from _curve_blocks(curves, plan)
    if readings:
        yield from (Heading("Readings"), *_readings(readings))
        if (compared := compare_grades(readings, plan))["standards"]:
            yield Group([Heading("Achieved grade under each standard"), *grades_tables(compared)])
    if "superseded" in gear:
        yield from (Heading("Earlier measurements, which no longer count"), *_readings(gear["superseded"]))
    if len(gear.get("history", ())) > 1:
        yield from (Heading("Verdicts over time"), history_table(gear["history"]))


def _curve_blocks(curves: Sequence[Curve], plan: InspectionPlan) -> Iterator[Block]:
    of_kind = {
        kind: [curve for curve in curves if curve.kind == kind]
        for kind in (*TRACES, "cumulative_pitch", "runout", ROLL)
    }
    for kind in TRACES:
        if of_kind[kind]:
            yield Group(
                [
                    Heading(f"{kind.capitalize()} traces"),
                    trace_chart(of_kind[kind], plan.part.modifications.design_crowning_um(kind)),
                ]
            )
    if of_kind["cumulative_pitch"]:
        yield Group([Heading("Pitch"), pitch_chart(of_kind["cumulative_pitch"])])
    for title, kind, chart in (("Runout", "runout", runout_chart), ("Double-flank roll", ROLL, roll_chart)):
        for curve in of_kind[kind]:
            yield Group([Heading(title), Note(eccentricity_line(curve.to_dict())), chart(curve)])


def _readings(readings: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    """Files and origins of limits are listed once and named by a number or letter, to fit the page."""
    files = {key: n for n, key in enumerate(dict.fromkeys((r["file"], r["sha256"]) for r in readings), 1)}
    origins = {
        key: chr(ord("a") + n) for n, key in enumerate(dict.fromkeys(r["limit_source"] for r in readings))
    }
    rows = []
    for r in readings:
        where = (
            f"{files[r['file'], r['sha256']]}, {r['sheet'] + ' row' if r['sheet'] else 'line'} {r['line']}"
        )
        cells = reading_cells(r)
        if r["raw_value"] != r["value"] and r["temperature_c"] is not None:
            cells[1] = f"{cells[1]} ({r['raw_value']:g} at {r['temperature_c']:g} °C)"
        rows.append([*cells[:2], f"{cells[2]} ({origins[r['limit_source']]})", *cells[3:], where])
    yield Table((*READING_HEADER, "File"), rows, "wrnrrrln")
    yield Note("Limits: " + "; ".join(f"({letter}) {origin}" for origin, letter in origins.items()))
    yield from (Note(f"File {n}: {name}, SHA-256 {sha256}") for (name, sha256), n in files.items())
    if any(r["near_formula_limit"] for r in readings):
        yield Note(NEAR_FORMULA_NOTE)
