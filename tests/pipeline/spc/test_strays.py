"""Strays, unconfirmed steps, wandering and rare failures, on simulated histories."""

from dataclasses import replace
from math import comb

import numpy as np
import pytest

import gearqc
from benchmarks.drift import simulate
from pipeline.parts.limit import Limit
from pipeline.spc.charts import BEYOND, p_chart
from pipeline.spc.drift import assess_drift
from pipeline.spc.series import Series
from tests.helpers import shared, spur


def gears(size, batches=30, seed=1):
    return np.random.default_rng(seed).normal(0, 1, (batches, size))


def drift_of(table):
    places = np.repeat(np.arange(len(table)), table.shape[1])
    return assess_drift(Series(Limit("size", "µm", -200, 200), places, table.ravel()))


@pytest.mark.parametrize(
    ("size", "strays"), [(12, [450] * 4), (5, [20, -40]), (5, [20, 40, 60]), (2, [30]), (4, [30, 30])]
)
def test_strays_in_the_latest_batch_are_named_and_no_drift(size, strays):
    table = gears(size)
    table[-1, : len(strays)] = strays
    drift = drift_of(table)
    assert (drift.kind, 29 in drift.odd_batches, drift.strays.values.tolist()) == ("stable", False, strays)


def test_strays_do_not_hide_a_trend():
    table = gears(5) + 0.1 * np.arange(30)[:, None]
    table[::4, 0] -= 80
    assert drift_of(table).events[-1].size == pytest.approx(0.1, rel=0.25)


def test_a_minority_that_stays_apart_is_a_change_of_the_process():
    table = gears(5)
    table[-5:, 0] += 20
    assert [(event.kind, event.place) for event in drift_of(table).events] == [("step", 25)]


def test_the_next_digit_of_a_coarse_gauge_is_no_stray():
    assert not len(drift_of(np.round(gears(5) / 4)).strays.values)


def test_half_a_batch_is_not_its_bulk():
    table = gears(12)
    table[-1, :6] += 30
    assert (drift_of(table).kind, drift_of(table).odd_batches) == ("stable", [29])


@pytest.mark.parametrize(
    ("size", "moved", "confirmed", "alerts"), [(5, 1, False, 1), (1, 1, False, 0), (1, 2, True, 1)]
)
def test_a_step_in_one_batch_is_unconfirmed_and_alerts_only_for_the_bulk(
    plant, size, moved, confirmed, alerts
):
    table = 10 + gears(size, 20) / 2
    table[-moved:] += 8
    plant.part(spur(2, 21))
    rows = [f"P,L{n},{k},2026-01-{n + 1:02},{value:.2f}" for (n, k), value in np.ndenumerate(table)]
    assert (
        len(plant.ingest(plant.csv("a.csv", *rows, header="part,batch,serial,date,runout")).alerts) == alerts
    )
    result = gearqc.trend("P", plant.db)
    assert result["characteristics"][0]["drift"]["step_confirmed"] is confirmed
    assert ("unconfirmed" in result["finding"]) is not confirmed


def test_a_faint_step_alerts_only_where_few_characteristics_are_watched():
    # Means of ±1 about each level: the levels differ by 1.6, so t = 4.2. It takes 3.8, or 4.7 among ten.
    drift = drift_of(((-1.0) ** np.arange(30) + 1.733 * (np.arange(30) >= 15))[:, None])
    assert [drift.is_alarming(drift.events[0], among) for among in (1, 10)] == [True, False]


def test_wandering_is_named_and_does_not_hide_a_large_step():
    rng = np.random.default_rng(2)
    drifts = [simulate(rng, "stable", "wandering")[0] for _ in range(30)]
    wandering = [drift for drift in drifts if drift.wanders]
    assert {drift.kind for drift in wandering} == {"stable"}
    for series in (drift.series for drift in wandering):
        stepped = replace(series, values=series.values + 6 * series.means.std() * (series.places >= 20))
        assert 20 in [event.place for event in assess_drift(stepped).events]


@pytest.mark.parametrize(("size", "share"), [(12, 0.006), (50, 0.2313), (200, 0.1)])
def test_p_limits_are_binomial_quantiles(size, share):
    chances = [comb(size, k) * share**k * (1 - share) ** (size - k) for k in range(size + 1)]
    rare = [min(sum(chances[: k + 1]), sum(chances[k:])) < 0.00135 for k in range(size + 1)]
    assert p_chart(np.full(size + 1, size), np.arange(size + 1), share).signals[BEYOND].tolist() == rare


def test_a_lone_failure_after_a_faultless_baseline_is_no_signal():
    assert p_chart(np.full(3, 12), np.arange(3), 0.0).signals[BEYOND].tolist() == [False, False, True]


@pytest.fixture
def fault(plant):
    def ingest(name):
        plant.part(shared("faults/parts/P.toml").read_text(encoding="utf-8"))
        return plant.ingest(shared(f"faults/{name}")), gearqc.trend("P", plant.db)

    return ingest


@pytest.mark.long
def test_one_bad_gear(fault):
    summary, result = fault("drift_one_bad_gear.csv")
    assert (summary.counts()["fail"], summary.alerts, result["findings"]) == (1, [], [])
    assert any(
        alarm.startswith("bore has one stray gear in L29, which reads 19.8") for alarm in result["alarms"]
    )


@pytest.mark.long
def test_rare_failures(fault):
    summary, result = fault("drift_rare_failures.csv")
    assert (max(result["rejects"]["values"]), result["rejects"]["signals"]) == (pytest.approx(1 / 12), [])
    assert summary.alerts == []
