"""Small slips in the code that would let a bad gear through, each caught by its outcome."""

import math

import pytest

import gearqc
from tests.helpers import GOOD, PINION, codes, readings_of, row, verdicts
from tests.scenarios.situations import NOT_JUDGED, at


def test_an_incomplete_gear_holds_its_batch(stored):
    stored.part('required = ["span"]' + PINION)
    stored.ingest(stored.csv("a.csv", row(1, "span", GOOD), row(2, "runout", 5)))
    assert (stored.holds(), stored.status().hold(NOT_JUDGED).serials) == ({NOT_JUDGED}, ["2"])


def test_a_refusal_beside_passing_gears_is_no_pass(plant):
    results = plant.check(row(1, "span", GOOD), row(1, "span", GOOD, part="Q", batch="B9"))
    assert (verdicts(results), results.passed) == ({"1": "pass"}, False)


@pytest.mark.parametrize("order", [1, -1])
def test_ten_in_taipei_is_before_nine_in_berlin(stored, order):
    files = [
        stored.csv("taipei.csv", row(1, "runout", 5, at="2026-03-02T10:00+08:00")),
        stored.csv("berlin.csv", row(1, "runout", 25, at="2026-03-02T09:00+01:00")),
    ]
    stored.ingest(*files[::order])
    assert verdicts(stored.results()) == {"1": "fail"}
    assert readings_of(stored.results())[0]["measured_at"] == "2026-03-02T09:00:00+01:00"


def test_an_older_reading_does_not_fill_a_gap(stored):
    stored.ingest(stored.csv("a.csv", at(9, 1, "runout", "ERR")), stored.csv("b.csv", at(8, 1, "runout", 5)))
    assert stored.holds() == {NOT_JUDGED}


def test_a_dimension_within_its_uncertainty_of_a_limit_is_uncertain(plant):
    plant.part(PINION + "uncertainty = 0.002")
    results = plant.check(row(1, "bore", 20.017), row(2, "bore", 20.019), row(3, "bore", 20.023))
    assert verdicts(results) == {"1": "pass", "2": "uncertain", "3": "fail"}


def test_single_pitch_is_judged_by_magnitude(plant):
    assert verdicts(plant.check(row(1, "single_pitch", -4), row(2, "single_pitch", -40))) == {
        "1": "pass",
        "2": "fail",
    }


def test_an_offset_is_subtracted_in_exact_conversion_too(plant):
    # 27cd runs from -170 to -70 µm. DIN 3967 gives 39.619 mm at -120 µm, and a span changes by cos 20°.
    plant.part(
        PINION.replace('"27cd"', '"27cd"\nconversion = "exact"').replace(
            "teeth = 3", "teeth = 3\noffset_um = 20"
        )
    )
    spans = [round(39.619 + math.cos(math.radians(20)) * um / 1000, 4) for um in (-40, 60)]
    results = plant.check(row(1, "span", spans[0]), row(2, "span", spans[1]))
    assert verdicts(results) == {"1": "fail", "2": "pass"}
    assert readings_of(results)[0]["thickness_deviation_um"] == pytest.approx(-180, abs=0.6)


def test_a_thou_is_a_thousandth_of_an_inch(plant):
    results = plant.check(row(1, "runout", 0.79, "thou"))
    assert (readings_of(results)[0]["value"], codes(results.batches[0])) == (20.066, {"gear_failed"})


def test_one_reject_in_2500_is_not_shown_as_a_full_yield(plant):
    plant.ingest(plant.csv("a.csv", *(row(n, "runout", 5 if n else 25) for n in range(2500))))
    page = gearqc.report("P", "B1", "r.html").read_text(encoding="utf-8")
    assert (page.count("<b>99.9 %</b>"), "<b>100 %</b>" in page) == (2, False)
