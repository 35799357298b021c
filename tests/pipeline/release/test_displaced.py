"""Failures that no longer count, and what a signature for them covers."""

import shutil

import pytest

from tests.batches import ACCEPT, DISPLACED, LOOSE, remeasured
from tests.helpers import GOOD, HEADER, PINION, THIN, at, untimed, verdicts


def test_looser_limits_need_a_name(any_plant):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "runout", 25)))
    any_plant.regrade(LOOSE + ACCEPT)
    assert (any_plant.holds(), verdicts(any_plant.results()), any_plant.status().first_pass_yield) == (
        {DISPLACED},
        {"1": "pass"},
        0,
    )
    any_plant.regrade(LOOSE, by="Lin", reason="drawing B")
    assert (any_plant.holds(), [d.by for d in any_plant.status().decisions]) == (set(), ["Lin"])
    any_plant.regrade(PINION)
    any_plant.regrade(LOOSE)
    assert any_plant.holds() == {DISPLACED}


def test_a_signed_regrade_signs_for_nothing_else(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", at(8, 1, "span", THIN)), any_plant.csv("b.csv", at(9, 1, "span", GOOD))
    )
    any_plant.regrade(LOOSE, by="Lin", reason="drawing B")
    assert any_plant.holds() == {DISPLACED}


def test_moving_the_shipping_stage_hides_no_failure(any_plant):
    rows = [at(8, 1, "span", THIN) + ",sintered", at(9, 2, "span", GOOD) + ",sized"]
    any_plant.ingest(any_plant.csv("a.csv", *rows, header=HEADER + ",stage"))
    any_plant.regrade('final_stage = "sized"' + PINION)
    assert any_plant.holds() == {DISPLACED}
    assert any_plant.decide("accept").batch.can_ship


def test_a_signature_covers_only_what_stood(any_plant):
    remeasured(any_plant)
    any_plant.decide("accept")
    any_plant.ingest(any_plant.csv("c.csv", at(10, "A7", "runout", 11)), shutil.copy("a.csv", "copy.csv"))
    any_plant.regrade(PINION + "# only a comment")
    assert any_plant.holds() == set()
    any_plant.ingest(any_plant.csv("d.csv", at(7, "A7", "runout", 26)))
    assert any_plant.holds() == {DISPLACED}


def test_a_signature_does_not_outlive_the_measurement_that_it_relied_on(any_plant):
    remeasured(any_plant)
    any_plant.decide("accept")
    any_plant.decide("void", file="b.csv")
    any_plant.ingest(any_plant.csv("c.csv", at(10, "A7", "runout", 11)))
    assert any_plant.holds() == {DISPLACED}


def test_a_failure_without_a_time_that_comes_up_again_needs_a_new_signature(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", untimed(1, "runout", 25)), any_plant.csv("b.csv", untimed(1, "runout", 10))
    )
    any_plant.decide("accept")
    any_plant.ingest(any_plant.csv("c.csv", untimed(1, "runout", 25)))
    assert any_plant.holds() == {DISPLACED}


@pytest.mark.parametrize("step", ["ingest", "regrade"])
def test_one_line_in_the_part_file_accepts_remeasurements(any_plant, step):
    remeasured(any_plant)
    any_plant.part(PINION + ACCEPT)
    any_plant.ingest("a.csv", "b.csv") if step == "ingest" else any_plant.regrade(PINION + ACCEPT)
    assert (any_plant.holds(), [failure.value for failure in any_plant.status().displaced]) == (set(), [25])
