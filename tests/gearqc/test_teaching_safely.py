"""No lesson lets a bad gear ship unseen: by another file, by a harmless-looking meaning, or by a unit."""

import pytest

from gearqc.web.files import effects, teaching
from tests.gearqc import test_teaching
from tests.gearqc.test_teaching import FAILING, FORM, LAYOUT, WIDE, opened, upload
from tests.helpers import PINION, verdicts

pytestmark = pytest.mark.long
client = test_teaching.client
#: The pinion's runout is at most 20 µm.
CLEAN, BAD = FORM.replace("29", "12"), FORM.replace("B1", "B2")
TABLE = "part,batch,serial,span,{}\nP,B1,1,39.62,{}\nP,B1,2,39.61,{}\nP,B1,3,39.63,{}\n"


def mapping(client, text):
    upload(client, text, "line1.csv", store="true")
    return opened(client, text).follow("Map its columns")


def with_unit(page, name, unit):
    columns = page.form("/file/teach")[1]["column"]
    return page.send(unit=[unit if column == name else "" for column in columns])


def two_forms(plant, client, **typed):
    for name, text in (("bad.csv", BAD), ("clean.csv", CLEAN)):
        plant.ingest(plant.write(f"in/{name}", text))
    return opened(client, CLEAN).follow("Teach its layout").send(**LAYOUT | typed)


@pytest.mark.parametrize(
    "typed",
    [
        {"at_ignore": "5"},
        {"values": "C4:E4", "at_ignore": "5"},
        {"values": "C4:E4", "at_machine": "5"},
        {"values": "E4:E5", "at_ignore": "C D"},
    ],
)
def test_a_failure_in_another_waiting_file_goes_on_record(plant, client, typed):
    page = two_forms(plant, client, **typed)
    assert ("This takes away 1 failure" in page.text, "29 (bad.csv, line 5)" in page.text) == (True, True)
    assert page.save().status == 422
    page.save(reason="not needed")
    assert ["gear_failed" in plant.holds(batch) for batch in ("B1", "B2")] == [False, True]


def test_a_waiting_file_is_tried_however_old_it_is(plant, client, monkeypatch):
    monkeypatch.setattr(effects, "_ENTRIES_SEARCHED", 1)
    assert "This takes away 1 failure" in two_forms(plant, client, at_ignore="5").text


def test_with_many_waiting_files_nothing_is_saved_before_their_trial_was_seen(plant, client):
    for name in ("B3", "B4"):
        plant.ingest(plant.write(f"in/{name}.csv", CLEAN.replace("B1", name)))
    page = two_forms(plant, client, at_ignore="5")
    assert ("this file alone." in page.text, "pass" in page.tags["C4"]) == (True, True)
    assert ("bad.csv" in page.text, "Save the profile" in page.text) == (False, False)
    assert (page.save(reason="not needed").status, list(plant.folder.glob("profiles/*.toml"))) == (422, [])
    page = page.send(try_all="true")
    assert ("29 (bad.csv, line 5)" in page.text, page.save(reason="").status) == (True, 422)
    page.save(reason="not needed")
    assert ["gear_failed" in plant.holds(batch) for batch in ("B1", "B2")] == [False, True]


def test_the_failure_is_on_record_before_the_watcher_can_see_the_profile(plant, client, monkeypatch):
    write, holds = teaching.write_profile, []

    def write_and_watch(*arguments):
        write(*arguments)
        plant.ingest(plant.folder / "in")
        holds.extend(plant.holds("B2"))

    monkeypatch.setattr(teaching, "write_profile", write_and_watch)
    two_forms(plant, client, at_ignore="5").save(reason="not needed")
    assert ("gear_failed" in holds, "gear_failed" in plant.holds("B2")) == (True, True)


@pytest.mark.parametrize("way", ["Teach its layout", "Map its columns"])
def test_an_old_lesson_is_new_to_a_file_that_it_comes_to_fit(plant, client, way):
    two_forms(plant, client, at_ignore="5", files="clean.csv").save(reason="not needed")
    opened(client, CLEAN).follow(way).send(files="*.csv").save(reason="all of them")
    assert "gear_failed" in plant.holds("B2")


@pytest.mark.parametrize(
    ("column", "meaning"),
    [
        (("Result", "OK", "OK", "OK"), "operator"),
        (("Chk7", "OK", "OK", "OK"), "operator"),
        (("stage", "green", "green", "green"), "machine"),
        (("Wobble", 11, 15, 12), "operator"),
        (("bore", 20.01, 20.005, 20.01), "die"),
    ],
    ids=lambda given: given if isinstance(given, str) else given[0],
)
def test_a_meaning_that_takes_something_out_of_sight_takes_a_reason(client, column, meaning):
    page = mapping(client, TABLE.format(*column)).send(mapped={column[0]: meaning})
    assert f"This will go unseen: {column[0]}" in page.text
    assert [page.save().status, page.save(reason="it is so").status] == [422, 200]


