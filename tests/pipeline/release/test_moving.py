"""A move takes readings to another batch, and neither loses nor doubles one."""

from itertools import product

import pytest

import gearqc
from pipeline.grading.typed import Check, Typed, grade_typed
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import load_plan
from tests.batches import ACCEPT, C0, DISPLACED, FAILED, LOOSE, NOT_JUDGED, REJECTED, refused
from tests.control_plans import SPANS, UNASSIGNED, evidence, sheet, sintered, spans
from tests.helpers import GOOD, PINION, THIN, codes, verdicts

MIXED = ("a", "serial,span", (1, GOOD), (2, THIN), (3, GOOD))


def gears_of(plant, batch):
    return verdicts(plant.results(batch=batch))


@pytest.mark.parametrize("has_copy", [False, True])
@pytest.mark.parametrize("both_edited", [False, True])
def test_gears_without_serials_that_two_files_share_count_once(any_plant, both_edited, has_copy):
    any_plant.part(sintered(release="min_sample = 5"))
    if has_copy:
        sheet(any_plant, "right", "span", *SPANS[:4], day="", batch="C1")
    for name in ("a", "copy"):
        sheet(any_plant, name, "span", *SPANS[:4], day="")
    sheet(any_plant, "copy", "span,runout", *zip(SPANS, (1, 2, 3, 4), strict=False), day="")
    if both_edited:
        sheet(any_plant, "a", "span,profile", *zip(SPANS, (4, 3, 2, 1), strict=False), day="")
    any_plant.decide("move", to="C1")
    arrived = any_plant.status("C1")
    assert (arrived.sampling.measured <= 4, arrived.can_ship) == (True, False)
    if not (both_edited or has_copy):
        assert (arrived.sampling.measured, evidence(arrived, "runout")[1]) == (4, 4)


def test_a_failure_that_moved_as_a_pass_keeps_its_signature(any_plant):
    sheet(any_plant, "c", "serial,runout", (9, 5), batch="C1")
    sheet(any_plant, "a", "serial,runout", (1, 25), (2, 5))
    any_plant.regrade(LOOSE)
    accepted, moved = any_plant.decide("accept"), any_plant.decide("move", to="C1")
    with pytest.raises(gearqc.GearqcError, match="take that back first"):
        any_plant.undo(accepted)
    any_plant.undo(moved)
    assert codes(any_plant.undo(accepted).batch) == {DISPLACED}


def test_a_size_that_only_a_copy_states_moves_too(any_plant):
    any_plant.part(C0)
    for name, size in (("a", 50), ("copy", 5000)):
        sheet(any_plant, name, "serial,span,lot_size", (1, GOOD, size))
    any_plant.decide("move", to="C1")
    assert any_plant.status("C1").quantities.made == 5000


def test_a_whole_batch_moves_and_comes_back(any_plant):
    sheet(any_plant, "a", "serial,span,lot_size", (1, GOOD, 80), (2, THIN, 80))
    moved = any_plant.decide("move", to=" C1 ")
    assert (
        str(moved.decision.summary)
        == "Moved 2 of the readings (1 failing) to batch C1, from a.csv: serial 1, 2."
    )
    arrived = any_plant.status("C1")
    assert (gears_of(any_plant, "C1"), codes(arrived), arrived.quantities.made) == (
        {"1": "pass", "2": "fail"},
        {FAILED},
        80,
    )
    assert "of batch B1, from a.csv" in str(arrived.decisions[0].summary)
    assert (moved.batch.has_vanished, moved.batch.quantities.made, arrived.has_vanished) == (
        True,
        None,
        False,
    )

    any_plant.undo(moved)
    assert (gears_of(any_plant, "B1"), any_plant.holds()) == ({"1": "pass", "2": "fail"}, {FAILED})
    assert (any_plant.status("C1").has_vanished, any_plant.status("C1").quantities.made) == (True, None)


