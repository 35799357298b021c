"""What a released version stored opens whole."""

import hashlib
import math
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine

import gearqc
from db.connection import opened
from db.read.alerts import open_alerts
from db.schema import REVISION
from db.setup_log import load_changes
from tests.fixtures.make_alerts import PART as ALERTED_PART
from tests.fixtures.make_alerts import bores
from tests.fixtures.make_database import UNNUMBERED
from tests.fixtures.make_releases import CRACKED, FILES, PART, RELEASED
from tests.helpers import GOOD, ROOT, row, verdicts

FIXTURES = ROOT / "tests" / "fixtures"


def tables_of(path):
    with closing(sqlite3.connect(path)) as database:
        names = [
            name
            for (name,) in database.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'"
            )
        ]
        return {name: database.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in names}


def test_the_present_format_has_its_fixture():
    assert all(tables_of(shutil.copy(FIXTURES / f"format_{REVISION}.db", "copy.db")).values())


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("format_*.db")), ids=lambda path: path.stem)
def test_an_old_database_opens_and_goes_on(plant, fixture):
    before = tables_of(shutil.copy(fixture, plant.db))
    before.pop("summaries", None)  # a cache, which is filled anew
    results = plant.results(batch="批一", history=True)
    assert tables_of(plant.db).items() >= before.items()
    assert verdicts(results) == {"007": "pass", "008": "fail", "009": "incomplete"}
    assert [event["verdict"] for event in results.history[1]] == ["incomplete", "pass", "fail"]
    assert results.to_dict()["gears"][0]["superseded"][0]["value"] == 39.55
    assert plant.results(batch="C").to_dict()["gears"][0]["curves"][0]["eccentricity_um"] == 0.4
    assert gearqc.trend("P")["characteristics"][0]["centre"] == pytest.approx(39.58425)
    assert gearqc.report("P", "批一", "old.html").exists()
    # Gears without serials must still get the serials they were stored under.
    assert plant.ingest(plant.write("same.csv", UNNUMBERED + "\n")).added == 0


def test_a_signed_release_keeps_opening(plant):
    shutil.copy(FIXTURES / "format_0006.db", plant.db)
    status = plant.status(part="Q")
    assert (status.status, status.quantities.shippable, status.sampling.nonconforming) == ("released", 19, 1)
    for ending in ("html", "pdf", "xlsx"):
        for certificate in (True, False):
            assert (
                gearqc.report("Q", "B1", f"r.{ending}", certificate=certificate, as_released=True)
                .stat()
                .st_size
            )
    assert "Scrapped 1: serial 1." in (plant.folder / "r.html").read_text(encoding="utf-8")


def test_a_queried_value_and_a_change_of_set_up_keep_opening(plant):
    shutil.copy(FIXTURES / "format_0010.db", plant.db)
    # Gear 1's value was retyped, and nobody answered for gear 2.
    (hold,) = plant.status(part="E").holds
    assert (hold.serials, "Ann typed '40.23'" in hold.text) == (["2"], True)
    assert "slip for 39.62" in gearqc.log("E", "B1")[0].text
    with opened(plant.db) as database, database.reading() as connection:
        (change,) = load_changes(connection, "part")
    assert (change.subject, change.changed_by, change.reason) == ("E", "Lin", "new drawing")


#: Of the page, and of the worksheet with its texts and styles, as version 0.2 wrote them.
AS_SIGNED = {
    ("format_0006", "Q", "B1", "en"): ("4efd83a0a10741c2", "6ff5a740f555da81"),
    ("releases_0.2", "P", "dropped", "de"): ("3d5d8f3800385559", "d4b3e9dd0f4e55be"),
    ("releases_0.2", "P", "dropped", "ja,en"): ("e7bc8d6b2dd371dd", "6454e7d48fd2d721"),
}


@pytest.mark.parametrize(("fixture", "part", "batch", "language"), AS_SIGNED)
def test_old_certificates_come_out_unchanged(plant, fixture, part, batch, language):
    shutil.copy(FIXTURES / f"{fixture}.db", plant.db)
    plant.write("gearqc.toml", 'plant = "Renamed"\naddress = "1 Mill Road"\ncertificate_type = "3.1"')
    options = {"number": plant.status(batch, part).release.certificate, "language": language}
    page = gearqc.report(part, batch, "c.html", **options).read_bytes()
    with zipfile.ZipFile(gearqc.report(part, batch, "c.xlsx", **options)) as book:
        sheet = b"".join(
            book.read(f"xl/{name}.xml") for name in ("worksheets/sheet1", "sharedStrings", "styles")
        )
    found = tuple(hashlib.sha256(data).hexdigest()[:16] for data in (page, sheet))
    assert found == AS_SIGNED[fixture, part, batch, language]


