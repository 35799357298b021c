"""Mistakes that are made and put right, and what a signature does and does not cover."""

import shutil

import pytest

import gearqc
from tests.helpers import GOOD, HEADER, PINION, THIN, readings_of, row, verdicts
from tests.scenarios.situations import ACCEPT, DISPLACED, FAILED, NOT_JUDGED, SHIFTS, at, untimed

LOOSE = PINION.replace("runout = 20", "runout = 30")
WIDE = "part,batch,serial,span,"


def remeasured(plant):
    plant.ingest(plant.csv("a.csv", at(8, "A7", "runout", 25)), plant.csv("b.csv", at(9, "A7", "runout", 10)))


@pytest.mark.parametrize("order", [1, -1])
def test_another_batchs_file_typed_as_this_one_is_voided(stored, order):
    own = stored.csv("b1.csv", at(8, 1, "span", THIN), at(8, 2, "span", GOOD))
    wrong = stored.csv("b2.csv", *(at(9, serial, "span", GOOD) for serial in (1, 2, 3)))
    stored.ingest(*[own, wrong][::order])
    assert stored.holds() == {DISPLACED}
    voided = stored.decide("void", file="b2.csv")
    as_it_was = gearqc.check(own).to_dict(refused=False)
    assert (stored.holds(), stored.results().to_dict(refused=False)) == ({FAILED}, as_it_was)

    stored.part(PINION + "# edited")
    stored.ingest(wrong, shutil.copy(wrong, "copy.csv"), stored.csv("grown.csv", at(9, 1, "span", GOOD), "#"))
    assert stored.results().to_dict(refused=False) == as_it_was
    assert len(stored.results(history=True).voided) == 3
    stored.undo(voided)
    assert (stored.holds(), stored.status().counts["pass"]) == ({DISPLACED}, 3)


def test_a_void_spares_what_another_file_has_too(stored):
    failing = untimed(1, "runout", 25)
    stored.ingest(stored.csv("wrong.csv", failing, untimed(2, "runout", 5)), stored.csv("own.csv", failing))
    assert stored.decide("void", file="wrong.csv").decision.details["kept"] == 1
    assert verdicts(stored.results()) == {"1": "fail"}


def test_a_voided_value_without_a_time_may_come_up_again(stored):
    stored.ingest(stored.csv("a.csv", untimed(1, "runout", 25), untimed(2, "runout", 5)))
    stored.decide("void", serial="1")
    assert stored.holds() == set()
    stored.ingest(stored.csv("b.csv", untimed(1, "runout", 25)))
    assert stored.holds() == {FAILED}


@pytest.mark.parametrize(
    "slip", [{"serial": 71}, {"value": THIN}, {"value": 39.64}, {"part": "Q"}, {"batch": "B7"}]
)
def test_rows_that_a_corrected_file_no_longer_has_go_with_one_void(stored, slip):
    stored.part(PINION.replace('"P"', '"Q"'), "q.toml")
    right = {"serial": 17, "name": "span", "value": GOOD}
    for fields in (right | slip, right):
        stored.ingest(stored.csv("a.csv", at(8, 1, "span", GOOD), at(8, **fields)))
    where = {"part": slip.get("part", "P"), "batch": slip.get("batch", "B1")}
    (dropped,) = stored.status(**where).dropped
    assert (dropped.file, dropped.serials) == ("a.csv", [str(slip.get("serial", 17))])
    stored.decide("void", **where, file="a.csv", dropped=True)
    assert (stored.holds(), stored.status(**where).dropped) == (set(), [])
    assert (verdicts(stored.results()), len(stored.results().readings)) == ({"1": "pass", "17": "pass"}, 2)


@pytest.mark.parametrize("column", ["die", "powder_lot"])
@pytest.mark.parametrize("name", ["a.csv", "corrected.csv"])
def test_corrected_trace_data_takes_effect(stored, column, name):
    first = stored.csv("a.csv", at(8, 1, "span", THIN) + ",X1", header=f"{HEADER},{column}")
    stale = shutil.copy(first, "stale.csv")
    stored.ingest(first)
    assert (
        stored.ingest(stored.csv(name, at(8, 1, "span", THIN) + ",X2", header=f"{HEADER},{column}")).added
        == 0
    )
    stored.ingest(stale)
    assert ([r[column] for r in readings_of(stored.results())], stored.holds()) == (["X2"], {FAILED})


