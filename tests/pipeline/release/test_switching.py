"""Normal, tightened and stopped inspection, as the table in docs/release.md gives them."""

import random

import pytest

from pipeline.release.switching import Inspection, severities
from tests.batches import C0, ISO, REJECTED, STAGED, gears, refused, sample, save
from tests.helpers import GOOD, PINION, row

#: Whether a batch is rejected if normal and if tightened: accepted, rejected, marginal, or its sample is short.
OUTCOMES = {"a": (False, False), "r": (True, True), "m": (False, True), "s": (None, None)}


@pytest.mark.parametrize(
    ("batches", "expected"),
    [
        ("raaara", "nnnnnt"),
        ("raaaara", "nnnnnnn"),
        ("aaaaaaraaara", "nnnnnnnnnnnt"),
        ("aaaaaaraaaara", "nnnnnnnnnnnnn"),
        ("rssssssra", "nnnnnnnnt"),
        ("mmma", "nnnn"),
        ("rraaaaaa", "nntttttn"),
        ("rraaaasaa", "nnttttttn"),
        ("rraaaaraaaaaa", "nnttttttttttn"),
        ("rraaaaarra", "nntttttnnt"),
        ("rrmmmmma", "nnttttts"),
        ("rrrarararara", "nnttttttttts"),
        ("rrrrrraaaaara", "nntttttttttnn"),
        ("rrrrrrraaaaaarra", "nntttttsssssssss"),
        ("rrrrrrraAaaaaa", "nntttttstttttn"),
        ("rrrrrrrRrrrra", "nntttttttttts"),
        ("Aa", "nn"),
        ("rraaAaaa", "nntttttn"),
    ],
)
def test_the_rules(batches, expected):
    """A capital is a batch with a restart; `expected` has the initial of each batch's severity."""
    inspections = [(n, Inspection(n, b.isupper(), *OUTCOMES[b.lower()])) for n, b in enumerate(batches)]
    random.Random(0).shuffle(inspections)
    found = severities(dict(inspections))
    assert "".join(found[n][0] for n in range(len(batches))) == expected


def after_a_rejection(plant, count, bad):
    """L1 is rejected, L2 is as given, and L3 shows what follows."""
    plant.part(ISO)
    save(plant, "a", *gears(13, [1, 2], "L1", 1), *gears(count, bad, "L2", 2), *gears(13, (), "L3", 3))


@pytest.mark.parametrize(
    ("count", "bad", "is_closed", "severity"),
    [
        (13, [1], False, "normal"),
        (13, [1], True, "normal"),
        (13, [1, 2], False, "tightened"),
        (5, [1, 2], False, "tightened"),
        (5, [1], False, "normal"),
        (5, [1], True, "tightened"),
        (5, [], True, "normal"),
    ],
)
def test_which_batch_counts_as_the_second_rejection(memory, count, bad, is_closed, severity):
    after_a_rejection(memory, count, bad)
    if is_closed:
        memory.decide("reject", "L2")
    assert memory.status("L3").sampling.severity == severity


@pytest.mark.parametrize(("count", "severity"), [(12, "tightened"), (13, "normal"), (14, "normal")])
def test_only_a_full_sample_is_an_acceptance(memory, count, severity):
    memory.part(ISO)
    counts = {1: 13, 2: 13, 3: 13, 4: 13, 5: count, 6: 13, 7: 13}
    save(memory, "a", *(r for d, n in counts.items() for r in gears(n, [1, 2] * (d in (1, 6)), f"L{d}", d)))
    assert memory.status("L7").sampling.severity == severity


def test_another_parts_rejections_tighten_nothing(memory):
    memory.part(ISO)
    for part in "OQ":
        memory.part(ISO.replace('"P"', f'"{part}"'), f"{part}.toml")
    rejected = [
        part + line[1:] for part in "OQ" for day in (1, 2) for line in gears(2, [1, 2], f"L{day}", day)
    ]
    save(memory, "a", *rejected, *gears(13, (), "L3", 3))
    assert memory.status("L3").sampling.severity == "normal"


def test_batches_under_another_plan_take_no_part(memory):
    for day in (1, 2):
        sample(memory, 5, [1, 2], C0, batch=f"L{day}", day=day)
    sample(memory, 13, text=ISO, day=3)
    assert memory.status().sampling.severity == "normal"


def test_batches_go_by_their_readings_that_count_at_the_shipping_stage(memory):
    memory.part('final_stage = "sized"' + ISO)
    rejected = [f"{line},sized" for day in (4, 5) for line in gears(2, [1, 2], f"L{day}", day)]
    early = [f"{line},green" for line in gears(3, (), "L6", 1)] + [f"{gears(1, (), 'L6', 2)[0]},sized"]
    save(memory, "a", *rejected, *early, header=STAGED)
    assert memory.status("L6").sampling.severity == "normal"
    save(memory, "b", f"{gears(1, (), 'L6', 6)[0]},sized", header=STAGED)
    assert memory.status("L6").sampling.severity == "tightened"


def test_a_batch_without_times_counts_from_when_it_was_stored(memory):
    memory.part(ISO)
    rejected = [line.replace("2026", "2020") for day in (1, 2) for line in gears(2, [1, 2], f"L{day}", day)]
    save(memory, "a", row(1, "span", GOOD, at=""), *rejected)
    assert memory.status().sampling.severity == "tightened"


def test_only_a_stopped_batch_is_restarted(memory):
    memory.part(ISO)
    rejected = [line for day in range(1, 8) for line in gears(2, [1, 2], f"L{day}", day)]
    save(memory, "a", *rejected, *gears(20, day=9))
    for batch in ("L1", "L3"):
        refused(memory, "restart", "not stopped", batch=batch)
    assert memory.status().hold(REJECTED).text.startswith("Five batches were rejected")
    assert memory.status().sampling.sample_size == 20
    assert memory.decide("sorted", pieces=90, removed=0).batch.can_ship


def test_a_new_plan_takes_no_rejection_out_of_switching(memory):
    after_a_rejection(memory, 13, [1, 2])
    memory.regrade(PINION, batch="L2")
    assert memory.status("L3").sampling.severity == "tightened"


def test_a_release_keeps_the_severity_that_it_was_signed_under(memory):
    sample(memory, 13, text=ISO, day=3)
    memory.decide("release")
    save(memory, "early", *gears(2, [1, 2], "L1", 1), *gears(2, [1, 2], "L2", 2))
    assert (memory.status().status, memory.status().sampling.severity) == ("released", "normal")
