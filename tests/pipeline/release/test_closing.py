"""Closed batches cannot ship and need no action."""

from datetime import date, timedelta

import pytest

import gearqc
from pipeline.release.closing import is_open_since_before, is_recent_history
from tests.batches import FAILED, ISO, LOOSE, refused
from tests.control_plans import IN_DOUBT, evidence, sheet, sintered, spans
from tests.helpers import GOOD, THIN, codes

HISTORY = {"history": True, "by": "Lin"}


def test_a_closed_batch_has_no_holds_and_cannot_ship(any_plant):
    sheet(any_plant, "a", "serial,span,lot_size", (1, THIN, 50))
    closed = any_plant.decide("close")
    status = closed.batch
    assert (status.status, status.can_ship, status.holds) == ("closed", False, [])
    assert (status.quantities.held, status.quantities.shippable) == (0, 0)
    assert evidence(status, "span") == (0, 1, 0, 1)
    refused(any_plant, "release", "is closed")
    refused(any_plant, "close", "is closed")
    assert codes(any_plant.undo(closed).batch) == {FAILED}


def test_what_cannot_be_closed(memory):
    spans(memory, "a", 1)
    refused(memory, "close", "either one batch or a day", before="2026-01-01")
    released = memory.decide("release")
    refused(memory, "close", "has been released")
    spans(memory, "b", 2, value=THIN)
    refused(memory, "close", "has been released")
    memory.undo(released)
    memory.decide("reject")
    refused(memory, "close", "is rejected")


@pytest.mark.parametrize("as_history", [False, True])
def test_a_later_reading_opens_it_and_the_earlier_ones_are_in_doubt(any_plant, as_history):
    any_plant.part(sintered("span = 2"))
    spans(any_plant, "a", 1, **(HISTORY if as_history else {}))
    if not as_history:
        any_plant.decide("close")
    spans(any_plant, "copy", 1)
    spans(any_plant, "old", 2, **HISTORY)
    assert any_plant.status().status == "closed"
    spans(any_plant, "new", 3)
    assert (evidence(any_plant.status(), "span")[1:3], any_plant.holds()) == ((1, 2), {IN_DOUBT})
    assert any_plant.decide("void", file="new.csv").batch.status == "closed"


@pytest.mark.parametrize(("options", "status"), [({}, "hold"), (HISTORY, "closed")])
def test_a_later_row_that_cannot_be_used_opens_it(memory, options, status):
    spans(memory, "a", 1)
    memory.decide("close")
    spans(memory, "b", 2, value="ERR", **options)
    assert memory.status().status == status


def test_closing_lifts_no_other_batchs_hold(memory):
    spans(memory, "a", 1)
    spans(memory, "b", 2, value=THIN, batch="b-01")
    memory.decide("close", "b-01")
    assert memory.holds() == {"similar_batch"}


def test_history_closes_only_the_batches_that_it_creates(any_plant):
    spans(any_plant, "a", 1)
    rows = (f"P,{batch},2,{GOOD}" for batch in ("B1", "C1"))
    any_plant.ingest(any_plant.csv("old.csv", *rows, header="part,batch,serial,span"), **HISTORY)
    assert [any_plant.status(batch).status for batch in ("B1", "C1")] == ["ready", "closed"]
    assert [(d.action, d.by) for d in any_plant.status("C1").decisions] == [("close", "Lin")]


@pytest.mark.parametrize(
    ("how", "severity"), [("history", "normal"), ("closed", "tightened"), ("void", "normal")]
)
def test_only_history_is_left_out_of_switching(any_plant, how, severity):
    any_plant.part(ISO)
    for batch in ("X1", "X2"):
        spans(
            any_plant,
            batch,
            1,
            2,
            value=THIN,
            batch=batch,
            day="2026-02-01",
            **(HISTORY if how == "history" else {}),
        )
        if how != "history":
            any_plant.decide("close", batch) if how == "closed" else any_plant.decide(
                "void", batch, file=f"{batch}.csv"
            )
    spans(any_plant, "a", 1)
    assert any_plant.status().sampling.severity == severity


