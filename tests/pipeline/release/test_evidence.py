"""What counts towards each line of a control plan, and what lifts a line that is short or rejected."""

import pytest

from pipeline.release.evidence import evidence_asked
from tests.batches import DISPLACED, FAILED, NOT_JUDGED, REJECTED, SHORT, SPAN_ONLY, refused
from tests.control_plans import (
    ACCEPTS_TWO,
    C0_PLAN,
    DENSE,
    IN_DOUBT,
    NOT_MEASURED,
    OTHER_REVISION,
    SOFT,
    evidence,
    sheet,
    sintered,
    spans,
)
from tests.helpers import GOOD, PINION, THIN, codes, plan_from

BY_RUN = 'density = { pieces = 1, per = "furnace_run" }'
DESTROYED = "density = { pieces = 1, destroyed = true }"
AT_SINTERED = 'crack = { pieces = 2, stage = "sintered" }'
SIZED = 'final_stage = "sized"'


def lab(plant, *rows, name="lab"):
    return sheet(plant, name, "serial,density,furnace_run", *rows)


def test_the_table_in_json(any_plant):
    any_plant.part(sintered(BY_RUN, AT_SINTERED, "span = 2", top=SIZED))
    sheet(
        any_plant,
        "a",
        "serial,span,runout,furnace_run",
        (1, GOOD, 5, "F1"),
        (2, THIN, 5, "F1"),
        (3, GOOD, "", "F1"),
    )
    rows = [tuple(row.values()) for row in any_plant.status().to_dict()["evidence"]]
    assert rows[:4] == [
        (name, None, None, 0, measured, 0, 0)
        for name, measured in [("accuracy", 2), ("runout", 2), ("profile", 0), ("bore", 0)]
    ]
    assert rows[4:] == [
        ("density", None, "furnace_run F1", 1, 0, 0, 0),
        ("crack", "sintered", None, 2, 0, 0, 0),
        ("span", None, None, 2, 3, 0, 1),
    ]
    assert (
        any_plant.status()
        .hold(SHORT)
        .text.endswith("density, furnace run F1: 0 of 1; crack (sintered): 0 of 2.")
    )


def test_without_a_control_plan_nothing_is_needed_but_all_is_listed(memory):
    sheet(memory, "a", "serial,stage,balls,lead", (1, "green", 119.3, 5))
    status = memory.status()
    rows = [(row.characteristic, row.needed, row.measured) for row in status.evidence]
    assert rows == [
        ("thickness", 0, 1),
        ("runout", 0, 0),
        ("profile", 0, 0),
        ("bore", 0, 0),
        ("balls", 0, 1),
        ("lead", 0, 1),
    ]
    assert NOT_MEASURED not in codes(status)


def test_several_readings_or_spellings_of_one_gear_are_one_piece(memory):
    memory.part(sintered("span = 3"))
    spans(memory, "a", 1, 1, "007")
    spans(memory, "b", 7, value=39.63)
    sheet(memory, "c", "serial,stage,span", (8, "sized", GOOD))
    assert (evidence(memory.status(), "span"), memory.holds()) == ((3, 2, 0, 0), {SHORT})
    spans(memory, "d", 9)
    assert memory.status().can_ship


def test_a_file_without_a_stage_means_the_one_that_ships(memory):
    memory.part(sintered("span = 3", top=SIZED, release="min_sample = 3"))
    spans(memory, "a", 1, 2)
    sheet(memory, "b", "serial,stage,span", (2, "sized", GOOD), (3, "sized", GOOD))
    status = memory.status()
    assert (evidence(status, "span")[1], status.sampling.measured, status.can_ship) == (3, 3, True)


def test_a_flank_counts_only_its_own_passes_and_any_failure_that_may_be_its_own(memory):
    memory.part(sintered('"profile left" = 2'))
    rows = (1, "left", 5), (2, "right", 5), (3, "", 5), (4, "right", 30), (5, "", 30), (6, "left", 30)
    sheet(memory, "a", "serial,flank,profile", *rows)
    assert evidence(memory.status(), "profile left") == (2, 2, 0, 2)
    assert memory.status().hold(REJECTED).serials == ["5", "6"]


