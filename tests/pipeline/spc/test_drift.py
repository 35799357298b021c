"""Simulated histories whose truth is known."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

import gearqc
from benchmarks.drift import rates
from db.connection import opened
from db.read.alerts import open_alerts
from tests.helpers import SAMPLES, spur

# m 2, z 21, over 3 teeth: 15.3489 mm, and 15.3019 at the middle of this band.
MIDDLE = 15.3019
PART = spur(
    2,
    21,
    more="[thickness]\nupper_um = -20\nlower_um = -80\n[span]\nteeth = 3\n[profile]\nevaluation_length = 10\n",
)
HEADER = "part,batch,serial,date,span,profile_slope,die,powder_lot,stage"


def history(
    batches, scale=lambda n: 0, layer=lambda n: 0, die=lambda n: "D1", lot=lambda n: "A", stage="", slope=True
):
    rows = []
    for n in batches:
        rng = np.random.default_rng([n, len(stage)])
        offset = rng.normal(0, 0.5)
        for serial in range(5):
            span = MIDDLE * (1 + scale(n)) + (2 * layer(n) + offset + rng.normal()) / 1000
            tilt = f"{scale(n) * 10_000 + rng.normal(0, 0.7):.2f}" * slope
            rows.append(
                f"P,L{n},{serial},{date(2026, 1, 1) + timedelta(n)},{span:.5f},{tilt},{die(n)},{lot(n)},{stage}"
            )
    return rows


@pytest.fixture
def ingest(stored):
    stored.part(PART)
    return lambda rows, name="a.csv": stored.ingest(stored.csv(name, *rows, header=HEADER))


@pytest.fixture
def trend(stored):
    return lambda **options: gearqc.trend("P", stored.db, output="t.html", **options)


def span_drift(result):
    return result["characteristics"][0]["drift"]


def test_die_wear(ingest, trend):
    ingest(history(range(30), layer=lambda n: 0.25 * max(n - 12, 0))[::-1])
    result = trend(baseline=10)
    drift, left = span_drift(result), span_drift(result)["batches_to_limit"]
    assert (drift["kind"], drift["slope_per_batch"]) == ("trend", pytest.approx(0.0005, rel=0.15))
    # 28.2 µm to the limit, less 8.5 worn and 3 × 1.12 of scatter, at 0.5 a batch.
    assert left["low"] < 32.7 < left["high"] < 45
    assert "That fits die wear. Gears will reach the upper limit in" in result["finding"]
    assert result["sinter"]["flank_offset_change_um"] == pytest.approx(4.25, abs=0.7)
    assert result["sinter"]["scale_change_percent"] == pytest.approx(0, abs=0.008)


def test_a_powder_lot_that_sinters_larger(ingest, trend):
    ingest(history(range(30), scale=lambda n: 6e-4 * (n >= 20), lot=lambda n: "AB"[n >= 20]))
    result = trend(baseline=10)
    assert (span_drift(result)["kind"], span_drift(result)["step_batch"]) == ("step", "L20")
    assert (
        "fits a change of scale (sintering). It coincides with the change of powder lot from A to B"
        in result["finding"]
    )
    sinter = result["sinter"]
    assert sinter["scale_change_percent_interval"][0] < 0.06 < sinter["scale_change_percent_interval"][1]
    assert (sinter["flank_offset_change_um"], sinter["cavity"]["module_factor"]) == (
        pytest.approx(0, abs=0.6),
        pytest.approx(1 / 1.0006, abs=5e-5),
    )


def test_size_alone_cannot_tell_scale_from_wear(ingest, trend):
    ingest(history(range(30), scale=lambda n: 6e-4 * (n >= 20), slope=False))
    result = trend(baseline=10)
    assert (result["sinter"]["scale_change_percent"], result["sinter"]["flank_offset_change_um"]) == (
        None,
        None,
    )
    assert "takes the signed profile slope" in result["finding"]


@pytest.mark.parametrize(
    ("batches", "new_wear", "kind"), [(24, 0, "stable"), (40, 0, "stable"), (40, 0.2, "trend")]
)
def test_a_trend_starts_afresh_with_a_new_die(ingest, trend, batches, new_wear, kind):
    ingest(
        history(
            range(batches),
            layer=lambda n: 0.4 * n if n < 20 else new_wear * (n - 20),
            die=lambda n: f"D{n // 20}",
        )
    )
    drift = span_drift(trend())
    assert (drift["kind"], drift["slope_per_batch"] or 0) == (kind, pytest.approx(new_wear / 500, rel=0.2))


def test_a_new_die_of_another_size_is_a_step(ingest, trend):
    ingest(history(range(25), layer=lambda n: -4 * (n >= 20), die=lambda n: f"D{n // 20}"))
    assert "stepped down" in trend()["finding"]
    assert "change of die from D0 to D1" in trend()["finding"]


def test_one_odd_batch_is_no_drift(ingest, trend):
    ingest(history(range(30), layer=lambda n: 6 * (n == 14)))
    assert (span_drift(trend())["kind"], span_drift(trend())["odd_batches"]) == ("stable", ["L14"])


def test_stages_are_charted_apart_and_compared(ingest, trend):
    ingest(history(range(10), stage="green") + history(range(10), scale=lambda n: 1e-3, stage="sintered"))
    result = trend()
    assert [(c["stage"], c["gears"]) for c in result["characteristics"] if c["characteristic"] == "span"] == [
        ("sintered", 50),
        ("green", 50),
    ]
    change = result["stage_changes"][0]
    assert (change["from"], change["to"], change["percent"]) == (
        "green",
        "sintered",
        pytest.approx(0.1, abs=0.006),
    )


def test_growing_eccentricity(stored, trend):
    stored.part(PART)
    rng = np.random.default_rng(4)
    rows = [
        f"P,L{n},1,runout,{tooth + 1},{(3 + 0.5 * n) * np.cos(2 * np.pi * tooth / 21 + n) + rng.normal():.2f}"
        for n in range(16)
        for tooth in range(21)
    ]
    stored.ingest(stored.csv("a.csv", *rows, header="part,batch,serial,curve,tooth,value"))
    result = trend(baseline=3)
    assert "die assembly" in result["finding"]
    assert result["sinter"]["eccentricity_change_um"] == pytest.approx(7, abs=0.6)


def test_a_gear_counts_once_by_its_current_measurement(ingest, trend):
    ingest(
        [
            "P,L0,1,2026-01-01,15.40,,,,",
            "P,L0,2,2026-01-01,15.30,,,,",
            "P,L0,2,2026-01-01,15.32,,,,",
            "P,L0,3,2026-01-01,15.35,,,,",
        ]
    )
    ingest(["P,L0,1,2026-01-02,15.30,,,,"], "b.csv")
    result = trend()
    assert (result["characteristics"][0]["gears"], result["characteristics"][0]["centre"]) == (
        3,
        pytest.approx(15.32),
    )
    assert result["rejects"]["values"] == [pytest.approx(1 / 3)]


def test_later_data_never_moves_a_frozen_baseline(ingest, trend):
    ingest(history(range(5, 15)))
    frozen = trend(baseline=10, freeze=True)["characteristics"][0]
    ingest([*history([*range(5), *range(15, 20)], layer=lambda n: 5), "P,L7,9,2026-01-08,15.32,,,,"], "b.csv")
    later = trend()["characteristics"][0]
    assert [later[key] for key in ("centre", "sigma", "cpk")] == [
        frozen[key] for key in ("centre", "sigma", "cpk")
    ]
    assert trend(freeze=False)["characteristics"][0]["centre"] > frozen["centre"] + 0.003


@pytest.mark.long
def test_an_alert_is_raised_once_and_closed_by_a_new_die(stored, ingest):
    def wear(n):
        return 0.4 * max(n - 10, 0) * (n < 26)

    def standing():
        with opened(stored.db) as database, database.reading() as connection:
            return open_alerts(connection)

    assert ingest(history(range(10))).alerts == []
    raised = [
        alert.kind for n in range(10, 26) for alert in ingest(history([n], layer=wear), f"{n}.csv").alerts
    ]
    assert raised in (["trend"], ["step", "trend"])
    assert [alert.kind for alert in standing()] == ["trend"]
    ingest(history([26], die=lambda n: "D2"), "new.csv")
    assert standing() == []


def test_the_samples_raise_an_alert_before_the_first_reject():
    summary = gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    assert (
        summary.counts()["fail"],
        "die wear. Gears will reach the upper limit in" in summary.alerts[0].finding,
    ) == (
        0,
        True,
    )
    assert sorted((alert.characteristic, alert.kind) for alert in summary.alerts) == [
        ("profile_slope", "step"),
        ("span", "step"),
        ("span", "trend"),
    ]


@pytest.mark.long
def test_a_short_run_of_the_benchmark_meets_its_targets():
    assert rates("stable", 200)["flagged"] <= 0.05
    for kind in ("step", "ramp throughout"):
        found = rates(kind, 100)
        assert (found["flagged"] >= 0.9, found["named"] >= 0.75) == (True, True)


def test_wear_that_has_ended_is_told_as_such_and_raises_nothing_new(ingest, trend):
    assert [alert.kind for alert in ingest(history(range(20), layer=lambda n: 0.5 * n)).alerts] == ["trend"]
    assert ingest(history(range(20, 36), layer=lambda n: 10), "b.csv").alerts == []
    assert re.match(r"span rose (19|20|21) µm from L0 to L\d+, then stopped", trend()["finding"])


def test_a_returning_die_goes_on_with_its_history(ingest, trend):
    ingest(history(range(40), layer=lambda n: 0.2 * n + 3 * (n // 5 % 2), die=lambda n: "AB"[n // 5 % 2]))
    assert span_drift(trend())["slope_per_batch"] == pytest.approx(0.0004, rel=0.15)


def test_steady_scrap_is_not_shown_as_all_well(ingest, trend):
    ingest(history(range(12), layer=lambda n: 25))
    assert trend()["finding"].endswith("but 25 of 25 gears failed in the latest 5 batches")


def test_an_odd_batch_does_not_shape_the_next_cavity(ingest, trend):
    ingest(history(range(30), scale=lambda n: -3e-3 * (n == 27)))
    assert trend()["sinter"]["cavity"]["module_factor"] == pytest.approx(1, abs=5e-5)


def test_only_the_last_stage_gets_a_forecast(ingest, trend):
    ingest(
        [
            line
            for stage in ("sintered", "die-fresh")
            for line in history(range(20), layer=lambda n: 0.3 * n, stage=stage)
        ]
    )
    spans = [c for c in trend()["characteristics"] if c["characteristic"] == "span"]
    assert [(c["stage"], bool(c["drift"]["batches_to_limit"])) for c in spans] == [
        ("sintered", True),
        ("die-fresh", False),
    ]


@pytest.mark.long
def test_the_finding_claims_only_the_batches_it_looked_at(ingest, trend):
    ingest(history(range(130), layer=lambda n: 3 * (n < 20)))
    assert trend()["finding"] == "No trend or step in the latest 100 batches"
