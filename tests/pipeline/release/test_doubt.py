"""Readings that may not be of a real, separate gear of their batch fill no sample."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import xlsxwriter

from pipeline.record import facts
from tests.batches import C0, FAILED, SHORT
from tests.control_plans import IN_DOUBT, SPANS, evidence, sheet, sintered, spans
from tests.helpers import GOOD, PINION, THIN, codes


def counted(plant, batch="B1"):
    """The pieces of span that are evidence, and those in doubt."""
    return evidence(plant.status(batch), "span")[1:3]


def numbered(plant, name, *serials, **more):
    return sheet(plant, name, "serial,span", *((serial, SPANS[serial % 10]) for serial in serials), **more)


@pytest.fixture
def after_days(monkeypatch):
    """Sets the clock of a plant in memory."""

    def set_clock(days):
        class Later(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime(2026, 3, 2, 12, tzinfo=UTC) + timedelta(days=days)

        monkeypatch.setattr(facts, "datetime", Later)

    return set_clock


@pytest.mark.parametrize(("needed", "holds"), [(2, set()), (3, {IN_DOUBT}), (4, {SHORT})])
def test_doubt_holds_only_where_it_would_make_up_the_sample(memory, needed, holds):
    for text in (sintered(f"span = {needed}"), sintered(release=f"min_sample = {needed}")):
        batch = f"B{len(text)}"
        memory.part(text)
        spans(memory, batch, 1, 22, batch=batch)
        spans(memory, batch, 1, 2, batch=batch)
        assert memory.holds(batch) == holds


def test_a_signature_covers_the_doubt_that_stood(any_plant):
    any_plant.part(sintered("span = 3"))
    spans(any_plant, "a", 1, 2, 3)
    spans(any_plant, "a", 1, 2)
    assert (
        any_plant.status()
        .hold(IN_DOUBT)
        .text.endswith("it has span: 2 of 3. a.csv no longer has some of its rows.")
    )
    assert any_plant.decide("accept").batch.can_ship
    spans(any_plant, "a", 1)
    assert any_plant.holds() == {IN_DOUBT}
    assert codes(any_plant.decide("void", dropped=True).batch) == {SHORT}


def test_a_row_that_is_put_back_is_evidence_again(memory):
    for serials in ((1, 2), (1,), (1, 2)):
        spans(memory, "a", *serials)
    assert counted(memory) == (2, 0)


def test_a_gear_counts_by_any_reading_that_is_not_in_doubt(memory):
    memory.part(sintered(release="min_sample = 2"))
    sheet(memory, "a", "serial,span,runout", (1, GOOD, 5), (2, GOOD, 6))
    sheet(memory, "a", "serial,span,runout", (1, GOOD, 5), (2, "", 6))
    assert (memory.status().sampling.measured, counted(memory)) == (2, (1, 1))


def test_a_stale_copy_does_not_make_a_dropped_row_evidence(memory):
    for name, serials in (("a", (1, 2)), ("backup", (1, 2)), ("a", (1,))):
        numbered(memory, name, *serials)
    assert counted(memory) == (1, 1)


def test_a_gauge_that_overwrites_its_file_casts_no_doubt(memory):
    profile = memory.write("gauge.toml", "overwrites = true")
    for serial in (1, 2):
        spans(memory, "a", serial, profile=profile)
    assert counted(memory) == (2, 0)


def test_a_failure_in_doubt_still_counts(memory):
    memory.part(sintered("span = 1"))
    spans(memory, "a", 1, value=THIN)
    spans(memory, "a", 2)
    assert (evidence(memory.status(), "span"), FAILED in memory.holds()) == ((1, 1, 1, 1), True)


@pytest.mark.parametrize(
    ("now", "holds"),
    [((1, 2, 3), {IN_DOUBT}), ((1, 2, 7), {IN_DOUBT}), ((1, 6, 7), set()), ((11, 12, 13), set())],
    ids=["the same rows", "most of them", "few of them", "other serials"],
)
def test_without_a_plan_only_a_renamed_batch_is_held(any_plant, now, holds):
    numbered(any_plant, "a", 1, 2, 3)
    numbered(any_plant, "a", *now, batch="C1")
    assert (any_plant.holds(), any_plant.status().quantities.measured) == (holds, 3)
    if holds:
        assert "all of its rows under 'C1'" in any_plant.status().holds[0].text
        assert any_plant.decide("accept").batch.can_ship


@pytest.mark.parametrize(
    ("action", "options"), [("hold", {}), ("reject", {}), ("size", {"pieces": 900}), ("scrap", {"serial": 1})]
)
def test_a_new_name_in_its_file_sheds_nothing_that_a_person_said_of_a_batch(any_plant, action, options):
    numbered(any_plant, "a", 1, 2, 3)
    any_plant.decide(action, **options)
    numbered(any_plant, "a", 1, 2, 3, batch="C1")
    assert any_plant.holds("C1") == {"similar_batch"}
    assert any_plant.decide("accept", "C1").batch.can_ship


def test_a_renamed_file_holds_no_batch_that_has_other_rows(memory):
    numbered(memory, "other", 9)
    for batch in ("B1", "C1"):
        sheet(memory, "a", "span", *SPANS[:3], batch=batch)
    assert memory.status().can_ship
    assert codes(memory.decide("void", file="other.csv").batch) == {IN_DOUBT}


@pytest.mark.parametrize(
    ("first", "saved_as", "pieces"),
    [
        ((1, 2, 3, 44), (1, 2, 3, 4), (4, 1)),
        ((11, 2, 3, 4), (1, 2, 3, 4, 5), (5, 1)),
        ((1, 22), (1, 2), (2, 1)),
        ((11, 2), (2, 1), (2, 1)),
        ((1, 2, 3, 4), (2, 3, 4, 5), (5, 0)),
        ((1, 11, 21), (11, 21, 31), (4, 0)),
        ((1, 2, 3, 4, 5), (1, 2, 8, 9, 10), (8, 0)),
        ((1, 2, 3), (1, 2, 3, 4), (4, 0)),
    ],
    ids=[
        "last serial",
        "first serial",
        "half",
        "sorted",
        "the latest four",
        "all alike",
        "too little in common",
        "only grown",
    ],
)
def test_a_serial_is_corrected_in_a_copy(memory, first, saved_as, pieces):
    numbered(memory, "a", *first)
    numbered(memory, "b", *saved_as)
    assert counted(memory) == pieces


def test_a_value_that_a_copy_corrects_is_evidence(memory):
    numbered(memory, "a", 1, 2, 3, 4)
    sheet(memory, "b", "serial,span", (1, SPANS[1]), (2, SPANS[2]), (3, GOOD), day="2026-03-02")
    assert counted(memory) == (4, 0)


def test_a_line_of_copies_leaves_the_fullest_as_evidence(any_plant):
    any_plant.part(sintered("span = 5"))
    for name, values in (("a", SPANS[:3]), ("b", SPANS[:4]), ("c", [SPANS[9], *SPANS[1:4]])):
        sheet(any_plant, name, "span", *values)
    assert counted(any_plant) == (4, 4)
    assert "Another file largely repeats a.csv, b.csv" in any_plant.status().hold(IN_DOUBT).text


def test_a_copy_that_fills_in_the_shipping_stage(memory):
    memory.part(sintered(top='final_stage = "sized"'))
    sheet(memory, "a", "span", *SPANS[:3])
    sheet(memory, "b", "span,stage", *((span, "sized") for span in (*SPANS[:2], SPANS[5])))
    assert counted(memory) == (3, 3)


def test_a_copy_that_is_sorted_and_has_a_row_more(memory):
    rows = list(zip(SPANS, (20.001, 20.012, 20.017), strict=False))
    sheet(memory, "a", "span,bore", rows[0], rows[2])
    sheet(memory, "b", "span,bore", *rows[::-1])
    assert counted(memory) == (3, 2)


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_that_gains_serials(memory, order):
    for name, *table in [("a", "span", *SPANS[:3]), ("b", "serial,span", *enumerate(SPANS[:3]))][::order]:
        sheet(memory, name, *table)
    assert counted(memory) == (3, 3)


def test_two_shifts_are_merged_into_a_third_sheet(memory):
    for name, values in (("a", SPANS[:4]), ("b", SPANS[4:8]), ("all", [*SPANS[:7], SPANS[9]])):
        sheet(memory, name, "span", *values)
    assert counted(memory)[0] == 8


def test_a_worksheet_is_copied_within_its_workbook(memory):
    with xlsxwriter.Workbook(memory.folder / "a.xlsx") as book:
        for name in ("Monday", "Monday (2)"):
            worksheet = book.add_worksheet(name)
            for line, row in enumerate(
                [("part", "batch", "span"), *(("P", "B1", span) for span in SPANS[:4])]
            ):
                worksheet.write_row(line, 0, row)
    memory.ingest("a.xlsx")
    assert counted(memory) == (4, 4)


@pytest.mark.parametrize(
    ("text", "pieces"),
    [
        (f"span,runout\n{GOOD},5", (1, 1)),
        (f"measured_at,span\n2026-03-02T08:00,{GOOD}", (1, 1)),
        (f"span,crack\n{GOOD},OK", (2, 0)),
    ],
)
def test_a_file_whose_name_gives_its_serial_is_renamed(memory, text, pieces):
    memory.part(sintered())
    profile = memory.write("gauge.toml", 'path = "{part}/{batch}/{serial}.csv"')
    for serial in (44, 4):
        memory.ingest(memory.write(f"P/B1/{serial}.csv", text + "\n"), profile=profile)
    assert counted(memory) == pieces


def test_history_fills_no_sample_of_a_batch_that_was_open(memory):
    spans(memory, "a", 1, day="")
    spans(memory, "old", 2, day="", history=True, by="Lin")
    spans(memory, "older", 1, day="", batch="C1", history=True, by="Lin")
    memory.undo(SimpleNamespace(decision=memory.status("C1").decisions[0]))
    assert (counted(memory), counted(memory, "C1")) == ((1, 1), (1, 0))


def test_a_dated_reading_and_one_without_a_time_go_by_when_they_were_stored(memory, after_days):
    for serial, (days, day) in enumerate([(0, "2026-03-02"), (31, "")]):
        after_days(days)
        spans(memory, f"file {serial}", serial, day=day)
    assert counted(memory) == (1, 1)


@pytest.mark.parametrize(
    ("text", "action", "options", "holds"),
    [
        (sintered("density = 1"), "concede", {"characteristic": "density", "reference": "C-1"}, {SHORT}),
        (sintered(lifted=["crack"]), "accept", {}, {"not_measured"}),
        (sintered(release='plan = "all"\npieces = 9'), "size", {"pieces": 1}, {SHORT}),
    ],
)
def test_a_gap_ends_what_was_signed_about_the_sample(any_plant, text, action, options, holds):
    any_plant.part(text)
    spans(any_plant, "a", 1)
    assert any_plant.decide(action, **options).batch.can_ship
    spans(any_plant, "b", 1, day="2026-09-02")
    assert any_plant.holds() == holds
    assert any_plant.decide(action, **options).batch.can_ship


def test_sample_numbers_are_no_real_serials(memory):
    profile = memory.write("gauge.toml", "sample_numbers = true")
    for name, last in (("a", 3), ("b", 9)):
        sheet(memory, name, "serial,span", *enumerate([*SPANS[:3], SPANS[last]], 1), profile=profile)
    assert counted(memory) == (4, 4)


@pytest.mark.parametrize("other", [{"day": "2026-03-03"}, {"stage": "sized"}])
def test_sheets_of_other_days_or_stages_are_no_copies(memory, other):
    sheet(memory, "a", "span", *SPANS[:3])
    rows = [(span, other.get("stage", "")) for span in (*SPANS[:2], SPANS[5])]
    sheet(memory, "b", "span,stage", *rows, day=other.get("day", "2026-03-02"))
    assert counted(memory)[1] == 0


def test_the_same_file_under_two_batches(any_plant):
    any_plant.part(C0)
    for batch in ("B1", "C1"):
        path = any_plant.csv(
            f"{batch}/a.csv", *(f"P,{n},{GOOD}" for n in range(5)), header="part,serial,span"
        )
        any_plant.ingest(path, batch=batch)
    assert (any_plant.holds(), any_plant.holds("C1")) == ({IN_DOUBT}, {IN_DOUBT})
    voided = any_plant.decide("void", "C1", file="a.csv")
    assert any_plant.status().can_ship
    any_plant.undo(voided)
    assert any_plant.holds() == {IN_DOUBT}
    # The copy was only a form to fill in.
    rows = (f"P,{n},{SPANS[n]}" for n in range(5, 10))
    any_plant.ingest(any_plant.csv("C1/a.csv", *rows, header="part,serial,span"), batch="C1")
    assert any_plant.status().can_ship and any_plant.status("C1").can_ship


def test_a_copy_of_a_file_that_names_two_batches_casts_no_doubt(any_plant):
    for name in ("a.csv", "b.csv"):
        any_plant.ingest(
            any_plant.csv(name, f"P,B1,1,{GOOD}", f"P,C1,1,{GOOD}", header="part,batch,serial,span")
        )
    assert (counted(any_plant), counted(any_plant, "C1")) == ((1, 0), (1, 0))


@pytest.mark.parametrize(("later", "pieces"), [("2026-03-31T07:59", (3, 0)), ("2026-03-31T08:00", (1, 2))])
@pytest.mark.parametrize("order", [1, -1])
def test_readings_from_before_a_gap_of_30_days(memory, later, pieces, order):
    for name, serials, day in [("a", (1, 2), "2026-03-01T08:00"), ("b", (3,), later)][::order]:
        spans(memory, name, *serials, day=day)
    assert counted(memory) == pieces


def test_a_batch_that_is_measured_over_two_months_has_no_gap(memory):
    for serial, day in enumerate(["2026-03-01", "2026-03-29", "2026-04-26"]):
        spans(memory, f"file {serial}", serial, day=day)
    assert counted(memory) == (3, 0)


def test_only_the_last_gap_counts_and_an_untimed_reading_goes_by_when_it_came(memory):
    for serial, day in enumerate(["2026-01-01", "2026-03-01", "", "", "2026-05-01", ""]):
        spans(memory, f"file {serial}", serial, day=day)
    assert counted(memory) == (2, 4)


@pytest.mark.parametrize(("days", "pieces"), [(29, (2, 0)), (31, (1, 1))])
def test_readings_without_times_have_a_gap_by_when_they_were_stored(memory, after_days, days, pieces):
    for serial, day in enumerate((0, days)):
        after_days(day)
        spans(memory, f"file {serial}", serial, day="")
    assert counted(memory) == pieces


@pytest.mark.parametrize("typed", ["2027-03-02", "2025-03-02"])
def test_a_mistyped_year_that_is_corrected_leaves_no_doubt(memory, typed):
    spans(memory, "a", 1)
    for day in (typed, "2026-03-02"):
        spans(memory, "b", 2, day=day)
    assert counted(memory) == (2, 0)


@pytest.mark.parametrize(("text", "status"), [(PINION, "ready"), (sintered("span = 1"), "hold")])
def test_a_gap_ends_a_release_and_its_needs(any_plant, text, status):
    any_plant.part(sintered("span = 1"))
    spans(any_plant, "a", 1)
    any_plant.decide("release")
    spans(any_plant, "last year", 1, day="2025-03-02")
    assert any_plant.status().status == "released"
    any_plant.part(text.replace("span = 1", "span = 2"))
    spans(any_plant, "b", 1, day="2027-03-02")
    assert any_plant.status().status == status
    if status == "ready":
        assert any_plant.decide("release").batch.status == "released"


@pytest.mark.parametrize("profile", ["", "sample_numbers = true"])
def test_a_file_that_is_corrected_and_then_copied(any_plant, profile):
    columns, lead = ("serial,span", (1,)) if profile else ("span", ())
    for name, span in (("a", SPANS[0]), ("a", SPANS[1]), ("copy", SPANS[1])):
        sheet(any_plant, name, columns, (*lead, span), day="", profile=any_plant.write("gauge.toml", profile))
    assert counted(any_plant)[0] == 1


@pytest.mark.parametrize("other", ["A", "Q"])
def test_the_same_file_under_two_parts_casts_no_doubt(any_plant, other):
    any_plant.part(PINION.replace('"P"', f'"{other}"'), "other.toml")
    for part in ("P", other):
        any_plant.ingest(
            any_plant.csv(f"{part}/a.csv", f"B1,1,{GOOD}", header="batch,serial,span"), part=part
        )
    assert counted(any_plant) == (1, 0)


def test_a_dropped_row_is_listed_under_its_own_batch_alone(memory):
    rows = [f"P,{batch},{serial},{GOOD}" for batch, serial in (("B1", 1), ("C1", 2), ("C1", 3))]
    for count in (3, 2):
        memory.ingest(memory.csv("a.csv", *rows[:count], header="part,batch,serial,span"))
    assert [len(memory.status(batch).dropped) for batch in ("B1", "C1")] == [0, 1]
