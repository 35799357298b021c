import pytest
from fastapi.testclient import TestClient

from gearqc.api.files import ingest_job
from gearqc.web.app import create_app
from gearqc.web.guard import Guard


@pytest.fixture
def visit():
    apps = []

    def client(plant, token="", upload_mb=1, **more):
        apps.append(create_app(ingest_job([], "parts", plant.db, False, {}), Guard(token, upload_mb, **more)))
        return TestClient(apps[-1], "http://127.0.0.1:8000")

    yield client
    for app in apps:
        app.state.site.follow_up.finish()
        app.state.site.database.close()
