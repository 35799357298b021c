"""The situations in which a batch ships on evidence, on both databases and in memory.

Files that are independent come in every order. Twenty good days are in test_good_days.
"""

from itertools import count, permutations

import pytest

import gearqc
from tests.batches import C0, FAILED, REJECTED, SHORT
from tests.control_plans import (
    ACCEPTS_TWO,
    C0_PLAN,
    DENSE,
    IN_DOUBT,
    NOT_MEASURED,
    SOFT,
    SPANS,
    UNASSIGNED,
    evidence,
    sheet,
    sintered,
    spans,
)
from tests.helpers import GOOD, PINION, THIN
from tests.scenarios.shortcuts import without_drift

ROLLED = "[composite]\nlimits_um = { composite_total = 40 }\n"
FOUR_GAUGES = (
    sintered('span = "plan"', "composite_total = 3", '"profile left" = 2', "density = 1", release=C0_PLAN)
    + f"\n{ROLLED}"
)
HAND = ("hand", "serial,span", *enumerate(SPANS[:5], 1))
ROLL = ("roll", "serial,composite_total", *((f"R{n}", 10 + n) for n in range(23)))
CHECKER = ("checker", "serial,flank,profile", ("K1", "left", 6), ("K2", "left", 7))
LAB = ("lab", "serial,density", ("D1", DENSE))


@pytest.fixture(autouse=True)
def _quick():
    with without_drift():
        yield


def every_order(plant, *files, day="2026-03-02", **options):
    """The status after each order of the files, which gets a batch and a folder of its own."""
    for number, order in enumerate(permutations(files)):
        for name, *table in order:
            summary = sheet(plant, f"{number}/{name}", *table, batch=f"B{number}x", day=day, **options)
        yield plant.status(f"B{number}x"), summary


def codes(status):
    return {hold.code for hold in status.holds}


@pytest.mark.parametrize("gauges", [3, pytest.param(4, marks=pytest.mark.long)])
def test_each_gauge_measures_other_gears(any_plant, gauges):
    any_plant.part(FOUR_GAUGES if gauges == 4 else FOUR_GAUGES.replace("density = 1", "density = 0"))
    for status, summary in every_order(any_plant, *[HAND, ROLL, CHECKER, LAB][:gauges]):
        assert (status.status, summary.warnings, status.notes) == ("ready", [], [])
        assert evidence(status, "span") == (5, 5, 0, 0)
        assert evidence(status, "composite_total") == (3, 23, 0, 0)


def test_only_the_roll_tester_has_measured(any_plant):
    any_plant.part(FOUR_GAUGES)
    sheet(any_plant, *ROLL)
    status = any_plant.status()
    assert codes(status) == {SHORT}
    assert "span: 0 of 5; profile left: 0 of 2; density: 0 of 1." in status.hold(SHORT).text
    for action in ("release", "accept"):
        with pytest.raises(gearqc.GearqcError):
            any_plant.decide(action)


def test_only_the_roll_tester_has_measured_and_no_line_names_the_span(any_plant):
    any_plant.part(C0 + f"\n{ROLLED}")
    sheet(any_plant, *ROLL)
    assert any_plant.holds() == {NOT_MEASURED}
    assert "thickness: 0 of 1" in any_plant.status().hold(NOT_MEASURED).text


def test_the_one_density_piece_fails_under_a_plan_that_accepts_two(any_plant):
    any_plant.part(sintered('span = "plan"', "density = 1", release=ACCEPTS_TWO))
    files = ("hand", "serial,span", *enumerate(SPANS, 1)), ("lab", "serial,density", ("D1", SOFT))
    for status, _ in every_order(any_plant, *files):
        assert (status.sampling.accept, codes(status)) == (2, {FAILED, REJECTED})
        assert codes(any_plant.decide("scrap", status.batch, serial="D1").batch) == {REJECTED}


def test_a_corrected_serial_adds_no_gear(any_plant):
    any_plant.part(C0)
    spans(any_plant, "a", 1, 2, 3, 44)
    spans(any_plant, "a", 1, 2, 3, 4)
    status = any_plant.status()
    assert (status.sampling.measured, evidence(status, "span"), status.can_ship) == (4, (0, 4, 1, 0), False)


def test_a_corrected_value_in_a_sheet_without_serials_adds_no_gear(any_plant):
    any_plant.part(C0)
    sheet(any_plant, "a", "span", *SPANS[:4])
    sheet(any_plant, "a", "span", *SPANS[:3], SPANS[9])
    assert (any_plant.status().sampling.measured, any_plant.holds()) == (4, {IN_DOUBT})


@pytest.mark.parametrize("text", [C0, PINION], ids=["with a plan", "without"])
def test_a_corrected_batch_name_leaves_one_batch_that_can_ship(any_plant, text):
    any_plant.part(text)
    for name in ("L101", "L110"):
        sheet(any_plant, *HAND, batch=name)
    assert (any_plant.holds("L101"), any_plant.status("L110").status) == ({IN_DOUBT}, "ready")
    assert evidence(any_plant.status("L101"), "span")[1:3] == (0, 5)
    with pytest.raises(gearqc.GearqcError, match="on hold"):
        any_plant.decide("release", "L101")


