import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import gearqc
from db.write import store
from flows import ingest
from flows.runners.direct import Runner
from gearqc.api.files import ingest_job
from pipeline.core.errors import GearqcError
from pipeline.parts import catalogue
from tests.helpers import GOOD, PINION, THIN, row, verdicts
from tests.services import GEARQC, contents


def one_file_a_gear(plant, count):
    values = {str(n): {7: THIN, 9: "x"}.get(n % 50, GOOD) for n in range(count)}
    for serial, value in values.items():
        plant.csv(f"in/{serial}.csv", row(serial, "span", value))
    return {
        serial: {GOOD: "pass", THIN: "fail", "x": "incomplete"}[value] for serial, value in values.items()
    }


@pytest.mark.long
def test_two_processes_store_what_one_does(plant):
    expected = one_file_a_gear(plant, 210)
    # Look-alikes would go in bundles, and need no second process.
    for serial in range(0, 210, 5):
        plant.csv(f"in/{serial}.csv", row(serial, "span", GOOD), row(serial, "bore", 20))
    plant.ingest("in")
    subprocess.run(
        [*GEARQC, "ingest", "in", "--direct", "--no-reports", "--db", "two.db"], capture_output=True
    )
    assert (verdicts(plant.results()), contents("two.db")) == (expected, contents(plant.db))
    checked = subprocess.run(
        [*GEARQC, "check", "in", "--format", "csv"], capture_output=True, encoding="utf-8"
    )
    failing = {line.split(",")[2] for line in checked.stdout.splitlines() if str(THIN) in line}
    assert (checked.returncode, failing) == (3, {"7", "57", "107", "157", "207"})


@pytest.mark.long
def test_a_file_that_cannot_be_stored_spoils_no_other(stored, monkeypatch):
    expected, keep_bytes = one_file_a_gear(stored, 51), store._keep_bytes

    def half_done(connection, packed):
        keep_bytes(connection, packed)
        if "3.csv" in [one.name for one in packed]:
            raise GearqcError("no")

    with monkeypatch.context() as patch, pytest.raises(GearqcError):
        patch.setattr(store, "_keep_bytes", half_done)
        stored.ingest("in")
    assert set(verdicts(stored.results())) == {str(n) for n in range(51)} - {"3"}
    stored.ingest("in")
    assert verdicts(stored.results()) == expected


def test_a_copy_that_shares_the_commit_is_not_doubled(plant):
    one_file_a_gear(plant, 51)
    for name in ("lot7.csv", "lot7 - Copy.csv"):
        plant.csv(f"in/{name}", f"P,1,{GOOD}", header="part,serial,span")
    assert (plant.ingest("in").added, len(plant.results().gears)) == (51, 52)


@pytest.mark.long
def test_a_head_start_changes_nothing(plant):
    one_file_a_gear(plant, 60)
    plant.ingest("in")
    job = ingest_job("in", "parts", "ahead.db", False, {})
    gearqc.ingest([], "parts", "ahead.db", False, direct=True)
    with ingest.grading_meanwhile(job, print) as start:
        while not start.groups:
            time.sleep(0.01)
    ingest.run_ingest(replace(job, head_start=start), Runner(), print)
    assert contents("ahead.db") == contents(plant.db)


def test_part_files_are_parsed_again_only_when_one_changes(plant):
    folder = plant.folder / "parts"
    first = catalogue.current_catalogue(folder)
    assert catalogue.current_catalogue(folder) is first
    stamp = (folder / "p.toml").stat()
    os.utime(plant.part(PINION.replace("20.02", "20.01")), ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert catalogue.current_catalogue(folder).plan("P").limits["bore"].upper == 20.01
    plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
    assert catalogue.current_catalogue(folder).part_names == ["P", "Q"]


OLD_RUNS = """
import asyncio
from flows.runners.prefect_session import prefect_session
from flows.prefect_flows import ingest_with_prefect
from flows.runners.old_runs import forget_old_runs
from gearqc.api.files import ingest_job
from prefect import flow

with prefect_session(print):
    flow(lambda: None, name="theirs")()
    for number in range(3):
        ingest_with_prefect(ingest_job(f"in/{number}.csv", "parts", None, False, {}), print)
asyncio.run(forget_old_runs(1))
"""


@pytest.mark.long
def test_only_our_own_old_runs_are_forgotten(plant):
    one_file_a_gear(plant, 3)
    done = subprocess.run([sys.executable, "-c", OLD_RUNS], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as prefect:
        runs = prefect.execute(
            "SELECT flow.name FROM flow_run JOIN flow ON flow.id = flow_id ORDER BY 1"
        ).fetchall()
        assert runs == [("gearqc-ingest",), ("theirs",)]
        for query in ("name FROM task_run", "resource FROM events", "resource FROM event_resources"):
            text = str(prefect.execute(f"SELECT {query}").fetchall())
            assert ("read 0.csv" in text, "read 2.csv" in text) == (False, True)
