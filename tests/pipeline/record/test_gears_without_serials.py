"""Gears that are known only by their readings, by a sample number, or by a serial that lost its zeros."""

import pytest

import gearqc
from tests.batches import save
from tests.helpers import GOOD, at, row, verdicts


def sheet(plant, name, *gears, **options):
    """Each gear is its runout, or its runout and profile."""
    rows = (f"P,B1,{gear}" if "," in str(gear) else f"P,B1,{gear}," for gear in gears)
    return save(plant, name, *rows, header="part,batch,runout,profile", **options)


@pytest.mark.parametrize(
    ("first", "second", "is_copy"),
    [
        ([1, 2], [1, 2, 3], True),
        ([1, 2, 3], [1], True),
        ([1, 2, 3], [3, 1, 2], True),
        ([1, 2, 3, 4], [4, 1, 2], True),
        ([1, 2, 3], [4, 3, 1, 2], True),
        ([1, 2, 3, 4, 5], [5, 4, 1, 2], True),
        ([1, 2, 3, 4, 5], [4, 1, 2], False),
        ([1, 2, 3, 4, 5, 6, 7], [5, 4, 3, 2, 1], False),
        ([1, 2, 2], [2, 2, 1], False),
        ([1, 2, 3], [1, 2, 4], False),
        ([1, 2, 3], [2, 3], False),
        ([1, 2], ["1,5", "2,6", 3], False),
        (["1,5", "2,6"], [1, 2, 3], False),
    ],
)
def test_another_file_is_a_copy_if_it_is_grown_cut_or_sorted(memory, first, second, is_copy):
    sheet(memory, "a", *first)
    assert len(sheet(memory, "b", *second).warnings) == is_copy
    gears = max(len(first), len(second)) if is_copy else len(first) + len(second)
    assert memory.status().gears == gearqc.check(["a.csv", "b.csv"]).batches[0].gears == gears


def test_a_copy_comes_with_a_warning(memory):
    sheet(memory, "a", 1, 2)
    (warning,) = sheet(memory, "b", 1, 2, 3).warnings
    assert "repeat those of a.csv" in warning
    assert gearqc.check(["a.csv", "b.csv"]).warnings == [warning]


def test_a_copy_is_of_the_largest_file_that_fits(memory):
    sheet(memory, "small", 2, 1)
    sheet(memory, "large", 1, 2, 3, 4)
    sheet(memory, "copy", 2, 1, 4, 3)
    assert memory.status().gears == 6


@pytest.mark.parametrize(
    ("versions", "gears"),
    [
        ([[1, 2], [2, 1]], 2),
        ([[1, 1], [1, 1, 1]], 3),
        ([[1, 2], [3, 1, 2], [3, 4, 1, 2]], 4),
        ([[1, 2], [1, 3]], 3),
        ([[1, 2], [1], [1, 2]], 2),
        ([[1, 2], ["1,5", "2,6"]], 2),
        ([["1,5", "2,6"], [1, "2,6"]], 2),
        ([["1,5", "2,6"], ["1,5", "2,7"]], 3),
        ([[1, 2], [1], [1, "2,5"]], 3),
        ([[1, "ERR"], [1, 2]], 2),
        ([["ERR"], [2]], 2),
        ([[1, 2], ["1,5", "2,6"], [1, 2], [1, 2, 3]], 3),
    ],
)
def test_a_sheet_may_be_sorted_grown_or_filled_in_but_a_changed_value_is_another_gear(
    memory, versions, gears
):
    for version in versions:
        sheet(memory, "a", *version)
    assert memory.status().gears == gears


def test_other_options_give_the_same_gears(memory):
    sheet(memory, "a", 1.5, 2.5)
    sheet(memory, "a", 1.5, 2.5, units={"runout": "mm"})
    assert list(verdicts(memory.results()).values()) == ["fail", "fail"]


def test_an_added_gear_goes_on_with_the_series_unless_its_place_is_taken(memory):
    sheet(memory, "a", 1, 2)
    sheet(memory, "a", 3, 1, 2, 4)
    numbers, series = zip(*(serial.split(" (") for serial in verdicts(memory.results())), strict=True)
    assert numbers == ("no. 1", "no. 2", "no. 1", "no. 4")
    assert [one == series[0] for one in series] == [True, True, False, True]


@pytest.mark.parametrize(("later", "gears"), [([1, 25, 2, 3], 3), ([25, 2, 1], 2), ([3, 1, 25, 2], 4)])
def test_a_voided_row_stays_void_while_it_keeps_its_place_or_nothing_is_new(memory, later, gears):
    sheet(memory, "a", 1, 25, 2)
    memory.decide("void", file="a.csv", line=3)
    sheet(memory, "a", *later)
    assert memory.status().gears == gears


def test_a_time_of_day_marks_a_gear_in_any_file(memory):
    def timed(name, *minutes):
        rows = (f"P,B1,2026-03-02 08:{minute},5" for minute in minutes)
        save(memory, name, *rows, header="part,batch,measured_at,runout")
        return memory.status().gears

    assert timed("a", "10:01", "10:59", "11:00") == 3
    assert timed("b", "11:00") == 3
    assert timed("c", "12:00", "10:01") == 4
    assert timed("a", "10", "10", "11") == 4
    assert timed("a", "10", "10", "11", "13") == 5


