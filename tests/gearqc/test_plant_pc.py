"""What a plant's PC does to gearqc. Windows itself is only emulated here."""

import logging
import os
import subprocess
import sys
import urllib.request

import pytest

from db import connection, network_share
from db.connection import opened
from flows.runners.prefect_session import bypass_proxy_on_loopback
from gearqc.cli import log_file, output
from gearqc.own_packages import OWN_PROCESS
from pipeline.core.errors import TransientError
from pipeline.grading.files import Inspector
from tests.helpers import GOOD, THIN, row
from tests.services import GEARQC


@pytest.mark.long
def test_files_in_the_working_folder_do_not_hide_our_packages(plant):
    for name in ("flows.py", "pipeline.py", "db/__init__.py"):
        plant.write(name, "raise SystemExit(9)")
    file = plant.csv("a.csv", row(1, "span", GOOD))

    def run(*command, **variables):
        return subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | variables)

    assert run(*GEARQC, "ingest", file, "--direct", "--no-reports").returncode == 0
    assert f"{plant.folder / 'pipeline.py'} hides" in run(sys.executable, "-c", "import gearqc").stderr
    as_scheduled = "import gearqc, sys; sys.path.insert(0, ''); gearqc.results()"
    assert run(sys.executable, "-c", as_scheduled, **{OWN_PROCESS: "1"}).returncode == 0


@pytest.mark.parametrize("path", [r"D:\reports", r"C:\gear", r"C:\Users\qc"])
def test_a_backslash_in_double_quotes_gets_its_remedy(plant, cli, path):
    plant.write("gearqc.toml", f'reports = "{path}"')
    run = cli("check", plant.csv("a.csv", row(1, "span", GOOD)))
    assert (run.status, "single quotes" in run.err) == (2, True)


def test_csv_for_excel(plant, cli):
    file = plant.csv("a.csv", row("批", "span", GOOD))
    assert cli("check", file, "--format", "excel").out == "\ufeff" + cli("check", file, "--format", "csv").out


def test_the_system_proxy_outlives_the_exception_for_loopback(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    from_registry = {"https": "http://proxy.invalid:8080"}
    monkeypatch.setattr(
        urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or from_registry
    )
    bypass_proxy_on_loopback()
    assert urllib.request.getproxies() == from_registry | {"no": "127.0.0.1"}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no table of mounts")
def test_sqlite_on_a_share_is_warned_of(plant, monkeypatch):
    file = plant.csv("a.csv", row(1, "span", GOOD))
    for kind, warnings in (("ext4", 0), ("cifs", 1)):
        mounts = plant.write("mounts", f"disk / ext4 rw 0 0\n//server/qc {plant.folder} {kind} rw 0 0\n")
        monkeypatch.setattr(network_share, "_MOUNTS", mounts)
        assert len(plant.ingest(file).warnings) == warnings


def test_a_postgres_writer_waits_only_so_long_and_says_for_whom(postgres, monkeypatch):
    with opened(postgres.new_database()) as database, database.writing() as holder:
        assert holder.exec_driver_sql("SHOW tcp_keepalives_idle").scalar() == "30"
        monkeypatch.setattr(connection, "LOCK_WAIT_S", 0.1)
        with pytest.raises(TransientError, match=r"waited 0\.1 s for gearqc on"), database.writing():
            pass


def test_health_needs_no_login_and_counts_what_is_undelivered(plant, visit):
    plant.write("gearqc.toml", '[notify]\nurls = ["nonsense://x"]')
    client = visit(plant, token="a-long-enough-token")
    assert client.get("/health").json() == {"database": "ok", "last_file_at": None, "undelivered_notices": 0}
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN)))
    health = client.get("/health").json()
    assert (bool(health["last_file_at"]), health["undelivered_notices"]) == (True, 1)
    with opened(plant.db) as database, database.writing() as broken:
        broken.exec_driver_sql("DROP TABLE deliveries")
    assert client.get("/health").status_code == 503


def test_an_upload_is_graded_once(plant, visit, monkeypatch):
    grade, calls = Inspector.grade, []
    monkeypatch.setattr(Inspector, "grade", lambda *arguments: calls.append(1) or grade(*arguments))
    data = plant.csv("a.csv", row(1, "span", THIN)).read_bytes()
    visit(plant).post("/api/upload", files={"file": ("a.csv", data)}, data={"store": "true"})
    assert (calls, plant.holds()) == ([1], {"gear_failed"})


def test_the_log_file_stays_bounded(plant, monkeypatch):
    monkeypatch.setattr(log_file, "FILE_BYTES", 200)
    for logger in (output.TRANSCRIPT, logging.getLogger("gearqc")):
        monkeypatch.setattr(logger, "handlers", [])
    log_file.keep_log(plant.folder / "logs" / "qc.log")
    for number in range(100):
        output.say(f"批 {number}")
    output.TRANSCRIPT.handlers[0].close()
    assert len(list((plant.folder / "logs").iterdir())) == 5
    assert (plant.folder / "logs" / "qc.log").read_text(encoding="utf-8").endswith("批 99\n")
