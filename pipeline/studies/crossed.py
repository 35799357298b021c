"""Crossed gauge R&R by two-way ANOVA (AIAG MSA, 4th edition)."""

import math

import numpy as np
from scipy.special import fdtrc

from pipeline.core.columns import Array
from pipeline.core.messages import say
from pipeline.studies.faults import fault
from pipeline.studies.findings import concluded, verdict_of
from pipeline.studies.result import AnovaRow, StudyResult
from pipeline.studies.scatter import ALPHA, at_least_rounding, sum_of_squares
from pipeline.studies.table import StudyTable


def arranged(table: StudyTable) -> tuple[Array, list[str], list[str]]:
    """The values by piece, appraiser and trial, with the names of pieces and appraisers."""
    rows = table.rows
    pieces, appraisers = list(rows["piece"].unique()), list(rows["appraiser"].unique())
    if len(pieces) < 2:
        cause = say(
            "a crossed study needs two or more pieces; name them in a piece column, or choose a type 1 study"
        )
        raise fault(table.file, cause, hint="--kind type1")
    cells = dict(iter(rows.groupby(["piece", "appraiser"], sort=False)))
    usual = int(np.bincount([len(cell) for cell in cells.values()]).argmax())
    for piece in pieces:
        for appraiser in appraisers:
            cell = cells.get((piece, appraiser))
            if cell is None or len(cell) != usual:
                line = (rows[rows["piece"] == piece] if cell is None else cell)["line"].iloc[0]
                cause = say(
                    "the study is unbalanced: piece {piece!q} and appraiser {appraiser!q} have {found} of the usual "
                    "{usual} readings; measure what is missing, or remove the piece",
                    piece=piece,
                    appraiser=appraiser,
                    found=0 if cell is None else len(cell),
                    usual=usual,
                )
                raise fault(table.file, cause, line)
    if usual < 2:
        raise fault(
            table.file, say("no reading is repeated; have each appraiser measure each piece at least twice")
        )
    values = [[cells[piece, appraiser]["value"].to_numpy() for appraiser in appraisers] for piece in pieces]
    return np.array(values), pieces, appraisers


def _row(source: str, df: int, squares: float, against: AnovaRow | None = None) -> AnovaRow:
    row = AnovaRow(source=source, df=df, sum_of_squares=squares, mean_square=squares / df, f=None, p=None)
    if against and against["mean_square"]:
        f = row["mean_square"] / against["mean_square"]
        row["f"], row["p"] = f, float(fdtrc(df, against["df"], f))
    return row


def crossed(values: Array, tolerance: float | None) -> StudyResult:
    """`values` is indexed by piece, appraiser and trial."""
    pieces, appraisers, trials = values.shape
    centred = values - values.mean()
    cells = centred.mean(axis=2)
    by_piece, by_appraiser = cells.mean(axis=1), cells.mean(axis=0)
    within = _row(
        "repeatability", pieces * appraisers * (trials - 1), sum_of_squares(centred - cells[..., None])
    )
    error = against = within
    reproducibility, pooled, between = None, None, []
    if appraisers > 1:
        squares = trials * sum_of_squares(cells - by_piece[:, None] - by_appraiser)
        against = interaction = _row("interaction", (pieces - 1) * (appraisers - 1), squares, within)
        pooled = not squares if interaction["p"] is None else interaction["p"] > ALPHA
        if pooled:
            error = against = _row(
                "pooled", within["df"] + interaction["df"], within["sum_of_squares"] + squares
            )
        people = _row("appraiser", appraisers - 1, pieces * trials * sum_of_squares(by_appraiser), against)
        reproducibility = math.sqrt(
            _component(people, against, pieces * trials) + _component(against, error, trials)
        )
        between = [people, interaction]
    parts = _row("piece", pieces - 1, appraisers * trials * sum_of_squares(by_piece), against)
    repeatability = math.sqrt(error["mean_square"])
    part_variation = math.sqrt(_component(parts, against, appraisers * trials))
    grr = math.hypot(repeatability, reproducibility or 0)
    total = math.hypot(grr, part_variation)

    findings = _rate(grr, part_variation, tolerance) if grr else []
    if not within["sum_of_squares"]:
        findings = [*(findings if verdict_of(findings) == "not_acceptable" else ()), "no_variation"]
    else:
        rounded = math.hypot(at_least_rounding(repeatability, values), reproducibility or 0)
        findings += ["coarse"] * (
            verdict_of(_rate(rounded, part_variation, tolerance)) != verdict_of(findings)
        )
    findings += ["one_appraiser"] * (appraisers == 1) + ["small_crossed"] * (pieces < 5 or values.size < 30)
    return {
        "pieces": pieces,
        "appraisers": appraisers,
        "trials": trials,
        "repeatability": repeatability,
        "reproducibility": reproducibility,
        "grr": grr,
        "part_variation": part_variation,
        "total_variation": total,
        "percent_grr": 100 * grr / total if grr else None,
        "percent_tolerance": 600 * grr / tolerance if grr and tolerance else None,
        "ndc": _ndc(grr, part_variation) if grr else None,
        "interaction_pooled": pooled,
        "anova": [parts, *between, within, *([error] if pooled else [])],
        **concluded(findings),
    }


def _component(row: AnovaRow, against: AnovaRow, readings_each: int) -> float:
    return max(0.0, (row["mean_square"] - against["mean_square"]) / readings_each)


def _ndc(grr: float, part_variation: float) -> int:
    return int(1.41 * part_variation / grr)


def _rate(grr: float, part_variation: float, tolerance: float | None) -> list[str]:
    def band(share: float) -> str:
        return "good" if share < 0.1 else "marginal" if share <= 0.3 else "high"

    return [
        f"variation_{band(grr / math.hypot(grr, part_variation))}",
        f"tolerance_{band(6 * grr / tolerance)}" if tolerance else "variation_only",
        *["ndc_low"] * (_ndc(grr, part_variation) < 5),
    ]
