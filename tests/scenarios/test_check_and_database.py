"""The same files give the same statuses through `check` and through a fresh database."""

import pytest

import gearqc
from tests.helpers import PINION
from tests.scenarios.random_files import Delivery, delivery
from tests.scenarios.shortcuts import without_drift

QUICK_SEEDS, LONG_SEEDS = range(20), range(20, 320)


def agreed_statuses(plant, given):
    plant.part(given.part)
    plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
    profile = plant.write("gauge.toml", given.profile)
    files = [plant.write(name, text) for name, text in given.files.items()]
    checked = by_name(gearqc.check(files, profile=profile).batches)
    with without_drift():
        plant.ingest(*files, profile=profile)
    assert by_name(gearqc.batches(db=plant.db)) == checked, given
    return checked


def by_name(statuses):
    return {(status.part, status.batch): status.to_dict() for status in statuses}


@pytest.mark.parametrize(
    "seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)]
)
def test_random_files(stored, seed):
    agreed_statuses(stored, delivery(seed))


@pytest.mark.parametrize("row", ["P,b-01,2,,NG", "P,b-01,2,,", "P,b-01,,39.62,OK", "P,b-01,,ERR,OK"])
def test_a_similar_batch_holds_even_if_it_has_no_gear(stored, row):
    files = {"a.csv": f"part,batch,serial,span,result\nP,B1,1,39.62,OK\n{row}\n"}
    status = agreed_statuses(stored, Delivery(files))["P", "B1"]
    assert not status["can_ship"]
    assert "similar_batch" in [hold["code"] for hold in status["holds"]]


def test_similar_batches_are_named_in_the_same_order(stored):
    files = {"a.csv": "part,batch,serial,span\nP,b-01,1,39.62\nP,B 1,2,39.62\nP,B1,3,39.62\n"}
    assert len(agreed_statuses(stored, Delivery(files))) == 3


@pytest.mark.parametrize("order", [1, -1])
def test_a_refused_file_does_not_shrink_a_batch(stored, order):
    files = [
        ("size.csv", "part,batch,lot_size,span,result\nP,B1,1,,OK\n"),
        ("gear.csv", "part,batch,span\nP,B1,39.62\n"),
    ]
    given = Delivery(dict(files[::order]), part=PINION + '[release]\nplan = "all"\npieces = 8\n')
    status = agreed_statuses(stored, given)["P", "B1"]
    assert (status["quantities"]["made"], status["can_ship"]) == (8, False)
