"""Double-flank rolls, against curves with known answers."""

import math

import numpy as np
import pytest

import gearqc
from tests.helpers import (
    PINION,
    plan_from,
    readings_of,
    verdicts,
)
from tests.pipeline.grading.curves import CURVES, TURN, roll, values_of

MASTER = "[centre_distance]\nmaster_teeth = 30\nmaster_profile_shift = 0.15\n"
ROLLED = PINION + MASTER + "[composite]\nlimits_um = { composite_total = 40, composite_tooth = 12 }\n"


def test_a_roll_of_pure_eccentricity(plant):
    plant.part(ROLLED)
    # DIN 3967 gives 129.314 mm against this master at -120 µm, with a factor of 1.218.
    results = plant.check(*roll(129.3262 + 0.015 * np.cos(np.radians(TURN - 70)), unit="mm"), header=CURVES)
    assert values_of(results) == pytest.approx(
        {"composite_total": 30, "composite_tooth": 30 * math.sin(math.pi / 20), "centre_distance": 129.3262},
        abs=2e-3,
    )
    assert readings_of(results)[-1]["thickness_deviation_um"] == pytest.approx(-110, abs=0.5)
    (curve,) = results.to_dict()["gears"][0]["curves"]
    assert (curve["eccentricity_um"], curve["eccentricity_direction_deg"], curve["nick_deg"]) == (
        15,
        70,
        None,
    )


@pytest.mark.parametrize("peak", [0, 17.5, 100, 359.5])
def test_a_nick_is_found_in_full_wherever_it_lies(plant, peak):
    plant.part(ROLLED)
    # It rises 9 µm, and 6° further on dips 4 µm: across the edge of a fixed window, or of the turn.
    values = 9.0 * (peak == TURN) - 4.0 * ((peak + 6) % 360 == TURN)
    results = plant.check(*roll(values), header=CURVES)
    assert (values_of(results), verdicts(results)) == (
        {"composite_total": 13, "composite_tooth": 13},
        {"1": "fail"},
    )
    assert results.to_dict()["gears"][0]["curves"][0]["nick_deg"] == peak


def test_more_than_a_turn_in_uneven_steps_gives_the_same_mean(plant):
    plant.part(ROLLED)
    angles = np.r_[np.arange(0, 90, 0.25), np.arange(90, 450, 2)]
    results = plant.check(*roll(129_314 + 15 * np.sin(np.radians(angles)), angles), header=CURVES)
    assert values_of(results)["centre_distance"] == pytest.approx(129.314, abs=1e-5)


@pytest.mark.parametrize(
    ("angles", "unit", "code"),
    [
        (TURN[:-4], "um", "less_than_a_turn"),
        (np.radians(TURN), "um", "less_than_a_turn"),
        (TURN[::6], "um", "too_coarse"),
        (np.delete(TURN, range(100, 110)), "um", "too_coarse"),
        (np.r_[TURN, TURN], "um", "angle_twice"),
        (np.arange(3600), "um", "less_than_a_turn"),
        (TURN, "", "unit_needed"),
    ],
)
def test_an_unusable_roll_is_refused(plant, angles, unit, code):
    plant.part(ROLLED)
    results = plant.check(*roll(0.5 * np.sin(np.radians(angles)), angles, unit), header=CURVES)
    assert (verdicts(results), [r.message.code for r in results.refused]) == (
        {"1": "incomplete"},
        [f"curve.{code}"],
    )


@pytest.mark.long
def test_a_growing_eccentricity_in_rolls_points_to_the_die_assembly(plant):
    plant.part(ROLLED)
    rng, angles = np.random.default_rng(1), TURN[::4]
    rows = [
        line
        for batch in range(14)
        for serial in range(3)
        for line in roll(
            rng.normal(5 + 6 * (batch > 7), 0.4) * np.cos(np.radians(angles)),
            angles,
            "um",
            serial,
            f"L{batch}",
        )
    ]
    plant.ingest(plant.csv("a.csv", *rows, header=CURVES))
    assert any(
        text.startswith("composite_total") and "die assembly" in text
        for text in gearqc.trend("P")["findings"]
    )
    assert "Double-flank roll" in gearqc.report("P", "L1", "g.html", serial="1").read_text(encoding="utf-8")


def test_the_lead_correction_raises_only_the_lower_limit():
    plain, corrected = (
        plan_from(PINION + MASTER + more).limits["centre_distance"] for more in ("", "lead_correction = true")
    )
    # Fβ is 12 µm and αt 20.278°.
    assert (corrected.lower - plain.lower, corrected.upper) == (
        pytest.approx(1.218 * 0.012 / 2 / 0.93802, abs=1e-5),
        plain.upper,
    )


@pytest.mark.parametrize(
    ("heading", "name"),
    [("Fi''", "total"), ("fi″", "tooth"), ("径向综合总偏差", "total"), ("Zweiflanken-Wälzsprung", "tooth")],
)
def test_the_names_of_composite_errors(plant, heading, name):
    plant.part(ROLLED)
    assert values_of(plant.check("P,1,41", header=f"part,serial,{heading}")) == {f"composite_{name}": 41}
