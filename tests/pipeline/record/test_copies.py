"""When a reading is a copy of a stored one, what a copy corrects, and what a file's user is told."""

import numpy as np
import pytest

from pipeline.core.columns import table
from pipeline.core.verdicts import Verdict
from pipeline.record.copies import find_copies
from pipeline.record.facts import RESULT, Arrival, Facts
from tests.batches import save
from tests.helpers import GOOD, HEADER, at, readings_of, row, untimed, verdicts

READING = {
    "serial": 1,
    "measured_at": "2026-03-02T08:00",
    "characteristic": "profile",
    "value": 5,
    "tooth": 1,
    "flank": "left",
    "temperature_c": 20,
}


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"serial": 2},
        {"measured_at": "2026-03-02T08:01"},
        {"characteristic": "lead"},
        {"value": 5.1},
        {"tooth": 2},
        {"flank": "right"},
        {"temperature_c": 21},
    ],
    ids=str,
)
def test_a_copy_is_the_same_in_every_respect(memory, change):
    for name, cells in (("a", READING), ("b", READING | change)):
        done = save(
            memory, name, ",".join(map(str, cells.values())), header=",".join(cells), part="P", batch="B1"
        )
    assert done.added == len(change)


def test_equal_readings_pair_off_one_to_one(memory):
    five, six = at(8, 1, "runout", 5), at(8, 1, "runout", 6)
    assert save(memory, "a", five, five, six).added == 3
    assert save(memory, "b", six, five, six, five, five, six).added == 3
    assert save(memory, "c", five).added == 0


@pytest.mark.parametrize(
    ("time", "name", "repeats_all", "added"),
    [
        ("", "b", True, 0),
        ("", "b", False, 1),
        ("2026-03-02", "b", False, 1),
        ("", "a", False, 0),
        ("2026-03-02T08:00", "b", False, 0),
    ],
)
def test_without_a_time_of_day_another_file_must_repeat_the_whole_gear(
    memory, time, name, repeats_all, added
):
    rows = [row(1, "runout", 5, at=time), row(1, "span", GOOD, at=time)]
    save(memory, "a", row(2, "runout", 6, at=time), *rows)
    assert save(memory, name, *(rows if repeats_all else rows[:1])).added == added


@pytest.mark.parametrize(("time", "added"), [("", 1), ("2026-03-02T08:00", 0)])
def test_a_voided_value_that_left_its_file_and_returns_is_new_unless_timed(memory, time, added):
    rows = [row(1, "runout", 5, at=time), row(2, "runout", 25, at=time)]
    save(memory, "a", *rows)
    memory.decide("void", serial="2")
    assert save(memory, "a", *rows, row(3, "runout", 5)).added == 1
    assert not any(
        "no longer has" in warning for warning in save(memory, "a", rows[0], row(3, "runout", 5)).warnings
    )
    assert save(memory, "a", *rows, row(3, "runout", 5)).added == added


def machine_run(file_id, values, **changes):
    """The profile errors of gears 0, 1 and so on, from one run of a measuring machine."""
    given = {
        "gear": np.arange(len(values)),
        "raw_value": np.array(values, dtype=float),
        "characteristic": "profile",
    }
    given |= {"measurement": "run 1", "verdict": Verdict.PASS, "file_id": file_id, "entry": file_id}
    return table(RESULT, len(values), given | changes)


@pytest.mark.parametrize(
    ("file_id", "stored", "incoming", "copies"),
    [
        (2, {}, {}, [0, 1, 2, -1, -1]),
        (1, {}, {}, [0, -1, -1, -1, -1]),
        (2, {}, {"verdict": Verdict.FAIL}, [0, -1, -1, -1, -1]),
        (2, {}, {"measurement": "run 2"}, [0, -1, -1, -1, -1]),
        (2, {"measurement": ""}, {"measurement": ""}, [0, -1, -1, -1, -1]),
        (2, {"characteristic": "span"}, {"characteristic": "span"}, [0, -1, -1, -1, -1]),
    ],
)
def test_a_machines_result_and_its_curve_are_one_reading_if_only_rounding_parts_them(
    file_id, stored, incoming, copies
):
    facts = Facts(readings=machine_run(1, [5, 5, 5, 5, 5], **stored))
    from_curves = machine_run(file_id, [5, 5.1, 4.9, 5.2, 4.8], **incoming)
    assert (
        find_copies(facts, from_curves, Arrival(9, file_id, 1, 1), "", np.zeros(0, dtype=int)).tolist()
        == copies
    )


