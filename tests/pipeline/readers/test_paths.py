"""A gauge profile's `path` gives what a file lacks."""

import shutil
from dataclasses import replace
from pathlib import PureWindowsPath

import pytest

import gearqc
from pipeline.core.errors import GearqcError
from pipeline.readers.folders import InputFile
from pipeline.readers.from_path import take_from_path
from pipeline.readers.path_pattern import match
from pipeline.readers.profile import GaugeProfile
from tests.helpers import GOOD, PINION, SAMPLES, THIN, codes, verdicts

BY_FOLDER = "{part}/{batch}/*"
BARE = f"serial,span\n1,{GOOD}\n"


def settings(plant, pattern):
    plant.write("gearqc.toml", f"[[gauge]]\npath = '{pattern}'\n")


def gears(results, keys=("part", "batch", "serial")):
    return [tuple(gear[key] for key in keys) for gear in results.to_dict()["gears"]]


@pytest.mark.parametrize(
    ("pattern", "path", "expected"),
    [
        (BY_FOLDER, "P/L1/a.csv", {"part": "P", "batch": "L1"}),
        ("{part}\\{batch}\\*", "P/L1/a.csv", {"part": "P", "batch": "L1"}),
        (BY_FOLDER, "P/a.csv", {}),
        (BY_FOLDER, "P/L1/old/a.csv", {}),
        (BY_FOLDER, "P/ /a.csv", {}),
        ("Lot {batch}/*.MEW", "LOT l1/a.mew", {"batch": "l1"}),
        ("Lot {batch}/*.mew", "Lot L1/a.mew.txt", {}),
        ("Lot {batch}/*.mew", "my Lot L1/a.mew", {}),
        ("{part}_{batch}_*.mew", "P_L1_2026_03_02.mew", {"part": "P", "batch": "L1"}),
        ("{part}_{batch}_*.mew", "P_L1_.mew", {"part": "P", "batch": "L1"}),
        ("{part}_{batch}_*.mew", "P__a.mew", {}),
        ("{part}_{batch}.csv", "P_L_1.csv", {"part": "P", "batch": "L_1"}),
        ("*_{batch}.csv", "line_3_L1.csv", {"batch": "L1"}),
        ("*_{batch}_*", "a_b_c_d", {"batch": "b"}),
        ("{part}-{batch}-*", "PM-28-L1-a.csv", {"part": "PM-28", "batch": "L1"}),
        ("[{batch}] (a+).csv", "[L1] (a+).csv", {"batch": "L1"}),
        ("Prüfung {batch}/*", "Pru\u0308fung Ｌ１/a", {"batch": "L1"}),
        ("批號{batch}/*", "批號甲1/a", {"batch": "甲1"}),
    ],
)
def test_how_a_path_is_divided(pattern, path, expected):
    assert match(pattern, path.split("/"), ("PM", "PM-28").__contains__) == expected


def test_a_pattern_that_backtracking_would_never_finish():
    assert match("*a" * 100 + "{batch}b", ["a" * 255], bool) == {}
    assert match("b" + "*a" * 100 + "{batch}", ["a" * 255], bool) == {}


def test_a_windows_path():
    folder = PureWindowsPath(r"\\server\gauges")
    found = InputFile(PureWindowsPath(r"\\server\gauges\P\L1\a.csv"), named=False, folder=folder)
    assert take_from_path(found, GaugeProfile(path=BY_FOLDER), str).values == {"part": "P", "batch": "L1"}


@pytest.mark.parametrize(
    ("pattern", "remedy"),
    [
        ("{lot}/*", "unknown field {lot}.*use one of {part}, {batch}, {serial}, {stage}, {cavity}"),
        ("{batch}/{batch}_*", r"has {batch} twice; write \* in place of one"),
        ("{part/{batch}/*", "a brace has no partner; write each field like {batch}"),
        ("part}/*", "a brace has no partner"),
        ("{{batch}}/*", "a brace has no partner"),
        ("{part}{batch}/*", "where {part} ends and {batch} begins"),
        ("{batch}*.csv", r"where {batch} ends and \* begins"),
        ("**/{batch}/*", r"write one \* for each folder"),
        ("{batch}_??.csv", r"write one \* for each folder"),
        ("/data/{batch}/*", "must lead from the folder"),
        ("D:\\{batch}\\*", "must lead from the folder"),
        ("{part}/{batch}/", "must lead from the folder"),
        ("*.csv", "has no field"),
    ],
)
def test_a_bad_pattern_is_a_settings_error(plant, pattern, remedy):
    settings(plant, pattern)
    with pytest.raises(GearqcError, match=f"gearqc.toml: gauge.0.path: .*{remedy}"):
        gearqc.check(plant.write("a.csv", BARE))


