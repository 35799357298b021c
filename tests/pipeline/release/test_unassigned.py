"""A failure in a file that names no batch holds the batches that were measured within a day of it."""

from datetime import date
from types import SimpleNamespace

import pytest

import gearqc
from tests.batches import C0, LOOSE
from tests.control_plans import UNASSIGNED, sheet, sintered, spans
from tests.helpers import GOOD, PINION, codes

DAY = "2026-03-02"


def checker(plant, runout=25, day=f"{DAY}T15:00", name="checker", **more):
    return sheet(plant, name, "serial,runout", (name, runout), batch="", day=day, **more)


@pytest.mark.parametrize(
    ("failed", "measured", "is_held"),
    [
        (f"{DAY}T15:00", ["2026-03-01T15:00"], True),
        (f"{DAY}T15:00", ["2026-03-01T14:59"], False),
        (f"{DAY}T15:00", ["2026-03-03T15:00"], True),
        (f"{DAY}T15:00", ["2026-03-03T15:01"], False),
        (f"{DAY}T15:00", ["2026-03-01"], True),
        (f"{DAY}T15:00", ["2026-02-28"], False),
        (DAY, ["2026-03-03T23:59"], True),
        (DAY, ["2026-03-04"], False),
        (f"{DAY}T15:00", ["2026-03-01T14:00", "2026-03-03T16:00"], False),
        (f"{DAY}T15:00", ["2026-02-20T08:00", "2026-03-01T16:00", "2026-03-09T08:00"], True),
    ],
)
def test_within_a_day(memory, failed, measured, is_held):
    checker(memory, day=failed)
    for serial, time in enumerate(measured):
        spans(memory, f"sheet {serial}", serial, day=time)
    assert memory.holds() == ({UNASSIGNED} if is_held else set())


@pytest.mark.parametrize(
    ("failed", "measured", "is_held"),
    [("", "", True), ("", DAY, True), (str(date.today()), "", True), (DAY, "", False)],
)
def test_without_a_time_it_goes_by_when_files_were_stored(any_plant, failed, measured, is_held):
    spans(any_plant, "a", 1, day=measured)
    checker(any_plant, day=failed)
    assert any_plant.holds() == ({UNASSIGNED} if is_held else set())


@pytest.mark.parametrize(("failed", "holds"), [("", set()), (DAY, {UNASSIGNED})])
def test_history_holds_only_by_its_own_times(memory, failed, holds):
    spans(memory, "a", 1)
    checker(memory, day=failed, history=True, by="Lin")
    assert memory.holds() == holds


def test_a_pass_or_a_failure_in_a_batch_that_its_file_names_holds_no_other(any_plant):
    spans(any_plant, "a", 1)
    checker(any_plant, runout=5, day="2026-03-01")
    sheet(any_plant, "b", "serial,runout", (1, 25), batch=DAY)
    assert any_plant.status().can_ship


def test_a_batch_that_gearqc_named_is_not_held_for_another(memory):
    checker(memory)
    checker(memory, runout=5, day="2026-03-03", name="next")
    assert memory.status("2026-03-03").can_ship


def test_another_parts_failure_holds_nothing(any_plant):
    any_plant.part(PINION.replace('"P"', '"Q"'), "q.toml")
    spans(any_plant, "a", 1)
    any_plant.ingest(any_plant.csv("q.csv", f"Q,1,{DAY},25", header="part,serial,date,runout"))
    assert any_plant.status().can_ship


@pytest.mark.parametrize(
    ("columns", "cells"),
    [("serial,span,result", (1, GOOD, "NG")), ("serial,runout,temperature_c", (1, 25, 900))],
)
def test_the_gauges_ng_and_a_refused_value_that_would_fail_count(memory, columns, cells):
    spans(memory, "a", 1)
    sheet(memory, "checker", columns, cells, batch="")
    assert memory.holds() == {UNASSIGNED}
    memory.decide("move", DAY, to="C1")
    assert memory.status().can_ship and not memory.status("C1").can_ship


@pytest.mark.parametrize(("name", "holds"), [("span", {UNASSIGNED}), ("pins", set())])
def test_a_refused_value_counts_if_it_has_a_limit(memory, name, holds):
    spans(memory, "a", 1)
    sheet(memory, "checker", "serial,characteristic,value", (1, name, "39.55*"), (2, "runout", 5), batch="")
    assert memory.holds() == holds


