"""What a study can find, in words, and the verdict that follows."""

from pipeline.core.messages import Message, in_words, say
from pipeline.studies.result import Conclusion, StudyResult

#: The first that any finding asks for is the verdict.
VERDICTS: dict[Conclusion, Message] = {
    "not_acceptable": say("The gauge is not acceptable."),
    "not_judged": say("This study cannot judge the gauge."),
    "marginal": say("The gauge is marginal."),
    "acceptable": say("The gauge is acceptable in this study."),
}

_FINDINGS: dict[Conclusion, dict[str, Message]] = {
    "not_acceptable": {
        "variation_high": say("Gauge R&R is over 30 % of the total variation."),
        "tolerance_high": say("The gauge's scatter takes over 30 % of the tolerance."),
        "cg_low": say("Cg is below 1.33: the readings scatter too much for this tolerance."),
        "cgk_low": say("Cgk is below 1.33: bias and scatter together are too large for this tolerance."),
        "biased": say(
            "The bias differs from zero in the range studied. Adjust the gauge and repeat the study."
        ),
    },
    "not_judged": {
        "no_variation": say(
            "Repeated readings never differ, so the gauge is too coarse to show its variation. "
            "Record more digits, or use a finer gauge."
        ),
        "coarse": say(
            "The steps of the readings are too coarse to confirm these figures. "
            "Record more digits, or use a finer gauge."
        ),
        "one_appraiser": say(
            "There is one appraiser, so reproducibility is unknown and gauge R&R is repeatability "
            "alone. Have a second appraiser measure the same pieces."
        ),
        "small_crossed": say(
            "The study is too small to approve a gauge. Take at least 5 pieces and 30 readings."
        ),
        "small_type1": say("The study is too small to approve a gauge. Take at least 25 readings."),
        "small_linearity": say(
            "The study is too small to approve a gauge. Measure at least 5 references 10 times each."
        ),
        "no_tolerance": say("No tolerance was given. Give one, or the part file and the characteristic."),
        "no_reference": say(
            "No reference value was given, so the bias is unknown. Give the true value of the piece."
        ),
        "band_wide": say("The scatter could hide a bias of over 10 % of the tolerance. Take more readings."),
    },
    "marginal": {
        "variation_marginal": say("Gauge R&R is from 10 to 30 % of the total variation."),
        "tolerance_marginal": say("The gauge's scatter takes from 10 to 30 % of the tolerance."),
        "ndc_low": say(
            "The gauge tells fewer than 5 categories of pieces apart, which is too few for process control."
        ),
        "slightly_biased": say("The bias differs from zero, but stays within 10 % of the tolerance."),
    },
    "acceptable": {
        "variation_good": say("Gauge R&R is under 10 % of the total variation."),
        "tolerance_good": say("The gauge's scatter takes under 10 % of the tolerance."),
        "variation_only": say(
            "No tolerance was given, so this says nothing about sorting good gears from bad."
        ),
        "capable": say("Cg and Cgk both reach 1.33."),
        "unbiased": say("No bias was found in the range studied."),
        "bias_changes": say("The bias changes with the size measured."),
    },
}


def verdict_of(findings: list[str]) -> Conclusion:
    return next((verdict for verdict in VERDICTS if _FINDINGS[verdict].keys() & findings), "not_judged")


def concluded(findings: list[str]) -> StudyResult:
    verdict = verdict_of(findings)
    words = {code: text for group in _FINDINGS.values() for code, text in group.items() if code in findings}
    return {
        "verdict": verdict,
        "findings": list(words),
        "conclusion": in_words([VERDICTS[verdict], *words.values()]),
    }
