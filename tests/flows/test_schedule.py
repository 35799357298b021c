"""The deployments, against a real `prefect server`."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from tests.helpers import SAMPLES
from tests.services import GEARQC, PASSWORD, free_port, running, wait_for


@pytest.mark.long
def test_scheduled_ingest_and_trend(plant, postgres, monkeypatch):
    plant.db, port = postgres.new_database(), free_port()
    plant.write("in/history.csv", (SAMPLES / "planet_history.csv").read_bytes())
    shutil.copy(SAMPLES / "parts" / "sintered_planet.toml", "parts")
    plant.write("flows.py", "raise SystemExit(9)")  # a plant's own script
    settings = {
        "API_URL": f"http://127.0.0.1:{port}/api",
        "SERVER_ANALYTICS_ENABLED": "false",
        "UI_ENABLED": "false",
        "RUNNER_POLL_FREQUENCY": "1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"PREFECT_{name}", value)
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    refused = subprocess.run([*GEARQC, "ingest", "in"], capture_output=True, encoding="utf-8", check=False)
    assert (refused.returncode, "does not answer" in refused.stderr) == (2, True)

    def listed(kind):
        with suppress(httpx.TransportError):
            return httpx.post(
                f"{settings['API_URL']}/{kind}/filter", json={}, trust_env=False, timeout=30
            ).json()

    def started(deployment):
        """Prefect's server turns a request down while its SQLite file is locked."""
        address = f"{settings['API_URL']}/deployments/{deployment['id']}/create_flow_run"
        return httpx.post(address, json={}, trust_env=False, timeout=30).is_success

    def states_of(deployment):
        return {
            run["state_type"] for run in listed("flow_runs") or () if run["deployment_id"] == deployment["id"]
        }

    def completed(deployment):
        states = states_of(deployment)
        assert not states & {"FAILED", "CRASHED"}, schedule.output()
        return "COMPLETED" in states

    with running(
        [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port],
        "server.txt",
    ):
        wait_for(lambda: listed("flows") is not None)
        with running([*GEARQC, "schedule", "in", "--db", plant.db, "--every", 60], "log.txt") as schedule:
            wait_for(lambda: len(listed("deployments") or ()) == 2)
            ingest, trend = sorted(listed("deployments"), key=lambda deployment: deployment["name"])
            assert (
                ingest["schedules"][0]["schedule"]["interval"],
                trend["schedules"][0]["schedule"]["cron"],
            ) == (3600, "0 6 * * *")
            for deployment in (ingest, trend):
                wait_for(lambda deployment=deployment: started(deployment))
                wait_for(lambda deployment=deployment: completed(deployment))
            assert "readings stored" in schedule.output()
            plant.write("parts/sintered_planet.toml", "part = ")
            wait_for(lambda: started(ingest))
            wait_for(lambda: "FAILED" in states_of(ingest))
            assert "error: " in next(
                line for line in schedule.output().splitlines() if ".toml" in line and "refused" not in line
            )
            assert "Traceback" not in schedule.output()
    assert len(plant.results().gears) == 180
    assert "fits die wear" in Path("reports/PM-PLANET-21 trend.html").read_text(encoding="utf-8")
    for file in (Path("log.txt"), *Path(os.environ["PREFECT_HOME"]).glob("prefect.db*")):
        assert PASSWORD.encode() not in file.read_bytes()
