"""What holds a batch besides a failed gear, and what lifts each hold."""

import pytest

from tests.batches import LOOSE, NOT_JUDGED
from tests.helpers import GOOD, PINION, THIN, at, row

WIDE = "part,batch,serial,span,"


def test_an_incomplete_gear_holds_its_batch(any_plant):
    any_plant.part('required = ["span"]' + PINION)
    any_plant.ingest(any_plant.csv("a.csv", row(1, "span", GOOD), row(2, "runout", 5)))
    assert (any_plant.holds(), any_plant.status().hold(NOT_JUDGED).serials) == ({NOT_JUDGED}, ["2"])


def test_a_manual_hold(any_plant):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "span", GOOD)))
    held = any_plant.decide("hold")
    assert any_plant.holds() == {"manual"}
    any_plant.undo(held)
    assert any_plant.holds() == set()
    any_plant.decide("hold")
    accepted = any_plant.decide("accept")
    assert any_plant.holds() == set()
    any_plant.undo(accepted)
    assert any_plant.holds() == {"manual"}


def test_a_similar_batch_holds_until_it_is_accepted_or_voided(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", at(8, 1, "span", GOOD)),
        any_plant.csv("b.csv", at(8, 2, "span", GOOD, batch="b01")),
    )
    assert any_plant.decide("accept").batch.can_ship
    any_plant.ingest(any_plant.csv("c.csv", at(9, 3, "span", THIN, batch="b01")))
    assert any_plant.holds() == {"similar_batch"}
    any_plant.decide("void", "b01", file=["b.csv", "c.csv"])
    assert (any_plant.holds(), any_plant.holds("b01") >= {NOT_JUDGED}) == (set(), True)


@pytest.mark.parametrize("renamed", ['"Q"\naliases = ["P"]', '"p"'])
def test_renaming_a_part_does_not_shed_its_failures(any_plant, renamed):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "runout", 30)))
    any_plant.part(PINION.replace('"P"', renamed))
    any_plant.ingest(any_plant.csv("b.csv", at(9, 2, "runout", 10)))
    assert any_plant.holds(part=renamed[1]) == {"similar_batch"}


def test_a_batch_judged_by_two_limits(any_plant):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "runout", 15)))
    any_plant.part(PINION + "# only a comment")
    any_plant.ingest(any_plant.csv("b.csv", at(8, 2, "runout", 15)))
    assert any_plant.holds() == set()
    any_plant.part(LOOSE)
    any_plant.ingest(any_plant.csv("c.csv", at(8, 3, "runout", 25)))
    assert any_plant.holds() == {"mixed_limits"}
    accepted = any_plant.decide("accept", hold="mixed_limits")
    assert any_plant.holds() == set()
    any_plant.undo(accepted)
    any_plant.regrade(LOOSE)
    assert any_plant.holds() == set()


@pytest.mark.parametrize(
    ("cell", "code", "line"),
    [
        ("NG", "gauge_says_fail", '"ignore"'),
        (99, "not_understood", '"ignore"'),
        (9, "not_understood", '"runout"'),
    ],
)
def test_one_line_in_the_part_file_ends_a_hold_on_a_column(any_plant, cell, code, line):
    file = any_plant.csv("a.csv", f"P,B1,1,{GOOD},{cell}", header=WIDE + "extra")
    any_plant.ingest(file)
    any_plant.ingest(file, parts=any_plant.write("no parts/none.txt", "").parent)
    assert any_plant.holds() == {code}
    any_plant.part(f"{PINION}[names]\nextra = {line}")
    any_plant.ingest(file)
    assert any_plant.holds() == set()


def test_accepted_numbers_hold_again_when_more_come(any_plant):
    rows = [f"P,B1,{serial},{GOOD},99" for serial in (1, 2)]
    any_plant.ingest(any_plant.csv("a.csv", rows[0], header=WIDE + "extra"))
    assert any_plant.decide("accept").batch.can_ship
    any_plant.ingest(any_plant.csv("a.csv", *rows, header=WIDE + "extra"))
    assert (any_plant.holds(), len(any_plant.status().remarks)) == ({"not_understood"}, 1)


def test_ignoring_a_column_in_the_profile_lifts_its_hold(any_plant):
    file = any_plant.csv("a.csv", f"P,B1,1,{GOOD},3.5", header=WIDE + "Rundl2")
    any_plant.ingest(file)
    assert any_plant.holds() == {"not_understood"}
    any_plant.ingest(file, profile=any_plant.write("gauge.toml", 'columns = { Rundl2 = "ignore" }'))
    assert (any_plant.holds(), any_plant.status().dropped) == (set(), [])
