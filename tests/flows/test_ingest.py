import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import gearqc
from db.write import store
from pipeline.core.errors import GearqcError, TransientError
from pipeline.grading import files
from tests.helpers import GOOD, SAMPLES, row, verdicts

# Runs the command with a first store that fails, and notes any address that the process reaches for.
WATCHED = """
import sys
from db.write import store
from gearqc.cli import main
from pipeline.core.errors import TransientError

def note(event, arguments):
    address = arguments[1] if event == "socket.connect" else arguments if event == "socket.getaddrinfo" else ""
    if isinstance(address, tuple) and address[0] not in ("127.0.0.1", b"127.0.0.1"):
        print("OUTSIDE", address, file=sys.stderr)
        raise OSError("not loopback")

faults, store_file = [TransientError("locked")], store.store_file
def flaky(*arguments):
    if faults:
        raise faults.pop()
    return store_file(*arguments)

sys.addaudithook(note)
store.store_file = flaky
main()
"""


@pytest.mark.long
def test_a_cold_prefect_run_is_quiet_retries_and_equals_a_direct_one():
    command = [sys.executable, "-c", WATCHED, "ingest", SAMPLES]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    assert all(
        line.startswith(("Starting", "[", "skipped:", "warning:")) for line in done.stderr.splitlines()
    ), done.stderr
    assert Path("reports/PINION-20/B1.html").exists()
    gearqc.ingest(SAMPLES, db="direct.db", reports=False, direct=True)
    assert gearqc.results().to_dict() == gearqc.results("direct.db").to_dict()
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as prefect:
        assert prefect.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]
        runs = dict(prefect.execute("SELECT name, run_count FROM task_run WHERE state_type = 'COMPLETED'"))
        assert {"read pinion_B1.csv", "grade pinion_B1.csv", "store pinion_B1.csv"} <= set(runs)
        assert sorted(runs.values())[-2:] == [1, 2]
        assert "PINION-20" in prefect.execute("SELECT data FROM artifact").fetchone()[0]


@pytest.mark.parametrize(("fault", "tries"), [(TransientError, 4), (GearqcError, 1)])
def test_only_passing_faults_are_tried_again(plant, monkeypatch, fault, tries):
    calls = []

    def failing(*_):
        calls.append(1)
        raise fault("no")

    monkeypatch.setattr(store, "store_file", failing)
    with pytest.raises(fault):
        plant.ingest(plant.csv("a.csv", row("1", "span", GOOD)))
    assert len(calls) == tries


def test_a_file_that_stays_busy_is_refused_and_goes_in_later(plant, monkeypatch):
    paths = [plant.csv(name, row(name[0], "span", GOOD)) for name in ("a.csv", "b.csv")]
    load = files.load

    def busy(path, size):
        if path.name == "a.csv":
            raise TransientError("in use")
        return load(path)

    with monkeypatch.context() as patch:
        patch.setattr(files, "load", busy)
        assert [refusal.reason for refusal in plant.ingest(*paths).refused] == ["in use"]
    plant.ingest(*paths)
    assert (verdicts(plant.results()), plant.results().refused) == ({"a": "pass", "b": "pass"}, [])


def test_many_small_files_all_go_in(plant):
    for number in range(60):
        plant.csv(f"in/{number}.csv", row(number, "span", GOOD))
    summary = plant.ingest("in")
    assert (summary.files, summary.added, summary.counts()["pass"]) == (60, 60, 60)


def test_an_unwritable_report_loses_no_reading(plant):
    plant.write("blocked", "a file where the folder should be")
    summary = plant.ingest(plant.csv("a.csv", row("1", "span", GOOD)), reports="blocked")
    assert "cannot be written" in summary.faults[0]
    assert verdicts(plant.results()) == {"1": "pass"}