def test_a_cleared_refusal_stays_cleared(stored, monkeypatch):
    from pipeline.core.messages import catalogue

    bad = stored.csv("a.csv", untimed(1, "runout", "ERR"))
    stored.ingest(bad, stored.csv("b.csv", untimed(1, "runout", 10)))
    stored.part('revision = "B"' + PINION)
    monkeypatch.setitem(catalogue(), "number.unreadable", "other words")
    stored.ingest(bad)
    stored.ingest(stored.csv("a.csv", untimed(1, "runout", "ERR"), untimed(2, "runout", 5)))
    (stored.folder / "archive").mkdir()
    stored.ingest(shutil.move("a.csv", "archive"))
    assert (stored.holds(), stored.results().refused) == (set(), [])


def test_voiding_the_reading_that_filled_a_gap_opens_it_again(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", "ERR")), stored.csv("b.csv", at(9, 1, "runout", 10)))
    stored.decide("void", file="b.csv")
    assert (verdicts(stored.results()), len(stored.results().refused)) == ({"1": "incomplete"}, 1)


def test_looser_limits_need_a_name(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", 25)))
    stored.regrade(LOOSE + ACCEPT)
    assert (stored.holds(), verdicts(stored.results()), stored.status().first_pass_yield) == (
        {DISPLACED},
        {"1": "pass"},
        0,
    )
    stored.regrade(LOOSE, by="Lin", reason="drawing B")
    assert (stored.holds(), [d.by for d in stored.status().decisions]) == (set(), ["Lin"])
    stored.regrade(PINION)
    stored.regrade(LOOSE)
    assert stored.holds() == {DISPLACED}


def test_a_signed_regrade_signs_for_nothing_else(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "span", THIN)), stored.csv("b.csv", at(9, 1, "span", GOOD)))
    stored.regrade(LOOSE, by="Lin", reason="drawing B")
    assert stored.holds() == {DISPLACED}


def test_moving_the_shipping_stage_hides_no_failure(stored):
    rows = [at(8, 1, "span", THIN) + ",sintered", at(9, 2, "span", GOOD) + ",sized"]
    stored.ingest(stored.csv("a.csv", *rows, header=HEADER + ",stage"))
    stored.regrade('final_stage = "sized"' + PINION)
    assert stored.holds() == {DISPLACED}
    assert stored.decide("accept").batch.can_ship


