"""The cache of summaries may be thrown away at any time, and is never behind the record."""

import shutil

import pytest
from sqlalchemy import select

import gearqc
from db import schema
from db.connection import opened
from db.read import batches, summaries
from db.read.attention import Attention
from tests.batches import SPAN_ONLY
from tests.helpers import GOOD, PINION, ROOT, THIN, at, row
from tests.scenarios.random_files import delivery
from tests.scenarios.shortcuts import without_drift
from tests.services import statuses_from_facts

ISO = SPAN_ONLY + '[release]\nplan = "ISO 2859-1"\naql = 4.0\npieces = 8\n'


def statuses(plant):
    return [status.to_dict() for status in gearqc.batches(db=plant.db)]


def throw_away(plant):
    with opened(plant.db) as database, database.writing() as connection:
        assert connection.execute(schema.summaries.delete()).rowcount


def sample(plant, name, hour, span):
    return plant.csv(f"{name}.csv", *(at(hour, n, "span", GOOD if n else span, batch=name) for n in range(3)))


@pytest.fixture
def loaded(monkeypatch):
    """The batches whose readings are loaded from now on for a status."""
    names, load = [], batches.load_facts

    def noting(connection, gears, *more):
        names.extend({gear.batch for gear in gears})
        return load(connection, gears, *more)

    monkeypatch.setattr(batches, "load_facts", noting)
    return names


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
@without_drift()
def test_throwing_it_away_changes_nothing(stored, seed):
    given = delivery(seed)
    stored.part(given.part)
    stored.ingest(*(stored.write(name, text) for name, text in given.files.items()))
    before = statuses(stored)
    throw_away(stored)
    assert before
    assert statuses(stored) == before


@pytest.mark.long
def test_switching_survives_it_and_the_next_write_fills_it_again(stored, loaded):
    stored.part(ISO)
    stored.ingest(sample(stored, "A", 8, THIN), sample(stored, "B", 9, THIN), sample(stored, "C", 10, GOOD))
    throw_away(stored)
    # ISO 2859-1, 9.3.1: two rejections in five lead to tightened inspection.
    assert stored.status("C").sampling.severity == "tightened"
    stored.ingest(sample(stored, "D", 11, GOOD))
    loaded.clear()
    assert (stored.status("D").sampling.severity, stored.holds("A")) == (
        "tightened",
        {"gear_failed", "sample_rejected"},
    )
    assert loaded == []


def test_an_ingest_does_not_load_back_what_it_has_in_memory(stored, loaded):
    rows = [row(1, "span", THIN), row(2, "span", GOOD)]
    stored.ingest(stored.csv("a.csv", *rows))
    (batch,) = stored.ingest(stored.csv("a.csv", *rows, row(3, "span", THIN))).batches
    assert (batch.status.hold("gear_failed").serials, loaded) == (["1", "3"], [])


def test_a_file_about_one_gear_keeps_the_others_failure(stored):
    stored.ingest(stored.csv("a.csv", row(1, "span", THIN)))
    stored.ingest(stored.csv("b.csv", row(2, "span", GOOD)))
    assert (stored.status().counts["pass"], stored.holds()) == (1, {"gear_failed"})


def test_what_other_code_has_cached_is_not_used(plant):
    plant.ingest(
        plant.csv("a.csv", row(1, "span", GOOD)), plant.csv("b.csv", row(1, "span", THIN, batch="B2"))
    )
    with opened(plant.db) as database, database.writing() as connection:
        clean = connection.scalar(select(schema.summaries.c.summary).where(schema.summaries.c.batch_id == 1))
        connection.execute(schema.summaries.update().values(summary=clean, rules="older"))
    assert plant.holds("B2") == {"gear_failed"}


def test_a_change_by_other_code_outdates_our_summary(plant):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    plant.ingest(plant.csv("b.csv", row(2, "span", THIN)))
    with opened(plant.db) as database, database.writing() as connection:
        connection.execute(
            schema.summaries.update().where(schema.summaries.c.entry_id == 2).values(rules="newer")
        )
    assert plant.holds() == {"gear_failed"}


def test_an_upgrade_fills_it(plant, loaded):
    shutil.copy(ROOT / "tests" / "fixtures" / "format_0006.db", plant.db)
    with opened(plant.db) as database, database.reading() as connection:
        assert set(connection.scalars(select(schema.summaries.c.rules))) == {summaries.rules()}
    loaded.clear()
    cached = statuses(plant)
    assert loaded == []
    assert cached == statuses_from_facts(plant.db)


@pytest.mark.long
def test_a_row_of_an_unknown_part_holds_every_namesake_until_it_is_voided_or_its_part_is_stored(stored):
    stored.part(PINION.replace('"P"', '"R"'), "r.toml")
    stored.ingest(stored.csv("a.csv", row(1, "span", GOOD), row(1, "span", GOOD, part="R")))
    stored.ingest(stored.csv("b.csv", row(2, "span", THIN, part="Q")))
    assert (stored.holds(), stored.holds(part="R")) == ({"gear_not_judged"}, {"gear_not_judged"})
    voided = stored.decide("void", file="b.csv")
    assert stored.holds(part="R") == set()
    stored.undo(voided)
    assert stored.holds(part="R") == {"gear_not_judged"}
    stored.part(PINION.replace('"P"', '"Q"'), "q.toml")
    stored.ingest(stored.csv("c.csv", row(1, "span", GOOD, part="Q", batch="B7")))
    assert stored.holds(part="R") == set()
    assert statuses(stored) == statuses_from_facts(stored.db)


@pytest.fixture
def waiting(stored):
    """Gives the holds of each batch that a running server's overview lists."""
    attention = Attention()

    def look():
        with opened(stored.db) as database, database.reading() as connection:
            return {
                one.status.batch: [hold.code for hold in one.status.holds]
                for one in attention.now(connection)[0]
            }

    return look


@pytest.mark.long
def test_the_overview_follows_changes_in_other_batches(stored, waiting):
    stored.part(ISO)
    stored.ingest(sample(stored, "C1", 10, GOOD))
    assert waiting() == {}
    # Earlier rejections come in late, and tightened inspection asks for 5 gears in place of 3.
    stored.ingest(sample(stored, "A", 8, THIN), sample(stored, "B", 9, THIN))
    assert waiting()["C1"] == ["sample_short"]
    stored.ingest(sample(stored, "c-01", 11, GOOD))
    assert waiting()["C1"] == ["similar_batch", "sample_short"]


def test_the_overview_misses_nothing_when_it_is_thrown_away(stored, waiting):
    stored.ingest(sample(stored, "A", 8, GOOD))
    assert waiting() == {}
    stored.ingest(sample(stored, "B", 9, THIN))
    throw_away(stored)
    assert waiting() == {"B": ["gear_failed"]}


@pytest.mark.long
def test_a_new_alias_reaches_the_report_and_overview_of_an_earlier_batch(stored, waiting):
    stored.part(PINION.replace('"P"', '"OLD"'))
    stored.ingest(stored.csv("old.csv", row(1, "span", GOOD, part="OLD")))
    stored.part(PINION)
    (batch,) = stored.ingest(stored.csv("new.csv", row(2, "span", GOOD)), reports="reports").batches
    assert waiting() == {}
    stored.part('aliases = ["OLD"]' + PINION)
    stored.ingest(sample(stored, "B2", 9, GOOD), reports="reports")
    assert waiting() == {"B1": ["similar_batch"]}
    assert "cannot ship" in batch.report.read_text(encoding="utf-8")