def test_a_reading_without_a_limit_is_no_evidence(memory):
    memory.part(sintered().replace("lower = 6.7\n", ""))
    sheet(memory, "a", "serial,span,density", (1, GOOD, DENSE))
    memory.part(sintered("density = 1"))
    spans(memory, "b", 2)
    assert (evidence(memory.status(), "density"), memory.holds()) == ((1, 0, 0, 0), {SHORT})


def test_each_group_that_readings_name_needs_its_pieces(any_plant):
    any_plant.part(sintered(BY_RUN))
    sheet(any_plant, "a", "serial,span,furnace_run", (1, GOOD, "F1"), (2, GOOD, "F2"), (3, GOOD, ""))
    lab(any_plant, ("D1", DENSE, "f1"), ("D2", DENSE, "F1"), ("D3", DENSE, ""))
    rows = [(row.per, row.measured) for row in any_plant.status().evidence if row.characteristic == "density"]
    assert (rows, any_plant.holds()) == ([("furnace_run F1", 2), ("furnace_run F2", 0)], {SHORT})
    lab(any_plant, ("D4", DENSE, "F2"), name="lab 2")
    assert any_plant.status().can_ship


def test_listed_groups_are_needed_too_and_without_any_the_batch_is_one(memory):
    memory.part(sintered(BY_RUN, 'span = { pieces = 1, per = "cavity", of = [0, "2"] }'))
    sheet(
        memory, "a", "serial,span,cavity,density", (1, GOOD, "02", DENSE), (2, GOOD, 3, ""), (3, GOOD, "", "")
    )
    rows = [(row.per, row.needed, row.measured) for row in memory.status().evidence if row.needed]
    assert rows == [(None, 1, 1), ("cavity 0", 1, 0), ("cavity 2", 1, 1), ("cavity 3", 1, 1)]


def test_a_superseded_reading_still_names_its_group(memory):
    memory.part(sintered(BY_RUN))
    for hour, run in (("08", "F1"), ("16", "F2")):
        sheet(memory, run, "serial,span,furnace_run", (1, GOOD, run), day=f"2026-03-02T{hour}:00")
    lab(memory, ("D1", DENSE, "F2"))
    assert memory.status().hold(SHORT).text.endswith("density, furnace run F1: 0 of 1.")


@pytest.mark.parametrize(("tested", "holds"), [(["F1", "F2"], set()), (["F1"], {SHORT})])
def test_a_cell_that_lists_two_groups_is_no_third(memory, tested, holds):
    memory.part(sintered(BY_RUN))
    sheet(memory, "a", "serial,span,furnace_run", (1, GOOD, "F1 / f2"))
    lab(memory, *((run, DENSE, run) for run in tested))
    assert memory.holds() == holds


@pytest.mark.parametrize(("measured", "holds"), [(4, {SHORT}), (5, set())])
def test_every_piece_of_each_cavity(memory, measured, holds):
    memory.part(sintered('span = { pieces = "plan", per = "cavity" }', release='plan = "all"\npieces = 5'))
    sheet(
        memory,
        "a",
        "serial,span,runout,cavity",
        *((n, GOOD if n < measured else "", 5, n % 2) for n in range(5)),
    )
    assert memory.holds() == holds


@pytest.mark.parametrize(
    ("before", "after", "holds"),
    [
        (3, "", {NOT_MEASURED}),
        (3, "min_sample = 2", {NOT_MEASURED}),
        (3, "min_sample = 3\npieces = 9", {SHORT}),
        (2, "", set()),
        (3, 'plan = "all"', {SHORT}),
    ],
)
def test_an_edit_that_lowers_an_unmet_count_of_gears_waits_for_a_signature(memory, before, after, holds):
    memory.part(sintered(release=f"min_sample = {before}"))
    spans(memory, "a", 1, 2)
    memory.regrade(sintered(release=after))
    assert memory.holds() == holds


def test_a_failure_of_no_group_rejects_the_sample_and_asks_for_no_piece(memory):
    memory.part(sintered(BY_RUN))
    spans(memory, "a", 1)
    lab(memory, ("D1", DENSE, "F1"), ("D2", SOFT, ""))
    assert evidence(memory.status(), "density") == (0, 1, 0, 1)
    assert evidence(memory.status(), "density", "furnace_run F1") == (1, 1, 0, 0)
    assert memory.holds() == {FAILED, REJECTED}