@pytest.mark.parametrize(
    ("to", "options", "made"), [("C1", {}, 60), ("C1", {"serial": 1}, 60), ("D1", {}, 60)]
)
def test_a_renamed_batch_keeps_the_size_that_a_person_gave(memory, to, options, made):
    sheet(memory, "a", "serial,span,lot_size", (1, GOOD, 80))
    spans(memory, "b", 2, batch="D1")
    memory.decide("size", pieces=60)
    memory.decide("move", to=to, **options)
    assert memory.status(to).quantities.made == made


def test_a_gear_takes_its_files_revision_along(memory):
    memory.part('revision = "B"' + PINION)
    profile = memory.write("gauge.toml", '[columns]\nDrawing = "revision"')
    sheet(memory, "a", "serial,span,Drawing", (1, GOOD, "C"), (2, GOOD, "C"), profile=profile)
    memory.decide("move", to="C1", serial=1)
    assert memory.holds() == memory.holds("C1") == {"other_revision"}


def test_a_dropped_need_is_not_left_behind(memory):
    memory.part(sintered("density = 1"))
    spans(memory, "a", 1)
    memory.regrade(sintered())
    refused(memory, "move", "settle that hold first", to="C1")


def test_either_half_takes_the_move_back(stored):
    sheet(stored, *MIXED)
    moved = stored.decide("move", to="C1").decision
    undone = gearqc.undo(moved.id + 1, by="Lin", reason="a slip", db=stored.db)
    assert (undone.batch.batch, undone.batch.has_vanished, stored.status().gears) == ("C1", True, 3)
    with pytest.raises(gearqc.GearqcError, match="already taken back"):
        gearqc.undo(moved.id, by="Lin", reason="again", db=stored.db)


def test_a_file_or_a_serial_moves_alone(any_plant):
    sheet(any_plant, "a", "serial,span,lot_size", (1, GOOD, 80), (2, GOOD, 80))
    sheet(any_plant, "b", "serial,runout", (2, 5), (3, 6))
    any_plant.decide("move", to="C1", serial=1)
    any_plant.decide("move", to="D1", file="b.csv")
    assert [sorted(gears_of(any_plant, batch)) for batch in ("B1", "C1", "D1")] == [["2"], ["1"], ["2", "3"]]
    assert [any_plant.status(batch).quantities.made for batch in ("B1", "C1")] == [80, None]
    assert (
        evidence(any_plant.status(), "span")[1:3] == evidence(any_plant.status("C1"), "span")[1:3] == (1, 0)
    )


@pytest.mark.parametrize("day", ["2026-03-02T08:00", ""])
def test_they_stay_when_their_file_is_seen_again_and_its_new_rows_do_not_follow(any_plant, day):
    sheet(any_plant, *MIXED, day=day)
    any_plant.decide("move", to="C1")
    any_plant.part(PINION + "# edited")
    any_plant.ingest("a.csv")
    sheet(any_plant, *MIXED, (4, GOOD), day=day)
    assert (list(gears_of(any_plant, "B1")), list(gears_of(any_plant, "C1"))) == (["4"], ["1", "2", "3"])


@pytest.mark.parametrize("columns", ["serial,span", "sample note,span"])
@pytest.mark.parametrize("day", ["2026-03-02T08:00", ""])
@pytest.mark.parametrize("steps", ["move correct", "correct move", "move undo correct", "move correct undo"])
def test_a_file_that_is_corrected_as_well_doubles_and_loses_nothing(memory, columns, day, steps):
    table = ("a", columns, ("x", SPANS[0]), ("y", THIN), ("z", SPANS[1]))
    sheet(memory, *table, day=day)
    for step in steps.split():
        if step == "move":
            moved = memory.decide("move", to="C1")
        elif step == "undo":
            memory.undo(moved)
        else:
            sheet(memory, *table, day=day, batch="C1")
    status = memory.status("C1")
    assert (evidence(status, "span")[1:], len(memory.results("C1").readings)) == ((3, 0, 1), 3)
    assert FAILED in codes(status)


