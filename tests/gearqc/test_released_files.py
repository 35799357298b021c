"""Part, pair, profile and settings files that were written for a released version keep their meaning."""

import pytest

import gearqc
from gearqc.settings import load_settings
from tests.helpers import ROOT

FOLDERS = sorted((ROOT / "tests" / "fixtures").glob("files_*"))
pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def test_a_part_file(folder):
    limits = {limit["characteristic"]: limit for limit in gearqc.limits(folder / "part.toml")["limits"]}
    # DIN 3967, section 5: the span is 39.619 ± 0.047.
    assert (limits["span"]["lower"], limits["span"]["upper"]) == pytest.approx((39.572, 39.666), abs=0.001)
    assert (limits["profile"]["upper"], limits["bore"]["lower"]) == (12, 19.99)


def test_a_pair_file(folder):
    assert [condition["name"] for condition in gearqc.backlash(folder / "pair.toml")["conditions"]] == [
        "full load"
    ]


def test_a_gauge_profile(plant, folder):
    file = plant.write("line3_a.txt", "7;02.03.2026 08:15;0,012;齒輪\n", "big5")
    (reading,) = gearqc.read(file, profile=folder / "profile.toml")["readings"]
    assert (reading["part"], reading["serial"], reading["value"], reading["unit"]) == (
        "PINION-20",
        "7",
        0.012,
        "mm",
    )
    assert reading["measured_at"] == "2026-03-02T08:15:00+08:00"


def test_the_settings(monkeypatch, folder):
    monkeypatch.setenv("GEARQC_CONFIG", str(folder / "settings.toml"))
    settings = load_settings()
    assert (settings.plant, settings.notify.mail.port) == ("Example Gears", 587)
    assert (settings.parts, settings.gauge[0].units) == (folder / "parts", {"runout": "mm"})