def test_a_batch_judged_by_two_limits(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", 15)))
    stored.part(PINION + "# only a comment")
    stored.ingest(stored.csv("b.csv", at(8, 2, "runout", 15)))
    assert stored.holds() == set()
    stored.part(LOOSE)
    stored.ingest(stored.csv("c.csv", at(8, 3, "runout", 25)))
    assert stored.holds() == {"mixed_limits"}
    accepted = stored.decide("accept", hold="mixed_limits")
    assert stored.holds() == set()
    stored.undo(accepted)
    stored.regrade(LOOSE)
    assert stored.holds() == set()


def test_a_signature_covers_only_what_stood(stored):
    remeasured(stored)
    stored.decide("accept")
    stored.ingest(stored.csv("c.csv", at(10, "A7", "runout", 11)), shutil.copy("a.csv", "copy.csv"))
    stored.regrade(PINION + "# only a comment")
    assert stored.holds() == set()
    stored.ingest(stored.csv("d.csv", at(7, "A7", "runout", 26)))
    assert stored.holds() == {DISPLACED}


def test_a_signature_does_not_outlive_the_measurement_that_it_relied_on(stored):
    remeasured(stored)
    stored.decide("accept")
    stored.decide("void", file="b.csv")
    stored.ingest(stored.csv("c.csv", at(10, "A7", "runout", 11)))
    assert stored.holds() == {DISPLACED}


def test_a_failure_without_a_time_that_comes_up_again_needs_a_new_signature(stored):
    stored.ingest(
        stored.csv("a.csv", untimed(1, "runout", 25)), stored.csv("b.csv", untimed(1, "runout", 10))
    )
    stored.decide("accept")
    stored.ingest(stored.csv("c.csv", untimed(1, "runout", 25)))
    assert stored.holds() == {DISPLACED}


@pytest.mark.parametrize("step", ["ingest", "regrade"])
def test_one_line_in_the_part_file_accepts_remeasurements(stored, step):
    remeasured(stored)
    stored.part(PINION + ACCEPT)
    stored.ingest("a.csv", "b.csv") if step == "ingest" else stored.regrade(PINION + ACCEPT)
    assert (stored.holds(), [failure.value for failure in stored.status().displaced]) == (set(), [25])


def test_reused_sample_numbers_are_named_and_parted_by_the_profile(stored):
    files = [stored.write(file.name, file.text) for file in SHIFTS]
    stored.ingest(*files, stored.csv("other.csv", at(8, 1, "span", GOOD, batch="B2")))
    assert "sample_numbers" in stored.status().holds[0].remedy
    stored.ingest(*files, "other.csv", profile=stored.write("gauge.toml", "sample_numbers = true"))
    assert (stored.holds(), stored.status().counts["pass"], len(stored.results().readings)) == (
        {FAILED},
        3,
        5,
    )
    assert verdicts(stored.results(batch="B2")) == {"1": "pass"}


def test_a_recheck_of_real_serials_is_not_taken_for_sample_numbers(plant):
    remeasured(plant)
    assert "sample_numbers" not in plant.status().holds[0].remedy


@pytest.mark.parametrize(
    ("cell", "code", "line"),
    [
        ("NG", "gauge_says_fail", '"ignore"'),
        (99, "not_understood", '"ignore"'),
        (9, "not_understood", '"runout"'),
    ],
)
def test_one_line_in_the_part_file_ends_a_hold_on_a_column(stored, cell, code, line):
    file = stored.csv("a.csv", f"P,B1,1,{GOOD},{cell}", header=WIDE + "extra")
    stored.ingest(file)
    gearqc.ingest(file, stored.write("no parts/none.txt", "").parent, stored.db, False, direct=True)
    assert stored.holds() == {code}
    stored.part(f"{PINION}[names]\nextra = {line}")
    stored.ingest(file)
    assert stored.holds() == set()


def test_accepted_numbers_hold_again_when_more_come(stored):
    rows = [f"P,B1,{serial},{GOOD},99" for serial in (1, 2)]
    stored.ingest(stored.csv("a.csv", rows[0], header=WIDE + "extra"))
    assert stored.decide("accept").batch.can_ship
    stored.ingest(stored.csv("a.csv", *rows, header=WIDE + "extra"))
    assert (stored.holds(), len(stored.status().remarks)) == ({"not_understood"}, 1)


def test_a_similar_batch_holds_until_it_is_accepted_or_voided(stored):
    stored.ingest(
        stored.csv("a.csv", at(8, 1, "span", GOOD)), stored.csv("b.csv", at(8, 2, "span", GOOD, batch="b01"))
    )
    assert stored.decide("accept").batch.can_ship
    stored.ingest(stored.csv("c.csv", at(9, 3, "span", THIN, batch="b01")))
    assert stored.holds() == {"similar_batch"}
    stored.decide("void", "b01", file=["b.csv", "c.csv"])
    assert (stored.holds(), stored.holds("b01") >= {NOT_JUDGED}) == (set(), True)


def test_a_manual_hold(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "span", GOOD)))
    held = stored.decide("hold")
    assert stored.holds() == {"manual"}
    stored.undo(held)
    assert stored.holds() == set()
    stored.decide("hold")
    accepted = stored.decide("accept")
    assert stored.holds() == set()
    stored.undo(accepted)
    assert stored.holds() == {"manual"}


