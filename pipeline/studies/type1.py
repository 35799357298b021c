"""Type 1 study: one reference piece, measured again and again."""

import math

from pipeline.core.columns import Array
from pipeline.studies.findings import concluded
from pipeline.studies.result import StudyResult
from pipeline.studies.scatter import at_least_rounding, p_of_zero, sum_of_squares

_CAPABLE = 1.33


def type1(values: Array, reference: float | None, tolerance: float | None) -> StudyResult:
    """Cg = 0.2 T / (6 s) and Cgk = (0.1 T − |bias|) / (3 s)."""
    count, mean = len(values), float(values.mean())
    sigma = math.sqrt(sum_of_squares(values - mean) / (count - 1))
    bias = None if reference is None else mean - reference
    cg = cgk = None
    findings = ["no_variation"] * (not sigma) + ["small_type1"] * (count < 25)
    findings += ["no_tolerance"] * (not tolerance) + ["no_reference"] * (bias is None)
    if tolerance and sigma:
        cg = 0.2 * tolerance / (6 * sigma)
        findings += ["cg_low"] * (cg < _CAPABLE)
        if bias is not None:
            room = 0.1 * tolerance - abs(bias)
            cgk = room / (3 * sigma)
            is_confirmed = room / (3 * at_least_rounding(sigma, values)) >= _CAPABLE
            findings.append("cgk_low" if cgk < _CAPABLE else "capable" if is_confirmed else "coarse")
    return {
        "reference": reference,
        "mean": mean,
        "repeatability": sigma,
        "bias": bias,
        "bias_p": None if bias is None else p_of_zero(bias, sigma / math.sqrt(count), count - 1),
        "cg": cg,
        "cgk": cgk,
        **concluded(findings),
    }
