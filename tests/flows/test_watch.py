import os
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from flows.ingest import run_ingest
from flows.runners.direct import Runner
from flows.watch import unfinished
from flows.watch import watcher as watch
from gearqc.api.files import ingest_job, standing_job
from tests.helpers import GOOD, PINION, THIN, row, verdicts
from tests.services import GEARQC, free_port, running, wait_for


@contextmanager
def watching(plant, ingest=lambda job, say: run_ingest(job, Runner(), say)):
    said, job = [], ingest_job([], "parts", plant.db, False, {})
    watcher = watch.Watcher(
        plant.folder / "in", job, ingest, said.append, lambda summary: said.append("done"), 0.05
    )
    thread = threading.Thread(target=watcher.run)
    thread.start()
    try:
        yield lambda text: wait_for(lambda: any(text in line for line in said), 60) and said.clear()
    finally:
        watcher.stop.set()
        thread.join()


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(watch, "RETRY_S", 0.1)
    monkeypatch.setattr(unfinished, "PATIENCE_S", 0.5)


@pytest.mark.long
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot ask another process to stop")
def test_the_command_catches_up_follows_a_file_and_stops_cleanly(plant):
    old = plant.csv("in/old.csv", row("1", "span", GOOD))
    before = old.stat().st_mtime_ns, old.read_bytes()
    with running([*GEARQC, "watch", "in"], "log.txt") as process:
        wait_for(lambda: "now 1 gear: 1 pass" in process.output())
        plant.csv("in/new.csv", row("2", "span", THIN))
        wait_for(lambda: "now 2 gears" in process.output())
        plant.csv("in/new.csv", row("2", "span", THIN), row("3", "span", GOOD))
        wait_for(lambda: "now 3 gears: 2 pass, 1 fail" in process.output())
        (server,) = process.children()
        process.terminate()
        assert (process.wait(60), server.is_running()) == (0, False)
        assert "Traceback" not in process.output()
        assert "without Prefect" not in process.output()
    assert (len(plant.results().readings), (old.stat().st_mtime_ns, old.read_bytes())) == (3, before)
    assert sorted(path.name for path in old.parent.iterdir()) == ["new.csv", "old.csv"]


@pytest.mark.long
def test_it_polls_survives_a_bad_file_and_picks_up_a_new_part_file(plant, monkeypatch):
    monkeypatch.setattr(watch.Watcher, "_listen", lambda self: None)  # as on a network share
    plant.write("in/bad.csv", os.urandom(3000))
    with watching(plant) as until:
        until("done")
        plant.csv("in/a.csv", row("1", "span", GOOD, part="Q"))
        until("done")
        plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
        until("1 pass")
    assert [refusal.source.name for refusal in plant.results().refused] == ["bad.csv"]


@pytest.mark.long
def test_it_picks_up_a_new_profile_and_outlasts_a_broken_one(plant):
    # The one is refused, and the other skipped.
    for name, serial in (("a.csv", "A7"), ("b.txt", "A8")):
        plant.write(f"in/{name}", f"Form QA-7,P,B1\nWhat,{serial}\nZW,{GOOD}\n")
    layout = '[layout]\nvalues = "B3"\ncharacteristic = "A"\nserial = 2\npart = "B1"\nbatch = "C1"\n'
    with watching(plant) as until:
        until("refused")
        plant.write("profiles/a.toml", layout + "expect = {")
        until("a.toml: not valid TOML")
        plant.write(
            "profiles/a.toml", 'columns = { ZW = "span" }\n' + layout + 'expect = { A1 = "Form QA-7" }'
        )
        wait_for(lambda: len(plant.results().gears) == 2)
    assert (verdicts(plant.results()), plant.results().refused) == ({"A7": "pass", "A8": "pass"}, [])


@pytest.mark.long
def test_it_outlasts_the_database_and_the_folder(plant, postgres):
    plant.db = postgres.new_database()
    plant.csv("in/a.csv", row("1", "span", GOOD))
    with watching(plant) as until:
        until("done")
        postgres.crash()
        try:
            plant.csv("in/b.csv", row("2", "span", THIN))
            until("Trying again")
        finally:
            postgres.start()
        until("done")
        (plant.folder / "in").rename("away")
        until("cannot be listed")
        plant.csv("in/c.csv", row("3", "span", GOOD))
        until("done")
    assert verdicts(plant.results()) == {"1": "pass", "2": "fail", "3": "pass"}


@pytest.mark.long
def test_verdicts_do_not_wait_for_prefect(plant):
    plant.csv("in/a.csv", row("1", "span", GOOD))
    with watching(plant, ingest=lambda *_: 1 / 0) as until:
        until("done")
    assert plant.results().passed


@pytest.mark.long
def test_a_profiles_path_starts_at_the_watched_folder(plant):
    plant.write("gearqc.toml", "[[gauge]]\npath = '{batch}/*'\npart = 'P'\n")
    plant.write("in/old/L9/deeper.csv", f"serial,span\n9,{GOOD}\n")
    with watching(plant) as wait_until:
        wait_until("done")
        file = plant.write("in/L1/a.csv", f"serial,span\n1,{THIN}\n")
        wait_until("done")
        assert verdicts(plant.results(batch="L1")) == {"1": "fail"}
        file.parent.rename(plant.folder / "in/L2")
        wait_until("done")
    assert verdicts(plant.results(batch="L2")) == {"1": "fail"}
    assert verdicts(plant.results(batch="deeper")) == {"9": "pass"}


