"""The size of a batch, the sample that its plan asks for, and switching."""

import random

import pytest
from scipy.stats import binom, hypergeom

import gearqc
from tests.batches import (
    C0,
    DISPLACED,
    FAILED,
    ISO,
    NOT_JUDGED,
    REJECTED,
    SHORT,
    SPAN_ONLY,
    gears,
    refused,
    sample,
)
from tests.helpers import GOOD, HEADER, PINION, at, codes, row


def test_a_short_sample_holds_until_it_is_measured_or_the_size_is_corrected(any_plant):
    sample(any_plant, 3)
    assert (any_plant.holds(), any_plant.status().sampling.to_measure) == ({SHORT}, 2)
    refused(any_plant, "accept", "no hold that can be accepted")
    refused(any_plant, "release", "on hold")
    refused(any_plant, "size", "3 pieces have been measured", pieces=2)
    smaller = any_plant.decide("size", pieces=20, reason="")
    assert any_plant.holds() == set()
    any_plant.undo(smaller)
    any_plant.ingest(any_plant.csv("b.csv", *gears(1, first=4), at(8, 5, "span", "ERR")))
    assert any_plant.holds() == {SHORT, NOT_JUDGED}
    any_plant.ingest(any_plant.csv("c.csv", at(9, 5, "span", GOOD)))
    assert any_plant.holds() == set()


def test_one_gear_at_two_stages_is_one_of_the_sample(any_plant):
    any_plant.part(C0)
    rows = (f"{line},{stage}" for line in gears(3) for stage in ("green", "sintered"))
    assert codes(any_plant.check(*rows, header=HEADER + ",stage").batches[0]) == {SHORT}


@pytest.mark.parametrize(
    ("head", "rows", "pieces"),
    [
        ("part,batch,serial,lot_size,span", ["P,B1,1,5000,39.62"], 5000),
        ("part,batch,serial,Losgröße,span", ["P,B1,1,500,39.62", "P,B1,2,5.000,39.62"], 5000),
        ("料號,P,批號,B1,批量,1200 pcs\nserial,span", ["1,39.62"], 1200),
        ("Part: P\nLot: B1\nLot size: 300\nCharacteristic,1,2", ["span,39.62,39.62"], 300),
        ("part,batch,serial,lot size,span", ["P,B1,1,5k,39.62"], None),
        ("part,batch,serial,lot size,span", ["P,B1,1,,39.62", "P,B2,1,9,39.62"], 50),
    ],
)
def test_the_size_that_a_file_gives(any_plant, head, rows, pieces):
    any_plant.part(C0)
    checked = any_plant.check(*rows, header=head).batches[0]
    any_plant.ingest("check.csv")
    assert (any_plant.holds(), any_plant.status().sampling.pieces, checked.to_dict()) == (
        {SHORT},
        pieces,
        any_plant.status().to_dict(),
    )


def test_a_files_size_is_corrected_with_it_and_void_with_it(any_plant):
    sample(any_plant)
    for pieces in (500, 5000, 90):
        any_plant.ingest(
            any_plant.csv("b.csv", f"P,B1,9,{pieces},{GOOD}", header="part,batch,serial,lot_size,span")
        )
        assert any_plant.status().quantities.made == pieces
    any_plant.decide("void", file="b.csv")
    assert any_plant.status().quantities.made == 50


@pytest.mark.parametrize(
    ("rule", "count", "bad", "holds"),
    [
        ("min_sample = 5", 4, (), {SHORT}),
        ("min_sample = 5", 5, (2,), set()),
        ("min_sample = 5\npieces = 3", 3, (), set()),
        ('plan = "all"', 5, (), {SHORT}),
        ('plan = "all"\npieces = 6', 5, (), {SHORT}),
        ('plan = "all"\npieces = 6', 6, (2,), set()),
        ('plan = "all"\npieces = 6', 7, (), {SHORT}),
        ('plan = "c=0"\naql = 4\npieces = 50\nmin_sample = 8', 7, (), {SHORT}),
        ('plan = "JIS Z 9015-1"\naql = 4\npieces = 90', 13, (2,), set()),
        ('plan = "JIS Z 9015-1"\naql = 4\npieces = 90', 13, (2, 3), {REJECTED}),
        ("", 1, (1,), {NOT_JUDGED}),
    ],
)
def test_plans_once_the_failed_gears_are_scrapped(any_plant, rule, count, bad, holds):
    sample(any_plant, count, bad, f"{SPAN_ONLY}[release]\n{rule}")
    if bad:
        assert FAILED in any_plant.holds()
        any_plant.decide("scrap", serial=bad)
    assert any_plant.holds() == holds


