"""Which curve a gear shows, and a curve that repeats the gauge's own result."""

import pytest

import gearqc
from tests.batches import save
from tests.helpers import GOOD, at

CURVE = "part,batch,serial,measured_at,curve,tooth,value"
EIGHT, NINE = "2026-03-02T08:00", "2026-03-02T09:00"


def runout(serial, time, height, part="P"):
    """One raised tooth of twenty has a once-per-turn amplitude of a tenth of its height."""
    return [f"{part},B1,{serial},{time},runout,{n + 1},{height * (n == 0)}" for n in range(20)]


def heights(results):
    gears = results.to_dict()["gears"]
    return {g["serial"]: [round(c["eccentricity_um"] * 10) for c in g.get("curves", ())] for g in gears}


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [(EIGHT, NINE, 10), (NINE, EIGHT, 4), ("", "", 10), (NINE, "", 10), ("", NINE, 10)],
)
def test_a_gear_shows_its_latest_curve_that_is_not_void(memory, first, second, shown):
    save(memory, "a", *runout(1, first, 4), header=CURVE)
    save(memory, "b", *runout(1, second, 10), header=CURVE)
    assert heights(memory.results()) == {"1": [shown]}
    memory.decide("void", file="b.csv")
    assert heights(memory.results()) == {"1": [4]}


def test_curves_stay_with_their_gears(memory):
    save(memory, "a", *(at(8, serial, "span", GOOD) for serial in (1, 2, 3)))
    save(memory, "b", *runout(4, NINE, 6), *runout(1, NINE, 7), *runout(3, NINE, 8), header=CURVE)
    save(memory, "c", *runout(5, NINE, 9), *runout(6, NINE, 5, part="unknown"), header=CURVE)
    assert heights(gearqc.check(["a.csv", "b.csv", "c.csv"])) == {
        "1": [7],
        "2": [],
        "3": [8],
        "4": [6],
        "5": [9],
    }
    memory.decide("void", serial="1")
    memory.decide("void", serial="3", characteristic="runout")
    assert heights(memory.results()) == {"2": [], "3": [], "4": [6], "5": [9]}
