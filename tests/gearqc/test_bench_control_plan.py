"""The bench follows the control plan."""

import html
import re

import pytest

from tests.batches import SPAN_ONLY
from tests.gearqc.test_bench import Bench, hidden_fields, said
from tests.helpers import GOOD, PINION, THIN, readings_of, row, untimed, verdicts

OTHERS = "[dimensions.density]\nlower = 6.8\nunit = 'g/cm3'\n[attributes.crack]\n"
VALUES = {"span": GOOD, "balls": 117.45, "bore": 20, "density": 6.9, "crack": "OK", "runout": 9, "profile": 5}
MET = "The control plan is met"


def part(plant, top="", end="", **lines):
    """Only the given lines ask for pieces."""
    lifted = dict.fromkeys(("thickness", "accuracy", "runout", "profile", "bore", "density", "crack"), 0)
    sample = "".join(f'"{name}" = {line}\n' for name, line in (lifted | lines).items())
    plant.part(f"{top}\n{PINION}{OTHERS}[sample]\n{sample}{end}")


def asked(bench):
    fields = hidden_fields(bench.page.text.partition('<form id="entry"')[0])
    return (fields.get("check") or fields.get("per") or ["serial"])[0]


def measure(bench, count):
    """Answers that many questions with good values, and returns what was asked."""
    found = []
    for _ in range(count):
        found.append(asked(bench))
        bench.enter(VALUES[found[-1].split()[0]])
    return found


def follow(bench, text, after=""):
    page = bench.page.text[bench.page.text.index(after) :]
    bench.page = bench.client.get(html.unescape(re.search(f'<a href="([^"]*)">{text}</a>', page)[1]))


def boxes(page, name):
    found = re.findall(f'type="checkbox" name="{name}" value="([^"]*)"( checked)?', page.text)
    return {key: bool(checked) for key, checked in found}


def counts(plant):
    return {(row.characteristic, row.per): row.measured for row in plant.status().evidence if row.needed}


@pytest.mark.long
def test_what_is_met_is_not_asked_of_the_next_gear(stored, visit):
    part(stored, span=3, bore=1, **{"profile left": 2})
    bench = Bench(visit(stored))
    assert "Span Wk: 0 of 3" in said(bench.page)
    assert measure(bench, 5) == ["span", "profile left", "bore", "span", "profile left"]
    assert ("Span Wk: 2 of 3" in said(bench.page), MET in said(bench.page)) == (True, False)
    assert measure(bench, 1) == ["span"]
    assert (MET in said(bench.page), stored.status().status) == (True, "ready")


def test_what_files_have_brought_is_counted_and_the_rest_is_offered_first(plant, visit):
    part(plant, span=2, bore=2, crack='{ pieces = 1, stage = "sintered" }')
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD), row(2, "span", GOOD), row(2, "bore", 20)))
    picker = visit(plant).get("/bench?part=P&batch=B1")
    assert boxes(picker, "measure") == {"bore": True, "crack": True}
    assert boxes(picker, "more")["span"] is False
    assert all(text in said(picker) for text in ("bore: 1 of 2", "crack (sintered): 0 of 1", "Wk: 2 of 2"))
    assert asked(Bench(visit(plant))) == "bore"


@pytest.mark.long
def test_more_can_always_be_measured_and_bad_news_is_stored(plant, visit):
    part(plant, span=3, bore=1)
    bench = Bench(visit(plant))
    measure(bench, 2)
    follow(bench, "Measure more")
    assert measure(bench, 3) == ["span", "bore", "span"]
    assert "FAIL" in bench.enter(20.03)
    assert all(text in said(bench.page) for text in (MET, "But the batch is on hold"))
    assert "FAIL" in Bench(visit(plant)).enter(THIN)


@pytest.mark.long
def test_what_is_required_is_asked_of_every_gear(plant, visit):
    part(plant, 'required = ["bore"]', span=2, bore=1)
    assert measure(Bench(visit(plant)), 4) == ["span", "bore"] * 2
    assert plant.status().status == "ready"


@pytest.mark.long
def test_a_plan_without_lines_gets_the_usual_checks_on_all_its_gears(plant, visit):
    plant.part(PINION + "[release]\nmin_sample = 2")
    bench = Bench(visit(plant))
    assert measure(bench, 4) == ["span", "bore", "span", "bore"]
    assert MET not in said(bench.page)
    assert [boxes(bench.page, "measure")[name] for name in ("profile", "runout")] == [False, False]
    found = []
    for _ in range(2):
        follow(bench, "Measure")
        found += measure(bench, 1)
    assert sorted(found) == ["profile", "runout"]
    assert MET in said(bench.page)


@pytest.mark.long
def test_the_cavity_is_asked_once_and_its_gears_stay_apart(stored, visit):
    part(stored, bore='{ pieces = 2, per = "cavity", of = [1, 2] }')
    bench = Bench(visit(stored))
    assert asked(bench) == "cavity"
    assert "looks like a reading" in bench.enter("20.01")
    assert "lists only 1" in bench.enter("11")
    bench.enter("1")
    assert measure(bench, 2) == ["bore"] * 2
    assert "Still short: cavity 2" in said(bench.page)
    follow(bench, "2")
    measure(bench, 2)
    gears = stored.results().to_dict()["gears"]
    assert {g["serial"]: g["results"][0]["cavity"] for g in gears} == dict(zip("1234", "1122", strict=True))
    assert (MET in said(bench.page), stored.status().status) == (True, "ready")


