"""A failure in a batch with a like name may be this batch's, so each takes a signature of its own."""

import pytest

from tests.helpers import GOOD, PINION, THIN, row


@pytest.mark.parametrize("steps", [("accept", "void"), ("void", "accept")])
def test_a_void_over_there_leaves_no_signature_for_its_next_failure(any_plant, steps):
    twin = [row(2, "span", GOOD, batch="b-01"), row(3, "span", THIN, batch="b-01")]
    any_plant.ingest(any_plant.csv("a.csv", row(1, "span", GOOD), *twin))
    for action in steps:
        any_plant.decide(action, **({"batch": "b-01", "serial": "3"} if action == "void" else {}))
    assert any_plant.decide("release").batch.can_ship
    any_plant.ingest(any_plant.csv("b.csv", row(4, "span", THIN, batch="b-01")))
    assert any_plant.holds() == {"similar_batch"}


@pytest.mark.parametrize(
    ("cells", "holds"),
    [
        (f"2026-03-02,{GOOD},NG", {"similar_batch"}),
        (f"2026-13-45,{THIN},OK", {"similar_batch"}),
        (f"2026-13-45,{GOOD},OK", set()),
    ],
)
def test_bad_news_that_was_not_graded_needs_a_signature_too(any_plant, cells, holds):
    any_plant.ingest(any_plant.csv("a.csv", row(1, "span", GOOD), row(2, "span", GOOD, batch="b-01")))
    any_plant.decide("accept")
    any_plant.ingest(any_plant.csv("b.csv", f"P,b-01,3,{cells}", header="part,batch,serial,date,span,result"))
    assert any_plant.holds() == holds
    if holds:
        assert any_plant.decide("accept").batch.can_ship


@pytest.mark.parametrize("other", ["A", "Z"])
def test_only_a_parts_own_aliases_make_a_namesake_similar(memory, other):
    for name, aliases in (("OLD", []), ("P", ["old"]), (other, [])):
        memory.part(f"aliases = {aliases}" + PINION.replace('"P"', f'"{name}"'))
        memory.ingest(memory.csv(f"{name}.csv", row(1, "span", GOOD, part=name)))
    assert "'B1 (OLD)'" in memory.status().hold("similar_batch").text
    assert (memory.holds(part="OLD"), memory.holds(part=other)) == ({"similar_batch"}, set())