def test_one_refused_row_is_voided_by_its_line(stored):
    file = stored.csv(
        "a.csv", at(8, 1, "span", GOOD), at(8, "", "span", "x"), at(8, 2, "span", GOOD, part="PP")
    )
    stored.ingest(file)
    stored.decide("void", file="a.csv", line=3)
    assert stored.holds() == {NOT_JUDGED}
    stored.decide("void", file="a.csv", line=4)
    stored.ingest(shutil.copy(file, "copy.csv"))
    assert (stored.holds(), verdicts(stored.results()), stored.results().refused) == (
        set(),
        {"1": "pass"},
        [],
    )


def test_a_refused_file_without_a_batch_is_dismissed(stored):
    stored.ingest(stored.csv("a.csv", at(8, 1, "span", GOOD)), stored.write("notes.csv", "call Chen\n"))
    dismissed = gearqc.dismiss("notes.csv", by="Lin", reason="no gauge file", db=stored.db)
    stored.part(LOOSE)
    stored.ingest("notes.csv")
    assert stored.results().refused == []
    stored.undo(dismissed)
    assert len(stored.results().refused) == 1


def test_a_changed_part_file_turns_no_stored_reading_into_a_refusal(stored):
    stored.ingest(file := stored.csv("a.csv", at(8, 1, "span", GOOD)))
    stored.part(PINION.replace("teeth = 3", "teeth = 4"))
    assert len(stored.ingest(file).refused) == 1
    assert (stored.holds(), stored.status().dropped, verdicts(stored.results())) == (set(), [], {"1": "pass"})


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


def test_the_report_lists_every_measurement_of_a_gear_that_passed_at_last(plant):
    values = (21.5, 22.5, 23.5, 24.5, 19.5)
    plant.ingest(*(plant.csv(f"{n}.csv", at(8 + n, 1, "runout", value)) for n, value in enumerate(values)))
    page = gearqc.report("P", "B1", "a.html").read_text(encoding="utf-8")
    assert all(f"{value} µm" in page for value in values)


SHORT = "part,batch,serial,measured_at,runout"


@pytest.mark.parametrize("order", [1, -1])
def test_a_failure_refused_for_its_date_is_no_gap(stored, order):
    files = [
        stored.csv("a.csv", "P,B1,1,03/04/2026 08:00,30", header=SHORT),
        stored.csv("b.csv", "P,B1,1,2026-01-05T08:00,10", header=SHORT),
    ]
    for file in files[::order]:
        stored.ingest(file)
    assert stored.holds() == {NOT_JUDGED}
    stored.ingest(stored.csv("a.csv", "P,B1,1,2026-04-03T08:00,10", header=SHORT))
    assert stored.holds() == {NOT_JUDGED}
    stored.ingest(stored.csv("a.csv", "P,B1,1,2026-04-03T08:00,30", header=SHORT))
    assert stored.holds() == {FAILED}


@pytest.mark.parametrize("instead", [at(9, 3, "runout", 10), at(8, 2, "runout", 10)])
def test_a_refused_row_does_not_vanish_when_another_takes_its_line(stored, instead):
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", 10), at(8, 2, "runout", 30, part="PP")))
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", 10), instead))
    assert stored.holds() == {NOT_JUDGED}
    stored.decide("void", file="a.csv", dropped=True, line=3)
    assert (stored.holds(), stored.status().counts["pass"]) == (set(), 2)


@pytest.mark.parametrize("between", [[], [[10]]])
def test_a_void_does_not_swallow_the_same_value_further_down(stored, between):
    def save(*values):
        stored.ingest(stored.csv("a.csv", *(f"P,B1,{value}" for value in values), header="part,batch,runout"))

    save(10, 30)
    stored.decide("void", file="a.csv", line=3)
    for values in between:
        save(*values)
    assert stored.holds() == set()
    save(10, 11, 12, 30)
    assert (stored.holds(), stored.status().gears) == ({FAILED}, 4)


def test_a_reading_that_a_void_spared_stays_when_its_row_comes_back(stored):
    failing, other = at(8, 1, "runout", 30), at(8, 2, "runout", 5)
    stored.ingest(
        stored.csv("wrong.csv", failing, at(8, 3, "runout", 5)), stored.csv("own.csv", failing, other)
    )
    stored.ingest(stored.csv("own.csv", other))
    stored.decide("void", file="wrong.csv")
    stored.ingest(stored.csv("own.csv", other, failing))
    assert stored.holds() == {FAILED}


