"""Files that are corrected, archived or renamed, and which measurement is the latest."""

import shutil

import pytest

from tests.batches import FAILED
from tests.helpers import HEADER, THIN, at, readings_of, row, verdicts


@pytest.mark.parametrize("order", [1, -1])
def test_ten_in_taipei_is_before_nine_in_berlin(any_plant, order):
    files = [
        any_plant.csv("taipei.csv", row(1, "runout", 5, at="2026-03-02T10:00+08:00")),
        any_plant.csv("berlin.csv", row(1, "runout", 25, at="2026-03-02T09:00+01:00")),
    ]
    any_plant.ingest(*files[::order])
    assert verdicts(any_plant.results()) == {"1": "fail"}
    assert readings_of(any_plant.results())[0]["measured_at"] == "2026-03-02T09:00:00+01:00"


def test_two_dies_that_were_mixed_up_are_corrected(memory):
    for dies in ("XY", "YX"):
        rows = [f"{at(8, serial, 'span', THIN)},{die}" for serial, die in enumerate(dies, 1)]
        memory.ingest(memory.csv("a.csv", *rows, header=f"{HEADER},die"))
    assert [readings_of(memory.results(), gear)[0]["die"] for gear in (0, 1)] == ["Y", "X"]


@pytest.mark.parametrize("column", ["die", "powder_lot"])
@pytest.mark.parametrize("name", ["a.csv", "corrected.csv"])
def test_corrected_trace_data_takes_effect(any_plant, column, name):
    first = any_plant.csv("a.csv", at(8, 1, "span", THIN) + ",X1", header=f"{HEADER},{column}")
    stale = shutil.copy(first, "stale.csv")
    any_plant.ingest(first)
    assert (
        any_plant.ingest(
            any_plant.csv(name, at(8, 1, "span", THIN) + ",X2", header=f"{HEADER},{column}")
        ).added
        == 0
    )
    any_plant.ingest(stale)
    assert ([r[column] for r in readings_of(any_plant.results())], any_plant.holds()) == (["X2"], {FAILED})


def test_a_new_file_under_an_archived_files_name_is_another_file(stored):
    stored.ingest(stored.csv("in/s.csv", at(8, 1, "runout", 30)))
    (stored.folder / "old").mkdir()
    stored.ingest(shutil.move("in/s.csv", "old"))
    stored.ingest(stored.csv("in/s.csv", at(9, 2, "runout", 10)))
    assert stored.status().dropped == []
    stored.decide("void", file="in/s.csv")
    assert verdicts(stored.results()) == {"1": "fail"}
