import os

import pytest
from hypothesis import HealthCheck, settings

from flows.runners import direct
from gearqc.cli import run
from tests.helpers import PINION, Plant, Run
from tests.services import Postgres

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("GEARQC_", "PREFECT_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / ".prefect"))
    monkeypatch.setattr(direct, "RETRY_DELAYS_S", (0.01, 0.01, 0.01))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def plant(tmp_path):
    plant = Plant(tmp_path)
    plant.part(PINION)
    return plant


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def stored(request, plant):
    """A plant, once with each kind of database."""
    if request.param == "postgresql":
        plant.db = request.getfixturevalue("postgres").new_database()
    return plant


@pytest.fixture
def any_plant(stored):
    """A plant for tests that use only its methods, and so do not mind where it keeps its record."""
    return stored


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return call
