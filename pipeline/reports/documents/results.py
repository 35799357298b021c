"""Verdicts as blocks: reading by reading for a few gears, gear by gear for many."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.core.characteristics import COMPOSITE, DEFECTS
from pipeline.core.labels import shown, staged, word_for
from pipeline.core.messages import Text, compose, file_shown, joined, named, say, say_count, serial_shown
from pipeline.core.verdicts import VERDICT_NAMES
from pipeline.parts.limit import band_shown, number_text, value_text
from pipeline.record.results import NEAR_FORMULA_NOTE, Results, place_on_gear
from pipeline.reports.blocks import (
    Banner,
    Block,
    Cell,
    Heading,
    Note,
    Table,
    figure,
    minute_text,
    verdict_cell,
)
from pipeline.reports.documents.status import counts_text

DETAILED_UP_TO = 10
_IN_CAPITALS = {
    "pass": say("PASS"),
    "fail": say("FAIL"),
    "incomplete": say("INCOMPLETE"),
    "uncertain": say("UNCERTAIN"),
}
_EVENTS = {
    "regrade": say("regrade {file}"),
    "decision": say("decision {file}"),
    "move": say("{file}, moved here from another batch"),
}


def gear_title(part: str, batch: str, serial: str) -> Text:
    return say("{part}, batch {batch}, serial {serial}", part=part, batch=batch, serial=serial)


def results_blocks(results: Results, detailed: bool = False) -> Iterator[Block]:
    if detailed or len(results.gears) <= DETAILED_UP_TO:
        for gear in results.gears_shown(translatable=True):
            name = staged(gear_title(gear["part"], gear["batch"], gear["serial"]), gear["stage"])
            title = compose("{}  {}", _IN_CAPITALS[gear["verdict"]], name)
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
            [
                compose("{}, {}", r["batch"], serial_shown(r["serial"])),
                *reading_cells(r)[:3],
                word_for(r["verdict"]),
                file_shown(r["file"]),
            ]
            for r in results.voided
        ]
        yield Heading(say("Voided readings"))
        yield Table(
            (say("Batch, serial"), *READING_HEADER[:3], say("Verdict"), say("File")),
            rows,
            "llrlll",
        )
    if results.near_formula_limit.any():
        yield Note(NEAR_FORMULA_NOTE)
    yield Banner("", counts_text(results.counts()))


def gears_table(results: Results) -> Table:
    reasons = results.reason_messages()
    rows: list[Sequence[Text | Cell]] = [
        (
            part,
            batch,
            staged(serial_shown(serial), stage),
            verdict_cell(VERDICT_NAMES[verdict]),
            joined("\n", reasons.get(n, ())),
        )
        for n, ((part, batch, serial, stage), verdict) in enumerate(
            zip(results.gears, results.verdicts.tolist(), strict=True)
        )
    ]
    return Table((say("Part"), say("Batch"), say("Serial"), say("Verdict"), say("Reasons")), rows, "llllw")


def reading_name(reading: Mapping[str, Any]) -> Text:
    name = joined(" ", filter(None, (shown(reading["characteristic"]), place_on_gear(reading))))
    if origin := reading["derived_from"]:
        return say("{characteristic} from {origin}", characteristic=name, origin=shown(origin))
    return name


def reading_cells(reading: Mapping[str, Any]) -> list[Text | Cell]:
    unit, decimals, margin = reading["unit"] or "", reading["decimals"], reading["margin"]
    return [
        reading_name(reading),
        value_text(reading["value"], unit, decimals),
        band_shown(reading["characteristic"], reading["lower"], reading["upper"], unit, decimals),
        "–" if margin is None or unit == DEFECTS else number_text(margin, unit, decimals),
        figure(reading["thickness_deviation_um"], "+.1f"),
        figure(reading["achieved_grade"], "d"),
        verdict_cell(reading["verdict"], reading["near_formula_limit"]),
    ]


READING_HEADER = (
    say("Characteristic"),
    say("Value"),
    say("Limit"),
    say("Margin"),
    say("Thickness µm"),
    say("Grade"),
    say("Verdict"),
)


def readings_table(readings: Sequence[Mapping[str, Any]]) -> Table:
    rows = [[*reading_cells(reading), reading["limit_source"] or ""] for reading in readings]
    return Table((*READING_HEADER, say("Origin of limit")), rows, "lrlrrrlw")


def eccentricity_line(curve: Mapping[str, Any]) -> Text:
    values = {"size": curve["eccentricity_um"], "angle": curve["eccentricity_direction_deg"]}
    if curve["curve"] == "runout":
        line = say("Eccentricity {size:.1f} µm, high point {angle:.0f}° from tooth 1", **values)
    else:
        line = say("Eccentricity {size:.1f} µm, high point {angle:.0f}° on the roll", **values)
    if curve.get("nick_tooth"):
        nick = say(
            "a nick at {angle:.0f}°, in pitch {number}", angle=curve["nick_deg"], number=curve["nick_tooth"]
        )
        return compose("{}; {}", line, nick)
    return line


def _event_text(kind: str, file: str) -> Text:
    if kind == "ingest":
        return named(f"ingest {file}", file_shown(file))
    return _EVENTS[kind].with_values(file=file) if kind in _EVENTS else f"{kind} {file}"


def history_table(events: Sequence[Mapping[str, Any]]) -> Table:
    def judgement(r: Mapping[str, Any]) -> Text:
        band = band_shown(r["characteristic"], r["lower"], r["upper"], r["unit"], r["decimals"])
        return say(
            "{characteristic} {value}, limit {limits}: {verdict}",
            characteristic=shown(r["characteristic"]),
            value=number_text(r["value"], r["unit"], r["decimals"]),
            limits=band,
            verdict=word_for(r["verdict"]),
        )

    rows = [
        (
            minute_text(event["stored_at"]),
            _event_text(event["kind"], event["file"]),
            ", ".join(dict.fromkeys(r["revision"] for r in event["results"])),
            verdict_cell(event["verdict"]),
            joined("\n", (judgement(r) for r in event["results"] if r["verdict"] != "pass"))
            or (
                say_count(
                    "{count:,} new reading passed", "{count:,} new readings passed", len(event["results"])
                )
                if event["results"]
                else say("no new reading")
            ),
        )
        for event in events
    ]
    return Table(
        (say("Stored (UTC)"), say("By"), say("Revision"), say("Verdict"), say("Judged then")), rows, "llllw"
    )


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
            rows.append([say("all measured"), "", *(_grade(standard["overall"]) for standard in standards)])
            tables.append(
                Table(
                    (say("Characteristic"), say("Worst, µm"), *(s["standard"] for s in standards)),
                    rows,
                    "lr" + "r" * len(standards),
                )
            )
    return tables or [Note(say("No profile, lead, pitch or runout reading that a standard covers."))]


def _grade(grade: int | str | None) -> Text:
    return say("none met") if grade is None else str(grade)
