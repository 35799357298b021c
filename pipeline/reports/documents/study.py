"""A gauge study as blocks."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.core.characteristics import MM_PER_UNIT, UM
from pipeline.core.language import OwnLabel
from pipeline.core.messages import Text, compose, local_time, say
from pipeline.reports.blocks import (
    Banner,
    Block,
    Document,
    Facts,
    Group,
    Heading,
    Note,
    SignOff,
    Table,
    figure,
)
from pipeline.studies.result import StudyResult
from pipeline.studies.uncertainty import NO_UNIT_COMMENT, converted

TITLES = {
    "crossed": say("Crossed gauge R&R"),
    "type1": say("Type 1 study"),
    "linearity": say("Linearity and bias"),
}
_TONES = {"acceptable": "pass", "marginal": "uncertain", "not_acceptable": "fail", "not_judged": "incomplete"}
_SOURCES = {
    "piece": say("Piece"),
    "appraiser": say("Appraiser"),
    "interaction": say("Piece × appraiser"),
    "repeatability": say("Repeatability"),
    "pooled": say("Repeatability with the interaction"),
}


def study_document(
    result: StudyResult, charts: Iterable[Block], labels: tuple[OwnLabel, ...] = ()
) -> Document:
    blocks = [
        _verdict(result),
        *([Banner("uncertain", say("Warnings"), result["warnings"])] if result["warnings"] else []),
        *_figures(result),
        Group([Heading(say("Proposed uncertainty")), *_uncertainty(result)]),
        Heading(say("Charts")),
        *charts,
        Facts([(say("File"), Path(result["file"]).name), ("SHA-256", result["sha256"])]),
        SignOff(),
    ]
    return Document(say("Gauge study"), TITLES[result["kind"]], blocks, labels=labels)


def study_blocks(result: StudyResult) -> Iterator[Block]:
    """For a terminal, whose reader edits the part file by hand."""
    yield _verdict(result)
    yield from _figures(result)
    yield Group([Heading(say("Uncertainty for the part file")), *_uncertainty(result), *_line_to_add(result)])


def _verdict(result: StudyResult) -> Banner:
    return Banner(_TONES[result["verdict"]], result["conclusion"][0], result["conclusion"][1:])


def _figures(result: StudyResult) -> Iterator[Block]:
    yield Heading(say("Figures"))
    facts: list[tuple[Text, Text]] = [
        (say("Part"), result["part"] or say("not named")),
        (say("Gauge"), result["gauge"] or say("not named")),
        (say("Date"), _date(result["date"])),
        (
            say("Characteristic"),
            compose("{!c}", name) if (name := result["characteristic"]) else say("not named"),
        ),
        (say("Unit"), result["unit"] or say("not stated")),
        (say("Tolerance"), figure(result["tolerance"], ".6g")),
        (say("Readings"), str(result["readings"])),
        (say("Resolution"), figure(result["resolution"], ".4g")),
    ]
    yield from {"crossed": _crossed, "type1": _type1, "linearity": _linearity}[result["kind"]](result, facts)


def _date(date: str | None) -> Text:
    return local_time(date) if date and re.fullmatch(r"\d{4}-\d\d-\d\d", date) else date or say("not stated")


def _crossed(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        (say("Pieces"), str(result["pieces"])),
        (say("Appraisers"), str(result["appraisers"])),
        (say("Trials"), str(result["trials"])),
        ("ndc", figure(result["ndc"], "d")),
    ]
    yield Facts(facts, 2)
    total, tolerance = result["total_variation"], result["tolerance"]
    rows = [
        (
            name,
            figure(sigma, ".5g"),
            figure(100 * sigma / total if sigma is not None and result["grr"] else None),
            figure(600 * sigma / tolerance if sigma is not None and result["grr"] and tolerance else None),
        )
        for name, sigma in (
            (say("Repeatability"), result["repeatability"]),
            (say("Reproducibility"), result["reproducibility"]),
            (say("Gauge R&R"), result["grr"]),
            (say("Between pieces"), result["part_variation"]),
            (say("Total variation"), total),
        )
    ]
    yield Heading(say("Variation"))
    yield Table(
        (say("Source of variation"), say("Standard deviation"), say("% of total"), say("% of tolerance")),
        rows,
        "lrrr",
    )
    yield Heading(say("Analysis of variance"))
    anova = [
        (
            _SOURCES[row["source"]],
            str(row["df"]),
            figure(row["sum_of_squares"], ".5g"),
            figure(row["mean_square"], ".5g"),
            figure(row["f"]),
            figure(row["p"], ".3f"),
        )
        for row in result["anova"]
    ]
    yield Table(
        (say("Source of variation"), "DF", say("Sum of squares"), say("Mean square"), "F", "p"),
        anova,
        "lrrrrr",
    )
    if result["interaction_pooled"]:
        yield Note(say("The interaction is not significant, so it is pooled into repeatability."))


def _type1(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        (say("Reference value"), figure(result["reference"], ".8g")),
        (say("Mean"), figure(result["mean"], ".7g")),
        (say("Standard deviation"), figure(result["repeatability"], ".4g")),
        (say("Bias"), figure(result["bias"], "+.4g")),
        (say("p of the bias"), figure(result["bias_p"], ".3f")),
        ("Cg", figure(result["cg"], ".3f")),
        ("Cgk", figure(result["cgk"], ".3f")),
    ]
    yield Facts(facts, 2)


def _linearity(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        (say("Repeatability"), figure(result["repeatability"], ".4g")),
        (say("Slope of the bias"), figure(result["slope"], "+.6g")),
        (say("p of the slope"), figure(result["slope_p"], ".3f")),
        (say("Intercept"), figure(result["intercept"], "+.6g")),
        ("R²", figure(result["r_squared"], ".3f")),
        (say("Mean bias"), figure(result["bias"], "+.4g")),
        (say("p of the mean bias"), figure(result["bias_p"], ".3f")),
    ]
    yield Facts(facts, 2)
    yield Heading(say("Bias at each reference"))
    rows = [
        (
            figure(row["reference"], ".8g"),
            str(row["readings"]),
            figure(row["bias"], "+.4g"),
            figure(row["p"], ".3f"),
        )
        for row in result["references"]
    ]
    yield Table((say("Reference value"), say("Readings"), say("Bias"), "p"), rows, "lrrr")


def _uncertainty(result: StudyResult) -> Iterator[Block]:
    if not (proposed := result["uncertainty"]):
        yield Note(say("This study cannot propose an uncertainty."))
        return
    value, unit = proposed["value"], result["unit"] or ""
    amount = compose("{:.4g} {}", value, unit)
    if unit in MM_PER_UNIT and unit != UM:  # a part takes most uncertainties in µm
        amount = compose("{} ({:.4g} {})", amount, converted(value, unit, UM), UM)
    yield Facts([(say("Uncertainty"), amount)])
    yield Note(proposed["basis"])
    yield Note(proposed["leaves_out"])
    if "one_appraiser" in result["findings"]:
        yield Note(say("It also leaves out the differences between appraisers."))


def _line_to_add(result: StudyResult) -> Iterator[Block]:
    if not (proposed := result["uncertainty"]):
        return
    if proposed["table"] and proposed["line"]:
        line = proposed["line"].removesuffix(NO_UNIT_COMMENT)
        yield Facts([(say("Table to edit"), proposed["table"]), (say("Line to add"), line)])
    else:
        yield Note(say("The part file has no line for the uncertainty of this characteristic in this unit."))