@pytest.mark.parametrize(
    "saved_as",
    [("b", "span", *SPANS[:2], SPANS[5]), ("b", "span,bore", *((span, 20.0) for span in SPANS[:3]))],
    ids=["one value changed", "one column filled in"],
)
def test_a_sheet_saved_under_a_new_name_adds_no_gear(any_plant, saved_as):
    any_plant.part(C0)
    for status, _ in every_order(any_plant, ("a", "span", *SPANS[:3]), saved_as):
        assert (status.sampling.measured, evidence(status, "span")[1], status.can_ship) == (3, 3, False)


@pytest.mark.parametrize("day", ["2026-03-02", "2026-03-02T08:00", ""])
def test_a_workbook_saved_under_a_new_name_each_day_keeps_its_released_batch(any_plant, day):
    def save(name, batches):
        rows = [
            f"P,{b},{n},{day},{THIN if (b, n) == ('B1', 2) else SPANS[n]}" for b in batches for n in (1, 2, 3)
        ]
        any_plant.ingest(any_plant.csv(name, *rows, header="part,batch,serial,date,span"))

    save("march 2.csv", ["B1"])
    any_plant.decide("scrap", serial=2)
    any_plant.decide("release")
    for number in (2, 3):
        save(f"march {number + 1}.csv", [f"B{n}" for n in range(1, number + 1)])
        assert any_plant.status().status == "released"


@pytest.mark.parametrize("times", [("2026-03-02T08:00", "2026-03-02T10:00"), ("2026-03-02",) * 2, ("", "")])
@pytest.mark.parametrize("name", ["a.csv", "saved as.csv"])
def test_after_a_rework_the_new_value_is_added_to_the_same_workbook(any_plant, times, name):
    header, rows = "part,batch,serial,date,runout", [f"P,B1,{n},{times[0]},{n * 9}" for n in (1, 2, 3)]
    any_plant.ingest(any_plant.csv("a.csv", *rows, header=header))
    rework = any_plant.decide("rework", serial=3)
    assert any_plant.holds() == {FAILED}
    any_plant.ingest(any_plant.csv(name, *rows, f"P,B1,3,{times[1]},12", header=header))
    assert (any_plant.status().status, any_plant.status().counts["pass"]) == ("ready", 3)
    assert codes(any_plant.undo(rework).batch) == {FAILED}


def test_two_shifts_number_from_1_and_all_pass(any_plant):
    for number, shifts in enumerate(permutations([("early", "08:00"), ("late", "16:00")])):
        for name, time in shifts:
            spans(any_plant, f"{number}/{name}", 1, 2, batch=f"B{number}x", day=f"2026-03-02T{time}")
        status = any_plant.status(f"B{number}x")
        assert (status.status, status.gears) == ("ready", 2)
        assert "sample_numbers" in status.to_dict()["notes"][0]


@pytest.mark.parametrize("checker_first", [False, True])
def test_the_gear_checker_names_no_batch_and_fails(any_plant, checker_first):
    steps = [
        lambda: sheet(any_plant, *HAND),
        lambda: sheet(any_plant, "checker", "serial,profile", ("K1", 30), batch="", day="2026-03-02T15:00"),
    ]
    for step in reversed(steps) if checker_first else steps:
        step()
    assert any_plant.holds() == {UNASSIGNED}
    any_plant.decide("move", "2026-03-02", to="B1", file="checker.csv")
    assert [(hold.code, hold.serials) for hold in any_plant.status().holds] == [(FAILED, ["K1"])]


@pytest.mark.parametrize("top", ['final_stage = "sized"', ""])
def test_a_cracked_gear_turns_up_at_a_later_stage(any_plant, top):
    any_plant.part(sintered(top=top))
    files = (
        ("a", "serial,stage,crack", ("A7", "sintered", "NG")),
        ("b", "serial,stage,span", ("A7", "sized", GOOD)),
    )
    for status, _ in every_order(any_plant, *files):
        assert [(hold.code, hold.serials) for hold in status.holds] == [(FAILED, ["A7"])]


@pytest.mark.parametrize(("top", "holds"), [("", {SHORT, NOT_MEASURED}), ('final_stage = "green"', set())])
def test_only_green_gears_are_measured(any_plant, top, holds):
    any_plant.part(top + C0)
    sheet(any_plant, "a", "serial,stage,span", *((n, "green", GOOD) for n in range(5)))
    assert any_plant.holds() == holds


@pytest.mark.parametrize("word", ["Quantity", "Qty", "Menge", "數量"])
def test_a_quantity_in_a_title_only_raises_a_known_size(any_plant, word):
    numbers = count()

    def made(usual, stated):
        any_plant.part(PINION + usual)
        batch = f"B{next(numbers)}x"
        any_plant.ingest(
            any_plant.write(
                f"{batch}.csv", f"Part: P\nLot: {batch}\n{word}: {stated}\nserial,span\n1,{GOOD}\n"
            )
        )
        return any_plant.status(batch).quantities.made

    usual = "[release]\npieces = 200"
    assert [made(usual, 5000), made(usual, 5), made("", 5000)] == [5000, 200, None]
    assert any_plant.decide("size", "B0x", pieces=300).batch.quantities.made == 300


@pytest.mark.parametrize(("by", "left"), [("Chen", {"manual"}), (" lin", set())])
def test_a_plain_accept_leaves_the_manual_hold_of_another(any_plant, by, left):
    sheet(any_plant, "a", "serial,span,hardness", (1, GOOD, 55))
    any_plant.decide("hold", by="Lin")
    assert codes(any_plant.decide("accept", by=by).batch) == left
    if left:
        assert any_plant.decide("accept", by=by).batch.can_ship
