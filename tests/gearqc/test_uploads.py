"""Of which stored file an upload is a version, and putting right what an earlier version gave."""

import random
import re
import shutil

import pytest
from sqlalchemy import select

from db import schema
from pipeline.grading.typed import BENCH
from tests.gearqc.test_bench import Bench
from tests.gearqc.test_teaching import FORM, LAYOUT, Page, opened, readings, upload

#: The pinion's span is 39.619 ± 0.047, and its runout at most 20 µm.
FINE, OTHER = (39.621, 39.612, 39.633), (39.601, 39.627, 39.615)
COARSE = (39.62, 39.61, 39.63)


@pytest.fixture
def client(plant, visit, sqlite_template):
    shutil.copy(sqlite_template, plant.folder / plant.db)
    part = plant.folder / "parts" / "p.toml"
    plant.part(part.read_text(encoding="utf-8") + "\n[release]\npieces = 200\nmin_sample = 3\n")
    return visit(plant)


@pytest.fixture
def only_spans(plant, client):
    part = (plant.folder / "parts" / "p.toml").read_text(encoding="utf-8")
    plant.part(part + "[sample]\naccuracy = 0\nrunout = 0\nprofile = 0\nbore = 0\n")


def sheet(values, lot="", serials=True):
    columns = {"part": "P", "batch": lot} if lot else {}
    rows = [columns | ({"serial": n} if serials else {}) | {"span": v} for n, v in enumerate(values, 1)]
    return "".join(",".join(map(str, line)) + "\n" for line in (rows[0], *(row.values() for row in rows)))


def store(client, text, part="", batch="", said="No,"):
    page = upload(client, text, part=part, batch=batch, store="true")
    return answer(page, said) if 'name="corrects"' in page.text else page


def answer(page, *choices):
    values = [re.search(rf'<option value="([^"]*)">{choice}', page.text)[1] for choice in choices]
    return page.send("/upload", corrects=values, store="true")


def is_short(plant, batch):
    return any(code.startswith("sample_") for code in plant.holds(batch))


def is_undisturbed(plant, batch):
    return not plant.status(batch).dropped and not is_short(plant, batch)


def sign(page, **typed):
    return page.send("/decide", reason="a slip", by="Lin", **typed).send("/decide")


def void_what_is_left(page):
    """The form for a move comes later on the page, and has the same address."""
    first = re.search(r'(?s)<form(?:(?!</form>).)*value="void".*?</form>', page.text)[0]
    page.feed(first)
    return sign(page)


def listed(client):
    page = client.get("/part", params={"part": "P"}).text
    return sorted(set(re.findall(r'href="/batch\?part=P&amp;batch=(\w+)"', page)))


@pytest.mark.parametrize(
    ("values", "first", "second"),
    [
        (FINE, ("", ""), ("P", "")),
        pytest.param(FINE, ("P", "L101"), ("", ""), marks=pytest.mark.long),
        pytest.param((39.62,) * 3, ("P", "L101"), ("P", "L110"), marks=pytest.mark.long),
    ],
)
def test_a_lot_corrected_in_the_file_loses_its_evidence_whatever_was_typed(
    plant, client, values, first, second
):
    store(client, sheet(values, "L101"), *first)
    page = store(client, sheet(values, "L110"), *second, said="Yes")
    assert (is_short(plant, "L101"), is_short(plant, "L110")) == (True, False)
    assert re.search(r"(?s)L101 still has.*That batch is on hold", page.text)
    assert "A later version" in opened(client, sheet(values, "L101")).text


@pytest.mark.long
def test_a_corrected_sheet_without_serials_is_not_doubled(plant, client):
    store(client, first := sheet(FINE[:2], "L1", serials=False))
    store(client, sheet((FINE[0], 39.613), "L1", serials=False), "P", "L1")
    assert (is_short(plant, "L1"), "A later version" in opened(client, first).text) == (True, True)