@pytest.mark.parametrize(
    ("name", "rows", "serials"),
    [
        ("a", [at(9, 1, "runout", 6)], ["001"]),
        ("b", [at(8, 1, "runout", 5)], ["001"]),
        ("b", [at(8, 2, "runout", 5), at(8, 1, "runout", 5)], ["001", "2"]),
        ("b", [at(8, 1, "runout", 6)], ["001", "1"]),
        ("b", [at(8, 1, "runout", 4)], ["001", "1"]),
        ("b", [row(1, "runout", 5, at="2026-03-02T08:01")], ["001", "1"]),
        ("a", [row("001", "runout", 5, at="2026-03-02T08:00:59"), at(8, 1, "runout", 5)], ["001", "1"]),
    ],
)
def test_a_serial_that_lost_its_zeros_is_the_same_gear_if_its_file_or_readings_are(
    memory, name, rows, serials
):
    save(memory, "a", row("001", "runout", 5, at="2026-03-02T08:00:59"))
    save(memory, name, *rows)
    assert list(verdicts(memory.results())) == serials


@pytest.fixture
def numbered(memory):
    """Ingests a file that numbers its sample from 1, and gives all serials on record."""

    def ingest(name, *runouts, time="", profile="sample_numbers = true", digits=1):
        rows = (row(f"{n:0{digits}}", "runout", runout, at=time) for n, runout in enumerate(runouts, 1))
        save(memory, name, *rows, profile=memory.write("gauge.toml", profile))
        return sorted(verdicts(memory.results()))

    return ingest


def test_sample_numbers_are_labelled_with_their_file(numbered):
    assert numbered("x/early", 1) == ["1 (early)"]
    assert numbered("y/early", 2) == ["1 (early 2)", "1 (early)"]
    assert numbered("z/early", 3) == ["1 (early 2)", "1 (early 3)", "1 (early)"]
    assert numbered("y/early", 4, 5)[3:] == ["2 (early 2)"]
    assert numbered("x/early", 1, 6)[3:] == ["2 (early 2)", "2 (early)"]


@pytest.mark.parametrize(("name", "serial"), [("a (2)", "1 (a [2])"), ("x" * 61, f"1 ({'x' * 60})")])
def test_a_label_has_no_brackets_and_is_not_too_long(numbered, name, serial):
    assert numbered(name, 1) == [serial]


@pytest.mark.parametrize(
    ("runouts", "time", "more", "added"),
    [
        ([1, 2, 3], "", "", ["3 (b)"]),
        ([1], "", "", []),
        ([1, 3], "", "", ["1 (b)", "2 (b)"]),
        ([1, 3], "2026-03-02T08:00", "", ["2 (b)"]),
        ([1, 2], "", "overwrites = true", ["1 (b)", "2 (b)"]),
    ],
)
def test_a_sample_repeats_another_if_all_shared_gears_agree_or_by_the_time_of_day(
    numbered, runouts, time, more, added
):
    first = numbered("a", 1, 2, time=time)
    assert numbered("b", *runouts, time=time, profile=f"sample_numbers = true\n{more}") == sorted(
        first + added
    )


def test_a_file_keeps_its_sample_numbers_without_their_zeros_or_the_profile(numbered):
    assert numbered("a", 1, 2, digits=2) == ["01 (a)", "02 (a)"]
    assert numbered("a", 1, 3) == ["01 (a)", "02 (a)"]
    assert numbered("a", 1, 4, digits=2, profile="") == ["01 (a)", "02 (a)"]
    assert numbered("b", 5, digits=2, profile="") == ["01", "01 (a)", "02 (a)"]


def test_a_gear_that_only_one_file_has_keeps_its_number(numbered):
    numbered("a", 1, profile="")
    assert numbered("a", 1, 2) == ["1", "2 (a)"]


def test_gears_that_were_taken_for_one_are_parted_without_doubling_a_reading(memory, numbered):
    for profile in ("", "sample_numbers = true"):
        for name, runout in (("a", 1), ("b", 2), ("c", 3)):
            serials = numbered(name, runout, profile=profile)
    assert (serials, sorted(memory.results().readings["value"])) == (["1", "1 (a)", "1 (b)"], [1, 2, 3])
    assert memory.status().dropped == []


def test_parting_gears_brings_back_nothing_that_was_voided(memory, numbered):
    numbered("a", 25, profile="")
    numbered("b", 2, profile="")
    memory.decide("void", file="a.csv")
    assert (numbered("a", 25), memory.holds()) == (["1"], set())


def test_a_listed_gear_and_a_refused_one_get_their_labels_too(memory):
    profile = memory.write("gauge.toml", "sample_numbers = true")
    header = "part,batch,serial,span"
    save(memory, "a", f"P,B1,1,{GOOD}", "P,B1,2,", "P,B1,3,ERR", header=header, profile=profile)
    assert sorted(memory.status().holds[0].serials) == ["2 (a)", "3 (a)"]
    save(memory, "a", *(f"P,B1,{n},{GOOD}" for n in (1, 2, 3)), header=header, profile=profile)
    assert (memory.holds(), memory.status().gears) == (set(), 3)


def test_a_copy_is_known_by_what_its_original_has_now(memory):
    sheet(memory, "a", "1,5", "2,6", "3,7")
    sheet(memory, "a", "1,5", 2, "3,7")
    sheet(memory, "b", "1,5", 2, "3,7")
    assert memory.status().gears == 3


def test_a_file_that_has_more_of_each_gear_than_a_longer_one_is_no_copy(memory):
    sheet(memory, "a", "1,5", "2,6")
    sheet(memory, "b", 1, 2, 3)
    sheet(memory, "c", "1,5", "9,9", "4,4")
    assert memory.status().gears == 8
