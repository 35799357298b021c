"""Double-flank rolls, crowned flanks, attributes and required flanks, against curves with known answers."""

import math

import numpy as np
import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, codes, plan_from, readings_of, row, shared, spur, verdicts

CURVES = "part,batch,serial,curve,flank,tooth,position,value,unit"
MASTER = "[centre_distance]\nmaster_teeth = 30\nmaster_profile_shift = 0.15\n"
ROLLED = PINION + MASTER + "[composite]\nlimits_um = { composite_total = 40, composite_tooth = 12 }\n"
CROWNED = PINION + "[modifications]\nlead_crowning_um = [14, 22]\ntip_relief_um = [5, 9]\n"
LOOKED_AT = PINION + "[attributes.crack]\n"
TURN = np.arange(0, 360, 0.5)


def roll(values, angles=TURN, unit="um", serial=1, batch="B1"):
    return [
        f"P,{batch},{serial},double_flank,,,{angle:.3f},{value:.6f},{unit}"
        for angle, value in zip(angles, values, strict=True)
    ]


def values_of(results):
    return {r["characteristic"]: r["value"] for r in readings_of(results)}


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


def lead(crowning, slope=0.0, ripple=0.0):
    along = np.linspace(-1, 1, 61)
    values = crowning * (1 - along**2) + slope * along / 2 + ripple * (np.arange(61) == 30)
    return [
        f"P,B1,1,lead,left,1,{35 + 30 * x:.3f},{value:.6f},um" for x, value in zip(along, values, strict=True)
    ]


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


def test_a_regrade_evaluates_stored_traces_anew(stored):
    stored.ingest(stored.csv("a.csv", *lead(18), header=CURVES))
    stored.regrade(CROWNED, by="Lin", reason="the drawing asks for crowning")
    assert (stored.holds(), values_of(stored.results())["lead"]) == ({"gear_not_judged"}, 0)
    stored.ingest("a.csv")
    assert (stored.holds(), values_of(stored.results())["lead_crowning"]) == (set(), 18)
    assert gearqc.report("P", "B1", "g.pdf", stored.db, serial="1").exists()
    stored.regrade(PINION)
    assert (stored.holds(), values_of(stored.results())["lead"]) == ({"gear_failed"}, 18)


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
    ("ok", "ng"), [("OK", "NG"), ("i.O.", "n.i.O."), ("合格", "不合格"), ("良", "否"), ("○", "×")]
)
@pytest.mark.parametrize(
    "layout",
    [
        "part,serial,crack\nP,1,{}\nP,2,{}\nP,3,{}",
        "part,serial,characteristic,value,unit\nP,1,crack,{},-\nP,2,crack,{},\nP,3,crack,{},",
        "Part: P\nUnit: mm\nCharacteristic,1,2,3\ncrack,{},{},{}",
    ],
)
def test_attributes(plant, layout, ok, ng):
    plant.part(LOOKED_AT)
    for odd in ("slight", "yes", "1"):
        results = gearqc.check(plant.write("a.csv", layout.format(ok, ng, odd) + "\n"))
        assert verdicts(results) == {"1": "pass", "2": "fail", "3": "incomplete"}
        assert [remark.message.code for remark in results.refused] == ["attribute.unknown_word"]


def test_an_attribute_keeps_the_other_faults_of_its_row(stored):
    stored.part(LOOKED_AT)
    stored.ingest(stored.csv("a.csv", row(1, "crack", "NG", at="03/04/2026"), row("2.6E+13", "crack", "OK")))
    stored.ingest(stored.csv("b.csv", row(1, "crack", "OK")))
    assert (set(verdicts(stored.results()).values()), len(stored.results().refused)) == ({"incomplete"}, 2)


def test_a_defect_counts_in_samples_reports_trends_and_exports(plant):
    plant.part('required = ["crack"]' + LOOKED_AT + '[release]\nplan = "c=0"\naql = 10\npieces = 8')
    cells = [
        row(n, name, value)
        for n, word in enumerate(["OK", "NG", "OK"])
        for name, value in (("span", GOOD), ("crack", word))
    ]
    plant.ingest(plant.csv("a.csv", *cells, row(3, "span", GOOD)))
    expected = {"0": "pass", "1": "fail", "2": "pass", "3": "incomplete"}
    assert (verdicts(plant.results()), plant.holds()) == (
        expected,
        {"gear_failed", "gear_not_judged", "sample_rejected"},
    )
    assert gearqc.trend("P")["rejects"]["values"] == [pytest.approx(1 / 3)]
    assert "crack is NG" in gearqc.report("P", "B1", "r.html").read_text(encoding="utf-8")
    for ending in ("pdf", "xlsx"):
        assert all(
            gearqc.report("P", "B1", f"r.{ending}", certificate=form).exists() for form in (True, False)
        )
    assert verdicts(gearqc.check(gearqc.report("P", "B1", "r.dfq"))) == expected


