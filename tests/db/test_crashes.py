"""After any mishap, a rerun leaves the database as one clean run would."""

import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest
from sqlalchemy import event

import gearqc
from db import connection
from db.connection import opened
from db.write import addition
from tests.helpers import row
from tests.services import PASSWORD, contents

# Says when its imports are done and waits for the word, so that what follows meets real work.
INGEST = """
import sys, alembic.command, gearqc, flows.ingest, pipeline.spc.trend
print(flush=True), sys.stdin.readline()
gearqc.ingest("in", "parts", sys.argv[1], reports=False, direct=True)
"""


@pytest.fixture
def clean(plant):
    """Files with remeasurements, refusals and a drift; and what one clean run stores of them."""
    rng = random.Random(5)
    for day in range(12):
        at, size = f"2026-03-{day + 1:02}T08:00", 39.6 + 0.002 * day
        rows = [row(n, "span", round(rng.gauss(size, 0.01), 3), at=at, batch=f"B{day}") for n in range(400)]
        rows += [
            row(1, "span", 39.62, at=at, batch=f"B{max(day - 1, 0)}"),
            row(2, "runout", "x", at=at, batch=f"B{day}"),
        ]
        plant.csv(f"in/{day}.csv", *rows)
    gearqc.ingest("in", "parts", "clean.db", reports=False, direct=True)
    stored = contents("clean.db")
    assert all(stored[table] for table in ("supersessions", "refusals", "alerts"))
    return stored


