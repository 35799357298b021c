"""What the tests of the record and of release share: hold codes, part files and ready-made batches."""

import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, THIN, at, row

FAILED, DISPLACED, NOT_JUDGED = "gear_failed", "failure_displaced", "gear_not_judged"
SHORT, REJECTED = "sample_short", "sample_rejected"
ACCEPT = '[release]\nremeasure = "accept"\n'
STAGED = HEADER + ",stage"
LOOSE = PINION.replace("runout = 20", "runout = 30")
#: The pinion, of which only the tooth thickness need be measured.
SPAN_ONLY = PINION + "[sample]\naccuracy = 0\nrunout = 0\nprofile = 0\nbore = 0\n"
#: 5 gears of 50, and none may be nonconforming.
C0 = SPAN_ONLY + '[release]\nplan = "c=0"\naql = 4.0\npieces = 50\n'
#: 13 gears of 90 with acceptance number 1; tightened, 20 with 1.
ISO = SPAN_ONLY + '[release]\nplan = "ISO 2859-1"\naql = 4.0\npieces = 90\n'


def gears(count, bad=(), batch="B1", day=2, first=1):
    time = f"2026-03-{day:02}T08:00"
    return [
        row(n, "span", THIN if n in bad else GOOD, at=time, batch=batch) for n in range(first, first + count)
    ]


def sample(plant, count=5, bad=(), text=C0, **more):
    plant.part(text)
    return plant.ingest(plant.csv(f"{more.get('batch', 'a')}.csv", *gears(count, bad, **more)))


def save(plant, name, *rows, header=HEADER, **options):
    """Write a file, or a new version of it, and ingest it."""
    return plant.ingest(plant.csv(f"{name}.csv", *rows, header=header), **options)


def remeasured(plant):
    plant.ingest(plant.csv("a.csv", at(8, "A7", "runout", 25)), plant.csv("b.csv", at(9, "A7", "runout", 10)))


def refused(plant, action, why, **options):
    before = plant.status().to_dict()
    with pytest.raises(gearqc.GearqcError, match=why):
        plant.decide(action, **options)
    assert plant.status().to_dict() == before