def test_qdas_attribute_counts_in_separator_notation(plant):
    plant.part(LOOKED_AT)
    pieces = (f"39.62\x0f1000\x14{defects}\x140\nK0014/0 {defects}\n" for defects in (0, 2))
    text = "K1001 P\nK2002/1 span\nK2002/2 crack\nK2004/2 1\n" + "".join(pieces)
    results = gearqc.check(plant.write("a.dfq", text))
    assert (verdicts(results), values_of(results)) == (
        {"0": "pass", "2": "fail"},
        {"span": 39.62, "crack": 0},
    )


def test_a_required_flank(plant):
    plant.part('required = ["profile left", "profile right"]' + PINION)
    results = plant.check("P,1,5,5,", "P,2,5,,", "P,3,,,5", header="part,serial,Fα left,Fα right,Fα")
    assert verdicts(results) == {"1": "pass", "2": "incomplete", "3": "incomplete"}
    assert results.to_dict()["gears"][1]["reasons"] == ["profile right is required but missing"]


@pytest.mark.parametrize(
    ("dimension", "heading"),
    [
        ("composite_total", "composite_total"),
        ('"total composite"', "Total Composite"),
        ("tip_relief", "tip relief"),
    ],
)
def test_a_dimension_with_a_name_that_is_now_built_in_is_judged_as_before(plant, dimension, heading):
    plant.part(spur(more=f"[dimensions.{dimension}]\nupper = 0.06"))
    assert verdicts(plant.check("P,1,0.05", "P,2,0.07", "P,3,-0.01", header=f"part,serial,{heading}")) == {
        "1": "pass",
        "2": "fail",
        "3": "pass",
    }


def test_a_plants_own_base_pitch_wins_over_the_standards(plant):
    jis = '[accuracy]\nstandard = "JIS B 1702:1976"\ngrade = 6\n[dimensions."base pitch"]\nlower = 5.894\nupper = 5.914'
    plant.part(spur(2, 32, 20, jis))
    assert verdicts(plant.check("P,1,5.95", header="part,serial,Base Pitch")) == {"1": "fail"}


@pytest.mark.parametrize("heading", ["Fi''", "Kopfrücknahme", "fpb"])
def test_what_the_part_file_does_not_speak_of_still_holds_the_batch(plant, heading):
    assert codes(plant.check(f"P,1,{GOOD},900", header=f"part,serial,span,{heading}").batches[0]) == {
        "not_understood"
    }


@pytest.mark.parametrize(
    ("column", "cell", "hold"),
    [("crack", "NG", "gear_failed"), ("result", "NG", "gauge_says_fail"), ("bore", 25, "gear_failed")],
)
def test_a_column_beside_a_curve_is_read(plant, column, cell, hold):
    plant.part(CROWNED + "[attributes.crack]")
    results = plant.check(*(f"{line},{cell}" for line in lead(18)), header=f"{CURVES},{column}")
    assert codes(results.batches[0]) == {hold}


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


def test_a_gauges_crowning_of_one_flank_does_not_speak_for_the_other(plant):
    plant.part(CROWNED)
    assert verdicts(plant.check(*lead(10), HEADER, row(1, "lead_crowning right", 18), header=CURVES)) == {
        "1": "fail"
    }


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        ("K0021/2 1", "fail"),
        ("K0020/2 1000\nK0021/2 1\nK0002/2 0", "fail"),
        ("K0020/2 1000\nK0021/2 0.0", "pass"),
        ("K0020/2 1000\nK0021/2 0\nK0002/2 255", "incomplete"),
        ("K0001/2 1\nK0002/2 0", "incomplete"),
    ],
)
def test_qdas_attribute_counts_by_key(plant, lines, verdict):
    plant.part('required = ["crack"]' + LOOKED_AT)
    text = f"K1001 P\nK2002/1 span\nK2002/2 crack\nK2004/2 1\nK0001/1 39.62\nK0014/1 1\n{lines}\n"
    assert verdicts(gearqc.check(plant.write("a.dfq", text))) == {"1": verdict}