def test_every_field(any_plant):
    settings(any_plant, "{part}/{stage}/{batch}/{serial}_{cavity}.csv")
    any_plant.write("in/P/Gesintert/L1/007_2.csv", f"characteristic,value\nspan,{GOOD}\nbore,20\n")
    assert any_plant.ingest("in").warnings == []
    results = any_plant.results()
    assert gears(results, ("part", "stage", "batch", "serial")) == [("P", "sintered", "L1", "007")]
    assert set(results.readings["cavity"]) == {"2"}


def test_a_gear_checkers_file_takes_its_folders_batch(plant):
    settings(plant, "{batch}/*.mew")
    plant.write("in/L7/a.mew", (SAMPLES / "formats/pinion_K01.mew").read_bytes())
    results = gearqc.check("in", SAMPLES / "parts")
    assert gears(results) == [("PINION-20", "L7", "K01")]


def test_a_parts_name_may_hold_the_separator(plant):
    plant.part(PINION.replace('"P"', '"P-20"'), "other.toml")
    settings(plant, "{part}-{batch}-*")
    file = plant.write("in/p-20-L1-a.csv", BARE)
    assert gears(gearqc.check("in")) == [("P-20", "L1", "1")]
    assert gearqc.read(file)["readings"][0]["batch"] == "L1"


def test_a_file_that_does_not_match_is_read_without_the_pattern(plant):
    settings(plant, BY_FOLDER)
    plant.write("in/P/a.csv", f"part,serial,span\nP,1,{GOOD}\n")
    plant.write("in/P/b.csv", f"part,batch,serial,span\nP,L2,1,{GOOD}\n")
    results = gearqc.check("in")
    assert gears(results) == [("P", "a", "1"), ("P", "L2", "1")]
    (warning,) = results.warnings
    assert "a.csv: it names no batch, and 'P/a.csv' does not fit" in warning


def test_the_file_wins_with_a_warning(plant):
    plant.part(PINION.replace('"P"', '"Q"\naliases = ["4711"]'), "q.toml")
    settings(plant, BY_FOLDER)
    for name, part, batch in (("P/L1/a", "P", "L2"), ("P/L1/b", "Q", "L1"), ("q/L3/c", "4711", "L3")):
        plant.write(f"in/{name}.csv", f"part,batch,serial,span\n{part},{batch},1,{GOOD}\n")
    results = gearqc.check("in")
    assert gears(results) == [("P", "L2", "1"), ("Q", "L1", "1"), ("Q", "L3", "1")]
    assert [warning.split(". ")[0] for warning in results.warnings] == [
        "a.csv: it names the batch 'L2', but its path says 'L1'",
        "b.csv: it names the part 'Q', but its path says 'P'",
    ]
    assert "its path says 'L1'" in gearqc.read("in/P/L1/a.csv")["warnings"][0]


@pytest.mark.parametrize(("written", "refused"), [("L1", 0), ("L2", 1)])
def test_rows_below_another_batch_do_not_slip_into_the_folders(plant, written, refused):
    settings(plant, BY_FOLDER)
    plant.write("in/P/L1/a.csv", f"batch,serial,span\n{written},1,{GOOD}\n,2,{THIN}\n")
    results = gearqc.check("in")
    assert (gears(results), len(results.refused)) == ([("P", written, "1"), ("P", written, "2")], refused)


def test_an_option_wins_over_the_path(plant):
    settings(plant, BY_FOLDER)
    plant.write("in/pinions/L1/a.csv", BARE)
    results = gearqc.check("in", part="P", batch="L9")
    assert (gears(results), results.warnings) == ([("P", "L9", "1")], [])


def test_a_serial_from_the_path_is_a_real_one(any_plant):
    settings(any_plant, "{part}/{batch}/{serial}_*")
    any_plant.write("in/P/L1/7_span.csv", f"span\n{GOOD}\n")
    any_plant.write("in/P/L1/7_bore.csv", "characteristic,value\nbore,21\n")
    any_plant.ingest("in")
    assert verdicts(any_plant.results()) == {"7": "fail"}


