"""Which bytes of a file the watcher hands over, and when. The clock is the test's own."""

import time
from pathlib import Path

import pytest

from flows.watch import unfinished
from pipeline.readers.profile import GaugeProfile
from tests.helpers import HEADER, SAMPLES, row

WIDE = b"part,serial,runout\nP,1,5\n"


@pytest.fixture
def after(plant, monkeypatch):
    """Lets seconds pass, and returns the bytes handed over then, by file."""
    now = [1000.0]
    monkeypatch.setattr(
        unfinished, "time", type("Clock", (), {"monotonic": lambda: now[0], "time": time.time})
    )
    (plant.folder / "in").mkdir()
    tracker = unfinished.Tracker(plant.folder / "in", [], [GaugeProfile()])

    def wait(seconds):
        tracker.scan()
        now[0] += seconds
        tracker.done(files := tracker.ready())
        return {found.path.name: found.path.read_bytes()[: found.size] for found in files}

    return wait


def test_a_finished_file_is_handed_over_once_it_has_settled(plant, after):
    plant.write("in/a.csv", WIDE)
    plant.write("in/plant.db-wal", WIDE)
    assert [after(0.1), after(0.5), after(5)] == [{}, {"a.csv": WIDE}, {}]


def test_half_a_line_waits_for_its_rest(plant, after):
    plant.write("in/a.csv", WIDE + b"P,2,2")
    assert after(5) == {}
    plant.write("in/a.csv", WIDE + b"P,2,25\n")
    assert after(1) == {"a.csv": WIDE + b"P,2,25\n"}


def test_a_file_that_simply_lacks_its_last_line_end(plant, after):
    plant.write("in/wide.csv", WIDE.strip())
    plant.write("in/long.csv", f"{HEADER}\n{row('1', 'runout', 5, 'um')}")
    assert [list(after(1)), list(after(10))] == [["long.csv"], ["wide.csv"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_line_cut_by_a_write_buffer_is_held_back(plant, after, encoding):
    data = ("part,serial,runout\n" + "P,123,25\n" * 200).encode(encoding)[:1024]
    plant.write("in/a.csv", data)
    text = after(60)["a.csv"].decode(encoding)
    assert text == data.decode(encoding).rpartition("\n")[0] + "\n"


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="this system does not show open files")
def test_a_file_that_is_still_open_waits(plant, after):
    with plant.write("in/a.csv", WIDE).open("ab"):
        assert after(3) == {}
    assert list(after(0.1)) == ["a.csv"]


@pytest.mark.parametrize(
    ("name", "share"),
    [("two_sheets.xlsx", 0.5), ("pinion_K01.mka", 0.6), ("pinion_K01.mew", 0.99), ("keyed.dfq", 0.1)],
)
def test_half_a_file_waits(plant, after, name, share):
    data = (SAMPLES / "formats" / name).read_bytes()
    plant.write(f"in/{name}", data[: int(share * len(data))])
    assert after(5) == {}
    plant.write(f"in/{name}", data)
    assert after(1) == {name: data}


def test_a_dfx_waits_for_its_dfd(plant, after):
    plant.write("in/pair.dfx", (SAMPLES / "formats" / "pair.dfx").read_bytes())
    assert after(5000) == {}
    plant.write("in/pair.dfd", (SAMPLES / "formats" / "pair.dfd").read_bytes())
    assert list(after(1)) == ["pair.dfx"]


def test_a_calypso_run_waits_for_its_whole_set(plant, after):
    values, run = ((SAMPLES / "formats" / f"cmm_{kind}.txt").read_bytes() for kind in ("chr", "hdr"))
    plant.write("in/cmm_chr.txt", values)
    assert after(2) == {}
    plant.write("in/cmm_hdr.txt", run.replace(b"END\n", b""))
    assert after(2) == {}
    plant.write("in/cmm_hdr.txt", run)
    assert after(1) == {"cmm_chr.txt": values}
