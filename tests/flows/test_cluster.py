import sys

import pytest

import gearqc
from tests.helpers import GOOD, THIN, row
from tests.services import GEARQC, PASSWORD, contents, free_port, running, wait_for

distributed = pytest.importorskip("distributed")


@pytest.mark.long
def test_a_worker_killed_mid_run_changes_nothing(plant, postgres):
    for number in range(16):
        # Each file measures the same gears again, with no times, so the order of storing decides.
        plant.csv(
            f"in/{number}.csv",
            *(row(n, "span", (GOOD, THIN)[(n + number) % 3 == 0] + number / 1e4, at="") for n in range(300)),
        )
    gearqc.ingest("in", db="serial.db", reports=False, direct=True)
    db, port, dask = postgres.new_database(), free_port(), [sys.executable, "-m", "dask"]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = [*dask, "worker", address, "--no-nanny", "--nthreads", 1, *local]
    with (
        running([*dask, "scheduler", "--port", port, *local], "scheduler.txt"),
        running([*worker, "--name", "doomed"], "doomed.txt") as doomed,
        running(worker, "worker.txt"),
        distributed.Client(address, timeout=120) as client,
    ):
        client.wait_for_workers(2, 120)
        (victim,) = (
            at for at, info in client.scheduler_info()["workers"].items() if info["name"] == "doomed"
        )
        with running(
            [*GEARQC, "ingest", "in", "--db", db, "--no-reports", "--dask", address], "log.txt"
        ) as ingest:
            wait_for(lambda: ingest.poll() is not None or client.processing().get(victim))
            doomed.kill()
            assert ingest.poll() is None, ingest.output()
            assert ingest.wait(180) == 0, ingest.output()
            assert not any(text in ingest.output() for text in (PASSWORD, "Traceback"))
    assert contents(db) == contents("serial.db")