@pytest.mark.parametrize(
    ("column", "meaning"),
    [(("Who7", "Ann", "Ben", "Ann"), "operator"), (("Chk7", "OK", "OK", "OK"), "verdict")],
)
def test_a_meaning_that_hides_nothing_takes_none(client, column, meaning):
    assert mapping(client, TABLE.format(*column)).send(mapped={column[0]: meaning}).save().status == 200


def test_the_preview_names_the_batches_that_would_lose_a_hold(client):
    upload(client, WIDE.replace("B1", "B2"), "line2.csv", store="true")
    upload(client, FAILING.replace("B1", "B3"), "line3.csv", store="true")
    page = mapping(client, WIDE).send(mapped={"Wobble": "operator"})
    assert "may lose a hold: P, batch B1; P, batch B2." in page.text


def test_green_gears_do_not_fill_the_sample_unannounced(plant, client):
    plant.part('final_stage = "sintered"\n' + PINION)
    page = mapping(client, TABLE.format("stage", *["green"] * 3)).send(mapped={"stage": "machine"})
    assert "may lose a hold: P, batch B1." in page.text


def test_the_signer_sees_what_a_profile_ignores_in_a_later_file(plant, client):
    mapping(client, TABLE.format("runout", 11, 12, 13)).send(mapped={"runout": "ignore"}).save(reason="probe")
    upload(client, FAILING.replace("B1", "B2"), "line2.csv", store="true")
    page = client.get("/batch", params={"part": "P", "batch": "B2"}).text
    assert ("line2.csv ungraded" in page, plant.holds("B2")) == (True, set())


@pytest.mark.parametrize(
    ("values", "unit", "other", "is_held"),
    [
        ((0.011, 0.055, 0.012), "um", "mm", True),
        ((0.011, 0.015, 0.012), "um", "mm", False),
        ((11, 0.055, 12), "µm", "mm", True),
        ((0.0004, 0.002, 0.0005), "mm", "inch", True),
    ],
)
def test_a_unit_that_may_be_too_small_takes_a_reason(plant, client, values, unit, other, is_held):
    page = with_unit(mapping(client, TABLE.format("runout", *values)), "runout", unit)
    assert (f"look like {other}" in page.text, "This takes away" in page.text) == (True, is_held)
    assert "banner pass" not in page.text
    assert [page.save().status, page.save(reason="it is so").status] == [422, 200]
    assert plant.status().can_ship != is_held


@pytest.mark.parametrize(
    ("values", "unit"),
    [((0.011, 0.015, 0.012), "mm"), ((11, 15, 12), "µm"), ((0.0004, 0.0006, 0.0005), "inch")],
)
def test_the_right_unit_takes_none(plant, client, values, unit):
    page = with_unit(mapping(client, TABLE.format("runout", *values)), "runout", unit)
    assert (page.save().status, plant.status().can_ship) == (200, True)


@pytest.mark.parametrize(
    ("name", "later", "gears"),
    [
        ("runout", (0.011, 0.055, 0.012), ["incomplete"] * 3),
        ("flatness", (0.011, 0.055, 0.012), ["incomplete"] * 3),
        ("runout", (11, 55, 12), ["pass", "fail", "pass"]),
        ("flatness", (0.1, 55, 12), ["pass", "fail", "pass"]),
    ],
)
def test_a_gauge_that_goes_over_to_mm_passes_no_gear(plant, client, name, later, gears):
    plant.part(PINION + "[dimensions.flatness]\nupper = 0.02\n")
    page = with_unit(mapping(client, TABLE.format(name, 11, 15, 12)), name, "µm")
    assert page.save(reason="the gauge writes µm").status == 200
    upload(client, TABLE.format(name, *later).replace("B1", "B2"), "line2.csv", store="true")
    assert list(verdicts(plant.results(batch="B2")).values()) == gears


def test_an_engineer_can_say_that_small_values_are_in_um(plant, client):
    with_unit(mapping(client, TABLE.format("runout", 11, 15, 12)), "runout", "µm").save()
    fine = TABLE.format("runout", 0.011, 0.015, 0.012).replace("B1", "B2")
    upload(client, fine, "line2.csv", store="true")
    assert not plant.status("B2").can_ship
    page = opened(client, fine).follow("Map its columns").send()
    assert [page.save().status, page.save(reason="master gears").status] == [422, 200]
    assert plant.status("B2").can_ship


def lot(batch, *values):
    rows = (f"P,{batch},{n},39.6{n}{batch[1]},{value}\n" for n, value in enumerate(values, 1))
    return "part,batch,serial,span,runout\n" + "".join(rows)


def runouts(plant, batch):
    gears = plant.results(batch=batch).to_dict()["gears"]
    return [r["value"] for gear in gears for r in gear["results"] if r["characteristic"] == "runout"]


def taught(client, text, unit):
    page = with_unit(opened(client, text).follow("Map its columns"), "runout", unit)
    return page.send(try_all="true") if 'name="try_all"' in page.text else page


