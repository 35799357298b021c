"""Which later file clears a refusal or another remark, and which does not."""

import pytest

import gearqc
from tests.batches import NOT_JUDGED, save
from tests.helpers import GOOD, PINION, THIN, at, codes, row, verdicts

DAY = "2026-03-02"
OTHER = at(8, 9, "span", GOOD)
WIDE = "part,batch,serial,span,"


@pytest.mark.parametrize(
    ("refused_at", "usable_at", "if_later", "if_earlier"),
    [
        (f"{DAY}T08:00", f"{DAY}T08:01", True, True),
        (f"{DAY}T08:00", f"{DAY}T08:00", True, True),
        (f"{DAY}T08:00", f"{DAY}T07:59", False, False),
        (f"{DAY}T08:00", DAY, True, False),
        (DAY, f"{DAY}T08:00", True, False),
        ("", f"{DAY}T08:00", True, False),
        (DAY, "2026-03-03", True, True),
        (f"{DAY}T09:00+01:00", f"{DAY}T08:00Z", True, True),
        (f"{DAY}T08:00Z", f"{DAY}T08:59+01:00", False, False),
        (f"{DAY}T08:00Z", f"{DAY}T09:00+01:00", True, True),
        (f"{DAY}T09:00+08:00", f"{DAY}T08:59", False, False),
        (f"{DAY}T08:00", f"{DAY}T08:00+08:00", True, True),
    ],
)
def test_whether_another_files_reading_fills_a_gap(memory, refused_at, usable_at, if_later, if_earlier):
    save(memory, "before", row(2, "runout", 5, at=usable_at))
    save(memory, "a", *(row(serial, "runout", "ERR", at=refused_at) for serial in (1, 2)))
    save(memory, "after", row(1, "runout", 5, at=usable_at))
    found = verdicts(memory.results())
    assert (found["1"] == "pass", found["2"] == "pass") == (if_later, if_earlier)


@pytest.mark.parametrize(
    ("name", "is_filled"), [("Fa left", True), ("Fa", True), ("Fa right", False), ("runout", False)]
)
def test_a_gap_is_filled_only_in_its_characteristic_and_flank(memory, name, is_filled):
    save(memory, "a", at(8, 1, "Fa left", "ERR"))
    save(memory, "b", at(9, 1, name, 5))
    assert memory.status().can_ship is is_filled


@pytest.mark.parametrize(("hour", "is_filled"), [(7, False), (8, False), (9, True)])
def test_a_files_other_row_fills_the_gap_only_if_later_and_once_the_refused_row_is_gone(
    memory, hour, is_filled
):
    usable = at(hour, 1, "runout", 5)
    save(memory, "a", at(8, 1, "runout", "ERR"), usable)
    save(memory, "copy", usable)
    assert memory.holds() == {NOT_JUDGED}
    save(memory, "a", usable)
    assert memory.status().can_ship is is_filled


def test_a_reading_that_gave_way_to_a_refused_row_does_not_fill_it(memory):
    save(memory, "a", OTHER, at(9, 1, "runout", 5))
    save(memory, "a", OTHER, at(8, 1, "runout", "ERR"))
    save(memory, "a", OTHER)
    assert memory.holds() == {NOT_JUDGED}


def test_a_corrected_cell_is_voided_with_the_row_that_it_corrected(memory):
    for value in ("ERR", 5):
        save(memory, "a", OTHER, at(8, 1, "runout", value))
    assert memory.holds() == set()
    memory.decide("void", serial="1", file="a.csv", line=3)
    assert verdicts(memory.results()) == {"9": "pass"}


@pytest.mark.parametrize(("value", "is_cleared"), [(20, True), (20.1, False)])
def test_measuring_again_clears_a_row_refused_for_its_date_unless_it_would_fail(memory, value, is_cleared):
    save(memory, "a", row(1, "runout", value, at="03/04/2026"))
    save(memory, "b", at(9, 1, "runout", 5))
    assert memory.status().can_ship is is_cleared


MISTYPED = at(8, 1, "runout", 15, part="PP")