@pytest.mark.parametrize(
    ("name", "cells", "kept"),
    [
        ("a", "D2,", ("D2", None)),
        ("b", "D2,", ("D1", "G1")),
        ("b", "D2,G2", ("D2", "G2")),
        ("b", ",", ("D1", "G1")),
    ],
)
def test_another_file_corrects_trace_data_only_if_it_omits_none(memory, name, cells, kept):
    header, rows = HEADER + ",die,gauge", [at(8, serial, "span", GOOD) for serial in range(4)]
    save(memory, "a", *(f"{line},D1,G1" for line in rows), header=header)
    save(
        memory,
        name,
        f"{rows[3]},{cells}",
        f"{rows[0]},D1,G1",
        f"{rows[1]},D0,G0",
        f"{rows[2]},D1,G1",
        header=header,
    )
    found = [readings_of(memory.results(), gear)[0] for gear in range(4)]
    assert [(r["die"], r["gauge"]) for r in found] == [("D1", "G1"), ("D0", "G0"), ("D1", "G1"), kept]
    assert [found[0]["file"], found[1]["file"]] == ["a.csv", f"{name}.csv"]


@pytest.mark.parametrize(
    ("first", "name", "second", "kept"),
    [
        ("+08:00", "a", "", ""),
        ("+08:00", "b", "", "+08:00"),
        ("+08:00", "b", "+01:00", "+01:00"),
        ("", "b", "+01:00", "+01:00"),
    ],
)
def test_a_zone_is_corrected_in_the_same_way(memory, first, name, second, kept):
    save(memory, "a", row(1, "span", GOOD, at=f"2026-03-02T08:00:00{first}"))
    save(memory, name, row(1, "span", GOOD, at=f"2026-03-02T08:00:00{second}"))
    assert [r["measured_at"] for r in readings_of(memory.results())] == [f"2026-03-02T08:00:00{kept}"]


ONE, TWO = at(8, 1, "runout", 5), at(8, 2, "runout", 6)


@pytest.mark.parametrize(
    ("name", "rows", "warning"),
    [
        ("a", [ONE], "a.csv no longer has 1 reading (serial 2)"),
        ("a", [ONE, at(8, 3, "runout", 6)], "a.csv no longer has 1 reading (serial 2)"),
        ("a", [ONE, at(8, 2, "runout", 7)], None),
        ("a", [ONE, TWO, at(8, 2, "runout", 7)], None),
        (
            "b",
            [at(8, 2, "runout", 7)],
            "b.csv and a.csv give different readings for the same time (serial 2)",
        ),
        ("b", [TWO, at(8, 2, "runout", 7)], None),
        ("b", [at(9, 2, "runout", 7)], None),
        (
            "b",
            [at(7, 1, "runout", 7), at(7, 2, "runout", 7), at(7, 3, "runout", 7)],
            "b.csv: 2 readings are older",
        ),
    ],
)
def test_warnings(memory, name, rows, warning):
    save(memory, "a", ONE, TWO)
    found = save(memory, name, *rows).warnings
    assert [text.startswith(warning) for text in found] == ([True] if warning else [])


def test_no_same_time_without_a_time_or_with_a_reading_that_does_not_count(memory):
    save(memory, "a", untimed(1, "runout", 5), TWO)
    memory.decide("void", serial="2")
    assert save(memory, "b", untimed(1, "runout", 7), at(8, 2, "runout", 7)).warnings == []


def test_two_methods_that_disagree_are_named_only_for_this_files_gears_and_current_readings(memory):
    # The span is at the thin end of its band, and 117.56 mm over balls at the thick end.
    save(memory, "a", at(8, 1, "span", 39.575))
    assert len(save(memory, "b", at(8, 1, "balls", 117.56)).warnings) == 1
    assert save(memory, "c", at(8, 2, "span", GOOD)).warnings == []
    assert save(memory, "d", at(9, 1, "span", 39.655)).warnings == []


def test_a_void_that_spares_a_copy_spares_no_later_one(memory):
    save(memory, "a", ONE, TWO)
    save(memory, "b", ONE)
    memory.decide("void", file="a.csv")
    assert verdicts(memory.results()) == {"1": "pass"}
    save(memory, "c", TWO, ONE)
    assert verdicts(memory.results()) == {"1": "pass"}
    memory.decide("void", file="b.csv")
    assert verdicts(memory.results()) == {"1": "pass"}
    memory.decide("void", serial="1")
    save(memory, "d", ONE, TWO, at(8, 3, "runout", 5))
    assert verdicts(memory.results()) == {"3": "pass"}


def test_an_exact_copy_of_a_small_sheet_that_was_sorted_adds_nothing(any_plant):
    rows = ["P,B1,39.62", "P,B1,39.61"]
    for name, lines in (("a.csv", rows), ("a.csv", sorted(rows)), ("copy.csv", sorted(rows))):
        any_plant.ingest(any_plant.csv(name, *lines, header="part,batch,span"))
    assert len(any_plant.results().readings) == 2
