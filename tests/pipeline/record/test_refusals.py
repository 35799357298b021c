"""How long a refused row or file stands, and which later reading fills its gap."""

import shutil

import pytest

from pipeline.core.messages import catalogue
from tests.batches import FAILED, LOOSE, NOT_JUDGED, save
from tests.helpers import GOOD, PINION, at, row, untimed, verdicts

RUNOUTS = "part,batch,serial,measured_at,runout"


def test_an_older_reading_does_not_fill_a_gap(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", at(9, 1, "runout", "ERR")), any_plant.csv("b.csv", at(8, 1, "runout", 5))
    )
    assert any_plant.holds() == {NOT_JUDGED}


def test_a_cleared_refusal_stays_cleared(stored, monkeypatch):
    bad = stored.csv("a.csv", untimed(1, "runout", "ERR"))
    stored.ingest(bad, stored.csv("b.csv", untimed(1, "runout", 10)))
    stored.part('revision = "B"' + PINION)
    monkeypatch.setitem(catalogue(), "number.unreadable", "other words")
    stored.ingest(bad)
    stored.ingest(stored.csv("a.csv", untimed(1, "runout", "ERR"), untimed(2, "runout", 5)))
    (stored.folder / "archive").mkdir()
    stored.ingest(shutil.move("a.csv", "archive"))
    assert (stored.holds(), stored.results().refused) == (set(), [])


def test_voiding_the_reading_that_filled_a_gap_opens_it_again(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", at(8, 1, "runout", "ERR")), any_plant.csv("b.csv", at(9, 1, "runout", 10))
    )
    any_plant.decide("void", file="b.csv")
    assert (verdicts(any_plant.results()), len(any_plant.results().refused)) == ({"1": "incomplete"}, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_failure_refused_for_its_date_is_no_gap(any_plant, order):
    files = [
        any_plant.csv("a.csv", "P,B1,1,03/04/2026 08:00,30", header=RUNOUTS),
        any_plant.csv("b.csv", "P,B1,1,2026-01-05T08:00,10", header=RUNOUTS),
    ]
    for file in files[::order]:
        any_plant.ingest(file)
    assert any_plant.holds() == {NOT_JUDGED}
    any_plant.ingest(any_plant.csv("a.csv", "P,B1,1,2026-04-03T08:00,10", header=RUNOUTS))
    assert any_plant.holds() == {NOT_JUDGED}
    any_plant.ingest(any_plant.csv("a.csv", "P,B1,1,2026-04-03T08:00,30", header=RUNOUTS))
    assert any_plant.holds() == {FAILED}


@pytest.mark.parametrize("instead", [at(9, 3, "runout", 10), at(8, 2, "runout", 10)])
def test_a_refused_row_does_not_vanish_when_another_takes_its_line(any_plant, instead):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "runout", 10), at(8, 2, "runout", 30, part="PP")))
    any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "runout", 10), instead))
    assert any_plant.holds() == {NOT_JUDGED}
    any_plant.decide("void", file="a.csv", dropped=True, line=3)
    assert (any_plant.holds(), any_plant.status().counts["pass"]) == (set(), 2)


def test_a_first_row_without_a_batch_holds_the_batch_below(any_plant):
    any_plant.ingest(any_plant.csv("a.csv", at(8, 2, "runout", 30, batch=""), at(8, 1, "runout", 10)))
    assert any_plant.holds() == {NOT_JUDGED}


@pytest.mark.parametrize(("options", "more"), [({}, set()), ({"part": "P"}, {"failure_unassigned"})])
def test_a_grown_file_without_its_options_holds_its_batch(any_plant, options, more):
    rows = ["1,10", "2,30", "3,10"]
    any_plant.ingest(any_plant.csv("a.csv", rows[0], header="serial,runout"), part="P", batch="B1")
    for count in (2, 3):
        any_plant.ingest(any_plant.csv("a.csv", *rows[:count], header="serial,runout"), **options)
        assert any_plant.holds() == {NOT_JUDGED} | (more and {*more, "sample_in_doubt"})
    any_plant.ingest("a.csv", part="P", batch="B1")
    assert (any_plant.holds(), any_plant.status().gears) == ({FAILED}, 3)


def test_a_changed_part_file_turns_no_stored_reading_into_a_refusal(any_plant):
    any_plant.ingest(file := any_plant.csv("a.csv", at(8, 1, "span", GOOD)))
    any_plant.part(PINION.replace("teeth = 3", "teeth = 4"))
    assert len(any_plant.ingest(file).refused) == 1
    assert (any_plant.holds(), any_plant.status().dropped, verdicts(any_plant.results())) == (
        set(),
        [],
        {"1": "pass"},
    )


def test_a_refused_file_without_a_batch_is_dismissed(any_plant):
    any_plant.ingest(
        any_plant.csv("a.csv", at(8, 1, "span", GOOD)), any_plant.write("notes.csv", "call Chen\n")
    )
    dismissed = any_plant.dismiss("notes.csv")
    any_plant.part(LOOSE)
    any_plant.ingest("notes.csv")
    assert any_plant.results().refused == []
    any_plant.undo(dismissed)
    assert len(any_plant.results().refused) == 1


def test_a_refusal_beside_passing_gears_is_no_pass(plant):
    results = plant.check(row(1, "span", GOOD), row(1, "span", GOOD, part="Q", batch="B9"))
    assert (verdicts(results), results.passed) == ({"1": "pass"}, False)


@pytest.mark.parametrize(("corrected", "holds"), [(0, {FAILED}), (1, {FAILED, NOT_JUDGED})])
def test_a_refused_zero_that_would_fail_is_cleared_only_by_that_value(memory, corrected, holds):
    header = "part,batch,serial,temperature_c,thickness_deviation (um)"
    save(memory, "a", "P,B1,1,900,0", header=header)
    save(memory, "b", f"P,B1,1,,{corrected}", header=header)
    assert memory.holds() == holds
