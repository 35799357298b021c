"""What a void takes out of the record, what it spares, and what comes back."""

import shutil

import pytest

import gearqc
from tests.batches import DISPLACED, FAILED, NOT_JUDGED
from tests.helpers import GOOD, PINION, THIN, at, row, untimed, verdicts


@pytest.mark.parametrize("order", [1, -1])
def test_another_batchs_file_typed_as_this_one_is_voided(any_plant, order):
    own = any_plant.csv("b1.csv", at(8, 1, "span", THIN), at(8, 2, "span", GOOD))
    wrong = any_plant.csv("b2.csv", *(at(9, serial, "span", GOOD) for serial in (1, 2, 3)))
    any_plant.ingest(*[own, wrong][::order])
    assert any_plant.holds() == {DISPLACED}
    voided = any_plant.decide("void", file="b2.csv")
    as_it_was = gearqc.check(own).to_dict(refused=False)
    assert (any_plant.holds(), any_plant.results().to_dict(refused=False)) == ({FAILED}, as_it_was)

    any_plant.part(PINION + "# edited")
    any_plant.ingest(
        wrong, shutil.copy(wrong, "copy.csv"), any_plant.csv("grown.csv", at(9, 1, "span", GOOD), "#")
    )
    assert any_plant.results().to_dict(refused=False) == as_it_was
    assert len(any_plant.results(history=True).voided) == 3
    any_plant.undo(voided)
    assert (any_plant.holds(), any_plant.status().counts["pass"]) == ({DISPLACED}, 3)


def test_a_void_spares_what_another_file_has_too(any_plant):
    failing = untimed(1, "runout", 25)
    any_plant.ingest(
        any_plant.csv("wrong.csv", failing, untimed(2, "runout", 5)), any_plant.csv("own.csv", failing)
    )
    assert any_plant.decide("void", file="wrong.csv").decision.details["kept"] == 1
    assert verdicts(any_plant.results()) == {"1": "fail"}


def test_a_voided_value_without_a_time_may_come_up_again(any_plant):
    any_plant.ingest(any_plant.csv("a.csv", untimed(1, "runout", 25), untimed(2, "runout", 5)))
    any_plant.decide("void", serial="1")
    assert any_plant.holds() == set()
    any_plant.ingest(any_plant.csv("b.csv", untimed(1, "runout", 25)))
    assert any_plant.holds() == {FAILED}


@pytest.mark.parametrize("between", [[], [[10]]])
def test_a_void_does_not_swallow_the_same_value_further_down(any_plant, between):
    def save(*values):
        any_plant.ingest(
            any_plant.csv("a.csv", *(f"P,B1,{value}" for value in values), header="part,batch,runout")
        )

    save(10, 30)
    any_plant.decide("void", file="a.csv", line=3)
    for values in between:
        save(*values)
    assert any_plant.holds() == set()
    save(10, 11, 12, 30)
    assert (any_plant.holds(), any_plant.status().gears) == ({FAILED}, 4)


def test_a_reading_that_a_void_spared_stays_when_its_row_comes_back(any_plant):
    failing, other = at(8, 1, "runout", 30), at(8, 2, "runout", 5)
    any_plant.ingest(
        any_plant.csv("wrong.csv", failing, at(8, 3, "runout", 5)), any_plant.csv("own.csv", failing, other)
    )
    any_plant.ingest(any_plant.csv("own.csv", other))
    any_plant.decide("void", file="wrong.csv")
    any_plant.ingest(any_plant.csv("own.csv", other, failing))
    assert any_plant.holds() == {FAILED}


@pytest.mark.parametrize(
    "slip", [{"serial": 71}, {"value": THIN}, {"value": 39.64}, {"part": "Q"}, {"batch": "B7"}]
)
def test_rows_that_a_corrected_file_no_longer_has_go_with_one_void(any_plant, slip):
    any_plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
    right = {"serial": 17, "name": "span", "value": GOOD}
    for fields in (right | slip, right):
        any_plant.ingest(any_plant.csv("a.csv", at(8, 1, "span", GOOD), at(8, **fields)))
    where = {"part": slip.get("part", "P"), "batch": slip.get("batch", "B1")}
    (dropped,) = any_plant.status(**where).dropped
    assert (dropped.file, dropped.serials) == ("a.csv", [str(slip.get("serial", 17))])
    any_plant.decide("void", **where, file="a.csv", dropped=True)
    assert (any_plant.holds(), any_plant.status(**where).dropped) == (set(), [])
    assert (verdicts(any_plant.results()), len(any_plant.results().readings)) == (
        {"1": "pass", "17": "pass"},
        2,
    )


def test_one_refused_row_is_voided_by_its_line(any_plant):
    file = any_plant.csv(
        "a.csv", at(8, 1, "span", GOOD), at(8, "", "span", "x"), at(8, 2, "span", GOOD, part="PP")
    )
    any_plant.ingest(file)
    any_plant.decide("void", file="a.csv", line=3)
    assert any_plant.holds() == {NOT_JUDGED}
    any_plant.decide("void", file="a.csv", line=4)
    any_plant.ingest(shutil.copy(file, "copy.csv"))
    assert (any_plant.holds(), verdicts(any_plant.results()), any_plant.results().refused) == (
        set(),
        {"1": "pass"},
        [],
    )


def test_trends_reports_and_exports_follow_a_void(plant):
    rows = [
        row(n, "span", GOOD + n / 1000, batch=f"L{day}", at=f"2026-03-0{day}")
        for day in (1, 2)
        for n in (1, 2)
    ]
    wrong = plant.csv(
        "wrong.csv", row(9, "span", THIN, batch="L2", at="2020-01-01"), row(9, "span", THIN, batch="X")
    )
    page = plant.ingest(plant.csv("a.csv", *rows), wrong, reports="reports").batches[1].report
    for batch in ("L2", "X"):
        plant.decide("void", batch, file="wrong.csv", reason="<b>wrong lot</b>")
    trend = gearqc.trend("P")
    assert (trend["batches"], trend["characteristics"][0]["centre"]) == (
        ["L1", "L2"],
        pytest.approx(GOOD + 0.0015),
    )
    assert trend["rejects"]["values"] == [0, 0]
    assert all(text in page.read_text(encoding="utf-8") for text in ("can ship", "&lt;b&gt;wrong lot"))
    assert str(THIN) not in gearqc.report("P", "L2", "a.dfq").read_text(encoding="utf-8")


def test_a_voided_curve_leaves_the_sheet_and_the_trend(plant):
    header = "part,batch,serial,curve,tooth,value"
    for name, height in (("a.csv", 4), ("b.csv", 10)):
        plant.ingest(
            plant.csv(name, *(f"P,B1,1,runout,{n + 1},{height * (n == 0)}" for n in range(20)), header=header)
        )
    plant.decide("void", file="b.csv")
    # One raised tooth of twenty has a once-per-turn amplitude of a tenth of its height.
    assert plant.results().to_dict()["gears"][0]["curves"][0]["eccentricity_um"] == 0.4
    assert gearqc.trend("P")["characteristics"][-1]["centre"] == pytest.approx(0.4)


def test_undoing_one_files_void_brings_its_failure_back_although_another_file_is_void(any_plant):
    failing = at(8, 1, "span", THIN)
    any_plant.ingest(any_plant.csv("a.csv", failing), any_plant.csv("b.csv", failing, at(8, 2, "span", GOOD)))
    first = any_plant.decide("void", file="a.csv")
    any_plant.decide("void", file="b.csv")
    any_plant.undo(first)
    assert verdicts(any_plant.results()) == {"1": "fail"}