@pytest.mark.long
@pytest.mark.parametrize("is_taught_first", [True, False])
def test_a_form_that_was_refused_then_taught_and_corrected_is_one_file(plant, client, is_taught_first):
    form = FORM.replace("29", "12")
    store(client, form, "P", "B1")
    if not is_taught_first:
        store(client, form := form.replace("39.622", "39.623"), "P", "B1")
    opened(client, form).follow("Teach its layout").send(**LAYOUT).save()
    assert not is_short(plant, "B1")
    store(client, form.replace("B1", "B7"))
    assert (is_short(plant, "B1"), is_short(plant, "B7")) == (True, False)


@pytest.mark.long
@pytest.mark.parametrize(
    ("first", "second", "serials"),
    [
        (FINE, (*FINE, 39.616), True),
        (FINE, (*FINE, 39.616), False),
        (FINE, (39.621, 39.613, 39.633), True),
        (COARSE, (*COARSE, 39.62), True),
    ],
)
def test_a_sheet_sent_again_under_the_right_batch_leaves_the_wrong_one(plant, client, first, second, serials):
    store(client, sheet(first, serials=serials), "P", "M101")
    store(client, text := sheet(second, serials=serials), "P", "M110")
    assert (is_short(plant, "M101"), is_short(plant, "M110")) == (True, False)
    void_what_is_left(opened(client, text))
    assert (listed(client), readings(plant)) == (["M110"], len(second))


@pytest.mark.long
@pytest.mark.parametrize("is_typed", [True, False])
def test_a_correction_is_recognised_after_another_lots_sheet(plant, client, is_typed):
    for lot, values in (("L101", FINE), ("L2", OTHER), ("L110", (*FINE, 39.616))):
        store(client, sheet(values), "P", lot) if is_typed else store(client, sheet(values, lot))
    assert (is_short(plant, "L101"), is_undisturbed(plant, "L2")) == (True, True)


@pytest.mark.parametrize(
    ("first", "second", "is_typed"),
    [
        (COARSE, (39.62, 39.61, 39.64), False),
        pytest.param(COARSE, (39.62, 39.61, 39.64), True, marks=pytest.mark.long),
        pytest.param(COARSE, COARSE, True, marks=pytest.mark.long),
        pytest.param(FINE, (39.621, 39.613, 39.633), False, marks=pytest.mark.long),
    ],
)
def test_a_person_is_asked_about_a_sheet_that_may_correct_another_lots(
    plant, client, first, second, is_typed
):
    for lot, values in (("L101", first), ("L2", OTHER), ("L3", OTHER[::-1]), ("L110", second)):
        given = {"part": "P", "batch": lot} if is_typed else {}
        page = upload(client, sheet(values, "" if is_typed else lot), store="true", **given)
        if lot == "L3" and page.status == 422:
            answer(page, "No,")
    page = page.send("/upload", store="true")
    assert (page.status, listed(client)) == (422, ["L101", "L2", "L3"])
    answer(page, "Yes: [^<]*L101")
    assert (is_short(plant, "L101"), is_undisturbed(plant, "L2")) == (True, True)
    assert plant.status("L110").gears == 3


@pytest.mark.long
@pytest.mark.usefixtures("only_spans")
@pytest.mark.parametrize("said", ["No,", "Yes"])
def test_yesterdays_lot_left_in_todays_sheet_costs_yesterday_nothing(plant, client, said):
    store(client, yesterday := sheet((39.621, 39.551, 39.633), "L1"))
    answer(upload(client, sheet(OTHER, "L1"), store="true"), said)
    store(client, today := sheet(OTHER, "L2"))
    if said == "Yes":
        upload(client, yesterday, "renamed.csv", store="true")
    void_what_is_left(opened(client, today))
    assert (plant.holds("L1"), plant.holds("L2"), readings(plant)) == ({"gear_failed"}, set(), 6)


@pytest.mark.long
@pytest.mark.parametrize("unread", ["part,batch,serial,runout\nP,L2,1,0.055\n", "PK\x03\x04"])
@pytest.mark.usefixtures("only_spans")
def test_an_unreadable_export_neither_replaces_yesterdays_nor_vanishes_tomorrow(plant, client, unread):
    for text, batch in ((sheet(FINE, "L1"), ""), (unread, "L2"), (sheet(OTHER, "L3"), "")):
        store(client, text, batch and "P", batch if "PK" in text else "")
    assert (plant.holds("L1"), plant.holds("L3"), len(client.get("/api/refused").json()["items"])) == (
        set(),
        set(),
        1,
    )


