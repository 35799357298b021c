"""Every situation in every order of its files, on both databases and in `check`."""

from collections import Counter
from itertools import permutations

import pytest

import gearqc
from flows import steps
from tests.helpers import PINION, codes
from tests.scenarios.situations import SITUATIONS

each_situation = pytest.mark.parametrize("situation", SITUATIONS, ids=lambda situation: situation.name)


def orders(files):
    for names in dict.fromkeys(permutations(file.name for file in files)):
        versions = {name: iter([file for file in files if file.name == name]) for name in names}
        yield [next(versions[name]) for name in names]


def set_up(plant, situation):
    plant.part(PINION + situation.part if situation.part.startswith("[") else situation.part + PINION)
    return {"profile": plant.write("gauge.toml", situation.profile)}


def assert_outcome(situation, order, status, results):
    names = [file.name for file in order]
    wanted = situation.outcome(names) if callable(situation.outcome) else situation.outcome
    assert (codes(status), +Counter(status.counts)) == (wanted.holds, Counter(wanted.gears.split())), names
    if wanted.readings:
        assert ((~results.readings["superseded"]).sum(), len(results.readings)) == wanted.readings, names


@each_situation
def test_stored(stored, situation, monkeypatch):
    monkeypatch.setattr(
        steps, "assess_drift", lambda *_: []
    )  # over so many batches it would take most of the time
    options = set_up(stored, situation)
    for number, order in enumerate(orders(situation.files)):
        # Each order has a batch and a folder of its own, as that is quicker than a database of its own.
        def own(text, number=number):
            return text.replace("B1", f"B1x{number}y").replace("b-01", f"b-01x{number}y")

        for file in order:
            given = {key: own(value) if key == "batch" else value for key, value in file.options.items()}
            stored.ingest(stored.write(f"{number}/{file.name}", own(file.text)), **options, **given)
        assert_outcome(situation, order, stored.status(own("B1")), stored.results(batch=own("B1")))


@pytest.mark.parametrize(
    "situation",
    [
        s
        for s in SITUATIONS
        if len({f.name for f in s.files}) == len(s.files) and not any(f.options for f in s.files)
    ],
    ids=lambda situation: situation.name,
)
def test_checked(plant, situation):
    options = set_up(plant, situation)
    for order in orders(situation.files):
        results = gearqc.check([plant.write(file.name, file.text) for file in order], **options)
        assert_outcome(situation, order, next(b for b in results.batches if b.batch == "B1"), results)
