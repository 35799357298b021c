"""Signs, units, offsets and uncertainty where they decide a verdict."""

import math

import pytest

from tests.helpers import (
    PINION,
    codes,
    readings_of,
    row,
    verdicts,
)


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