@pytest.mark.long
def test_moved_readings_stay_moved_when_their_file_is_seen_again(plant):
    rows = [row("1", "span", THIN), row("2", "span", GOOD)]
    plant.csv("in/a.csv", *rows)
    with watching(plant) as until:
        until("done")
        plant.decide("move", to="B2", reports=False)
        plant.csv("in/a.csv", *rows, row("3", "span", GOOD))
        until("done")
        assert verdicts(plant.results(batch="B2")) == {"1": "fail", "2": "pass"}
        assert verdicts(plant.results(batch="B1")) == {"3": "pass"}
    # A watcher that starts again sees the file once more.
    plant.csv("in/b.csv", row("4", "span", GOOD, batch="B3"))
    with watching(plant) as until:
        until("done")
    assert verdicts(plant.results(batch="B2")) == {"1": "fail", "2": "pass"}
    assert verdicts(plant.results(batch="B1")) == {"3": "pass"}
    assert (plant.holds("B1"), plant.holds("B2")) == (set(), {"gear_failed"})


@pytest.fixture
def closed(monkeypatch):
    """Names that cannot be opened. The tests may run as root, to whom permissions mean nothing."""

    def guarded(function):
        def call(path, *arguments, **options):
            if isinstance(path, Path) and path.name in names:
                raise PermissionError(13, "Permission denied")
            return function(path, *arguments, **options)

        return call

    names = set()
    monkeypatch.setattr(os, "scandir", guarded(os.scandir))
    monkeypatch.setattr(Path, "open", guarded(Path.open))
    return names


@pytest.mark.long
def test_what_is_closed_stops_nothing_else_and_goes_in_once_it_opens(plant, closed):
    for serial, name in enumerate(("a.csv", "b.csv", "night/c.csv")):
        plant.csv(f"in/{name}", row(serial, "span", GOOD))
    closed |= {"b.csv", "night"}

    def refused():
        return sorted(Path(one.source.path).name for one in plant.results().refused)

    with watching(plant) as until:
        until("done")
        wait_for(lambda: refused() == ["b.csv", "night"], 60)
        assert len(plant.results().gears) == 1
        closed.clear()
        wait_for(lambda: len(plant.results().gears) == 3, 60)
    plant.dismiss("in/night")
    assert refused() == []


@pytest.mark.parametrize(
    ("profile", "first_file"),
    [
        ('path = "{part}/{batch}/*.csv"', "a.csv"),
        ('path = "{part}/{batch}/{stage}/*"\nfiles = ["*.csv"]', "a.csv"),
        ("", "in/P/B1/a.csv"),
    ],
)
def test_a_closed_folder_holds_its_batch_each_time(plant, closed, profile, first_file):
    plant.write("gearqc.toml", f"[[gauge]]\n{profile}")
    plant.ingest(plant.csv(first_file, row("1", "span", GOOD)))
    for number in (2, 3):
        folder = plant.csv(f"in/P/B1/{number}.csv", row(number, "span", THIN)).parent
        os.utime(folder, (number, number))
        assert plant.status().can_ship
        closed.add("B1")
        plant.ingest("in")
        assert not plant.status().can_ship
        plant.decide("void", file="B1")
        plant.ingest("in")


@pytest.mark.skipif(os.name == "nt", reason="making a link takes special rights on Windows")
def test_a_linked_folder_is_named(plant):
    plant.csv("in/a.csv", row("1", "span", GOOD))
    Path("in/line2").symlink_to(plant.csv("share/b.csv", row("2", "span", THIN)).parent)
    assert [name for name, _ in plant.ingest("in").skipped] == ["line2"]


def test_the_part_files_of_a_share_count_once_it_is_mounted_and_stay(plant):
    Path("mount/share").mkdir(parents=True)
    job = standing_job([Path("mount/share")], None, plant.db, False, {})
    assert job.inspector().catalogue.plan("P").limits["bore"].upper == 20.02
    plant.write("mount/share/parts/p.toml", PINION.replace("20.02", "20.01"))
    assert job.inspector().catalogue.plan("P").limits["bore"].upper == 20.01
    shutil.rmtree("mount/share/parts")
    assert job.inspector().catalogue.part_names == []


def test_it_says_when_it_cannot_see_open_files(plant, monkeypatch):
    monkeypatch.setattr(watch, "sees_open_files", lambda: False)
    with watching(plant) as until:
        until("raise --settle")


@pytest.mark.long
def test_a_service_waits_for_its_database_its_share_and_prefect(plant, postgres, monkeypatch):
    plant.db, port = postgres.new_database(), free_port()
    monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{free_port()}/api")
    shutil.rmtree("parts")
    postgres.crash()
    with running([*GEARQC, "serve", "--watch", "in", "--db", plant.db, "--port", port], "log.txt") as service:
        try:
            wait_for(lambda: "check that the server is running" in service.output(), 60)
        finally:
            postgres.start()
        wait_for(lambda: "cannot be listed" in service.output(), 60)
        assert httpx.get(f"http://127.0.0.1:{port}/health", trust_env=False).status_code == 200
        plant.write("share/parts/p.toml", PINION)
        plant.csv("share/a.csv", row("1", "span", THIN))
        Path("share").rename("in")
        wait_for(lambda: "now 1 gear: 1 fail" in service.output(), 60)
        assert "Traceback" not in service.output()
