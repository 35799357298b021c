import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from flows.runners import direct
from gearqc.cli import run
from tests.helpers import PINION, ROOT, Plant, Run
from tests.memory_plant import MemoryPlant
from tests.services import Postgres, migrated

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


#: In the quick run, only these use PostgreSQL as well as SQLite.
QUICK_ON_POSTGRESQL = ("test_summaries.py",)
#: And only these run `any_plant` on SQLite as well as in memory.
QUICK_ON_SQLITE = ("test_closing.py", "test_voids.py")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        is_on_postgresql = "postgresql" in (given.get("stored"), given.get("any_plant"))
        if is_on_postgresql and item.path.name not in QUICK_ON_POSTGRESQL:
            item.add_marker(pytest.mark.long)
        if given.get("any_plant") == "sqlite" and item.path.name not in QUICK_ON_SQLITE:
            item.add_marker(pytest.mark.long)


def pytest_collection_finish():
    # Otherwise each full collection walks through every test and library again.
    gc.freeze()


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
def postgres_server():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture
def postgres(postgres_server):
    postgres_server.drop_databases()  # those of earlier tests
    return postgres_server


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return migrated(str(tmp_path_factory.mktemp("template") / "gearqc.db"))


def _with_database(plant, request):
    """The tests of db/ start without tables and run the migrations. All others copy a migrated database."""
    migrates = request.path.is_relative_to(ROOT / "tests" / "db")
    if request.param == "postgresql":
        server = request.getfixturevalue("postgres")
        plant.db = server.new_database() if migrates else server.migrated_database()
    elif not migrates:
        shutil.copy(request.getfixturevalue("sqlite_template"), plant.folder / plant.db)
    return plant


@pytest.fixture(params=["sqlite", "postgresql"])
def stored(request, plant):
    """A plant, once with each kind of database."""
    return _with_database(plant, request)


@pytest.fixture(params=["memory", "sqlite", "postgresql"])
def any_plant(request, plant):
    """A plant for tests that use only its methods: once without a database, and once with each kind."""
    return MemoryPlant(plant.folder) if request.param == "memory" else _with_database(plant, request)


@pytest.fixture
def memory(plant):
    """A plant without a database, for rules to which one would add nothing."""
    return MemoryPlant(plant.folder)


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return call
