import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, THIN, readings_of, row, spur, verdicts


@pytest.mark.parametrize(
    ("name", "value", "unit", "verdict"),
    [
        ("span", 39.5719, "mm", "pass"),
        ("span", 39.5717, "mm", "fail"),
        ("span", 39.6657, "", "pass"),
        ("span", 39.6659, "", "fail"),
        ("span", 1.5598, "inch", "pass"),
        ("runout", 20, "um", "pass"),
        ("runout", 0.02, "mm", "pass"),
        ("runout", 20.001, "µm", "fail"),
        ("lead_slope", -10, "", "pass"),
        ("lead_slope", -10.1, "", "fail"),
        ("lead_slope", 10.1, "", "fail"),
        ("thickness_deviation", -170, "", "pass"),
        ("thickness_deviation", -170.1, "", "fail"),
        ("thickness_deviation", -69.9, "", "fail"),
        ("bore", 19990, "um", "pass"),
        ("bore", 20.02, "", "pass"),
        ("bore", 20.0201, "", "fail"),
    ],
)
def test_both_sides_of_a_limit(plant, name, value, unit, verdict):
    assert verdicts(plant.check(row("1", name, value, unit))) == {"1": verdict}


def test_noise_does_not_flip_a_value_on_a_computed_limit(plant):
    # 0.71 × 3 + 2.24 is 4.369999999999999 in floating point.
    plant.part(spur(3, 30, more='[accuracy]\nstandard = "JIS B 1702:1976"\ngrade = 0'))
    result = readings_of(plant.check(row("1", "profile", 4.37)))[0]
    assert (result["verdict"], result["achieved_grade"], result["margin"]) == ("pass", 0, 0)


def test_the_json_of_a_reading(plant):
    gear = plant.check(row("007", "span", 39.619, "mm", batch="NA")).to_dict()["gears"][0]
    assert (gear["batch"], gear["serial"], gear["verdict"]) == ("NA", "007", "pass")
    result = gear["results"][0]
    assert [result["lower"], result["upper"]] == pytest.approx([39.5718, 39.6657], abs=5e-5)
    assert result["thickness_deviation_um"] == pytest.approx(-119.7, abs=0.05)
    assert (result["achieved_grade"], result["limit_source"]) == (None, "DIN 3967 27cd")


@pytest.mark.parametrize(
    ("name", "value", "unit", "said"),
    [
        ("runout", "", "um", "empty"),
        ("runout", "NaN", "um", "not a number"),
        ("runout", "inf", "um", "not a number"),
        ("runout", "ok", "um", "not a number"),
        ("runout", -3, "um", "cannot be negative"),
        ("runout", 3, "kg", "unknown unit 'kg'"),
        ("runuot", 3, "um", "did you mean 'runout'"),
        ("pins", 117.4, "mm", "no set-up for pins"),
        ("span", 1.5598, "mm", "in inch"),
        ("span", 54.38, "mm", "over 4 teeth"),
        ("span", 0, "mm", "empty reading"),
        ("balls", 120.6, "mm", "another ball"),
    ],
)
def test_a_refused_row_keeps_its_gear_from_passing(plant, name, value, unit, said):
    results = plant.check(row("1", "profile", 5), row("1", name, value, unit), row("2", "span", GOOD))
    (refusal,) = results.to_dict()["refused"]
    assert (refusal["file"], refusal["line"]) == ("check.csv", 3)
    assert said in refusal["reason"]
    assert verdicts(results) == {"1": "incomplete", "2": "pass"}


def test_an_unknown_part_is_refused_and_the_rest_goes_on(plant):
    results = plant.check(row("1", "span", GOOD, part="Q"), row("2", "span", GOOD))
    assert "unknown part 'Q'" in results.refused[0].reason
    assert verdicts(results) == {"2": "pass"}


def test_a_row_without_its_serial_holds_the_gear_above(plant):
    assert verdicts(plant.check(row("1", "span", GOOD), row("", "runout", 99))) == {"1": "incomplete"}


def test_fail_wins_over_incomplete_and_the_worst_reading_decides(plant):
    assert verdicts(plant.check(row("1", "span", THIN), row("1", "span", GOOD), row("1", "runout", "x"))) == {
        "1": "fail"
    }


def test_a_gear_lacking_a_required_reading_is_incomplete(plant):
    plant.part('required = ["span"]' + PINION)
    gear = plant.check(row("1", "runout", 5)).to_dict()["gears"][0]
    assert (gear["verdict"], gear["reasons"]) == ("incomplete", ["span is required but missing"])


def test_nothing_graded_is_no_pass(plant):
    plant.part(spur())
    results = plant.check(row("1", "runout", 5))
    assert (verdicts(results), readings_of(results)[0]["verdict"]) == ({"1": "incomplete"}, "ungraded")


def test_aliases_names_and_filled_in_fields(plant):
    plant.part('aliases = ["4711"]' + PINION + '[names]\n"Zahnweite W3" = "span"')
    results = plant.check(f"9,Zahnweite W3,{GOOD}", header="serial,characteristic,value", part="4711")
    assert (results.gears, results.passed) == ([("P", "check", "9", "")], True)
    assert plant.check(row("1", "span", GOOD, batch="")).gears[0][1] == "2026-03-02"


def test_stages_are_separate_gears(plant):
    results = plant.check(
        row("1", "span", THIN) + ",green", row("1", "span", GOOD) + ",sintered", header=HEADER + ",stage"
    )
    assert results.counts() == {"pass": 1, "fail": 1, "incomplete": 0, "uncertain": 0}


def test_check_lets_the_later_file_supersede(plant):
    late = plant.csv("a.csv", row("1", "span", THIN, at="2026-03-02T10:00"))
    early = plant.csv("b.csv", row("1", "span", GOOD, at="2026-03-02T09:00"))
    assert verdicts(gearqc.check([late, early])) == verdicts(gearqc.check([early, late])) == {"1": "fail"}
