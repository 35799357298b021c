import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, select

import gearqc
from db import schema
from db.connection import opened
from db.write import addition
from tests.helpers import GOOD, PINION, SAMPLES, THIN, readings_of, row, verdicts
from tests.services import wait_for

LATER = "2026-03-02T09:00:00"


def count(plant):
    return len(plant.results().readings)


def test_stored_results_equal_checked_ones(stored):
    gearqc.ingest(SAMPLES, db=stored.db, reports=False, direct=True)
    assert stored.results().to_dict(refused=False) == gearqc.check(SAMPLES).to_dict(refused=False)


def test_a_verdict_keeps_its_evidence(stored):
    file = stored.csv("a.csv", row("1", "span", GOOD))
    stored.ingest(file)
    stored.part(PINION.replace("27cd", "21h"))
    stored.ingest(file)
    (result,) = readings_of(stored.results())
    assert (result["file"], result["line"], result["sha256"]) == (
        "a.csv",
        2,
        hashlib.sha256(file.read_bytes()).hexdigest(),
    )
    assert (result["limit_source"], result["verdict"]) == ("DIN 3967 27cd", "pass")
    with opened(stored.db) as database, database.reading() as connection:
        assert connection.scalars(select(schema.specifications.c.text)).all() == [PINION]
        assert set(connection.scalars(select(schema.entries.c.version))) == {gearqc.__version__}


def test_a_copy_or_a_grown_file_adds_nothing_twice(stored):
    rows = [row("1", "span", GOOD), row("1", "span", GOOD), row("2", "span", "x")]
    assert stored.ingest(stored.csv("a.csv", *rows)).added == 2
    assert stored.ingest(stored.csv("copy.csv", *rows)).added == 0
    assert (
        stored.ingest(stored.csv("a.csv", *rows, row("1", "span", GOOD), row("3", "span", GOOD))).added == 2
    )
    assert (count(stored), len(stored.results().refused)) == (4, 1)
    assert not stored.results().readings["superseded"].any()


def test_a_grown_file_keeps_its_earlier_failure(stored):
    stored.ingest(stored.csv("a.csv", row("1", "span", THIN)))
    stored.ingest(stored.csv("a.csv", row("1", "span", THIN), row("1", "span", GOOD, at=LATER)))
    assert verdicts(stored.results()) == {"1": "fail"}


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_measurement_supersedes_in_either_order(stored, order):
    first = stored.csv("a.csv", row("1", "span", THIN), row("1", "runout", 5))
    stored.ingest(*[first, stored.csv("b.csv", row("1", "span", GOOD, at=LATER))][::order])
    gear = stored.results().to_dict()["gears"][0]
    assert gear["verdict"] == "pass"
    assert (sorted(r["value"] for r in gear["results"]), [r["value"] for r in gear["superseded"]]) == (
        [5, GOOD],
        [THIN],
    )


def test_a_remeasurement_of_something_else_does_not_rescue_a_gear(stored):
    stored.ingest(
        stored.csv("a.csv", row("1", "span", THIN)), stored.csv("b.csv", row("1", "runout", 5, at=LATER))
    )
    assert verdicts(stored.results()) == {"1": "fail"}


def test_readings_go_in_once_their_part_file_exists(stored):
    file = stored.csv("a.csv", row("1", "span", GOOD), row("1", "span", GOOD, part="Q"))
    assert [len(stored.ingest(file).refused) for _ in range(2)] == [1, 1]
    stored.part(PINION.replace('"P"', '"Q"'), "q.toml")
    assert (stored.ingest(file).added, count(stored), stored.results().refused) == (1, 2, [])


@pytest.mark.long
def test_a_refusal_stands_until_it_is_put_right(stored):
    stored.ingest(stored.csv("a.csv", row("1", "span", GOOD), row("1", "runout", "1O")))
    stored.ingest(stored.csv("b.csv", row("1", "profile", 5, at=LATER)))
    assert verdicts(stored.results()) == {"1": "incomplete"}
    stored.ingest(stored.csv("a.csv", row("1", "span", GOOD), row("1", "runout", 10)))
    assert (verdicts(stored.results()), count(stored)) == ({"1": "pass"}, 3)


def test_gears_without_serials_neither_double_nor_replace_each_other(stored):
    header = "part,batch,span"
    stored.ingest(stored.csv("a.csv", f"P,B1,{THIN}", f"P,B1,{GOOD}", header=header))
    stored.ingest(stored.csv("a.csv", f"P,B1,{THIN}", f"P,B1,{GOOD}", f"P,B1,{GOOD}", header=header))
    stored.ingest(stored.csv("b.csv", "P,B1,39.63", header=header))
    assert stored.results().counts() == {"pass": 3, "fail": 1, "incomplete": 0, "uncertain": 0}


def test_one_file_is_one_transaction(stored, monkeypatch):
    file = stored.csv("a.csv", row("1", "span", GOOD))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(addition, "_add_batch_entries", lambda *_: 1 / 0)
        stored.ingest(file)
    assert stored.results().gears == []
    assert stored.ingest(file).added == 1