def test_a_gear_keeps_the_cavity_that_it_has_on_record(plant, visit):
    part(plant, span=1, bore='{ pieces = 1, per = "cavity", of = [1, 2] }')
    Bench(visit(plant), cavity="1").enter(GOOD)
    bench = Bench(visit(plant), cavity="2", serial="1")
    assert "on record with cavity 1" in said(bench.page)
    measure(bench, 1)
    assert counts(plant) == {("span", None): 1, ("bore", "cavity 1"): 1, ("bore", "cavity 2"): 0}


@pytest.mark.long
def test_a_furnace_run_is_picked_from_those_that_the_batch_names(plant, visit):
    part(plant, span=1, density='{ pieces = 1, per = "furnace_run" }')
    plant.ingest(plant.write("a.csv", f"part,batch,serial,furnace_run,span\nP,B1,1,F2,{GOOD}\n"))
    bench = Bench(visit(plant))
    assert "density, furnace run F2 0 of 1" in said(bench.page)
    follow(bench, "F2")
    measure(bench, 1)
    assert MET in said(bench.page)
    follow(bench, "Another")
    assert "density, furnace run F3: 0 of 1" in bench.enter("F3")
    measure(bench, 1)
    assert counts(plant)["density", "furnace_run F3"] == 1


def test_a_value_is_taken_where_the_furnace_run_is_not_known(plant, visit):
    part(plant, density='{ pieces = 1, per = "furnace_run" }')
    bench = Bench(visit(plant))
    follow(bench, "Not known")
    assert "FAIL" in bench.enter(6.7)
    assert [reading["furnace_run"] for reading in readings_of(plant.results())] == [None]


@pytest.mark.long
def test_a_destroyed_piece_is_asked_for_nothing_more(plant, visit):
    destroyed = "{ pieces = 1, destroyed = true }"
    part(plant, span=1, density=destroyed, bore=destroyed, crack=2)
    bench = Bench(visit(plant))
    assert measure(bench, 3) == ["span", "crack", "bore"]
    assert "Gear 1 was destroyed" in said(Bench(visit(plant), serial="1").page)
    assert measure(bench, 2) == ["crack", "density"]
    assert (list(verdicts(plant.results())), asked(bench)) == (["1", "2"], "crack")


def test_any_member_meets_a_need_for_the_thickness(plant, visit):
    part(plant, thickness=1)
    offered = boxes(visit(plant).get("/bench?part=P"), "measure")
    assert (offered["span"], offered["balls"]) == (True, False)
    bench = Bench(visit(plant), measure="balls")
    assert (measure(bench, 1), MET in said(bench.page)) == (["balls"], True)


@pytest.mark.long
def test_a_need_at_another_stage_is_measured_there(plant, visit):
    part(plant, 'final_stage = "sized"', span=1, crack='{ pieces = 1, stage = "sintered" }')
    bench = Bench(visit(plant), stage="sized")
    assert (measure(bench, 1), asked(bench)) == (["span"], "span")
    follow(bench, "Measure", after="Control plan")
    assert (measure(bench, 1), MET in said(bench.page)) == (["crack"], True)
    measure(Bench(visit(plant), batch="B2", stage="sized", measure="crack", picked="1"), 1)
    measure(Bench(visit(plant), batch="B3", stage="sized", measure="crack"), 1)
    assert [(batch, stage) for _, batch, _, stage in plant.results().gears] == [
        ("B1", "sized"),
        ("B1", "sintered"),
        ("B2", "sintered"),
        ("B3", "sized"),
    ]


@pytest.mark.long
def test_a_reworked_gear_is_asked_again_although_the_sample_is_met(plant, visit):
    part(plant, span=3, bore=1)
    bench = Bench(visit(plant))
    bench.enter(GOOD), bench.enter(20.03)
    plant.decide("rework", serial="1")
    assert measure(Bench(visit(plant), serial="1"), 1) == ["bore"]
    assert verdicts(plant.results()) == {"1": "pass"}


@pytest.mark.long
def test_what_was_signed_off_is_not_asked_for(plant, visit):
    plant.part(SPAN_ONLY.replace("bore = 0", "span = 2"))
    plant.ingest(plant.csv("a.csv", untimed(1, "span", GOOD)))
    plant.decide("accept")
    bench = Bench(visit(plant))
    assert (measure(bench, 1), MET in said(bench.page)) == (["span"], True)


@pytest.mark.long
def test_readings_in_doubt_do_not_meet_the_plan(plant, visit):
    part(plant, span=2)
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD, at="2020-03-02T08:00:00")))
    page = Bench(visit(plant)).enter(39.63)
    assert ("1 to measure, 1 in doubt" in page, MET in page) == (True, False)


def test_the_plan_is_not_met_while_the_batch_has_no_size(plant, visit):
    part(plant, end='[release]\nplan = "c=0"\naql = 4', span='"plan"')
    bench = Bench(visit(plant))
    measure(bench, 2)
    assert ("size is not known" in said(bench.page), MET in said(bench.page)) == (True, False)


@pytest.mark.parametrize("action", ["close", "void"])
def test_closed_and_vanished_batches_are_not_offered(stored, visit, action):
    stored.ingest(stored.csv("a.csv", row(1, "span", GOOD), row(1, "span", 39.63, batch="B2")))
    stored.decide(action, **({"serial": "1"} if action == "void" else {}))
    assert re.findall('<option value="(B.)">', visit(stored).get("/bench?part=P").text) == ["B2"]


@pytest.mark.long
def test_more_pieces_than_are_needed_are_not_counted_out_of_fewer(plant, visit):
    plant.part(PINION + "[sample]\nspan = 1")
    bench = Bench(visit(plant), more="span")
    bench.enter(GOOD), bench.enter("20.01"), bench.enter(GOOD)
    assert ("2, with 1 needed" in said(bench.page), "2 of 1" in said(bench.page)) == (True, False)