@pytest.mark.parametrize(("moved", "there"), [(GOOD, THIN), (THIN, GOOD)])
@pytest.mark.parametrize("hours", [("08", "09"), ("09", "08")])
def test_they_supersede_nothing_nor_does_what_was_there(memory, moved, there, hours):
    memory.part(PINION + ACCEPT)
    spans(memory, "a", 1, value=moved, day=f"2026-03-02T{hours[0]}:00")
    spans(memory, "b", 1, value=there, day=f"2026-03-02T{hours[1]}:00", batch="C1")
    memory.decide("move", to="C1")
    assert memory.holds("C1") == {FAILED}
    memory.decide("rework", "C1", serial=1)
    spans(memory, "c", 1, day="2026-03-02T11:00", batch="C1")
    assert memory.status("C1").can_ship


def test_they_keep_their_order_and_their_doubt(any_plant):
    sheet(any_plant, "a", "serial,span", (1, THIN), (22, GOOD), (3, SPANS[0]))
    sheet(any_plant, "a", "serial,span", (1, THIN), (2, GOOD), (3, SPANS[1]))
    spans(any_plant, "b", 1, day="2026-03-03")
    before = any_plant.status()
    any_plant.decide("move", to="C1")
    after = any_plant.status("C1")
    assert (
        (codes(after), evidence(after, "span"))
        == (codes(before), evidence(before, "span"))
        == ({DISPLACED}, (0, 3, 1, 1))
    )
    assert any_plant.results(batch="C1").readings["superseded"].sum() == 2


@pytest.mark.parametrize(
    ("first", "pieces"), [(SPANS[0], 4), (SPANS[9], 5)], ids=["the moved gear", "another"]
)
def test_a_moved_gear_without_a_serial_that_a_corrected_sheet_gives_too(memory, first, pieces):
    def save(name, *rows):
        memory.ingest(memory.csv(name, *rows, header="part,batch,span"))

    others = [f"P,B1,{span}" for span in SPANS[1:4]]
    save("a.csv", f"P,C1,{SPANS[0]}", *others)
    memory.decide("move", "C1", to="B1")
    save("b.csv", f"P,B1,{first}", *others)
    assert evidence(memory.status(), "span")[1] == pieces


def test_a_sheet_and_its_edited_copy_move_one_after_the_other(memory):
    for name, last in (("a", SPANS[3]), ("b", SPANS[9])):
        rows = ((f"2026-03-02T08:0{n}", span) for n, span in enumerate([*SPANS[:3], last]))
        sheet(memory, name, "measured_at,span", *rows, day="")
    memory.decide("move", to="C1", file="a.csv")
    memory.decide("move", to="C1")
    assert evidence(memory.status("C1"), "span")[1:3] == (4, 1)


@pytest.mark.parametrize(("first", "day", "in_doubt"), [(44, "2026-03-02", 1), (4, "2026-05-02", 0)])
def test_doubt_moves_along_unless_it_is_about_the_name(memory, first, day, in_doubt):
    for name, serial in (("a", first), ("b", 4)):
        sheet(memory, name, "serial,span", (serial, SPANS[0]), (5, SPANS[1]))
    spans(memory, "c", 6, day=day)
    memory.decide("move", to="C1", file=["a.csv", "b.csv"])
    assert evidence(memory.status("C1"), "span")[1:3] == (2, in_doubt)


@pytest.mark.parametrize(
    ("batch", "rows", "pieces"),
    [
        ("B1", [(1, GOOD), (2, GOOD), (44, GOOD)], (3, 0)),
        ("B1", [(1, GOOD), (2, GOOD), (4, GOOD)], (2, 1)),
        ("B1", [(1, GOOD)], (1, 2)),
        ("X1", [(1, GOOD), (2, GOOD), (44, GOOD)], (0, 3)),
        ("D1", [(1, GOOD), (2, GOOD), (44, GOOD)], (3, 0)),
    ],
    ids=["unchanged", "a serial", "rows deleted", "a third batch", "their batch"],
)
def test_a_file_is_edited_after_its_readings_have_moved_twice(any_plant, batch, rows, pieces):
    spans(any_plant, "a", 1, 2, 44)
    any_plant.decide("move", to="C1")
    any_plant.decide("move", "C1", to="D1")
    sheet(any_plant, "a", "serial,span", *rows, batch=batch)
    assert evidence(any_plant.status("D1"), "span")[1:3] == pieces


