"""Alerts under repeated looks, resets, and the baseline of a page. The histories are simulated."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import gearqc
from benchmarks import alerts
from tests.fixtures.make_alerts import PART
from tests.helpers import SAMPLES, shared
from tests.pipeline.spc.test_strays import drift_of, gears


def ingest(plant, um_by_name):
    """Each characteristic has a table of µm, with a row per batch."""
    plant.part(
        PART
        + "".join(f"[dimensions.{name}]\nlower = 9\nupper = 11\n" for name in um_by_name if name != "bore")
    )
    rows = [
        f"P,L{n},{k},{date(2026, 1, 1) + timedelta(n)},{name},{10 + um / 1000:.5f}"
        for name, table in um_by_name.items()
        for (n, k), um in np.ndenumerate(table)
    ]
    return plant.ingest(plant.csv("a.csv", *rows, header="part,batch,serial,date,characteristic,value"))


def zigzag(batches):
    return ((-1.0) ** np.arange(batches))[:, None]


@pytest.mark.parametrize(("others", "is_alert"), [(0, True), (9, False)])
def test_a_finding_that_is_no_alert_says_so(plant, others, is_alert):
    # The levels differ by 1.6 with means of ±1 about them, so t = 4.2.
    step = zigzag(30) + 1.733 * (np.arange(30) >= 15)[:, None]
    raised = ingest(plant, {"bore": step} | {f"d{'x' * n}": zigzag(30) for n in range(others)}).alerts
    result = gearqc.trend("P", output="t.html")
    assert (bool(raised), result["characteristics"][0]["drift"]["changes"][0]["alert"]) == (
        is_alert,
        is_alert,
    )
    assert ("not yet an alert" in Path("t.html").read_text(encoding="utf-8")) is not is_alert


@pytest.mark.parametrize("size", [12, 100, 10_000])
def test_a_large_change_alerts_however_short_the_history(size):
    for change in (np.arange(10) >= 8, np.arange(10) / 2):
        drift = drift_of(gears(5, 10) + size * change[:, None])
        assert drift.is_alarming(drift.events[-1], 10)


@pytest.mark.parametrize(("between", "um", "is_alert"), [(0, 8, True), (2, 30, False), (2, 90, True)])
def test_one_batch_alone_must_lie_the_further_off_the_more_batches_differ(between, um, is_alert):
    table = gears(5) + between * zigzag(30)
    table[-1] += um
    drift = drift_of(table)
    assert (drift.kind, drift.is_alarming(drift.events[-1], 10)) == ("step", is_alert)


def test_an_old_change_does_not_make_a_faint_one_an_alert():
    places = np.arange(60)[:, None]
    drift = drift_of(zigzag(60) + 20 * (places >= 20) + 1.4 * (places >= 40))
    assert [drift.is_alarming(event, 10) for event in drift.events] == [True, False]


def test_a_run_of_strays_is_no_step_where_they_are_common():
    table = gears(5)
    table[::5, 0] += 20
    table[-4:, 1] += 20
    assert drift_of(table).kind == "stable"
    table[-12:, 2] += 20
    assert [event.size > 0 for event in drift_of(table).events][:1] == [True]


@pytest.mark.long
@pytest.mark.parametrize("data", alerts.STABLE[: alerts.TARGETED])
def test_few_stable_parts_alert(data):
    # At the target of 10 %, more than 6 of 25 would come once in a hundred runs. The old rule gave 16.
    assert sum(alerts.stable_part_alerts(data, 1, part) for part in range(25)) <= 6


@pytest.mark.long
@pytest.mark.parametrize(("change", "within"), [("wear", 15), ("step", 4)])
def test_a_change_is_alerted_in_time(change, within):
    assert np.median([alerts.batches_to_alert(change, 40, 1, part) for part in range(25)]) <= within


@pytest.mark.long
def test_a_sawtooth_counts_from_its_last_step(plant):
    plant.part(PART.replace('"P"', '"G1"'))
    plant.ingest(shared("misreads/drift_sawtooth.csv"))
    finding = gearqc.trend("G1")["finding"]
    assert finding.startswith("bore has been falling 0.2")
    assert "since its last step, at B52. It falls between upward steps. It is now 8." in finding


@pytest.mark.long
def test_many_resets_do_not_hide_the_wear(plant):
    places = np.arange(95)[:, None]
    ingest(plant, {"bore": gears(5, 95) - 0.8 * places + 10 * (places // 10)})
    drift = gearqc.trend("P")["characteristics"][0]["drift"]
    assert (drift["trend_batch"], drift["slope_per_batch"]) == ("L90", pytest.approx(-0.0008, rel=0.05))
    # 9 resets of 10, less 94 batches of 0.8.
    assert "It is now 15 µm higher than at L0." in gearqc.trend("P")["finding"]


def test_a_reset_in_the_latest_batch(plant):
    places = np.arange(21)[:, None]
    ingest(plant, {"bore": gears(5, 21) + 0.5 * places - 10 * (places == 20)})
    assert "a batch until its step at L20. It rises between downward steps." in gearqc.trend("P")["finding"]


@pytest.mark.parametrize(("back", "kinds"), [(10, ["trend"]), (20, ["trend", "step", "step"])])
def test_a_reset_raises_no_alert_unless_it_goes_too_far(plant, back, kinds):
    places = np.arange(28)[:, None]
    raised = ingest(plant, {"bore": gears(5, 28) + places - back * (places // 10)}).alerts
    assert [alert.kind for alert in raised] == kinds
    assert ("looks like a reset" in gearqc.trend("P")["findings"][-1]) is (back == 10)


def test_an_error_that_steps_back_up_is_no_reset(plant):
    plant.part(PART)
    table = 20 + gears(5, 24) / 3 - np.arange(24)[:, None] % 20 / 2
    rows = [f"P,L{n},{k},2026-01-{n + 1:02},{um:.1f}" for (n, k), um in np.ndenumerate(table)]
    raised = plant.ingest(plant.csv("a.csv", *rows, header="part,batch,serial,date,runout")).alerts
    assert [alert.kind for alert in raised] == ["step"]


@pytest.mark.long
def test_findings_are_sentences_in_every_language(plant, cli):
    gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    findings = gearqc.trend("PM-PLANET-21")["findings"]
    assert len(findings) == 3 and all(text.endswith(".") and ";" not in text for text in findings)
    for language in ("de", "ja", "zh-TW", "zh-CN"):
        lines = cli("trend", "PM-PLANET-21", "--language", language).out.partition("\n\n")[0].splitlines()
        assert all(line[-1] in ".。" and not {";", "；"} & set(line) for line in lines)


def test_a_page_takes_its_limits_from_before_the_first_change(plant):
    ingest(plant, {"bore": gears(5) + 6 * (np.arange(30) >= 12)[:, None]})
    result = gearqc.trend("P", output="t.html")
    page = Path("t.html").read_text(encoding="utf-8")
    assert "from 12 batches, L0 to L11. No baseline is set, so these are the batches before" in page
    assert "batch mean, beyond limits: 18, first at L12" in page
    assert (len(result["baseline"]["batches"]), result["characteristics"][0]["signals"][0]["batch"]) == (
        30,
        "L0",
    )
    gearqc.trend("P", baseline=20, output="t.html")
    assert "No baseline is set" not in Path("t.html").read_text(encoding="utf-8")


def test_an_early_step_stays_out_of_a_pages_baseline(plant):
    ingest(plant, {"bore": gears(5) + 10 * (np.arange(30) >= 3)[:, None]})
    gearqc.trend("P", output="t.html")
    assert "from 3 batches, L0 to L2" in Path("t.html").read_text(encoding="utf-8")


def test_a_page_of_a_process_that_moves_from_the_start(plant):
    ingest(plant, {"bore": gears(5) + np.arange(30)[:, None]})
    gearqc.trend("P", output="t.html")
    assert "from 5 batches, L0 to L4. No baseline is set, and" in Path("t.html").read_text(encoding="utf-8")