@pytest.mark.parametrize("action", ["rework", "accept", None])
def test_measuring_until_it_passes_does_not_save_a_sample(any_plant, action):
    sample(any_plant, bad=[2], text=C0 + 'remeasure = "accept"' * (not action))
    any_plant.ingest(any_plant.csv("b.csv", at(9, 2, "span", GOOD)))
    if action:
        any_plant.decide(action, **{"serial": "2"} if action == "rework" else {})
    assert any_plant.holds() == {REJECTED}


@pytest.mark.parametrize("by_regrade", [True, False])
def test_dropping_the_plan_does_not_clear_its_rejection(any_plant, by_regrade):
    sample(any_plant, bad=[2])
    any_plant.decide("scrap", serial="2")
    any_plant.regrade(PINION) if by_regrade else sample(any_plant, bad=[2], text=PINION)
    assert any_plant.holds() == {DISPLACED}
    assert codes(any_plant.decide("accept").batch) == set()


def test_switching_follows_the_batches_in_time(any_plant):
    def severity(day):
        return any_plant.status(f"L{day}").sampling.severity

    sample(any_plant, 13, text=ISO, batch="L3", day=3)
    for day in (2, 1):
        assert severity(3) == "normal"
        sample(any_plant, 13, [1, 2], ISO, batch=f"L{day}", day=day)
    any_plant.decide("concede", "L2", reference="C1")
    assert (severity(3), any_plant.holds("L3"), any_plant.status("L3").sampling.to_measure) == (
        "tightened",
        {SHORT},
        7,
    )
    checked = gearqc.check([f"L{day}.csv" for day in (3, 1, 2)]).batches[0]
    assert checked.sampling == any_plant.status("L3").sampling
    any_plant.ingest(any_plant.csv("stray.csv", row(99, "span", GOOD, at="2025-03-03T08:00", batch="L3")))
    assert severity(3) == "tightened"
    wrong = any_plant.decide("void", "L1", serial="1")
    assert any_plant.holds("L3") == set()
    assert any_plant.decide("release", "L3").batch.status == "released"
    any_plant.undo(wrong)
    assert any_plant.status("L3").status == "released"

    for day in range(4, 9):
        sample(any_plant, 20, [1, 2], ISO, batch=f"L{day}", day=day)
    sample(any_plant, 20, text=ISO, batch="L9", day=9)
    assert (severity(8), severity(9), any_plant.holds("L9")) == ("tightened", "stopped", {REJECTED})
    any_plant.regrade(ISO.replace("4.0", "10"))
    assert any_plant.holds("L9") == {REJECTED}
    any_plant.regrade(PINION, batch="L9")
    assert any_plant.holds("L9") == {REJECTED}
    any_plant.regrade(ISO)
    assert (codes(any_plant.decide("restart", "L9").batch), severity(9)) == (set(), "tightened")


def test_simulated_acceptance_follows_the_hypergeometric(any_plant):
    any_plant.part(C0)
    rng, batches, rows = random.Random(3), 600, []
    for number in range(batches):
        drawn = rng.sample(range(50), 5)
        rows += gears(5, [n + 1 for n, piece in enumerate(drawn) if piece < 6], batch=f"L{number}x")
    accepted = sum(not status.hold(REJECTED) for status in any_plant.check(*rows).batches)
    low, high = binom.interval(0.999, batches, hypergeom.pmf(0, 50, 6, 5))
    assert low <= accepted <= high