def test_a_group_that_only_a_dropped_row_names_is_in_doubt(memory):
    memory.part(sintered(BY_RUN))
    lab(memory, ("D1", DENSE, "F1"))
    sheet(memory, "a", "serial,span,furnace_run", (1, GOOD, "F1"), (2, GOOD, "F11"))
    assert memory.holds() == {SHORT}
    sheet(memory, "a", "serial,span,furnace_run", (1, GOOD, "F1"))
    assert memory.holds() == {IN_DOUBT}


def test_no_more_is_needed_than_there_is_to_measure(memory):
    memory.part(sintered('span = "plan"', DESTROYED, release='plan = "all"\npieces = 5'))
    sheet(memory, "a", "serial,span,crack", (1, GOOD, "OK"), (2, GOOD, "OK"), (3, THIN, "OK"), (4, "", "NG"))
    lab(memory, ("D1", DENSE, ""))
    assert evidence(memory.status(), "span")[:2] == (4, 3)
    status = memory.decide("scrap", serial=[3, 4]).batch
    assert (evidence(status, "span")[:2], status.can_ship, status.quantities.shippable) == ((3, 3), True, 2)


def test_a_line_needs_a_piece_even_if_every_other_is_gone(memory):
    memory.part(sintered("span = 3", DESTROYED, release="pieces = 1"))
    lab(memory, ("D1", DENSE, ""))
    assert evidence(memory.status(), "span")[0] == 1


def test_a_line_by_the_plan_waits_for_the_size(memory):
    memory.part(sintered('span = "plan"', release='plan = "c=0"\naql = 4.0'))
    spans(memory, "a", 1, 2, 3, 4, 5)
    assert (evidence(memory.status(), "span")[0], memory.holds()) == (None, {SHORT})
    assert memory.decide("size", pieces=50).batch.can_ship


def test_lines_by_the_plan_share_its_acceptance_number(memory):
    memory.part(sintered('span = "plan"', 'runout = "plan"', release=ACCEPTS_TWO))
    rows = [(1, THIN, 30), (2, THIN, 5), *((n, GOOD, 5) for n in range(3, 14))]
    sheet(memory, "a", "serial,span,runout", *rows)
    assert memory.decide("scrap", serial=[1, 2]).batch.can_ship
    sheet(memory, "b", "serial,runout", (14, 30))
    assert memory.holds() == {FAILED, REJECTED}


@pytest.mark.parametrize(("line", "after_sort"), [("density = 1", set()), (DESTROYED, {REJECTED})])
def test_a_sort_mends_a_fixed_sample_unless_the_test_destroys(any_plant, line, after_sort):
    any_plant.part(sintered(line, release="pieces = 50"))
    spans(any_plant, "a", 1)
    lab(any_plant, ("D1", SOFT, ""))
    any_plant.decide("scrap", serial="D1")
    assert codes(any_plant.decide("sorted", pieces=49, removed=3).batch) == after_sort
    assert any_plant.status().quantities.removed == 4
    if after_sort:
        assert any_plant.decide("concede", reference="C-1").batch.can_ship
    lab(any_plant, ("D2", SOFT, ""), name="lab 2")
    assert any_plant.status().hold(REJECTED).serials == ["D2"]


def test_measuring_again_mends_no_fixed_sample_but_a_signed_regrade_does(memory):
    memory.part(sintered("density = 1", release='remeasure = "accept"'))
    spans(memory, "a", 1)
    lab(memory, ("D1", SOFT, ""))
    sheet(memory, "again", "serial,density", ("D1", DENSE), day="2026-03-03")
    assert memory.holds() == {REJECTED}
    memory.regrade(sintered("density = 1").replace("6.7", "6.4"), by="Lin", reason="the drawing says so")
    assert memory.status().can_ship


def test_a_destroyed_piece_leaves_the_quantity_and_conforms(memory):
    memory.part(sintered(DESTROYED, release=C0_PLAN))
    spans(memory, "a", 1, 2, 3, 4, 5)
    lab(memory, ("D1", DENSE, ""), ("D22", DENSE, ""))
    lab(memory, ("D1", DENSE, ""), ("D2", DENSE, ""))
    status = memory.status()
    assert (status.quantities.removed, status.quantities.shippable, status.sampling.nonconforming) == (
        2,
        48,
        0,
    )
    refused(memory, "sorted", "still has 48", pieces=47, removed=0)
    refused(memory, "sorted", "only 50", pieces=51, removed=0)


