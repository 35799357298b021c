"""Die life, cavities and gauges, on simulated histories."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import gearqc
from tests.pipeline.spc.test_drift import MIDDLE, PART, span_drift

START = date(2026, 1, 1)


@pytest.fixture
def press(plant):
    """A batch of six every second day. `um` and each column are functions of batch and gear."""

    def run(batches, um, part=PART, **columns):
        plant.part(part)
        rng = np.random.default_rng(3)
        rows = [
            f"P,L{n},{k},{START + timedelta(2 * n)},{MIDDLE + (um(n, k) + rng.normal()) / 1000:.5f}"
            + "".join(f",{column(n, k)}" for column in columns.values())
            for n in range(batches)
            for k in range(6)
        ]
        header = ",".join(["part,batch,serial,date,span", *columns])
        alerts = plant.ingest(plant.csv("a.csv", *rows, header=header)).alerts
        return gearqc.trend("P", plant.db, output="t.html"), alerts

    return run


def test_wear_goes_by_pieces_where_batches_differ_in_size(press):
    sizes = [1000] * 10 + [4000] * 10
    result, _ = press(20, lambda n, k: 0.3 * sum(sizes[: n + 1]) / 1000, lot_size=lambda n, k: sizes[n])
    drift = span_drift(result)
    assert drift["slope_per_1000_pieces"] == pytest.approx(0.0003, rel=0.08)
    # 28.2 µm to the limit, less 15 worn and 3 of scatter, at 0.3 per 1,000: 34,000 pieces, at 2,000 a day.
    assert drift["pieces_to_limit"]["low"] < 34_000 < drift["pieces_to_limit"]["high"] < 40_000
    assert drift["pieces_to_limit"].keys() == drift["batches_to_limit"].keys()
    due = date.fromisoformat(drift["date_of_limit"]["estimate"])
    assert (drift["pieces_per_day"], (due - START).days) == (2000, pytest.approx(38 + 17, abs=2))
    assert "pieces are left" in result["finding"]


def test_without_sizes_there_is_no_forecast_in_pieces(press):
    result, _ = press(12, lambda n, k: n)
    drift = span_drift(result)
    assert (drift["kind"], drift["pieces_to_limit"], drift["date_of_limit"], result["dies"]) == (
        "trend",
        None,
        None,
        [],
    )


def test_a_size_is_that_of_the_release(plant, press):
    part = PART + "[release]\npieces = 500\n"
    press(4, lambda n, k: 0, part, lot_size=lambda n, k: 700 if n < 2 else "")
    plant.decide("size", "L0", pieces=900)
    assert gearqc.trend("P", plant.db)["dies"][0]["pieces"] == 900 + 700 + 500 + 500


def test_each_die_has_its_own_life(press):
    result, _ = press(
        24,
        lambda n, k: n // 2 * (1, 0.5)[n % 2],
        die=lambda n, k: "AB"[n % 2],
        lot_size=lambda n, k: "" if n == 4 else 2000,
    )
    assert [(d["die"], d["pieces"], d["slope_per_1000_pieces"]) for d in result["dies"]] == [
        ("A", 24_000, pytest.approx(0.0005, rel=0.15)),
        ("B", 24_000, pytest.approx(0.00025, rel=0.15)),
    ]
    assert result["warnings"][0].startswith("One batch has no size")
    assert "pieces pressed" in Path("t.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("new", "um", "kind"), [(1, 0, "stable"), (2, 6, "step"), (5, 2, "trend")])
def test_a_new_die_is_watched_from_its_first_batch(press, new, um, kind):
    result, alerts = press(12 + new, lambda n, k: um * max(n - 12, 0), die=lambda n, k: f"D{n // 12}")
    assert (span_drift(result)["kind"], span_drift(result)["borrowed_scatter"]) == (kind, True)
    assert [alert.kind for alert in alerts] == [kind] * bool(um)


def test_too_short_a_history_lends_no_scatter(press):
    result, _ = press(6, lambda n, k: 0, die=lambda n, k: f"D{n // 4}")
    assert span_drift(result)["kind"] == "not_assessable"


def test_the_cavity_that_differs_is_named_whatever_the_drift(press):
    result, _ = press(16, lambda n, k: n + 2 * (k % 3 == 0), cavity=lambda n, k: k % 3 + 1)
    assert [(c["label"], c["difference"]) for c in result["comparisons"] if c["differs"]] == [
        ("1", pytest.approx(0.002, abs=0.0006))
    ]
    assert any("higher from cavity 1" in alarm for alarm in result["alarms"])


@pytest.mark.parametrize("kind", ["gauge", "operator"])
def test_a_step_at_a_change_of_gauge_or_operator(press, kind):
    result, _ = press(16, lambda n, k: 4 * (n >= 10), **{kind: lambda n, k: "AB"[n >= 10]})
    assert span_drift(result)["changes"][0]["coincides_with"] == [f"the change of {kind} from A to B at L10"]
    # Gauges that share no batch cannot be told from the process.
    assert [(c["paired_batches"], c["differs"]) for c in result["comparisons"]] == [(0, False)] * (
        kind == "gauge"
    )
