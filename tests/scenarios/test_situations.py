"""Every situation in every order of its files, on both databases, in memory and in `check`."""

import random
from collections import Counter
from itertools import permutations

import pytest

import gearqc
from tests.helpers import PINION, codes
from tests.scenarios.shortcuts import without_drift
from tests.scenarios.situations import SITUATIONS

#: The quick run takes all orders of three files, and as many of a larger situation.
QUICK_ORDERS = 6


def orders(files):
    for names in dict.fromkeys(permutations(file.name for file in files)):
        versions = {name: iter([file for file in files if file.name == name]) for name in names}
        yield [next(versions[name]) for name in names]


def runs(situations):
    """Each situation with its orders. Those beyond `QUICK_ORDERS` make a long test of their own."""
    for situation in situations:
        first, *others = orders(situation.files)
        random.Random(0).shuffle(others)
        every = [first, *others]
        yield pytest.param(situation, every[:QUICK_ORDERS], id=situation.name)
        if rest := every[QUICK_ORDERS:]:
            yield pytest.param(situation, rest, id=f"{situation.name}, other orders", marks=pytest.mark.long)


def fits_one_check(situation):
    """One call sees a single version of each file, and gives all files the same options."""
    files = situation.files
    return len({file.name for file in files}) == len(files) and not any(file.options for file in files)


def set_up(plant, situation):
    plant.part(PINION + situation.part if situation.part.startswith("[") else situation.part + PINION)
    return {"profile": plant.write("gauge.toml", situation.profile)}


def assert_outcome(situation, order, status, results):
    names = [file.name for file in order]
    wanted = situation.outcome(names) if callable(situation.outcome) else situation.outcome
    assert (codes(status), +Counter(status.counts)) == (wanted.holds, Counter(wanted.gears.split())), names
    if wanted.readings:
        assert ((~results.readings["superseded"]).sum(), len(results.readings)) == wanted.readings, names


@pytest.mark.parametrize(("situation", "file_orders"), list(runs(SITUATIONS)))
@without_drift()  # over so many batches it would take most of the time
def test_ingested(any_plant, situation, file_orders):
    options = set_up(any_plant, situation)
    for number, order in enumerate(file_orders):
        # Each order has a batch and a folder of its own, as that is quicker than a database of its own.
        def own(text, number=number):
            return text.replace("B1", f"B1x{number}y").replace("b-01", f"b-01x{number}y")

        for file in order:
            given = {key: own(value) if key == "batch" else value for key, value in file.options.items()}
            any_plant.ingest(any_plant.write(f"{number}/{file.name}", own(file.text)), **options, **given)
        assert_outcome(situation, order, any_plant.status(own("B1")), any_plant.results(batch=own("B1")))


@pytest.mark.parametrize(("situation", "file_orders"), list(runs(filter(fits_one_check, SITUATIONS))))
def test_checked(plant, situation, file_orders):
    options = set_up(plant, situation)
    for order in file_orders:
        results = gearqc.check([plant.write(file.name, file.text) for file in order], **options)
        assert_outcome(situation, order, next(b for b in results.batches if b.batch == "B1"), results)