@pytest.mark.parametrize(
    ("columns", "cells", "holds"),
    [
        ("crack", ("OK", "OK"), set()),
        ("crack", ("OK", "NG"), {FAILED, REJECTED}),
        ("crack,span", ("OK,39.62", f"OK,{THIN}"), set()),
        ("crack,result", ("OK,OK", "OK,NG"), {"gauge_says_fail"}),
    ],
)
def test_a_named_stage_holds_for_its_characteristic_alone(memory, columns, cells, holds):
    memory.part(sintered(AT_SINTERED, top=SIZED))
    sheet(
        memory, "sized", "serial,stage,span,crack", ("Z1", "sized", GOOD, "OK"), ("Z2", "sized", GOOD, "OK")
    )
    assert memory.holds() == {SHORT}
    sheet(memory, "a", f"serial,stage,{columns}", *((n, "sintered", cell) for n, cell in enumerate(cells)))
    assert memory.holds() == holds
    memory.regrade(sintered(top=SIZED))
    assert memory.status().can_ship == (not holds)


def test_an_uncertain_reading_at_a_named_stage_holds(memory):
    text = sintered('density = { pieces = 1, stage = "sintered" }', top=SIZED)
    memory.part(text.replace("lower = 6.7", "lower = 6.7\nuncertainty = 0.05"))
    spans(memory, "a", 1)
    sheet(memory, "lab", "serial,stage,density", ("D1", "sintered", 6.71), ("D2", "green", 6.71))
    assert memory.status().hold(NOT_JUDGED).serials == ["D1"]


def test_green_failures_hold_although_green_passes_prove_nothing(memory):
    memory.part(sintered("span = 1"))
    sheet(memory, "a", "serial,stage,span", (1, "green", GOOD), (2, "green", THIN))
    assert (evidence(memory.status(), "span"), memory.holds()) == ((1, 0, 0, 1), {FAILED, REJECTED, SHORT})


@pytest.mark.parametrize(
    ("serial", "name", "value", "later", "holds"),
    [
        ("A7", "crack", "NG", "a7", {FAILED}),
        ("A7", "crack", "NG", "A8", set()),
        ("A7", "span", THIN, "A7", set()),
        ("1 (early)", "crack", "NG", "1 (early)", set()),
    ],
)
def test_only_a_defect_follows_a_real_serial_to_a_later_stage(memory, serial, name, value, later, holds):
    memory.part(sintered(top=SIZED))
    sheet(memory, "a", f"serial,stage,{name}", (serial, "sintered", value))
    sheet(memory, "green", "serial,stage,span", (serial, "green", GOOD))
    spans(memory, "b", later, "other")
    assert memory.holds() == holds


@pytest.mark.parametrize("top", [SIZED, ""])
def test_a_scrapped_cracked_gear_that_turns_up_again_is_scrapped_again(memory, top):
    memory.part(
        sintered(
            'crack = { pieces = "plan", stage = "sintered" }', top=top, release="min_sample = 1\npieces = 9"
        )
    )
    sheet(memory, "a", "serial,stage,crack", ("A7", "sintered", "NG"))
    sheet(memory, "b", "serial,stage,span", ("A8", "sized", GOOD))
    assert memory.decide("scrap", serial="A7").batch.can_ship
    sheet(memory, "c", "serial,stage,span", ("A7", "sized", GOOD))
    assert memory.holds() == {FAILED}
    status = memory.decide("scrap", serial="A7").batch
    assert (status.can_ship, status.quantities.removed) == (True, 1)


def test_what_was_never_measured_takes_a_signature_or_a_line(any_plant):
    any_plant.part(sintered(lifted=()))
    spans(any_plant, "a", 1)
    assert any_plant.status().hold(NOT_MEASURED).text.endswith("density: 0 of 1; crack: 0 of 1.")
    assert codes(any_plant.undo(any_plant.decide("accept")).batch) == {NOT_MEASURED}
    any_plant.part(sintered())
    any_plant.ingest("a.csv")
    assert any_plant.status().can_ship


