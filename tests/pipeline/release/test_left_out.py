"""What a gauge profile leaves ungraded holds nothing, but the signer is told."""

import pytest

import gearqc
from tests.helpers import GOOD, PINION

WIDE = f"part,batch,serial,span,runout,Result,Remark\nP,B1,1,{GOOD},99,NG,x\n"
LONG = f"part,batch,serial,characteristic,value\nP,B1,1,span,{GOOD}\nP,B1,1,runout,99\n"
FORM = f"Form 7,P,B1\nWhat,A1,A2,Result\nspan,{GOOD},{GOOD},OK\nrunout,11,12,OK\n"
LAYOUT = '[layout]\ncharacteristic = "A"\nserial = 2\npart = "B1"\nbatch = "C1"\n'


def notes(plant, text, profile):
    plant.write("profiles/line.toml", f'files = ["*.csv"]\n{profile}')
    plant.ingest(plant.write("a.csv", text))
    return plant.status().to_dict()["notes"]


def note(names, files="a.csv"):
    return (
        f"The gauge profile 'line' leaves {names} in {files} ungraded. A failure there would not show here."
    )


def test_the_note_holds_nothing_and_goes_with_its_cause(any_plant):
    profile = 'columns = { runout = "ignore", Result = "operator", Remark = "ignore" }'
    assert (notes(any_plant, WIDE, profile), any_plant.holds()) == ([note("'runout', 'Result'")], set())
    assert (notes(any_plant, WIDE, ""), any_plant.holds()) == ([], {"gear_failed"})


@pytest.mark.parametrize(
    ("text", "profile", "names"),
    [
        (LONG, 'columns = { runout = "ignore" }', "'runout'"),
        (WIDE, 'columns = { runout = "helix_form" }', "'runout'"),
        (WIDE, 'columns = { runout = "profile", Result = "verdict" }', ""),
        (FORM, LAYOUT + 'values = "B3:C4"', ""),
        (FORM, LAYOUT + 'values = "B3:C4"\nignore = 4', "'runout'"),
        (FORM, LAYOUT + 'values = "B3:C4"\nignore = "C4"', "'runout'"),
        (FORM, LAYOUT + 'values = "B3:C3"\nmachine = 4', "'runout'"),
        (FORM, LAYOUT + 'values = "B3:B4"\nignore = "C"', "'span', 'runout'"),
        (FORM, LAYOUT + 'values = "B3:C4"\noperator = "D"', "'Result'"),
        (FORM.replace("A2", "Mean"), LAYOUT + 'values = "B3:B4"\nignore = "C"', ""),
    ],
)
def test_what_is_noted(memory, text, profile, names):
    assert notes(memory, text, profile) == ([note(names)] if names else [])


def test_what_the_part_file_ignores_too_is_not_noted(memory):
    memory.part(PINION + '[names]\nrunout = "ignore"')
    assert notes(memory, LONG, 'columns = { runout = "ignore" }') == []


@pytest.mark.long
def test_small_files_that_are_read_together_are_each_named(stored):
    stored.write("profiles/line.toml", 'files = ["*.csv"]\ncolumns = { runout = "ignore" }')
    for n in range(60):  # only a long run is read in bundles
        stored.write(f"in/{n:02}.csv", f"part,batch,serial,span,runout\nP,B{n % 30:02},{n},39.6{n:02},99\n")
    stored.ingest(stored.folder / "in")
    wanted = [[note("'runout'", f"{n:02}.csv, {n + 30}.csv")] for n in range(30)]
    assert [stored.status(f"B{n:02}").to_dict()["notes"] for n in range(30)] == wanted
    checked = gearqc.check(stored.folder / "in", stored.folder / "parts")
    assert [status.to_dict()["notes"] for status in checked.batches] == wanted


def test_the_note_goes_along_with_moved_readings(any_plant):
    notes(any_plant, LONG, 'columns = { runout = "ignore" }')
    any_plant.decide("move", to="B2")
    assert any_plant.status("B2").to_dict()["notes"] == [note("'runout'")]
