"""Verdicts as blocks: reading by reading for a few gears, gear by gear for many."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.characteristics import COMPOSITE, DEFECTS
from pipeline.core.labels import shown
from pipeline.core.text import counted
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.parts.limit import band_text, number_text, value_text
from pipeline.record.results import NEAR_FORMULA_NOTE, Results
from pipeline.reports.blocks import Banner, Block, Cell, Heading, Note, Table, figure, verdict_cell
from pipeline.reports.documents.status import counts_text

DETAILED_UP_TO = 10


def results_blocks(results: Results, detailed: bool = False) -> Iterator[Block]:
    if detailed or len(results.gears) <= DETAILED_UP_TO:
        for gear in results.to_dict()["gears"]:
            stage = f" ({gear['stage']})" if gear["stage"] else ""
            title = f"{gear['verdict'].upper()}  {gear['part']}, batch {gear['batch']}, serial {gear['serial']}{stage}"
            yield Banner(gear["verdict"], title, gear.get("reasons", ()))
            if gear["results"]:
                yield readings_table(gear["results"])
            yield from (
                Note(eccentricity_line(c)) for c in gear.get("curves", ()) if c["eccentricity_um"] is not None
            )
            if "history" in gear:
                yield history_table(gear["history"])
    else:
        yield gears_table(results)
    if results.voided:
        rows = [
            [f"{r['batch']}, {r['serial']}", *reading_cells(r)[:3], r["verdict"], r["file"]]
            for r in results.voided
        ]
        yield Heading("Voided readings")
        yield Table(("Batch, serial", *READING_HEADER[:3], "Verdict", "File"), rows, "llrlll")
    if results.near_formula_limit.any():
        yield Note(NEAR_FORMULA_NOTE)
    yield Banner("", counts_text(results.counts()))


def gears_table(results: Results) -> Table:
    reasons = results.reasons()
    rows: list[Sequence[str | Cell]] = [
        (
            part,
            batch,
            serial + f" ({stage})" * bool(stage),
            verdict_cell(VERDICT_NAMES[verdict]),
            "\n".join(reasons.get(n, ())),
        )
        for n, ((part, batch, serial, stage), verdict) in enumerate(
            zip(results.gears, results.verdicts.tolist(), strict=True)
        )
    ]
    return Table(("Part", "Batch", "Serial", "Verdict", "Reasons"), rows, "llllw")


def reading_name(reading: Mapping[str, Any]) -> str:
    place = (reading["tooth"] and f"tooth {reading['tooth']}", reading["flank"], reading["detail"])
    origin = reading["derived_from"] and f"from {shown(reading['derived_from'])}"
    return " ".join(filter(None, (shown(reading["characteristic"]), *place, origin)))


def reading_cells(reading: Mapping[str, Any]) -> list[str | Cell]:
    unit = reading["unit"] or ""
    return [
        reading_name(reading),
        value_text(reading["value"], unit),
        band_text(reading["characteristic"], reading["lower"], reading["upper"], unit),
        "–" if reading["margin"] is None or unit == DEFECTS else number_text(reading["margin"], unit),
        figure(reading["thickness_deviation_um"], "+.1f"),
        figure(reading["achieved_grade"], "d"),
        Cell(reading["verdict"] + " †" * reading["near_formula_limit"], reading["verdict"]),
    ]


READING_HEADER = ("Characteristic", "Value", "Limit", "Margin", "Thickness µm", "Grade", "Verdict")


def readings_table(readings: Sequence[Mapping[str, Any]]) -> Table:
    rows = [[*reading_cells(reading), reading["limit_source"] or ""] for reading in readings]
    return Table((*READING_HEADER, "Origin of limit"), rows, "lrlrrrlw")


def eccentricity_line(curve: Mapping[str, Any]) -> str:
    origin = "from tooth 1" if curve["curve"] == "runout" else "on the roll"
    size, direction = curve["eccentricity_um"], curve["eccentricity_direction_deg"]
    line = f"Eccentricity {size:.1f} µm, high point {direction:.0f}° {origin}"
    if curve.get("nick_tooth"):
        line += f"; a nick at {curve['nick_deg']:.0f}°, in pitch {curve['nick_tooth']}"
    return line


def history_table(events: Sequence[Mapping[str, Any]]) -> Table:
    def judgement(r: Mapping[str, Any]) -> str:
        band = band_text(r["characteristic"], r["lower"], r["upper"], r["unit"])
        return (
            f"{shown(r['characteristic'])} {number_text(r['value'], r['unit'])}, limit {band}: {r['verdict']}"
        )

    rows = [
        (
            event["stored_at"][:16].replace("T", " "),
            f"{event['kind']} {event['file']}",
            ", ".join(dict.fromkeys(r["revision"] for r in event["results"])),
            verdict_cell(event["verdict"]),
            "\n".join(judgement(r) for r in event["results"] if r["verdict"] != "pass")
            or (
                f"{counted(len(event['results']), 'new reading')} passed"
                if event["results"]
                else "no new reading"
            ),
        )
        for event in events
    ]
    return Table(("Stored (UTC)", "By", "Revision", "Verdict", "Judged then"), rows, "llllw")


def grades_tables(compared: Mapping[str, Any]) -> list[Block]:
    """One for the accuracy standards, and one for those of the double-flank test."""
    tables: list[Block] = []
    for is_composite in (False, True):
        names = [name for name in compared["worst_um"] if (name in COMPOSITE) == is_composite]
        if standards := [s for s in compared["standards"] if s["grades"].keys() & set(names)]:
            rows = [
                [
                    shown(name),
                    number_text(compared["worst_um"][name], "µm"),
                    *(_grade(s["grades"].get(name, "–")) for s in standards),
                ]
                for name in names
            ]
            rows.append(["all measured", "", *(_grade(standard["overall"]) for standard in standards)])
            tables.append(
                Table(
                    ("Characteristic", "Worst, µm", *(s["standard"] for s in standards)),
                    rows,
                    "lr" + "r" * len(standards),
                )
            )
    return tables or [Note("No profile, lead, pitch or runout reading that a standard covers.")]


def _grade(grade: int | str | None) -> str:
    return "none met" if grade is None else str(grade)
