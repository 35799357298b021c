"""A part whose batch is measured by hand, on a roll tester, on a gear checker and in a laboratory."""

from tests.helpers import GOOD, HEADER, PINION, row

PART = (
    PINION
    + """
[composite]
limits_um = { composite_total = 40 }
[dimensions.density]
unit = "g/cm3"
lower = 6.8
[dimensions.weight]
unit = "g"
lower = 100
[release]
plan = "c=0"
aql = 4.0
pieces = 50
[sample]
span = "plan"
composite_total = "plan"
profile = 2
runout = 2
bore = { pieces = 2, per = "cavity", of = ["1", "2"] }
density = { pieces = 1, per = "furnace_run", destroyed = true }
weight = 0
"""
)
FILES = {
    "hand": [
        *(row(f"H{n}", "span", round(GOOD + n / 500, 3)) + ",," for n in range(1, 6)),
        *(row(f"H{n}", "bore", 20 + n / 1000) + f",{n % 2 + 1}," for n in range(1, 5)),
    ],
    "roll": [row(f"R{n}", "composite_total", 20 + n) + ",," for n in range(1, 7)],
    "checker": [row(f"K{n}", name, 5 + n) + ",," for n in (1, 2) for name in ("profile", "runout")],
    "lab": [row("L1", "density", 6.9) + ",,F7"],
}


def measure(plant, *gauges, part=PART):
    plant.part(part)
    header = HEADER + ",cavity,furnace_run"
    return plant.ingest(*(plant.csv(f"{name}.csv", *FILES[name], header=header) for name in gauges))