def test_history_that_is_measured_again_and_closed_counts_for_switching(memory):
    memory.part(ISO)
    for batch in ("X1", "X2"):
        spans(memory, f"old {batch}", 1, batch=batch, day="2026-02-01", **HISTORY)
        spans(memory, batch, 2, 3, value=THIN, batch=batch, day="2026-02-02")
        memory.decide("close", batch)
    spans(memory, "a", 1)
    assert memory.status().sampling.severity == "tightened"


@pytest.mark.parametrize(("day", "is_old"), [("2026-03-02", False), ("2026-03-03", True)])
def test_a_batch_is_as_old_as_its_last_measurement(memory, day, is_old):
    spans(memory, "a", 1, day="2026-02-20")
    spans(memory, "b", 2, day="2026-03-02")
    spans(memory, "refused", 2, value="ERR", day="2026-03-02", batch="C1")
    spans(memory, "untimed", 1, day="", batch="D1")
    old = [
        is_open_since_before(memory.status(batch), date.fromisoformat(day)) for batch in ("B1", "C1", "D1")
    ]
    assert old == [is_old, is_old, False]


def test_a_void_reading_makes_no_batch_younger(memory):
    spans(memory, "a", 1, day="2026-02-20")
    spans(memory, "b", 2, day="2026-03-10")
    assert is_open_since_before(memory.decide("void", serial=2).batch, date(2026, 3, 1))


@pytest.mark.parametrize(("days", "is_recent"), [(29, True), (31, False)])
def test_history_of_the_last_30_days_is_recent(memory, days, is_recent):
    day = str(date.today() - timedelta(days))
    spans(memory, "a", 1, day=day, **HISTORY)
    spans(memory, "b", 1, day=day, batch="C1")
    assert [is_recent_history(memory.status(batch)) for batch in ("B1", "C1")] == [is_recent, False]


def test_all_batches_before_a_day_are_closed_each_by_its_own_decision(stored):
    for batch in ("ready", "held", "released", "rejected", "new"):
        day = "2026-04-01" if batch == "new" else "2026-03-02"
        spans(stored, batch, 1, value=THIN if batch == "held" else GOOD, batch=batch, day=day)
    stored.decide("release", "released")
    stored.decide("reject", "rejected")
    for before, why in ((None, "either one batch"), ("April", "not a date"), ("2026-03-02", "no open batch")):
        with pytest.raises(gearqc.GearqcError, match=why):
            stored.decide("close", None, before=before)
    closed = stored.decide("close", None, before=date(2026, 4, 1))
    assert [one["batch"] for one in closed.to_dict()["closed"]] == ["ready", "held"]
    stored.undo(closed)
    statuses = [batch.status for batch in gearqc.batches(db=stored.db)]
    assert statuses == ["closed", "hold", "released", "rejected", "ready"]
    assert [batch.batch for batch in gearqc.batches(db=stored.db, status="closed", until="2026-03-02")] == [
        "ready"
    ]


def test_an_open_regrade_leaves_released_and_closed_batches_alone(stored):
    stored.part(LOOSE)
    for batch in ("open", "released", "closed"):
        sheet(stored, batch, "serial,runout", (1, 25), batch=batch)
    stored.decide("release", "released")
    stored.decide("close", "closed")
    tighter = LOOSE.replace("runout = 30", "runout = 22")
    assert [change["batch"] for change in stored.regrade(tighter, open=True)["changes"]] == ["open"]
    assert [batch.status for batch in gearqc.batches(db=stored.db)] == ["hold", "released", "closed"]
    assert stored.regrade(tighter, open=True, batch="released")["gears"] == 0


def test_history_needs_a_name_and_nothing_else_takes_one(plant):
    for options in ({"history": True}, {"by": "Lin"}):
        with pytest.raises(gearqc.GearqcError, match="--by"):
            spans(plant, "a", 1, **options)
    assert not (plant.folder / plant.db).exists()
