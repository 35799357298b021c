"""A failure in a batch with a like name may be this batch's, so each takes a signature of its own."""

import pytest

from tests.helpers import GOOD, THIN, row


@pytest.mark.parametrize("steps", [("accept", "void"), ("void", "accept")])
def test_a_void_over_there_leaves_no_signature_for_its_next_failure(any_plant, steps):
    twin = [row(2, "span", GOOD, batch="b-01"), row(3, "span", THIN, batch="b-01")]
    any_plant.ingest(any_plant.csv("a.csv", row(1, "span", GOOD), *twin))
    for action in steps:
        any_plant.decide(action, **({"batch": "b-01", "serial": "3"} if action == "void" else {}))
    assert any_plant.decide("release").batch.can_ship
    any_plant.ingest(any_plant.csv("b.csv", row(4, "span", THIN, batch="b-01")))
    assert any_plant.holds() == {"similar_batch"}