@pytest.mark.parametrize(
    ("before", "after", "holds"),
    [
        (sintered("span = 3"), sintered("span = 2"), {NOT_MEASURED}),
        (sintered("span = 3"), sintered("span = 4"), {SHORT}),
        (sintered("span = 3"), sintered("span = 3") + "# a comment", {SHORT}),
        (sintered("span = 2"), sintered("span = 1"), set()),
        (sintered("density = 1"), sintered(), {NOT_MEASURED}),
        (sintered("density = 1"), PINION, {NOT_MEASURED}),
        (sintered(lifted=["crack"]), SPAN_ONLY, {NOT_MEASURED}),
        (sintered(lifted=["crack"]), sintered("density = 1"), {SHORT}),
        (SPAN_ONLY.replace("accuracy = 0", ""), SPAN_ONLY, set()),
        (SPAN_ONLY.replace("accuracy = 0", ""), PINION, {NOT_MEASURED}),
        (sintered("span = 3"), sintered('span = "plan"', release='plan = "all"'), {SHORT}),
        (
            sintered('span = "plan"', release=C0_PLAN),
            sintered('span = "plan"', release="min_sample = 2"),
            {NOT_MEASURED},
        ),
    ],
)
def test_an_edit_that_drops_an_unmet_need_waits_for_a_signature(memory, before, after, holds):
    memory.part(before)
    spans(memory, "a", 1, 2)
    memory.regrade(after)
    assert memory.holds() == holds
    if holds == {NOT_MEASURED}:
        assert memory.decide("accept").batch.can_ship


@pytest.mark.parametrize("after", ["density = 0", "density = 1", 'density = "plan"'])
def test_no_edit_clears_a_rejection_by_a_fixed_sample(memory, after):
    memory.part(sintered(DESTROYED, release="pieces = 50"))
    spans(memory, "a", 1)
    lab(memory, ("D1", SOFT, ""))
    memory.decide("scrap", serial="D1")
    memory.regrade(sintered(after, release="pieces = 50\nmin_sample = 1"))
    assert codes(memory.decide("sorted", pieces=49, removed=0).batch) == {DISPLACED}
    assert memory.decide("accept").batch.can_ship


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize(("name", "serials"), [("a", (1, 2)), ("a", (2, 1)), ("copy", (2, 1))])
def test_rows_that_come_again_bring_the_new_needs(any_plant, name, serials, is_released):
    any_plant.part(sintered("span = 2"))
    spans(any_plant, "a", 1, 2)
    if is_released:
        any_plant.decide("release")
    any_plant.part(sintered("span = 4"))
    spans(any_plant, name, *serials)
    status = any_plant.status()
    expected = ("released", (2, 2)) if is_released else ("hold", (4, 2))
    assert (status.status, evidence(status, "span")[:2]) == expected


def test_a_released_batch_keeps_the_needs_that_it_was_signed_with(any_plant):
    any_plant.part(sintered("span = 1"))
    spans(any_plant, "a", 1)
    any_plant.decide("release")
    any_plant.regrade(sintered("span = 2", "density = 1"))
    assert (any_plant.status().status, evidence(any_plant.status(), "span")[0]) == ("released", 1)


def test_a_concession_lifts_the_line_that_it_names_and_nothing_else(any_plant):
    any_plant.part(sintered("density = 1", "crack = 2"))
    sheet(any_plant, "a", "serial,span", (1, GOOD), (2, THIN))
    refused(any_plant, "concede", "'span' is not short", reference="C-1", characteristic=["density", "span"])
    refused(any_plant, "concede", "not for a serial", reference="C-1", characteristic="density", serial=2)
    conceded = any_plant.decide("concede", reference="C-1", characteristic="density")
    assert "under C-1 without the full sample of density" in str(conceded.decision.summary)
    assert codes(conceded.batch) == {FAILED, SHORT}
    assert conceded.batch.hold(SHORT).text == "Pieces are still to be measured. crack: 0 of 2."
    assert codes(any_plant.decide("concede", reference="C-2").batch) == {SHORT}
    assert any_plant.decide("concede", reference="C-3", characteristic="crack").batch.can_ship
    assert codes(any_plant.undo(conceded).batch) == {SHORT}


def test_an_incomplete_gear_says_what_it_lacks(memory):
    memory.part('required = ["span", "bore", "profile left"]' + PINION)
    sheet(
        memory,
        "a",
        "serial,span,bore,flank,profile",
        (1, GOOD, "", "right", 5),
        (2, GOOD, 20, "", ""),
        (3, GOOD, 20, "left", 5),
    )
    assert (
        memory.status().hold(NOT_JUDGED).text.endswith("these gears have bore: 1 of 2; profile left: 0 of 2.")
    )


