"""Linearity and bias: the error of each reading, regressed on its reference value."""

import math

import numpy as np
from scipy.special import stdtrit

from pipeline.core.columns import Array
from pipeline.studies.findings import concluded
from pipeline.studies.result import ReferenceBias, StudyResult
from pipeline.studies.scatter import ALPHA, at_least_rounding, p_of_zero, sum_of_squares


def linearity(values: Array, references: Array, tolerance: float | None) -> StudyResult:
    """Needs two or more references, and a repeated reading."""
    errors, count = values - references, len(values)
    sizes, group, counts = np.unique(references, return_inverse=True, return_counts=True)
    biases, df = np.bincount(group, errors) / counts, count - len(sizes)
    sigma = math.sqrt(sum_of_squares(errors - biases[group]) / df)

    centre, bias = float(references.mean()), float(errors.mean())
    spread, total = float(np.square(references - centre).sum()), sum_of_squares(errors - bias)
    slope = float((references - centre) @ (errors - bias) / spread)
    fitted = bias + slope * (sizes - centre)
    unexplained = sum_of_squares(errors - fitted[group])
    about_line = math.sqrt(unexplained / (count - 2))
    half = (
        stdtrit(count - 2, 1 - ALPHA / 2) * about_line * np.sqrt(1 / count + (sizes - centre) ** 2 / spread)
    )
    rows = [
        ReferenceBias(
            reference=float(sizes[n]),
            readings=int(counts[n]),
            bias=float(biases[n]),
            p=p_of_zero(biases[n], sigma / math.sqrt(counts[n]), df),
            fitted=float(fitted[n]),
            low=float(fitted[n] - half[n]),
            high=float(fitted[n] + half[n]),
        )
        for n in range(len(sizes))
    ]
    slope_p = p_of_zero(slope, about_line / math.sqrt(spread), count - 2)
    bias_p = p_of_zero(bias, about_line / math.sqrt(count), count - 2)

    findings = ["small_linearity"] * bool(len(sizes) < 5 or counts.min() < 10)
    findings += ["no_tolerance"] * (not tolerance)
    if sigma:
        changes = slope_p is not None and slope_p < ALPHA
        # A curved error can have a level line, so each reference is tested too.
        at_one = any(row["p"] is not None and row["p"] < ALPHA / len(rows) for row in rows)
        worst = max(np.abs(biases).max(), (np.abs(fitted) + half).max())
        is_small = bool(tolerance and worst <= 0.1 * tolerance)
        if changes or at_one or (np.abs(fitted) > half).any():
            findings += ["slightly_biased" if is_small else "biased", *["bias_changes"] * changes]
        else:
            findings.append("band_wide" if tolerance and not is_small else "unbiased")
        if tolerance and 6 * at_least_rounding(sigma, values) > 0.3 * tolerance:
            findings.append("tolerance_high" if 6 * sigma > 0.3 * tolerance else "coarse")
    else:
        findings.append("no_variation")
    return {
        "slope": slope,
        "intercept": bias - slope * centre,
        "slope_p": slope_p,
        "r_squared": 1 - unexplained / total if total else None,
        "bias": bias,
        "bias_p": bias_p,
        "repeatability": sigma,
        "references": rows,
        **concluded(findings),
    }