@pytest.mark.parametrize(
    ("moved", "failing", "is_held"), [({}, 3, True), ({"serial": 1}, 1, True), ({"serial": 1}, 2, False)]
)
def test_a_later_failure_of_what_was_moved_holds_the_batch_that_got_it(any_plant, moved, failing, is_held):
    spans(any_plant, "a", 1, 2)
    any_plant.decide("move", to="C1", **moved)
    sheet(any_plant, "a", "serial,span,runout", (1, GOOD, ""), (2, GOOD, ""), (failing, "", 25))
    assert any_plant.holds("C1") == ({UNASSIGNED} if is_held else set())


def test_a_failure_that_stayed_behind_hides_no_later_one_of_a_moved_gear(memory):
    sheet(memory, "a", "serial,span", (1, THIN), (2, GOOD))
    memory.decide("move", to="C1", serial=2)
    sheet(memory, "a", "serial,span,runout", (1, THIN, ""), (2, GOOD, 25))
    assert memory.holds("C1") == {UNASSIGNED}


def test_a_void_that_is_taken_back_after_the_batch_has_moved(memory):
    spans(memory, "a", 1)
    spans(memory, "b", 2, value=THIN)
    voided = memory.decide("void", serial=2)
    memory.decide("move", to="C1")
    memory.undo(voided)
    assert memory.holds("C1") == {UNASSIGNED}


def test_a_scrapped_gear_stays_scrapped(any_plant):
    any_plant.part(C0)
    spans(any_plant, "a", 1, 2, 3, 4, 5)
    any_plant.decide("scrap", serial=[1, 2])
    any_plant.decide("move", to="C1", serial=[2, 3])
    assert (any_plant.status("C1").quantities.removed, REJECTED in any_plant.holds("C1")) == (1, True)


@pytest.mark.parametrize(
    ("serials", "left", "made"), [([1], {"not_understood"}, None), ([1, 2], {NOT_JUDGED}, 80)]
)
def test_what_a_file_says_of_no_gear_goes_with_any_of_its_gears(memory, serials, left, made):
    sheet(memory, "a", "serial,span,hardness,lot_size", (1, GOOD, 55, 80), (2, GOOD, 56, 80))
    sheet(memory, "other", "serial,span,weight", (3, GOOD, 120), batch="D1")
    assert codes(memory.decide("move", to="C1", serial=serials).batch) == left
    assert (memory.holds("C1"), memory.status("C1").quantities.made) == ({"not_understood"}, made)


@pytest.mark.parametrize("action", ["hold", "reject"])
def test_a_move_is_not_taken_back_from_under_a_hold_or_a_rejection(memory, action):
    spans(memory, "a", 1)
    spans(memory, "b", 2, batch="C1")
    memory.decide("hold", "C1")
    moved, decided = memory.decide("move", to="C1"), memory.decide(action, "C1")
    memory.decide("hold")
    with pytest.raises(gearqc.GearqcError, match="has since held or rejected batch 'C1'"):
        memory.undo(moved)
    memory.decide("accept", "C1") if action == "hold" else memory.undo(decided)
    assert memory.undo(moved).batch.gears == 1


@pytest.mark.parametrize("columns", ["serial,span", "note,span"])
@pytest.mark.parametrize("name", ["a", "saved as"])
def test_moved_rows_do_not_come_back_when_their_sheet_is_sorted_and_grows(any_plant, columns, name):
    rows = list(zip("wxy", SPANS, strict=False))
    sheet(any_plant, "a", columns, *rows)
    any_plant.decide("move", to="C1")
    sheet(any_plant, name, columns, *rows[::-1])
    sheet(any_plant, name, columns, *rows[::-1], ("z", SPANS[9]))
    assert (any_plant.status().gears, any_plant.status("C1").gears) == (1, 3)


def test_one_moved_value_that_comes_up_in_another_file_is_a_new_reading(memory):
    spans(memory, "a", 1, 2, value=THIN)
    memory.decide("move", to="C1")
    spans(memory, "b", 1, 2, 3, value=THIN)
    assert memory.status().gears == 3