def test_a_file_that_states_a_larger_size_than_a_person_gave(any_plant):
    def stating(name, size):
        sheet(any_plant, name, "serial,span,lot_size", (name, GOOD, size))
        return any_plant.holds()

    stating("a", 5000)
    any_plant.decide("size", pieces=500)
    assert [stating("b", 5000), stating("c", 500), stating("d", 501)] == [set(), set(), {SHORT}]
    assert "given as 500, but a file has since stated 501" in any_plant.status().hold(SHORT).text
    assert any_plant.decide("size", pieces=500).batch.can_ship


@pytest.mark.parametrize(
    ("ours", "stated", "holds"),
    [
        ("B", "C", {OTHER_REVISION}),
        ("D", "C", {OTHER_REVISION}),
        ("B", "Rev. b", set()),
        ("01", "1", set()),
        ("", "C", set()),
    ],
)
def test_a_file_states_another_revision(any_plant, ours, stated, holds):
    any_plant.part(f'revision = "{ours}"' + PINION)
    profile = any_plant.write("gauge.toml", '[columns]\nDrawing = "revision"')
    sheet(any_plant, "a", "serial,span,Drawing", (1, GOOD, stated), profile=profile)
    assert any_plant.holds() == holds
    if holds:
        assert (
            f"revision 'C' of the drawing, and the part file has '{ours}'" in any_plant.status().holds[0].text
        )
        assert codes(any_plant.undo(any_plant.decide("accept")).batch) == holds
        any_plant.regrade('revision = "C"' + PINION)
        assert any_plant.status().can_ship


def test_a_revision_that_the_profile_comes_to_ignore(any_plant):
    any_plant.part('revision = "B"' + PINION)
    mapped, unmapped = 'Drawing = "revision"', 'Drawing = "ignore"'
    for lines, holds in (
        (mapped, {OTHER_REVISION}),
        (unmapped, {OTHER_REVISION}),
        (f'{mapped}\nrevision = "ignore"', set()),
    ):
        profile = any_plant.write("gauge.toml", f"[columns]\n{lines}")
        sheet(any_plant, "a", "serial,span,Drawing", (1, GOOD, "C"), profile=profile)
        assert any_plant.holds() == holds


def test_what_a_batch_will_need():
    plan = plan_from(
        sintered('span = { pieces = "plan", per = "die", of = ["A", "B"] }', "density = 7", release=C0_PLAN)
    )
    rows = [
        [(row.per, row.to_measure) for row in evidence_asked(plan, size) if row.needed] for size in (None, 6)
    ]
    assert rows == [[("die A", 5), ("die B", 5), (None, 7)], [("die A", 3), ("die B", 3), (None, 6)]]


def test_a_displaced_failure_still_holds_once_its_stage_is_left_out(memory):
    memory.part(sintered(AT_SINTERED.replace("2", "1"), top=SIZED))
    spans(memory, "sized", "Z1")
    for day, cell in (("2026-03-02", "NG"), ("2026-03-03", "OK")):
        sheet(memory, day, "serial,stage,crack", (1, "sintered", cell), day=day)
    memory.regrade(sintered(top=SIZED))
    causes = {item.cause for item in memory.status().hold(DISPLACED).items}
    assert causes == {"remeasured", "plan_changed"}


@pytest.mark.parametrize(("quantity", "needed"), [(50, 1), (51, 2)])
def test_a_larger_quantity_takes_a_released_batch_to_todays_needs(memory, quantity, needed):
    # Of several earlier part files, it is the signed one that counts.
    for number in range(4):
        memory.part(sintered(f"span = {9 if number < 3 else 1}", release="pieces = 50") + f"\n# {number}")
        spans(memory, f"sheet {number}", number)
    memory.decide("accept")
    memory.decide("release")
    memory.part(sintered("span = 2", release="pieces = 50"))
    memory.ingest(memory.write("b.csv", f"Part: P\nLot: B1\nQty: {quantity}\nserial,span\n9,{GOOD}\n"))
    assert evidence(memory.status(), "span")[0] == needed