def test_a_failure_at_a_stage_that_holds_no_batch_is_no_news(memory):
    memory.part(sintered(top='final_stage = "sized"'))
    spans(memory, "a", 1)
    sheet(
        memory, "press", "serial,stage,runout,result", (1, "green", 25, ""), (2, "green", 5, "NG"), batch=""
    )
    assert memory.status().can_ship


@pytest.mark.parametrize(
    ("action", "options", "is_held"),
    [
        ("void", {"serial": "checker"}, False),
        ("move", {"to": "C1"}, False),
        ("scrap", {"serial": "checker"}, True),
        ("close", {}, True),
        ("reject", {}, True),
    ],
)
def test_what_is_decided_where_it_lies(any_plant, action, options, is_held):
    spans(any_plant, "a", 1)
    checker(any_plant)
    decided = any_plant.decide(action, DAY, **options)
    assert any_plant.holds() == ({UNASSIGNED} if is_held else set())
    any_plant.undo(decided)
    assert any_plant.holds() == {UNASSIGNED}


def test_no_file_takes_it_away(memory):
    spans(memory, "a", 1)
    checker(memory)
    checker(memory, runout=5)
    sheet(memory, "bench", "serial,runout", ("checker", 5), batch=DAY, day=f"{DAY}T16:00")
    assert memory.holds() == {UNASSIGNED}


@pytest.mark.parametrize(
    ("text", "now", "holds"),
    [(PINION, 25, {"gear_failed"}), (PINION, 15, {UNASSIGNED}), (LOOSE, 25, {UNASSIGNED})],
)
def test_its_file_comes_to_name_a_batch_which_may_be_mistyped(any_plant, text, now, holds):
    spans(any_plant, "a", 1)
    sheet(any_plant, "checker", "serial,runout", (1, 5), (2, 6), (3, 25), batch="")
    any_plant.part(text)
    sheet(any_plant, "checker", "serial,runout", (1, 5), (2, 6), (3, now), batch="C1")
    assert (any_plant.holds(), any_plant.holds("C1")) == ({UNASSIGNED}, holds)


def test_history_that_is_taken_back_counts_from_when_it_was_stored(memory):
    spans(memory, "a", 1)
    checker(memory, day="", history=True, by="Lin")
    memory.undo(SimpleNamespace(decision=memory.status("checker").decisions[0]))
    assert memory.holds() == {UNASSIGNED}


def test_new_limits_take_it_away_only_with_a_signature(memory):
    spans(memory, "a", 1)
    checker(memory)
    memory.regrade(LOOSE)
    assert memory.holds() == {UNASSIGNED}
    memory.decide("accept", DAY)
    assert memory.status().can_ship


def test_each_batch_accepts_each_failure_for_itself(any_plant):
    for batch in ("B1", "C1"):
        spans(any_plant, batch, 1, batch=batch)
    checker(any_plant)
    assert any_plant.decide("accept").batch.can_ship and any_plant.holds("C1") == {UNASSIGNED}
    any_plant.decide("release")
    checker(any_plant, name="second")
    assert any_plant.status().hold(UNASSIGNED).files == ["second.csv"]


def test_the_remedy_moves_the_file_here(memory):
    spans(memory, "a", 1)
    checker(memory)
    assert f"`gearqc decide move P {DAY} --to B1 --file checker.csv --by" in memory.status().holds[0].remedy


def test_it_does_not_stay_in_the_sample_of_the_batch_that_gearqc_named(memory):
    memory.part(C0)
    checker(memory)
    assert memory.decide("move", DAY, to="B1").batch.sampling.nonconforming == 0


def test_the_reports_of_the_batches_near_it_follow(plant):
    report = spans(plant, "a", 1, reports=True).batches[0].report
    checker(plant, reports=True)
    assert "names no batch" in report.read_text(encoding="utf-8")
    plant.decide("void", DAY, serial="checker")
    assert "names no batch" not in report.read_text(encoding="utf-8")


def test_check_sees_it_too(plant):
    files = (
        plant.csv("a.csv", f"P,B1,1,{DAY},5", header="part,batch,serial,date,runout"),
        plant.csv("b.csv", f"P,1,{DAY},25", header="part,serial,date,runout"),
    )
    assert codes(gearqc.check(files).batches[0]) == {UNASSIGNED}


@pytest.mark.parametrize("how", ["history", "void"])
def test_a_batch_was_not_measured_when_its_history_or_a_void_reading_was_stored(memory, how):
    spans(memory, "a", 1)
    spans(memory, "b", 2, day="", **({"history": True, "by": "Lin"} if how == "history" else {}))
    if how == "void":
        memory.decide("void", serial=2)
    checker(memory, day=str(date.today()))
    assert memory.status().can_ship