@pytest.mark.parametrize(("moved", "pieces"), [({"serial": 4}, (2, 1)), ({"file": "b.csv"}, (1, 0))])
def test_a_typo_stays_in_doubt_when_its_corrected_gear_is_moved(memory, moved, pieces):
    for name, serial in (("a", 44), ("b", 4)):
        sheet(memory, name, "serial,span", (1, SPANS[0]), (serial, SPANS[1]), (3, SPANS[2]))
    memory.decide("move", to="C1", **moved)
    assert evidence(memory.status(), "span")[1:3] == pieces


@pytest.mark.parametrize(("action", "options"), [("move", {"to": "C1"}), ("void", {})])
def test_a_typo_is_known_in_a_sheet_of_which_no_other_gear_is_left(any_plant, action, options):
    sheet(any_plant, "a", "serial,span", (44, SPANS[0]), (3, SPANS[1]))
    decided = any_plant.decide(action, serial=3, **options)
    sheet(any_plant, "b", "serial,span", (4, SPANS[0]), (3, SPANS[1]))
    assert evidence(any_plant.status(), "span")[1:3] == (2, 1)
    any_plant.undo(decided)
    assert evidence(any_plant.status(), "span")[1:3] == (2, 1)


@pytest.mark.parametrize(
    ("run", "size", "pieces"), [("F1", 50, (2, 0)), ("F2", 50, (1, 1)), ("F1", 5000, (0, 2))]
)
def test_a_files_trace_data_or_size_is_corrected_after_its_move(any_plant, run, size, pieces):
    columns = "serial,span,furnace_run,lot_size"
    sheet(any_plant, "a", columns, (1, GOOD, "F1", 50), (2, GOOD, "F1", 50))
    any_plant.decide("move", to="C1")
    sheet(any_plant, "a", columns, (1, GOOD, "F1", size), (2, GOOD, run, size), (3, GOOD, "F1", size))
    assert evidence(any_plant.status("C1"), "span")[1:3] == pieces


@pytest.mark.parametrize(("batch", "pieces"), [("C1", (2, 0)), ("D1", (0, 2))])
def test_a_file_is_moved_twice_and_then_stored_under_a_batch_too(any_plant, batch, pieces):
    table = ("serial,span", (1, SPANS[0]), (2, SPANS[1]))
    sheet(any_plant, "a", *table, batch="", day="2026-03-02T08:00")
    any_plant.undo(any_plant.decide("move", "2026-03-02", to="C1"))
    any_plant.decide("move", "2026-03-02", to="C1")
    any_plant.ingest(any_plant.write("copy/a.csv", (any_plant.folder / "a.csv").read_bytes()), batch=batch)
    assert [evidence(any_plant.status(name), "span")[1:3] for name in ("C1", batch)] == [pieces, pieces]
    assert len(any_plant.results(batch="C1").readings) == 2


def typed(plant, batch, serial, value, name="span"):
    """As the bench stores a value."""
    plan = load_plan(plant.folder / "parts" / "p.toml")
    key = f"{len(plant.record.facts.files):024x}"
    entered = Typed(
        key=key,
        batch=batch,
        serial=str(serial),
        stage="",
        check=Check(name, ""),
        text=str(value),
        inspector="Ann",
    )
    plant.record.store(grade_typed(entered, plan, Catalogue(plant.folder / "parts")))


def test_typed_gears_of_two_batches_add_up(memory):
    for batch, serial in product(("B1", "C1"), (1, 2)):
        typed(memory, batch, serial, GOOD)
    memory.decide("move", to="C1")
    assert evidence(memory.status("C1"), "span")[1:3] == (4, 0)


def test_the_benchs_sample_numbers_of_two_batches_stay_apart(memory):
    for batch, serial, value in (
        ("B1", 1, THIN),
        ("B1", 2, GOOD),
        ("B1", "A7", GOOD),
        ("C1", "01", THIN),
        ("C1", "A7", GOOD),
    ):
        typed(memory, batch, serial, value)
    spans(memory, "a", 2, batch="C1")
    memory.decide("scrap", serial=1)
    memory.decide("move", to="C1")
    assert gears_of(memory, "C1") == {"01": "fail", "A7": "pass", "2": "pass", "1 (B1)": "fail"}
    assert memory.decide("scrap", "C1", serial="01").batch.quantities.removed == 2


