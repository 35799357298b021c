"""A gauge that goes over from µm to mm, or back, within one file."""

import random

import pytest

import gearqc
from tests.helpers import spur

LIMITS = "[accuracy]\nlimits_um = { runout = 20, lead_slope = 10 }\n[dimensions.flatness]\nupper = 0.02\n"
WHOLE, TWO_PLACES, THREE_PLACES = (11, 15, 12, 13, 11), (11.25, 15.31, 12.04), (11.253, 15.317, 12.048)
IN_MM = (0.011, 0.055, 0.012)


def refused(plant, name, unit, values, batches):
    """The values that are refused, if a profile gives `unit`."""
    plant.part(spur(more=LIMITS))
    rows = (f"P,B{batch},{n},{value}\n" for n, (batch, value) in enumerate(zip(batches, values, strict=True)))
    file = plant.write("a.csv", f"part,batch,serial,{name}\n" + "".join(rows))
    profile = plant.write("a.toml", f'check_units = true\nunits = {{ {name} = "{unit}" }}') if unit else None
    return tuple(values[int(one.serial)] for one in gearqc.check(file, profile=profile).refused)


@pytest.mark.parametrize("is_new_batch", [True, False])
@pytest.mark.parametrize(
    ("name", "unit", "before", "after"),
    [
        ("flatness", "µm", WHOLE, IN_MM),
        ("flatness", "µm", WHOLE, (0.055,)),
        ("flatness", "µm", WHOLE, (0.011, 0.3)),
        ("runout", "µm", TWO_PLACES, IN_MM),
        ("runout", "", TWO_PLACES, (0.055,)),
        ("runout", "", TWO_PLACES, (0.01, 0.05)),
        ("runout", "", THREE_PLACES, IN_MM),
        ("runout", "", THREE_PLACES, (0.055,)),
        ("flatness", "µm", TWO_PLACES, (0.05,)),
        ("lead_slope", "", (3.1, -4.2, 5), (0.003, -0.025)),
        ("lead_slope", "", (3.1, -4.2), (-0.025,)),
        ("runout", "", WHOLE, (0.215,)),
        ("runout", "", WHOLE, ("0.100",)),
    ],
)
def test_values_after_a_change_to_mm_are_refused(plant, name, unit, before, after, is_new_batch):
    batches = [1] * len(before) + [1 + is_new_batch] * len(after)
    assert refused(plant, name, unit, before + after, batches) == after


def test_a_batch_in_mm_is_found_between_the_rows_of_another(plant):
    assert refused(plant, "runout", "", (11.25, 0.01, 12.31, 0.05, 9.5), "12121") == (0.01, 0.05)


def test_an_earlier_batch_stays_when_most_of_the_file_is_in_mm(plant):
    assert refused(plant, "flatness", "µm", (11, 12, *IN_MM), "11222") == IN_MM


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("runout", (*WHOLE, 0.3)),
        ("runout", (*TWO_PLACES, 0.15)),
        ("runout", (11.2531, 15.3172, 12.0483, 0.1512)),
        ("runout", (*TWO_PLACES, 0.55, 0.62)),
        ("flatness", (*WHOLE, 0.1)),
        ("flatness", (*TWO_PLACES, 0.45, 0.05)),
        ("flatness", (*TWO_PLACES, 0.01)),
        ("lead_slope", (3.1, -4.2, 0.04)),
        ("lead_slope", (3.12, -4.25, 0.02, -0.01)),
    ],
)
def test_fine_gears_are_not_refused_even_in_batches_of_their_own(plant, name, values):
    assert refused(plant, name, "µm", values, range(len(values))) == ()


@pytest.mark.long
@pytest.mark.parametrize("places", [2, 3])
@pytest.mark.parametrize("name", ["flatness", "lead_slope"])
def test_values_near_zero_by_chance_are_not_refused(plant, name, places):
    draw = random.Random(1)
    values = [round(draw.gauss(0, 5), places) for _ in range(20_000)]
    values = [abs(value) for value in values] if name == "flatness" else values
    assert refused(plant, name, "µm", values, [n // 20 for n in range(len(values))]) == ()


@pytest.mark.parametrize(
    ("name", "values", "in_um"),
    [
        ("runout", (11, 0.3, 12, *IN_MM), (11, 0.3, 12)),
        ("flatness", (11, 12, *IN_MM), (11, 12)),
        ("lead_slope", (0.25, -0.04, 0.4), (0.25, -0.04, 0.4)),
        ("runout", (*IN_MM, 2.5), ()),
        ("runout", (0.3, 0.4), ()),
        ("flatness", (0.3, 0.4), ()),
    ],
)
def test_what_is_plainly_um_is_not_read_as_mm(plant, name, values, in_um):
    assert refused(plant, name, "mm", values, [1] * len(values)) == in_um


@pytest.mark.parametrize(
    ("name", "unit", "values", "holds"),
    [
        ("runout", "", (11, 12, 0.035), {"gear_not_judged"}),
        ("runout", "", (11, 12, 0.015), set()),
        ("runout", "mm", (11, 12, 35), {"gear_not_judged"}),
        ("runout", "mm", (11, 12, 15), set()),
        ("flatness", "µm", (11, 12, 0.035), {"gear_not_judged"}),
        ("flatness", "µm", (11, 12, 0.015), set()),
    ],
)
def test_another_measurement_does_not_clear_what_would_fail_in_the_other_unit(
    memory, name, unit, values, holds
):
    memory.part(spur(more=LIMITS))
    units = f'check_units = true\nunits = {{ {name} = "{unit}" }}' if unit else ""
    memory.write("profiles/a.toml", f'files = ["a.csv"]\n{units}')
    for file, heading, written in (("a.csv", name, values), ("b.csv", f"{name} [µm]", (13, 10, 9))):
        rows = (f"P,B1,{serial},{value}" for serial, value in enumerate(written, 1))
        memory.ingest(memory.csv(file, *rows, header=f"part,batch,serial,{heading}"))
    assert memory.holds() == holds


@pytest.mark.parametrize(
    ("heading", "last", "unit", "holds"),
    [
        ("runout [µm]", 0.035, "", {"gear_not_judged"}),
        ("runout", 35, "", {"gear_failed"}),
        ("runout", 0.035, "µm", set()),
    ],
)
def test_only_a_profile_can_say_that_a_value_that_would_fail_in_mm_is_in_um(
    any_plant, heading, last, unit, holds
):
    def save(heading, last):
        rows = (f"P,B1,{serial},{value}" for serial, value in enumerate((11, 12, last), 1))
        any_plant.ingest(any_plant.csv("a.csv", *rows, header=f"part,batch,serial,{heading}"))

    any_plant.part(spur(more=LIMITS))
    save("runout", 0.035)
    if unit:
        any_plant.write("profiles/a.toml", f'files = ["a.csv"]\nunits = {{ runout = "{unit}" }}')
    save(heading, last)
    assert any_plant.holds() == holds
