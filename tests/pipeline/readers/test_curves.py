import math

import pytest

import gearqc
from tests.helpers import readings_of, shared, verdicts

HEADER = "part,batch,serial,curve,flank,tooth,position,value,unit"


def values(results):
    return {(r["characteristic"], r["tooth"], r["flank"]): r["value"] for r in readings_of(results)}


@pytest.fixture
def pair(plant):
    plant.part(shared("klingelnberg/wheel.toml").read_bytes())
    return [shared(f"klingelnberg/wheel_97340-neu{ending}") for ending in (".mew", "_trimmed.mka")]


def test_the_curves_give_the_machines_own_results(pair):
    traces = {
        ("lead", "44", "left"): (10.6, 6.6, 8.6),
        ("lead", "1", "right"): (36.0, 11.5, 41.3),
        ("profile", "44", "left"): (18.9, 19.8, 13.7),
        ("profile", "1", "right"): (16.3, 17.0, 8.3),
    }
    expected = {("runout", None, None): 30.1}
    for (kind, *place), figures in traces.items():
        expected |= {
            (kind + ending, *place): figure
            for ending, figure in zip(("", "_form", "_slope"), figures, strict=True)
        }
    for name, (left, right) in {
        "single": (8.1, 7.8),
        "adjacent": (14.8, 12.4),
        "cumulative": (31.6, 33.2),
        "sector": (16.7, 21.7),
    }.items():
        expected |= {(f"{name}_pitch", None, "left"): left, (f"{name}_pitch", None, "right"): right}
    assert values(gearqc.check(pair[1])) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("order", [1, -1])
def test_both_files_of_one_measurement_are_one_gear(plant, pair, order):
    plant.ingest(*pair[::order])
    results = plant.results()
    assert (len(results.gears), len(results.curves), results.readings["superseded"].any()) == (1, 7, False)
    assert len(results.readings) == len(gearqc.check(pair[0]).readings)


def test_a_last_digit_of_difference_is_still_the_same_reading(plant, pair):
    mew = plant.write("w.mew", pair[0].read_text(encoding="utf-8").replace("   30.1\n", "   30.2\n"))
    assert [
        r["value"] for r in readings_of(gearqc.check([mew, pair[1]])) if r["characteristic"] == "runout"
    ] == [30.2]


@pytest.mark.parametrize("share", [0.4, 0.7, 0.82])
def test_a_cut_mka_is_refused(plant, pair, share):
    data = pair[1].read_bytes()
    assert gearqc.check(plant.write("cut.mka", data[: int(share * len(data))])).refused


def test_a_table_of_curves(plant):
    # A rise of 0.5 µm/mm over 10 mm with a bump of 2 µm in the middle; an eccentricity of 6 µm toward tooth 6.
    rows = [f"P,B,1,lead,left,3,{x},{0.5 * x + 2 * (x == 5)},um" for x in range(11)]
    rows += [f"P,B,1,runout,,{n + 1},,{0.006 * math.cos((n - 5) * math.pi / 10):.7f},mm" for n in range(20)]
    rows += [f"P,B,1,fp,right,{n},,{1 + {4: 3, 5: 2, 15: -5}.get(n, 0)},um" for n in range(1, 21)]
    results = plant.check(*rows, header=HEADER)
    assert {key[0]: value for key, value in values(results).items()} == {
        "lead": 5,
        "lead_form": 2,
        "lead_slope": 5,
        "runout": 12,
        "single_pitch": 5,
        "adjacent_pitch": 5,
        "cumulative_pitch": 5,
        "sector_pitch": 5,
    }
    runout = results.to_dict()["gears"][0]["curves"][1]
    assert (runout["eccentricity_um"], runout["eccentricity_direction_deg"]) == (6, 90)


@pytest.mark.parametrize(
    ("teeth", "value", "said"),
    [
        (range(1, 20), 1, "teeth 19"),
        (range(2, 22), 1, "each tooth once"),
        (range(1, 21), "x", "not a number"),
    ],
)
def test_a_curve_with_a_gap_is_refused(plant, teeth, value, said):
    results = plant.check(*(f"P,B,1,runout,,{n},,{value if n == 7 else 2},um" for n in teeth), header=HEADER)
    assert (verdicts(results), said in results.refused[0].reason) == ({"1": "incomplete"}, True)