@pytest.mark.parametrize("options", [{}, {"part": "P"}])
def test_a_grown_file_without_its_options_holds_its_batch(stored, options):
    rows = ["1,10", "2,30", "3,10"]
    stored.ingest(stored.csv("a.csv", rows[0], header="serial,runout"), part="P", batch="B1")
    for count in (2, 3):
        stored.ingest(stored.csv("a.csv", *rows[:count], header="serial,runout"), **options)
        assert stored.holds() == {NOT_JUDGED}
    stored.ingest("a.csv", part="P", batch="B1")
    assert (stored.holds(), stored.status().gears) == ({FAILED}, 3)


def test_a_first_row_without_a_batch_holds_the_batch_below(stored):
    stored.ingest(stored.csv("a.csv", at(8, 2, "runout", 30, batch=""), at(8, 1, "runout", 10)))
    assert stored.holds() == {NOT_JUDGED}


@pytest.mark.parametrize("renamed", ['"Q"\naliases = ["P"]', '"p"'])
def test_renaming_a_part_does_not_shed_its_failures(stored, renamed):
    stored.ingest(stored.csv("a.csv", at(8, 1, "runout", 30)))
    stored.part(PINION.replace('"P"', renamed))
    stored.ingest(stored.csv("b.csv", at(9, 2, "runout", 10)))
    assert stored.holds(part=renamed[1]) == {"similar_batch"}


def test_a_new_file_under_an_archived_files_name_is_another_file(stored):
    stored.ingest(stored.csv("in/s.csv", at(8, 1, "runout", 30)))
    (stored.folder / "old").mkdir()
    stored.ingest(shutil.move("in/s.csv", "old"))
    stored.ingest(stored.csv("in/s.csv", at(9, 2, "runout", 10)))
    assert stored.status().dropped == []
    stored.decide("void", file="in/s.csv")
    assert verdicts(stored.results()) == {"1": "fail"}


def test_two_shifts_that_start_alike_keep_all_their_gears(stored):
    profile = stored.write("gauge.toml", "sample_numbers = true")
    early = stored.csv("early.csv", untimed(1, "runout", 10), untimed(2, "runout", 11))
    late = [untimed(1, "runout", 10), untimed(2, "runout", 12), untimed(3, "runout", 13)]
    stored.ingest(early, stored.csv("late.csv", late[0]), profile=profile)
    stored.ingest(stored.csv("late.csv", *late), profile=profile)
    assert stored.status().gears == 5
    stored.ingest(early)
    assert stored.status().gears == 5


def test_lost_seconds_do_not_double_gears_without_serials(stored):
    for seconds in (":33", ""):
        rows = (f"P,B1,2026-03-02 08:1{n}{seconds},1{n}" for n in (0, 1))
        stored.ingest(stored.csv("a.csv", *rows, header="part,batch,measured_at,runout"))
    assert (stored.holds(), stored.status().gears) == (set(), 2)


def test_ignoring_a_column_in_the_profile_lifts_its_hold(stored):
    file = stored.csv("a.csv", f"P,B1,1,{GOOD},3.5", header=WIDE + "Rundl2")
    stored.ingest(file)
    assert stored.holds() == {"not_understood"}
    stored.ingest(file, profile=stored.write("gauge.toml", 'columns = { Rundl2 = "ignore" }'))
    assert (stored.holds(), stored.status().dropped) == (set(), [])


@pytest.mark.parametrize("renamed", [(39.62, 39.63, 39.63), (39.62, 39.61, 39.63)])
def test_files_without_serials_that_change_names_add_no_gear(stored, renamed):
    stored.part(PINION + "[release]\nmin_sample = 4")
    for values in ((39.61, 39.62, 39.63), renamed, renamed):
        for number, value in enumerate(values):
            stored.csv(
                f"in/{number}.csv", f"P,B1,span,{value},mm", header="part,batch,characteristic,value,unit"
            )
        stored.ingest("in")
    assert (stored.status().gears, stored.holds()) == (3, {"sample_short"})