@pytest.mark.parametrize(("serial", "holds"), [(1, {UNASSIGNED}), (2, set())])
@pytest.mark.parametrize("is_taken_back", [False, True])
def test_a_failure_is_typed_where_its_gear_no_longer_is(memory, serial, holds, is_taken_back):
    typed(memory, "B1", 1, GOOD)
    moved = memory.decide("move", to="C1")
    left, came_to = ("C1", "B1") if is_taken_back else ("B1", "C1")
    typed(memory, left, serial, 25, "runout")
    if is_taken_back:
        memory.undo(moved)
    assert memory.holds(came_to) == holds


def test_a_reading_that_two_files_have_moves_once(memory):
    sheet(memory, *MIXED)
    sheet(memory, "b", *MIXED[1:], (4, GOOD))
    memory.decide("move", to="C1", file="a.csv")
    assert (list(gears_of(memory, "B1")), len(memory.results("C1").readings)) == (["4"], 3)


def test_unusable_rows_and_the_gauges_verdict_move_too(any_plant):
    sheet(any_plant, "a", "serial,span,result", (1, "ERR", ""), (2, GOOD, "NG"), (3, GOOD, "OK"))
    moved = any_plant.decide("move", to="C1", serial=[1, 2])
    assert (moved.batch.can_ship, any_plant.holds("C1")) == (True, {NOT_JUDGED, "gauge_says_fail"})
    assert codes(any_plant.undo(moved).batch) == {NOT_JUDGED, "gauge_says_fail"}
    assert any_plant.status("C1").has_vanished


def test_they_keep_their_verdicts_and_the_other_batch_its_plan(stored):
    stored.part(LOOSE)
    sheet(stored, "a", "serial,runout", (1, 25))
    stored.part(sintered("span = 1"))
    sheet(stored, "b", "serial,runout", (2, 5), batch="C1")
    stored.decide("move", to="C1")
    assert gears_of(stored, "C1") == {"1": "pass", "2": "pass"}
    assert stored.holds("C1") == {"mixed_limits", "sample_short"}


def test_curves_move_with_their_readings(stored):
    trace = [f"P,B1,1,profile,left,1,{n / 10},{n / 20},um" for n in range(40)]
    stored.ingest(
        stored.csv("a.csv", *trace, header="part,batch,serial,curve,flank,tooth,position,value,unit")
    )
    before = stored.results().to_dict()["gears"][0]["curves"]
    moved = stored.decide("move", to="C1")
    assert [(gear["batch"], gear["curves"]) for gear in stored.results().to_dict()["gears"]] == [
        ("C1", before)
    ]
    stored.undo(moved)
    assert [(gear["batch"], gear["curves"]) for gear in stored.results().to_dict()["gears"]] == [
        ("B1", before)
    ]


@pytest.mark.parametrize(
    ("other", "holds"),
    [("new", {REJECTED}), ("moved", {REJECTED}), ("void", {REJECTED}), ("measured", set())],
)
@pytest.mark.parametrize("text", [C0, sintered("span = 5")], ids=["plan", "fixed"])
def test_a_failure_stays_in_the_sample_unless_the_other_batch_had_readings(memory, other, holds, text):
    memory.part(text)
    sheet(memory, "a", "serial,span", *((n, THIN if n == 1 else GOOD) for n in range(7)))
    if other == "moved":
        memory.decide("move", to="C1", serial=0)
    elif other != "new":
        spans(memory, "b", 9, batch="C1")
    if other == "void":
        memory.decide("void", "C1", serial=9)
    assert codes(memory.decide("move", to="C1", serial=1).batch) == holds
    assert FAILED in memory.holds("C1")