@pytest.mark.parametrize(
    ("wrong", "name", "rows", "is_cleared"),
    [
        (MISTYPED, "a", [OTHER, at(8, 1, "runout", 15)], True),
        (MISTYPED, "a", [at(8, 1, "runout", 15), OTHER], True),
        (MISTYPED, "a", [OTHER, at(8, 2, "runout", 15)], True),
        (MISTYPED, "a", [OTHER, at(8, 1, "runout", 0.015, "mm")], True),
        (MISTYPED, "a", [OTHER, at(8, 1, "runout", 14)], False),
        (MISTYPED, "a", [OTHER], False),
        (MISTYPED, "b", [at(8, 1, "runout", 15)], True),
        (MISTYPED, "b", [at(9, 1, "runout", 15)], False),
        (MISTYPED, "b", [at(7, 1, "runout", 15)], False),
        (MISTYPED, "b", [at(8, 1, "runout", 14)], False),
        (MISTYPED, "b", [OTHER, at(8, 2, "runout", 15)], False),
        (MISTYPED, "b", [at(8, 1, "runout", 15, batch="B2")], False),
        (MISTYPED, "b", [at(8, 1, "runout", 15, part="PPP", batch="B1")], False),
        (at(8, 1, "runuot", 15), "a", [OTHER, at(8, 1, "runout", 15)], True),
        (at(8, 1, "runuot", 15), "b", [at(8, 1, "runout", 15)], True),
        (at(8, 1, "runout", 0.015, "furlong"), "a", [OTHER, at(8, 2, "runout", 15)], True),
        (at(8, 1, "runout", 15, "furlong"), "a", [OTHER, at(8, 2, "lead", 15)], False),
        (at(8, 1, "runout", "ERR", part="PP"), "a", [OTHER, at(8, 1, "runout", 5)], True),
        (at(8, 1, "runout", "ERR", part="PP"), "a", [OTHER, at(8, 2, "runout", 5)], False),
        (at(8, 1, "runout", "ERR", part="PP"), "a", [OTHER, at(8, 0, "runout", 5)], False),
        (at(8, 1, "runout", "ERR", part="PP"), "a", [at(8, 8, "span", GOOD), at(8, 1, "runout", 5)], False),
        (at(8, 1, "runout", "ERR"), "a", [OTHER, at(8, 1, "lead", 5)], False),
        (at(8, 1, "runout", "ERR"), "a", [OTHER], False),
    ],
)
def test_a_refused_row_is_corrected_only_by_one_that_takes_its_place(memory, wrong, name, rows, is_cleared):
    save(memory, "a", OTHER, wrong)
    save(memory, name, *rows)
    standing = [r for r in memory.status().refused if (r.source.name, r.line) == ("a.csv", 3)]
    assert len(standing) == (0 if is_cleared else 1)


def test_one_check_lets_a_later_file_correct_a_mistyped_part(plant):
    files = [plant.csv("a.csv", OTHER, MISTYPED), plant.csv("b.csv", at(8, 1, "runout", 15))]
    assert codes(gearqc.check(files).batches[0]) == set()


def test_a_refused_row_of_another_known_part_holds_only_that_parts_batch(memory):
    for part in "OQ":
        memory.part(PINION.replace('"P"', f'"{part}"'), f"{part}.toml")
    save(memory, "a", OTHER, *(at(8, 1, "runout", "ERR", part=part) for part in "OQ"))
    assert [memory.holds(part=part) for part in "OPQ"] == [{NOT_JUDGED}, set(), {NOT_JUDGED}]


def test_equal_refused_rows_are_counted_one_by_one(memory):
    for count in (1, 3, 3, 4):
        save(memory, "a", *[at(8, 1, "runout", "ERR")] * count)
        assert len(memory.status().remarks) == count


@pytest.mark.parametrize(
    ("time", "name", "holds"), [("", "a", set()), ("", "b", {NOT_JUDGED}), (f"{DAY}T08:00", "b", set())]
)
def test_a_voided_row_returns_only_in_another_file_without_a_time(memory, time, name, holds):
    save(memory, "a", OTHER, row(1, "runout", "ERR", at=time))
    memory.decide("void", serial="1")
    save(memory, name, row(1, "runout", "ERR", at=time), OTHER)
    assert memory.holds() == holds