@pytest.mark.parametrize(
    ("former", "new", "is_taught"), [("µm", "mm", True), ("µm", "mm", False), ("mm", "µm", True)]
)
def test_older_files_keep_their_readings_when_a_gauge_changes_its_unit(plant, client, former, new, is_taught):
    def written(batch, unit, *values):
        return lot(batch, *(value / 1000 if unit == "mm" else value for value in values))

    texts = [
        written("B1", former, 11, 15, 12),
        written("B2", former, 9, 55, 2),
        written("B3", new, 8, 14, 13),
    ]
    for number, text in enumerate(texts):
        plant.ingest(plant.write(f"in/line{number}.csv", text))
        if is_taught and not number:
            assert taught(client, text, former).save().status == 200
    page = taught(client, texts[2], new)
    assert ("banner fail" in page.text, page.save().status) == (False, 200)
    plant.ingest(plant.folder / "in")
    assert [runouts(plant, f"B{n}") for n in (1, 2, 3)] == [[11, 15, 12], [9, 55, 2], [8, 14, 13]]
    assert [plant.holds(f"B{n}") for n in (1, 2, 3)] == [set(), {"gear_failed"}, set()]
    assert "Void wrong readings" not in opened(client, texts[0]).text
    plant.ingest(plant.write("in/line4.csv", written("B4", former, 11, 55, 12)))
    assert (runouts(plant, "B4"), plant.status("B4").can_ship) == ([], False)


def test_a_file_may_go_on_growing_in_the_new_unit(plant, client):
    text = lot("B1", 11, 15, 12) + lot("B2", 0.011, 0.015).partition("\n")[2]
    plant.ingest(plant.write("in/line1.csv", text))
    taught(client, text, "mm").save()
    for more in ("P,B3,1,39.62,0.009\n", "P,B3,2,39.61,0.008\n"):
        plant.ingest(plant.write("in/line1.csv", text := text + more))
    plant.ingest(plant.write("in/line1.csv", text := text.replace("\n", "\nP,B3,3,39.63,0.007\n", 1)))
    assert [plant.holds(batch) for batch in ("B1", "B2", "B3")] == [set()] * 3
    plant.ingest(plant.write("in/line1.csv", text.replace(",15\n", ",55\n")))
    assert "gear_not_judged" in plant.holds("B1")


def test_a_signed_failure_stays_signed_while_its_file_grows_in_the_new_unit(plant, client):
    text = (
        lot("B1", 11, 15, 12).replace("B1,2,39.62", "B1,2,39.55") + lot("B2", 0.011, 0.015).partition("\n")[2]
    )
    plant.ingest(plant.write("in/line1.csv", text))
    taught(client, text, "mm").save()
    assert plant.holds() == {"gear_failed"}
    plant.decide("concede", serial="2", reference="C1")
    plant.ingest(plant.write("in/line1.csv", text + "P,B3,1,39.62,0.009\n"))
    assert plant.holds() == set()


def test_teaching_um_puts_only_the_doubted_value_on_record_in_mm(plant, client):
    text = lot("B1", 11.2, 12.1, 14.3) + lot("B2", 3.1, 0.15, 2.2).partition("\n")[2]
    plant.ingest(plant.write("in/line1.csv", text))
    taught(client, text, "µm").save(reason="a fine gear")
    assert (runouts(plant, "B1"), plant.holds("B1")) == ([11.2, 12.1, 14.3], set())
    assert not plant.status("B2").can_ship
    plant.decide("void", "B2", file="line1.csv", dropped=True)
    assert (runouts(plant, "B2"), plant.holds("B2")) == ([3.1, 0.15, 2.2], set())


def test_a_file_with_both_units_is_read_in_both(plant, client):
    text = lot("B1", 11, 15, 12, 0.013, 0.055, 0.014)
    upload(client, text, "line1.csv", store="true")
    taught(client, text, "mm").save()
    assert (runouts(plant, "B1"), plant.holds()) == ([11, 15, 12, 13, 55, 14], {"gear_failed"})


def test_a_unit_that_fails_stored_values_takes_a_reason_and_there_is_another_way(plant, client):
    old, new = lot("B1", 0.011, 0.015), lot("B2", 0.0004, 0.0006)
    upload(client, old, "line1.csv", store="true")
    taught(client, old, "mm").save()
    upload(client, new, "line2.csv", store="true")
    page = taught(client, new, "inch")
    assert ("Stored values fail in this unit: P, batch B1<" in page.text, page.save().status) == (True, 422)
    assert "banner pass" not in page.text
    page = upload(client, new, "inches.csv", store="true").follow("See how").follow("Map its columns")
    assert with_unit(page, "runout", "inch").save().status == 200
    assert (runouts(plant, "B1"), runouts(plant, "B2")[-1]) == ([11, 15], 15.24)


def test_an_engineer_can_say_that_large_values_are_in_mm(plant, client):
    page = with_unit(mapping(client, lot("B1", 1.5, 2.5)), "runout", "mm")
    assert [page.save().status, page.save(reason="bent").status] == [422, 200]
    assert "gear_failed" in plant.holds()


def test_the_preview_names_a_column_outside_the_values_in_the_words_of_the_page(plant, client):
    text = two_forms(plant, client, values="C4:D5").text
    assert "were not graded: column E;" in text
    assert ("'E:E'" in text, "under ignore" in text) == (False, False)