@pytest.mark.long
@pytest.mark.usefixtures("only_spans")
def test_the_list_follows_a_hold_that_comes_from_the_earlier_name(plant, client):
    store(client, sheet((*FINE, 39.551), "L101"))
    page = store(client, sheet(FINE, "L110"))

    def held():
        return set(re.findall(r"batch=(L1\w+)", client.get("/batches", params={"status": "hold"}).text))

    assert held() == {"L101", "L110"}
    void_what_is_left(page)
    assert (plant.holds("L110"), held()) == (set(), set())


@pytest.mark.long
def test_a_voided_sheet_that_is_sent_again_says_that_it_adds_nothing(plant, client):
    assert "on record already" not in store(client, sheet(FINE, "L1")).text
    plant.decide("void", "L1", file="gauge.csv")
    assert ("on record already" in store(client, sheet(FINE, "L1")).text, readings(plant)) == (True, 0)


@pytest.mark.long
def test_each_of_several_files_gets_its_own_answer(plant, client):
    def both(last, *lots):
        files = [("file", (f"{n}.csv", sheet((39.62, 39.61, last), lot))) for n, lot in enumerate(lots)]
        return Page(client, client.post("/upload", files=files, data={"store": "true"}))

    both(39.63, "A1", "B1")
    page = answer(both(39.64, "A2", "B2"), "No,")
    assert (page.status, listed(client)) == (422, ["A1", "B1"])
    answer(page, "No,", "Yes: [^<]*B1")
    assert (is_undisturbed(plant, "A1"), is_short(plant, "B1")) == (True, True)
    upload(client, sheet(COARSE, "B1"), "renamed.csv", store="true")
    plant.decide("void", "B1", file="1.csv", dropped=True)
    assert (is_short(plant, "B1"), is_short(plant, "B2"), plant.status("B1").gears) == (False, False, 3)


@pytest.mark.long
@pytest.mark.parametrize("is_typed", [True, False])
def test_two_lots_coarse_sheets_do_not_disturb_each_other(plant, client, is_typed):
    lots = {"L1": COARSE, "L2": (39.62, 39.61, 39.60), "L3": (39.62,) * 3, "L4": (39.62,) * 4}
    for lot, values in lots.items():
        store(client, sheet(values), "P", lot) if is_typed else store(client, sheet(values, lot))
    assert [lot for lot in lots if not is_undisturbed(plant, lot)] == []


@pytest.mark.long
def test_the_next_days_export_is_another_file_and_yesterdays_can_still_be_corrected(plant, client):
    store(client, sheet(FINE, "D1"))
    upload(client, sheet(OTHER, "D2")).send("/upload", store="true")
    assert (is_undisturbed(plant, "D1"), is_undisturbed(plant, "D2")) == (True, True)
    store(client, sheet(FINE[:2], "D1"))
    assert (is_short(plant, "D1"), is_undisturbed(plant, "D2")) == (True, True)


@pytest.mark.long
def test_for_a_program_the_same_name_is_a_new_version(plant, client):
    for text, part in ((sheet(FINE, "D1"), ""), (sheet(OTHER, "D2"), "P")):
        client.post("/api/upload", files={"file": ("a.csv", text)}, data={"store": "true", "part": part})
    assert (is_short(plant, "D1"), is_short(plant, "D2")) == (True, False)


@pytest.mark.long
def test_stored_readings_get_their_batch_by_a_signed_move(plant, client):
    store(client, text := sheet((*FINE, 39.5)), "P")
    assert (opened(client, text).send("/file/read", batch="L1").status, listed(client)) == (422, ["gauge"])
    sign(opened(client, text), to="L1")
    opened(client, text).send("/file/read")
    assert (listed(client), readings(plant), "gear_failed" in plant.holds("L1")) == (["L1"], 4, True)


@pytest.mark.long
def test_a_file_sent_again_with_its_batch_offers_to_void_the_first_copy(plant, client):
    store(client, text := sheet(FINE), "P")
    sign(store(client, text, "P", "L1"))
    assert (listed(client), readings(plant)) == (["L1"], 3)


