"""A gauge study as blocks."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.core.messages import Text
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

_TITLES = {"crossed": "Crossed gauge R&R", "type1": "Type 1 study", "linearity": "Linearity and bias"}
_TONES = {"acceptable": "pass", "marginal": "uncertain", "not_acceptable": "fail", "not_judged": "incomplete"}
_SOURCES = {
    "piece": "Piece",
    "appraiser": "Appraiser",
    "interaction": "Piece × appraiser",
    "repeatability": "Repeatability",
    "pooled": "Repeatability with the interaction",
}


def study_document(result: StudyResult, charts: Iterable[Block]) -> Document:
    source = Facts([("File", Path(result["file"]).name), ("SHA-256", result["sha256"])])
    blocks = [
        *study_blocks(result),
        Heading("Charts"),
        *charts,
        source,
        *map(Note, result["warnings"]),
        SignOff(),
    ]
    return Document("Gauge study", _TITLES[result["kind"]], blocks)


def study_blocks(result: StudyResult) -> Iterator[Block]:
    yield Banner(_TONES[result["verdict"]], result["conclusion"][0], result["conclusion"][1:])
    yield Heading("Figures")
    facts: list[tuple[Text, Text]] = [
        ("Characteristic", result["characteristic"] or "not named"),
        ("Unit", result["unit"] or "not stated"),
        ("Tolerance", figure(result["tolerance"], ".6g")),
        ("Readings", str(result["readings"])),
        ("Resolution", figure(result["resolution"], ".4g")),
    ]
    yield from {"crossed": _crossed, "type1": _type1, "linearity": _linearity}[result["kind"]](result, facts)
    yield Group([Heading("Uncertainty for the part file"), *_uncertainty(result)])


def _crossed(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        ("Pieces", str(result["pieces"])),
        ("Appraisers", str(result["appraisers"])),
        ("Trials", str(result["trials"])),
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
            ("Repeatability", result["repeatability"]),
            ("Reproducibility", result["reproducibility"]),
            ("Gauge R&R", result["grr"]),
            ("Pieces", result["part_variation"]),
            ("Total", total),
        )
    ]
    yield Heading("Variation")
    yield Table(("Source", "Standard deviation", "% of total", "% of tolerance"), rows, "lrrr")
    yield Heading("Analysis of variance")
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
    yield Table(("Source", "DF", "Sum of squares", "Mean square", "F", "p"), anova, "lrrrrr")
    if result["interaction_pooled"]:
        yield Note("The interaction is not significant, so it is pooled into repeatability.")


def _type1(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        ("Reference", figure(result["reference"], ".8g")),
        ("Mean", figure(result["mean"], ".7g")),
        ("Standard deviation", figure(result["repeatability"], ".4g")),
        ("Bias", figure(result["bias"], "+.4g")),
        ("p of the bias", figure(result["bias_p"], ".3f")),
        ("Cg", figure(result["cg"], ".3f")),
        ("Cgk", figure(result["cgk"], ".3f")),
    ]
    yield Facts(facts, 2)


def _linearity(result: StudyResult, facts: list[tuple[Text, Text]]) -> Iterator[Block]:
    facts += [
        ("Repeatability", figure(result["repeatability"], ".4g")),
        ("Slope", figure(result["slope"], "+.6g")),
        ("p of the slope", figure(result["slope_p"], ".3f")),
        ("Intercept", figure(result["intercept"], "+.6g")),
        ("R²", figure(result["r_squared"], ".3f")),
        ("Mean bias", figure(result["bias"], "+.4g")),
        ("p of the mean bias", figure(result["bias_p"], ".3f")),
    ]
    yield Facts(facts, 2)
    yield Heading("Bias at each reference")
    rows = [
        (
            figure(row["reference"], ".8g"),
            str(row["readings"]),
            figure(row["bias"], "+.4g"),
            figure(row["p"], ".3f"),
        )
        for row in result["references"]
    ]
    yield Table(("Reference", "Readings", "Bias", "p"), rows, "lrrr")


def _uncertainty(result: StudyResult) -> Iterator[Block]:
    if not (proposed := result["uncertainty"]):
        yield Note("This study cannot propose an uncertainty.")
        return
    facts = [("Uncertainty", f"{proposed['value']:.4g} {result['unit'] or ''}".strip())]
    if proposed["table"] and proposed["line"]:
        yield Facts([*facts, ("Table", proposed["table"]), ("Line", proposed["line"])])
    else:
        yield Facts(facts)
        yield Note("The part file has no line for the uncertainty of this characteristic in this unit.")
    yield Note(proposed["basis"])
    yield Note(proposed["leaves_out"])
    if "one_appraiser" in result["findings"]:
        yield Note("It also leaves out the differences between appraisers.")
