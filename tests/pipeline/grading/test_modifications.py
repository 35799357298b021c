"""Crowned and relieved flanks, against traces with known answers."""

import numpy as np
import pytest

import gearqc
from tests.helpers import HEADER, PINION, codes, readings_of, row, shared, verdicts
from tests.pipeline.grading.curves import CROWNED, CURVES, TURN, lead, roll, values_of


def test_a_crowned_flank_is_judged_against_its_design(plant):
    assert verdicts(plant.check(*lead(18), header=CURVES)) == {"1": "fail"}
    plant.part(CROWNED)
    results = plant.check(*lead(18, slope=4), header=CURVES)
    assert (results.passed, values_of(results)) == (
        True,
        {"lead": 4, "lead_form": 0, "lead_slope": 4, "lead_crowning": 18},
    )


@pytest.mark.parametrize(("crowning", "total"), [(13, 5), (23, 5), (-18, 36)])
def test_too_little_too_much_or_hollow_fails(plant, crowning, total):
    plant.part(CROWNED)
    results = plant.check(*lead(crowning), header=CURVES)
    assert (verdicts(results), values_of(results)["lead"], values_of(results)["lead_crowning"]) == (
        {"1": "fail"},
        total,
        crowning,
    )


def test_a_gauges_own_figures_are_taken(plant):
    plant.part(CROWNED)
    own = [HEADER, row(1, "Breitenballigkeit", 15), row(1, "tip relief", 4.9)]
    results = plant.check(*lead(18), *own, header=CURVES)
    found = [(r["characteristic"], r["value"], r["verdict"]) for r in readings_of(results)][3:]
    assert found == [("lead_crowning", 15, "pass"), ("tip_relief", 4.9, "fail")]


def test_a_gauges_crowning_of_one_flank_does_not_speak_for_the_other(plant):
    plant.part(CROWNED)
    assert verdicts(plant.check(*lead(10), HEADER, row(1, "lead_crowning right", 18), header=CURVES)) == {
        "1": "fail"
    }


@pytest.mark.long
def test_a_regrade_evaluates_stored_traces_anew(stored):
    stored.ingest(stored.csv("a.csv", *lead(18), header=CURVES))
    stored.regrade(CROWNED, by="Lin", reason="the drawing asks for crowning")
    assert (stored.holds(), values_of(stored.results())["lead"]) == ({"gear_not_judged"}, 0)
    stored.ingest("a.csv")
    assert (stored.holds(), values_of(stored.results())["lead_crowning"]) == (set(), 18)
    assert gearqc.report("P", "B1", "g.pdf", stored.db, serial="1").exists()
    stored.regrade(PINION)
    assert (stored.holds(), values_of(stored.results())["lead"]) == ({"gear_failed"}, 18)


def test_a_regrade_leaves_a_gauges_own_total_and_takes_a_roll_by_the_new_teeth(plant):
    text = CROWNED + "[composite]\nlimits_um = { composite_tooth = 12 }"
    plant.part(text)
    own = ["part,batch,serial,tooth,flank,characteristic,value,unit", "P,B1,1,1,left,lead,30,um"]
    plant.ingest(
        plant.csv("a.csv", *lead(18), *roll(19 * np.cos(np.radians(TURN)), serial=2), *own, header=CURVES)
    )
    assert verdicts(plant.results()) == {"1": "fail", "2": "pass"}
    plant.regrade(text.replace("teeth = 20", "teeth = 9").replace("teeth = 3", "teeth = 2"))
    assert verdicts(plant.results()) == {"1": "fail", "2": "fail"}


def test_the_unproven_sign_of_a_machines_lead_trace_is_shown_to_the_signer(plant):
    text = (
        shared("klingelnberg/wheel.toml").read_text(encoding="utf-8")
        + "\n[modifications]\nlead_crowning_um = [0, 9]\n"
    )
    for names, is_held in (("", True), ('[names]\n"crowning sign" = "ignore"', False)):
        plant.part(text + names)
        results = gearqc.check(shared("klingelnberg/wheel_97340-neu_trimmed.mka"), plant.folder / "parts")
        assert ("not_understood" in codes(results.batches[0])) == is_held


@pytest.mark.parametrize(
    ("column", "cell", "hold"),
    [("crack", "NG", "gear_failed"), ("result", "NG", "gauge_says_fail"), ("bore", 25, "gear_failed")],
)
def test_a_column_beside_a_curve_is_read(plant, column, cell, hold):
    plant.part(CROWNED + "[attributes.crack]")
    results = plant.check(*(f"{line},{cell}" for line in lead(18)), header=f"{CURVES},{column}")
    assert codes(results.batches[0]) == {hold}
