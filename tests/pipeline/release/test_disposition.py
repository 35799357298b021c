"""Scrap, sort, rework, concession and rejection."""

import pytest

from tests.batches import DISPLACED, FAILED, NOT_JUDGED, REJECTED, SHORT, SPAN_ONLY, gears, refused, sample
from tests.helpers import GOOD, PINION, THIN, at, codes, row


def test_scrap_and_sort_account_for_every_piece(any_plant):
    sample(any_plant, bad=[2])
    refused(any_plant, "scrap", "no serial '02'", serial="02")
    any_plant.decide("scrap", serial="2")
    assert any_plant.holds() == {REJECTED}
    refused(any_plant, "scrap", "scrapped already", serial="2")
    refused(any_plant, "concede", "is scrapped", serial="2", reference="C1")
    refused(any_plant, "sorted", "still has 49", pieces=48, removed=0)
    refused(any_plant, "sorted", "has only 50", pieces=51, removed=0)
    refused(any_plant, "sorted", "cannot be removed", pieces=49, removed=50)
    refused(any_plant, "sorted", "left to remove", pieces=50, removed=50)
    refused(any_plant, "sorted", "--removed", pieces=49)
    done = any_plant.decide("sorted", pieces=49, removed=4).batch
    assert (codes(done), vars(done.quantities)) == (
        set(),
        {"made": 50, "measured": 5, "removed": 5, "conceded": 0, "held": 0, "shippable": 45},
    )
    larger = any_plant.decide("size", pieces=500)
    assert any_plant.holds() == {SHORT, REJECTED}
    any_plant.undo(larger)
    any_plant.ingest(any_plant.csv("b.csv", *gears(1, [6], first=6)))
    any_plant.decide("scrap", serial="6")
    assert any_plant.holds() == {REJECTED}
    assert codes(any_plant.decide("sorted", pieces=44, removed=44).batch) == {NOT_JUDGED}


def test_a_sort_does_not_dispose_of_the_gear_that_failed(any_plant):
    sample(any_plant, bad=[2])
    assert codes(any_plant.decide("sorted", pieces=50, removed=1).batch) == {FAILED}


def test_a_scrapped_serial_that_comes_up_again_holds_the_batch(any_plant):
    sample(any_plant, bad=[2], text=PINION)
    any_plant.decide("scrap", serial="2")
    any_plant.ingest(any_plant.csv("b.csv", at(9, 2, "span", 39.5)))
    assert FAILED in any_plant.holds()
    assert vars(any_plant.decide("scrap", serial="2").batch.quantities)["removed"] == 1
    assert any_plant.holds() == set()


def test_a_scrapped_gear_needs_no_measuring(any_plant):
    any_plant.part(SPAN_ONLY + '[release]\nplan = "all"\npieces = 3')
    any_plant.ingest(any_plant.csv("a.csv", *gears(2), row(3, "span", "ERR")))
    status = any_plant.decide("scrap", serial="3").batch
    assert (codes(status), status.quantities.shippable) == (set(), 2)


@pytest.mark.parametrize("signed_first", [True, False])
def test_rework_takes_a_passing_measurement_of_the_same_place(any_plant, signed_first):
    sample(any_plant, bad=[2], text=PINION)
    refused(any_plant, "rework", "no failure", serial="1")
    if signed_first:
        assert codes(any_plant.decide("rework", serial="2").batch) == {FAILED}
    any_plant.ingest(any_plant.csv("b.csv", at(9, 2, "span", GOOD)))
    if not signed_first:
        any_plant.decide("rework", serial="2")
    assert any_plant.holds() == set()
    any_plant.ingest(
        any_plant.csv("c.csv", at(10, 2, "span", THIN)), any_plant.csv("d.csv", at(11, 2, "span", GOOD))
    )
    assert any_plant.holds() == {DISPLACED}


def test_rework_does_not_cover_an_edit(any_plant):
    sample(any_plant, bad=[2], text=PINION)
    any_plant.decide("rework", serial="2")
    sample(any_plant, text=PINION)
    assert any_plant.holds() == {DISPLACED}


def test_concessions(any_plant):
    sample(any_plant, bad=[2, 3])
    refused(any_plant, "concede", "--reference", serial="2")
    refused(any_plant, "concede", "nothing to concede", serial="1", reference="C1")
    one = any_plant.decide("concede", serial="2", reference="C1").batch
    assert (codes(one), one.hold(FAILED).serials, one.quantities.conceded) == ({FAILED, REJECTED}, ["3"], 1)
    whole = any_plant.decide("concede", reference="C2").batch
    assert (codes(whole), whole.quantities.conceded, whole.sampling.nonconforming) == (set(), 50, 2)
    any_plant.ingest(any_plant.csv("b.csv", at(9, 2, "runout", 30)))
    assert any_plant.holds() == {FAILED, REJECTED}


@pytest.mark.parametrize(
    "options", [{"action": "sorted", "pieces": 49, "removed": 3}, {"action": "concede", "reference": "C"}]
)
def test_a_sort_or_concession_does_not_grow_with_the_batch(any_plant, options):
    sample(any_plant, bad=[2, 3], text=PINION + "[release]\npieces = 50")
    any_plant.decide("scrap", serial="2")
    any_plant.decide(**options)
    if "pieces" in options:
        refused(any_plant, "sorted", "has only 47", pieces=49, removed=3)
    assert REJECTED in codes(any_plant.decide("size", pieces=5000).batch)


def test_a_rejected_batch_never_ships(any_plant):
    sample(any_plant)
    rejection = any_plant.decide("reject")
    assert (rejection.batch.status, rejection.batch.can_ship, rejection.batch.quantities.shippable) == (
        "rejected",
        False,
        0,
    )
    refused(any_plant, "release", "rejected already")
    assert any_plant.undo(rejection).batch.can_ship


def test_gears_are_scrapped_one_by_one_down_to_the_last(memory):
    sample(memory, 2, text=PINION + "[release]\npieces = 2")
    memory.decide("scrap", serial=1)
    assert memory.decide("scrap", serial=2).batch.quantities.removed == 2