def ready_to_ingest(db, program=INGEST):
    process = subprocess.Popen(
        [sys.executable, "-c", program, db], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    process.stdout.readline()
    return process


@pytest.mark.long
def test_killed_at_random_moments(stored, clean):
    rng, killed = random.Random(9), 0
    for attempt in range(6):
        with ready_to_ingest(stored.db) as process:
            process.stdin.close()
            time.sleep(rng.uniform(0.03, 0.12 * (attempt + 1)))
            process.kill()
        killed += process.returncode != 0
    stored.ingest("in")
    assert (killed > 0, contents(stored.db)) == (True, clean)


DECIDE = """
import itertools, sys, gearqc, db.releases, flows.steps
gearqc.batch("P", "B1", sys.argv[1])
print(flush=True), sys.stdin.readline()
for n in itertools.count():
    signed = {"by": "Lin", "reason": "test", "db": sys.argv[1]}
    gearqc.undo(gearqc.decide("void", "P", "B1", serial="1", **signed).decision.id, **signed)
    gearqc.decide("release", "P", "B2", order=str(n), **signed)
"""


@pytest.mark.long
def test_a_decision_is_stored_whole_or_not_at_all(stored):
    stored.ingest(
        stored.csv("a.csv", row(1, "runout", 30), row(2, "runout", 5), row(1, "runout", 5, batch="B2"))
    )
    rng = random.Random(4)
    for _ in range(4):
        with ready_to_ingest(stored.db, DECIDE) as process:
            process.stdin.close()
            time.sleep(rng.uniform(0.3, 1.2))
            process.kill()
        status, tables = stored.status(), contents(stored.db)
        if status.decisions and status.decisions[-1].action == "void":
            assert (status.can_ship, status.gears) == (True, 1)
            status = gearqc.undo(status.decisions[-1].id, by="Lin", reason="test", db=stored.db).batch
        assert (status.can_ship, status.gears) == (False, 2)
        assert len(tables["releases"]) == len(stored.status("B2").decisions)
    assert status.decisions


SIGN = """
import itertools, sys, gearqc, db.releases, flows.steps
signed = {"by": "Lin", "db": sys.argv[1], "reports": False}
gearqc.decide("release", "P", "%(batch)s", pieces=100_000, **signed)
print(flush=True), sys.stdin.readline()
for n in %(times)s:
    gearqc.decide("deliver", "P", "%(batch)s", pieces=1, **signed)
    gearqc.decide("release", "P", "%(batch)s", pieces=100_001 + n, **signed)
"""


def certificates(plant, *batches):
    """The running numbers, once each certificate has been written again and found to bear its own."""
    issued = [one for batch in batches for one in plant.status(batch).decisions if one.certificate]
    for one in issued:
        page = gearqc.report("P", one.batch, "c.html", plant.db, number=one.certificate)
        assert f"<dd>{one.certificate}</dd>" in page.read_text(encoding="utf-8")
    return sorted(int(one.certificate[-6:]) for one in issued)


@pytest.mark.long
def test_kills_during_releases_and_deliveries_lose_nothing_and_skip_no_number(stored):
    stored.ingest(stored.csv("a.csv", row(1, "runout", 5)))
    rng = random.Random(7)
    for _ in range(6):
        with ready_to_ingest(stored.db, SIGN % {"batch": "B1", "times": "itertools.count()"}) as process:
            process.stdin.close()
            time.sleep(rng.uniform(0.1, 1.0))
            process.kill()
        status = stored.status()
        actions = [decision.action for decision in status.decisions]
        assert (status.status, actions.count("size")) == ("released", actions.count("release"))
    numbers = certificates(stored, "B1")
    assert (numbers, status.delivered > 0) == (list(range(1, len(numbers) + 1)), True)


@pytest.mark.long
def test_two_signers_at_once_get_numbers_without_a_gap(stored):
    stored.ingest(stored.csv("a.csv", row(1, "runout", 5), row(1, "runout", 6, batch="Other")))
    one, other = (
        ready_to_ingest(stored.db, SIGN % {"batch": b, "times": "range(5)"}) for b in ("B1", "Other")
    )
    with one, other:
        one.stdin.close()
        other.stdin.close()
    assert certificates(stored, "B1", "Other") == list(range(1, 23))


DELIVER = """
import sys, gearqc, db.releases, flows.steps
gearqc.batch("P", "B1", sys.argv[1])
print(flush=True), sys.stdin.readline()
gearqc.decide("deliver", "P", "B1", pieces=120, by="Lin", db=sys.argv[1], reports=False)
"""


@pytest.mark.long
def test_two_signers_cannot_deliver_the_same_pieces(stored):
    stored.ingest(stored.csv("a.csv", row(1, "runout", 5)))
    stored.decide("release", pieces=200)
    with ready_to_ingest(stored.db, DELIVER) as one, ready_to_ingest(stored.db, DELIVER) as other:
        one.stdin.close()
        other.stdin.close()
    assert (sorted([one.returncode, other.returncode]), stored.status().delivered) == ([0, 1], 120)


@pytest.mark.long
def test_two_ingests_at_once_into_a_new_database(stored, clean):
    with ready_to_ingest(stored.db) as one, ready_to_ingest(stored.db) as other:
        one.stdin.close()
        other.stdin.close()
    assert (one.returncode, other.returncode, contents(stored.db)) == (0, 0, clean)


@pytest.mark.long
def test_a_full_disk(plant, clean):
    def shrink(raw, _):
        raw.execute("PRAGMA max_page_count = 80")  # SQLite then fails as it does on a full disk

    with opened(plant.db, create=True) as database:
        event.listen(database._engine, "connect", shrink)
    with pytest.raises(gearqc.GearqcError, match="disk is full; free some disk space"):
        plant.ingest("in")
    event.remove(database._engine, "connect", shrink)
    assert 0 < len(contents(plant.db)["entries"]) < 12
    plant.ingest("in")
    assert contents(plant.db) == clean


@pytest.mark.long
def test_a_locked_file(plant, clean, monkeypatch):
    monkeypatch.setattr(connection, "LOCK_WAIT_S", 0.05)
    plant.ingest("in/0.csv")
    with closing(sqlite3.connect(plant.db)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(gearqc.GearqcError, match="locked; close the program"):
            plant.ingest("in")
        assert len(plant.results().gears) == 400
    plant.ingest("in")
    assert contents(plant.db) == clean


@pytest.mark.parametrize("stays_down", [False, True])
@pytest.mark.long
def test_postgresql_goes_down_in_the_middle_of_a_file(plant, clean, postgres, monkeypatch, stays_down):
    plant.db, calls, add_verdicts = postgres.new_database(), [], addition.add_outcome

    def crashing(*arguments):
        calls.append(1)
        if len(calls) == 5:
            postgres.crash()
            if not stays_down:
                postgres.start()
        return add_verdicts(*arguments)

    monkeypatch.setattr(addition, "add_outcome", crashing)
    if stays_down:
        with pytest.raises(gearqc.GearqcError, match="check that the server is running") as error:
            plant.ingest("in")
        postgres.start()
        assert PASSWORD not in str(error.value)
    plant.ingest("in")
    assert (len(calls), contents(plant.db)) == (13, clean)


@pytest.mark.long
def test_a_wrong_password_is_named_but_not_shown(cli, postgres):
    run = cli("results", "--db", postgres.new_database().replace(PASSWORD, "mistyped-9"))
    assert (run.status, "authentication failed" in run.err, "mistyped-9" in run.err) == (2, True, False)


@pytest.mark.long
def test_a_backup_during_a_write_holds_all_that_was_committed(cli, plant, clean):
    with opened(plant.db, create=True), closing(sqlite3.connect(plant.db)) as other:
        other.execute("SELECT * FROM parts").fetchall()  # keeps the log from being folded into the file
        plant.ingest("in")
        other.execute("INSERT INTO parts VALUES (99, 'unfinished')")
        assert cli("backup", "copies/a.db").status == 0
    assert [path.name for path in (plant.folder / "copies").iterdir()] == ["a.db"]
    assert contents("copies/a.db") == clean
    assert "never overwrites" in cli("backup", "copies/a.db").err