def test_old_numbers_stay_and_new_ones_follow_them(plant):
    shutil.copy(FIXTURES / "format_0006.db", plant.db)
    release = plant.status(part="Q").release
    assert release.certificate == f"IC-{release.at[:4]}-{release.id:06}"
    plant.undo(plant.decide("hold", part="Q"))
    delivery = plant.decide("deliver", part="Q", pieces=19).decision
    assert (int(delivery.certificate[-6:]), delivery.id) == (release.id + 1, release.id + 3)


def test_a_value_corrected_after_an_old_release_takes_a_new_one(plant):
    shutil.copy(FIXTURES / "releases_0.2.db", plant.db)
    plant.part(PART.format(final_stage=""))
    (gear, *_) = plant.results(batch="not measured").to_dict()["gears"]
    later = row(
        gear["serial"],
        "span",
        39.611,
        at=gear["results"][0]["measured_at"][:11] + "23:00",
        batch="not measured",
    )
    plant.ingest(plant.csv("again.csv", later))
    assert plant.status("not measured").status == "ready"


def test_batches_released_without_evidence_stay_released_with_their_certificates(plant):
    def statuses():
        return {batch: plant.status(batch).status for batch in RELEASED}

    shutil.copy(FIXTURES / "releases_0.2.db", plant.db)
    assert statuses() == dict.fromkeys(RELEASED, "released")
    assert plant.holds("open") == {"not_measured", "failure_unassigned"}
    certificate = gearqc.report("P", "dropped", "c.html", certificate=True).read_text(encoding="utf-8")
    assert "IC-" in certificate and "Draft" not in certificate

    # As a watcher does after the upgrade, and once the part file has its control plan.
    for files, stage in ((dict(FILES), ""), (dict(CRACKED), "sized")):
        plant.part(PART.format(final_stage=stage) + "[sample]\nspan = 9\n")
        plant.ingest(*(plant.write(name, text) for name, text in files.items()))
    for name in ("quantity.csv", "checker.csv"):
        plant.ingest(plant.write(f"saved as {name}", dict(FILES)[name] + "\n"))
    assert statuses() == dict.fromkeys(RELEASED, "released")
    assert (
        gearqc.report("P", "dropped", "c.html", certificate=True).read_text(encoding="utf-8") == certificate
    )
    assert plant.decide("release", "green", customer="Acme").batch.status == "released"

    # What happens from now on is judged by today's rules.
    plant.ingest(plant.write("no crack test.csv", FILES[0][1].replace("not measured", "L110")))
    assert plant.holds("not measured") == {"sample_in_doubt"}


def test_what_the_first_version_let_ship_is_held_and_not_rewritten(plant):
    shutil.copy(FIXTURES / "format_0005.db", plant.db)
    # 007 was thin at first, and the first runout of 008 fails the limit of revision B.
    assert plant.status("批一").hold("failure_displaced").serials == ["007", "008"]
    assert verdicts(plant.results(batch="批一"))["007"] == "pass"


def test_the_first_format_is_upgraded_on_opening(plant):
    config, engine = Config(), create_engine(f"sqlite:///{plant.db}")
    config.set_main_option("script_location", str(ROOT / "db" / "migrations"))
    with engine.begin() as config.attributes["connection"]:
        command.upgrade(config, "0001")
    engine.dispose()
    assert "curves" not in tables_of(plant.db)
    assert plant.ingest(plant.csv("a.csv", row("1", "span", GOOD))).added == 1


def standing(plant):
    with opened(plant.db) as database, database.reading() as connection:
        return open_alerts(connection)


def test_an_open_alert_and_a_frozen_baseline_survive_the_upgrade(plant):
    plant.part(ALERTED_PART)
    assert (
        plant.ingest(plant.write("all.csv", bores(range(28)))).alerts == []
    )  # today's rule would raise none
    plant.db = str(shutil.copy(FIXTURES / "alerts_0.2.db", "old.db"))
    (before,) = standing(plant)
    assert before.finding.startswith("bore has been rising") and ";" not in before.finding
    assert before.batches_left < math.inf
    assert plant.ingest(plant.write("next.csv", bores([27]))).alerts == []
    assert [(alert.id, alert.raised_at) for alert in standing(plant)] == [(before.id, before.raised_at)]
    result = gearqc.trend("P", plant.db, output="t.html")
    # The mean of 0.11 n for n up to 9, and of 0 and 0.4.
    assert result["characteristics"][-1]["centre"] == pytest.approx(10.000695, abs=1e-8)
    page = Path("t.html").read_text(encoding="utf-8")
    assert "frozen on" in page and "not yet an alert" not in page


def test_a_base_pitch_that_was_not_judged_holds_its_batch_if_it_fails(plant):
    shutil.copy(FIXTURES / "alerts_0.2.db", plant.db)
    assert [plant.holds(batch, "Q") for batch in ("good", "bad")] == [set(), {"mixed_limits"}]
    plant.regrade(ALERTED_PART.replace('"P"', '"Q"'))
    assert [plant.holds(batch, "Q") for batch in ("good", "bad")] == [set(), {"gear_failed"}]
