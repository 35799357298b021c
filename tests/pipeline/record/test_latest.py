"""Which measurement is the latest, and why a failure no longer counts."""

from dataclasses import replace

import pytest

from pipeline.record.counting import what_counts
from pipeline.record.displaced import failures
from pipeline.record.facts import State
from tests.batches import LOOSE, save
from tests.helpers import at, readings_of, row, untimed

DAY = "2026-03-02"


def counting(plant):
    return sorted(reading["value"] for reading in readings_of(plant.results()))


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        (f"{DAY}T08:00:00", f"{DAY}T08:00:01", [2]),
        (f"{DAY}T08:00:01", f"{DAY}T08:00:00", [1]),
        (f"{DAY}T08:00", f"{DAY}T08:00", [1, 2]),
        (DAY, DAY, [2]),
        (f"{DAY}T23:59", DAY, [2]),
        (DAY, f"{DAY}T00:01", [2]),
        (DAY, "2026-03-01T23:59", [1]),
        ("2026-03-03", DAY, [1]),
        (f"{DAY}T08:00", "", [2]),
        ("", "2020-01-01", [2]),
        (f"{DAY}T09:00+01:00", f"{DAY}T08:00Z", [1, 2]),
        (f"{DAY}T09:00+01:00", f"{DAY}T08:01Z", [2]),
        (f"{DAY}T09:00+01:00", f"{DAY}T07:59Z", [1]),
        (f"{DAY}T09:00+08:00", f"{DAY}T08:00", [1]),
        (f"{DAY}T08:00+08:00", f"{DAY}T08:00", [1, 2]),
        ("2026-03-03T01:00+08:00", f"{DAY}T20:00Z", [2]),
    ],
)
def test_clocks_decide_and_else_the_order_of_ingest(memory, first, second, values):
    save(memory, "a", row(1, "runout", 1, at=first))
    save(memory, "b", row(1, "runout", 2, at=second))
    assert counting(memory) == values


def test_a_files_measurement_is_as_late_as_its_last_reading(memory):
    save(memory, "a", untimed(1, "runout", 4), at(10, 1, "runout", 1), at(8, 1, "runout", 2))
    save(memory, "b", at(9, 1, "runout", 3))
    assert counting(memory) == [1, 2, 4]


def test_an_edit_is_neither_newer_nor_older_than_a_file_that_came_between(memory):
    for name, value in (("a", 1), ("b", 2), ("a", 3)):
        save(memory, name, untimed(1, "runout", value))
    assert counting(memory) == [2, 3]
    save(memory, "c", untimed(1, "runout", 4))
    assert counting(memory) == [4]


def test_two_files_that_swap_their_values_lose_neither(memory):
    for name, value in (("a", 1), ("b", 2), ("a", 2), ("b", 1)):
        save(memory, name, at(8, 1, "runout", value))
    assert counting(memory) == [1, 2]


def test_an_edit_replaces_only_readings_of_its_own_file_and_flank(memory):
    save(memory, "a", at(8, 1, "Fa left", 1), at(8, 1, "Fa right", 2))
    save(memory, "b", at(8, 1, "Fa right", 4))
    save(memory, "c", at(8, 1, "Fa left", 5))
    save(memory, "a", at(8, 1, "Fa left", 3))
    save(memory, "c", at(8, 2, "Fa left", 5))
    assert counting(memory) == [2, 3, 4, 5]


def test_the_last_value_of_a_row_that_is_edited_and_then_deleted_counts(memory):
    for serial, value in ((1, 1), (1, 2), (2, 3)):
        save(memory, "a", at(8, serial, "runout", value))
    assert counting(memory) == [2]


def test_a_failure_that_an_earlier_gearqc_set_aside_is_still_named(memory):
    save(memory, "a", at(8, 1, "runout", 25))
    facts = memory.record.facts
    facts = replace(facts, readings=facts.readings.assign(state=State.SUPERSEDED))
    assert [failure.cause for _, failure in failures(facts, what_counts(facts))] == ["earlier_version"]


def test_rows_that_one_version_loses_together_do_not_replace_each_other(memory):
    save(memory, "a", at(8, 1, "runout", 1), at(8, 1, "runout", 2))
    save(memory, "a", at(8, 2, "runout", 3))
    assert counting(memory) == [1, 2]


