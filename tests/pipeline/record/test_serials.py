"""Which rows are the same gear: sample numbers, and files without serials."""

import pytest

from tests.batches import FAILED, SPAN_ONLY, remeasured, save
from tests.helpers import GOOD, THIN, at, untimed, verdicts
from tests.scenarios.situations import SHIFTS


def test_reused_sample_numbers_are_named_and_parted_by_the_profile(any_plant):
    files = [any_plant.write(file.name, file.text) for file in SHIFTS]
    any_plant.ingest(*files, any_plant.csv("other.csv", at(8, 1, "span", GOOD, batch="B2")))
    assert "sample_numbers" in any_plant.status().holds[0].remedy
    any_plant.ingest(*files, "other.csv", profile=any_plant.write("gauge.toml", "sample_numbers = true"))
    assert (any_plant.holds(), any_plant.status().counts["pass"], len(any_plant.results().readings)) == (
        {FAILED},
        3,
        5,
    )
    assert verdicts(any_plant.results(batch="B2")) == {"1": "pass"}


def test_a_recheck_of_real_serials_is_not_taken_for_sample_numbers(any_plant):
    remeasured(any_plant)
    assert "sample_numbers" not in any_plant.status().holds[0].remedy


def test_two_shifts_that_start_alike_keep_all_their_gears(any_plant):
    profile = any_plant.write("gauge.toml", "sample_numbers = true")
    early = any_plant.csv("early.csv", untimed(1, "runout", 10), untimed(2, "runout", 11))
    late = [untimed(1, "runout", 10), untimed(2, "runout", 12), untimed(3, "runout", 13)]
    any_plant.ingest(early, any_plant.csv("late.csv", late[0]), profile=profile)
    any_plant.ingest(any_plant.csv("late.csv", *late), profile=profile)
    assert any_plant.status().gears == 5
    any_plant.ingest(early)
    assert any_plant.status().gears == 5


def test_lost_seconds_do_not_double_gears_without_serials(any_plant):
    for seconds in (":33", ""):
        rows = (f"P,B1,2026-03-02 08:1{n}{seconds},1{n}" for n in (0, 1))
        any_plant.ingest(any_plant.csv("a.csv", *rows, header="part,batch,measured_at,runout"))
    assert (any_plant.holds(), any_plant.status().gears) == (set(), 2)


@pytest.mark.parametrize("renamed", [(39.62, 39.63, 39.63), (39.62, 39.61, 39.63)])
def test_files_without_serials_that_change_names_add_no_gear(any_plant, renamed):
    any_plant.part(SPAN_ONLY + "[release]\nmin_sample = 4")
    for values in ((39.61, 39.62, 39.63), renamed, renamed):
        for number, value in enumerate(values):
            any_plant.csv(
                f"in/{number}.csv", f"P,B1,span,{value},mm", header="part,batch,characteristic,value,unit"
            )
        any_plant.ingest("in")
    assert (any_plant.status().gears, any_plant.holds()) == (3, {"sample_short"})


def test_a_voided_row_without_a_serial_stays_void_while_its_sheet_grows(memory):
    rows = ["P,B1,39.61", f"P,B1,{THIN}"]
    save(memory, "a", *rows, header="part,batch,span")
    memory.decide("void", file="a.csv", line=3)
    save(memory, "a", *rows, "P,B1,39.63", header="part,batch,span")
    assert (memory.status().can_ship, memory.status().gears) == (True, 2)