def test_several_gears_are_not_merged_under_the_paths_serial(plant):
    settings(plant, "{part}/{batch}/{serial}.csv")
    plant.write("in/P/L1/7.csv", f"span\n{THIN}\n{GOOD}\n")
    results = gearqc.check("in")
    assert list(verdicts(results).values()) == ["fail", "pass"]
    assert "holds several gears" in results.warnings[0]


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01" * 3 + b"\x02\x03" * 50, b"serial,span\n", b"just words\n"]
)
def test_a_file_that_cannot_be_read_holds_its_folders_batch(any_plant, content):
    settings(any_plant, BY_FOLDER)
    any_plant.write("in/P/L1/a.csv", BARE)
    any_plant.write("in/P/L2/a.csv", BARE)
    any_plant.write("in/P/L1/b.csv", content)
    (refusal,) = any_plant.ingest("in").refused
    assert (refusal.part, refusal.batch) == ("P", "L1")
    assert (bool(any_plant.holds("L1")), any_plant.holds("L2")) == (True, set())


def test_a_file_that_was_refused_before_the_pattern_came_holds_its_batch(stored):
    stored.write("in/P/L1/b.csv", b"%PDF")
    stored.write("in/P/L1/a.csv", f"part,batch,serial,span\nP,L1,1,{GOOD}\n")
    stored.ingest("in/P/L1/a.csv", "in/P/L1/b.csv")
    assert not stored.holds("L1")
    settings(stored, BY_FOLDER)
    stored.ingest("in/P/L1/b.csv")
    assert stored.holds("L1")


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copy])
def test_a_file_in_another_batchs_folder_is_read_for_that_batch(stored, relocate):
    settings(stored, BY_FOLDER)
    file = stored.write("in/P/L1/a.csv", f"span\n{THIN}\n")
    stored.ingest("in")
    (stored.folder / "in/P/L2").mkdir()
    relocate(file, "in/P/L2/a.csv")
    assert [stored.ingest("in").added for _ in range(2)] == [1, 0]
    assert stored.holds("L2") == {"gear_failed"}
    assert not stored.status("L1").can_ship


def test_the_same_file_is_read_again_once_its_path_gives_more(stored):
    settings(stored, BY_FOLDER)
    stored.write("in/P/L1/a.csv", f"part,serial,span\nP,1,{THIN}\n")
    stored.ingest("in/P/L1")
    stored.ingest("in")
    assert stored.holds("L1") == {"gear_failed"}
    stored.ingest("in/P/L1")
    assert not stored.status("L1").can_ship


def test_a_file_named_by_itself_is_matched_by_its_last_folders(plant, monkeypatch):
    settings(plant, BY_FOLDER)
    file = plant.write("in/P/L1/a.csv", BARE)
    seen = gearqc.read(file)
    assert ([(r["part"], r["batch"]) for r in seen["readings"]], seen["warnings"]) == ([("P", "L1")], [])
    monkeypatch.setenv("GEARQC_CONFIG", str(plant.folder / "gearqc.toml"))
    monkeypatch.chdir(plant.write("in/P/L1/old/b.txt", "").parent)
    results = gearqc.check("../a.csv", plant.folder / "parts")
    assert (gears(results), results.warnings) == ([("P", "L1", "1")], [])


def test_any_other_folders_give_no_batch_in_silence(plant):
    file = plant.write("Lin/Downloads/a.csv", f"part,serial,span\nP,1,{GOOD}\n")
    settings(plant, BY_FOLDER)
    assert gears(gearqc.check(file)) == [("P", "a", "1")]
    settings(plant, "{batch}/*")
    (warning,) = gearqc.check(file).warnings
    assert "were taken to give batch = Downloads" in warning
    assert gearqc.check("Lin").warnings == []


def test_an_upload_has_only_its_name(plant):
    found = replace(InputFile(plant.folder / "upload-1" / "L1_a.csv"), known_as="uploaded/L1_a.csv")
    given = [
        take_from_path(found, GaugeProfile(path=path), str).values for path in ("{batch}/*", "{batch}_*")
    ]
    assert given == [{}, {"batch": "L1"}]


@pytest.mark.long
@pytest.mark.parametrize("direct", [True, False])
def test_a_long_run_with_a_second_process_or_prefect(plant, direct):
    settings(plant, "{part}/{batch}/{serial}.csv")
    for n in range(160):
        plant.write(f"in/P/L{n % 2}/{n}.csv", f"span\n{THIN if n == 157 else GOOD}\n")
    gearqc.ingest("in", db=plant.db, reports=False, direct=direct)
    assert set(gears(plant.results())) == {("P", f"L{n % 2}", str(n)) for n in range(160)}
    assert [codes(plant.status(batch)) for batch in ("L0", "L1")] == [set(), {"gear_failed"}]