@pytest.mark.long
def test_gears_under_a_misread_batch_are_voided_where_saving_leads(plant, client):
    page = upload(client, FORM).follow("See how").follow("Teach its layout")
    page = page.send(**LAYOUT | {"at_batch": "D2"}).save()
    sign(page.follow("Teach its layout").send(at_batch="E2").save(reason="wrong cell"))
    assert (listed(client), readings(plant)) == (["B1"], 6)
    assert ",Run," not in client.get("/plant/export", params={"part": "P"}).text


@pytest.mark.long
def test_gears_misread_before_teaching_are_voided_where_saving_leads(plant, client):
    form = FORM.replace("B1", "W1")  # untaught, W1 is taken for the heading of a column of spans
    store(client, form, "P", "W1")
    page = opened(client, form).follow("Teach its layout").send(**LAYOUT).save(reason="x")
    assert plant.status("W1").gears > 3
    void_what_is_left(page)
    assert (plant.status("W1").gears, readings(plant)) == (3, 6)
    assert "no. " not in client.get("/plant/export", params={"part": "P"}).text


@pytest.mark.long
def test_one_signature_voids_what_was_misread_into_several_batches(plant, client):
    page = upload(client, FORM).follow("See how").follow("Teach its layout")
    page = page.send(**LAYOUT | {"at_batch": "3", "at_serial": ""}).save()
    page = page.follow("Teach its layout").send(**LAYOUT).save(reason="wrong cells")
    stale = page.send("/file/void", reason="misread", by="Lin")
    plant.decide("size", "A7", pieces=100)
    assert (stale.send("/file/void").status, listed(client)) == (409, ["A7", "A8", "A9", "B1"])
    page = page.send("/file/void", reason="misread", by="Lin").send("/file/void")
    assert (listed(client), readings(plant), "still ha" in page.text) == (["B1"], 6, False)


@pytest.mark.long
def test_a_files_banner_is_not_green_while_any_of_its_batches_is_held(plant, client):
    text = "part,batch,serial,span\n" + "".join(
        f"P,L{lot},{n},{value}\n" for lot in range(30) for n, value in enumerate(FINE)
    )
    plant.part((plant.folder / "parts" / "p.toml").read_text(encoding="utf-8").partition("[release]")[0])
    store(client, text)
    assert "banner pass" in opened(client, text).text
    plant.decide("hold", "L29")
    assert "banner pass" not in opened(client, text).text


@pytest.mark.long
def test_a_typed_value_has_no_file_page(plant, client):
    Bench(client, measure="span").enter("39.62")
    with client.app.state.site.database.reading() as connection:
        sha256 = connection.scalar(select(schema.entries.c.sha256).where(schema.entries.c.format == BENCH))
    assert dict(client.get("/file", params={"sha256": sha256}).url.params) == {
        "part": "P",
        "batch": "B1",
        "tab": "log",
    }


@pytest.mark.long
@pytest.mark.parametrize("was_elsewhere", [False, True])
@pytest.mark.parametrize(("action", "options"), [("void", {"characteristic": "span"}), ("move", {"to": "R"})])
def test_an_old_void_or_move_does_not_take_another_sheets_failure(
    plant, client, action, options, was_elsewhere
):
    """Both sheets have the same failing value for their gear 2."""
    real = sheet((39.61, 39.55, 39.60, 39.64))
    if was_elsewhere:
        plant.ingest(plant.write("other.csv", real), part="P", batch="X")
    store(client, sheet((39.62, 39.55, 39.63)), "P", "W")
    plant.decide(action, "W", **options)
    store(client, real, "P", "W")
    assert (plant.status("W").counts["fail"], plant.status("W").gears) == (1, 4)


@pytest.mark.long
@pytest.mark.parametrize(("serials", "decimals"), [(True, 2), (False, 3)])
def test_a_gauges_daily_export_leaves_the_days_before_alone(plant, client, serials, decimals):
    chance = random.Random(1)
    for day in range(8):
        store(
            client,
            sheet([round(chance.gauss(39.62, 0.007), decimals) for _ in range(20)], f"D{day}", serials),
        )
    assert [is_undisturbed(plant, f"D{day}") for day in range(8)] == [True] * 8
