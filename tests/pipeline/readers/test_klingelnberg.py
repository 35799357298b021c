import pytest

import gearqc
from tests.helpers import readings_of, shared, verdicts


@pytest.fixture
def wheel(plant):
    plant.part(shared("klingelnberg/wheel.toml").read_bytes())
    return shared("klingelnberg/wheel_97340-neu.mew").read_text(encoding="utf-8-sig")


def by_place(results):
    return {(r["characteristic"], r["tooth"], r["flank"] or r["detail"]): r for r in readings_of(results)}


def test_the_real_wheel_fails_for_the_published_reasons(plant, wheel):
    plant.ingest(plant.write("w.mew", wheel.replace("\n", "\r\n"), "utf-8-sig"))
    assert verdicts(plant.results()) == {"97340-neu": "fail"}
    found = by_place(plant.results())
    for place, expected in {
        ("runout", None, None): (30.1, 22, "fail"),
        ("cumulative_pitch", None, "right"): (33.2, 32, "fail"),
        ("cumulative_pitch", None, "left"): (31.6, 32, "pass"),
        ("adjacent_pitch", None, "left"): (14.8, 12, "fail"),
        ("single_pitch", None, "left"): (8.1, 10, "pass"),
    }.items():
        assert tuple(found[place][key] for key in ("value", "upper", "verdict")) == expected
    span, balls = (found[name, None, "mean"] for name in ("span", "balls"))
    assert (span["value"], balls["value"]) == (16.972, 54.529)
    assert span["thickness_deviation_um"] == pytest.approx(balls["thickness_deviation_um"], abs=1)


def test_another_ball_refuses_only_the_ball_dimension(plant, wheel):
    plant.part(shared("klingelnberg/wheel.toml").read_text(encoding="utf-8").replace("1.75", "1.8"))
    results = gearqc.check(plant.write("w.mew", wheel))
    assert [refusal.characteristic for refusal in results.refused] == ["balls"] * 3


def test_another_number_of_teeth_refuses_everything(plant, wheel):
    plant.part(
        shared("klingelnberg/wheel.toml").read_text(encoding="utf-8").replace("teeth = 52", "teeth = 53")
    )
    results = gearqc.check(plant.write("w.mew", wheel))
    assert (len(results.readings), verdicts(results)) == (0, {"97340-neu": "incomplete"})


def test_init_fills_in_the_header(cli, plant, wheel):
    assert cli("init", plant.write("w.mew", wheel), "--output", "new.toml").status == 0
    plan = gearqc.limits("new.toml")
    assert plan["part"] == "Rr.F4028-Kunst_52Z_neu"
    assert [plan["gear"][key] for key in ("normal_module", "teeth", "face_width", "profile_shift")] == [
        1,
        52,
        15,
        0.011,
    ]
    limits = {limit["characteristic"]: limit for limit in plan["limits"]}
    assert (limits["runout"]["upper"], limits["balls"]["set_up"], limits["span"]["set_up"]) == (
        22,
        "Ø1.75 mm",
        "over 6 teeth",
    )


def test_a_file_cut_within_a_number_is_refused(plant, wheel):
    assert not gearqc.check(plant.write("w.mew", wheel.rstrip())).refused
    assert (
        "may be cut"
        in gearqc.check(plant.write("w.mew", wheel[: wheel.index("30.1\n31910") + 1])).refused[0].reason
    )


def test_a_corrected_file_replaces_its_value(plant, wheel):
    for text in (wheel.replace("   30.1\n", "  300.1\n"), wheel):
        plant.ingest(plant.write("w.mew", text))
    assert [r["value"] for r in readings_of(plant.results()) if r["characteristic"] == "runout"] == [30.1]