def test_nothing_is_updated_or_deleted(plant):
    statements = []
    with opened(plant.db, create=True) as database:
        database.close()
        event.listen(database._engine, "connect", lambda raw, _: raw.set_trace_callback(statements.append))
    plant.ingest(plant.csv("a.csv", row("1", "span", "x"), row("1", "runout", 30)))
    plant.ingest(plant.csv("b.csv", row("1", "span", GOOD, at=LATER), row("1", "runout", 3, at=LATER)))
    verbs = {statement.split()[0] for statement in statements}
    assert "INSERT" in verbs
    assert not verbs & {"UPDATE", "DELETE", "REPLACE"}


def test_names_stay_text_in_sql(stored):
    batch = "x'); DROP TABLE gears; -- 100%\\"
    stored.ingest(stored.csv("a.csv", row("齒輪\t1", "span", GOOD, batch=batch)))
    assert stored.results(batch=batch).gears == [("P", batch, "齒輪\t1", "")]


def test_the_migrations_build_the_schema(stored):
    with opened(stored.db, create=True) as database, database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == schema.REVISION
        assert compare_metadata(context, schema.metadata) == []


def test_a_newer_database_is_refused(stored):
    with opened(stored.db, create=True) as database, database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(gearqc.GearqcError, match="upgrade gearqc"):
        stored.results()


def test_sqlite_runs_with_its_log_and_foreign_keys(plant):
    with opened(plant.db, create=True) as database, database.reading() as connection:
        assert [
            connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "foreign_keys")
        ] == ["wal", 1]


def test_an_untimed_failure_that_equals_a_superseded_one_holds_its_batch(stored):
    stored.ingest(
        stored.csv("a.csv", row("1", "span", THIN, at="")), stored.csv("b.csv", row("1", "span", GOOD, at=""))
    )
    again = stored.csv("c.csv", row("1", "span", THIN, at=""), row("2", "span", GOOD, at=""))
    stored.decide("accept")
    assert (stored.ingest(again).added, stored.holds()) == (1, {"failure_displaced"})


@pytest.mark.long
def test_a_failing_value_that_comes_up_again_is_a_new_reading(stored):
    header = "part,batch,serial,span,runout"
    for name, cells in (("a", "39.62,21"), ("b", "39.62,19"), ("c", "39.63,21")):
        stored.ingest(stored.csv(f"{name}.csv", f"P,B1,1,{cells}", header=header))
    assert verdicts(stored.results()) == {"1": "fail"}
    assert stored.ingest(stored.csv("c.csv", "P,B1,1,39.63,21", "P,B1,2,39.63,5", header=header)).added == 2


@pytest.mark.parametrize(("left", "verdict"), [(30, "fail"), ("ERR", "incomplete")])
def test_one_flank_does_not_make_up_for_the_other(stored, left, verdict):
    stored.ingest(
        stored.csv("a.csv", row("1", "Fa left", left)), stored.csv("b.csv", row("1", "Fa right", 6, at=LATER))
    )
    assert verdicts(stored.results()) == {"1": verdict}
    stored.ingest(stored.csv("c.csv", row("1", "Fa left", 7, at=LATER)))
    assert (verdicts(stored.results()), len(readings_of(stored.results()))) == ({"1": "pass"}, 2)


@pytest.mark.long
def test_superseding_a_failing_tooth_by_another_holds_the_batch(stored):
    files = [
        stored.csv(f"{n}.csv", f"P,B1,1,{n},{size}", header="part,batch,serial,tooth,span")
        for n, size in ((1, THIN), (8, GOOD))
    ]
    stored.ingest(*files)
    assert [(failure.cause, failure.holds) for failure in stored.status().displaced] == [
        ("other_place", True)
    ]


@pytest.mark.parametrize("slip", [{"batch": ""}, {"part": ""}, {"part": "PP"}])
def test_a_slip_in_a_rows_part_or_batch_holds_the_batch_until_it_is_corrected(stored, slip):
    def page(**fields):
        file = stored.csv("a.csv", row("1", "span", GOOD), row("2", "span", GOOD, **fields))
        (batch,) = stored.ingest(file, reports="reports").batches
        return batch.report.read_text(encoding="utf-8")

    assert ("cannot ship" in page(**slip), "can ship" in page()) == (True, True)


def test_a_writer_sees_what_it_waited_for_whatever_the_servers_default(postgres):
    url = postgres.migrated_database() + "?options=-c%20default_transaction_isolation%3Drepeatable%5C%20read"

    def waiting_writer():
        with database.writing() as connection:
            return connection.exec_driver_sql("SELECT count(*) FROM notices").scalar()

    def is_waiting():
        with database.reading() as connection:
            return connection.exec_driver_sql("SELECT count(*) FROM pg_locks WHERE NOT granted").scalar()

    with opened(url) as database, ThreadPoolExecutor() as pool:
        with database.writing() as connection:
            connection.execute(
                schema.notices.insert().values(id=1, key="", channel="", content="", stored_at="")
            )
            seen = pool.submit(waiting_writer)
            wait_for(is_waiting, 20)
        assert seen.result() == 1
