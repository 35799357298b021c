"""An ingest of old files closes their batches and disturbs nobody."""

import shutil
from datetime import datetime, timedelta

import pytest

from tests.flows.test_notify import webhook  # noqa: F401
from tests.helpers import GOOD, SAMPLES, THIN, row


def days_ago(days):
    return (datetime.now() - timedelta(days=days)).isoformat(timespec="seconds")


@pytest.mark.long
def test_history_sends_no_notice_and_writes_no_report(plant, webhook):  # noqa: F811
    shutil.copy(SAMPLES / "parts" / "sintered_planet.toml", "parts")
    failed = plant.csv("old.csv", row("1", "span", THIN, at=days_ago(400)))
    summary = plant.ingest(failed, SAMPLES / "planet_history.csv", history=True, by="Lin", reports=True)
    assert {batch.status.status for batch in summary.batches} == {"closed"}
    assert (webhook.notices, summary.alerts, (plant.folder / "reports").exists()) == ([], [], False)

    # Nothing was kept back for the next ingest to send.
    plant.ingest(plant.csv("new.csv", row("1", "span", THIN, at=days_ago(0), batch="B2")), reports=True)
    assert [(notice["event"], notice["batch"]) for notice in webhook.notices] == [("batch_failed", "B2")]
    assert [path.name for path in (plant.folder / "reports").rglob("B*.html")] == ["B2.html"]


def test_history_warns_of_batches_measured_in_the_last_30_days(plant):
    def history(batch, days):
        file = plant.csv(f"{batch}.csv", row("1", "span", GOOD, at=days_ago(days), batch=batch))
        return plant.ingest(file, history=True, by="Lin").warnings

    assert history("OLD", 31) == []
    (warning,) = history("NEW", 29)
    assert "1 batch was closed although it was measured in the last 30 days" in warning
    assert ("P NEW" in warning, "OLD" in warning) == (True, False)
    assert [plant.status(batch).status for batch in ("OLD", "NEW")] == ["closed", "closed"]