@pytest.mark.parametrize("bore", [20.001, 20.1])
def test_a_file_read_under_another_batch_keeps_its_earlier_rows(memory, bore):
    file = memory.csv("a.csv", f"1,{bore}", header="serial,bore")
    for batch in ("B1", "B2"):
        memory.ingest(file, part="P", batch=batch)
    assert list(memory.results().readings["value"]) == [bore, bore]
    assert [rows.serials for rows in memory.status().dropped] == [["1"]]


def test_other_options_replace_a_reading_that_passes(memory):
    file = memory.csv("a.csv", at(8, 1, "runout", 1.5))
    memory.ingest(file)
    assert memory.ingest(file, units={"runout": "mm"}).warnings == []
    assert counting(memory) == [1500]


BAD, BAD_UNTIMED = at(8, 1, "runout", 25), untimed(1, "runout", 25)


@pytest.mark.parametrize(
    ("files", "cause", "displaced_by"),
    [
        ([("a", BAD), ("b", at(9, 1, "runout", 5))], "remeasured", ["b.csv"]),
        ([("a", BAD), ("b", at(9, 1, "runout", 5), at(9, 1, "runout", 6))], "remeasured", ["b.csv"]),
        (
            [("a", BAD), ("copy", BAD, at(8, 2, "runout", 5)), ("b", at(9, 1, "runout", 5))],
            "remeasured",
            ["b.csv"],
        ),
        (
            [
                ("z", at(7, 1, "runout", 4)),
                ("a", BAD),
                ("b", at(9, 1, "runout", 5)),
                ("c", at(10, 1, "runout", 6)),
            ],
            "remeasured",
            ["c.csv"],
        ),
        (
            [("a", at(8, 1, "Fa left", 25), at(8, 1, "Fa right", 5)), ("b", at(9, 1, "Fa left", 6))],
            "remeasured",
            ["b.csv"],
        ),
        (
            [("a", row(1, "runout", 25, at="2026-03-01")), ("b", at(9, 1, "runout", 5))],
            "remeasured",
            ["b.csv"],
        ),
        (
            [
                ("a", row(1, "runout", 25, at="2026-03-01")),
                ("b", at(9, 1, "runout", 5)),
                ("c", row(1, "runout", 25, at="2026-03-01")),
            ],
            "untimed",
            ["b.csv"],
        ),
        ([("a", BAD_UNTIMED), ("b", untimed(1, "runout", 5))], "untimed", ["b.csv"]),
        ([("a", at(8, 1, "Fa left", 25)), ("b", untimed(1, "Fa left", 5))], "untimed", ["b.csv"]),
        ([("a", BAD, at(8, 1, "runout", 4)), ("b", at(9, 1, "runout", 5))], "other_place", ["b.csv"]),
        ([("a", at(8, 1, "Fa left", 25)), ("b", at(9, 1, "Fa", 5))], "other_place", ["b.csv"]),
        ([("b", at(9, 1, "runout", 5)), ("a", BAD)], "older_clock", ["b.csv"]),
        ([("a", BAD), ("a", at(9, 1, "runout", 5))], "edited", []),
        ([("a", BAD), ("b", at(7, 1, "runout", 5)), ("b", at(9, 1, "runout", 5))], "edited", ["b.csv"]),
    ],
)
def test_why_a_failure_no_longer_counts(memory, files, cause, displaced_by):
    for name, *rows in files:
        save(memory, name, *rows)
    found = [(failure.file, failure.cause, failure.displaced_by) for failure in memory.status().displaced]
    assert found == [("a.csv", cause, displaced_by)]


def test_each_of_many_failures_has_its_own_cause(memory):
    names = ("runout", "profile", "lead")
    save(memory, "a", *(at(8, n, name, 25) for n in range(4) for name in names))
    save(memory, "b", at(9, 1, "profile", 5), untimed(2, "lead", 5), at(9, 3, "lead", 30))
    memory.regrade(LOOSE)
    assert {(f.serial, f.characteristic): f.cause for f in memory.status().displaced} == {
        **{(serial, "runout"): "regraded" for serial in "0123"},
        ("1", "profile"): "remeasured",
        ("2", "lead"): "untimed",
        ("3", "lead"): "remeasured",
    }