def test_a_move_ends_the_release_of_both_batches(memory):
    for batch in ("B1", "C1"):
        spans(memory, batch, f"{batch}1", f"{batch}2", batch=batch)
        memory.decide("release", batch)
    memory.decide("move", to="C1", serial="B11")
    assert [memory.status(batch).status for batch in ("B1", "C1")] == ["ready", "ready"]


def test_a_move_is_not_taken_back_once_its_readings_have_moved_on(any_plant):
    sheet(any_plant, *MIXED)
    first, second = any_plant.decide("move", to="C1"), any_plant.decide("move", "C1", to="D1", serial=2)
    with pytest.raises(gearqc.GearqcError, match=f"decision {second.decision.id} has since moved or voided"):
        any_plant.undo(first)
    any_plant.undo(second)
    voided = any_plant.decide("void", "C1", serial=1)
    with pytest.raises(gearqc.GearqcError, match="has since moved or voided"):
        any_plant.undo(first)
    any_plant.undo(voided)
    any_plant.decide("void", "C1", serial=2)
    any_plant.undo(first)
    assert [any_plant.status(batch).gears for batch in ("B1", "C1", "D1")] == [3, 0, 0]


@pytest.mark.parametrize("day", ["2026-03-02T08:00", ""])
def test_readings_can_move_back(any_plant, day):
    sheet(any_plant, *MIXED, (4, "ERR"), day=day)
    any_plant.decide("move", to="C1")
    any_plant.decide("move", "C1", to="B1")
    any_plant.ingest(any_plant.write("a.csv", (any_plant.folder / "a.csv").read_text() + "\n"))
    assert len(any_plant.results(batch="B1").readings) == 3
    assert codes(any_plant.decide("void", serial=4).batch) == {FAILED}
    assert (gears_of(any_plant, "B1"), any_plant.holds()) == (
        {"1": "pass", "2": "fail", "3": "pass"},
        {FAILED},
    )


def test_what_cannot_be_moved(any_plant):
    sheet(any_plant, "a", "serial,runout", (1, 25))
    refused(any_plant, "move", "in that batch already", to="B1")
    refused(any_plant, "move", "needs 'To the batch'", to=" ")
    refused(any_plant, "move", "more than", to="x" * 500)
    refused(any_plant, "move", "matches nothing", to="C1", serial=2)
    for action, why in (("hold", "settle that hold first"), ("reject", "is rejected")):
        decided = any_plant.decide(action)
        refused(any_plant, "move", why, to="C1")
        any_plant.undo(decided)
    any_plant.regrade(LOOSE)
    refused(any_plant, "move", "settle that hold first", to="C1")
    with pytest.raises(gearqc.GearqcError, match="no batch"):
        any_plant.status("C1")
    any_plant.decide("accept")
    assert any_plant.decide("move", to="C1").batch.has_vanished


def test_an_empty_batch_leaves_every_list_and_its_log_stays(stored):
    spans(stored, "a", 1, batch="b-01")
    spans(stored, "b", 2)
    assert stored.holds() == {"similar_batch"}
    stored.decide("move", "b-01", to="B1")
    assert [(batch.batch, batch.status, batch.gears) for batch in gearqc.batches(db=stored.db)] == [
        ("B1", "ready", 2)
    ]
    assert [batch.batch for batch in stored.ingest("a.csv").batches] == []
    assert [entry.kind for entry in gearqc.log("P", "b-01", stored.db)] == ["ingest", "decision"]


def test_an_empty_batch_stays_listed_while_its_release_stands(memory):
    spans(memory, "a", 1)
    released = memory.decide("release")
    assert not memory.decide("void", file="a.csv").batch.has_vanished
    assert memory.undo(released).batch.has_vanished


@pytest.mark.parametrize(("minute", "pieces"), [("00", (1, 1)), ("01", (2, 0))])
def test_a_moved_gear_without_a_serial_is_known_by_its_time(memory, minute, pieces):
    sheet(memory, "a", "span", SPANS[0], day="2026-03-02T08:00:10")
    memory.decide("move", to="C1")
    sheet(memory, "corrected", "span", SPANS[1], day=f"2026-03-02T08:{minute}", batch="C1")
    assert evidence(memory.status("C1"), "span")[1:3] == pieces
