"""What a gauge study gives."""

from typing import Literal, TypeAlias, TypedDict

Conclusion: TypeAlias = Literal["acceptable", "marginal", "not_acceptable", "not_judged"]


class AnovaRow(TypedDict):
    source: str
    df: int
    sum_of_squares: float
    mean_square: float
    f: float | None
    p: float | None


class ReferenceBias(TypedDict):
    reference: float
    readings: int
    bias: float
    p: float | None
    #: The fitted bias here, and the ends of its 95 % confidence band.
    fitted: float
    low: float
    high: float


class Uncertainty(TypedDict):
    #: Expanded, in the unit of the values.
    value: float
    #: The part file's table and line; None where the part file has no key for it.
    table: str | None
    line: str | None
    basis: str
    leaves_out: str


class StudyResult(TypedDict, total=False):
    """The first group of keys is always there, the others by kind. None is what cannot be worked out."""

    kind: str
    file: str
    sha256: str
    part: str | None
    gauge: str | None
    #: The first day, in ISO 8601; or as it is written, if that cannot be told.
    date: str | None
    characteristic: str | None
    unit: str | None
    readings: int
    tolerance: float | None
    resolution: float | None
    repeatability: float
    verdict: Conclusion
    #: Codes of the findings; `conclusion` has the verdict and each of them in words.
    findings: list[str]
    conclusion: list[str]
    uncertainty: Uncertainty | None
    warnings: list[str]
    # Crossed
    pieces: int
    appraisers: int
    trials: int
    reproducibility: float | None
    grr: float
    part_variation: float
    total_variation: float
    percent_grr: float | None
    percent_tolerance: float | None
    ndc: int | None
    interaction_pooled: bool | None
    anova: list[AnovaRow]
    # Type 1; linearity also has `bias` and `bias_p`
    reference: float | None
    mean: float
    bias: float | None
    bias_p: float | None
    cg: float | None
    cgk: float | None
    # Linearity
    slope: float
    intercept: float
    slope_p: float | None
    r_squared: float | None
    references: list[ReferenceBias]
