"""`init` says what is doubtful in a gauge file's limits, and leaves out what is impossible."""

import tomllib

import pytest

import gearqc

TOLERANCES, LIMITS = (
    "characteristic,nominal,+tol,-tol,actual",
    "characteristic,lower limit,upper limit,actual",
)


@pytest.fixture
def draft(plant, cli):
    def of(header, *rows):
        done = cli("init", plant.csv("a.csv", *rows, header=header), "--part", "Q")
        text = (plant.folder / "parts" / "Q.toml").read_text(encoding="utf-8")
        warnings = [
            line.removeprefix("warning: ") for line in done.err.splitlines() if line.startswith("warning")
        ]
        assert done.status == 0
        assert all(f"# CHECK {warning}" in text for warning in warnings)
        return tomllib.loads(text), " ".join(warnings)

    return of


@pytest.mark.parametrize(
    ("header", "rows", "lower", "is_in_doubt"),
    [
        (TOLERANCES, ["seat,12,0.03,0.01,12.02", "hub,20,0.05,-0.05,20"], 12.01, False),
        (TOLERANCES, ["seat,12,0.03,-0.01,12.02", "hub,20,0.05,0.05,20"], 12.01, False),
        (TOLERANCES, ["seat,12,0.03,0.01,12.02", "hub,20,0.05,0.05,20"], 11.99, False),
        (TOLERANCES, ["seat,12,0.03,0.01,12.02"], 11.99, True),
        (TOLERANCES, ["seat,12,0.03,-0.01,12.02"], 11.99, True),
        (TOLERANCES + ",outtol", ["seat,12,0.03,0.01,12.005,0.005"], 12.01, False),
        (TOLERANCES + ",outtol", ["seat,12,0.03,0.01,12.005,0"], 11.99, False),
        (TOLERANCES, ["seat,12,0.03,0.01,12.02", "a,9,0.1,0.1,9", "b,9,0.1,-0.1,9"], 11.99, True),
        (TOLERANCES.replace("-tol", "lower tol"), ["seat,12,0.03,-0.01,12.02"], 11.99, False),
        (TOLERANCES.replace("-tol", "lower tol"), ["seat,12,0.03,0.01,12.02"], 12.01, True),
    ],
)
def test_the_sign_of_a_lower_tolerance(draft, header, rows, lower, is_in_doubt):
    part, said = draft(header, *rows)
    assert (part["dimensions"]["seat"]["lower"], "seat: the sign" in said) == (lower, is_in_doubt)


@pytest.mark.parametrize(
    "row",
    ["face,,-0.13,0.002", "face,,0,0.002", "face,12.03,12.01,12.02", "runout,,-20,5", "face,-9999,9999,3"],
)
def test_an_impossible_limit_is_left_out(draft, row):
    part, said = draft(LIMITS, row, "bore,19.99,20.02,20")
    assert ("is impossible" in said, part["required"]) == (True, ["bore"])
    assert not {"lower", "upper"} & part["dimensions"].get("face", {}).keys()
    assert "limits_um" not in part["accuracy"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["bore,-0.01,0.02,20.005"], "far outside"),
        (["bore,19.99,20.02,20", "bore,19.98,20.02,20"], "several limits"),
        (["runout,,0.02,0.011"], "taken to be in mm"),
        (["bore,19.99,20.02,20.03"], ""),
    ],
)
def test_a_doubtful_limit_is_named(draft, rows, words):
    said = draft(LIMITS, *rows)[1]
    assert words in said if words else not said


@pytest.mark.parametrize("requirement", ["12 ±20um", "12 +30/+10 µm", "12 +30/-10"])
def test_a_tolerance_that_may_be_in_another_unit_than_its_nominal(draft, requirement):
    assert (
        "may be in another unit"
        in draft("characteristic,specification,actual", f"seat,{requirement},12.05")[1]
    )


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Hardness", ""),
        ("硬度", ""),
        ("Kernhärte", ""),
        ("Hardness HRB", "HRB"),
        ("HRB", "HRB"),
        ("Hardness [HV5]", "HV5"),
        ("Density", ""),
    ],
)
def test_hardness_is_not_drafted_in_mm(plant, draft, name, unit):
    part, said = draft(LIMITS, f"{name},60,80,85")
    assert ([one["unit"] for one in part["dimensions"].values()], "enter its unit" in said) == (
        [unit],
        not unit,
    )
    assert gearqc.check("a.csv", part="Q").counts()["fail"] == 1