def test_a_file_that_cannot_be_read_holds_each_of_its_batches_until_it_can(memory):
    rows = [OTHER, at(8, 1, "span", GOOD, batch="B2"), at(8, 2, "span", "ERR", batch="B2")]
    save(memory, "a", *rows)
    save(memory, "a", "1,2", header="x,y")
    assert [len(memory.status(batch).refused) for batch in ("B1", "B2")] == [1, 2]
    assert memory.status("B2").dropped == []
    save(memory, "a", *rows)
    assert [len(memory.status(batch).refused) for batch in ("B1", "B2")] == [0, 1]


def test_a_refused_file_is_cleared_by_its_own_bytes_read_under_another_name(memory):
    save(memory, "a", "1,5", header="x,y")
    save(memory, "other", OTHER)
    save(memory, "copy", "1,5", header="x,y")
    assert len(memory.results().refused) == 2
    profile = memory.write("gauge.toml", 'columns = { x = "serial", y = "runout" }')
    save(memory, "c", "1,5", header="x,y", part="P", batch="B1", profile=profile)
    assert memory.results().refused == []


@pytest.mark.parametrize(("is_void", "holds"), [(False, {NOT_JUDGED}), (True, set())])
def test_a_grown_file_under_another_batch_holds_its_first_unless_void_there(memory, is_void, holds):
    save(memory, "other", OTHER)
    save(memory, "a", "1,5", header="serial,runout", part="P", batch="B1")
    if is_void:
        memory.decide("void", file="a.csv")
    for batch in ("B2", "B3"):
        save(memory, "a", "1,5", "2,6", header="serial,runout", part="P", batch=batch)
        assert (memory.holds(), memory.holds(batch)) == (holds, set())


def test_a_new_version_without_a_usable_row_holds_the_batch_that_it_had(memory):
    save(memory, "a", OTHER)
    save(memory, "a", at(8, 1, "span", THIN, part="PP", batch="B2"))
    assert memory.holds() == {NOT_JUDGED}


def test_a_gauges_ng_is_not_cleared_by_another_file(memory):
    save(memory, "a", f"P,B1,1,{GOOD},NG", header=WIDE + "result")
    save(memory, "b", f"P,B1,1,{GOOD},OK", header=WIDE + "result")
    assert memory.holds() == {"gauge_says_fail"}
    memory.part(PINION + '[names]\nresult = "ignore"')
    save(memory, "c", f"P,B1,2,{GOOD},OK", header=WIDE + "result")
    assert memory.holds() == set()


@pytest.mark.parametrize(
    ("name", "last", "cell"), [("a", "remark", "fine"), ("a", "runout", 8), ("b", "runout", 9)]
)
def test_numbers_that_were_not_graded_stand_until_they_are(memory, name, last, cell):
    save(memory, "a", f"P,B1,1,{GOOD},9", header=WIDE + "extra")
    save(memory, name, f"P,B1,1,{GOOD},{cell}", header=WIDE + last)
    assert memory.holds() == {"not_understood"}


def test_a_last_number_that_may_be_cut_short_holds_until_the_line_is_ended(memory):
    text = "part,batch,serial,bore\nP,B1,1,20.011\nP,B1,2,20.012\nP,B1,3,20.013\nP,B1,4,20.0"
    memory.ingest(memory.write("a.csv", text))
    (hold,) = memory.status().holds
    assert (hold.code, hold.remedy.startswith("Correct the file")) == ("not_understood", True)
    memory.ingest(memory.write("a.csv", text + "14\n"))
    assert memory.holds() == set()


def test_sizes_of_another_set_up_wait_for_a_new_measurement(memory):
    four_teeth = PINION.replace("teeth = 3", "teeth = 4")
    save(memory, "a", at(8, 1, "span", GOOD), at(8, 2, "span", GOOD), at(8, 3, "runout", 5))
    memory.regrade(four_teeth)
    assert [refusal.serial for refusal in memory.status().remarks] == ["1", "2"]
    # One more tooth adds a base pitch, 5π cos 20° = 14.761 mm.
    save(memory, "b", at(9, 1, "span", 54.38))
    assert verdicts(memory.results()) == {"1": "pass", "2": "incomplete", "3": "pass"}
