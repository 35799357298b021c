"""The values that are kept beside each summary are never behind the record, and may be thrown away."""

import pytest
from sqlalchemy import func, select

import gearqc
from db import schema
from db.connection import opened
from db.read import figures
from tests.batches import save
from tests.db.test_summaries import throw_away
from tests.helpers import PINION, at, row


def means(plant):
    """By batch, of the first characteristic."""
    found = gearqc.trend("P", plant.db)["characteristics"][0]
    chart = found["charts"].get("xbar") or found["charts"]["individuals"]
    return dict(zip(found["batches"], chart["values"], strict=True))


@pytest.mark.long
def test_a_trend_follows_every_change(stored):
    values = {"A": 2, "B": 4, "C": 12}
    save(stored, "a", *(at(8, *gear) for gear in ((s, "runout", v) for s, v in values.items())))
    save(stored, "z", at(12, "Y", "runout", 8, batch="B2"), at(12, "Z", "runout", 10, batch="B2"))
    assert means(stored) == {"B1": 6, "B2": 9}
    save(stored, "b", at(9, "A", "runout", 5))
    assert means(stored) == {"B1": 7, "B2": 9}
    stored.decide("move", serial="C", to="B2")
    assert means(stored) == {"B1": 4.5, "B2": 10}
    stored.decide("void", serial="B")
    assert means(stored) == {"B1": 5, "B2": 10}
    throw_away(stored)
    assert means(stored) == {"B1": 5, "B2": 10}


def test_one_batch_may_hold_two_set_ups(plant):
    save(plant, "a", row(1, "span", 39.60), row(2, "span", 39.62))
    plant.part(PINION.replace("teeth = 3", "teeth = 4"))
    save(plant, "b", row(3, "span", 54.37), row(4, "span", 54.39))
    found = gearqc.trend("P", plant.db)
    assert [(c["gears"], round(c["centre"], 6)) for c in found["characteristics"]] == [(2, 54.38)]
    assert "earlier set-up" in found["warnings"][0]


@pytest.mark.long
def test_a_batch_that_comes_in_many_files_is_not_copied_with_each(plant, monkeypatch):
    monkeypatch.setattr("db.write.summaries._SMALL_BYTES", 0)
    monkeypatch.setattr("db.write.summaries._MOST_COPIES", 0)
    monkeypatch.setattr(figures, "_REMEMBERED", {})
    bores = [20 + n * n % 997 / 100_000 for n in range(500)]
    save(plant, "a", *(row(n, "bore", f"{value:.5f}") for n, value in enumerate(bores)))
    for name in ("X", "Y"):
        save(plant, name, row(name, "bore", 20.015))
        bores.append(20.015)
        assert abs(means(plant)["B1"] - sum(bores) / len(bores)) < 1e-9
    with opened(plant.db) as database, database.reading() as connection:
        sizes = select(func.length(schema.summaries.c.summary)).order_by(schema.summaries.c.entry_id)
        first, *later = connection.scalars(sizes)
    assert max(later) < first / 2
