"""Annex B.7 and B.8, uncertainty, temperature, and grades side by side."""

import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, plan_from, readings_of, row, verdicts

SPAN_AT_MIDDLE, BALLS_AT_MIDDLE = 39.61876, 117.4719


def with_span(keys):
    return PINION.replace("teeth = 3", f"teeth = 3\n{keys}")


def test_an_offset_is_subtracted_and_moves_the_limits(plant):
    plant.part(with_span("offset_um = 10"))
    result = readings_of(plant.check(row("1", "span", 39.619)))[0]
    assert result["thickness_deviation_um"] == pytest.approx(-129.7, abs=0.05)
    assert result["upper"] == pytest.approx(39.6657 + 0.0094, abs=1e-4)


def test_narrowing_takes_half_from_each_end():
    # Runout 20 acts as 2 × 20 × tan 20° = 14.56; with single pitch 9 that is 17.12.
    limits = plan_from(
        with_span("narrow = true").replace("diameter = 9", "diameter = 9\nnarrow = true")
    ).limits
    assert limits["span"].thickness_band_um == pytest.approx((-161.44, -78.56), abs=0.01)
    assert limits["balls"].thickness_band_um == pytest.approx((-162.72, -77.28), abs=0.01)


@pytest.mark.parametrize(
    ("value", "verdict"),
    [(18, "pass"), (18.1, "uncertain"), (20, "uncertain"), (22, "uncertain"), (22.1, "fail")],
)
def test_the_guard_band(plant, value, verdict):
    plant.part(PINION.replace("grade = 6", "grade = 6\nuncertainty_um = { runout = 2 }"))
    assert verdicts(plant.check(row("1", "runout", value))) == {"1": verdict}


def test_the_report_states_the_decision_rule(plant):
    plant.part(with_span("uncertainty_um = 3"))
    page = (
        plant.ingest(plant.csv("a.csv", row("1", "span", 39.573)), reports="r")
        .batches[0]
        .report.read_text(encoding="utf-8")
    )
    assert all(text in page for text in ("Guard band", "cannot ship", "uncertainty 0.003 mm"))


def test_sizes_are_referred_to_20_degrees(plant):
    file = plant.csv(
        "a.csv",
        row("1", "span", 39.67) + ",40",
        row("1", "runout", 10) + ",40",
        header=HEADER + ",temperature_c",
    )
    unreferred = gearqc.check(file)
    assert (verdicts(unreferred), "expansion_per_k" in unreferred.warnings[0]) == ({"1": "fail"}, True)
    plant.part(PINION + "[material]\nexpansion_per_k = 11.5e-6")
    plant.ingest(file)
    span, runout = readings_of(plant.results())
    assert (span["raw_value"], span["value"], span["verdict"], runout["value"]) == (
        39.67,
        pytest.approx(39.66088, abs=1e-5),
        "pass",
        10,
    )


@pytest.mark.parametrize(("apart_um", "warned"), [(16, False), (18, True)])
def test_methods_that_disagree_across_files(plant, apart_um, warned):
    balls = round(BALLS_AT_MIDDLE + 1.988 * apart_um / 1000, 4)
    summary = plant.ingest(
        plant.csv("a.csv", row("1", "span", SPAN_AT_MIDDLE)), plant.csv("b.csv", row("1", "balls", balls))
    )
    assert ("span and balls disagree" in " ".join(summary.warnings)) == warned


def test_thickness_variation_from_readings_round_a_gear(plant):
    rows = [row("1", "span", size) + f",{tooth}" for tooth, size in ((1, 39.61), (6, 39.6241), (11, 39.615))]
    results = plant.check(*rows, header=HEADER + ",tooth")
    derived = readings_of(results)[-1]
    assert [derived[key] for key in ("characteristic", "value", "upper", "derived_from", "verdict")] == [
        "thickness_variation",
        pytest.approx(15, abs=0.01),
        14,
        "span",
        "fail",
    ]
    assert "B.8" in results.warnings[0]


def test_repeats_at_unnamed_teeth_only_warn(plant):
    results = plant.check(row("1", "span", 39.6), row("1", "span", 39.64))
    assert (results.passed, "tooth column" in results.warnings[0]) == (True, True)


def test_offsets_from_gears_measured_both_ways(plant):
    plant.part(with_span("offset_um = 50"))
    rows = []
    for serial, (true_um, more_um) in enumerate([(0, 3), (10, 5), (-10, 7)]):
        rows += [
            row(serial, "thickness_deviation", true_um - 120),
            row(serial, "span", round(SPAN_AT_MIDDLE + 0.93969 * (true_um + more_um) / 1000, 6)),
        ]
    plant.ingest(plant.csv("a.csv", *rows, row("9", "span", GOOD)))
    (found,) = gearqc.offsets("P")["offsets"]
    half = 4.303 * 2 / 3**0.5
    assert found == pytest.approx(
        {"method": "span", "gears": 3, "offset_um": 5, "low_um": 5 - half, "high_um": 5 + half}, abs=0.03
    )


def test_grades_side_by_side(plant):
    (gear,) = gearqc.grades(plant.check(row("1", "lead", 12), row("1", "adjacent_pitch", 5000)))
    # Lead at b 70, d 101.5: DIN grade 6 is 12; JIS 1 is 0.71 × 17 = 12.07; ISO 1995 grade 5 is 10; 2013 class 5 is 11.
    assert [standard["grades"]["lead"] for standard in gear["standards"]] == [6, 1, 6, 6]
    assert [standard["overall"] for standard in gear["standards"]] == [None, None, 6, None]
